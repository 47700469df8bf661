"""k-way FM refinement that keeps the quotient graph acyclic.

It moves rings of nodes. A ring is one node, except during n-level uncoarsening, where it is what is left of a cluster.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.graph import Graph, rings
from toolchain.partition.structures.heap import Heap, heap_clear, heap_remove, heap_set, new_heap
from toolchain.partition.structures.metrics import block_loads, overload
from toolchain.partition.structures.primitives import inlined, kernel, subroutine

MOST_BLOCKS = 256  # the reachability matrix is dense
_MOST_PASSES = 6
_LARGE_NET = 200  # its pins' gains are corrected when they come up, not after each move
_MOST_FRUITLESS_MOVES = 600


class _Nets(NamedTuple):
    """The blocks that each net touches and its pins in them, stored in the net's own pin range."""

    blocks: Array
    block: Array
    pins_in: Array
    critical: Array  # the last move in this net may have changed its other pins' gains


class _Scratch(NamedTuple):
    affinity: Array  # by block
    candidates: Array
    neighbour_blocks: Array  # predecessors' and successors' blocks, each list led by its length
    listed: Array
    ring_pins: Array  # by net
    saved_reach: Array
    moves: Array
    origins: Array
    locked: Array
    refreshed: Array  # by node, the move that last refreshed its gain
    clock: Array


class _State(NamedTuple):
    part: Array
    limit: Array
    load: Array
    members: Array
    reach: Array  # reach[a, b]: the quotient graph has, or in this search had, a path from a to b
    leader: Array
    ring: Array
    nets: _Nets
    queue: Heap
    scratch: _Scratch


@inlined
def _count_pin(graph: Graph, nets: _Nets, net: int, block: int, change: int) -> int:
    first = graph.net_start[net]
    at, end = first, first + nets.blocks[net]
    while at < end and nets.block[at] != block:
        at += 1
    if at == end:
        nets.block[at], nets.pins_in[at] = block, 0
        nets.blocks[net] += 1
    nets.pins_in[at] += change
    count = nets.pins_in[at]
    if count == 0:
        nets.block[at], nets.pins_in[at] = nets.block[end - 1], nets.pins_in[end - 1]
        nets.blocks[net] -= 1
    return count


@inlined
def _add_path(reach: Array, tail: int, head: int) -> None:
    if tail != head and not reach[tail, head]:
        for before in range(len(reach)):
            if before == tail or reach[before, tail]:
                reach[before, head] = True
                for after in range(len(reach)):
                    reach[before, after] |= reach[head, after]


@subroutine
def _link(graph: Graph, state: _State, node: int) -> None:
    for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
        _add_path(state.reach, state.part[node], state.part[graph.successors.node[at]])
    for at in range(graph.predecessors.start[node], graph.predecessors.start[node + 1]):
        _add_path(state.reach, state.part[graph.predecessors.node[at]], state.part[node])


@inlined
def _list_neighbour_blocks(graph: Graph, state: _State, leader: int) -> bool:
    """Return False if the ring has both predecessors and successors in its own block, and so cannot leave."""
    scratch, enclosed = state.scratch, True
    for direction in range(2):
        arcs = graph.successors if direction else graph.predecessors
        count, node = 0, leader
        while True:
            for at in range(arcs.start[node], arcs.start[node + 1]):
                block = state.part[arcs.node[at]]
                if not scratch.listed[block] and state.leader[arcs.node[at]] != leader:
                    scratch.listed[block] = True
                    count += 1
                    scratch.neighbour_blocks[direction, count] = block
            node = state.ring[node]
            if node == leader:
                break
        scratch.neighbour_blocks[direction, 0] = count
        enclosed &= scratch.listed[state.part[leader]]
        for i in range(1, count + 1):
            scratch.listed[scratch.neighbour_blocks[direction, i]] = False
    return not enclosed


@inlined
def _may_enter(graph: Graph, state: _State, leader: int, target: int) -> bool:
    blocks = state.scratch.neighbour_blocks
    for i in range(1, blocks[0, 0] + 1):
        if state.reach[target, blocks[0, i]]:
            return False
    for i in range(1, blocks[1, 0] + 1):
        if state.reach[blocks[1, i], target]:
            return False
    for c in range(state.load.shape[1]):
        load, node = state.load[target, c] + graph.node_weight[leader, c], state.ring[leader]
        while node != leader:
            load, node = load + graph.node_weight[node, c], state.ring[node]
        if load > state.limit[target, c]:
            return False
    return True


