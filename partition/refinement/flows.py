"""Flow-based refinement of a bisection.

Side 0 of an acyclic bisection is closed under predecessors. With an infinite edge against every arc, the minimum cut
of a region around the border is therefore the best acyclic bisection that changes only this region.

In the region's graph, nodes 0 and 1 stand for all that stays on sides 0 and 1. They are the source and the sink.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bools, Int32s, Int64s, Int64Table, Record, bools, int32s
from toolchain.partition.refinement.max_flow import (
    FREE,
    INFINITE,
    SINKS,
    SOURCES,
    Network,
    Trees,
    new_network,
    new_trees,
)
from toolchain.partition.refinement.piercing import balanced_cut
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads, score

_TERMINALS = 2  # the region's own nodes are numbered from here
_WORK_PER_ARC = 60  # a flow that takes longer is given up
_ANY_FLOW = INFINITE // 4  # still refuses to cut an infinite edge


@inlined
def _admit_pins(graph: Graph, side: Int32s, net: int, room: Int64Table, region: Int32s, rank: Int32s, size: int) -> int:
    """Add a net's pins to the region, as far as their sides have room. Takes and returns the region's size."""
    for pin in range(graph.net_start[net], graph.net_start[net + 1]):
        node = graph.pins[pin]
        fits = rank[node] < _TERMINALS
        for kind in range(room.shape[1]):
            fits &= graph.node_weight[node, kind] <= room[side[node], kind]
        if fits:
            for kind in range(room.shape[1]):
                room[side[node], kind] -= graph.node_weight[node, kind]
            region[size] = node
            rank[node] = _TERMINALS + size
            size += 1
    return size


@kernel
def _grow_region(graph: Graph, side: Int32s, room: Int64Table, region: Int32s, rank: Int32s, seen: Bools) -> int:
    """Grow a region breadth first from the cut nets, until each side has used its room. Return the region's size.

    `rank` comes in as a copy of the sides. The region's nodes get the ranks from _TERMINALS up, as they are reached.
    """
    size = 0
    for net in range(len(graph.net_weight)):
        first, end = graph.net_start[net], graph.net_start[net + 1]
        late_pins = 0
        for pin in range(first, end):
            late_pins += side[graph.pins[pin]]
        if 0 < late_pins < end - first:
            seen[net] = True
            size = _admit_pins(graph, side, net, room, region, rank, size)
    done = 0
    while done < size:
        node = region[done]
        done += 1
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            if not seen[net]:
                seen[net] = True
                size = _admit_pins(graph, side, net, room, region, rank, size)
    return size


class _Counts(Record):
    nodes: int
    arcs: int


class _Edges(NamedTuple):
    """A flow network as it is being written. Each edge is two arcs side by side."""

    tail: Int32s  # by arc
    capacity: Int64s  # by arc
    tree: Int32s  # by node: SOURCES or SINKS for a terminal, else FREE
    used: _Counts


@inlined
def _add_arc(edges: _Edges, tail: int, capacity: int) -> None:
    if tail < _TERMINALS:  # a copy of the terminal for each edge spares the search two nodes of huge degree
        edges.tree[edges.used.nodes] = tail
        tail = edges.used.nodes
        edges.used.nodes += 1
    edges.tail[edges.used.arcs] = tail
    edges.capacity[edges.used.arcs] = capacity
    edges.used.arcs += 1


@subroutine
def _add_edge(edges: _Edges, tail: int, head: int, forward: int, backward: int) -> None:
    _add_arc(edges, tail, forward)
    _add_arc(edges, head, backward)


@kernel
def _add_edges(region: Graph, edges: _Edges) -> int:
    """Write Lawler's network, in which each net is one edge between an entry and an exit that all its pins are tied to.

    Return the weight of the nets that any choice cuts.
    """
    always_cut = 0
    for net in range(len(region.net_weight)):
        first, end = region.net_start[net], region.net_start[net + 1]
        weight = region.net_weight[net]
        has_source = False
        has_sink = False
        for pin in range(first, end):
            has_source |= region.pins[pin] == SOURCES
            has_sink |= region.pins[pin] == SINKS
        if has_source and has_sink:
            always_cut += weight
        elif end - first == 2:
            _add_edge(edges, region.pins[first], region.pins[first + 1], weight, weight)
        else:
            way_in = SOURCES if has_source else edges.used.nodes
            way_out = SINKS if has_sink else edges.used.nodes + 1
            edges.used.nodes += 2
            _add_edge(edges, way_in, way_out, weight, 0)
            for pin in range(first, end):
                node = region.pins[pin]
                if node >= _TERMINALS and not has_source:
                    _add_edge(edges, node, way_in, INFINITE, 0)
                if node >= _TERMINALS and not has_sink:
                    _add_edge(edges, way_out, node, INFINITE, 0)
    for tail in range(len(region.node_weight)):
        for at in range(region.successors.start[tail], region.successors.start[tail + 1]):
            head = region.successors.node[at]
            if tail != SOURCES and head != SINKS:  # such arcs can never point backwards
                _add_edge(edges, head, tail, INFINITE, 0)
    return always_cut


def _flow_problem(region: Graph) -> tuple[Network, Trees, int]:
    """Return the network, its terminals, and the cost that lies outside it."""
    arcs = len(region.successors.node)
    most_edges = 2 * len(region.pins) + region.nets + arcs
    most_nodes = region.nodes + 4 * region.nets + arcs  # for each net an entry, an exit and two copies of terminals
    edges = _Edges(
        tail=np.empty(2 * most_edges, np.int32),
        capacity=np.empty(2 * most_edges, np.int64),
        tree=int32s(most_nodes, FREE),
        used=_Counts.new(nodes=region.nodes),
    )
    edges.tree[:_TERMINALS] = SOURCES, SINKS
    always_cut = _add_edges(region, edges)
    used = edges.used
    network = new_network(edges.tail[: used.arcs], edges.capacity[: used.arcs], int(used.nodes))
    return network, new_trees(edges.tree[: used.nodes], region.node_weight), always_cut


def _piercing_order(region: Graph, side: Array, distance: Array) -> Array:
    """Return a topological order of the region's own nodes.

    It goes from far from the border in side 0 to far from it in side 1.
    """
    own_number = np.arange(region.nodes, dtype=np.int32) - np.int32(_TERMINALS)
    without_terminals = contract(region, own_number, len(side))  # arcs at the terminals may form cycles
    priority = np.where(side == 0, distance, -distance)
    return orders.kahn(without_terminals, priority) + np.int32(_TERMINALS)


def refine(graph: Graph, side: Array, limit: Array, share: float) -> bool:
    """Re-cut a region that holds `share` of each side, in place. Return whether that was an improvement."""
    room = (block_loads(graph, side, 2) * share).astype(np.int64)
    rank = side.copy()
    size = _grow_region(graph, side, room, int32s(graph.nodes), rank, bools(graph.nets))
    if size == 0:
        return False

    inside = np.flatnonzero(rank >= _TERMINALS)
    region_node = side.copy()
    region_node[inside] = _TERMINALS + np.arange(size)  # in the graph's order, which is kinder to the cache
    region = contract(graph, region_node, _TERMINALS + size)
    network, trees, always_cut = _flow_problem(region)

    old_side = np.concatenate(([SOURCES, SINKS], side[inside])).astype(np.int32)
    old = score(region, old_side, limit)
    most_flow = _ANY_FLOW if old.overload else int(old.cost) - always_cut - 1
    order = _piercing_order(region, side[inside], distance=rank[inside])
    new_side = balanced_cut(network, trees, order, limit, most_flow, _WORK_PER_ARC * len(network.head))
    if new_side is None or score(region, new_side, limit) >= old:
        return False
    side[inside] = new_side[_TERMINALS:]
    return True
