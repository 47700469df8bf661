"""The command line. A command is a function whose annotations are its options; `_COMMANDS` lists them all.

Commands import their work inside the function, so that `--help` stays quick. They raise the errors of
`toolchain.errors`, which `main` prints.
"""

import ctypes
import gc
import json
import logging
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

from toolchain.cli import (
    calibration,
    catalog,
    check,
    compare,
    convert,
    explain,
    firmware,
    mapping,
    partition,
    run,
    warm,
)
from toolchain.cli.console import AlreadyShown
from toolchain.cli.interrupts import watch_for_interrupts
from toolchain.errors import InputError, MappingError, ToolchainError

_COMMANDS: dict[str, Callable[..., None]] = {
    "map": mapping.map_command,
    "simulate": mapping.simulate,
    "explain": explain.explain,
    "compare": compare.compare,
    "emit": firmware.emit,
    "run": run.run,
    "build": firmware.build,
    "image": firmware.image,
    "overlays": firmware.overlays,
    "calibrate": calibration.calibrate,
    "probe": calibration.probe,
    "integration": catalog.integration,
    "partition": partition.partition,
    "check": check.check,
    "convert": convert.convert,
    "export": convert.export,
    "init": catalog.init,
    "list": catalog.list_command,
    "schema": catalog.schema,
    "warm": warm.warm,
}
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # importing numba makes many objects and no garbage
# Two options of mallopt(3), and their values.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_LARGEST_REUSED_BYTES = 32 * 2**20
_MOST_KEPT_BYTES = 256 * 2**20

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for name, command in _COMMANDS.items():
    app.command(name)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("toolchain", version("toolchain"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Map streaming applications onto embedded multiprocessors, simulate them and write the firmware."""


def _error_json(error: ToolchainError) -> dict[str, object]:
    return {"file": error.file, "line": error.line, "cause": error.cause, "remedy": error.remedy}


def _fail(error: ToolchainError) -> NoReturn:
    errors = [error, *error.others]
    print(*errors, sep="\n", file=sys.stderr)
    if "--json" in sys.argv and not isinstance(error, AlreadyShown):
        print(json.dumps({"errors": list(map(_error_json, errors))}))
    sys.exit(error.exit_status)


def _set_up_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    notices = logging.StreamHandler()
    notices.setFormatter(logging.Formatter("toolchain: %(message)s"))
    logger = logging.getLogger("toolchain")
    logger.handlers = [notices]
    logger.setLevel(logging.INFO)


def _keep_freed_memory() -> None:
    """Have glibc reuse the memory of large arrays.

    Otherwise the kernel clears each new one's pages, for a tenth of the time.
    """
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_MMAP_THRESHOLD, _LARGEST_REUSED_BYTES)
        set_option(_M_TRIM_THRESHOLD, _MOST_KEPT_BYTES)


def main() -> None:
    _keep_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would compete with the search
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _set_up_output()
    watch_for_interrupts()
    try:
        app(prog_name="toolchain")
    except ToolchainError as error:
        _fail(error)
    except MemoryError:
        _fail(MappingError("this computer ran out of memory", "use a smaller input or fewer --threads"))
    except OSError as error:
        _fail(InputError(error.strerror or str(error), "check the path and the free space", error.filename))
    finally:
        gc.freeze()  # spares a last collection at exit
