"""The least time from frame to frame that the loops through delays allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array

_TOLERANCE = 1e-7  # the solver's, relative to the longest time


class Dependency(NamedTuple):
    tail: int
    head: int
    frames_back: int  # the head waits for the tail of so many frames ago


def cycle_ratio(dependencies: Sequence[Dependency], times: Array) -> float:
    """Return the largest ratio, over all cycles, of the nodes' times to the frames back. It is 0 if there is no cycle.

    It is the least period for which starts exist with start[head] ≥ start[tail] + time[tail] − period × frames back,
    which is a linear program.
    """
    longest = float(times.max())
    if not any(dependency.frames_back for dependency in dependencies) or longest == 0:
        return 0.0
    import highspy  # slow to import, and most applications never get here

    solver = highspy.Highs()
    solver.silent()
    period = len(times)  # its column follows the starts
    solver.addVars(period + 1, np.zeros(period + 1), np.full(period + 1, highspy.kHighsInf))
    solver.changeColCost(period, 1.0)
    for tail, head, frames_back in dict.fromkeys(dependencies):
        factors = {period: frames_back} if tail == head else {period: frames_back, head: 1, tail: -1}
        solver.addRow(times[tail] / longest, highspy.kHighsInf, len(factors), list(factors), list(factors.values()))
    solver.run()
    return max(solver.getObjectiveValue() - _TOLERANCE, 0.0) * longest
