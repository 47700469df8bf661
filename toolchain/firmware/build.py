"""Compile the firmware for a port, and run it."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from toolchain.errors import InputError
from toolchain.firmware.emit import firmware_files, library_sources
from toolchain.firmware.ports import Port
from toolchain.schedule.plan import Plan

COMMON_FLAGS = ("-std=c99", "-fno-strict-aliasing", "-ffunction-sections", "-fdata-sections")
_RUN_SECONDS = 3600


def _call(command: Sequence[object], folder: Path, doing: str) -> str:
    try:
        done = subprocess.run(
            list(map(str, command)),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_RUN_SECONDS,
        )
    except FileNotFoundError:
        raise InputError(
            f"{doing} needs {command[0]}, which is not installed", "install it; docs/firmware.md names the packages"
        ) from None
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{doing} took longer than {_RUN_SECONDS} s", "check the kernels for an endless loop"
        ) from None
    if done.returncode:
        output = "\n".join((done.stderr.strip() or done.stdout).splitlines()[:30])
        raise InputError(
            f"{doing} failed with status {done.returncode}:\n{output}",
            "check the kernels' C; `toolchain emit` writes all sources",
        )
    return done.stdout


def build(plan: Plan, port: Port, folder: Path, flags: Sequence[str] = ()) -> Path:
    """Return the image. $CC replaces a port's `cc`."""
    for name, content in firmware_files(plan, port).items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    compiler = shlex.split(os.environ.get("CC") or "cc") if port.spec.compiler == "cc" else [port.spec.compiler]
    command, sources = (
        [*compiler, *COMMON_FLAGS, *port.spec.flags, *flags],
        [*library_sources(plan.app, port), "tc_main.c"],
    )
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(lambda source: _call([*command, "-c", source], folder, "compiling the firmware"), sources))
    objects = [Path(source).with_suffix(".o") for source in sources]
    libraries = [] if "-nostdlib" in port.spec.link_flags else ["-lm"]
    _call([*command, *objects, *port.spec.link_flags, *libraries, "-o", "firmware.elf"], folder, "linking the firmware")
    return folder / "firmware.elf"


def execute(plan: Plan, port: Port, image: Path, arguments: Sequence[str] = ()) -> list[tuple[str, list[int]]]:
    """The figures that the firmware prints, as (name, numbers). Other lines are the kernels' own."""
    megabytes = 64 + (
        plan.external_bytes + len(plan.machine.cores) * max(block.data_bytes for block in plan.blocks) >> 20
    )
    command = list(port.spec.run)
    for key, value in {"image": image.resolve(), "cores": len(plan.machine.cores), "megabytes": megabytes}.items():
        command = [word.replace(f"{{{key}}}", str(value)) for word in command]
    rows = (line.split() for line in _call([*command, *arguments], image.parent, "running the firmware").splitlines())
    return [
        (row[0], list(map(int, row[1:]))) for row in rows if len(row) > 1 and all(word.isdecimal() for word in row[1:])
    ]