@inlined
def _overloaded(state: _State, block: int) -> bool:
    over = False
    for c in range(state.load.shape[1]):
        over |= state.load[block, c] > state.limit[block, c]
    return over


@subroutine
def _best_move(graph: Graph, state: _State, leader: int) -> tuple[int, float]:
    """The best allowed target block, or -1, and the gain."""
    if not _list_neighbour_blocks(graph, state, leader):
        return -1, 0.0
    scratch, nets, source = state.scratch, state.nets, state.part[leader]
    size, node = 0, leader
    while size == 0 or node != leader:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            scratch.ring_pins[graph.node_nets[at]] += 1
        size, node = size + 1, state.ring[node]
    base, count = 0, 0
    for _ in range(size):
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            own, scratch.ring_pins[net] = scratch.ring_pins[net], 0
            for slot in range(graph.net_start[net], graph.net_start[net] + (nets.blocks[net] if own else 0)):
                block = nets.block[slot]
                if block == source:
                    base -= graph.net_weight[net] if nets.pins_in[slot] > own else 0
                    continue
                if not scratch.listed[block]:
                    scratch.listed[block], scratch.candidates[count] = True, block
                    count += 1
                scratch.affinity[block] += graph.net_weight[net]
        node = state.ring[node]
    if _overloaded(state, source):
        for block in range(len(state.load)):
            if block != source and not scratch.listed[block]:
                scratch.candidates[count] = block
                count += 1
    target, best = -1, -1
    for i in range(count):
        block = scratch.candidates[i]
        affinity, scratch.affinity[block], scratch.listed[block] = scratch.affinity[block], 0, False
        better = affinity > best or (affinity == best and state.load[block, 0] < state.load[target, 0])
        if better and state.members[source] > size and _may_enter(graph, state, leader, block):
            target, best = block, affinity
    return target, float(base + best)


@subroutine
def _offer(graph: Graph, state: _State, node: int) -> None:
    leader, scratch = state.leader[node], state.scratch
    if not scratch.locked[leader] and scratch.refreshed[leader] != scratch.clock[0]:
        scratch.refreshed[leader] = scratch.clock[0]
        target, gain = _best_move(graph, state, leader)
        if target < 0:
            heap_remove(state.queue, leader)
        else:
            heap_set(state.queue, leader, gain)


@subroutine
def _move(graph: Graph, state: _State, leader: int, target: int) -> None:
    source, node = state.part[leader], leader
    while state.part[node] == source:
        state.part[node] = target
        state.members[source] -= 1
        state.members[target] += 1
        for c in range(state.load.shape[1]):
            state.load[source, c] -= graph.node_weight[node, c]
            state.load[target, c] += graph.node_weight[node, c]
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            left, arrived = (
                _count_pin(graph, state.nets, net, source, -1),
                _count_pin(graph, state.nets, net, target, 1),
            )
            state.nets.critical[net] = left <= 1 or arrived <= 2
        node = state.ring[node]


@subroutine
def _announce(graph: Graph, state: _State, leader: int) -> None:
    """After a move, extend the quotient graph and refresh the gains that may have changed."""
    state.scratch.clock[0] += 1
    node = leader
    while True:
        _link(graph, state, node)
        node = state.ring[node]
        if node == leader:
            break
    while True:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            first, end = graph.net_start[net], graph.net_start[net + 1]
            if state.nets.critical[net] and end - first <= _LARGE_NET:
                for pin in range(first, end):
                    _offer(graph, state, graph.pins[pin])
        node = state.ring[node]
        if node == leader:
            break


@subroutine
def _search(graph: Graph, state: _State, least_patience: float) -> float:
    """Move the queued nodes and those they wake, roll back to the best state, and return its gain."""
    scratch = state.scratch
    for a in range(len(state.reach)):
        for b in range(len(state.reach)):
            scratch.saved_reach[a, b] = state.reach[a, b]
    excess = best_excess = overload(state.load, state.limit)
    gained = best = squares = 0.0
    moved = kept = 0
    while state.queue.size[0]:
        leader, promised = state.queue.node[0], state.queue.key[0]
        target, gain = _best_move(graph, state, leader)
        if target >= 0 and gain < promised:
            heap_set(state.queue, leader, gain)
            continue
        heap_remove(state.queue, leader)
        if target < 0:
            continue
        scratch.locked[leader] = True
        scratch.moves[moved], scratch.origins[moved] = leader, state.part[leader]
        moved += 1
        _move(graph, state, leader, target)
        _announce(graph, state, leader)
        gained, squares = gained + gain, squares + gain * gain
        if excess:
            excess = overload(state.load, state.limit)
        if excess < best_excess or gained >= best:
            best, best_excess, kept, squares = gained, excess, moved, 0.0
        elif moved - kept > least_patience:
            # The adaptive stop: taken as a random walk, the gains are unlikely to climb back.
            steps = moved - kept
            mean = (gained - best) / steps
            if steps * mean * mean > 4 * (squares / steps - mean * mean) or steps > _MOST_FRUITLESS_MOVES:
                break
    heap_clear(state.queue)
    for i in range(moved - 1, -1, -1):
        scratch.locked[scratch.moves[i]] = False
        if i >= kept:
            _move(graph, state, scratch.moves[i], scratch.origins[i])
    if kept == 0:
        for a in range(len(state.reach)):
            for b in range(len(state.reach)):
                state.reach[a, b] = scratch.saved_reach[a, b]
    scratch.clock[0] += 1
    return best


