"""Bisections of a coarsest graph, grown from random nodes. Arcs may point backwards, at a price."""

import numpy as np

from toolchain.jit.decorators import kernel, subroutine
from toolchain.jit.random import random_below
from toolchain.jit.types import Array, Int32s, int32s
from toolchain.partition.deadline import Deadline
from toolchain.partition.refinement.two_way import (
    TwoWayState,
    fullness,
    initialise,
    move,
    new_two_way_state,
    run_passes,
)
from toolchain.partition.structures.graph import Graph

_PINS_BETWEEN_CLOCK_READS = 20_000

# FM is less patient here than elsewhere, since there are many tries.
_LEAST_FRUITLESS_MOVES = 25
_NODES_PER_FRUITLESS_MOVE = 16


@subroutine
def _grow_breadth_first(graph: Graph, state: TwoWayState, root: int) -> None:
    """Add neighbours to the side of `root` until the other side fits its limit."""
    initialise(graph, state)
    rest = 1 - state.side[root]
    queue = state.moves
    queue[0] = root
    queued = 1
    done = 0
    while done < queued and fullness(state.load, state.limit, rest) > 1:
        node = queue[done]
        done += 1
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                other = graph.pins[pin]
                if state.side[other] == rest and fullness(state.load, state.limit, rest) > 1:
                    move(graph, state, other, False)
                    queue[queued] = other
                    queued += 1


@kernel
def _try_growing(
    graph: Graph, state: TwoWayState, first: int, end: int, best_side: Int32s, best: tuple[float, float]
) -> tuple[float, float]:
    """Make the attempts from `first` up to `end`. `best` is the (overload, cost) of `best_side`, and is returned."""
    nodes = len(best_side)
    for attempt in range(first, end):
        grown = attempt % 2
        for node in range(nodes):
            state.side[node] = 1 - grown
        root = random_below(state.random, nodes)
        state.side[root] = grown
        if attempt % 4 >= 2:  # in the other attempts, FM's rebalancing grows the side greedily
            _grow_breadth_first(graph, state, root)
        result = run_passes(graph, state, _LEAST_FRUITLESS_MOVES + nodes // _NODES_PER_FRUITLESS_MOVE)
        if result < best:
            best = result
            for node in range(nodes):
                best_side[node] = state.side[node]
    return best


def grow_bisection(
    graph: Graph, limit: Array, rng: np.random.Generator, penalty: float, tries: int, deadline: Deadline
) -> Array:
    """Return the best of several tries.

    `penalty`, the multiple of its weight that a backward arc costs, must be positive.
    """
    state = new_two_way_state(graph, int32s(graph.nodes), limit, penalty, rng)
    best_side = int32s(graph.nodes)
    best = (np.inf, np.inf)
    batch = max(1, _PINS_BETWEEN_CLOCK_READS // (len(graph.pins) + 1))
    for first in range(0, tries, batch):
        best = _try_growing(graph, state, first, min(first + batch, tries), best_side, best)
        if deadline.passed:
            break
    return best_side
