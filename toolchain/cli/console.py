"""What all commands share: options, output, progress and Ctrl-C."""

import json
import re
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from threading import Event
from typing import Annotated, Any

import typer

from toolchain.errors import InputError

STARTED = time.monotonic()
_INTERPRETER_SECONDS = 0.25  # starting before this module, and exiting


class Model(StrEnum):
    dah = "dah"
    dag = "dag"


class Objective(StrEnum):
    makespan = "makespan"
    cut = "cut"


class Preset(StrEnum):
    fast = "fast"
    default = "default"
    strong = "strong"


App = Annotated[str, typer.Argument(metavar="APP", help="A YAML or SDF3 file, or a name from `toolchain list`.")]
MappingFile = Annotated[Path, typer.Argument(metavar="MAPPING", help="A mapping.json, or its folder.")]
PLATFORM = typer.Option("--platform", "-p", metavar="PLATFORM", help="A YAML file, or a name from `toolchain list`.")
Defines = Annotated[list[str] | None, typer.Option("-D", "--define", metavar="NAME=VALUE", help="Set a param.")]
Costs = Annotated[Path | None, typer.Option(help="Kernel costs from `toolchain calibrate`.")]
Frames = Annotated[int, typer.Option(help="Overlap this many successive frames.")]
Budget = Annotated[
    str | None, typer.Option("--deadline", metavar="TIME", help="Fail if the makespan is longer, as in 33ms.")
]
ObjectiveOption = Annotated[Objective, typer.Option(help="Search for makespan, or minimise the cut as the paper does.")]
Stripes = Annotated[bool, typer.Option(help="Let a block run as stripes of the frame on several cores.")]
Port = Annotated[str, typer.Option(metavar="NAME", help="A port's folder, or a name from `toolchain list`.")]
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


def assignments(words: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in words or []]
    for name, equals, value in pairs:
        if not (name.strip() and equals and value.strip()):
            raise InputError(f"{flag} expects NAME=VALUE, not {name + equals + value!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def value_lists(words: list[str] | None, flag: str) -> dict[str, list[str]]:
    """From `NAME=A,B,C`. Commas inside a formula's brackets do not count."""
    lists = {name: re.split(r",(?![^()]*\))", values) for name, values in assignments(words, flag).items()}
    return {name: list(dict.fromkeys(value.strip() for value in values)) for name, values in lists.items()}
