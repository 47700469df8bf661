"""The state of k-way FM: which moves keep the quotient graph acyclic, what they gain, and making them.

The quotient graph has a node for each block, and an arc wherever an arc of the graph joins two blocks.
What moves is a ring of nodes, named by its leader. A ring is one node, except during n-level uncoarsening, where it is
what is left of a cluster.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bools, BoolTable, Int32s, Int32Table, Int64s, Int64Table, bools, int32s, int64s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads

NO_TARGET = -1
_BEFORE = 0
_AFTER = 1


class NetBlocks(NamedTuple):
    """The blocks that each net touches. A net has no more of them than pins, so they are kept in its range of pins."""

    block_count: Int32s  # by net
    block: Int32s  # by slot
    pins_in: Int32s  # by slot: the net's pins in that block
    critical: Bools  # by net: its last move may have changed its other pins' gains


class _Scratch(NamedTuple):
    """The working space of one call of `best_move`."""

    affinity: Int64s  # by block: the weight of the ring's nets that touch it
    candidates: Int32s  # blocks
    neighbour_blocks: Int32Table  # those _BEFORE and _AFTER the ring, each row led by its length
    listed: Bools  # by block: it is in the list being made
    ring_pins: Int32s  # by net: its pins in the ring


class KWayState(NamedTuple):
    block_of: Int32s
    limit: Int64Table  # blocks × kinds of weight
    load: Int64Table  # as `limit`
    node_count: Int64s  # by block
    reach: BoolTable  # [a, b]: the quotient graph has, or in this search had, a path from a to b
    leader: Int32s  # by node
    next_in_ring: Int32s  # by node
    nets: NetBlocks
    scratch: _Scratch


@inlined
def _count_pin(net_start: Int32s, nets: NetBlocks, net: int, block: int, change: int) -> int:
    """Add `change` to a net's pins in a block, and return their new number."""
    slot = net_start[net]
    end = slot + nets.block_count[net]
    while slot < end and nets.block[slot] != block:
        slot += 1
    if slot == end:
        nets.block[slot] = block
        nets.pins_in[slot] = 0
        nets.block_count[net] += 1
    nets.pins_in[slot] += change
    pins = nets.pins_in[slot]
    if pins == 0:
        nets.block[slot] = nets.block[end - 1]
        nets.pins_in[slot] = nets.pins_in[end - 1]
        nets.block_count[net] -= 1
    return pins


@kernel
def _count_pins(net_start: Int32s, pins: Int32s, block_of: Int32s, nets: NetBlocks) -> None:
    for net in range(len(nets.block_count)):
        for pin in range(net_start[net], net_start[net + 1]):
            _count_pin(net_start, nets, net, block_of[pins[pin]], 1)


def new_k_way_state(graph: Graph, block_of: Array, limit: Array) -> KWayState:
    """Return the state for a partition, in which every node is a ring of its own and no path is known yet."""
    blocks = len(limit)
    nets = NetBlocks(
        block_count=int32s(graph.nets),
        block=int32s(len(graph.pins)),
        pins_in=int32s(len(graph.pins)),
        critical=bools(graph.nets),
    )
    _count_pins(graph.net_start, graph.pins, block_of, nets)
    scratch = _Scratch(
        affinity=int64s(blocks),
        candidates=int32s(blocks),
        neighbour_blocks=int32s((2, blocks + 1)),
        listed=bools(blocks),
        ring_pins=int32s(graph.nets),
    )
    return KWayState(
        block_of=block_of,
        limit=limit,
        load=block_loads(graph, block_of, blocks),
        node_count=np.bincount(block_of, minlength=blocks),
        reach=bools((blocks, blocks)),
        leader=np.arange(graph.nodes, dtype=np.int32),
        next_in_ring=np.arange(graph.nodes, dtype=np.int32),
        nets=nets,
        scratch=scratch,
    )


@inlined
def add_path(reach: BoolTable, tail: int, head: int) -> None:
    """Note an arc between two blocks, and all the paths that it completes."""
    if tail == head or reach[tail, head]:
        return
    for before in range(len(reach)):
        if before == tail or reach[before, tail]:
            reach[before, head] = True
            for after in range(len(reach)):
                reach[before, after] |= reach[head, after]


@inlined
def is_overloaded(load: Int64Table, limit: Int64Table, block: int) -> bool:
    over = False
    for kind in range(load.shape[1]):
        over |= load[block, kind] > limit[block, kind]
    return over


