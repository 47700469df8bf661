"""The annealer's changes to the stages of a block. A stage is the nodes of a block that have one label."""

import math

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.random import Random, random_below
from toolchain.mapper.search.change import Mover, move_node, move_to_target, once_in
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.records import MOST_STAGES
from toolchain.schedule.search.state import SearchState

_BORDER_TRIES = 20  # ports drawn in search of one whose stream goes from stage to stage
_LARGEST_SHIFT = 6  # nodes

# Each of these happens once in so many times.
_ANY_STAGE = 6  # instead of a neighbour's
_SHIFT_A_CONE = 3  # instead of one node
_PASS_OTHERS_ON = 2


@subroutine
def draw_stage_border(arrays: ProblemArrays, state: SearchState, random: Random) -> tuple[int, int]:
    """Draw two nodes of one block. Usually they are on one stream and in different stages."""
    if len(arrays.ports) and not once_in(random, _ANY_STAGE):
        for _ in range(_BORDER_TRIES):
            port = arrays.ports[random_below(random, len(arrays.ports))]
            producer = arrays.streams[port.stream].producer
            is_in_the_block = producer != NO_PRODUCER and state.block_of[producer] == state.block_of[port.node]
            if is_in_the_block and state.label_of[producer] != state.label_of[port.node]:
                return (producer, port.node) if once_in(random, 2) else (port.node, producer)
    node = random_below(random, len(state.block_of))
    block = state.block_of[node]
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    return node, members[random_below(random, len(members))]


@inlined
def _labels_in(state: SearchState, block: int) -> int:
    """Return the labels of a block's nodes, as bits."""
    labels = 0
    for member in state.members[state.member_start[block] : state.member_start[block + 1]]:
        labels |= 1 << state.label_of[member]
    return labels


@inlined
def _free_label(labels: int) -> int:
    """Return the lowest label that is not among these. If none is left, the last one is used again."""
    label = 0
    while labels >> label & 1 and label < MOST_STAGES - 1:
        label += 1
    return label


@inlined
def _relabel_group(state: SearchState, mover: Mover, node: int, label: int) -> None:
    """Give a label to a node, and to the others of its group that are in its block."""
    move_node(state, mover, node, label)
    other = mover.next_in_stage_group[node]
    while other != node:
        if state.block_of[other] == mover.change.source and state.label_of[other] != label:
            move_node(state, mover, other, label)
        other = mover.next_in_stage_group[other]


@subroutine
def _relabel_cone(
    arrays: ProblemArrays, state: SearchState, mover: Mover, ends: tuple[int, int], label: int, most_nodes: int
) -> None:
    """Give the first of two nodes a label, with up to so many nodes that follow it within its stage.

    If the second node is not a later one, take those that precede it instead.
    """
    change = mover.change
    old_label = state.label_of[ends[0]]
    if label == old_label:
        return
    downstream = ends[1] > ends[0]  # nodes are numbered in topological order
    done = change.moved_count
    most_moved = done + most_nodes
    _relabel_group(state, mover, ends[0], label)
    while done < change.moved_count:
        node = arrays.nodes[mover.moved[done]]
        done += 1
        first, end = node.first_port, node.end_port
        if downstream:
            first = end = 0
            if node.first_output < node.end_output:  # the uses of its outputs follow each other
                first, end = arrays.streams[node.first_output].first_use, arrays.streams[node.end_output - 1].end_use
        for place in range(first, end):
            other = (
                arrays.ports[arrays.uses[place]].node
                if downstream
                else arrays.streams[arrays.ports[place].stream].producer
            )
            if other == NO_PRODUCER or change.moved_count >= most_moved:
                continue
            if state.block_of[other] == change.source and state.label_of[other] == old_label:
                _relabel_group(state, mover, other, label)


@inlined
def _fill_cores(state: SearchState, mover: Mover, stages: int, tiles: int) -> None:
    """Ask for so many tiles, and for the fewest stripes with which the teams keep the cores busy to the end."""
    block = mover.change.target
    teams = max(len(state.tasks.type_of_core) // max(stages, 1), 1)
    stripes = teams // math.gcd(teams, tiles)
    state.wanted_tiles[block] = tiles
    state.wanted_pieces[block] = min(stripes * tiles, mover.most_pieces)


@inlined
def _shift_towards(arrays: ProblemArrays, state: SearchState, mover: Mover, node: int, other: int) -> None:
    most_nodes = 2 + random_below(mover.random, _LARGEST_SHIFT - 1) if once_in(mover.random, _SHIFT_A_CONE) else 1
    _relabel_cone(arrays, state, mover, (node, other), state.label_of[other], most_nodes)


@inlined
def shift(arrays: ProblemArrays, state: SearchState, mover: Mover) -> None:
    """Move some nodes to another stage. That one may pass others on, as it seldom has time and room to spare."""
    change = mover.change
    label = state.label_of[change.other]
    _shift_towards(arrays, state, mover, change.node, change.other)
    for _ in range(_BORDER_TRIES if once_in(mover.random, _PASS_OTHERS_ON) else 0):
        node, other = draw_stage_border(arrays, state, mover.random)
        if state.block_of[node] == change.source and state.label_of[node] == label and node != change.node:
            _shift_towards(arrays, state, mover, node, other)
            return


@inlined
def add_stage(arrays: ProblemArrays, state: SearchState, mover: Mover) -> None:
    change = mover.change
    summary = state.summaries[change.source]
    label = _free_label(_labels_in(state, change.source))
    _relabel_cone(arrays, state, mover, (change.node, change.other), label, len(state.block_of))
    _fill_cores(state, mover, summary.stages + 1, summary.tiles)


@inlined
def remove_stage(state: SearchState, mover: Mover) -> None:
    change = mover.change
    summary = state.summaries[change.source]
    old_label = state.label_of[change.node]
    for member in state.members[state.member_start[change.source] : state.member_start[change.source + 1]]:
        if state.label_of[member] == old_label:
            move_node(state, mover, member, state.label_of[change.other])
    _fill_cores(state, mover, summary.stages - 1, summary.tiles)


@inlined
def join_as_stages(state: SearchState, mover: Mover) -> None:
    change = mover.change
    source, target = state.summaries[change.source], state.summaries[change.target]
    taken = _labels_in(state, change.target)
    members = state.members[state.member_start[change.source] : state.member_start[change.source + 1]]
    for member in members:
        if state.block_of[member] != change.source:
            continue
        old_label, label = state.label_of[member], _free_label(taken)
        taken |= 1 << label
        for other in members:
            if state.block_of[other] == change.source and state.label_of[other] == old_label:
                move_to_target(state, mover, other, label)
    _fill_cores(state, mover, source.stages + target.stages, max(source.tiles, target.tiles))


@inlined
def reshape_teams(state: SearchState, mover: Mover) -> None:
    summary = state.summaries[mover.change.source]
    _fill_cores(state, mover, summary.stages, max(summary.tiles + random_below(mover.random, 3) - 1, 1))
