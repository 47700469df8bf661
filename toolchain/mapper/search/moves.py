"""The changes that the annealer tries on its state. Those to a block's stages are in `stage_moves.py`.

A new move needs a number, a place in one of the mixes, and a branch in `_apply`. If it changes more than
`Change` remembers, add that to `change.py`.
"""

import math

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.random import Random, random_below, random_fraction
from toolchain.jit.types import Int64s
from toolchain.mapper.search.change import Mover, move_to_target, once_in
from toolchain.mapper.search.stage_moves import (
    add_stage,
    draw_stage_border,
    join_as_stages,
    remove_stage,
    reshape_teams,
    shift,
)
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.search.state import SearchState, group_members, is_empty
from toolchain.schedule.search.timetable import NO_PREFERENCE

MOVE_NODE = 0  # a group goes to a neighbouring block
MOVE_CONE = 1  # so do all that follow it in its block, or all that precede it
MERGE = 2  # a block joins a neighbouring one
SPLIT = 3  # a group or a cone becomes a new block
RESTRIPE = 4  # a block gets another number of pieces
REORDER = 5  # another priority
RECORE = 6  # another preferred core, or none
RETILE = 7  # more or fewer of a block's pieces lie side by side
RESLICE = 8  # a block gets another number of slices
SHIFT = 9  # a node, or a cone, goes to another stage of its block
ADD_STAGE = 10  # a cone becomes a new stage
REMOVE_STAGE = 11  # a stage joins a neighbouring one
JOIN_AS_STAGES = 12  # a block joins a neighbouring one, and both keep their stages
RESHAPE_TEAMS = 13  # a block gets a tile more or fewer, and the stripes with which its teams just fill the cores

# The search draws from these mixes, so a move's share of the entries is its share of the steps.
CONTENTS = (MOVE_NODE,) * 9 + (MOVE_CONE,) * 4 + (MERGE,) + (SPLIT,) * 2
STRIPES = (RESTRIPE,) * 3
TILES = (RETILE,)
SLICES = (RESLICE,) * 3
STAGES = (SHIFT,) * 60 + (ADD_STAGE, REMOVE_STAGE, JOIN_AS_STAGES, RESHAPE_TEAMS) * 3
ORDER = (REORDER,) * 3 + (RECORE,)

_BORDER_TRIES = 20  # ports drawn in search of one whose stream leaves a block

# Each of these happens once in so many times.
_ANY_TWO_NODES = 10  # instead of two on one stream
_FELLOW_CONSUMER = 4  # instead of the stream's producer
_SPLIT_OFF_ONE_GROUP = 4  # instead of a cone

_SLICE_RANGE = 4.0  # as a factor
_BIAS_RANGE = 6  # of its natural logarithm, so from 1/20 to 20


@inlined
def _take_group(state: SearchState, mover: Mover, node: int) -> None:
    """Move a node's group to the target, if it is in the source. In a new block it keeps its stages."""
    change = mover.change
    while state.block_of[node] == change.source:
        move_to_target(state, mover, node, state.label_of[node if change.move == SPLIT else change.other])
        node = mover.next_in_group[node]


@subroutine
def _take_cone(arrays: ProblemArrays, state: SearchState, mover: Mover) -> None:
    """Move a node with all that follow it within its block.

    If the other node is not a later one, take all that precede it instead.
    """
    change = mover.change
    downstream = change.other > change.node  # nodes are numbered in topological order
    _take_group(state, mover, change.node)
    done = 0
    while done < change.moved_count:
        node = arrays.nodes[mover.moved[done]]
        done += 1
        if downstream:
            for output in range(node.first_output, node.end_output):
                for use in range(arrays.streams[output].first_use, arrays.streams[output].end_use):
                    _take_group(state, mover, arrays.ports[arrays.uses[use]].node)
        else:
            for port in range(node.first_port, node.end_port):
                producer = arrays.streams[arrays.ports[port].stream].producer
                if producer != NO_PRODUCER:
                    _take_group(state, mover, producer)


@subroutine
def _draw_border(arrays: ProblemArrays, block_of: Int64s, random: Random) -> tuple[int, int]:
    """Draw two nodes. Usually they are on one stream and in different blocks; otherwise they are any two."""
    node = random_below(random, len(block_of))
    if len(arrays.ports) and not once_in(random, _ANY_TWO_NODES):
        for _ in range(_BORDER_TRIES):
            port = arrays.ports[random_below(random, len(arrays.ports))]
            stream = arrays.streams[port.stream]
            node = port.node
            other = stream.producer
            if other == NO_PRODUCER or once_in(random, _FELLOW_CONSUMER):
                use = stream.first_use + random_below(random, stream.end_use - stream.first_use)
                other = arrays.ports[arrays.uses[use]].node
            if block_of[node] != block_of[other]:
                return (other, node) if once_in(random, 2) else (node, other)
    return node, random_below(random, len(block_of))


