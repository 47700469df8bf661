"""A block's static line schedule and the buffers that it needs, in closed form.

Firing f of a node happens at tick offset + f × period. Within a tick, reads go first, then the nodes in topological
order, then writes. A DMA stream's turn waits for its previous lines and starts the next, so each has one turn of
overlap, and its buffer is double without any special case.
"""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bools, Int64s, Record, bools, int64s
from toolchain.schedule.arrays import COUNTER_BYTES, NodeRow, ProblemArrays

_NEVER = 2**62  # later than any tick, and more than any count


class NodePlan(Record):
    stamp: int  # that of the block, if the node is in it
    earliest: int  # the first tick at which it could fire
    offset: int  # the tick at which it does
    first: int  # in the stripe last planned, its firings from here
    end: int  # up to here


class BufferPlan(Record):
    """A stream's ring of lines. Every `period` ticks from `offset` on, its producer or a DMA read adds `chunk` lines."""

    stamp: int  # that of the block, if it has this buffer
    is_read: bool  # from external memory
    is_written: bool  # to external memory
    is_used: bool  # by a node of the block
    chunk: int
    period: int
    offset: int
    depth: int  # lines
    first: int  # in the stripe last planned, the lines read or written from here
    end: int  # up to here


class BlockNeed(Record):
    stamp: int  # a new one for each block planned, which saves clearing the workspace
    buffer_count: int
    program_bytes: int
    data_bytes: int
    most_stripes: int


class BlockWorkspace(NamedTuple):
    """Working space, which afterwards describes the last block planned."""

    nodes: Annotated[Array, NodePlan]
    buffers: Annotated[Array, BufferPlan]  # by stream
    lag: Int64s  # by port: the fewest ticks from its buffer's offset to its node's
    streams: Int64s  # begins with those that have a buffer
    kernel_stamp: Int64s  # by kernel: the stamp of the block, once its code is counted
    need: BlockNeed


def new_block_workspace(arrays: ProblemArrays) -> BlockWorkspace:
    return BlockWorkspace(
        nodes=NodePlan.zeros(len(arrays.nodes)),
        buffers=BufferPlan.zeros(len(arrays.streams)),
        lag=int64s(len(arrays.ports)),
        streams=int64s(len(arrays.streams)),
        kernel_stamp=int64s(len(arrays.nodes)),
        need=BlockNeed.new(),
    )


@inlined
def _add_buffer(workspace: BlockWorkspace, stream: int, is_read: bool) -> None:
    need = workspace.need
    workspace.streams[need.buffer_count] = stream
    need.buffer_count += 1
    buffer = workspace.buffers[stream]
    buffer.stamp = need.stamp
    buffer.is_read = is_read
    buffer.is_written = False
    buffer.is_used = False
    buffer.chunk = _NEVER


@subroutine
def _list_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Every stream that the block touches, with its pace, and whether it comes from or goes to external memory."""
    need = workspace.need
    need.stamp += 1
    need.buffer_count = 0
    for member in members:
        workspace.nodes[member].stamp = need.stamp
    for member in members:
        node = arrays.nodes[member]
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            if buffer.stamp != need.stamp:  # a producer in the block would have come earlier
                _add_buffer(workspace, port.stream, True)
            buffer.is_used = True
            if buffer.is_read and port.consume < buffer.chunk:  # a read keeps pace with its fastest consumer
                buffer.chunk = port.consume
                buffer.period = node.period
        for output in range(node.first_output, node.end_output):
            _add_buffer(workspace, output, False)
            stream = arrays.streams[output]
            buffer = workspace.buffers[output]
            buffer.chunk = stream.produce
            buffer.period = node.period
            buffer.is_written = stream.is_output
            for use in range(stream.first_use, stream.end_use):
                consumer = arrays.ports[arrays.uses[use]].node
                if workspace.nodes[consumer].stamp != need.stamp:
                    buffer.is_written = True


@subroutine
def _find_earliest_ticks(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Each port's lag, and each node's first possible tick if all reads begin at tick 0."""
    for member in members:
        node = arrays.nodes[member]
        earliest = 0
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            stream = arrays.streams[port.stream]
            buffer = workspace.buffers[port.stream]
            lag = 0
            for firing in range(min(node.firings, buffer.chunk)):  # the pattern repeats after that
                newest_line = min(firing * port.consume - port.before + port.window, stream.lines) - 1
                arrives_in_turn = newest_line // buffer.chunk
                if buffer.is_read:  # the turn after the one that starts it
                    arrives_in_turn += 1
                lag = max(lag, arrives_in_turn * buffer.period - firing * node.period)
            workspace.lag[port_number] = lag
            buffer_begins = 0 if buffer.is_read else workspace.nodes[stream.producer].earliest
            earliest = max(earliest, buffer_begins + lag)
        workspace.nodes[member].earliest = earliest


