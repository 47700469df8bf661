"""Cut a sequence into segments, each of which becomes a block, so that the worst of them needs least.

Segments are listed by their ends in ascending order, so one pass over them is a dynamic program.
"""

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Floats, Int64s


@kernel
def least_peak(first: Int64s, end: Int64s, need: Floats, peak: Floats) -> float:
    """Return the least that the largest need can be.

    An infinite need bars a segment. `peak` has a place for each border.
    """
    for border in range(len(peak)):
        peak[border] = np.inf
    peak[0] = 0.0
    for segment in range(len(need)):
        peak[end[segment]] = min(peak[end[segment]], max(peak[first[segment]], need[segment]))
    return peak[len(peak) - 1]


@kernel
def least_sum(first: Int64s, end: Int64s, cost: Floats, total: Floats, last_segment: Int64s) -> float:
    """Return the least sum of the segments' costs.

    For each border, note the segment that the best way to it ends with.
    """
    for border in range(len(total)):
        total[border] = np.inf
    total[0] = 0.0
    for segment in range(len(cost)):
        with_this = total[first[segment]] + cost[segment]
        if with_this < total[end[segment]]:
            total[end[segment]] = with_this
            last_segment[end[segment]] = segment
    return total[len(total) - 1]
