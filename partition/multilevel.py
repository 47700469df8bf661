"""One whole run of the partitioner."""

from itertools import islice

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap
from toolchain.partition.initial.bisection import bisect_recursively
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.initial.packing import pack
from toolchain.partition.initial.splitting import split_best, split_evenly
from toolchain.partition.refinement import k_way
from toolchain.partition.refinement.v_cycle import refine, v_cycle
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import score
from toolchain.partition.structures.orders import crossing
from toolchain.partition.structures.quotient import fill_empty_blocks, in_topological_order, refine_pairs

_PACKING_NODES = 2_000_000  # the nodes visited in all attempts to pack lumpy weights


def prepare(graph: Graph, parallel_map: ParallelMap = map) -> tuple[Graph, Array]:
    """Renumber along a compact topological order, so that neither speed nor cut depends on the file's numbering.

    Return the new graph and, for each of its nodes, the old number.
    """
    candidates = list(parallel_map(lambda make: make(graph), (orders.as_numbered, orders.compact)))
    lengths = list(parallel_map(lambda order: crossing(graph, order).sum(dtype=np.float64), candidates))
    order = candidates[int(np.argmin(lengths))]
    return with_arc_prices(subgraph(graph, order)), order


def _cut_orders(graph: Graph, limit: Array, search: Search, parallel_map: ParallelMap) -> Array:
    if not search.settings.orders:
        return split_evenly(graph, orders.kahn(graph, search.rng.random(graph.nodes)), limit)

    def cut(order: Array) -> tuple[tuple[float, int], Array]:
        part = split_best(graph, order, limit)
        return score(graph, part, limit), part

    count = 1 if search.deadline.passed else search.settings.orders
    return min(parallel_map(cut, islice(orders.portfolio(graph), count)), key=lambda result: result[0])[1]


def _pack_until_balanced(graph: Graph, part: Array, limit: Array, search: Search) -> Array:
    """The last resort for weights so lumpy that the problem is bin packing."""
    best = score(graph, part, limit)
    mass = (graph.node_weight / np.maximum(limit[0], 1)).max(axis=1)
    for attempt in range(min(400, max(2, _PACKING_NODES // graph.nodes))):
        if best[0] == 0 and (attempt == 0 or attempt > 20):
            break
        priority = (
            -np.arange(graph.nodes, dtype=np.float64)
            if attempt == 0
            else mass + search.rng.random(graph.nodes) * (attempt - 1) / 40
        )
        packed = pack(graph, priority, limit)
        refine(graph, packed, limit, search)
        if score(graph, packed, limit) < best:
            part, best = packed, score(graph, packed, limit)
    return part


def finish(graph: Graph, part: Array, blocks: int) -> Array:
    return fill_empty_blocks(graph, in_topological_order(graph, part, blocks), blocks)


def polish(graph: Graph, part: Array, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    if len(limit) > 2:
        for _ in range(search.settings.pair_rounds):
            if not search.deadline.passed:
                part = refine_pairs(graph, part, limit, search, parallel_map)
    for _ in range(search.settings.cycles if len(limit) <= k_way.MOST_BLOCKS else 0):
        if not search.deadline.passed:
            part = v_cycle(graph, part, limit, search)
    return part


def partition_once(graph: Graph, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    """Non-empty blocks in topological order, balanced if a way is found. All rows of `limit` are equal."""
    settings, blocks = search.settings, len(limit)
    if blocks == 1:
        return int32s(graph.nodes)
    candidates = []
    if not settings.recursive or (settings.orders and blocks > 2):
        candidates.append(_cut_orders(graph, limit, search, parallel_map))
        if settings.recursive and not search.deadline.passed:
            refine(graph, candidates[0], limit, search)
    if settings.recursive:
        candidates.append(bisect_recursively(graph, blocks, limit[0], search, parallel_map))
    part = min(candidates, key=lambda part: score(graph, part, limit))
    part = polish(graph, finish(graph, part, blocks), limit, search, parallel_map)
    return finish(graph, _pack_until_balanced(graph, part, limit, search), blocks)
