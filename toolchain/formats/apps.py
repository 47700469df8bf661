"""The way in for every kind of application file. An importer only writes the tree of a YAML application."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from toolchain.formats.kinds import check_is_application
from toolchain.formats.text import format_suffix
from toolchain.formats.yaml.app import AppFile, build_app
from toolchain.formats.yaml.document import Document

_SDF3_SUFFIXES = (".xml", ".sdf3")
_YAML_SUFFIXES = (".yaml", ".yml")


def is_network(path: Path) -> bool:
    return format_suffix(path) == ".tflite"


def is_named_as_app(path: Path) -> bool:
    """Return whether a file's name is that of an application, in any of its formats."""
    return is_network(path) or format_suffix(path) in (*_YAML_SUFFIXES, *_SDF3_SUFFIXES)


def read_app(path: Path, overrides: Mapping[str, float | str], costs: Path | None = None) -> AppFile:
    """Read an application in any of its formats.

    `overrides` sets params, and `costs` is a file from `toolchain calibrate`.
    """
    check_is_application(path)
    if format_suffix(path) in _SDF3_SUFFIXES:
        from toolchain.formats.sdf3.app import read_sdf3  # it needs networkx, which is slow to import

        imported = build_app(Document(path, read_sdf3(path), []), overrides, costs, with_shipped_kernels=False)
        return replace(imported, rebuild=None)
    if is_network(path):
        from toolchain.formats.tflite.app import read_tflite

        return replace(build_app(Document(path, read_tflite(path), []), overrides, costs), rebuild=None)
    return build_app(Document.read(path, []), overrides, costs)
