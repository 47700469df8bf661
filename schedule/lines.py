"""A block's static line schedule and the buffers that it needs, in closed form.

Firing f of a node happens at tick offset + f × period. Within a tick, reads go first, then the nodes in topological
order, then writes. A DMA stream's turn waits for its previous lines and starts the next, so each has one turn of
overlap, and its buffer is double without any special case.
"""

from typing import NamedTuple

import numpy as np

from toolchain.schedule.jit import Array, kernel, subroutine
from toolchain.schedule.tables import COUNTER_BYTES, Tables, record

_NEVER = 2**62
FIRING = record("inside earliest offset first end")
BUFFER = record("stamp is_read is_written is_used chunk period offset depth first end")
NEED = record("stamp buffers program data most_stripes")


class Sheet(NamedTuple):
    """Working space, which afterwards describes the last block planned."""

    firings: Array  # by node
    buffers: Array  # by stream
    lag: Array  # by port: the least distance from the producer's offset
    listed: Array  # the block's streams
    kernel_stamp: Array
    need: Array  # one record


def new_sheet(tables: Tables) -> Sheet:
    nodes, streams = len(tables.nodes), len(tables.streams)
    lag, listed, stamps = (np.zeros(size, np.int64) for size in (len(tables.ports), streams, nodes))
    return Sheet(np.zeros(nodes, FIRING), np.zeros(streams, BUFFER), lag, listed, stamps, np.zeros(1, NEED))


@subroutine
def _list_buffers(tables: Tables, sheet: Sheet, members: Array) -> None:
    need = sheet.need[0]
    need.stamp += 1
    need.buffers = 0
    for n in members:
        sheet.firings[n].inside = need.stamp
    for n in members:
        node = tables.nodes[n]
        for p in range(node.first_port, node.end_port):
            port = tables.ports[p]
            buffer = sheet.buffers[port.stream]
            if buffer.stamp != need.stamp:
                buffer.stamp, buffer.is_read, buffer.is_written, buffer.chunk = need.stamp, 1, 0, _NEVER
                sheet.listed[need.buffers] = port.stream
                need.buffers += 1
            buffer.is_used = 1
            if buffer.is_read and port.consume < buffer.chunk:  # a read keeps pace with its fastest consumer
                buffer.chunk, buffer.period = port.consume, node.period
        for s in range(node.first_output, node.end_output):
            stream, buffer = tables.streams[s], sheet.buffers[s]
            buffer.stamp, buffer.is_read, buffer.is_written, buffer.is_used = need.stamp, 0, stream.is_output, 0
            buffer.chunk, buffer.period = stream.produce, node.period
            for use in range(stream.first_use, stream.end_use):
                if sheet.firings[tables.ports[tables.uses[use]].node].inside != need.stamp:
                    buffer.is_written = 1
            sheet.listed[need.buffers] = s
            need.buffers += 1