@inlined
def _on_border(graph: Graph, state: _State, node: int) -> bool:
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        if state.nets.blocks[graph.node_nets[at]] > 1:
            return True
    return _overloaded(state, state.part[node])


@kernel
def _uncontract(graph: Graph, state: _State, order: Array, batch: int, patience: float) -> float:
    """Take each node out of its ring, and search around every `batch` of them. Singletons only start searches."""
    for node in range(len(order)):
        for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
            _add_path(state.reach, state.part[node], state.part[graph.successors.node[at]])
    gained, waiting = 0.0, 0
    for node in order:
        leader = state.leader[node]
        if leader != node:
            before = leader
            while state.ring[before] != node:
                before = state.ring[before]
            state.ring[before], state.ring[node], state.leader[node] = state.ring[node], node, node
        if _on_border(graph, state, node):
            _offer(graph, state, node)
            _offer(graph, state, leader)
            waiting += 1
        if waiting == batch or node == order[-1]:
            waiting = 0
            if state.queue.size[0]:
                gained += _search(graph, state, patience)
    return gained


@kernel
def _count_pins(graph: Graph, part: Array, nets: _Nets) -> None:
    for net in range(len(graph.net_weight)):
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            _count_pin(graph, nets, net, part[graph.pins[pin]], 1)


def _new_state(graph: Graph, part: Array, limit: Array) -> _State:
    n, k, numbers = graph.nodes, len(limit), np.arange(graph.nodes, dtype=np.int32)
    nets = _Nets(int32s(graph.nets), int32s(len(graph.pins)), int32s(len(graph.pins)), np.zeros(graph.nets, np.bool_))
    _count_pins(graph, part, nets)
    reach = np.zeros((k, k), np.bool_)
    by_block = (np.zeros(k, np.int64), int32s(k), int32s((2, k + 1)), np.zeros(k, np.bool_))
    by_node = (int32s(n), int32s(n), np.zeros(n, np.bool_), np.zeros(n, np.int64))
    scratch = _Scratch(*by_block, int32s(graph.nets), reach.copy(), *by_node, np.ones(1, np.int64))
    load, members = block_loads(graph, part, k), np.bincount(part, minlength=k)
    return _State(part, limit, load, members, reach, numbers, numbers.copy(), nets, new_heap(n), scratch)


def refine(graph: Graph, part: Array, limit: Array, rng: np.random.Generator) -> None:
    """Rebalance and improve `part` in place. Afterwards the block numbers need not be in topological order."""
    if len(limit) > MOST_BLOCKS or not graph.nodes:
        return
    state, total = _new_state(graph, part, limit), 0.0
    for _ in range(_MOST_PASSES):
        state.reach[:] = False
        excess = overload(state.load, limit)
        order = np.roll(np.arange(graph.nodes, dtype=np.int32), rng.integers(graph.nodes))
        gained = _uncontract(graph, state, order, graph.nodes, 100.0)
        total += gained
        if gained <= total * 0.05 and excess == overload(state.load, limit):
            break


def uncontract(graph: Graph, label: Array, part: Array, limit: Array, batch: int, rng: np.random.Generator) -> None:
    """Undo the clustering `label` in batches, with a localized search after each. A batch of 1 is n-level."""
    if len(limit) > MOST_BLOCKS:
        return
    state = _new_state(graph, part, limit)
    state.reach[0, 1] = len(limit) == 2  # the sides of a bisection keep their order
    state.leader[:], state.ring[:] = rings(label)
    _uncontract(graph, state, rng.permutation(graph.nodes).astype(np.int32), batch, np.log(graph.nodes))
