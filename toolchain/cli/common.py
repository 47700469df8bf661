"""What all commands share: options, output, progress and Ctrl-C."""

import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from threading import Event
from typing import Annotated, Any

import typer

STARTED = time.monotonic()
_INTERPRETER_SECONDS = 0.25  # starting before this module, and exiting


class Model(StrEnum):
    dah = "dah"
    dag = "dag"


class Preset(StrEnum):
    fast = "fast"
    default = "default"
    strong = "strong"


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout, and all else on stderr.")]
ModelOption = Annotated[Model, typer.Option(help="Count a cut stream once per block (dah) or once per edge (dag).")]
PresetOption = Annotated[Preset, typer.Option(help="How hard to search.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed and inputs give the same bytes.")]
Threads = Annotated[int | None, typer.Option(min=1, max=1024, help="Default: all cores.")]
TimeLimit = Annotated[float | None, typer.Option(min=0, metavar="SECONDS", help="Stop by then. Results may then vary.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]


def show(as_json: bool, data: dict[str, Any], text: str) -> None:
    print(json.dumps(data, indent=1) if as_json else text)


def time_left(limit: float | None) -> float | None:
    """A time limit counts from the start of the process."""
    return None if limit is None else max(limit - _INTERPRETER_SECONDS - (time.monotonic() - STARTED), 0.0)


def announce_compiling() -> None:
    """Say so, once, if a kernel is not in the cache."""
    from numba.core import event

    class Listener(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                print("toolchain: compiling kernels for this machine; later runs reuse them", file=sys.stderr)

        def on_end(self, _: object) -> None:
            """Nothing to add."""

    event.register("numba:compile", Listener())


@contextmanager
def stop_on_interrupt() -> Iterator[Event]:
    """The first Ctrl-C asks the search to wind down; a second one aborts."""
    stop = Event()

    def handle(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[str, float | None], None]]:
    """Yield `update(text, fraction done)`. Shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda text, fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn(title), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)
        yield lambda text, fraction: bar.update(task, description=text, total=fraction and 1, completed=fraction)