@subroutine
def _as_early_as_possible(tables: Tables, sheet: Sheet, members: Array) -> None:
    for n in members:
        node, earliest = tables.nodes[n], 0
        for p in range(node.first_port, node.end_port):
            port = tables.ports[p]
            stream, buffer, lag = tables.streams[port.stream], sheet.buffers[port.stream], 0
            for f in range(min(node.firings, buffer.chunk)):  # the pattern repeats after that
                newest = min(f * port.consume - port.before + port.window, stream.lines) - 1
                lag = max(lag, (newest // buffer.chunk + buffer.is_read) * buffer.period - f * node.period)
            sheet.lag[p] = lag
            earliest = max(earliest, lag + (0 if buffer.is_read else sheet.firings[stream.producer].earliest))
        sheet.firings[n].earliest = earliest


@subroutine
def _size_buffers(tables: Tables, sheet: Sheet, members: Array, sinks_from: int) -> int:
    """Fire everything as late as its consumers allow, with no sink before `sinks_from`. Return the buffers' bytes."""
    listed = sheet.listed[: sheet.need[0].buffers]
    for s in listed:
        sheet.buffers[s].offset = _NEVER
    for n in members[::-1]:
        node, offset = tables.nodes[n], _NEVER
        for s in range(node.first_output, node.end_output):
            offset = min(offset, sheet.buffers[s].offset)
        if offset == _NEVER:
            offset = max(sheet.firings[n].earliest, sinks_from)
        sheet.firings[n].offset = offset
        for s in range(node.first_output, node.end_output):
            sheet.buffers[s].offset = offset
        for p in range(node.first_port, node.end_port):
            buffer = sheet.buffers[tables.ports[p].stream]
            buffer.offset = min(buffer.offset, offset - sheet.lag[p])
    for s in listed:
        buffer = sheet.buffers[s]
        turns = 2 if buffer.is_written and tables.streams[s].lines > buffer.chunk else 1
        buffer.depth = 1 if buffer.is_read else buffer.chunk * turns
    for n in members:
        node = tables.nodes[n]
        for p in range(node.first_port, node.end_port):
            port = tables.ports[p]
            buffer, lines = sheet.buffers[port.stream], tables.streams[port.stream].lines
            all_written = lines if buffer.is_read else (lines + buffer.chunk - 1) // buffer.chunk * buffer.chunk
            for f in range(min(node.firings, port.before // port.consume + 1 + buffer.chunk)):
                turns = (sheet.firings[n].offset + f * node.period - buffer.offset) // buffer.period + 1
                held = min(turns * buffer.chunk, all_written) - max(f * port.consume - port.before, 0)
                buffer.depth = max(buffer.depth, held)
    total = 0
    for s in listed:
        total += sheet.buffers[s].depth * tables.streams[s].pitch
    return total


@subroutine
def _owns_firings(tables: Tables, sheet: Sheet, n: int) -> bool:
    """Whether the stripes share out this node's firings, as opposed to firing it on demand."""
    used = written = False
    for s in range(tables.nodes[n].first_output, tables.nodes[n].end_output):
        used |= sheet.buffers[s].is_used != 0
        written |= sheet.buffers[s].is_written != 0
    return written or not used


@kernel
def plan_lines(tables: Tables, sheet: Sheet, members: Array) -> None:
    """Fill the sheet for a block of `members`, which are in ascending order."""
    _list_buffers(tables, sheet, members)
    _as_early_as_possible(tables, sheet, members)
    need, figures = sheet.need[0], tables.figures[0]
    need.program, need.most_stripes = figures.runtime_code, 1
    state, latest, stripeable = 0, 0, True
    for n in members:
        node = tables.nodes[n]
        need.program += node.glue + (node.code if sheet.kernel_stamp[node.kernel] != need.stamp else 0)
        sheet.kernel_stamp[node.kernel] = need.stamp
        state, latest = state + node.state, max(latest, sheet.firings[n].earliest)
        stripeable &= node.stripeable != 0
        if _owns_firings(tables, sheet, n):
            need.most_stripes = max(need.most_stripes, node.firings)
    if not stripeable:
        need.most_stripes = 1
    # Sinks that share an early input are best early, and those that share a late one late: try both.
    late = _size_buffers(tables, sheet, members, latest)
    buffer_bytes = _size_buffers(tables, sheet, members, min(latest, 0))
    if late < buffer_bytes:
        buffer_bytes = _size_buffers(tables, sheet, members, latest)
    transfers = 0
    for s in sheet.listed[: need.buffers]:
        transfers += sheet.buffers[s].is_read + sheet.buffers[s].is_written
    need.program += transfers * figures.glue
    need.data = buffer_bytes + state + (len(members) + transfers) * COUNTER_BYTES + figures.stack


@kernel
def plan_stripe(tables: Tables, sheet: Sheet, members: Array, stripe: int, stripes: int) -> None:
    """After `plan_lines`, note the firings of one stripe, halo included, and the lines that it reads or writes."""
    for s in sheet.listed[: sheet.need[0].buffers]:
        sheet.buffers[s].first, sheet.buffers[s].end = _NEVER, 0
    for n in members[::-1]:
        node, firing = tables.nodes[n], sheet.firings[n]
        own_first, own_end = node.firings * stripe // stripes, node.firings * (stripe + 1) // stripes
        first, end = (own_first, own_end) if own_first < own_end and _owns_firings(tables, sheet, n) else (_NEVER, 0)
        for s in range(node.first_output, node.end_output):
            buffer, lines = sheet.buffers[s], tables.streams[s].lines
            if buffer.first < buffer.end:
                first, end = min(first, buffer.first // buffer.chunk), max(end, (buffer.end - 1) // buffer.chunk + 1)
            buffer.first, buffer.end = min(own_first * buffer.chunk, lines), min(own_end * buffer.chunk, lines)
        firing.first, firing.end = min(first, end), end
        for p in range(node.first_port, node.end_port if first < end else 0):
            port = tables.ports[p]
            buffer, lines = sheet.buffers[port.stream], tables.streams[port.stream].lines
            buffer.first = min(buffer.first, max(first * port.consume - port.before, 0))
            buffer.end = max(buffer.end, min((end - 1) * port.consume - port.before + port.window, lines))
    for s in sheet.listed[: sheet.need[0].buffers]:
        sheet.buffers[s].first = min(sheet.buffers[s].first, sheet.buffers[s].end)


@kernel
def find_cores(tables: Tables, sheet: Sheet, members: Array, usable: Array) -> bool:
    """After `plan_lines`, mark the cores that may run the block and have room for it. Return whether any does."""
    need, found = sheet.need[0], False
    for c in range(len(usable)):
        core = tables.cores[c]
        fits = need.program <= core.program and need.data + need.program * core.unified <= core.data
        for n in members:
            fits &= tables.allowed[n, c]
        usable[c] = fits
        found |= fits
    return found
