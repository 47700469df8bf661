"""Show how far a long job has come."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(title: str, or_log: bool = False) -> Iterator[Callable[[str, float | None], None]]:
    """Yield `update(text, fraction done)`. The bar shows on a terminal only; elsewhere, `or_log` logs each text."""
    if not sys.stderr.isatty():
        level = logging.INFO if or_log else logging.DEBUG
        yield lambda text, fraction: logging.getLogger("toolchain").log(level, "%s: %s", title, text)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn(title), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def update(text: str, fraction: float | None) -> None:
            bar.update(task, description=text, total=1 if fraction else None, completed=fraction)

        yield update
