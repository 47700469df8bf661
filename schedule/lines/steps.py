"""A block's steps, in the order in which the firmware takes them.

A step is a node, a DMA stream, or one end of a queue. The cost model, the simulator and the firmware all follow this one list.
"""

import math

from toolchain.apps.model import WHOLE
from toolchain.jit.decorators import inlined, kernel, rule, subroutine
from toolchain.jit.types import Int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.workspace import NEVER, NOBODY, OUTSIDE, Action, BlockWorkspace, Phase, StepRow
from toolchain.schedule.records import MOST_STAGES


@rule
def port_moves(rate: int, depth: int) -> bool:
    """Return whether a port that advances so many lines a firing sees other places of its ring buffer each time.

    `begin_node` in tc_runtime.c decides it in the same way.
    """
    return rate % depth != 0


@rule
def chunks_of(step: StepRow) -> int:
    """Return the turns in which a step moves lines, in a stripe in which it moves any."""
    return (step.end - 1) // step.chunk + 1 - step.first // step.chunk


@rule
def turns_of(step: StepRow) -> tuple[int, int]:
    """Return the first and the end of a step's turns in a stripe.

    A DMA stream has one more, to wait for its last lines. Those of a queue arrive within their tick.
    """
    if step.first >= step.end or step.phase == Phase.IN_PLACE:
        return 0, 0
    if step.action == Action.FIRE:
        return step.first, step.end
    return step.first // step.chunk, (step.end - 1) // step.chunk + (2 if step.peer == NOBODY else 1)


@inlined
def _add_line_step(workspace: BlockWorkspace, stream: int, action: int, phase: int, source: int, peer: int) -> None:
    step = workspace.steps[workspace.need.step_count]
    workspace.need.step_count += 1
    buffer = workspace.buffers[stream]
    step.action = action
    step.phase = phase
    step.subject = stream
    step.source = source
    step.peer = peer
    step.lag = step.queue_lines = 0
    step.period = buffer.period
    step.offset = buffer.offset
    step.chunk = buffer.chunk
    step.per_unit = buffer.columns_per_unit
    step.halo_left = 0 if action == Action.WRITE else workspace.need.halo_left
    step.halo_right = 0 if action == Action.WRITE else workspace.need.halo_right
    step.pixel_bytes = buffer.pixel_bytes
    step.piece_bytes = buffer.piece_bytes


@subroutine
def _add_queue_ends(arrays: ProblemArrays, workspace: BlockWorkspace, stream: int) -> None:
    """Add the step that receives a stream's lines, and those that send them. `stages.py` says what each waits for."""
    buffer = workspace.buffers[stream]
    runtime = arrays.runtime
    first = workspace.need.step_count
    if buffer.sender != NOBODY:
        _add_line_step(workspace, stream, Action.RECEIVE, Phase.DURING, runtime.queue_source, buffer.sender)
    for stage in range(MOST_STAGES if buffer.receivers else 0):
        if buffer.receivers >> stage & 1:
            _add_line_step(workspace, stream, Action.SEND, Phase.DURING, runtime.queue_source, stage)
    if buffer.leaves:
        _add_line_step(workspace, stream, Action.SEND, Phase.DURING, runtime.queue_source, OUTSIDE)
    for step in workspace.steps[first : workspace.need.step_count]:
        if step.peer == OUTSIDE:
            step.source = runtime.outside_source
        if buffer.is_whole:  # it is complete after its producer's last firing
            step.offset += (arrays.nodes[arrays.streams[stream].producer].firings - 1) * buffer.period


@subroutine
def _add_transfers(arrays: ProblemArrays, workspace: BlockWorkspace, action: int, phase: int) -> None:
    need = workspace.need
    for number in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[number]
        if buffer.is_in_place != (phase == Phase.IN_PLACE):
            continue
        if not buffer.is_in_place and buffer.is_whole == (phase == Phase.DURING):
            continue
        if action == Action.READ:
            stream = arrays.streams[number]
            is_table_outside = stream.is_in_place or stream.is_fetched
            is_due = (buffer.is_read and not is_table_outside) or stream.frames_back > 0  # or a kept state
        else:
            is_due = buffer.is_merged if action == Action.MERGE else buffer.is_written
        if is_due:
            _add_line_step(workspace, number, action, phase, arrays.streams[number].source, NOBODY)


@inlined
def _add_firing(arrays: ProblemArrays, workspace: BlockWorkspace, member: int) -> None:
    need = workspace.need
    node = arrays.nodes[member]
    step = workspace.steps[need.step_count]
    need.step_count += 1
    step.action = Action.FIRE
    step.phase = Phase.DURING
    step.subject = member
    step.period = node.period
    step.offset = workspace.nodes[member].offset
    step.chunk = 1
    step.peer = NOBODY
    step.source = step.lag = step.queue_lines = 0
    step.per_unit = workspace.nodes[member].strides_per_unit
    step.halo_left = step.halo_right = step.pixel_bytes = step.piece_bytes = 0
    step.moving_ports = 0
    for port in arrays.ports[node.first_port : node.end_port]:
        if port.consume != WHOLE and port.is_regular:
            step.moving_ports += port_moves(port.consume, workspace.buffers[port.stream].depth)
    for output in range(node.first_output, node.end_output):
        if arrays.streams[output].produce != WHOLE:
            step.moving_ports += port_moves(arrays.streams[output].produce, workspace.buffers[output].depth)
    need.port_count += node.port_count
    need.node_code_bytes += node.code_bytes


@subroutine
def find_tick_unit(workspace: BlockWorkspace) -> None:
    need = workspace.need
    need.tick_unit = 0
    first_offset = NEVER
    for step in workspace.steps[: need.step_count]:
        if step.phase == Phase.DURING and need.tick_unit != 1:
            first_offset = step.offset if first_offset == NEVER else first_offset
            need.tick_unit = math.gcd(math.gcd(need.tick_unit, step.period), step.offset - first_offset)


@kernel
def list_steps(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Fill in the workspace's steps, after `fit_split`.

    `plan_stripe` then gives them the firings and lines of a stripe.
    """
    need = workspace.need
    need.step_count = 0
    need.node_count = len(members)
    need.port_count = 0
    need.node_code_bytes = 0
    _add_transfers(arrays, workspace, Action.READ, Phase.BEFORE)
    first_ticking = need.step_count
    _add_transfers(arrays, workspace, Action.READ, Phase.DURING)
    for number in workspace.streams[: need.buffer_count]:
        if workspace.buffers[number].sender != NOBODY:
            _add_queue_ends(arrays, workspace, number)
    for member in members:
        _add_firing(arrays, workspace, member)
        for output in range(arrays.nodes[member].first_output, arrays.nodes[member].end_output):
            if workspace.buffers[output].queue_ends:  # at once, so that the lines travel while the next nodes fire
                _add_queue_ends(arrays, workspace, output)
    _add_transfers(arrays, workspace, Action.WRITE, Phase.DURING)
    need.ticking_steps = need.step_count - first_ticking
    _add_transfers(arrays, workspace, Action.MERGE, Phase.AFTER)
    _add_transfers(arrays, workspace, Action.WRITE, Phase.AFTER)
    if need.has_frames_in_place:
        _add_transfers(arrays, workspace, Action.READ, Phase.IN_PLACE)
        _add_transfers(arrays, workspace, Action.WRITE, Phase.IN_PLACE)

    find_tick_unit(workspace)
    need.table_words = 0
    for number in workspace.streams[: need.buffer_count]:
        need.table_words += workspace.buffers[number].table_words
