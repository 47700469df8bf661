"""One stage's part of its block's line schedule, and the queues at its borders.

A stage is planned much as a block is, but its nodes keep the ticks, the stripes and the tiles of the whole block. A
stream that another stage makes is *received* through a queue, and there is one queue for each stage that reads it.

After each tick, a stage posts its *progress*: the next tick in which it has a turn. A receiver waits until the sender
is past the tick in which it sent the lines. A sender waits until the receiver is past its last use of the lines that
are about to be overwritten. So a stage waits only for an earlier tick, or for an earlier stage in the same tick.
That is an order of all turns, and no deadlock is possible.
"""

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Bools, Int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.fitting import fit_split
from toolchain.schedule.lines.line_schedule import (
    count_bytes,
    find_earliest_ticks,
    list_buffers,
    receive_from,
    size_buffers,
)
from toolchain.schedule.lines.stage_delays import find_stage_delays, lead_of
from toolchain.schedule.lines.stage_halos import find_stage_halos
from toolchain.schedule.lines.stage_order import StageWorkspace, maker_of, order_stages, readers_of
from toolchain.schedule.lines.stage_sending import sending_offset, ticks_held
from toolchain.schedule.lines.steps import find_tick_unit, list_steps
from toolchain.schedule.lines.stripes import lines_seen, plan_firings, take_part_in_stripe
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.lines.workspace import NEVER, NOBODY, OUTSIDE, Action, BlockWorkspace, StepRow


@inlined
def _take_split_of_block(block: BlockWorkspace, part: BlockWorkspace, members: Int64s) -> None:
    whole, own = block.need, part.need
    own.is_staged = True
    own.is_possible = whole.is_possible
    own.most_stripes = whole.most_stripes
    own.most_tiles = whole.most_tiles
    own.most_slices = own.channels = own.slice_step = own.slice_quantum = 1
    own.units = whole.units
    own.spare_units = whole.spare_units
    for member in members:
        part.nodes[member].is_used = block.nodes[member].is_used
        part.nodes[member].offset = block.nodes[member].offset
        part.nodes[member].strides_per_unit = block.nodes[member].strides_per_unit


@inlined
def _add_queues(arrays: ProblemArrays, block: BlockWorkspace, part: BlockWorkspace, stage: int) -> None:
    """Turn what a stage would read or write as a block of its own into queues, as far as it stays within the block."""
    for stream in part.streams[: part.need.buffer_count]:
        whole, own = block.buffers[stream], part.buffers[stream]
        own.columns_per_unit = whole.columns_per_unit
        own.offset = NEVER
        maker = maker_of(arrays, block, stream)
        if maker == NOBODY:
            continue
        own.is_whole = whole.is_whole
        own.chunk = whole.chunk
        own.period = whole.period
        if maker != stage:
            receive_from(own, maker)
            continue
        own.offset = whole.offset
        own.is_written = whole.is_written
        own.is_merged = whole.is_merged
        own.receivers = receivers = readers_of(arrays, block, stream) & ~(1 << stage)
        own.held_ticks = ticks_held(arrays, block, stream, stage) if receivers else 0
        while receivers:
            own.queue_ends += receivers & 1
            receivers >>= 1


@inlined
def _time_arrivals(arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, stage: int) -> None:
    """Read and receive as late as the stage's own nodes allow. A sender may fill their buffers before that."""
    part = stages.part
    for member in stages.members[stages.rows[stage].first_member : stages.rows[stage].end_member]:
        for port in range(arrays.nodes[member].first_port, arrays.nodes[member].end_port):
            buffer = part.buffers[arrays.ports[port].stream]
            buffer.offset = min(buffer.offset, part.nodes[member].offset - part.lag[port])
    for stream in part.streams[: 0 if arrays.runtime.has_queue_rings else part.need.buffer_count]:
        buffer = part.buffers[stream]
        if buffer.sender >= 0:
            on_its_way = buffer.offset - sending_offset(arrays, block, stream, buffer.sender, stage)  # ticks
            buffer.head_start = on_its_way + lead_of(stages, buffer.sender, stage) - 1


