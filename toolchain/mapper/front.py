"""What less traffic would cost in time: a quick search at several prices for a byte."""

from typing import NamedTuple

import numpy as np

from toolchain.cutoff import OutOfTime, cutoff
from toolchain.errors import MappingError
from toolchain.mapper.cutting.first_cuts import cut_candidates, tiled_cuts
from toolchain.mapper.lowering.lowered import make_problem
from toolchain.mapper.options import Options
from toolchain.mapper.search.chains import annealed_candidates, traffic_tie_break
from toolchain.parallel import thread_map
from toolchain.partition.deadline import Deadline
from toolchain.partition.settings import Search
from toolchain.schedule.plan.plan import Plan

# The objective that sets the starts, and what a plain cut's traffic counts for, as a multiple of its makespan.
_SEARCHES = (("makespan", 0.05), ("makespan", 0.5), ("traffic", 30.0))


class TradeOff(NamedTuple):
    """For all frames."""

    moved_bytes: float
    makespan: float  # cycles


def pareto_front(points: list[TradeOff]) -> list[TradeOff]:
    """Those that no other beats on both counts, from the least traffic on."""
    front: list[TradeOff] = []
    for point in sorted(points):
        if not front or point.makespan < front[-1].makespan:
            front.append(point)
    return front


def trade_offs(plan: Plan, deadline: Deadline) -> list[TradeOff] | None:
    """Return estimates for other mappings of the same job, or None if the deadline comes first.

    They leave the external memory's size out of account.
    """
    try:
        with cutoff(lambda: deadline.is_due):
            return _search_at_several_prices(plan)
    except OutOfTime:
        return None


def _search_at_several_prices(plan: Plan) -> list[TradeOff]:
    try:
        problem = make_problem(plan.app, plan.machine)
    except MappingError:  # a mapping of version 1 may be over its budget
        return []
    quick = Options(preset="fast", frames=plan.frames)
    search = Search(quick.effort.partitioner, np.random.default_rng(quick.seed), quick.deadline)
    found = []
    with thread_map(quick.threads) as parallel_map:
        cuts = cut_candidates(problem, quick, search, parallel_map)
        tiled = tiled_cuts(problem, quick, search, parallel_map)
        for objective, weight in _SEARCHES:
            options = Options(objective=objective, preset="fast", frames=plan.frames)
            tie_break = traffic_tie_break(problem, cuts[0], weight)
            found += annealed_candidates(problem, options, cuts, tiled, tie_break, search, parallel_map)
    scale = plan.frames / quick.searched_frames
    return [
        TradeOff(each.moved_bytes * scale, each.estimate * scale) for each in found if np.isfinite(each.moved_bytes)
    ]