@subroutine
def _set_offsets(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, sinks_from: int) -> None:
    """Fire and read everything as late as its consumers allow. Nodes without any fire no sooner than `sinks_from`."""
    for stream in workspace.streams[: workspace.need.buffer_count]:
        workspace.buffers[stream].offset = _NEVER
    for member in members[::-1]:
        node = arrays.nodes[member]
        offset = _NEVER
        for output in range(node.first_output, node.end_output):
            offset = min(offset, workspace.buffers[output].offset)
        if offset == _NEVER:
            offset = max(workspace.nodes[member].earliest, sinks_from)
        workspace.nodes[member].offset = offset
        for output in range(node.first_output, node.end_output):
            workspace.buffers[output].offset = offset
        for port in range(node.first_port, node.end_port):
            buffer = workspace.buffers[arrays.ports[port].stream]
            buffer.offset = min(buffer.offset, offset - workspace.lag[port])


@subroutine
def _size_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> int:
    """Make each buffer just deep enough for the offsets. Return the bytes of all."""
    streams = workspace.streams[: workspace.need.buffer_count]
    for stream in streams:
        buffer = workspace.buffers[stream]
        if buffer.is_read:
            buffer.depth = 1
        elif buffer.is_written and arrays.streams[stream].lines > buffer.chunk:
            buffer.depth = 2 * buffer.chunk  # one chunk is on its way out while the next is made
        else:
            buffer.depth = buffer.chunk

    for member in members:
        node = arrays.nodes[member]
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            most_lines = arrays.streams[port.stream].lines
            if not buffer.is_read:  # a producer's last firing writes a whole chunk, even past the frame
                most_lines = (most_lines + buffer.chunk - 1) // buffer.chunk * buffer.chunk
            firings_at_the_edge = port.before // port.consume + 1
            for firing in range(min(node.firings, firings_at_the_edge + buffer.chunk)):  # then the pattern repeats
                tick = workspace.nodes[member].offset + firing * node.period
                turns_so_far = (tick - buffer.offset) // buffer.period + 1
                end_line = min(turns_so_far * buffer.chunk, most_lines)
                oldest_line = max(firing * port.consume - port.before, 0)
                buffer.depth = max(buffer.depth, end_line - oldest_line)

    total = 0
    for stream in streams:
        total += workspace.buffers[stream].depth * arrays.streams[stream].pitch
    return total


