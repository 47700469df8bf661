"""A kernel's `include_dirs`, `defines` and `libraries`: what its C needs from outside."""

import os
import re
from pathlib import Path
from typing import Any

from toolchain.apps.calls import Place
from toolchain.apps.model import ANY_PORT, Dependencies
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.schema import KernelSpec

_MACRO_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_SPILLS_OVER = re.compile(r"[\x00-\x1f]|/\*|\\\s*$|\?\?/\s*$")  # from its own line of C into the next
_LIBRARY_NAME = re.compile(r"\w[\w+.-]*", re.ASCII)
_LIBRARY_SUFFIXES = (".a", ".so", ".o")
_UNFIT_FOR_BUILD_TOOLS = re.compile(r"[\x00-\x1f;]|\$<")


def relative_path(path: str, folder: Path) -> str:
    """Return a path as a file in that folder would name it."""
    return Path(os.path.relpath(path, os.path.realpath(folder))).as_posix()


def absolute_path(name: str, folder: Path) -> str:
    return os.path.normpath(os.path.join(os.path.realpath(folder), name))


def read_dependencies(spec: KernelSpec, document: Document, place: Place) -> Dependencies:
    """Read the headers and libraries that a kernel needs.

    The files need not exist yet: a build may make them, and a mapping must open without them.
    """

    def path_of(name: str, key: str) -> str:
        if _UNFIT_FOR_BUILD_TOOLS.search(name):
            document.note((*place, key), f"build tools cannot take the path {name!r}", "rename it")
            return name
        return absolute_path(name, document.path.parent)

    def library(name: str) -> str:
        is_name = _LIBRARY_NAME.fullmatch(name) and not name.endswith(_LIBRARY_SUFFIXES)
        if name.startswith("-"):
            document.note((*place, "libraries"), f"{name!r} is a flag", "give a name such as m, or a file's path")
        return name if is_name else path_of(name, "libraries")

    for name, value in spec.defines.items():
        if not _MACRO_NAME.fullmatch(name):
            document.note((*place, "defines", name), f"{name!r} is not a C name", "use letters, digits and `_`")
        elif value is not None and _SPILLS_OVER.search(value):
            cause = f"the value of {name!r} does not end with its line"
            document.note((*place, "defines", name), cause, "remove the line break, comment or last backslash")
    return Dependencies(
        include_dirs=tuple(path_of(name, "include_dirs") for name in spec.include_dirs),
        defines={name: "1" if value is None else value for name, value in spec.defines.items()},
        libraries={port: tuple(map(library, names)) for port, names in spec.libraries.items()},
    )


def dependencies_tree(dependencies: Dependencies, folder: Path) -> dict[str, Any]:
    """Return a kernel's dependencies as the keys of a file in that folder."""

    def library(name: str) -> str:
        return f"./{relative_path(name, folder)}" if os.path.isabs(name) else name

    libraries = {port: list(map(library, names)) for port, names in sorted(dependencies.libraries.items())}
    return {
        "include_dirs": [relative_path(path, folder) for path in dependencies.include_dirs],
        "defines": dict(dependencies.defines),
        "libraries": libraries[ANY_PORT] if list(libraries) == [ANY_PORT] else libraries,
    }
