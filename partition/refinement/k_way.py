"""k-way FM refinement that keeps the quotient graph acyclic, as in the paper's section "Acyclic Refinement".

A search starts from some queued nodes, moves the best again and again, even at a loss, and queues their neighbours.
Then it goes back to the best state that it saw. `k_way_moves.py` knows which moves are allowed.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bools, BoolTable, Int32s, Int64s, bools, int32s, int64s
from toolchain.partition.refinement.k_way_moves import (
    NO_TARGET,
    KWayState,
    add_path,
    best_move,
    is_overloaded,
    move_ring,
    new_k_way_state,
)
from toolchain.partition.structures.graph import Arcs, Graph, rings
from toolchain.partition.structures.heap import Heap, heap_clear, heap_remove, heap_set, new_heap
from toolchain.partition.structures.metrics import overload

MOST_BLOCKS = 256  # the matrix of paths between blocks is dense

_MOST_PASSES = 6
_WORTH_ANOTHER_PASS = 0.05  # the share of all gain so far that a pass must bring
_LARGE_NET = 200  # its pins' gains are corrected when they come up, not after each move
_PATIENCE_OF_A_PASS = 100.0  # moves without a new best, before a search over all nodes may stop
_MOST_FRUITLESS_MOVES = 600
_HOPELESS = 4  # the squared drift of the losses over their variance: two standard deviations


class _Search(NamedTuple):
    queue: Heap  # of leaders, by gain
    moves: Int32s  # the leaders moved so far
    origins: Int32s  # and the blocks that they came from
    locked: Bools  # by leader: it has moved in this search
    refreshed: Int64s  # by leader: the clock when its gain was last computed
    clock: Int64s  # one number, which advances whenever gains may have changed
    saved_reach: BoolTable  # the paths between blocks when the search began


def _new_search(nodes: int, blocks: int) -> _Search:
    return _Search(
        queue=new_heap(nodes),
        moves=int32s(nodes),
        origins=int32s(nodes),
        locked=bools(nodes),
        refreshed=np.zeros(nodes, np.int64),
        clock=int64s(1, 1),
        saved_reach=bools((blocks, blocks)),
    )


@subroutine
def _offer(graph: Graph, state: KWayState, search: _Search, node: int) -> None:
    """Queue the node's ring under its current gain, if it may move."""
    leader = state.leader[node]
    if search.locked[leader] or search.refreshed[leader] == search.clock[0]:
        return
    search.refreshed[leader] = search.clock[0]
    target, gain = best_move(graph, state, leader)
    if target == NO_TARGET:
        heap_remove(search.queue, leader)
    else:
        heap_set(search.queue, leader, gain)


@subroutine
def _add_paths_to(arcs: Arcs, block_of: Int32s, reach: BoolTable, node: int, forwards: bool) -> None:
    """Note the arcs between a node's block and the blocks of its successors, or else of its predecessors."""
    for at in range(arcs.start[node], arcs.start[node + 1]):
        own = block_of[node]
        other = block_of[arcs.node[at]]
        if forwards:
            add_path(reach, own, other)
        else:
            add_path(reach, other, own)


@inlined
def _announce(graph: Graph, state: KWayState, search: _Search, leader: int) -> None:
    """Extend the quotient graph after a move, and refresh the gains that may have changed."""
    search.clock[0] += 1
    node = leader
    while True:
        _add_paths_to(graph.successors, state.block_of, state.reach, node, True)
        _add_paths_to(graph.predecessors, state.block_of, state.reach, node, False)
        node = state.next_in_ring[node]
        if node == leader:
            break
    while True:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            first, end = graph.net_start[net], graph.net_start[net + 1]
            if state.nets.critical[net] and end - first <= _LARGE_NET:
                for pin in range(first, end):
                    _offer(graph, state, search, graph.pins[pin])
        node = state.next_in_ring[node]
        if node == leader:
            break


@inlined
def _copy(source: BoolTable, target: BoolTable) -> None:
    for row in range(len(source)):
        for column in range(len(source)):
            target[row, column] = source[row, column]


@inlined
def _is_hopeless(steps: int, total: float, squares: float) -> bool:
    """Return whether the gains since the best state, taken as a random walk, are unlikely to climb back.

    They sum to `total`.
    """
    mean = total / steps
    variance = squares / steps - mean * mean
    return steps * mean * mean > _HOPELESS * variance or steps > _MOST_FRUITLESS_MOVES


