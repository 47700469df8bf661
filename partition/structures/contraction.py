"""Smaller graphs: merging nodes, and leaving nodes out."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, Bools, Int32s, Int64s, bools, int32s
from toolchain.partition.structures.graph import Arcs, Graph, assemble, group_by
from toolchain.partition.structures.metrics import block_loads

LEFT_OUT = -1

# Odd constants with well-mixed bits, for hashing a set of pins.
_FIRST_MIX = np.uint64(0x2545F4914F6CDD1D)
_SECOND_MIX = np.uint64(0x1CE4E5B9)


class _CoarseNets(NamedTuple):
    """The nets of the contracted graph, as they are being written."""

    start: Int32s
    pins: Int32s
    weight: Int64s
    last_net: Int32s  # by coarse node: the fine net in which it was last seen
    table: Int32s  # a hash table of coarse nets, each plus 1; a single slot means that no twins are sought


@inlined
def _has_same_pins(coarse: _CoarseNets, candidate: int, fine_net: int, size: int) -> bool:
    """Return whether an earlier coarse net consists of just the `size` nodes that `fine_net` has marked."""
    first, end = coarse.start[candidate], coarse.start[candidate + 1]
    if end - first != size:
        return False
    for pin in range(first, end):
        if coarse.last_net[coarse.pins[pin]] != fine_net:
            return False
    return True


@inlined
def _add_net(graph: Graph, coarse_of: Int32s, net: int, coarse: _CoarseNets, count: int) -> bool:
    """Write a fine net as coarse net `count`. Return False if it has shrunk to one pin or joined a twin instead."""
    end = coarse.start[count]
    digest = np.uint64(0)  # unsigned, since it wraps around
    for pin in range(graph.net_start[net], graph.net_start[net + 1]):
        node = coarse_of[graph.pins[pin]]
        if node >= 0 and coarse.last_net[node] != net:
            coarse.last_net[node] = net
            coarse.pins[end] = node
            end += 1
            mixed = np.uint64(node + 1) * _FIRST_MIX
            digest += (mixed ^ (mixed >> np.uint64(29))) * _SECOND_MIX  # a sum, so that the pins' order does not matter
    size = end - coarse.start[count]
    if size < 2:
        return False
    mask = len(coarse.table) - 1
    slot = np.int64(digest >> np.uint64(24)) & mask
    while mask > 0 and coarse.table[slot]:
        candidate = coarse.table[slot] - 1
        if _has_same_pins(coarse, candidate, net, size):
            coarse.weight[candidate] += graph.net_weight[net]
            return False
        slot = (slot + 1) & mask
    coarse.weight[count] = graph.net_weight[net]
    coarse.start[count + 1] = end
    coarse.table[slot] = count + 1
    return True


@kernel
def _contract_nets(graph: Graph, coarse_of: Int32s, members: Int32s, seen: Bools, coarse: _CoarseNets) -> int:
    """Return the number of coarse nets. They come in the order of their nodes, which is kind to the cache."""
    count = 0
    for node in members:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            if not seen[net]:
                seen[net] = True
                if _add_net(graph, coarse_of, net, coarse, count):
                    count += 1
    return count


@kernel
def _contract_arcs(fine: Arcs, coarse_of: Int32s, start: Int32s, members: Int32s, coarse: Arcs, arc_to: Int32s) -> None:
    """Make parallel arcs one, with their prices summed. `arc_to` notes, by coarse node, the latest arc to it."""
    end = 0
    for tail in range(len(start) - 1):
        for member in range(start[tail], start[tail + 1]):
            node = members[member]
            for at in range(fine.start[node], fine.start[node + 1]):
                head = coarse_of[fine.node[at]]
                if head < 0 or head == tail:
                    continue
                if arc_to[head] >= coarse.start[tail]:
                    coarse.weight[arc_to[head]] += fine.weight[at]
                else:
                    arc_to[head] = end
                    coarse.node[end] = head
                    coarse.weight[end] = fine.weight[at]
                    end += 1
        coarse.start[tail + 1] = end


def contract(graph: Graph, coarse_of: Array, nodes: int) -> Graph:
    """Return the graph of `nodes` nodes in which node v has become `coarse_of[v]`, or is left out if that is negative.

    Nets that become equal are merged, and those that keep fewer than two pins are dropped.
    """
    start, members = group_by(coarse_of, nodes)
    merges_nodes = nodes < len(members)
    table_size = 1 << (graph.nets + graph.nets // 4).bit_length() if merges_nodes else 1  # at most 80% full
    nets = _CoarseNets(
        start=int32s(graph.nets + 1),
        pins=np.empty_like(graph.pins),
        weight=np.empty_like(graph.net_weight),
        last_net=int32s(nodes, -1),
        table=int32s(table_size),
    )
    net_count = _contract_nets(graph, coarse_of, members, bools(graph.nets), nets)

    arcs = Arcs(int32s(nodes + 1), np.empty_like(graph.successors.node), np.empty_like(graph.successors.weight))
    _contract_arcs(graph.successors, coarse_of, start, members, arcs, int32s(nodes, -1))
    arc_count = arcs.start[-1]

    return assemble(
        node_weight=block_loads(graph, coarse_of, nodes),
        net_start=nets.start[: net_count + 1],
        pins=nets.pins[: nets.start[net_count]],
        net_weight=nets.weight[:net_count],
        successors=Arcs(arcs.start, arcs.node[:arc_count], arcs.weight[:arc_count]),
    )


def subgraph(graph: Graph, nodes: Array) -> Graph:
    """Return the graph on `nodes`, numbered in their order. Cut nets keep their remaining pins."""
    new_number = int32s(graph.nodes, LEFT_OUT)
    new_number[nodes] = np.arange(len(nodes), dtype=np.int32)
    return contract(graph, new_number, len(nodes))