@inlined
def _list_neighbour_blocks(graph: Graph, state: KWayState, leader: int) -> bool:
    """Return False if the ring has both predecessors and successors in its own block, and so cannot leave."""
    scratch = state.scratch
    enclosed = True
    for direction in range(2):
        arcs = graph.successors if direction == _AFTER else graph.predecessors
        count = 0
        node = leader
        while True:
            for at in range(arcs.start[node], arcs.start[node + 1]):
                block = state.block_of[arcs.node[at]]
                if not scratch.listed[block] and state.leader[arcs.node[at]] != leader:
                    scratch.listed[block] = True
                    count += 1
                    scratch.neighbour_blocks[direction, count] = block
            node = state.next_in_ring[node]
            if node == leader:
                break
        scratch.neighbour_blocks[direction, 0] = count
        enclosed &= scratch.listed[state.block_of[leader]]
        for index in range(1, count + 1):
            scratch.listed[scratch.neighbour_blocks[direction, index]] = False
    return not enclosed


@inlined
def _may_enter(node_weight: Int64Table, state: KWayState, leader: int, target: int) -> bool:
    """Return whether the target has room for the ring, and no cycle would arise.

    Call `_list_neighbour_blocks` first.
    """
    neighbours = state.scratch.neighbour_blocks
    for index in range(1, neighbours[_BEFORE, 0] + 1):
        if state.reach[target, neighbours[_BEFORE, index]]:
            return False
    for index in range(1, neighbours[_AFTER, 0] + 1):
        if state.reach[neighbours[_AFTER, index], target]:
            return False
    for kind in range(state.load.shape[1]):
        load = state.load[target, kind] + node_weight[leader, kind]
        node = state.next_in_ring[leader]
        while node != leader:
            load += node_weight[node, kind]
            node = state.next_in_ring[node]
        if load > state.limit[target, kind]:
            return False
    return True


@inlined
def _rate_blocks(graph: Graph, state: KWayState, leader: int) -> tuple[int, int, int]:
    """List the other blocks that the ring's nets touch, with their affinities.

    Return their number, the ring's size, and the weight of its nets that would still touch the block that it leaves.
    """
    scratch = state.scratch
    nets = state.nets
    source = state.block_of[leader]
    size = 0
    node = leader
    while size == 0 or node != leader:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            scratch.ring_pins[graph.node_nets[at]] += 1
        size += 1
        node = state.next_in_ring[node]

    left_behind = 0
    count = 0
    for _ in range(size):
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            ring_pins = scratch.ring_pins[net]
            if ring_pins == 0:
                continue  # rated through another node of the ring
            scratch.ring_pins[net] = 0
            for slot in range(graph.net_start[net], graph.net_start[net] + nets.block_count[net]):
                block = nets.block[slot]
                if block == source:
                    if nets.pins_in[slot] > ring_pins:
                        left_behind += graph.net_weight[net]
                    continue
                if not scratch.listed[block]:
                    scratch.listed[block] = True
                    scratch.candidates[count] = block
                    count += 1
                scratch.affinity[block] += graph.net_weight[net]
        node = state.next_in_ring[node]
    return count, size, left_behind


@subroutine
def best_move(graph: Graph, state: KWayState, leader: int) -> tuple[int, float]:
    """Return the best block that the ring may move to, or NO_TARGET, and what that saves."""
    if not _list_neighbour_blocks(graph, state, leader):
        return NO_TARGET, 0.0
    scratch = state.scratch
    source = state.block_of[leader]
    count, size, left_behind = _rate_blocks(graph, state, leader)
    if is_overloaded(state.load, state.limit, source):  # then any block will do
        for block in range(len(state.load)):
            if block != source and not scratch.listed[block]:
                scratch.candidates[count] = block
                count += 1

    may_leave = state.node_count[source] > size  # no block may become empty
    target = NO_TARGET
    best_affinity = -1
    for index in range(count):
        block = scratch.candidates[index]
        affinity = scratch.affinity[block]
        scratch.affinity[block] = 0
        scratch.listed[block] = False
        better = affinity > best_affinity or (
            affinity == best_affinity and state.load[block, 0] < state.load[target, 0]
        )
        if better and may_leave and _may_enter(graph.node_weight, state, leader, block):
            target = block
            best_affinity = affinity
    return target, float(best_affinity - left_behind)


@subroutine
def move_ring(graph: Graph, state: KWayState, leader: int, target: int) -> None:
    """Correct the loads and the pin counts, but not `reach`."""
    source = state.block_of[leader]
    node = leader
    while state.block_of[node] == source:
        state.block_of[node] = target
        state.node_count[source] -= 1
        state.node_count[target] += 1
        for kind in range(state.load.shape[1]):
            state.load[source, kind] -= graph.node_weight[node, kind]
            state.load[target, kind] += graph.node_weight[node, kind]
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            left = _count_pin(graph.net_start, state.nets, net, source, -1)
            arrived = _count_pin(graph.net_start, state.nets, net, target, 1)
            state.nets.critical[net] = left <= 1 or arrived <= 2
        node = state.next_in_ring[node]
