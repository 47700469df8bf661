"""Rounds of clustering and contraction, and the way back."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.coarsening.clustering import Rules, cluster
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.graph import Graph

NODES_PER_BLOCK = 80  # where coarsening usually stops

_STALLED = 0.9  # a round that keeps more of the nodes has not helped, and the rules are relaxed
_USELESS = 0.98  # one that keeps more than this is not even worth a level
_MOST_STALLS = 3
_PICKINESS = 0.45  # until the first stall

# A cluster may weigh this many average nodes of the coarsest graph, or of the current one, whichever is less.
# The second figure doubles with each stall.
_COARSEST_NODES_PER_CLUSTER = 1.5
_CURRENT_NODES_PER_CLUSTER = 6

# Chance varies the hierarchy, so that repeated V-cycles find new moves.
_ODDS_OF_LEVELS_FROM_SOURCES_FIRST = 0.5
_ODDS_OF_SHUFFLING = 0.6


class Level(NamedTuple):
    graph: Graph
    coarse_of: Array  # each node's node on the next, coarser level


def _on_next_level(values: Array, level: Level) -> Array:
    """Turn values by node, which are equal within each cluster, into values by cluster."""
    coarse = np.empty(int(level.coarse_of.max()) + 1, values.dtype)
    coarse[level.coarse_of] = values
    return coarse


def on_coarsest(block_of: Array, hierarchy: list[Level]) -> Array:
    """Return a copy of a partition of the finest graph, for the coarsest."""
    block_of = block_of.copy()
    for level in hierarchy:
        block_of = _on_next_level(block_of, level)
    return block_of


def _topological_levels(graph: Graph, group_of: Array, from_sinks: bool) -> Array:
    """Return levels that rise along every arc within a group."""
    if from_sinks:
        return -orders.levels(graph.predecessors, group_of)
    return orders.levels(graph.successors, group_of)


def coarsen(
    graph: Graph, group_of: Array, fewest: int, search: Search, acyclic: bool = True
) -> tuple[list[Level], Graph]:
    """Contract within groups down to about `fewest` nodes.

    Return the finer levels, finest first, and the coarsest graph.
    """
    hierarchy: list[Level] = []
    total_weight = graph.node_weight.sum(axis=0)
    from_sinks = search.rng.random() >= _ODDS_OF_LEVELS_FROM_SOURCES_FIRST
    shuffle = search.rng.random() < _ODDS_OF_SHUFFLING
    stalls = 0
    while graph.nodes > fewest and stalls < _MOST_STALLS and not search.deadline.passed:
        share = min(_COARSEST_NODES_PER_CLUSTER / fewest, _CURRENT_NODES_PER_CLUSTER * 2**stalls / graph.nodes)
        rules = Rules(
            group_of=group_of,
            level=_topological_levels(graph, group_of, from_sinks) if acyclic else int32s(0),
            heaviest=np.ceil(total_weight * share).astype(np.int64),
            fewest=fewest,
            pickiness=0.0 if stalls else _PICKINESS,
        )
        from_sinks = not from_sinks  # nodes that are levels apart one way may be neighbours the other way
        cluster_of, clusters = cluster(graph, rules, search.rng, shuffle)
        if clusters > graph.nodes * _STALLED:
            stalls += 1
        if clusters < graph.nodes * _USELESS:
            level = Level(graph, cluster_of)
            hierarchy.append(level)
            graph = contract(graph, cluster_of, clusters)
            group_of = _on_next_level(group_of, level)
    return hierarchy, graph
