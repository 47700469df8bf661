"""The record of the move that the annealer is trying, from which it can be taken back."""

from typing import NamedTuple

from toolchain.jit.decorators import inlined
from toolchain.jit.random import Random, random_below
from toolchain.jit.types import Int64s, Record
from toolchain.schedule.search.state import SearchState, group_members


class Change(Record):
    """The move being tried, and what it takes to undo it."""

    move: int
    node: int  # where it starts
    other: int  # a node that gives the direction and, for the first three moves, the target
    source: int  # the block of `node`
    target: int  # the block that gains nodes; for a move within a block, the source
    moved_count: int  # nodes
    target_pieces: int  # these five as they were before
    target_tiles: int
    target_slices: int
    source_bias: float
    source_preferred: int


class Mover(NamedTuple):
    mix: Int64s  # of moves
    most_pieces: int  # that a block is asked for
    next_in_group: Int64s  # by node: a ring through its group
    next_in_stage_group: Int64s  # likewise, for those that share a stage
    moved: Int64s  # begins with the nodes that the change has moved, to another block or another stage
    old_labels: Int64s  # of those
    change: Change
    random: Random


@inlined
def once_in(random: Random, times: int) -> bool:
    return random_below(random, times) == 0


@inlined
def move_node(state: SearchState, mover: Mover, node: int, label: int) -> None:
    """Move a node from the change's source to its target, into the stage with this label."""
    change = mover.change
    mover.moved[change.moved_count] = node
    mover.old_labels[change.moved_count] = state.label_of[node]
    change.moved_count += 1
    state.block_of[node] = change.target
    state.label_of[node] = label


@inlined
def move_to_target(state: SearchState, mover: Mover, node: int, label: int) -> None:
    """Move a node to another block. It joins the stage of its group if that has one there, and else the one with this label."""
    other = mover.next_in_stage_group[node]
    while other != node and state.block_of[other] != mover.change.target:
        other = mover.next_in_stage_group[other]
    move_node(state, mover, node, label if other == node else state.label_of[other])


@inlined
def take_back(state: SearchState, mover: Mover) -> None:
    """Undo the last change, without the blocks' costs."""
    change = mover.change
    state.wanted_pieces[change.target] = change.target_pieces
    state.wanted_tiles[change.target] = change.target_tiles
    state.wanted_slices[change.target] = change.target_slices
    state.tasks.bias[change.source] = change.source_bias
    state.tasks.preferred[change.source] = change.source_preferred
    for place in range(change.moved_count - 1, -1, -1):  # a node may have moved twice
        state.block_of[mover.moved[place]] = change.source
        state.label_of[mover.moved[place]] = mover.old_labels[place]
    if change.source != change.target:
        group_members(state.block_of, state.member_start, state.members)
