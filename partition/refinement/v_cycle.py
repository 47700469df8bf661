"""The multilevel scheme: coarsen, then refine on the way back."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.coarsening.clustering import Rules, cluster
from toolchain.partition.refinement import flows, k_way, two_way
from toolchain.partition.settings import Search
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.orders import levels

NODES_PER_BLOCK = 80  # where coarsening stops
_STALLED = 0.9  # a round that keeps more of the nodes has not helped


class Level(NamedTuple):
    graph: Graph
    label: Array  # each node's node on the next, coarser level


def lift(values: Array, level: Level, nodes: int) -> Array:
    coarse = np.empty(nodes, values.dtype)
    coarse[level.label] = values
    return coarse


def on_coarsest(part: Array, hierarchy: list[Level]) -> Array:
    part = part.copy()
    for level in hierarchy:
        part = lift(part, level, int(level.label.max()) + 1)
    return part


def coarsen(graph: Graph, group: Array, fewest: int, search: Search, acyclic: bool = True) -> tuple[list[Level], Graph]:
    """Contract within groups down to about `fewest` nodes. Return the finer levels and the coarsest graph."""
    hierarchy: list[Level] = []
    total = graph.node_weight.sum(axis=0)
    from_sinks, shuffle = search.rng.random(2) < (0.5, 0.6)
    stalls = 0
    while graph.nodes > fewest and stalls < 3 and not search.deadline.passed:
        from_sinks = not from_sinks
        level = (
            levels(graph.predecessors if from_sinks else graph.successors, group) * np.int32(-1 if from_sinks else 1)
            if acyclic
            else int32s(0)
        )
        heaviest = np.ceil(total * min(1.5 / fewest, (6 << stalls) / graph.nodes)).astype(np.int64)
        rules = Rules(group, level, heaviest, fewest, 0.0 if stalls else 0.45)
        label, nodes = cluster(graph, rules, search.rng, shuffle)
        stalls += nodes > graph.nodes * _STALLED
        if nodes < graph.nodes * 0.98:
            hierarchy.append(Level(graph, label))
            graph, group = contract(graph, label, nodes), lift(group, hierarchy[-1], nodes)
    return hierarchy, graph


def refine(graph: Graph, part: Array, limit: Array, search: Search) -> None:
    if len(limit) == 2:
        two_way.refine(graph, part, limit, search.rng)
    else:
        k_way.refine(graph, part, limit, search.rng)


def refine_by_flows(graph: Graph, side: Array, limit: Array, search: Search) -> None:
    for _ in range(3 if search.settings.flow_share else 0):
        if search.deadline.passed or not flows.refine(graph, side, limit, search.settings.flow_share):
            break
        two_way.refine(graph, side, limit, search.rng)


def uncoarsen(hierarchy: list[Level], part: Array, limit: Array, search: Search) -> Array:
    while hierarchy:
        graph, label = hierarchy.pop()
        part = part[label]
        if search.settings.batch and not search.deadline.passed:
            k_way.uncontract(graph, label, part, limit, search.settings.batch, search.rng)
        if not search.deadline.passed:
            refine(graph, part, limit, search)
    return part


def v_cycle(graph: Graph, part: Array, limit: Array, search: Search, other: Array | None = None) -> Array:
    """Return a partition no worse than `part`. With `other`, contract only nodes that both partitions keep together."""
    group, fewest = part, NODES_PER_BLOCK * len(limit)
    if other is not None:
        group, fewest = part * np.int32(len(limit)) + other, 4 * len(limit)
    hierarchy, coarsest = coarsen(graph, group, fewest, search) if search.settings.multilevel else ([], graph)
    part = on_coarsest(part, hierarchy)
    if not search.deadline.passed:
        refine(coarsest, part, limit, search)
    return uncoarsen(hierarchy, part, limit, search)
