"""A port is a folder: `tc_port.h`, any C and linker files beside it, and `port.yaml`, which says how to build and run."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from toolchain.formats import catalog
from toolchain.formats.yaml.document import Document, raise_all
from toolchain.formats.yaml.fields import Scalar, Spec


class PortSpec(Spec):
    compiler: Scalar = "cc"
    flags: list[Scalar] = []
    link_flags: list[Scalar] = []
    run: list[Scalar] = ["{image}"]
    profile_flags: list[Scalar] = []
    counter: Scalar = "cycles"


@dataclass(frozen=True)
class Port:
    name: str
    spec: PortSpec
    files: list[Path]


def load_port(name: str | PathLike[str]) -> Port:
    folder = catalog.locate("ports", name)
    document = Document.read(folder / "port.yaml", [])
    spec = document.validate(PortSpec, "docs/firmware.md")
    if not (folder / "tc_port.h").is_file():
        document.note((), "the port has no tc_port.h", "see docs/firmware.md")
    if document.errors:
        raise_all(document.errors)
    return Port(folder.name, spec, sorted(path for path in folder.iterdir() if path.suffix in (".c", ".h", ".ld")))
