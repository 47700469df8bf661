"""A block's static line schedule and the buffers that it needs, in closed form.

Firing f of a node happens at tick offset + f × period. Within a tick, reads go first, then the nodes in topological
order, then writes. A DMA stream's turn waits for its previous lines and starts the next, so each has one turn of
overlap, and its buffer is double without any special case.
"""

from typing import NamedTuple

import numpy as np

from toolchain.schedule.arrays import COUNTER_BYTES, ProblemArrays, record
from toolchain.schedule.jit import Array, kernel, subroutine

_NEVER = 2**62
FIRING = record("inside earliest offset first end")
BUFFER = record("stamp is_read is_written is_used chunk period offset depth first end")
NEED = record("stamp buffers program data most_stripes")


class BlockWorkspace(NamedTuple):
    """Working space, which afterwards describes the last block planned."""

    firings: Array  # by node
    buffers: Array  # by stream
    lag: Array  # by port: the least distance from the producer's offset
    listed: Array  # the block's streams
    kernel_stamp: Array
    need: Array  # one record


def new_block_workspace(arrays: ProblemArrays) -> BlockWorkspace:
    nodes, streams = len(arrays.nodes), len(arrays.streams)
    lag, listed, stamps = (np.zeros(size, np.int64) for size in (len(arrays.ports), streams, nodes))
    return BlockWorkspace(np.zeros(nodes, FIRING), np.zeros(streams, BUFFER), lag, listed, stamps, np.zeros(1, NEED))


@subroutine
def _list_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> None:
    need = workspace.need[0]
    need.stamp += 1
    need.buffers = 0
    for n in members:
        workspace.firings[n].inside = need.stamp
    for n in members:
        node = arrays.nodes[n]
        for p in range(node.first_port, node.end_port):
            port = arrays.ports[p]
            buffer = workspace.buffers[port.stream]
            if buffer.stamp != need.stamp:
                buffer.stamp, buffer.is_read, buffer.is_written, buffer.chunk = need.stamp, 1, 0, _NEVER
                workspace.listed[need.buffers] = port.stream
                need.buffers += 1
            buffer.is_used = 1
            if buffer.is_read and port.consume < buffer.chunk:  # a read keeps pace with its fastest consumer
                buffer.chunk, buffer.period = port.consume, node.period
        for s in range(node.first_output, node.end_output):
            stream, buffer = arrays.streams[s], workspace.buffers[s]
            buffer.stamp, buffer.is_read, buffer.is_written, buffer.is_used = need.stamp, 0, stream.is_output, 0
            buffer.chunk, buffer.period = stream.produce, node.period
            for use in range(stream.first_use, stream.end_use):
                if workspace.firings[arrays.ports[arrays.uses[use]].node].inside != need.stamp:
                    buffer.is_written = 1
            workspace.listed[need.buffers] = s
            need.buffers += 1


