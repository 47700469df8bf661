"""The command line. Commands import their work lazily, so that `--help` stays quick."""

import gc
import json
import os
import sys
import warnings
from typing import Annotated

import typer

from toolchain.cli import compare, files, firmware, mapping, partition
from toolchain.errors import InputError, MappingError, ToolchainError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(mapping.map_command, mapping.simulate, compare.compare),
    *(firmware.emit, firmware.run, firmware.build, firmware.calibrate, files.integration),
    *(partition.partition, files.check, files.convert, files.export, files.init, files.list_command, files.schema),
):
    app.command(command.__name__.removesuffix("_command"))(command)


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


def _report(error: ToolchainError) -> int:
    errors = [error, *error.others]
    print(*errors, sep="\n", file=sys.stderr)
    if "--json" in sys.argv and not isinstance(error, mapping.MissedDeadline):
        print(
            json.dumps(
                {
                    "errors": [
                        {key: getattr(each, key) for key in ("file", "line", "cause", "remedy")} for each in errors
                    ]
                }
            )
        )
    return error.exit_status


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads would compete with the search
    gc.set_threshold(50_000)  # importing numba makes many objects and no garbage
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="toolchain")
    except ToolchainError as error:
        sys.exit(_report(error))
    except MemoryError:
        sys.exit(_report(MappingError("this computer ran out of memory", "use a smaller input or fewer --threads")))
    except OSError as error:
        sys.exit(_report(InputError(error.strerror or str(error), "check the path and the free space", error.filename)))
    finally:
        gc.freeze()  # spares a last collection at exit
