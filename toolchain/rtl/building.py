"""Have Verilator make a program of a machine, once. The program is named after all that it is made from."""

import hashlib
import importlib.metadata
import logging
import os
import platform
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from toolchain.errors import InputError
from toolchain.jit.cache import cache_folder, cache_is_writable
from toolchain.progress import progress_bar
from toolchain.rtl.machines import DATA, MACHINES, Design

_HERE = Path(__file__).parent
_PACKAGES = ("migen", "litex", "litedram", "pythondata-cpu-vexriscv")
_PROGRAMS = ("verilator", "make", "g++")  # Debian's packages have the same names
_LINES_QUOTED = 20  # of a failed step's output, from its end
_COMPILES_A_FILE = re.compile(r" -c .*\.cpp")
_VERILATOR_FLAGS = (
    *("--cc", "--exe", "--top-module", "soc", "--no-timing", "-O3"),
    *("--x-assign", "0", "--x-initial", "0"),  # memories and registers start at zero
    *("-Wno-fatal", "-Wno-lint", "-Wno-style"),  # the Verilog is generated
)

Progress = Callable[[str, float | None], None]


def missing_parts() -> list[InputError]:
    errors = []
    try:
        _package_versions()
    except importlib.metadata.PackageNotFoundError:
        errors.append(InputError("the cycle-true machines need LiteX", 'install the extra: pip install ".[rtl]"'))
    if missing := [program for program in _PROGRAMS if not shutil.which(program)]:
        cause = f"the cycle-true machines need {' and '.join(missing)}, which this computer lacks"
        errors.append(InputError(cause, f"on Debian or Ubuntu: sudo apt install {' '.join(missing)}"))
    return errors


def _package_versions() -> list[str]:
    return [importlib.metadata.version(package) for package in _PACKAGES]


def _fingerprint() -> str:
    digest = hashlib.sha256(repr((_package_versions(), platform.machine(), platform.libc_ver())).encode())
    for path in sorted([*_HERE.glob("*.py"), *_HERE.glob("*.cpp")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _lines_of(command: list[str], folder: Path) -> Iterator[str]:
    """Yield what a command prints, as it does."""
    lines = []
    # Under a user's `make`, these would pass on its variables and its silence.
    environment = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "MFLAGS")}
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            yield line
    if process.returncode:
        cause = f"building the machine failed in {command[0]}:\n{''.join(lines[-_LINES_QUOTED:])}"
        raise InputError(cause.rstrip(), "it needs Verilator 5 or later, and some free space in TMPDIR")


def _build(design: Design, folder: Path, progress: Progress) -> Path:
    progress("wiring", None)
    from toolchain.rtl.soc import CORE_SOURCE, verilog

    # Verilator's makefile cannot take a path with a space in it, so all sources are in its own folder.
    (folder / "soc.v").write_text(verilog(design))
    for source in (CORE_SOURCE, _HERE / "harness.cpp"):
        shutil.copyfile(source, folder / source.name)
    sizes = {"EXTERNAL_BASE": design.external.base, "EXTERNAL_BYTES": design.external.size, "DATA_BASE": DATA.base}
    macros = " ".join(f"-D{name}={value}u" for name, value in sizes.items())

    progress("translating to C++", None)
    sources = ["soc.v", CORE_SOURCE.name, "harness.cpp"]
    list(_lines_of(["verilator", *_VERILATOR_FLAGS, "--Mdir", ".", "-CFLAGS", macros, *sources], folder))

    make = ["make", "-f", "Vsoc.mk", "OPT_FAST=-O2", "VM_PARALLEL_BUILDS=1"]
    files = sum(bool(_COMPILES_A_FILE.search(line)) for line in _lines_of([*make, "--dry-run"], folder))
    compiling = filter(_COMPILES_A_FILE.search, _lines_of([*make, f"-j{os.cpu_count() or 1}"], folder))
    for done, _ in enumerate(compiling):
        progress(f"compiling file {done + 1} of {files}", done / max(files, 1))
    return folder / "Vsoc"


@contextmanager
def _one_at_a_time(program: Path) -> Iterator[None]:
    """Hold a lock on a program's build.

    A second process waits for the first one's build. Without locks both build, which does no harm.
    """
    with program.with_suffix(".lock").open("w") as lock:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def machine_program(name: str) -> Path:
    """Return the program of a cycle-true machine. It takes the path of an ELF image, and runs that."""
    if errors := missing_parts():
        errors[0].others = errors[1:]
        raise errors[0]
    program = cache_folder() / f"{name}-{_fingerprint()}"
    if program.exists():
        return program
    if not cache_is_writable():
        raise InputError("the machine cannot be kept in this folder", "set XDG_CACHE_HOME to another", cache_folder())
    with _one_at_a_time(program), tempfile.TemporaryDirectory() as folder:
        if not program.exists():
            logging.getLogger("toolchain").info(f"building the machine {name}; later runs reuse it")
            with progress_bar(name, or_log=True) as progress:
                built = _build(MACHINES[name], Path(folder), progress)
            partial = program.with_suffix(f".{os.getpid()}")
            shutil.copy(built, partial)
            partial.replace(program)
    return program
