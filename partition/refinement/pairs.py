"""Refine a partition two blocks at a time."""

import numpy as np

from toolchain.jit.types import Array
from toolchain.parallel import ParallelMap
from toolchain.partition.refinement.v_cycle import improve_bisection
from toolchain.partition.settings import Search
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph, group_by
from toolchain.partition.structures.quotient import in_topological_order


def refine_pairs(graph: Graph, block_of: Array, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    """Re-bisect each two blocks that are adjacent in a topological order. No path leaves and re-enters such a pair."""
    blocks = len(limit)
    block_of = in_topological_order(graph, block_of, blocks, search.rng)

    def improve(pair: tuple[int, Array, Search]) -> None:
        first, members, fork = pair
        if len(members) > 2 and not fork.deadline.passed:
            nodes = np.sort(members)
            side = block_of[nodes] - np.int32(first)
            block_of[nodes] = first + improve_bisection(subgraph(graph, nodes), side, limit[:2], fork)

    for parity in range(2):  # the pairs of one parity share no block, so they may run at once
        start, by_block = group_by(block_of, blocks)
        firsts = range(parity, blocks - 1, 2)
        pairs = [
            (first, by_block[start[first] : start[first + 2]], fork)
            for first, fork in zip(firsts, search.fork(len(firsts)), strict=True)
        ]
        list(parallel_map(improve, pairs))
    return block_of
