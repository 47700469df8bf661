"""The multilevel scheme: coarsen, then refine on the way back."""

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.coarsening.hierarchy import NODES_PER_BLOCK, Level, coarsen, on_coarsest
from toolchain.partition.refinement import flows, k_way, two_way
from toolchain.partition.settings import Search
from toolchain.partition.structures.graph import Graph

_RECOMBINED_NODES_PER_BLOCK = 4  # two partitions' common pieces are contracted almost as far as they go
_FLOW_ROUNDS = 3


def refine(graph: Graph, block_of: Array, limit: Array, search: Search) -> None:
    """Refine a partition in place, by FM on this level alone."""
    if len(limit) == 2:
        two_way.refine(graph, block_of, limit, search.rng)
    else:
        k_way.refine(graph, block_of, limit, search.rng)


def _uncoarsen(hierarchy: list[Level], block_of: Array, limit: Array, search: Search) -> Array:
    """Carry a partition to the finest level, refining it on the way.

    Levels are dropped as they are passed, to free their memory.
    """
    while hierarchy:
        graph, coarse_of = hierarchy.pop()
        block_of = block_of[coarse_of]
        if search.settings.batch and not search.deadline.passed:
            k_way.uncontract(graph, coarse_of, block_of, limit, search.settings.batch, search.rng)
        if not search.deadline.passed:
            refine(graph, block_of, limit, search)
    return block_of


def v_cycle(graph: Graph, block_of: Array, limit: Array, search: Search, other: Array | None = None) -> Array:
    """Return a partition that is no worse than `block_of`.

    With an `other` partition, only nodes that both keep together are contracted, so a coarse move can adopt a piece of
    the other's border. That is the paper's section "Recombination Operators".
    """
    blocks = len(limit)
    if other is None:
        group_of = block_of
        fewest = NODES_PER_BLOCK * blocks
    else:
        group_of = block_of * np.int32(blocks) + other
        fewest = _RECOMBINED_NODES_PER_BLOCK * blocks
    if search.settings.multilevel:
        hierarchy, coarsest = coarsen(graph, group_of, fewest, search)
    else:
        hierarchy, coarsest = [], graph
    block_of = on_coarsest(block_of, hierarchy)
    if not search.deadline.passed:
        refine(coarsest, block_of, limit, search)
    return _uncoarsen(hierarchy, block_of, limit, search)


def refine_by_flows(graph: Graph, side: Array, limit: Array, search: Search) -> None:
    """Alternate flows and FM on a bisection, in place, while flows find something."""
    if not search.settings.flow_share:
        return
    for _ in range(_FLOW_ROUNDS):
        if search.deadline.passed or not flows.refine(graph, side, limit, search.settings.flow_share):
            break
        two_way.refine(graph, side, limit, search.rng)


def improve_bisection(graph: Graph, side: Array, limit: Array, search: Search) -> Array:
    side = v_cycle(graph, side, limit, search)
    refine_by_flows(graph, side, limit, search)
    return side
