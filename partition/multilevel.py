"""One whole run of the partitioner."""

from functools import partial
from itertools import islice

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap
from toolchain.partition.annealing.cooling import anneal
from toolchain.partition.initial.bisection import bisect_recursively
from toolchain.partition.initial.packing import pack
from toolchain.partition.initial.splitting import best_split, split_evenly
from toolchain.partition.prefixes.search import rechain
from toolchain.partition.refinement import k_way
from toolchain.partition.refinement.pairs import refine_pairs
from toolchain.partition.refinement.v_cycle import refine, v_cycle
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import best_of, score
from toolchain.partition.structures.quotient import tidy

# Packing is tried at most so often, and on large graphs until it has visited so many nodes.
_LEAST_PACKINGS = 2
_MOST_PACKINGS = 400
_MOST_PACKED_NODES = 2_000_000
_PACKINGS_COMPARED = 20  # even if an earlier one is balanced, since their cuts differ
_PACKINGS_TO_FULL_NOISE = 40  # by then, chance counts for as much as a node that fills a block


def _best_cut_order(graph: Graph, limit: Array, search: Search, parallel_map: ParallelMap) -> Array:
    """Return the best of the portfolio's orders, each cut into all blocks at once."""
    if not search.settings.orders:
        return split_evenly(graph, orders.random_order(graph, search.rng), limit)

    count = 1 if search.deadline.passed else search.settings.orders
    splits = parallel_map(lambda order: best_split(graph, order, limit), islice(orders.portfolio(graph), count))
    return min(splits, key=lambda split: split.score).block_of


def _refined_cut_order(graph: Graph, limit: Array, search: Search) -> Array:
    block_of = _best_cut_order(graph, limit, search, map)
    if not search.deadline.passed:
        refine(graph, block_of, limit, search)
    return block_of


def _first_partition(graph: Graph, limit: Array, search: Search, parallel_map: ParallelMap) -> Array:
    """Return the result of recursive bisection, or a cut order if that is better."""
    settings = search.settings
    if not settings.recursive:
        return _best_cut_order(graph, limit, search, parallel_map)
    # One thread cuts the orders while the others bisect. For two blocks, the bisection tries the orders itself.
    searches = [search] if settings.orders and len(limit) > 2 else []
    from_orders = parallel_map(partial(_refined_cut_order, graph, limit), searches)
    if settings.uneven:  # only then does the bisection draw from the same random numbers, so it must come second
        from_orders = list(from_orders)
    bisected = bisect_recursively(graph, len(limit), limit[0], search, parallel_map)
    return best_of(graph, limit, [*from_orders, bisected])


def polish(graph: Graph, block_of: Array, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    """Refine pairs of blocks, and then all together. The result is no worse."""
    if len(limit) > 2:
        for _ in range(search.settings.pair_rounds):
            if not search.deadline.passed:
                block_of = refine_pairs(graph, block_of, limit, search, parallel_map)
    if len(limit) <= k_way.MOST_BLOCKS:
        for _ in range(search.settings.cycles):
            if not search.deadline.passed:
                block_of = v_cycle(graph, block_of, limit, search)
    return block_of


def _packing_priority(graph: Graph, limit: Array, attempt: int, rng: np.random.Generator) -> Array:
    """Return the priorities for one attempt at packing.

    The first has the nodes' own order, and the others have the heaviest first, with ever more noise.
    """
    if attempt == 0:
        return -np.arange(graph.nodes, dtype=np.float64)
    share_of_a_block = (graph.node_weight / np.maximum(limit[0], 1)).max(axis=1)
    return share_of_a_block + rng.random(graph.nodes) * (attempt - 1) / _PACKINGS_TO_FULL_NOISE


def _pack_if_overloaded(graph: Graph, block_of: Array, limit: Array, search: Search) -> Array:
    """Pack an overloaded partition anew.

    This is the last resort, for weights so uneven that the problem is bin packing.
    """
    best = score(graph, block_of, limit)
    if best.overload == 0:
        return block_of
    attempts = min(max(_MOST_PACKED_NODES // graph.nodes, _LEAST_PACKINGS), _MOST_PACKINGS)
    for attempt in range(attempts):
        heed_cutoff()
        if best.overload == 0 and attempt > _PACKINGS_COMPARED:
            break
        packed = pack(graph, _packing_priority(graph, limit, attempt, search.rng), limit)
        refine(graph, packed, limit, search)
        packed_score = score(graph, packed, limit)
        if packed_score < best:
            block_of = packed
            best = packed_score
    return block_of


def refine_for_weights(graph: Graph, block_of: Array, limit: Array, search: Search) -> Array:
    """Refine a partition on which FM is stuck because no single move fits. The result is no worse."""
    if len(limit) == 1:
        return block_of
    if search.settings.prefix_work:
        block_of = rechain(graph, block_of, limit, search, work=search.settings.prefix_work)
    if search.settings.annealing:
        annealed = anneal(graph, block_of, limit, search, search.settings.annealing)
        block_of = best_of(graph, limit, [block_of, annealed])
    return block_of


def partition_once(graph: Graph, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    """Tidy blocks, balanced if a way is found. All rows of `limit` are equal."""
    blocks = len(limit)
    if blocks == 1:
        return int32s(graph.nodes)
    block_of = _first_partition(graph, limit, search, parallel_map)
    block_of = tidy(graph, block_of, blocks, search.fills_all_blocks)
    block_of = polish(graph, block_of, limit, search, parallel_map)
    block_of = _pack_if_overloaded(graph, block_of, limit, search)
    block_of = refine_for_weights(graph, block_of, limit, search)
    return tidy(graph, block_of, blocks, search.fills_all_blocks)
