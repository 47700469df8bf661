"""Compile the firmware for a port, and run it."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import InputError
from toolchain.firmware.emit import firmware_files, library_sources
from toolchain.firmware.ports import Port
from toolchain.parallel import thread_map
from toolchain.schedule.plan import Plan
from toolchain.schedule.resident import constant_bytes

COMMON_FLAGS = ("-std=c99", "-fno-strict-aliasing", "-ffunction-sections", "-fdata-sections")
_MOST_SECONDS = 3600  # for one command
_LINES_QUOTED = 30  # of a failed command's output
_SPARE_MEGABYTES = 64  # of an emulator's memory, for code and stacks


class Printed(NamedTuple):
    """A line that the firmware has printed."""

    name: str
    numbers: list[int]


def _call(command: Sequence[object], folder: Path, doing: str) -> str:
    """Return what it prints. `doing` names the step in an error."""
    try:
        done = subprocess.run(
            list(map(str, command)),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_MOST_SECONDS,
        )
    except FileNotFoundError:
        cause = f"{doing} needs {command[0]}, which is not installed"
        raise InputError(cause, "install it; docs/firmware.md names the packages") from None
    except subprocess.TimeoutExpired:
        cause = f"{doing} took longer than {_MOST_SECONDS} s"
        raise InputError(cause, "check the kernels for an endless loop") from None
    if done.returncode:
        output = "\n".join((done.stderr.strip() or done.stdout).splitlines()[:_LINES_QUOTED])
        cause = f"{doing} failed with status {done.returncode}:\n{output}"
        raise InputError(cause, "check the kernels' C; `toolchain emit` writes all sources")
    return done.stdout


def _compiler(port: Port) -> list[str]:
    """$CC replaces a port's `cc`."""
    if port.spec.compiler == "cc":
        return shlex.split(os.environ.get("CC") or "cc")
    return [port.spec.compiler]


def build(plan: Plan, port: Port, folder: Path, flags: Sequence[str] = ()) -> Path:
    """Write the sources into the folder, and return the linked image there."""
    for name, content in firmware_files(plan, port).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    compiler = [*_compiler(port), *COMMON_FLAGS, *port.spec.flags, *flags]

    def compile_one(source: str) -> Path:
        _call([*compiler, "-c", source], folder, "compiling the firmware")
        return Path(source).with_suffix(".o")

    with thread_map(threads=None) as parallel_map:
        objects = list(parallel_map(compile_one, [*library_sources(plan.app, port), "tc_main.c"]))
    libraries = [] if "-nostdlib" in port.spec.link_flags else ["-lm"]
    image = folder / "firmware.elf"
    _call([*compiler, *objects, *port.spec.link_flags, *libraries, "-o", image.name], folder, "linking the firmware")
    return image


def _run_command(plan: Plan, port: Port, image: Path) -> list[str]:
    cores = len(plan.machine.cores)
    memory_bytes = (
        plan.external_bytes
        + constant_bytes(plan.app, plan.machine)
        + cores * max(block.data_bytes for block in plan.blocks)
    )
    values = {"{image}": image.resolve(), "{cores}": cores, "{megabytes}": memory_bytes // 2**20 + _SPARE_MEGABYTES}
    command = list(port.spec.run)
    for placeholder, value in values.items():
        command = [word.replace(placeholder, str(value)) for word in command]
    return command


def execute(plan: Plan, port: Port, image: Path, arguments: Sequence[str] = ()) -> list[Printed]:
    """The figures that the firmware prints. Lines of any other form are the kernels' own."""
    output = _call([*_run_command(plan, port, image), *arguments], image.parent, "running the firmware")
    printed = []
    for words in map(str.split, output.splitlines()):
        if len(words) > 1 and all(word.isdecimal() for word in words[1:]):
            printed.append(Printed(words[0], [int(word) for word in words[1:]]))
    return printed
