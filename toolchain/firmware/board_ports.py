"""A port is a folder with `tc_port.h`, any C, assembly and linker files, and a `port.yaml` that says how to build and run."""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from toolchain.errors import InputError, suggest
from toolchain.formats import catalog
from toolchain.formats.platforms.files import read_platform
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import BurstSize, Names, Scalar, Spec
from toolchain.platforms.model import Machine
from toolchain.rtl.machines import MACHINES
from toolchain.schedule.records import ALIGNMENT

ASSEMBLY_SUFFIX = ".S"
SOURCE_SUFFIXES = (".c", ASSEMBLY_SUFFIX, ".h", ".ld")
ROUTINES_SOURCE = "tc_routines.c"  # a port's stand-ins for the C library, which go into the overlays that call them
_SPEC_FILE = "port.yaml"
_MOST_ADDRESS = 2**32 - 8


def _address(value: Any) -> int:
    text = str(value)
    address = int(text, 0) if re.fullmatch(r"0[xX][0-9A-Fa-f]{1,8}|0|[1-9][0-9]{0,9}", text) else -1
    if not 0 <= address <= _MOST_ADDRESS or address % ALIGNMENT:
        raise ValueError(f"expected an address of 32 bits that is a multiple of {ALIGNMENT}, such as 0x40000000")
    return address


def _family(value: Any) -> int:
    if not re.fullmatch(r"0[xX][0-9A-Fa-f]{1,8}", str(value)):
        raise ValueError("expected a family's number, such as 0xe48bff5a")
    return int(str(value), 0)


class PortSpec(Spec):
    """The keys of a port's `port.yaml`."""

    compiler: Scalar = Field(default="cc", description="The C compiler. `$CC` replaces `cc`.")
    flags: list[Scalar] = Field(default=[], description="Flags for compiling and for linking.")
    optional_flags: list[Scalar] = Field(default=[], description="Flags that are used only if the compiler takes them.")
    link_flags: list[Scalar] = Field(default=[], description="Flags for linking only.")
    overlay_address: Annotated[int | None, PlainValidator(_address)] = Field(
        default=None, description="The address at which each core sees its program memory. Default: no overlays."
    )
    code_gap: BurstSize | None = Field(
        default=None, description="Bytes of zeros after an overlay's code, for a core that decodes beyond a return."
    )
    shares: list[Scalar] = Field(
        default=[],
        description="Other C, assembly and linker files that this port has too. Each entry is `PORT`, `PORT/FILE`, or "
        "the path of a folder or a file from this one.",
    )
    isa: Names = Field(
        default=[],
        description="The instruction sets that its `flags` turn on, whose variants `calibrate` measures. Default: those "
        "of its `platform`.",
    )
    platform: Scalar | None = Field(
        default=None,
        description="The chip that the port is for, by name or as a file in its folder. A mapping must fit it, and "
        "`calibrate` keeps within its memories. Default: any.",
    )
    coherent: bool = Field(
        default=False,
        description="Whether its transfers see all that the cores see, so that it needs no cache hooks on any platform.",
    )
    machine: Scalar | None = Field(default=None, description="A cycle-true machine to build, for `{machine}` in `run`.")
    uf2_family: Annotated[int | None, PlainValidator(_family)] = Field(
        default=None, description="The family's number, if the chip is programmed with UF2 files."
    )
    run: list[Scalar] = Field(
        default=["{image}"],
        description="The command that runs the firmware. `{image}`, `{uf2}`, `{machine}`, `{cores}`, `{megabytes}` "
        "and `{port}`, its folder, are filled in. Default: `{image}`.",
    )
    profile_flags: list[Scalar] = Field(
        default=[], description="Flags that are added to that command when the counter is read."
    )
    counter: Scalar = Field(default="cycles", description="What `tc_counter()` counts.")
    counts_cycles: bool | None = Field(
        default=None,
        description="Whether `toolchain run` reports that count as `measured_cycles`. Default: true if `counter` is "
        "`cycles`.",
    )
    c_library: Scalar | None = Field(
        default=None, description="What to install if a kernel needs the C library. It appears in the error message."
    )


@dataclass(frozen=True)
class BoardPort:
    name: str
    spec: PortSpec
    files: list[Path]  # that go into the firmware
    folder: Path = field(compare=False)
    chip: Machine | None = field(compare=False)  # of its `platform`

    @property
    def has_overlays(self) -> bool:
        return self.spec.overlay_address is not None

    @property
    def has_planned_stacks(self) -> bool:
        return any(b"TC_STACK_BYTES" in path.read_bytes() for path in self.files)

    @property
    def has_cache_hooks(self) -> bool:
        return any(b"tc_cache_clean" in path.read_bytes() for path in self.files)

    @property
    def has_stage_hooks(self) -> bool:
        return any(b"tc_await_progress" in path.read_bytes() for path in self.files)

    @property
    def counts_links(self) -> bool:
        """Return whether it counts the bytes between the memories, as `posix` and its copies do."""
        return (self.folder / "tc_links.h").is_file()

    @property
    def isas(self) -> tuple[str, ...]:
        """Return the instruction sets that the port's builds can use."""
        return tuple(self.spec.isa) or (self.chip.cores[0].isa if self.chip else ())

    @property
    def counts_cycles(self) -> bool:
        return self.spec.counter == "cycles" if self.spec.counts_cycles is None else self.spec.counts_cycles

    @property
    def cmake_files(self) -> list[Path]:
        """Return the port's files that `toolchain_add_app` includes."""
        return list(self.folder.glob("port.cmake"))

    def names(self, suffix: str) -> list[str]:
        return [path.name for path in self.files if path.suffix == suffix]


