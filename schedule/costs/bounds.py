"""Lower bounds on the makespan of any mapping of an application onto a machine.

Two of them rest on prices. Put any price p[c] ≥ 0 on a cycle of core c. A firing then costs at least the least of
p[c] × its cycles there, over the cores that may run it. In T cycles all cores together can pay no more than T × Σp.
So any set of firings takes at least its cheapest cost ÷ Σp, however it is shared out. Call that its *priced time*.
It is a sum over the firings, which is what lets `chains.py` add it up along a chain.

Only needed firings count. A crop leaves some out, which no mapping has to fire.
"""

import functools
import math
import operator
from collections import Counter
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.platforms.memories import Content, rounded_up
from toolchain.platforms.model import Machine
from toolchain.platforms.routes import Route
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.chains import Chains, lines_seen, needed_firings
from toolchain.schedule.costs.model import MOST_CYCLES
from toolchain.schedule.homes import home_groups, is_in_place

_Resource = int | str  # a link by its number, or a memory by its name


class Bounds(NamedTuple):
    """The lower bounds on a makespan, in cycles. The largest is the bound."""

    work: int
    traffic: int
    critical_path: int
    cycle_ratio: int  # for all frames, like the others


def lower_bounds(app: Application, machine: Machine, arrays: ProblemArrays, frames: int) -> Bounds:
    needed = needed_firings(app)
    firing_cycles = arrays.cycles[:, arrays.cores["core_type"]].astype(float)  # nodes × cores
    node_cycles = firing_cycles * np.array([len(firings) for firings in needed])[:, None]
    priced_times = _priced_times(node_cycles, arrays.allowed)
    chains = Chains(app, arrays, needed, priced_times, node_cycles)
    return Bounds(
        # Every needed firing of every frame takes place at least once, between the start and the end.
        work=math.floor(priced_times.sum(axis=0).max() * frames),
        traffic=_traffic(app, machine, needed, frames),
        critical_path=math.floor(chains.longest()),
        cycle_ratio=math.floor(chains.least_period() * frames),
    )


def _core_speeds(node_cycles: Array, allowed: Array) -> Array:
    """Return how much quicker each core does the nodes that it may run than their slowest cores would.

    The figure is 0 for a core that may run none.
    """
    slowest = node_cycles.max(axis=1)
    speeds = np.zeros(allowed.shape[1])
    for core, may_run in enumerate(allowed.T):
        relative_time = node_cycles[may_run, core].sum() / max(slowest[may_run].sum(), 1)
        if relative_time > 0:
            speeds[core] = 1 / relative_time
    return speeds


def _priced_times(node_cycles: Array, allowed: Array) -> Array:
    """Return the priced times, as nodes × sets of prices. Any prices give a true bound, and good ones a high one.

    Each set of cores that some node is confined to is tried, with equal prices and with prices by speed.
    """
    speeds = _core_speeds(node_cycles, allowed)
    all_cores = np.ones(len(speeds), np.bool_)
    columns = []
    for cores in [*np.unique(allowed, axis=0), all_cores]:
        for price in (cores * 1.0, cores * speeds):
            if price.any():
                cheapest = np.where(allowed, node_cycles * price, np.inf).min(axis=1)
                columns.append(cheapest / price.sum())
    return np.column_stack(columns)


def _busy_cycles(route: Route, line_bytes: int, writing: bool) -> Counter[_Resource]:
    """Return the least time for which a line on this route occupies each link, and each memory of limited bandwidth."""
    busy: Counter[_Resource] = Counter()
    for hop in route.hops:
        busy[hop.number] = math.ceil(min(rounded_up(line_bytes, hop.link.burst) / hop.rate(writing), MOST_CYCLES))
    for memory in {route.source, *(hop.near for hop in route.hops)}:
        if memory.bandwidth and not memory.is_per_core:
            busy[memory.name] = math.floor(min(line_bytes / memory.bandwidth, MOST_CYCLES))
    return busy


def _unavoidable_cycles(machine: Machine, content: Content, line_bytes: int, writing: bool) -> Counter[_Resource]:
    """Return what a line takes of each link and each memory, wherever its stream lies and whichever core moves it."""
    homes = machine.homes(content)
    if any(map(machine.is_at_full_speed, homes)):
        return Counter()
    routes = [route for home in homes for route in machine.routes_to_cores(home)]
    return functools.reduce(operator.and_, (_busy_cycles(route, line_bytes, writing) for route in routes))


def _traffic(app: Application, machine: Machine, needed: list[range], frames: int) -> int:
    """Return the least time for which the busiest link or memory is occupied.

    The lines that a port sees of an input or a view are read at least once a frame, and those of a constant once.
    Each line of an output or a history is written. A link serves one such transfer at a time.
    """
    lines_read = np.zeros(len(app.streams), np.int64)
    for node, firings in zip(app.nodes, needed, strict=True):
        for use in node.inputs:
            is_stored = app.streams[use.stream].producer is None and use.stream not in app.by_lines
            if is_stored and not is_in_place(app, machine, use.stream):
                times = frames if app.streams[use.stream].content is None else 1
                lines_read[use.stream] = max(lines_read[use.stream], times * len(lines_seen(app, use, firings)))
    written = {*app.framed_outputs, *app.history}
    of_a_line = functools.cache(functools.partial(_unavoidable_cycles, machine))
    busy: Counter[_Resource] = Counter()
    for content, numbers in home_groups(app, machine):
        for number in numbers:
            stream = app.streams[number]
            moved = {False: int(lines_read[number]), True: frames * stream.lines * (number in written)}  # by `writing`
            for writing, lines in moved.items():
                for resource, cycles in of_a_line(content, stream.line_bytes, writing).items() if lines else ():
                    busy[resource] += lines * cycles
    return max(busy.values(), default=0)
