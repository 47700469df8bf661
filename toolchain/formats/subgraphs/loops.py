"""Find the nested loops that visit a list of places in turn."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array

PADDING = -1  # in place of the index of a source's element


class Loop(NamedTuple):
    turns: int
    step: tuple[int, ...]  # by coordinate


def loops_of(places: Array) -> list[Loop] | None:
    """Return the fewest loops that visit these places, the innermost first; or None if no loops do.

    `places` has a row of coordinates for each. Every loop is as long as its steps stay equal.
    """
    loops = []
    while len(places) > 1:
        steps = np.diff(places, axis=0)
        is_other = (steps != steps[0]).any(axis=1)
        turns = int(is_other.argmax()) + 1 if is_other.any() else len(places)
        if len(places) % turns or np.append(is_other, False).reshape(-1, turns)[:, :-1].any():
            return None
        loops.append(Loop(turns, tuple(steps[0].tolist())))
        places = places[::turns]
    return loops


def is_strided(places: Array) -> bool:
    """Return whether nested loops can make a rearrangement, which has the source's index for each element."""
    targets = np.flatnonzero(places != PADDING).astype(places.dtype)
    return loops_of(np.column_stack((targets, places[targets]))) is not None


def divisors(number: int) -> list[int]:
    """Return a number's divisors, the largest first."""
    small = [divisor for divisor in range(1, int(number**0.5) + 1) if number % divisor == 0]
    return sorted({*small, *(number // divisor for divisor in small)}, reverse=True)