def _read_spec(folder: Path) -> tuple[PortSpec, Document]:
    document = Document.read(folder / _SPEC_FILE, [])
    return document.validate(PortSpec, "docs/reference/platform.md"), document


def _shared_path(entry: str, folder: Path) -> Path | None:
    """Return the folder or file that an entry of `shares` names. A port's name comes before a path."""
    port, _, name = entry.partition("/")
    ports = catalog.shipped("ports") if port in catalog.shipped("ports") else catalog.everything("ports")
    if port in ports:
        return ports[port] / name
    return folder / entry if os.path.exists(folder / entry) else None


def _shared_files(spec: PortSpec, folder: Path, document: Document, sharers: Sequence[Path]) -> dict[str, Path]:
    """Return the files that a port shares with others, by name. `sharers` are the ports that led to this one."""
    files: dict[str, Path] = {}
    for number, entry in enumerate(spec.shares):
        place = ("shares", number)
        path = _shared_path(entry, folder)
        port, _, name = entry.partition("/")
        if path is None:
            is_path = port in (".", "..", "")
            remedy = "give its path from this port's folder" if is_path else suggest(port, catalog.everything("ports"))
            document.note(
                place, f"there is no folder or file {entry!r}" if is_path else f"there is no port {port!r}", remedy
            )
        elif os.path.isdir(path) and path.resolve() in sharers:
            document.note(place, f"the files of {entry!r} lead back to this port", "remove one of the `shares`")
        elif os.path.isdir(path):
            files |= _files_in(path, sharers)
        elif os.path.isfile(path) and path.suffix in SOURCE_SUFFIXES:
            files[path.name] = path
        elif os.path.isfile(path):
            document.note(
                place, f"{entry!r} is no file for the firmware", f"share only {', '.join(SOURCE_SUFFIXES)} files"
            )
        else:
            known = _sources_in(path.parent) if os.path.isdir(path.parent) else {}
            document.note(place, f"the port {port!r} has no file {name!r}", suggest(name, known))
    return files


def _sources_in(folder: Path) -> dict[str, Path]:
    return {path.name: path for path in folder.iterdir() if path.suffix in SOURCE_SUFFIXES}


def _files_in(folder: Path, sharers: Sequence[Path]) -> dict[str, Path]:
    """Return a shared folder's files. If it is a port, they include those that it shares itself."""
    if not (folder / _SPEC_FILE).is_file():
        return _sources_in(folder)
    spec, document = _read_spec(folder)
    files = _shared_files(spec, folder, document, [*sharers, folder.resolve()])
    document.raise_if_faulty()
    return files | _sources_in(folder)


def _check_objects_differ(names: Collection[str], document: Document) -> None:
    for name in names:
        if name.endswith(ASSEMBLY_SUFFIX) and (twin := name.removesuffix(ASSEMBLY_SUFFIX) + ".c") in names:
            document.note((), f"{name} and {twin} would be compiled to one object", "rename one of them")


def _chip(spec: PortSpec, folder: Path, document: Document) -> Machine | None:
    if spec.platform is None:
        return None
    if (folder / spec.platform).is_file():
        return read_platform(folder / spec.platform)
    path = catalog.shipped("platforms").get(spec.platform) or catalog.plugins("platforms").get(spec.platform)
    if path is None:
        document.note(("platform",), f"there is no platform {spec.platform!r}", "give a name, or a file in this folder")
        return None
    return read_platform(path)


def load_port(name: str | PathLike[str]) -> BoardPort:
    folder = catalog.locate("ports", name)
    spec, document = _read_spec(folder)
    by_name = _shared_files(spec, folder, document, [folder.resolve()]) | _sources_in(folder)
    _check_objects_differ(by_name, document)
    if "tc_port.h" not in by_name:
        document.note((), "the port has no tc_port.h", "see docs/guides/ports.md")
    if spec.machine is not None and spec.machine not in MACHINES:
        document.note(("machine",), f"there is no machine {spec.machine!r}", suggest(spec.machine, MACHINES))
    chip = _chip(spec, folder, document)
    document.raise_if_faulty()
    files = [path for _, path in sorted(by_name.items())]
    for path in files:
        if not re.fullmatch(r"[\w.-]+", path.name, re.ASCII):  # they stand unquoted in a makefile
            raise InputError("a port's file names may hold only letters, digits, `_`, `.` and `-`", "rename it", path)
    return BoardPort(folder.name, spec, files, folder, chip)
