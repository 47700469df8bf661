"""The starting points of one bisection. Each is acyclic, and has had a round of FM."""

import itertools
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import NamedTuple

from toolchain.jit.types import Array
from toolchain.partition.initial.guided import guided_bisection
from toolchain.partition.initial.repair import fix_cyclic
from toolchain.partition.initial.splitting import best_split, split_evenly
from toolchain.partition.initial.undirected import mtkahypar_bisection
from toolchain.partition.refinement import two_way
from toolchain.partition.settings import Search, Settings
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import Score

# What a backward arc costs in the guided bisections, in turn. Each is also varied by up to a factor of two.
_PENALTIES = (2.0, 0.5, 8.0, 1.0)

_WORTH_MTKAHYPAR = 1000  # nodes; on fewer, the guided bisections do as well
_CLEARLY_SMALLER = 4  # a repair that moves this many times fewer nodes than the other is tried alone


class Bisection(NamedTuple):
    score: Score
    side: Array


# None if there was no time, or if it is not worth trying on this graph.
Start = Callable[[Graph, Array, Search], Bisection | None]


def _best_refined(graph: Graph, sides: Iterable[Array], limit: Array, search: Search) -> Bisection:
    refined = (Bisection(two_way.refine(graph, side, limit, search.rng), side) for side in sides)
    return min(refined, key=lambda bisection: bisection.score)


def best_repair(graph: Graph, side: Array, limit: Array, search: Search) -> Bisection:
    """Return the best repair of a bisection whose arcs mostly point from side 0 to side 1 already."""
    smaller, larger = sorted(fix_cyclic(graph, side, either_direction=False), key=lambda repair: repair.moved)
    sides = [smaller.side]
    if smaller.moved * _CLEARLY_SMALLER > larger.moved:
        sides.append(larger.side)
    return _best_refined(graph, sides, limit, search)


def _from_orders(graph: Graph, limit: Array, search: Search) -> Bisection:
    """Bisect a graph along its topological orders. This is the one start that always answers."""
    settings = search.settings
    if search.deadline.passed:
        return Bisection(Score(0, 0), split_evenly(graph, orders.as_numbered(graph), limit))
    if not settings.orders:
        side = split_evenly(graph, orders.random_order(graph, search.rng), limit)
        return _best_refined(graph, [side], limit, search)
    splits = [best_split(graph, order, limit) for order in islice(orders.portfolio(graph), settings.orders)]
    splits.sort(key=lambda split: split.score)
    refined = 2 if settings.finalists else 1
    return _best_refined(graph, [split.block_of for split in splits[:refined]], limit, search)


def _from_guided(graph: Graph, limit: Array, search: Search, penalty: float) -> Bisection | None:
    if search.deadline.passed:
        return None
    side = guided_bisection(graph, limit, search, penalty * 2 ** search.rng.uniform(-1, 1))
    if search.deadline.passed:
        return None
    return best_repair(graph, side, limit, search)


def _from_undirected(graph: Graph, limit: Array, search: Search) -> Bisection | None:
    if search.deadline.passed or (search.settings.guided and graph.nodes < _WORTH_MTKAHYPAR):
        return None
    side = mtkahypar_bisection(graph, limit, search.rng)
    repairs = fix_cyclic(graph, side, either_direction=True)
    return _best_refined(graph, (repair.side for repair in repairs), limit, search)


def starts_for(graph: Graph, settings: Settings) -> list[Start]:
    """Return the starts to try on every piece of this graph."""
    starts: list[Start] = [_from_orders]
    for penalty in islice(itertools.cycle(_PENALTIES), settings.guided):
        starts.append(partial(_from_guided, penalty=penalty))
    if len(graph.pins) <= settings.undirected_pins:
        starts.append(_from_undirected)
    return starts
