"""Lower bounds on the makespan of any mapping of an application onto a machine."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.schedule.arrays import ProblemArrays


class Bounds(NamedTuple):
    work: int
    traffic: int
    critical_path: int


def lower_bounds(graph: Application, arrays: ProblemArrays, frames: int) -> Bounds:
    totals = arrays.cycles[:, arrays.cores["core_type"]] * arrays.nodes["firings"][:, None].astype(float)
    time = np.where(arrays.allowed, totals, np.inf)

    # For any prices on the cores' time, the makespan times their sum covers each node at its cheapest.
    typical = np.array(
        [column[np.isfinite(column)].sum() / max(totals.max(axis=1)[np.isfinite(column)].sum(), 1) for column in time.T]
    )
    speed = np.divide(1, typical, out=np.zeros_like(typical), where=typical > 0)
    subsets = [*np.unique(arrays.allowed, axis=0), np.ones(len(speed), np.bool_)]
    prices = [price for subset in subsets for price in (subset * 1.0, subset * speed) if price.any()]
    work = max(np.where(arrays.allowed, totals * price, np.inf).min(axis=1).sum() / price.sum() for price in prices)

    streams = arrays.streams
    is_read = (streams["producer"] < 0) & (streams["first_use"] < streams["end_use"])
    traffic = (
        streams["lines"] * (streams["read_cycles"] * is_read + streams["write_cycles"] * streams["is_output"])
    ).sum()

    # Dependent nodes never overlap: they share a core, or their blocks wait for each other. Only stripes help.
    finish: list[float] = []
    for node, row in zip(graph.nodes, np.maximum(time, 1e-9), strict=True):
        producers = (graph.streams[use.stream].producer for use in node.inputs)
        start = max((finish[producer] for producer in producers if producer is not None), default=0.0)
        finish.append(start + (1 / (1 / row).sum() if node.stripeable else row.min()))
    return Bounds(math.floor(work * frames), int(traffic) * frames, math.floor(max(finish)))
