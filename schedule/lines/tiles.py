"""Column tiles: a block runs on a part of each line, so that its buffers do not grow with the frame's width.

A *unit* is the block's horizontal period: the fewest columns after which every node is at the start of a stride. Tiles
share out the units. Every node is given the tile's own units and a halo on either side, and treats the halo's far edges
as the frame's. That spoils some columns, and each node further on spoils some more. The halo is as wide as what is
spoilt in the end, and is not written out. At the frame's true edges there is none.

A node may take fewer columns than its input has, as an unpadded convolution does. The units are then those of the
block's results, and the *spare* ones of the wider streams go to the last tile, as its right halo.
"""

import math

from toolchain.apps.columns import MOST_TICKS
from toolchain.apps.model import WHOLE
from toolchain.jit.decorators import rule, subroutine
from toolchain.jit.types import Int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.line_schedule import owns_firings
from toolchain.schedule.lines.workspace import BlockNeed, BlockWorkspace

_LARGEST_NUMBER = 2**62


@rule
def divided_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


@subroutine
def _find_unit(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> bool:
    """Give each node its strides in a unit, which is the least common multiple of the nodes' fractions of ticks.

    Return whether all nodes take tiles.
    """
    unit_ticks = 1
    unit_divisor = 0
    for member in members:
        node = arrays.nodes[member]
        if node.column_ticks == 0:
            return False
        if unit_ticks % node.column_ticks:
            factor = node.column_ticks // math.gcd(unit_ticks, node.column_ticks)
            if factor > _LARGEST_NUMBER // unit_ticks:
                return False  # a unit would be wider than any line
            unit_ticks *= factor
        if unit_divisor != 1:
            unit_divisor = math.gcd(unit_divisor, node.column_tick_divisor)
    for member in members:
        node = arrays.nodes[member]
        multiple = unit_ticks // node.column_ticks
        parts = node.column_tick_divisor // unit_divisor
        if float(multiple) * parts > MOST_TICKS:
            return False  # likewise
        workspace.nodes[member].strides_per_unit = multiple * parts
    return True


@subroutine
def _count_units(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> bool:
    """Give each buffer its columns in a unit. Return whether the nodes that make results agree on the units across."""
    need = workspace.need
    need.units = 0
    for member in members:
        node = arrays.nodes[member]
        strides = workspace.nodes[member].strides_per_unit
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            if port.consume != WHOLE:
                workspace.buffers[port.stream].columns_per_unit = strides * port.columns
        for output in range(node.first_output, node.end_output):
            workspace.buffers[output].columns_per_unit = strides * arrays.streams[output].columns_made
        if owns_firings(workspace.nodes[member]):
            units = divided_up(node.strides_across, strides)
            if need.units and units != need.units:
                return False
            need.units = units
    need.spare_units = 0
    for stream in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[stream]
        if not buffer.is_whole:
            units = divided_up(arrays.streams[stream].width, buffer.columns_per_unit)
            need.spare_units = max(need.spare_units, units - need.units)
    return True


@subroutine
def _find_halo(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> bool:
    """Return whether the whole ports allow tiles."""
    need = workspace.need
    need.halo_left = 0
    need.halo_right = need.spare_units
    has_whole_output = False
    for member in members:
        node = arrays.nodes[member]
        left = 0  # strides that are spoilt
        right = 0
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            if (port.consume == WHOLE) != buffer.is_whole or (buffer.is_whole and not buffer.is_read):
                return False  # one port needs whole lines of a stream that another has a tile of
            if buffer.is_whole:
                continue
            spoilt_left = 0 if buffer.is_read else buffer.spoilt_left
            spoilt_right = 0 if buffer.is_read else buffer.spoilt_right
            left = max(left, divided_up(spoilt_left + port.columns_before, port.columns))
            right = max(right, divided_up(spoilt_right + port.columns_after, port.columns))
        for output in range(node.first_output, node.end_output):
            buffer = workspace.buffers[output]
            if buffer.is_whole and buffer.is_written and not buffer.is_merged:
                return False
            has_whole_output |= buffer.is_merged
            buffer.spoilt_left = left * arrays.streams[output].columns_made
            buffer.spoilt_right = right * arrays.streams[output].columns_made
        strides = workspace.nodes[member].strides_per_unit
        need.halo_left = max(need.halo_left, divided_up(left, strides))
        need.halo_right = max(need.halo_right, divided_up(right, strides))
    return not has_whole_output or need.halo_left + need.halo_right == 0  # or else it would count the halo in


@subroutine
def plan_tiles(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Find the block's unit and halo, and the most tiles that it can have. Call `plan_lines` first."""
    need = workspace.need
    takes_tiles = arrays.most_tiles > 1 and _find_unit(arrays, workspace, members)
    takes_tiles = takes_tiles and _count_units(arrays, workspace, members)
    takes_tiles = takes_tiles and need.units > 1 and _find_halo(arrays, workspace, members)
    if not takes_tiles:
        need.units = 1
        need.halo_left = 0
        need.halo_right = 0
        need.spare_units = 0
        for member in members:
            workspace.nodes[member].strides_per_unit = 0
    need.most_tiles = min(need.units, arrays.most_tiles)
    for stream in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[stream]
        if buffer.is_whole or not takes_tiles:
            buffer.columns_per_unit = 0


@rule
def tile_units(need: BlockNeed, tile: int, halo_left: int, halo_right: int) -> tuple[int, int]:
    """Return the first unit of a tile with this halo, and its end, which may lie beyond the frame.

    `tile_span` in tc_runtime.c does the same.
    """
    first = need.units * tile // need.tiles
    end = need.units * (tile + 1) // need.tiles
    return max(first - halo_left, 0), end + halo_right


@rule
def moved_columns(units: tuple[int, int], columns_per_unit: int, width: int) -> tuple[int, int]:
    """Return the first and the end of a stream's columns in these units."""
    if columns_per_unit == 0:
        return 0, width
    return units[0] * columns_per_unit, min(units[1] * columns_per_unit, width)