@subroutine
def _as_early_as_possible(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> None:
    for n in members:
        node, earliest = arrays.nodes[n], 0
        for p in range(node.first_port, node.end_port):
            port = arrays.ports[p]
            stream, buffer, lag = arrays.streams[port.stream], workspace.buffers[port.stream], 0
            for f in range(min(node.firings, buffer.chunk)):  # the pattern repeats after that
                newest = min(f * port.consume - port.before + port.window, stream.lines) - 1
                lag = max(lag, (newest // buffer.chunk + buffer.is_read) * buffer.period - f * node.period)
            workspace.lag[p] = lag
            earliest = max(earliest, lag + (0 if buffer.is_read else workspace.firings[stream.producer].earliest))
        workspace.firings[n].earliest = earliest


@subroutine
def _size_buffers(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, sinks_from: int) -> int:
    """Fire everything as late as its consumers allow, with no sink before `sinks_from`. Return the buffers' bytes."""
    listed = workspace.listed[: workspace.need[0].buffers]
    for s in listed:
        workspace.buffers[s].offset = _NEVER
    for n in members[::-1]:
        node, offset = arrays.nodes[n], _NEVER
        for s in range(node.first_output, node.end_output):
            offset = min(offset, workspace.buffers[s].offset)
        if offset == _NEVER:
            offset = max(workspace.firings[n].earliest, sinks_from)
        workspace.firings[n].offset = offset
        for s in range(node.first_output, node.end_output):
            workspace.buffers[s].offset = offset
        for p in range(node.first_port, node.end_port):
            buffer = workspace.buffers[arrays.ports[p].stream]
            buffer.offset = min(buffer.offset, offset - workspace.lag[p])
    for s in listed:
        buffer = workspace.buffers[s]
        turns = 2 if buffer.is_written and arrays.streams[s].lines > buffer.chunk else 1
        buffer.depth = 1 if buffer.is_read else buffer.chunk * turns
    for n in members:
        node = arrays.nodes[n]
        for p in range(node.first_port, node.end_port):
            port = arrays.ports[p]
            buffer, lines = workspace.buffers[port.stream], arrays.streams[port.stream].lines
            all_written = lines if buffer.is_read else (lines + buffer.chunk - 1) // buffer.chunk * buffer.chunk
            for f in range(min(node.firings, port.before // port.consume + 1 + buffer.chunk)):
                turns = (workspace.firings[n].offset + f * node.period - buffer.offset) // buffer.period + 1
                held = min(turns * buffer.chunk, all_written) - max(f * port.consume - port.before, 0)
                buffer.depth = max(buffer.depth, held)
    total = 0
    for s in listed:
        total += workspace.buffers[s].depth * arrays.streams[s].pitch
    return total


@subroutine
def _owns_firings(arrays: ProblemArrays, workspace: BlockWorkspace, n: int) -> bool:
    """Whether the stripes share out this node's firings, as opposed to firing it on demand."""
    used = written = False
    for s in range(arrays.nodes[n].first_output, arrays.nodes[n].end_output):
        used |= workspace.buffers[s].is_used != 0
        written |= workspace.buffers[s].is_written != 0
    return written or not used


@kernel
def plan_lines(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> None:
    """Fill the workspace for a block of `members`, which are in ascending order."""
    _list_buffers(arrays, workspace, members)
    _as_early_as_possible(arrays, workspace, members)
    need, figures = workspace.need[0], arrays.figures[0]
    need.program, need.most_stripes = figures.runtime_code, 1
    state, latest, stripeable = 0, 0, True
    for n in members:
        node = arrays.nodes[n]
        need.program += node.glue + (node.code if workspace.kernel_stamp[node.kernel] != need.stamp else 0)
        workspace.kernel_stamp[node.kernel] = need.stamp
        state, latest = state + node.state, max(latest, workspace.firings[n].earliest)
        stripeable &= node.stripeable != 0
        if _owns_firings(arrays, workspace, n):
            need.most_stripes = max(need.most_stripes, node.firings)
    if not stripeable:
        need.most_stripes = 1
    # Sinks that share an early input are best early, and those that share a late one late: try both.
    late = _size_buffers(arrays, workspace, members, latest)
    buffer_bytes = _size_buffers(arrays, workspace, members, min(latest, 0))
    if late < buffer_bytes:
        buffer_bytes = _size_buffers(arrays, workspace, members, latest)
    transfers = 0
    for s in workspace.listed[: need.buffers]:
        transfers += workspace.buffers[s].is_read + workspace.buffers[s].is_written
    need.program += transfers * figures.glue
    need.data = buffer_bytes + state + (len(members) + transfers) * COUNTER_BYTES + figures.stack


@kernel
def plan_stripe(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, stripe: int, stripes: int) -> None:
    """After `plan_lines`, note the firings of one stripe, halo included, and the lines that it reads or writes."""
    for s in workspace.listed[: workspace.need[0].buffers]:
        workspace.buffers[s].first, workspace.buffers[s].end = _NEVER, 0
    for n in members[::-1]:
        node, firing = arrays.nodes[n], workspace.firings[n]
        own_first, own_end = node.firings * stripe // stripes, node.firings * (stripe + 1) // stripes
        first, end = (
            (own_first, own_end) if own_first < own_end and _owns_firings(arrays, workspace, n) else (_NEVER, 0)
        )
        for s in range(node.first_output, node.end_output):
            buffer, lines = workspace.buffers[s], arrays.streams[s].lines
            if buffer.first < buffer.end:
                first, end = min(first, buffer.first // buffer.chunk), max(end, (buffer.end - 1) // buffer.chunk + 1)
            buffer.first, buffer.end = min(own_first * buffer.chunk, lines), min(own_end * buffer.chunk, lines)
        firing.first, firing.end = min(first, end), end
        for p in range(node.first_port, node.end_port if first < end else 0):
            port = arrays.ports[p]
            buffer, lines = workspace.buffers[port.stream], arrays.streams[port.stream].lines
            buffer.first = min(buffer.first, max(first * port.consume - port.before, 0))
            buffer.end = max(buffer.end, min((end - 1) * port.consume - port.before + port.window, lines))
    for s in workspace.listed[: workspace.need[0].buffers]:
        workspace.buffers[s].first = min(workspace.buffers[s].first, workspace.buffers[s].end)


@kernel
def find_cores(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, usable: Array) -> bool:
    """After `plan_lines`, mark the cores that may run the block and have room for it. Return whether any does."""
    need, found = workspace.need[0], False
    for c in range(len(usable)):
        core = arrays.cores[c]
        fits = need.program <= core.program and need.data + need.program * core.unified <= core.data
        for n in members:
            fits &= arrays.allowed[n, c]
        usable[c] = fits
        found |= fits
    return found
