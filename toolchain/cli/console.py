"""A command's dealings with the terminal: output, the clock, progress and Ctrl-C."""

import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event
from typing import Any

from toolchain.errors import MappingError

STARTED = time.monotonic()
_INTERPRETER_SECONDS = 0.25  # starting before this module, and exiting


class AlreadyShown(MappingError):
    """A failure whose result is on stdout already, so that no second JSON object may follow."""


def show(as_json: bool, data: dict[str, Any], text: str) -> None:
    print(json.dumps(data, indent=1) if as_json else text)


def time_left(limit: float | None) -> float | None:
    """A time limit counts from the start of the process."""
    if limit is None:
        return None
    spent = _INTERPRETER_SECONDS + time.monotonic() - STARTED
    return max(limit - spent, 0.0)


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

        def update(text: str, fraction: float | None) -> None:
            bar.update(task, description=text, total=1 if fraction else None, completed=fraction)

        yield update
