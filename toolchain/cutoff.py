"""Abandoning work whose time is up, from however deep inside it.

A search winds down by its `Deadline`. But some work, such as a simulation, has no half result to hand back. Its loops
call `heed_cutoff`, which raises OutOfTime within the `with cutoff(...)` of any caller. Elsewhere it does nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_CONDITIONS: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("conditions", default=())


class OutOfTime(Exception):
    """The work was abandoned at a cutoff."""


@contextmanager
def cutoff(is_late: Callable[[], bool]) -> Iterator[None]:
    """Abandon the work inside once `is_late()`. Cutoffs further out still hold, and so they do in a `thread_map`."""
    token = _CONDITIONS.set((*_CONDITIONS.get(), is_late))
    try:
        yield
    finally:
        _CONDITIONS.reset(token)


def heed_cutoff() -> None:
    """Raise OutOfTime if a cutoff has come. A loop that may take more than a second calls this in each turn."""
    for is_late in _CONDITIONS.get():
        if is_late():
            raise OutOfTime
