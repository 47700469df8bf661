"""Choose which node to move where, and what must go with it to keep the blocks acyclic."""

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.random import random_below
from toolchain.partition.annealing.state import State
from toolchain.partition.structures.graph import Graph

NO_NODE = -1
_ONE_IN_ANY_NODE = 8  # so many draws take any node to a nearby block, and not one on a cut net
_FURTHEST_JUMP = 2  # of such a node, in blocks


@inlined
def draw_move(graph: Graph, state: State) -> tuple[int, int]:
    """Draw a node and its target block. The target may be the node's own block."""
    random = state.random
    if state.totals.cut_nets == 0 or random_below(random, _ONE_IN_ANY_NODE) == 0:
        node = random_below(random, len(state.block_of))
        jump = (1 + random_below(random, _FURTHEST_JUMP)) * (2 * random_below(random, 2) - 1)
        return node, min(max(state.block_of[node] + jump, 0), len(state.limit) - 1)
    net = state.cut_nets[random_below(random, state.totals.cut_nets)]
    first = graph.net_start[net]
    size = graph.net_start[net + 1] - first
    own = random_below(random, size)
    other = random_below(random, size - 1)
    if other >= own:
        other += 1
    return int(np.int64(graph.pins[first + own])), int(np.int64(state.block_of[graph.pins[first + other]]))


@inlined
def _note_move(state: State, node: int, target: int) -> None:
    entry = state.totals.moved
    state.moved_node[entry] = node
    state.moved_from[entry] = state.block_of[node]
    state.moved_to[entry] = target
    state.block_of[node] = target
    state.totals.moved += 1


@inlined
def move_with_cone(graph: Graph, state: State, node: int, target: int, most_moved: int) -> bool:
    """Move a node, with all its descendants that it overtakes, or all such ancestors.

    Only `block_of` and the journal change.

    Return False if the journal would grow beyond `most_moved`.
    """
    direction = 1 if target > state.block_of[node] else -1
    arcs = graph.successors if direction > 0 else graph.predecessors
    entry = state.totals.moved
    _note_move(state, node, target)
    while entry < state.totals.moved:
        moved = state.moved_node[entry]
        entry += 1
        for at in range(arcs.start[moved], arcs.start[moved + 1]):
            neighbour = arcs.node[at]
            if (target - state.block_of[neighbour]) * direction > 0:
                if state.totals.moved >= most_moved:
                    return False
                _note_move(state, neighbour, target)
    return True
