"""Two-way FM refinement. Side 0 runs before side 1.

With `penalty` 0 no arc ever points backwards. With a positive penalty one may, at that multiple of its weight.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.random import new_random, random_below
from toolchain.jit.types import Array, int32s
from toolchain.partition.deadline import Deadline
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.heap import Heap, heap_clear, heap_remove, heap_set, new_heap
from toolchain.partition.structures.metrics import overload
from toolchain.partition.structures.primitives import inlined, kernel, subroutine

_FRUITLESS_MOVES = 350
_MOST_PASSES = 12
_PINS_BETWEEN_CLOCK_READS = 20_000


class _State(NamedTuple):
    side: Array
    limit: Array
    penalty: float
    load: Array
    pins_on: Array  # nets × sides
    gain: Array
    blockers: Array  # the neighbours that must move first
    locked: Array
    moves: Array
    queues: tuple[Heap, Heap]
    random: Array


@subroutine
def _initialise(graph: Graph, state: _State) -> float:
    side, total = state.side, 0.0
    state.load[:] = 0
    for node in range(len(side)):
        state.gain[node], state.blockers[node] = 0, 0
        for c in range(state.load.shape[1]):
            state.load[side[node], c] += graph.node_weight[node, c]
    for net in range(len(graph.net_weight)):
        first, end, weight = graph.net_start[net], graph.net_start[net + 1], graph.net_weight[net]
        late = 0
        for pin in range(first, end):
            late += side[graph.pins[pin]]
        state.pins_on[net, 0], state.pins_on[net, 1] = end - first - late, late
        if 0 < late < end - first:
            total += weight
        for pin in range(first, end):
            here = state.pins_on[net, side[graph.pins[pin]]]
            state.gain[graph.pins[pin]] += weight * (int(here == 1) - int(here == end - first))
    for tail in range(len(side)):
        for at in range(graph.successors.start[tail], graph.successors.start[tail + 1]):
            head = graph.successors.node[at]
            if state.penalty == 0:
                state.blockers[tail] += 1 - side[head]
                state.blockers[head] += side[tail]
                continue
            price = state.penalty * graph.successors.weight[at]
            state.gain[tail] += price * (1 - side[head]) * (2 * side[tail] - 1)
            state.gain[head] += price * side[tail] * (1 - 2 * side[head])
            total += price * side[tail] * (1 - side[head])
    return total


@inlined
def _offer(state: _State, node: int) -> None:
    if not state.locked[node] and state.blockers[node] == 0:
        heap_set(state.queues[state.side[node]], node, state.gain[node])


@subroutine
def _move(graph: Graph, state: _State, node: int, searching: bool) -> None:
    side = state.side
    source, target, gain = side[node], 1 - side[node], state.gain[node]
    side[node] = target
    for c in range(state.load.shape[1]):
        state.load[source, c] -= graph.node_weight[node, c]
        state.load[target, c] += graph.node_weight[node, c]
    for towards in range(2):
        arcs = graph.successors if towards else graph.predecessors
        sign = 1 if towards == target else -1
        for at in range(arcs.start[node], arcs.start[node + 1]):
            other = arcs.node[at]
            if state.penalty == 0:
                state.blockers[other] += sign
            else:
                state.gain[other] += sign * (-1 if side[other] == towards else 1) * state.penalty * arcs.weight[at]
            if searching and state.blockers[other]:
                heap_remove(state.queues[side[other]], other)
            elif searching:
                _offer(state, other)
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        state.pins_on[net, source] -= 1
        state.pins_on[net, target] += 1
        left, arrived = state.pins_on[net, source], state.pins_on[net, target]
        if left > 1 and arrived > 2:
            continue
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            other = graph.pins[pin]
            if side[other] == source:
                change = int(arrived == 1) + int(left == 1)
            else:
                change = -int(left == 0) - int(arrived == 2)
            if change:
                state.gain[other] += change * graph.net_weight[net]
                if searching:
                    _offer(state, other)
    state.gain[node] = -gain


@inlined
def _fullness(state: _State, side: int) -> float:
    worst = 0.0
    for c in range(state.load.shape[1]):
        worst = max(worst, (state.load[side, c] + 1) / (state.limit[side, c] + 1))
    return worst


@inlined
def _pick_side(state: _State) -> int:
    early, late = _fullness(state, 0), _fullness(state, 1)
    fuller = int(late > early)
    if max(early, late) > 1 or state.queues[1 - fuller].size[0] == 0:
        return fuller if state.queues[fuller].size[0] else -1
    if state.queues[fuller].size[0] and state.queues[fuller].key[0] >= state.queues[1 - fuller].key[0]:
        return fuller
    return 1 - fuller


@subroutine
def _fill_queues(graph: Graph, state: _State) -> None:
    nets = len(graph.net_weight)
    offset = random_below(state.random, max(nets, 1))
    for i in range(nets):
        net = i + offset - (nets if i + offset >= nets else 0)
        if state.pins_on[net, 0] and state.pins_on[net, 1]:
            for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                if state.queues[state.side[graph.pins[pin]]].slot[graph.pins[pin]] < 0:
                    _offer(state, graph.pins[pin])
    for side in range(2):
        if _fullness(state, side) > 1:
            for node in range(len(state.side)):
                if state.side[node] == side and state.queues[side].slot[node] < 0:
                    _offer(state, node)


@kernel
def _refine(graph: Graph, state: _State, patience: int) -> tuple[float, float]:
    best, best_overload = _initialise(graph, state), overload(state.load, state.limit)
    for _ in range(_MOST_PASSES):
        _fill_queues(graph, state)
        before, overload_before = best, best_overload
        current, moved, kept = best, 0, 0
        while moved - kept < patience:
            side = _pick_side(state)
            if side < 0:
                break
            node = state.queues[side].node[0]
            heap_remove(state.queues[side], node)
            state.locked[node] = True
            state.moves[moved] = node
            moved += 1
            current -= state.gain[node]
            _move(graph, state, node, moved > 0)
            excess = overload(state.load, state.limit)
            if excess < best_overload or (excess == best_overload and current <= best):
                best, best_overload, kept = current, excess, moved
        heap_clear(state.queues[0])
        heap_clear(state.queues[1])
        for i in range(moved - 1, -1, -1):
            state.locked[state.moves[i]] = False
            if i >= kept:
                _move(graph, state, state.moves[i], i < kept)
        if best_overload == overload_before and best >= before * 0.9995:
            break
    return best_overload, best


def _new_state(graph: Graph, side: Array, limit: Array, penalty: float, rng: np.random.Generator) -> _State:
    n = graph.nodes
    counters = (np.zeros_like(limit), int32s((graph.nets, 2)), np.zeros(n), int32s(n), np.zeros(n, np.bool_), int32s(n))
    return _State(side, limit, float(penalty), *counters, (new_heap(n), new_heap(n)), new_random(rng))


def refine(
    graph: Graph, side: Array, limit: Array, rng: np.random.Generator, penalty: float = 0
) -> tuple[float, float]:
    """Rebalance and improve `side` in place. Return (overload, cost)."""
    return _refine(graph, _new_state(graph, side, limit, penalty, rng), min(_FRUITLESS_MOVES, 25 + graph.nodes // 8))


@kernel
def _grow(graph: Graph, state: _State, attempts: Array, best_side: Array, best: tuple) -> tuple[float, float]:
    for attempt in attempts:
        grown = attempt % 2
        state.side[:] = 1 - grown
        state.side[random_below(state.random, len(best_side))] = grown
        if attempt % 4 >= 2:  # breadth first; otherwise rebalancing grows the side greedily
            _initialise(graph, state)
            reached = done = 0
            for node in range(len(best_side)):
                if state.side[node] == grown:
                    state.moves[0], reached = node, 1
            while done < reached and _fullness(state, 1 - grown) > 1:
                node = state.moves[done]
                done += 1
                for at in range(graph.node_start[node], graph.node_start[node + 1]):
                    net = graph.node_nets[at]
                    for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                        if state.side[graph.pins[pin]] != grown and _fullness(state, 1 - grown) > 1:
                            _move(graph, state, graph.pins[pin], reached < 0)
                            state.moves[reached] = graph.pins[pin]
                            reached += 1
        result = _refine(graph, state, 25 + len(best_side) // 16)
        if result < best:
            best = result
            for node in range(len(best_side)):
                best_side[node] = state.side[node]
    return best


def grow_bisection(
    graph: Graph, limit: Array, rng: np.random.Generator, penalty: float, tries: int, deadline: Deadline
) -> Array:
    """The best of several bisections grown from random nodes. `penalty` must be positive."""
    state = _new_state(graph, int32s(graph.nodes), limit, penalty, rng)
    best_side, best = int32s(graph.nodes), (np.inf, np.inf)
    batch = max(1, _PINS_BETWEEN_CLOCK_READS // (len(graph.pins) + 1))
    for first in range(0, tries, batch):
        best = _grow(graph, state, np.arange(first, min(first + batch, tries)), best_side, best)
        if deadline.passed:
            break
    return best_side
