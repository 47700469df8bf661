"""Renumber a graph along a compact topological order. Every search is quicker on it, and starts from its pieces."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

from toolchain.jit.types import Array
from toolchain.parallel import ParallelMap
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.structures import orders
from toolchain.partition.structures.canonical import canonical_order, with_sorted_lists
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph

MakeOrders = Callable[[], list[Array]]


def _from_structure(graph: Graph) -> list[MakeOrders]:
    """Return ways to order a graph by its structure.

    Between them, they find the loop orders of most numerical programs.
    """
    by_level = canonical_order(graph)
    deepest_first = orders.lazy(graph, by_level, preference=by_level[::-1])

    eager = partial(orders.eager_on_shared_sources, graph)

    def around_deepest_first() -> list[Array]:
        eagerly = eager(deepest_first)
        return [deepest_first, eagerly, orders.lazy(graph, eagerly), eager(deepest_first, latest_user_first=True)]

    def along_the_levels() -> list[Array]:
        by_height = orders.by_height(graph, deepest_first)
        return [orders.with_late_sources(graph, by_level), eager(orders.lazy(graph, by_level)), eager(by_height)]

    def against_the_levels() -> list[Array]:
        return [eager(by_level[::-1]), orders.lazy(graph, by_level[::-1])]

    return [around_deepest_first, along_the_levels, against_the_levels]


def _from_numbers(graph: Graph) -> list[MakeOrders]:
    return [lambda: [orders.as_numbered(graph)], lambda: [orders.compact(graph)]]


def renumbered(graph: Graph, ignores_numbering: bool, parallel_map: ParallelMap = map) -> tuple[Graph, Array]:
    """Return a renumbered graph with prices on its arcs, and for each of its nodes the old number.

    If it `ignores_numbering`, which takes longer, the new graph is the same however the old one was numbered.
    """

    def with_lengths(make_orders: MakeOrders) -> list[tuple[float, Array]]:
        """Make the orders, and pair each with its length, which is that of all nets along it."""
        return [(orders.crossing(graph, order).sum(dtype=np.float64), order) for order in make_orders()]

    makers = _from_structure(graph) if ignores_numbering else _from_numbers(graph)
    candidates = itertools.chain(*parallel_map(with_lengths, makers))
    _, order = min(candidates, key=lambda candidate: candidate[0])
    graph = subgraph(graph, order)
    if ignores_numbering:
        graph = with_sorted_lists(graph)
    return with_arc_prices(graph), order
