"""The order of a block's stages.

A search gives each node a *label*, and the nodes of one label form a stage. Lines must flow one way among the stages,
which are then numbered in that order.
"""

from typing import Annotated, NamedTuple

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array, Int64s, Record, int64s
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.lines.workspace import NOBODY, BlockWorkspace, new_block_workspace
from toolchain.schedule.records import MOST_STAGES


class StageRow(Record):
    first_member: int  # its nodes stand in `members` from here
    end_member: int  # up to here
    delay: float  # see stage_delays.py
    burst: float
    halo_left: int  # see stage_halos.py
    halo_right: int
    # The rest is working space, in which the rows go by label.
    feeders: int  # the labels from which lines come, as bits
    number: int  # of the stage with this label


class StageWorkspace(NamedTuple):
    """The working space for planning a block's stages, beside that of the block as a whole."""

    rows: Annotated[Array, StageRow]
    members: Int64s  # the block's nodes, stage by stage
    part: BlockWorkspace  # describes the stage last planned


def new_stage_workspace(arrays: ProblemArrays) -> StageWorkspace:
    return StageWorkspace(StageRow.zeros(MOST_STAGES), int64s(len(arrays.nodes)), new_block_workspace(arrays))


@inlined
def _is_member(block: BlockWorkspace, node: int) -> bool:
    return node != NO_PRODUCER and block.nodes[node].stamp == block.need.stamp


@inlined
def maker_of(arrays: ProblemArrays, block: BlockWorkspace, number: int) -> int:
    """Return the stage in which a stream's lines first appear, or NOBODY if they come from a shared memory.

    An input by lines comes only once, so the first stage that reads it passes it on.
    """
    stream = arrays.streams[number]
    if _is_member(block, stream.producer):
        return block.nodes[stream.producer].stage
    if not stream.is_by_lines or stream.producer != NO_PRODUCER:
        return NOBODY
    first = MOST_STAGES
    for use in arrays.uses[stream.first_use : stream.end_use]:
        if _is_member(block, arrays.ports[use].node):
            first = min(first, block.nodes[arrays.ports[use].node].stage)
    return first


@inlined
def readers_of(arrays: ProblemArrays, block: BlockWorkspace, number: int) -> int:
    """Return the stages that read a stream, as bits."""
    readers = 0
    for use in arrays.uses[arrays.streams[number].first_use : arrays.streams[number].end_use]:
        if _is_member(block, arrays.ports[use].node):
            readers |= 1 << block.nodes[arrays.ports[use].node].stage
    return readers


@inlined
def _number_stages(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, members: Int64s, label_of: Int64s
) -> int:
    """Give each label its stage, the lowest first where there is a choice. Return their count, or 0 for a cycle."""
    rows = stages.rows
    for row in rows:
        row.feeders = 0
    labels_left = 0
    for member in members:
        label = label_of[member]
        labels_left |= 1 << label
        for port in arrays.ports[arrays.nodes[member].first_port : arrays.nodes[member].end_port]:
            producer = arrays.streams[port.stream].producer
            if _is_member(block, producer) and label_of[producer] != label:
                rows[label].feeders |= 1 << label_of[producer]
    count = 0
    while labels_left:
        label = 0
        while not labels_left >> label & 1 or rows[label].feeders & labels_left:
            label += 1
            if label == MOST_STAGES:
                return 0
        rows[label].number = count
        labels_left &= ~(1 << label)
        count += 1
    return count


@inlined
def _list_members(block: BlockWorkspace, stages: StageWorkspace, members: Int64s, label_of: Int64s, count: int) -> None:
    """List the nodes stage by stage. This is a counting sort, so each stage's stay in ascending order."""
    rows = stages.rows[:count]
    for row in rows:
        row.end_member = 0
    for member in members:
        block.nodes[member].stage = stages.rows[label_of[member]].number
        rows[block.nodes[member].stage].end_member += 1
    first = 0
    for row in rows:
        size = row.end_member
        row.first_member = row.end_member = first
        first += size
    for member in members:
        row = rows[block.nodes[member].stage]
        stages.members[row.end_member] = member
        row.end_member += 1


@subroutine
def order_stages(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, members: Int64s, label_of: Int64s
) -> int:
    """Number a block's stages, and list their nodes. Return their count, or 0 for a cycle."""
    count = _number_stages(arrays, block, stages, members, label_of)
    if count:
        _list_members(block, stages, members, label_of, count)
    return count
