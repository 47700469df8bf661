"""Two-way FM refinement, as in the paper's section "Acyclic Refinement". Side 0 runs before side 1.

A pass moves the best node again and again, even at a loss, and then goes back to the best state that it saw.
With `penalty` 0 no arc ever points backwards. With a positive penalty one may, at that multiple of its weight.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.random import Random, new_random, random_below
from toolchain.jit.types import Array, Bools, Floats, Int32s, Int32Table, Int64Table, bools, int32s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.heap import ABSENT, Heap, heap_clear, heap_remove, heap_set, new_heap
from toolchain.partition.structures.metrics import Score, overload

_MOST_PASSES = 12
_WORTH_ANOTHER_PASS = 0.9995  # a pass must bring the cost below this fraction

# A pass ends after so many moves without a new best: a few, and more on larger graphs.
_LEAST_FRUITLESS_MOVES = 25
_MOST_FRUITLESS_MOVES = 350
_NODES_PER_FRUITLESS_MOVE = 8

_NEITHER = -1


class TwoWayState(NamedTuple):
    side: Int32s  # by node
    limit: Int64Table  # sides × kinds of weight
    penalty: float
    load: Int64Table  # as `limit`
    pins_on: Int32Table  # nets × sides
    gain: Floats  # by node: what moving it would save
    blockers: Int32s  # by node: the neighbours that must move first, or an arc would point backwards
    locked: Bools  # by node: it has moved in this pass
    moves: Int32s  # the nodes moved in this pass
    queues: tuple[Heap, Heap]  # by side: the nodes that may move, by gain
    random: Random


def new_two_way_state(graph: Graph, side: Array, limit: Array, penalty: float, rng: np.random.Generator) -> TwoWayState:
    return TwoWayState(
        side=side,
        limit=limit,
        penalty=float(penalty),
        load=np.zeros_like(limit),
        pins_on=int32s((graph.nets, 2)),
        gain=np.zeros(graph.nodes),
        blockers=int32s(graph.nodes),
        locked=bools(graph.nodes),
        moves=int32s(graph.nodes),
        queues=(new_heap(graph.nodes), new_heap(graph.nodes)),
        random=new_random(rng),
    )


@subroutine
def initialise(graph: Graph, state: TwoWayState) -> float:
    """Derive loads, pin counts, gains and blockers from the sides. Return the cost, with that of backward arcs."""
    side = state.side
    for kind in range(state.load.shape[1]):
        state.load[0, kind] = 0
        state.load[1, kind] = 0
    for node in range(len(side)):
        state.gain[node] = 0
        state.blockers[node] = 0
        for kind in range(state.load.shape[1]):
            state.load[side[node], kind] += graph.node_weight[node, kind]

    cost = 0.0
    for net in range(len(graph.net_weight)):
        first, end = graph.net_start[net], graph.net_start[net + 1]
        size = end - first
        weight = graph.net_weight[net]
        late_pins = 0
        for pin in range(first, end):
            late_pins += side[graph.pins[pin]]
        state.pins_on[net, 0] = size - late_pins
        state.pins_on[net, 1] = late_pins
        if 0 < late_pins < size:
            cost += weight
        for pin in range(first, end):
            node = graph.pins[pin]
            pins_here = state.pins_on[net, side[node]]
            would_mend = pins_here == 1
            would_cut = pins_here == size
            state.gain[node] += weight * (int(would_mend) - int(would_cut))

    for tail in range(len(side)):
        for at in range(graph.successors.start[tail], graph.successors.start[tail + 1]):
            head = graph.successors.node[at]
            if state.penalty == 0:
                state.blockers[tail] += 1 - side[head]  # an early head holds its tail
                state.blockers[head] += side[tail]  # and a late tail its head
                continue
            price = state.penalty * graph.successors.weight[at]
            if side[tail] > side[head]:  # backwards, which either end can mend
                cost += price
                state.gain[tail] += price
                state.gain[head] += price
            elif side[head] == 0:
                state.gain[tail] -= price
            elif side[tail] == 1:
                state.gain[head] -= price
    return cost


@inlined
def _offer(state: TwoWayState, node: int) -> None:
    """Queue a node under its current gain, if it may move."""
    if not state.locked[node] and state.blockers[node] == 0:
        heap_set(state.queues[state.side[node]], node, state.gain[node])


@inlined
def _update_along_arcs(graph: Graph, state: TwoWayState, node: int, requeue: bool) -> None:
    """Correct the blockers of a moved node's neighbours, or with a penalty their gains."""
    side = state.side
    for beyond in range(2):  # predecessors lie towards side 0, and successors towards side 1
        arcs = graph.successors if beyond else graph.predecessors
        change = 1 if side[node] == beyond else -1
        for at in range(arcs.start[node], arcs.start[node + 1]):
            other = arcs.node[at]
            if state.penalty == 0:
                state.blockers[other] += change
            elif side[other] == beyond:
                state.gain[other] -= change * state.penalty * arcs.weight[at]
            else:
                state.gain[other] += change * state.penalty * arcs.weight[at]
            if not requeue:
                continue
            if state.blockers[other]:
                heap_remove(state.queues[side[other]], other)
            else:
                _offer(state, other)


