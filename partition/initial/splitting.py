"""Cut a topological order into blocks. Each block is a stretch of the order, so no cycle can arise."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, FloatTable, Int32s, Int32Table, Int64s, Int64Table, int32s
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import Score, score

_CUT_POINTS_PER_BLOCK = 160  # more would make the table larger for little gain
_MOST_TABLE_BYTES = 2**26
_TABLE_BYTES_PER_SQUARED_POINT = 64  # for each block; 8 for an entry, and the rest since points lie unevenly
_TINY = 1e-12  # keeps rounding from moving a cut that falls exactly between two nodes


@kernel
def _add_up_weights(node_weight: Int64Table, order: Int32s, prefix: Int64Table) -> None:
    for kind in range(prefix.shape[1]):
        total = prefix[0, kind] = 0
        for place in range(len(order)):
            total += node_weight[order[place], kind]
            prefix[place + 1, kind] = total


def _prefix_weights(graph: Graph, order: Array) -> Array:
    """Return a table whose row i holds the weights of the first i nodes."""
    prefix = np.empty((graph.nodes + 1, graph.node_weight.shape[1]), np.int64)
    _add_up_weights(graph.node_weight, order, prefix)
    return prefix


def _blocks_from_cuts(order: Array, cuts: Array) -> Array:
    """Return each node's block. Block b gets the nodes from place `cuts[b]` up to `cuts[b + 1]`."""
    block_of = np.empty_like(order)
    block_of[order] = np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(cuts))
    return block_of


def _even_cuts(graph: Graph, order: Array, limit: Array) -> Array:
    total = np.maximum(graph.node_weight.sum(axis=0), 1)
    filled = (_prefix_weights(graph, order) / total).sum(axis=1)
    share = np.cumsum((limit / total).sum(axis=1) + _TINY)
    cuts = np.searchsorted(filled, filled[-1] * share[:-1] / share[-1] * (1 - _TINY))
    return np.concatenate(([0], cuts, [graph.nodes]))


def split_evenly(graph: Graph, order: Array, limit: Array) -> Array:
    """Give each block its share of the weight, whatever the cut."""
    return _blocks_from_cuts(order, _even_cuts(graph, order, limit))


class Split(NamedTuple):
    """An order, and the places at which it is cut."""

    score: Score
    order: Array
    cuts: Array

    @property
    def block_of(self) -> Array:
        return _blocks_from_cuts(self.order, self.cuts)


def best_split(graph: Graph, order: Array, limit: Array) -> Split:
    """Cut an order where that costs least. If no cuts respect the limits, give even shares."""
    find = _best_single_cut if len(limit) == 2 else _best_cuts
    if balanced := find(graph, order, limit):
        return balanced
    cuts = _even_cuts(graph, order, limit)
    return Split(score(graph, _blocks_from_cuts(order, cuts), limit), order, cuts)


