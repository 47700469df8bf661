"""The halo of each stage of a block with tiles.

All nodes of a stage have one halo, which need only be as wide as they and the nodes after them look beyond a tile. So
the late stages, which are often the greater part of the work, have next to none. A sender has at least the halo of its
receivers, and sends each only the columns that it has.
"""

from toolchain.apps.model import WHOLE
from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.stage_order import StageRow, StageWorkspace, maker_of
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.lines.workspace import NOBODY, BlockWorkspace


@inlined
def _widen_for_node(arrays: ProblemArrays, block: BlockWorkspace, row: StageRow, member: int) -> None:
    """Want as much of a node's inputs as it takes to make what is wanted of its outputs, and give its stage that halo."""
    node = arrays.nodes[member]
    left = right = 0  # strides
    for output in range(node.first_output, node.end_output):
        if not block.buffers[output].is_whole:
            left = max(left, divided_up(block.buffers[output].wanted_left, arrays.streams[output].columns_made))
            right = max(right, divided_up(block.buffers[output].wanted_right, arrays.streams[output].columns_made))
    for port in arrays.ports[node.first_port : node.end_port]:
        if port.consume == WHOLE:
            continue
        buffer = block.buffers[port.stream]
        columns_left = left * port.columns + port.columns_before
        columns_right = right * port.columns + port.columns_after
        buffer.wanted_left = max(buffer.wanted_left, columns_left)
        buffer.wanted_right = max(buffer.wanted_right, columns_right)
        row.halo_left = max(row.halo_left, divided_up(columns_left, buffer.columns_per_unit))
        row.halo_right = max(row.halo_right, divided_up(columns_right, buffer.columns_per_unit))


@inlined
def _widen_senders(arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, row: StageRow) -> None:
    for member in stages.members[row.first_member : row.end_member]:
        for port in arrays.ports[arrays.nodes[member].first_port : arrays.nodes[member].end_port]:
            maker = maker_of(arrays, block, port.stream)
            if maker != NOBODY:
                stages.rows[maker].halo_left = max(stages.rows[maker].halo_left, row.halo_left)
                stages.rows[maker].halo_right = max(stages.rows[maker].halo_right, row.halo_right)


@subroutine
def find_stage_halos(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, members: Int64s, count: int
) -> None:
    """Give each of so many stages its halo, after `order_stages`."""
    for row in stages.rows[:count]:
        row.halo_left = 0
        row.halo_right = block.need.spare_units
    if block.need.halo_left + block.need.halo_right == 0:
        return
    for stream in block.streams[: block.need.buffer_count]:
        block.buffers[stream].wanted_left = block.buffers[stream].wanted_right = 0
    for member in members[::-1]:
        _widen_for_node(arrays, block, stages.rows[block.nodes[member].stage], member)
    for row in stages.rows[:count]:  # no wider than the frame
        row.halo_left = min(row.halo_left, block.need.units)
        row.halo_right = min(row.halo_right, block.need.units + block.need.spare_units)
    for stage in range(count - 1, 0, -1):
        _widen_senders(arrays, block, stages, stages.rows[stage])
