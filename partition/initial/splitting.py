"""Cut a topological order into blocks."""

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.heap import Heap, heap_remove, heap_set, new_heap
from toolchain.partition.structures.orders import positions
from toolchain.partition.structures.primitives import kernel

_CUT_POINTS_PER_BLOCK = 160
_MOST_TABLE_WORK = 2**26


@kernel
def _crossing_changes(graph: Graph, position: Array, change: Array) -> None:
    for net in range(len(graph.net_weight)):
        first, last = len(position), 0
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            first, last = min(first, position[graph.pins[pin]]), max(last, position[graph.pins[pin]])
        change[first + 1] += graph.net_weight[net]
        change[last + 1] -= graph.net_weight[net]


def crossing(graph: Graph, order: Array) -> Array:
    """The weight of the nets cut when the first i nodes are split off, for each i."""
    change = np.zeros(graph.nodes + 1, np.int64)
    _crossing_changes(graph, positions(order), change)
    return np.cumsum(change)


def _prefix_weights(graph: Graph, order: Array) -> Array:
    prefix = np.zeros((graph.nodes + 1, graph.node_weight.shape[1]), np.int64)
    np.cumsum(graph.node_weight.take(order, axis=0), axis=0, out=prefix[1:])
    return prefix


def _blocks_from_cuts(order: Array, cuts: Array) -> Array:
    part = np.empty_like(order)
    part[order] = np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(cuts))
    return part


def split_evenly(graph: Graph, order: Array, limit: Array) -> Array:
    """Give each block its share of the weight, whatever the cut."""
    total = np.maximum(graph.node_weight.sum(axis=0), 1)
    filled = (_prefix_weights(graph, order) / total).sum(axis=1)
    share = np.cumsum((limit / total).sum(axis=1) + 1e-12)
    cuts = np.searchsorted(filled, filled[-1] * share[:-1] / share[-1] * (1 - 1e-12))
    return _blocks_from_cuts(order, np.concatenate(([0], cuts, [graph.nodes])))


def split_best(graph: Graph, order: Array, limit: Array) -> Array:
    """Cut where it costs least, by dynamic programming. Even shares if no cuts respect the limits."""
    prefix, crossed, blocks = _prefix_weights(graph, order), crossing(graph, order), len(limit)
    if blocks == 2:
        fits = np.flatnonzero((prefix <= limit[0]).all(axis=1) & (prefix >= prefix[-1] - limit[1]).all(axis=1))
        if not len(fits):
            return split_evenly(graph, order, limit)
        cheapest = fits[crossed[fits] == crossed[fits].min()]
        return _blocks_from_cuts(order, np.array([0, cheapest[len(cheapest) // 2], graph.nodes]))
    # Only the cheapest point of each stretch is tried.
    stretch = max(1, graph.nodes // (blocks * _CUT_POINTS_PER_BLOCK))
    inner = crossed[1 : 1 + (graph.nodes - 1) // stretch * stretch].reshape(-1, stretch)
    points = np.concatenate(([0], 1 + inner.argmin(axis=1) + stretch * np.arange(len(inner)), [graph.nodes]))
    prefix = prefix[points]
    furthest = [
        np.searchsorted(column, column + most, "right")
        for column, most in zip(prefix.T, limit.max(axis=0), strict=True)
    ]
    span = int((np.min(furthest, axis=0) - np.arange(len(points))).max())
    if len(points) * max(span, blocks) * 8 > _MOST_TABLE_WORK:
        return split_evenly(graph, order, limit)
    entering = np.zeros((len(points), span + 1), np.int64)
    _count_entering(graph, order, points, entering, int32s(graph.nets, -1))
    best, origin = np.full((blocks + 1, len(points)), np.inf), int32s((blocks + 1, len(points)))
    _cheapest_cuts(entering, prefix, limit, best, origin)
    if np.isinf(best[-1, -1]):
        return split_evenly(graph, order, limit)
    chosen = [len(points) - 1]
    for block in range(blocks, 0, -1):
        chosen.append(origin[block, chosen[-1]])
    return _blocks_from_cuts(order, points[chosen[::-1]])


@kernel
def _count_entering(graph: Graph, order: Array, points: Array, entering: Array, last_piece: Array) -> None:
    """entering[p, d]: the weight of the nets in piece p that were last seen more than d pieces earlier."""
    span = entering.shape[1] - 1
    for piece in range(len(points) - 1):
        for i in range(points[piece], points[piece + 1]):
            for at in range(graph.node_start[order[i]], graph.node_start[order[i] + 1]):
                net = graph.node_nets[at]
                if 0 <= last_piece[net] < piece:
                    entering[piece, min(piece - last_piece[net] - 1, span)] += graph.net_weight[net]
                last_piece[net] = piece
        for distance in range(span - 1, -1, -1):
            entering[piece, distance] += entering[piece, distance + 1]


@kernel
def _cheapest_cuts(entering: Array, prefix: Array, limit: Array, best: Array, origin: Array) -> None:
    best[0, 0] = 0
    for block in range(len(limit)):
        for first in range(len(prefix) - 1):
            total = best[block, first]
            if total == np.inf:
                continue
            for end in range(first + 1, min(len(prefix), first + entering.shape[1])):
                fits = True
                for c in range(prefix.shape[1]):
                    fits &= prefix[end, c] - prefix[first, c] <= limit[block, c]
                if not fits:
                    break
                total += entering[end - 1, end - 1 - first]
                if total < best[block + 1, end]:
                    best[block + 1, end], origin[block + 1, end] = total, first


@kernel
def _pack(graph: Graph, priority: Array, room: Array, ready: Heap, scratch: tuple, part: Array) -> None:
    waiting, deferred = scratch
    postponed = 0
    for node in range(len(part)):
        if waiting[node] == 0:
            deferred[postponed] = node
            postponed += 1
    for block in range(len(room)):
        for i in range(postponed):
            heap_set(ready, deferred[i], priority[deferred[i]])
        postponed = 0
        while ready.size[0]:
            node = ready.node[0]
            heap_remove(ready, node)
            fits = True
            for c in range(room.shape[1]):
                fits &= graph.node_weight[node, c] <= room[block, c]
            if not fits:
                deferred[postponed] = node
                postponed += 1
                continue
            part[node] = block
            for c in range(room.shape[1]):
                room[block, c] -= graph.node_weight[node, c]
            for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
                target = graph.successors.node[at]
                waiting[target] -= 1
                if waiting[target] == 0:
                    heap_set(ready, target, priority[target])


def pack(graph: Graph, priority: Array, limit: Array) -> Array:
    """Fill block after block with whichever ready nodes still fit. The last block takes what is left."""
    part = int32s(graph.nodes, len(limit) - 1)
    scratch = (np.diff(graph.predecessors.start), int32s(graph.nodes))
    _pack(graph, priority, limit.copy(), new_heap(graph.nodes), scratch, part)
    return part