def _best_single_cut(graph: Graph, order: Array, limit: Array) -> Split | None:
    by_kind = _prefix_weights(graph, order).T
    first = max(np.searchsorted(filled, filled[-1] - most) for filled, most in zip(by_kind, limit[1], strict=True))
    end = min(np.searchsorted(filled, most, "right") for filled, most in zip(by_kind, limit[0], strict=True))
    if first >= end:
        return None
    crossed = orders.crossing(graph, order)[first:end]
    cheapest = first + np.flatnonzero(crossed == crossed.min())
    return Split(Score(0.0, int(crossed.min())), order, np.array([0, cheapest[len(cheapest) // 2], graph.nodes]))


def _cut_points(graph: Graph, order: Array, count: int) -> Array:
    """Return the places at which an order may be cut: both ends, and the cheapest in each of about `count` ranges."""
    stretch = max(1, graph.nodes // count)
    stretches = (graph.nodes - 1) // stretch
    crossed = orders.crossing(graph, order)[1 : 1 + stretches * stretch].reshape(stretches, stretch)
    inner = 1 + stretch * np.arange(stretches) + crossed.argmin(axis=1)
    return np.concatenate(([0], inner, [graph.nodes]))


def _furthest_ends(prefix: Array, limit: Array) -> Array:
    """Return, for each row of `prefix`, the last row that a block can reach from there."""
    by_kind = [
        np.searchsorted(filled, filled + most, "right") - 1
        for filled, most in zip(prefix.T, limit.max(axis=0), strict=True)
    ]
    return np.min(by_kind, axis=0)


def _most_pieces_in_a_block(prefix: Array, limit: Array) -> int:
    """Return an upper bound on the pieces in a block. A piece is what lies between two cut points."""
    return int((_furthest_ends(prefix, limit) - np.arange(len(prefix))).max()) + 1


def split_freely(graph: Graph, order: Array, block_limit: Array) -> Array:
    """Cut where it costs least, into as many blocks as that takes. Each node must fit a block."""
    limit = block_limit[None, :].copy()
    prefix = _prefix_weights(graph, order)
    furthest = _furthest_ends(prefix, limit)
    greedy_cuts = [0]
    while greedy_cuts[-1] < graph.nodes:
        greedy_cuts.append(furthest[greedy_cuts[-1]])
    blocks = len(greedy_cuts) - 1
    affordable = math.isqrt(_MOST_TABLE_BYTES // (_TABLE_BYTES_PER_SQUARED_POINT * blocks))
    points_per_block = min(max(affordable, 1), _CUT_POINTS_PER_BLOCK)
    points = np.union1d(_cut_points(graph, order, blocks * points_per_block), greedy_cuts)
    span = _most_pieces_in_a_block(prefix[points], limit)
    if len(points) * span * np.dtype(np.int64).itemsize > _MOST_TABLE_BYTES:
        return _blocks_from_cuts(order, np.array(greedy_cuts))

    _, previous_cut = _least_costs(graph, order, points, limit, span, rows_per_block=0)
    chosen = [len(points) - 1]
    while chosen[-1]:
        chosen.append(previous_cut[0, chosen[-1]])
    return _blocks_from_cuts(order, points[chosen[::-1]])


def _least_costs(
    graph: Graph, order: Array, points: Array, limit: Array, span: int, rows_per_block: int
) -> tuple[Array, Array]:
    """Return the two tables that `_fill_least_costs` fills."""
    entering = np.zeros((len(points), span + 1), np.int64)
    _count_entering(graph, order, points, entering, int32s(graph.nets, -1))
    shape = (len(limit) + rows_per_block, len(points))
    least_cost = np.full(shape, np.inf)
    previous_cut = int32s(shape)
    _fill_least_costs(entering, _prefix_weights(graph, order)[points], limit, least_cost, previous_cut)
    return least_cost, previous_cut


def _best_cuts(graph: Graph, order: Array, limit: Array) -> Split | None:
    """Cut by dynamic programming over the cut points.

    Return None if nothing fits, or if the tables would be too large.
    """
    blocks = len(limit)
    points = _cut_points(graph, order, blocks * _CUT_POINTS_PER_BLOCK)
    prefix = _prefix_weights(graph, order)[points]
    span = _most_pieces_in_a_block(prefix, limit)
    if len(points) * max(span, blocks) * np.dtype(np.int64).itemsize > _MOST_TABLE_BYTES:
        return None

    least_cost, previous_cut = _least_costs(graph, order, points, limit, span, rows_per_block=1)
    if np.isinf(least_cost[-1, -1]):
        return None

    chosen = [len(points) - 1]
    for block in range(blocks, 0, -1):
        chosen.append(previous_cut[block, chosen[-1]])
    cuts = points[chosen[::-1]]
    return Split(score(graph, _blocks_from_cuts(order, cuts), limit), order, cuts)


@kernel
def _count_entering(graph: Graph, order: Int32s, points: Int64s, entering: Int64Table, last_piece: Int32s) -> None:
    """Set entering[p, d] to the weight of the nets in piece p that were last seen more than d pieces earlier.

    That is what piece p adds to the cost of a block that began d pieces before it.
    """
    span = entering.shape[1] - 1
    for piece in range(len(points) - 1):
        for place in range(points[piece], points[piece + 1]):
            node = order[place]
            for at in range(graph.node_start[node], graph.node_start[node + 1]):
                net = graph.node_nets[at]
                if 0 <= last_piece[net] < piece:
                    pieces_between = piece - last_piece[net] - 1
                    entering[piece, min(pieces_between, span)] += graph.net_weight[net]
                last_piece[net] = piece
        for distance in range(span - 1, -1, -1):
            entering[piece, distance] += entering[piece, distance + 1]


@kernel
def _fill_least_costs(
    entering: Int64Table, prefix: Int64Table, limit: Int64Table, least_cost: FloatTable, previous_cut: Int32Table
) -> None:
    """Set least_cost[b, p] to the least cost of b blocks that end at point p. The last begins at previous_cut[b, p].

    Tables of a single row do not count the blocks.
    """
    rows_per_block = len(least_cost) - len(limit)
    least_cost[0, 0] = 0
    for block in range(len(limit)):
        for first in range(len(prefix) - 1):
            total = least_cost[block, first]
            if total == np.inf:
                continue
            for end in range(first + 1, min(len(prefix), first + entering.shape[1])):
                fits = True
                for kind in range(prefix.shape[1]):
                    fits &= prefix[end, kind] - prefix[first, kind] <= limit[block, kind]
                if not fits:
                    break
                total += entering[end - 1, end - 1 - first]
                if total < least_cost[block + rows_per_block, end]:
                    least_cost[block + rows_per_block, end] = total
                    previous_cut[block + rows_per_block, end] = first