@subroutine
def move(graph: Graph, state: TwoWayState, node: int, requeue: bool) -> None:
    """Put a node on the other side, and correct all that depends on it. With `requeue`, that includes the queues."""
    side = state.side
    source = side[node]
    target = 1 - source
    gain = state.gain[node]
    side[node] = target
    for kind in range(state.load.shape[1]):
        state.load[source, kind] -= graph.node_weight[node, kind]
        state.load[target, kind] += graph.node_weight[node, kind]
    _update_along_arcs(graph, state, node, requeue)
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        state.pins_on[net, source] -= 1
        state.pins_on[net, target] += 1
        left = state.pins_on[net, source]
        arrived = state.pins_on[net, target]
        if left > 1 and arrived > 2:
            continue  # no single move could cut or mend this net, before or now
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            other = graph.pins[pin]
            if side[other] == source:  # leaving would no longer cut the net, or would now mend it
                change = int(arrived == 1) + int(left == 1)
            else:  # leaving would now cut the net, or would no longer mend it
                change = -int(left == 0) - int(arrived == 2)
            if change:
                state.gain[other] += change * graph.net_weight[net]
                if requeue:
                    _offer(state, other)
    state.gain[node] = -gain


@inlined
def fullness(load: Int64Table, limit: Int64Table, side: int) -> float:
    """Return how full a side is. The figure is above 1 if the side is too heavy in some kind of weight."""
    worst = 0.0
    for kind in range(load.shape[1]):
        worst = max(worst, (load[side, kind] + 1) / (limit[side, kind] + 1))
    return worst


@inlined
def _pick_side(state: TwoWayState) -> int:
    """Return the side to move a node from: an overloaded one, else the one with the better gain, else the fuller."""
    early = fullness(state.load, state.limit, 0)
    late = fullness(state.load, state.limit, 1)
    fuller = int(late > early)
    from_fuller = state.queues[fuller]
    from_emptier = state.queues[1 - fuller]
    if max(early, late) > 1 or from_emptier.size[0] == 0:
        return fuller if from_fuller.size[0] else _NEITHER
    if from_fuller.size[0] and from_fuller.key[0] >= from_emptier.key[0]:
        return fuller
    return 1 - fuller


@subroutine
def _fill_queues(graph: Graph, state: TwoWayState) -> None:
    """Fill the queues with the pins of the cut nets, and with all of an overloaded side.

    They start at a random net, so that ties vary.
    """
    nets = len(graph.net_weight)
    offset = random_below(state.random, max(nets, 1))
    for index in range(offset, offset + nets):
        net = index if index < nets else index - nets
        if state.pins_on[net, 0] and state.pins_on[net, 1]:
            for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                node = graph.pins[pin]
                if state.queues[state.side[node]].slot[node] == ABSENT:
                    _offer(state, node)
    for side in range(2):
        if fullness(state.load, state.limit, side) > 1:
            for node in range(len(state.side)):
                if state.side[node] == side and state.queues[side].slot[node] == ABSENT:
                    _offer(state, node)


@kernel
def run_passes(graph: Graph, state: TwoWayState, patience: int) -> tuple[float, float]:
    """Return (overload, cost). A pass ends after `patience` moves without a new best."""
    best_cost = initialise(graph, state)
    best_overload = overload(state.load, state.limit)
    for _ in range(_MOST_PASSES):
        _fill_queues(graph, state)
        cost_before = best_cost
        overload_before = best_overload
        cost = best_cost
        moved = 0
        kept = 0  # the moves that lead to the best state
        while moved - kept < patience:
            side = _pick_side(state)
            if side == _NEITHER:
                break
            node = state.queues[side].node[0]
            heap_remove(state.queues[side], node)
            state.locked[node] = True
            state.moves[moved] = node
            moved += 1
            cost -= state.gain[node]
            move(graph, state, node, True)
            excess = overload(state.load, state.limit)
            if excess < best_overload or (excess == best_overload and cost <= best_cost):
                best_cost = cost
                best_overload = excess
                kept = moved

        heap_clear(state.queues[0])
        heap_clear(state.queues[1])
        for index in range(moved - 1, -1, -1):
            state.locked[state.moves[index]] = False
            if index >= kept:
                move(graph, state, state.moves[index], False)
        if best_overload == overload_before and best_cost >= cost_before * _WORTH_ANOTHER_PASS:
            break
    return best_overload, best_cost


def refine(graph: Graph, side: Array, limit: Array, rng: np.random.Generator, penalty: float = 0) -> Score:
    """Rebalance and improve `side` in place."""
    state = new_two_way_state(graph, side, limit, penalty, rng)
    patience = min(_LEAST_FRUITLESS_MOVES + graph.nodes // _NODES_PER_FRUITLESS_MOVE, _MOST_FRUITLESS_MOVES)
    return Score(*run_passes(graph, state, patience))
