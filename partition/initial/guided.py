"""Multilevel bisections in which an arc may point backwards at a price.

Clusters may then form across cycles, and each piece of the cut finds its direction on the coarse levels.
What still points backwards in the end is for `repair.py`.
"""

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.coarsening.hierarchy import NODES_PER_BLOCK, Level, coarsen, on_coarsest
from toolchain.partition.initial.growing import grow_bisection
from toolchain.partition.refinement import two_way
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph, arc_tails, transpose

_FULL_PRICE_DEPTH = 8  # an arc this far from all sources and sinks drags a lot along when it is repaired
_LAST_PASS_PENALTY = 16  # times the usual, to clear away what backward arcs it can

# Growing is tried until it has seen about twice the pins of the finest graph.
_LEAST_TRIES = 4
_MOST_TRIES = 16

_COARSEST_SIZES = (0.5, 2, 8)  # times NODES_PER_BLOCK: a cycle picks one at random


def _typical_net_share(graph: Graph) -> Array:
    """Return for each node, the mean over its nets of the net's weight for each other pin."""
    per_pin = graph.net_weight / (np.diff(graph.net_start) - 1)
    by_node_pin = np.append(per_pin[graph.node_nets], 0)  # one more, since `reduceat` cannot start at the end
    total = np.add.reduceat(by_node_pin, graph.node_start[:-1])
    return total / np.maximum(np.diff(graph.node_start), 1)


def with_arc_prices(graph: Graph) -> Graph:
    """Price each arc by how hard it is to turn round: about one net's weight, but less near a source or a sink."""
    tails = arc_tails(graph.successors)
    heads = graph.successors.node
    from_sources = orders.levels(graph.successors)[tails]
    from_sinks = orders.levels(graph.predecessors)[heads]
    depth = np.minimum(np.minimum(from_sources, from_sinks), _FULL_PRICE_DEPTH)
    typical = _typical_net_share(graph)
    price = np.minimum(typical[tails], typical[heads]) * (depth + 0.5) / _FULL_PRICE_DEPTH
    successors = graph.successors._replace(weight=price.astype(np.float32))
    return graph._replace(successors=successors, predecessors=transpose(successors, graph.nodes))


def guided_bisection(graph: Graph, limit: Array, search: Search, penalty: float) -> Array:
    """Bisect a graph with a backward arc costing `penalty` times its price, and return each node's side."""
    hierarchy, coarsest = coarsen(graph, int32s(graph.nodes), 2 * NODES_PER_BLOCK, search, acyclic=False)
    affordable = 2 * len(graph.pins) // (len(coarsest.pins) + 1)
    tries = min(max(affordable, _LEAST_TRIES), _MOST_TRIES)
    side = grow_bisection(coarsest, limit, search.rng, penalty, tries, search.deadline)
    return _uncoarsen(graph, hierarchy, side, limit, search, penalty)


def guided_cycle(graph: Graph, side: Array, limit: Array, search: Search, penalty: float) -> Array:
    """Improve a bisection, with backward arcs at a price as in `guided_bisection`.

    It makes moves that no acyclic V-cycle can.
    """
    fewest = int(NODES_PER_BLOCK * search.rng.choice(_COARSEST_SIZES))
    hierarchy, coarsest = coarsen(graph, side, fewest, search, acyclic=False)
    side = on_coarsest(side, hierarchy)
    two_way.refine(coarsest, side, limit, search.rng, penalty)
    return _uncoarsen(graph, hierarchy, side, limit, search, penalty)


def _uncoarsen(
    graph: Graph, hierarchy: list[Level], side: Array, limit: Array, search: Search, penalty: float
) -> Array:
    while hierarchy:
        finer, coarse_of = hierarchy.pop()
        side = side[coarse_of]
        if not search.deadline.passed:
            two_way.refine(finer, side, limit, search.rng, penalty)
    two_way.refine(graph, side, limit, search.rng, penalty * _LAST_PASS_PENALTY)
    return side
