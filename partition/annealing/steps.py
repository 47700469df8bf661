"""The inner loop: try a step, keep it or take it back, and now and then adjust the prices of overload."""

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.random import random_below, random_fraction
from toolchain.jit.types import Floats, Int32s, Record
from toolchain.partition.annealing.moves import NO_NODE, draw_move, move_with_cone
from toolchain.partition.annealing.state import State, shift_pins, shift_weight, update_cut_nets
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import overload

_CONE_BITS = 6  # a cone may hold up to 2, 4, ... or 2^6 nodes, with equal odds
_LONGEST_CHAIN = 3  # moves in one step
_CHAIN_DRAWS = 10  # in search of a move out of the block that the last move has overloaded
JOURNAL_SIZE = _LONGEST_CHAIN * 2**_CONE_BITS

_HOPELESS = 12  # temperatures; a step that costs more is too unlikely to be worth a draw

# Factors for each stage. A price settles where its block is too heavy almost half of the time. The fall dwindles to
# nothing as the search cools, so that in the end all blocks fit at once.
_PRICE_RISE = 1.08
_FIRST_PRICE_FALL = 0.94
_LOWEST_PRICE = 0.01  # these two: times the first price
_HIGHEST_PRICE = 1e6


class Pace(Record):
    stages: int  # each has one temperature, and one set of prices
    steps_per_stage: int
    hottest: float  # in units of cost
    coldest: float
    fewest_nodes: int  # that a block must keep


class Best(Record):
    overload: float
    cost: int


@inlined
def _is_overloaded(state: State, block: int) -> bool:
    for kind in range(state.limit.shape[1]):
        if state.load[block, kind] > state.limit[block, kind]:
            return True
    return False


@inlined
def _draw_move_out_of(graph: Graph, state: State, block: int) -> tuple[int, int]:
    """Draw a node of this block and its target. The node is NO_NODE if none turns up."""
    for _ in range(_CHAIN_DRAWS):
        node, target = draw_move(graph, state)
        if state.block_of[node] == block and target != block:
            return node, target
    return NO_NODE, block


@inlined
def _propose(graph: Graph, state: State, pace: Pace) -> float:
    """Make a chain of moves, each out of the block that the last has overloaded, but leave the nets as they are.

    Return the change in the price of all overloads; infinite if the step cannot be made.
    """
    totals = state.totals
    node, target = draw_move(graph, state)
    if target == state.block_of[node]:
        return np.inf
    change = 0.0
    for link in range(_LONGEST_CHAIN):
        first = totals.moved
        largest_cone = 2 << random_below(state.random, _CONE_BITS)
        if not move_with_cone(graph, state, node, target, first + largest_cone):
            for entry in range(first, totals.moved):
                state.block_of[state.moved_node[entry]] = state.moved_from[entry]
            totals.moved = first
            return change if link else np.inf
        for entry in range(first, totals.moved):
            source = state.moved_from[entry]
            change += shift_weight(graph.node_weight, state, state.moved_node[entry], source, target)
            if state.node_count[source] < pace.fewest_nodes:
                change = np.inf
        stops_anyway = random_below(state.random, 2) == 0
        if stops_anyway or not _is_overloaded(state, target):
            break
        node, target = _draw_move_out_of(graph, state, target)
        if node == NO_NODE:
            break
    return change


@inlined
def _is_accepted(state: State, change: float, temperature: float) -> bool:
    if change <= 0:
        return True
    return change < _HOPELESS * temperature and random_fraction(state.random) < np.exp(-change / temperature)


@inlined
def _step(graph: Graph, state: State, pace: Pace, temperature: float) -> bool:
    """Return whether the step was kept."""
    totals = state.totals
    totals.moved = 0
    cost_before = totals.cost
    change = _propose(graph, state, pace)
    has_shifted_pins = change < np.inf
    if has_shifted_pins:
        for entry in range(totals.moved):
            shift_pins(graph, state, state.moved_node[entry], state.moved_from[entry], state.moved_to[entry])
        change += totals.cost - cost_before
        if _is_accepted(state, change, temperature):
            for entry in range(totals.moved):
                update_cut_nets(graph, state, state.moved_node[entry])
            return True
    for entry in range(totals.moved - 1, -1, -1):
        node = state.moved_node[entry]
        state.block_of[node] = state.moved_from[entry]
        shift_weight(graph.node_weight, state, node, state.moved_to[entry], state.moved_from[entry])
        if has_shifted_pins:
            shift_pins(graph, state, node, state.moved_to[entry], state.moved_from[entry])
    return False


@inlined
def _adjust_prices(state: State, first_price: Floats, progress: float) -> None:
    fall = _FIRST_PRICE_FALL + (1 - _FIRST_PRICE_FALL) * progress
    for block in range(len(state.limit)):
        for kind in range(len(first_price)):
            is_over = state.load[block, kind] > state.limit[block, kind]
            factor = state.price[block, kind] / first_price[kind] * (_PRICE_RISE if is_over else fall)
            state.price[block, kind] = min(max(factor, _LOWEST_PRICE), _HIGHEST_PRICE) * first_price[kind]


@inlined
def _keep_if_best(state: State, best: Best, best_block_of: Int32s) -> None:
    if state.totals.cost >= best.cost and best.overload == 0:
        return
    excess = overload(state.load, state.limit)
    if excess < best.overload or (excess == best.overload and state.totals.cost < best.cost):
        best.overload = excess
        best.cost = state.totals.cost
        for node in range(len(best_block_of)):
            best_block_of[node] = state.block_of[node]


@kernel
def take_steps(graph: Graph, state: State, pace: Pace, first_price: Floats, best: Best, best_block_of: Int32s) -> None:
    """Cool from the hottest to the coldest, and keep the best partition of the second half, far from the start."""
    for stage in range(pace.stages):
        progress = stage / pace.stages
        temperature = pace.hottest * (pace.coldest / pace.hottest) ** progress
        for _ in range(pace.steps_per_stage):
            if _step(graph, state, pace, temperature) and 2 * progress >= 1:
                _keep_if_best(state, best, best_block_of)
        _adjust_prices(state, first_price, progress)
