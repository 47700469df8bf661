"""Lower bounds on the makespan of any mapping of an application onto a machine.

Two of them rest on prices. Put any price p[c] ≥ 0 on a cycle of core c. A firing then costs at least the least of
p[c] × its cycles there, over the cores that may run it. In T cycles all cores together can pay no more than T × Σp.
So any set of firings takes at least its cheapest cost ÷ Σp, however it is shared out. Call that its *priced time*.
It is a sum over the firings, which is what lets it be added up along a chain.
"""

import math
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays


class Bounds(NamedTuple):
    """In cycles. The largest is the bound."""

    work: int
    traffic: int
    critical_path: int


def lower_bounds(app: Application, arrays: ProblemArrays, frames: int) -> Bounds:
    firings = arrays.nodes["firings"][:, None].astype(float)
    node_cycles = arrays.cycles[:, arrays.cores["core_type"]] * firings  # nodes × cores, for a whole frame
    priced_times = _priced_times(node_cycles, arrays.allowed)
    on_one_core = np.where(arrays.allowed, node_cycles, np.inf).min(axis=1)
    return Bounds(
        # Every firing of every frame takes place at least once, between the start and the end.
        work=math.floor(priced_times.sum(axis=0).max() * frames),
        traffic=_traffic(arrays.streams) * frames,
        critical_path=math.floor(_critical_path(app, priced_times, on_one_core)),
    )


def _core_speeds(node_cycles: Array, allowed: Array) -> Array:
    """How much quicker each core does the nodes that it may run than their slowest cores would. 0 if there are none."""
    slowest = node_cycles.max(axis=1)
    speeds = np.zeros(allowed.shape[1])
    for core, may_run in enumerate(allowed.T):
        relative_time = node_cycles[may_run, core].sum() / max(slowest[may_run].sum(), 1)
        if relative_time > 0:
            speeds[core] = 1 / relative_time
    return speeds


def _priced_times(node_cycles: Array, allowed: Array) -> Array:
    """Nodes × sets of prices. Any prices give a true bound, and good ones a high one.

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


def _traffic(streams: Array) -> int:
    """Each line of a used input is read at least once, and each line of an output is written.

    Each such transfer occupies the external memory, which serves one at a time.
    """
    is_used_input = (streams["producer"] == NO_PRODUCER) & (streams["first_use"] < streams["end_use"])
    line_cycles = streams["read_cycles"] * is_used_input + streams["write_cycles"] * streams["is_output"]
    return int((streams["lines"] * line_cycles).sum())


def _critical_path(app: Application, priced_times: Array, on_one_core: Array) -> float:
    """The longest chain of dependent nodes, under the prices that make it longest.

    The blocks cut a chain into stretches, each of which waits for the one before. A stretch takes at least its priced
    time. If it holds a node that cannot be striped, it is one run on one core, where each node takes at least its time
    on its quickest core, which is no less than its priced time. So such a node may count with that time.

    The prices must be the same along the whole chain: nodes of one block can share the cores in different proportions.
    """
    finish = np.zeros_like(priced_times)
    for number, node in enumerate(app.nodes):
        for use in node.inputs:
            producer = app.streams[use.stream].producer
            if producer is not None:
                finish[number] = np.maximum(finish[number], finish[producer])
        finish[number] += priced_times[number] if node.stripeable else on_one_core[number]
    return float(finish.max())