@inlined
def _draw_change(arrays: ProblemArrays, state: SearchState, mover: Mover) -> bool:
    """Choose a move and where to make it. Return False if it would move nodes, but has nowhere to put them."""
    change = mover.change
    random = mover.random
    move = mover.mix[random_below(random, len(mover.mix))]
    node, other = _draw_border(arrays, state.block_of, random)
    crosses_border = move in (MOVE_NODE, MOVE_CONE, MERGE, JOIN_AS_STAGES)
    if not crosses_border:
        node = random_below(random, len(state.block_of))
        other = random_below(random, len(state.block_of))
    if move in (SHIFT, REMOVE_STAGE):
        node, other = draw_stage_border(arrays, state, random)
        if state.label_of[node] == state.label_of[other]:
            return False
    change.move = move
    change.node = node
    change.other = other
    change.source = state.block_of[node]
    change.target = state.block_of[other] if crosses_border else change.source
    if move == SPLIT:
        for block in range(len(state.wanted_pieces)):
            if is_empty(state.member_start, block):
                change.target = block
    moves_nodes = crosses_border or move == SPLIT
    return not moves_nodes or change.source != change.target


@inlined
def _reslice(state: SearchState, mover: Mover) -> None:
    """Ask for up to four times as many slices, or as few. Half the time, the pieces then just fill the cores again."""
    block = mover.change.source
    summary = state.summaries[block]
    factor = _SLICE_RANGE ** (2 * random_fraction(mover.random) - 1)
    slices = min(max(round(summary.slices * factor), 1), summary.most_slices)
    state.wanted_slices[block] = slices
    if once_in(mover.random, 2):
        cores = len(state.tasks.type_of_core)
        state.wanted_pieces[block] = min(cores // math.gcd(cores, slices), mover.most_pieces)


@inlined
def _apply(arrays: ProblemArrays, state: SearchState, mover: Mover) -> None:
    change = mover.change
    random = mover.random
    tasks = state.tasks
    source, target = change.source, change.target
    if change.move == MOVE_NODE:
        _take_group(state, mover, change.node)
    elif change.move == MOVE_CONE:
        _take_cone(arrays, state, mover)
    elif change.move == MERGE:
        for member in state.members[state.member_start[source] : state.member_start[source + 1]]:
            _take_group(state, mover, member)
        state.wanted_pieces[target] = max(state.wanted_pieces[target], state.wanted_pieces[source])
    elif change.move == SPLIT:
        if once_in(random, _SPLIT_OFF_ONE_GROUP):
            _take_group(state, mover, change.node)
        else:
            _take_cone(arrays, state, mover)
        state.wanted_pieces[target] = state.wanted_pieces[source]
        state.wanted_tiles[target] = 1
        state.wanted_slices[target] = 1
        tasks.bias[target] = 1.0
        tasks.preferred[target] = NO_PREFERENCE
    elif change.move == RESTRIPE:
        most = min(state.summaries[source].most_pieces, mover.most_pieces)
        one_off = tasks.pieces[source] // state.summaries[source].slices + (-1 if once_in(random, 2) else 1)
        any_count = 1 + random_below(random, most)
        state.wanted_pieces[source] = any_count if once_in(random, 2) else min(max(one_off, 1), most)
    elif change.move == RETILE:
        any_count = 1 + random_below(random, state.wanted_pieces[source])
        state.wanted_tiles[source] = any_count if once_in(random, 2) else 1
    elif change.move == RESLICE:
        _reslice(state, mover)
    elif change.move == SHIFT:
        shift(arrays, state, mover)
    elif change.move == ADD_STAGE:
        add_stage(arrays, state, mover)
    elif change.move == REMOVE_STAGE:
        remove_stage(state, mover)
    elif change.move == JOIN_AS_STAGES:
        join_as_stages(state, mover)
    elif change.move == RESHAPE_TEAMS:
        reshape_teams(state, mover)
    elif change.move == REORDER:
        tasks.bias[source] = np.exp((random_fraction(random) - 0.5) * _BIAS_RANGE)
    elif change.move == RECORE:
        cores = len(tasks.type_of_core)
        tasks.preferred[source] = NO_PREFERENCE if once_in(random, 2) else random_below(random, cores)


@subroutine
def make_change(arrays: ProblemArrays, state: SearchState, mover: Mover) -> bool:
    """Make a random move, and describe it in `mover.change`. Return False if nothing was changed.

    The blocks' costs are not brought up to date.
    """
    if not _draw_change(arrays, state, mover):
        return False
    change = mover.change
    change.moved_count = 0
    change.target_pieces = state.wanted_pieces[change.target]
    change.target_tiles = state.wanted_tiles[change.target]
    change.target_slices = state.wanted_slices[change.target]
    change.source_bias = state.tasks.bias[change.source]
    change.source_preferred = state.tasks.preferred[change.source]
    _apply(arrays, state, mover)
    if change.source != change.target:
        group_members(state.block_of, state.member_start, state.members)
    return True