@subroutine
def _run_search(graph: Graph, state: KWayState, search: _Search, patience: float) -> float:
    """Move the queued rings and those that they wake, go back to the best state, and return its gain."""
    _copy(state.reach, search.saved_reach)
    excess = overload(state.load, state.limit)
    best_excess = excess
    gained = 0.0
    best_gained = 0.0
    squares = 0.0  # of the gains since the best state
    moved = 0
    kept = 0  # the moves that lead to the best state
    while search.queue.size[0]:
        leader = search.queue.node[0]
        target, gain = best_move(graph, state, leader)
        if target != NO_TARGET and gain < search.queue.key[0]:  # its key was out of date
            heap_set(search.queue, leader, gain)
            continue
        heap_remove(search.queue, leader)
        if target == NO_TARGET:
            continue
        search.locked[leader] = True
        search.moves[moved] = leader
        search.origins[moved] = state.block_of[leader]
        moved += 1
        move_ring(graph, state, leader, target)
        _announce(graph, state, search, leader)
        gained += gain
        squares += gain * gain
        if excess:  # no move overloads its target, so once balanced, always balanced
            excess = overload(state.load, state.limit)
        if excess < best_excess or gained >= best_gained:
            best_gained = gained
            best_excess = excess
            kept = moved
            squares = 0.0
        elif moved - kept > patience and _is_hopeless(moved - kept, gained - best_gained, squares):
            break

    heap_clear(search.queue)
    for index in range(moved - 1, -1, -1):
        search.locked[search.moves[index]] = False
        if index >= kept:
            move_ring(graph, state, search.moves[index], search.origins[index])
    if kept == 0:
        _copy(search.saved_reach, state.reach)
    search.clock[0] += 1
    return best_gained


@inlined
def _is_worth_offering(graph: Graph, state: KWayState, node: int) -> bool:
    """Return whether the node has a cut net, or lies in a block that must shed weight."""
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        if state.nets.block_count[graph.node_nets[at]] > 1:
            return True
    return is_overloaded(state.load, state.limit, state.block_of[node])


@kernel
def _visit(graph: Graph, state: KWayState, search: _Search, order: Int32s, batch: int, patience: float) -> float:
    """Take each node out of its ring, and search around every `batch` of them. Return the gain."""
    for node in range(len(order)):
        _add_paths_to(graph.successors, state.block_of, state.reach, node, True)
    gained = 0.0
    waiting = 0
    for node in order:
        leader = state.leader[node]
        if leader != node:
            before = leader
            while state.next_in_ring[before] != node:
                before = state.next_in_ring[before]
            state.next_in_ring[before] = state.next_in_ring[node]
            state.next_in_ring[node] = node
            state.leader[node] = node
        if _is_worth_offering(graph, state, node):
            _offer(graph, state, search, node)
            _offer(graph, state, search, leader)
            waiting += 1
        if waiting == batch or node == order[-1]:
            waiting = 0
            if search.queue.size[0]:
                gained += _run_search(graph, state, search, patience)
    return gained


def refine(graph: Graph, block_of: Array, limit: Array, rng: np.random.Generator) -> None:
    """Rebalance and improve `block_of` in place. Afterwards the block numbers need not be in topological order."""
    if len(limit) > MOST_BLOCKS or not graph.nodes:
        return
    state = new_k_way_state(graph, block_of, limit)
    search = _new_search(graph.nodes, len(limit))
    total_gain = 0.0
    for _ in range(_MOST_PASSES):
        state.reach[:] = False  # forget the paths that earlier moves have removed
        overload_before = overload(state.load, limit)
        order = np.roll(np.arange(graph.nodes, dtype=np.int32), rng.integers(graph.nodes))
        gain = _visit(graph, state, search, order, graph.nodes, _PATIENCE_OF_A_PASS)
        total_gain += gain
        if gain <= total_gain * _WORTH_ANOTHER_PASS and overload(state.load, limit) == overload_before:
            break


def uncontract(
    graph: Graph, cluster_of: Array, block_of: Array, limit: Array, batch: int, rng: np.random.Generator
) -> None:
    """Undo a clustering in batches, with a localized search after each. A batch of 1 is n-level."""
    if len(limit) > MOST_BLOCKS:
        return
    state = new_k_way_state(graph, block_of, limit)
    if len(limit) == 2:
        state.reach[0, 1] = True  # the sides of a bisection keep their order
    state.leader[:], state.next_in_ring[:] = rings(cluster_of)
    order = rng.permutation(graph.nodes).astype(np.int32)
    _visit(graph, state, _new_search(graph.nodes, len(limit)), order, batch, np.log(graph.nodes))
