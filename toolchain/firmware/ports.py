"""A port is a folder: `tc_port.h`, any C and linker files beside it, and `port.yaml`, which says how to build and run."""

import re
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from toolchain.errors import InputError
from toolchain.formats import catalog
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import Scalar, Spec

SOURCE_SUFFIXES = (".c", ".h", ".ld")


class PortSpec(Spec):
    compiler: Scalar = "cc"
    flags: list[Scalar] = []  # for compiling and for linking
    link_flags: list[Scalar] = []
    run: list[Scalar] = ["{image}"]  # a command; {image}, {cores} and {megabytes} are filled in
    profile_flags: list[Scalar] = []  # added to that command when the counter is read
    counter: Scalar = "cycles"  # what tc_counter() counts


@dataclass(frozen=True)
class Port:
    name: str
    spec: PortSpec
    files: list[Path]  # that go into the firmware

    def names(self, suffix: str) -> list[str]:
        return [path.name for path in self.files if path.suffix == suffix]


def load_port(name: str | PathLike[str]) -> Port:
    folder = catalog.locate("ports", name)
    document = Document.read(folder / "port.yaml", [])
    spec = document.validate(PortSpec, "docs/firmware.md")
    if not (folder / "tc_port.h").is_file():
        document.note((), "the port has no tc_port.h", "see docs/firmware.md")
    document.raise_if_faulty()
    files = sorted(path for path in folder.iterdir() if path.suffix in SOURCE_SUFFIXES)
    for path in files:
        if not re.fullmatch(r"[\w.-]+", path.name, re.ASCII):  # they stand unquoted in a makefile
            raise InputError("a port's file names may hold only letters, digits, `_`, `.` and `-`", "rename it", path)
    return Port(folder.name, spec, files)