@inlined
def _schedule(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> int:
    """Return the buffers' bytes. Sinks that share an early input are best early, and those that share a late one late."""
    _find_earliest_ticks(arrays, workspace, members)
    latest = 0
    for member in members:
        latest = max(latest, workspace.nodes[member].earliest)
    _set_offsets(arrays, workspace, members, latest)
    with_late_sinks = _size_buffers(arrays, workspace, members)
    _set_offsets(arrays, workspace, members, 0)
    with_early_sinks = _size_buffers(arrays, workspace, members)
    if with_early_sinks <= with_late_sinks:
        return with_early_sinks
    _set_offsets(arrays, workspace, members, latest)
    return _size_buffers(arrays, workspace, members)


@inlined
def _owns_firings(node: NodeRow, buffers: Annotated[Array, BufferPlan]) -> bool:
    """Whether the stripes share out this node's firings, as opposed to firing it on demand."""
    used = False
    written = False
    for output in range(node.first_output, node.end_output):
        used |= buffers[output].is_used
        written |= buffers[output].is_written
    return written or not used


@kernel
def plan_lines(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Fill the workspace for a block of the nodes `members`, which are in ascending order."""
    _list_buffers(arrays, workspace, members)
    buffer_bytes = _schedule(arrays, workspace, members)

    need = workspace.need
    figures = arrays.figures
    need.program_bytes = figures.runtime_bytes
    need.data_bytes = figures.stack_bytes + buffer_bytes
    need.most_stripes = 1
    stripeable = True
    for member in members:
        node = arrays.nodes[member]
        if workspace.kernel_stamp[node.kernel] != need.stamp:  # nodes of one kernel share its code
            workspace.kernel_stamp[node.kernel] = need.stamp
            need.program_bytes += node.code_bytes
        need.program_bytes += node.glue_bytes
        need.data_bytes += node.state_bytes + COUNTER_BYTES
        stripeable &= node.stripeable
        if _owns_firings(node, workspace.buffers):
            need.most_stripes = max(need.most_stripes, node.firings)
    if not stripeable:
        need.most_stripes = 1
    for stream in workspace.streams[: need.buffer_count]:
        if workspace.buffers[stream].is_read or workspace.buffers[stream].is_written:
            need.program_bytes += figures.glue_bytes
            need.data_bytes += COUNTER_BYTES


@kernel
def plan_stripe(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, stripe: int, stripes: int) -> None:
    """After `plan_lines`, note the firings of one stripe, halo included, and the lines that it reads or writes.

    Going from consumers to producers, a buffer's range is first the lines that are needed of it. If a node of the block
    makes the stream, that node then replaces them with the lines that this stripe is to write out.
    """
    streams = workspace.streams[: workspace.need.buffer_count]
    for stream in streams:
        workspace.buffers[stream].first = _NEVER
        workspace.buffers[stream].end = 0
    for member in members[::-1]:
        node = arrays.nodes[member]
        own_first = node.firings * stripe // stripes
        own_end = node.firings * (stripe + 1) // stripes
        first, end = _NEVER, 0
        if own_first < own_end and _owns_firings(node, workspace.buffers):
            first, end = own_first, own_end
        for output in range(node.first_output, node.end_output):
            buffer = workspace.buffers[output]
            if buffer.first < buffer.end:
                first = min(first, buffer.first // buffer.chunk)
                end = max(end, (buffer.end - 1) // buffer.chunk + 1)
            lines = arrays.streams[output].lines
            buffer.first = min(own_first * buffer.chunk, lines)
            buffer.end = min(own_end * buffer.chunk, lines)
        workspace.nodes[member].first = min(first, end)
        workspace.nodes[member].end = end
        if first >= end:
            continue  # this stripe needs nothing from the node
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            first_line = max(first * port.consume - port.before, 0)
            end_line = min((end - 1) * port.consume - port.before + port.window, arrays.streams[port.stream].lines)
            buffer.first = min(buffer.first, first_line)
            buffer.end = max(buffer.end, end_line)
    for stream in streams:
        buffer = workspace.buffers[stream]
        buffer.first = min(buffer.first, buffer.end)


@kernel
def find_cores(arrays: ProblemArrays, need: BlockNeed, members: Int64s, usable: Bools) -> bool:
    """Mark the cores that may run a block and have room for it. Return whether any does."""
    found = False
    for number in range(len(usable)):
        core = arrays.cores[number]
        in_data_memory = need.data_bytes + need.program_bytes if core.unified else need.data_bytes
        fits = need.program_bytes <= core.program_bytes and in_data_memory <= core.data_bytes
        for member in members:
            fits &= arrays.allowed[member, number]
        usable[number] = fits
        found |= fits
    return found


def usable_cores(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> Array:
    """Plan a block of the nodes `members`, which are in ascending order, and return the cores that can run it."""
    plan_lines(arrays, workspace, members)
    usable = bools(len(arrays.cores))
    find_cores(arrays, workspace.need, members, usable)
    return np.flatnonzero(usable)
