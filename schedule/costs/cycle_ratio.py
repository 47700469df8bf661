"""The least time from frame to frame that the loops through delays allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_TOLERANCE = 1e-7  # the solver's, relative to the longest time


class Dependency(NamedTuple):
    tail: int
    head: int
    frames_back: int  # the head waits for the tail of so many frames ago
    cycles: float  # from the tail's start to the head's, at least


def cycle_ratio(dependencies: Sequence[Dependency]) -> float:
    """Return the largest ratio, over all cycles, of their times to the frames back. It is 0 if there is no cycle.

    It is the least period for which starts exist with start[head] ≥ start[tail] + cycles − period × frames back,
    which is a linear program.
    """
    longest = max((dependency.cycles for dependency in dependencies), default=0)
    if not any(dependency.frames_back for dependency in dependencies) or longest == 0:
        return 0.0
    import highspy  # slow to import, and most applications never get here

    solver = highspy.Highs()
    solver.silent()
    # The period's column follows those of the starts.
    period = 1 + max(max(dependency.tail, dependency.head) for dependency in dependencies)
    solver.addVars(period + 1, np.zeros(period + 1), np.full(period + 1, highspy.kHighsInf))
    solver.changeColCost(period, 1.0)
    for tail, head, frames_back, cycles in dict.fromkeys(dependencies):
        factors = {period: frames_back} if tail == head else {period: frames_back, head: 1, tail: -1}
        solver.addRow(cycles / longest, highspy.kHighsInf, len(factors), list(factors), list(factors.values()))
    solver.run()
    return max(solver.getObjectiveValue() - _TOLERANCE, 0.0) * longest
