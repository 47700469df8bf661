"""Lower bounds on the makespan of any mapping of an application onto a machine."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays

_NO_TIME = 1e-9  # stands for a node that costs nothing, so that its speed is finite


class Bounds(NamedTuple):
    """In cycles. The largest is the bound."""

    work: int
    traffic: int
    critical_path: int


def lower_bounds(app: Application, arrays: ProblemArrays, frames: int) -> Bounds:
    firings = arrays.nodes["firings"][:, None].astype(float)
    node_cycles = arrays.cycles[:, arrays.cores["core_type"]] * firings  # nodes × cores, for a whole frame
    return Bounds(
        work=math.floor(_work(node_cycles, arrays.allowed) * frames),
        traffic=_traffic(arrays.streams) * frames,
        critical_path=math.floor(_critical_path(app, node_cycles, arrays.allowed)),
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


def _work(node_cycles: Array, allowed: Array) -> float:
    """For any prices on the cores' time, the makespan times their sum covers each node at its cheapest.

    Each set of cores that some node is confined to is tried, with equal prices and with prices by speed.
    """
    speeds = _core_speeds(node_cycles, allowed)
    all_cores = np.ones(len(speeds), np.bool_)
    bound = 0.0
    for cores in [*np.unique(allowed, axis=0), all_cores]:
        for price in (cores * 1.0, cores * speeds):
            if price.any():
                cheapest = np.where(allowed, node_cycles * price, np.inf).min(axis=1)
                bound = max(bound, cheapest.sum() / price.sum())
    return bound


def _traffic(streams: Array) -> int:
    """The external memory serves one transfer at a time, and inputs and outputs pass through it at least once."""
    is_used_input = (streams["producer"] == NO_PRODUCER) & (streams["first_use"] < streams["end_use"])
    line_cycles = streams["read_cycles"] * is_used_input + streams["write_cycles"] * streams["is_output"]
    return int((streams["lines"] * line_cycles).sum())


def _critical_path(app: Application, node_cycles: Array, allowed: Array) -> float:
    """Dependent nodes never overlap: they share a core, or their blocks wait for each other. Only stripes help."""
    time_by_core = np.maximum(np.where(allowed, node_cycles, np.inf), _NO_TIME)
    finish: list[float] = []
    for node, times in zip(app.nodes, time_by_core, strict=True):
        producers = (app.streams[use.stream].producer for use in node.inputs)
        start = max((finish[producer] for producer in producers if producer is not None), default=0.0)
        on_all_cores = 1 / (1 / times).sum()
        finish.append(start + (on_all_cores if node.stripeable else times.min()))
    return max(finish)
