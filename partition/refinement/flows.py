"""Flow-based refinement of a bisection.

Side 0 of an acyclic bisection is closed under predecessors. With an infinite edge against every arc, the minimum cut
of a region around the border is therefore the best acyclic bisection that changes only this region.
"""

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.refinement.max_flow import FREE, INFINITE, balanced_cut, network
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads, score
from toolchain.partition.structures.orders import kahn
from toolchain.partition.structures.primitives import kernel, subroutine

_WORK_PER_EDGE = 60


@kernel
def _grow_region(graph: Graph, side: Array, room: Array, region: Array, label: Array, seen: Array) -> int:
    """Breadth first from the cut nets, until each side has used its room. Label the region from 2 upwards."""
    size, done, next_net = 0, 0, 0
    at = end = 0
    while True:
        if next_net < len(graph.net_weight):
            net, late = next_net, 0
            next_net += 1
            for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                late += side[graph.pins[pin]]
            if late == 0 or late == graph.net_start[net + 1] - graph.net_start[net]:
                continue
        elif at < end:
            net = graph.node_nets[at]
            at += 1
        elif done < size:
            at, end = graph.node_start[region[done]], graph.node_start[region[done] + 1]
            done += 1
            continue
        else:
            return size
        if seen[net]:
            continue
        seen[net] = True
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            node = graph.pins[pin]
            fits = label[node] < 2
            for c in range(room.shape[1]):
                fits &= graph.node_weight[node, c] <= room[side[node], c]
            if fits:
                for c in range(room.shape[1]):
                    room[side[node], c] -= graph.node_weight[node, c]
                region[size], label[node] = node, size + 2
                size += 1


@subroutine
def _add_edge(edges: tuple, tail: int, head: int, forward: int, backward: int) -> None:
    ends, capacity, terminal, counts = edges
    for direction in range(2):
        node = head if direction else tail
        if node < 2:  # a copy of the terminal for each edge spares the search two nodes of huge degree
            terminal[counts[0]], node = node, counts[0]
            counts[0] += 1
        ends[counts[1]], capacity[counts[1]] = node, backward if direction else forward
        counts[1] += 1


@kernel
def _build(region: Graph, edges: tuple) -> int:
    """Add the edges of Lawler's network. Return the weight of the nets that any choice cuts."""
    counts, always_cut = edges[3], 0
    for net in range(len(region.net_weight)):
        first, end, weight = region.net_start[net], region.net_start[net + 1], region.net_weight[net]
        terminals = 0
        for pin in range(first, end):
            terminals |= region.pins[pin] + 1 if region.pins[pin] < 2 else 0
        if terminals == 3:
            always_cut += weight
        elif end - first == 2:
            _add_edge(edges, region.pins[first], region.pins[first + 1], weight, weight)
        else:
            entry = 0 if terminals == 1 else counts[0]
            leave = 1 if terminals == 2 else counts[0] + 1
            counts[0] += 2
            _add_edge(edges, entry, leave, weight, 0)
            for pin in range(first, end):
                if region.pins[pin] >= 2 and entry >= 2:
                    _add_edge(edges, region.pins[pin], entry, INFINITE, 0)
                if region.pins[pin] >= 2 and leave >= 2:
                    _add_edge(edges, leave, region.pins[pin], INFINITE, 0)
    for tail in range(1, len(region.node_weight)):
        for at in range(region.successors.start[tail], region.successors.start[tail + 1]):
            if region.successors.node[at] != 1:
                _add_edge(edges, region.successors.node[at], tail, INFINITE, 0)
    return always_cut


def refine(graph: Graph, side: Array, limit: Array, share: float) -> bool:
    """Re-cut a region holding `share` of each side, in place. Return whether that was an improvement."""
    room = (block_loads(graph, side, 2) * share).astype(np.int64)
    label, members = side.copy(), int32s(graph.nodes)
    size = _grow_region(graph, side, room, members, label, np.zeros(graph.nets, np.bool_))
    if size == 0:
        return False
    inside = np.flatnonzero(label >= 2)  # renumbered in the graph's order, which is kinder to the cache
    distance = label[inside]
    label[inside] = np.arange(2, size + 2, dtype=np.int32)
    region = contract(graph, label, size + 2)
    before = np.concatenate(([0, 1], side[inside])).astype(np.int32)
    most_edges = 2 * len(region.pins) + region.nets + len(region.successors.node)
    ends, capacity = np.empty(2 * most_edges, np.int32), np.empty(2 * most_edges, np.int64)
    terminal = int32s(region.nodes + 4 * region.nets + len(region.successors.node), FREE)
    terminal[:2] = 0, 1
    counts = np.array([region.nodes, 0])
    always_cut = _build(region, (ends, capacity, terminal, counts))
    net = network(ends[: counts[1]], capacity[: counts[1]], int(counts[0]))
    order = _piercing_order(region, np.concatenate(([size + 2] * 2, distance)) * (1 - 2 * before))
    old = score(region, before, limit)
    most_flow = INFINITE // 4 if old[0] else old[1] - always_cut - 1
    after = balanced_cut(
        net, terminal[: counts[0]], region.node_weight, order, limit, most_flow, _WORK_PER_EDGE * int(counts[1])
    )
    if after is None or score(region, after, limit) >= old:
        return False
    side[inside] = after[2:]
    return True


def _piercing_order(region: Graph, priority: Array) -> Array:
    """A topological order from deep in side 0 to deep in side 1. Arcs at the terminals may form cycles: drop them."""
    label = np.arange(-2, region.nodes - 2, dtype=np.int32)
    return kahn(contract(region, label, region.nodes - 2), priority[2:]) + np.int32(2)
