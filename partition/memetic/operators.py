"""The memetic operators: the paper's, and ours, which re-cut runs of adjacent blocks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.initial.bisection import bisect_recursively, relax_bisection
from toolchain.partition.multilevel import partition_once
from toolchain.partition.refinement import flows, two_way
from toolchain.partition.refinement.v_cycle import refine_by_flows, v_cycle
from toolchain.partition.settings import Search
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph, group_by
from toolchain.partition.structures.metrics import block_loads, score
from toolchain.partition.structures.quotient import in_topological_order, refine_pairs

Recut = Callable[[Graph, Array, Array, Search], Array]  # (run, part, limit, search), as `v_cycle`


def _recombine(graph: Graph, limit: Array, search: Search, better: Array, other: Array) -> Array:
    return v_cycle(graph, better, limit, search, other)


def _cycle(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    return v_cycle(graph, parent, limit, search)


def _cycle_from_new(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    return v_cycle(graph, partition_once(graph, limit, search), limit, search, parent)


def _pairs(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    settings = replace(search.settings, flow_share=search.rng.choice((0.1, 0.3, 0.6)))
    return refine_pairs(graph, parent, limit, search._replace(settings=settings))


def _each_run(
    recut: Recut, widths: tuple[int, ...], graph: Graph, limit: Array, search: Search, parent: Array
) -> Array:
    """Re-cut runs of blocks that are adjacent in a topological order, and keep each result that is no worse."""
    blocks = len(limit)
    part = in_topological_order(graph, parent, blocks, search.rng)
    start, members = group_by(part, blocks)
    width = min(blocks, int(search.rng.choice(widths)))
    for first in range(int(search.rng.integers(min(width, blocks - width + 1))), blocks - 1, width):
        if search.deadline.passed:
            break
        count = min(width, blocks - first)
        nodes = np.sort(members[start[first] : start[first + count]])
        run, caps, old = subgraph(graph, nodes), limit[:count], part[nodes] - np.int32(first)
        new = recut(run, old, caps, search)
        if score(run, new, caps) <= score(run, old, caps):
            part[nodes] = new + first
    return part


def _from_scratch(run: Graph, old: Array, limit: Array, search: Search) -> Array:
    fresh = bisect_recursively(run, len(limit), limit[0], search)
    better, other = sorted((fresh, old), key=lambda part: score(run, part, limit))
    merged = v_cycle(run, better, limit, search, other)
    if len(limit) == 2:
        refine_by_flows(run, merged, limit, search)
    return merged


def _shift(pair: Graph, side: Array, limit: Array, search: Search) -> Array:
    """Force the border away from where it is, and let it come back by another way."""
    rng, side, load = search.rng, side.copy(), block_loads(pair, side, 2)
    step = (load.sum(axis=0) * 2 ** rng.uniform(-6, -2.5)).astype(np.int64)
    away = np.maximum(load + np.outer(rng.permutation((1, -1)), step) + step // 2, 0)
    for caps in (away, limit):
        if rng.random() < 0.5:
            side = v_cycle(pair, side, caps, search)
        elif not search.deadline.passed:
            flows.refine(pair, side, caps, 0.5)
            two_way.refine(pair, side, caps, rng)
    refine_by_flows(pair, side, limit, search)
    return side


def _loosen(run: Graph, part: Array, limit: Array, search: Search) -> Array:
    """Refine with more room in every block, and then take the room away."""
    roomy = (limit * (1 + 2 ** search.rng.uniform(-5, -2))).astype(np.int64)
    part = v_cycle(run, refine_pairs(run, part, roomy, search), limit, search)
    return refine_pairs(run, part, limit, search)


OPERATORS: dict[str, Callable[..., Array]] = {
    "create": partition_once,
    "recombine": _recombine,
    "cycle": _cycle,
    "cycle from new": _cycle_from_new,
    "pairs": _pairs,
    "runs": partial(_each_run, _from_scratch, (2, 3, 3, 4, 4, 6)),
    "relax": partial(_each_run, relax_bisection, (2,)),
    "shift": partial(_each_run, _shift, (2,)),
    "loosen": partial(_each_run, _loosen, (4, 8)),
}
