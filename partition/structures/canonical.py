"""An order of the nodes that follows from the graph's structure alone, and not from its numbering.

Nodes that look alike share a cell. A cell is split when its nodes differ in their number of neighbours in another cell.
When nothing splits any more, one node is singled out, and so on: the first path of McKay's search for a canonical form.
Nodes that still share a cell at that point are nearly always symmetric, and it then makes no difference which is taken.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Int32s, int32s
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import NO_WEIGHTS, Arcs, Graph, assemble, transpose
from toolchain.partition.structures.heap import ABSENT, Heap, heap_remove, heap_set, new_heap


class _Cells(NamedTuple):
    """A division of the nodes into cells. Each is a range of `order`, and is known by its first place."""

    order: Int32s
    place: Int32s  # by node
    cell_of: Int32s  # by node
    end: Int32s  # by cell
    first_hit: Int32s  # by cell: its nodes from this place on have a neighbour in the cell in hand
    hits: Int32s  # by node: the number of those neighbours
    pending: Heap  # cells that may split others
    hit_cells: Heap
    by_hits: Heap  # for sorting one cell's nodes
    in_hand: Int32s  # a copy of the nodes of the cell in hand


@inlined
def _put(cells: _Cells, node: int, place: int) -> None:
    cells.order[place] = node
    cells.place[node] = place


@inlined
def _hit(cells: _Cells, node: int) -> None:
    cell = cells.cell_of[node]
    if cells.end[cell] == cell + 1:
        return
    if cells.hits[node] == 0:
        if cells.first_hit[cell] == cells.end[cell]:
            heap_set(cells.hit_cells, cell, float(cell))
        cells.first_hit[cell] -= 1
        _put(cells, cells.order[cells.first_hit[cell]], cells.place[node])
        _put(cells, node, cells.first_hit[cell])
    cells.hits[node] += 1


@inlined
def _sort_by_hits(cells: _Cells, first: int, end: int) -> None:
    all_equal = True
    for place in range(first, end):
        all_equal &= cells.hits[cells.order[place]] == cells.hits[cells.order[first]]
    if all_equal:
        return
    for place in range(first, end):
        heap_set(cells.by_hits, cells.order[place], float(cells.hits[cells.order[place]]))
    for place in range(end - 1, first - 1, -1):
        _put(cells, cells.by_hits.node[0], place)
        heap_remove(cells.by_hits, cells.by_hits.node[0])


@subroutine
def _split(cells: _Cells, cell: int) -> None:
    """Split a cell into pieces with equal hits.

    The largest piece can split nothing that the others and the whole cell do not.
    """
    first_hit = cells.first_hit[cell]
    end = cells.end[cell]
    was_pending = cells.pending.slot[cell] != ABSENT
    _sort_by_hits(cells, first_hit, end)
    piece = cell
    last_hits = cells.hits[cells.order[cell]]
    for place in range(first_hit, end):
        node = cells.order[place]
        if cells.hits[node] != last_hits:
            cells.end[piece] = place
            piece = place
        last_hits = cells.hits[node]
        cells.hits[node] = 0
        cells.cell_of[node] = piece
    cells.end[piece] = end

    largest = piece = cell
    while piece < end:
        cells.first_hit[piece] = cells.end[piece]
        heap_set(cells.pending, piece, float(-piece))
        if cells.end[piece] - piece > cells.end[largest] - largest:
            largest = piece
        piece = cells.end[piece]
    if not was_pending:
        heap_remove(cells.pending, largest)


@inlined
def _split_by_neighbours(cells: _Cells, arcs: Arcs, size: int) -> None:
    for index in range(size):
        node = cells.in_hand[index]
        for at in range(arcs.start[node], arcs.start[node + 1]):
            _hit(cells, arcs.node[at])
    while cells.hit_cells.size[0]:
        cell = cells.hit_cells.node[0]
        heap_remove(cells.hit_cells, cell)
        _split(cells, cell)


@kernel
def _split_all(cells: _Cells, successors: Arcs, predecessors: Arcs) -> None:
    cell = 0
    while cell < len(cells.order):
        heap_set(cells.pending, cell, float(-cell))
        cell = cells.end[cell]
    place = 0
    while place < len(cells.order):
        if cells.pending.size[0]:
            cell = cells.pending.node[0]
            heap_remove(cells.pending, cell)
            size = cells.end[cell] - cell
            for index in range(size):
                cells.in_hand[index] = cells.order[cell + index]
            _split_by_neighbours(cells, successors, size)
            _split_by_neighbours(cells, predecessors, size)
        elif cells.end[place] == place + 1:
            place += 1
        else:  # single out the cell's last node
            cells.first_hit[place] -= 1
            cells.hits[cells.order[cells.first_hit[place]]] = 1
            _split(cells, place)


def _looks(graph: Graph) -> list[Array]:
    """Return the figures that tell nodes apart from the start. The last one counts most."""
    net_sizes = np.diff(graph.net_start)
    weight_of_nets = np.bincount(graph.pins, np.repeat(graph.net_weight, net_sizes), graph.nodes)
    looks = [weight_of_nets] if np.ptp(graph.net_weight) else []
    looks += [weights for weights in graph.node_weight.T if np.ptp(weights)]
    return [*looks, orders.levels(graph.successors)]


def canonical_order(graph: Graph) -> Array:
    """Order the nodes by topological level, and within a level by structure."""
    nodes = graph.nodes
    if graph.nets == 0:
        return np.lexsort((*graph.node_weight.T, orders.levels(graph.successors))).astype(np.int32)
    looks = _looks(graph)
    order = np.lexsort(looks).astype(np.int32)
    differs = np.any([np.diff(look[order]) != 0 for look in looks], axis=0)
    firsts = np.flatnonzero(np.concatenate(([True], differs))).astype(np.int32)
    end = int32s(nodes)
    end[firsts] = np.append(firsts[1:], nodes)
    place = orders.positions(order)
    cells = _Cells(
        order=order,
        place=place,
        cell_of=np.repeat(firsts, end[firsts] - firsts)[place],
        end=end,
        first_hit=end.copy(),
        hits=int32s(nodes),
        pending=new_heap(nodes),
        hit_cells=new_heap(nodes),
        by_hits=new_heap(nodes),
        in_hand=int32s(nodes),
    )
    _split_all(cells, graph.successors, graph.predecessors)
    return order


def with_sorted_lists(graph: Graph) -> Graph:
    """Return the same graph, with its nets, pins and arcs in an order that follows from the node numbers alone."""
    if graph.nets == 0:
        return graph._replace(successors=transpose(graph.predecessors, graph.nodes))
    node_key = np.random.default_rng(0).integers(2**30, size=graph.nodes)
    first_pin = np.minimum.reduceat(graph.pins, graph.net_start[:-1]).astype(np.int64)
    pins_key = np.add.reduceat(node_key[graph.pins], graph.net_start[:-1]) % 2**30
    net_order = np.lexsort((graph.net_weight, first_pin << 30 | pins_key)).astype(np.int32)
    nets_of_node = Arcs(graph.node_start, orders.positions(net_order)[graph.node_nets], NO_WEIGHTS)
    nets = transpose(nets_of_node, graph.nets)
    successors = transpose(graph.predecessors, graph.nodes)
    return assemble(graph.node_weight, nets.start, nets.node, graph.net_weight[net_order], successors)