@inlined
def _describe_queue_end(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, stage: int, step: StepRow
) -> None:
    if step.action == Action.SEND:
        if stages.part.buffers[step.subject].held_ticks:
            step.offset = sending_offset(arrays, block, step.subject, stage, step.peer)
        step.lag = lead_of(stages, stage, step.peer) - 1
        step.halo_left = stages.rows[step.peer].halo_left
        step.halo_right = stages.rows[step.peer].halo_right
        return
    sent = sending_offset(arrays, block, step.subject, step.peer, stage)
    on_its_way = stages.part.buffers[step.subject].offset - sent  # ticks
    step.lag = on_its_way - 1
    if arrays.runtime.has_queue_rings:
        chunks = divided_up(on_its_way + lead_of(stages, step.peer, stage), step.period)
        step.queue_lines = min(chunks * step.chunk, arrays.streams[step.subject].lines)


@kernel
def plan_stages(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, members: Int64s, label_of: Int64s, tiles: int
) -> int:
    """Form a block's stages from its nodes' labels, after `plan_splits`. Return their count, or 0 for a cycle.

    The block gets so many tiles, or as many as it can have.
    """
    block.need.tiles = min(tiles, block.need.most_tiles)
    count = order_stages(arrays, block, stages, members, label_of)
    if count:
        find_stage_halos(arrays, block, stages, members, count)
        find_stage_delays(arrays, block, stages, count, block.need.tiles)
    return count


@kernel
def fit_stage(arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, stage: int, usable: Bools) -> None:
    """Describe one stage in `stages.part`, with its steps, and mark the cores that can run it. Call `plan_stages` first."""
    part = stages.part
    members = stages.members[stages.rows[stage].first_member : stages.rows[stage].end_member]
    list_buffers(arrays, part, members)
    _take_split_of_block(block, part, members)
    part.need.halo_left = stages.rows[stage].halo_left
    part.need.halo_right = stages.rows[stage].halo_right
    _add_queues(arrays, block, part, stage)
    find_earliest_ticks(arrays, part, members)
    _time_arrivals(arrays, block, stages, stage)
    size_buffers(arrays, part, members)
    count_bytes(arrays, part, members)
    fit_split(arrays, part, members, block.need.tiles, 1, usable)
    list_steps(arrays, part, members)
    for step in part.steps[: part.need.step_count]:
        if step.peer >= 0:
            _describe_queue_end(arrays, block, stages, stage, step)
    find_tick_unit(part)


@inlined
def _take_lines_seen_in(arrays: ProblemArrays, block: BlockWorkspace, stage: int, step: StepRow) -> None:
    """Give a step the lines that one stage's ports see of its stream."""
    stream = arrays.streams[step.subject]
    step.first = NEVER
    step.end = 0
    for use in arrays.uses[stream.first_use : stream.end_use]:
        planned = block.nodes[arrays.ports[use].node]
        if planned.stamp == block.need.stamp and planned.stage == stage and planned.first < planned.end:
            first_line, end_line = lines_seen(arrays, arrays.ports[use], planned)
            step.first = min(step.first, first_line)
            step.end = max(step.end, end_line)
    step.first = min(step.first, step.end)


@subroutine
def take_stage_in_stripe(arrays: ProblemArrays, block: BlockWorkspace, part: BlockWorkspace, stage: int) -> None:
    """Give a fitted stage's steps their parts in the stripe for which `plan_firings` has left the block."""
    for step in part.steps[: part.need.step_count]:
        if step.action == Action.FIRE or step.peer == OUTSIDE:
            take_part_in_stripe(arrays, block, step)
        elif step.action == Action.SEND:
            _take_lines_seen_in(arrays, block, step.peer, step)
        elif step.action == Action.RECEIVE or part.buffers[step.subject].is_read:
            _take_lines_seen_in(arrays, block, stage, step)
        else:
            take_part_in_stripe(arrays, block, step)


@kernel
def plan_stage_stripe(
    arrays: ProblemArrays,
    block: BlockWorkspace,
    part: BlockWorkspace,
    members: Int64s,
    stage: int,
    stripe: int,
    stripes: int,
) -> None:
    """Give a fitted stage's steps their parts in one stripe. `members` are the nodes of the whole block."""
    plan_firings(arrays, block, members, stripe, stripes)
    take_stage_in_stripe(arrays, block, part, stage)
