"""A block's static line schedule and the buffers that it needs, in closed form.

Firing f of a node happens at tick offset + f × period. Within a tick, reads go first, then the nodes in topological
order, then writes. A DMA stream's turn waits for its previous lines and starts the next, so each has one turn of
overlap, and its buffer is double without any special case.

A whole buffer takes no part in that. It holds all of its stream, and is read before the first tick or written after the
last. A table in place counts as a whole buffer that is read, but has only its pointers in the core, and no transfer.

Lines that are received, from outside or from another stage, count as made in the block: they are there within the tick.

Most ports take a whole number of lines a firing, and see all of them. Their lags and depths are exact. For any other
port, the pattern may take thousands of firings to repeat, so it gets those of its worst phase.
"""

from toolchain.apps.model import WHOLE
from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Int64s
from toolchain.schedule.arrays import NO_PRODUCER, PortRow, ProblemArrays
from toolchain.schedule.lines.workspace import NEVER, NOBODY, OUTSIDE, BlockWorkspace, BufferPlan, NodePlan


@inlined
def _line_ticks(port: PortRow, period: int) -> int:
    """Return the ticks from one line of a port's stream to the next, if its node has this period."""
    return period * port.per // port.consume


@inlined
def _first_window_ticks(port: PortRow, period: int) -> int:
    """Return the ticks from the first line of a port's stream to the place where its first window begins."""
    return (port.phase - port.before * port.per) * (period // port.consume)


@inlined
def _worst_lag(port: PortRow, buffer: BufferPlan, period: int) -> int:
    """Return a port's lag in a firing whose window ends with the first line of a chunk."""
    until_the_last_line = _first_window_ticks(port, period) + (port.window - 1) * _line_ticks(port, period)
    return until_the_last_line + buffer.is_read * buffer.period


@inlined
def _worst_depth(port: PortRow, buffer: BufferPlan, period: int, offset: int) -> int:
    """Return the lines that a port's buffer holds in a firing just after a new chunk, and just before its window moves."""
    ticks_ahead = offset + buffer.head_start - buffer.offset - _first_window_ticks(port, period)
    until_it_moves = (port.per - 1) * (period // port.consume)
    return (ticks_ahead + until_it_moves) // _line_ticks(port, period) + buffer.chunk


@inlined
def _add_buffer(workspace: BlockWorkspace, stream: int, lines: int, is_read: bool) -> None:
    """Add a stream's buffer to the block. A read counts as whole until a port that is not comes to light."""
    need = workspace.need
    workspace.streams[need.buffer_count] = stream
    need.buffer_count += 1
    buffer = workspace.buffers[stream]
    buffer.stamp = need.stamp
    buffer.is_read = is_read
    buffer.is_written = False
    buffer.is_whole = is_read
    buffer.is_merged = False
    buffer.sender = NOBODY
    buffer.receivers = buffer.queue_ends = buffer.head_start = buffer.held_ticks = 0
    buffer.leaves = False
    buffer.chunk = lines
    buffer.period = 1
    buffer.reach = 1


@inlined
def _add_outputs(arrays: ProblemArrays, workspace: BlockWorkspace, member: int) -> None:
    node = arrays.nodes[member]
    planned = workspace.nodes[member]
    planned.is_used = False
    planned.is_written = False
    for output in range(node.first_output, node.end_output):
        stream = arrays.streams[output]
        _add_buffer(workspace, output, stream.lines, False)
        buffer = workspace.buffers[output]
        buffer.is_whole = stream.produce == WHOLE
        if not buffer.is_whole:
            buffer.chunk = stream.produce
            buffer.reach = stream.produce
        buffer.period = node.period
        buffer.is_written = stream.is_stored
        for use in range(stream.first_use, stream.end_use):
            consumer = arrays.ports[arrays.uses[use]].node
            if workspace.nodes[consumer].stamp == workspace.need.stamp:
                planned.is_used = True
            else:
                buffer.is_written = True
        buffer.leaves = stream.is_by_lines
        buffer.queue_ends = int(buffer.leaves)
        planned.is_written |= buffer.is_written or buffer.leaves
    for output in range(node.first_output, node.end_output):
        buffer = workspace.buffers[output]
        buffer.is_merged = arrays.streams[output].is_combined and buffer.is_written and not planned.is_used


@inlined
def receive_from(buffer: BufferPlan, sender: int) -> None:
    """Let a buffer's lines come through a queue, instead of from a shared memory."""
    buffer.is_read = False
    buffer.sender = sender
    buffer.queue_ends = 1


@subroutine
def list_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """List every stream that the block touches, with its pace, and whether it comes from or goes to a shared memory."""
    need = workspace.need
    need.stamp += 1
    need.buffer_count = 0
    need.is_possible = True
    need.is_staged = False
    for member in members:
        workspace.nodes[member].stamp = need.stamp
    for member in members:
        node = arrays.nodes[member]
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            stream = arrays.streams[port.stream]
            buffer = workspace.buffers[port.stream]
            if buffer.stamp != need.stamp:  # a producer in the block would have come earlier
                _add_buffer(workspace, port.stream, stream.lines, True)
                for origin in arrays.origins[stream.first_origin : stream.end_origin]:
                    if origin.frames_back == 0 and workspace.nodes[origin.producer].stamp == need.stamp:
                        need.is_possible = False
            if port.consume == WHOLE:
                continue
            buffer.reach = max(buffer.reach, port.window)
            chunk = min((port.consume + port.per - 1) // port.per, port.window)
            if buffer.is_read and (buffer.is_whole or chunk < buffer.chunk):
                buffer.is_whole = False
                buffer.chunk = chunk  # a read keeps pace with its fastest consumer
                buffer.period = chunk * _line_ticks(port, node.period)
        _add_outputs(arrays, workspace, member)
    for number in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[number]
        if arrays.streams[number].is_by_lines and arrays.streams[number].producer == NO_PRODUCER:
            receive_from(buffer, OUTSIDE)
            buffer.is_whole = False  # if only whole ports read it, its one chunk has all lines


@subroutine
def find_earliest_ticks(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Find each port's lag, and each node's first possible tick if all reads begin together.

    A read that takes less than a line a firing begins earlier. It may take frames' worth of ticks to fill a window, as
    the lines above a frame do, and the block's other lines would have to be held for that long.
    """
    head_start = 0
    for member in members:
        node = arrays.nodes[member]
        earliest = 0
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            stream = arrays.streams[port.stream]
            buffer = workspace.buffers[port.stream]
            lag = 0
            if not buffer.is_whole and not port.is_regular:
                lag = _worst_lag(port, buffer, node.period)
            elif not buffer.is_whole:
                for firing in range(min(node.firings, buffer.chunk)):  # the pattern repeats after that
                    newest_line = min(firing * port.consume - port.before + port.window, stream.lines) - 1
                    arrives_in_turn = newest_line // buffer.chunk
                    if buffer.is_read:  # the turn after the one that starts it
                        arrives_in_turn += 1
                    lag = max(lag, arrives_in_turn * buffer.period - firing * node.period)
            elif not buffer.is_read:
                lag = (arrays.nodes[stream.producer].firings - 1) * buffer.period
            workspace.lag[port_number] = lag
            buffer_begins = (
                0 if buffer.is_read or buffer.sender != NOBODY else workspace.nodes[stream.producer].earliest
            )
            if buffer.is_read and port.consume < port.per and port.consume != WHOLE:
                head_start = max(head_start, lag)
            else:
                earliest = max(earliest, buffer_begins + lag)
        workspace.nodes[member].earliest = earliest
    for member in members:
        workspace.nodes[member].earliest += head_start  # so that no tick is negative


@subroutine
def _set_offsets(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, sinks_from: int) -> None:
    """Fire and read everything as late as its consumers allow. Nodes without any fire no sooner than `sinks_from`."""
    for stream in workspace.streams[: workspace.need.buffer_count]:
        workspace.buffers[stream].offset = NEVER
    for member in members[::-1]:
        node = arrays.nodes[member]
        offset = NEVER
        for output in range(node.first_output, node.end_output):
            offset = min(offset, workspace.buffers[output].offset)
        if offset == NEVER:
            offset = max(workspace.nodes[member].earliest, sinks_from)
        workspace.nodes[member].offset = offset
        for output in range(node.first_output, node.end_output):
            workspace.buffers[output].offset = offset
        for port in range(node.first_port, node.end_port):
            buffer = workspace.buffers[arrays.ports[port].stream]
            buffer.offset = min(buffer.offset, offset - workspace.lag[port])


@subroutine
def size_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> int:
    """Make each buffer just deep enough for the offsets. Return the bytes of all."""
    streams = workspace.streams[: workspace.need.buffer_count]
    for stream in streams:
        buffer = workspace.buffers[stream]
        if buffer.is_whole:
            buffer.ring_depth = buffer.chunk
        elif buffer.is_read:
            buffer.ring_depth = 1
        elif buffer.is_written and arrays.streams[stream].lines > buffer.chunk:
            buffer.ring_depth = 2 * buffer.chunk  # one chunk is on its way out while the next is made
        else:
            buffer.ring_depth = buffer.chunk
        if buffer.held_ticks:
            chunks = min(buffer.held_ticks // buffer.period, (arrays.streams[stream].lines - 1) // buffer.chunk) + 1
            buffer.ring_depth = max(buffer.ring_depth, chunks * buffer.chunk)

    for member in members:
        node = arrays.nodes[member]
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            if buffer.is_whole:
                continue
            most_lines = arrays.streams[port.stream].lines
            if not buffer.is_read:  # a producer's last firing writes a whole chunk, even past the frame
                most_lines = (most_lines + buffer.chunk - 1) // buffer.chunk * buffer.chunk
            if port.consume == WHOLE:
                buffer.ring_depth = max(buffer.ring_depth, most_lines)
                continue
            if not port.is_regular:
                depth = _worst_depth(port, buffer, node.period, workspace.nodes[member].offset)
                buffer.ring_depth = max(buffer.ring_depth, min(depth, most_lines))
                continue
            firings_at_the_edge = max(port.before, 0) // port.consume + 1
            for firing in range(min(node.firings, firings_at_the_edge + buffer.chunk)):  # then the pattern repeats
                tick = workspace.nodes[member].offset + firing * node.period
                turns_so_far = (tick + buffer.head_start - buffer.offset) // buffer.period + 1
                end_line = min(turns_so_far * buffer.chunk, most_lines)
                oldest_line = max(firing * port.consume - port.before, 0)
                buffer.ring_depth = max(buffer.ring_depth, end_line - oldest_line)

    total = 0
    for stream in streams:
        total += workspace.buffers[stream].ring_depth * arrays.streams[stream].pitch
    return total


@inlined
def _schedule(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Give each node and each read its first tick.

    Sinks that share an early input are best early, and those that share a late one late.
    """
    find_earliest_ticks(arrays, workspace, members)
    latest = 0
    for member in members:
        latest = max(latest, workspace.nodes[member].earliest)
    _set_offsets(arrays, workspace, members, latest)
    with_late_sinks = size_buffers(arrays, workspace, members)
    _set_offsets(arrays, workspace, members, 0)
    with_early_sinks = size_buffers(arrays, workspace, members)
    if with_late_sinks < with_early_sinks:
        _set_offsets(arrays, workspace, members, latest)
        size_buffers(arrays, workspace, members)


@inlined
def owns_firings(planned: NodePlan) -> bool:
    """Return whether the stripes share out this node's firings, as opposed to firing it on demand."""
    return planned.is_written or not planned.is_used


@subroutine
def _count_stripes(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> int:
    """Return the most stripes that the block can have."""
    most = 1
    for member in members:
        node = arrays.nodes[member]
        planned = workspace.nodes[member]
        if not node.stripeable:
            return 1
        if owns_firings(planned):
            most = max(most, node.firings)
        for output in range(node.first_output, node.end_output):
            if workspace.buffers[output].is_whole and planned.is_used and node.firings > 1:
                return 1  # a stripe would have only its part of it, and would count its halo in
    return most


@subroutine
def count_bytes(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Count the block's program and its nodes' records. `fit_split` adds all that depends on the split."""
    need = workspace.need
    runtime = arrays.runtime
    need.kernel_bytes = 0
    need.node_words = 0
    glue_bytes = runtime.glue_bytes + runtime.fetching_bytes  # the block's own function and layout
    edge_words = 0
    for member in members:
        node = arrays.nodes[member]
        if workspace.kernel_stamp[node.kernel] != need.stamp:  # nodes of one kernel share its code
            workspace.kernel_stamp[node.kernel] = need.stamp
            need.kernel_bytes += node.code_bytes
        glue_bytes += node.glue_bytes
        need.node_words += node.call_words
        edge_words = max(edge_words, node.edge_words)
    need.node_words += edge_words

    gathered_views = 0
    meets_outside = False
    for number in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[number]
        if buffer.is_read or buffer.is_written:
            glue_bytes += runtime.fetched_glue_bytes if arrays.streams[number].is_fetched else runtime.glue_bytes
        gathered_views += arrays.streams[number].is_gathered
        glue_bytes += buffer.queue_ends * (runtime.glue_bytes + runtime.queue_glue_bytes)
        meets_outside |= buffer.leaves or buffer.sender == OUTSIDE
    glue_bytes += need.is_staged * runtime.queueing_bytes + meets_outside * runtime.outside_bytes
    if gathered_views:
        glue_bytes += runtime.gathering_bytes + gathered_views * runtime.gathered_glue_bytes
    need.unsliced_program_bytes = runtime.code_bytes + need.kernel_bytes + glue_bytes


@subroutine
def plan_lines(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Fill the workspace for a block of the nodes `members`, which are in ascending order."""
    list_buffers(arrays, workspace, members)
    _schedule(arrays, workspace, members)
    count_bytes(arrays, workspace, members)
    workspace.need.most_stripes = _count_stripes(arrays, workspace, members)
