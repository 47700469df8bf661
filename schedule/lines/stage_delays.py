"""How far each stage of a block runs behind the others, which sets the depths of their queues.

All stages follow the block's one line schedule. To work at the same time, each must be some ticks behind those that
feed it. Think of a clock that ticks at the pace of the slowest stage. A stage begins its tick t at t + `delay` on that
clock. It has ended it `burst` later at most, even if all its nodes fire in that tick. A stage that it feeds can begin
then. So a sender is never held up if it may be `lead_of` ticks ahead of its receiver, and the queues are made that deep.

The cycles here are rough, and only the speed rests on them. With any lead at all, the output is the same.
"""

import math

from toolchain.jit.decorators import inlined, subroutine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.stage_order import StageRow, StageWorkspace, maker_of
from toolchain.schedule.lines.workspace import NOBODY, BlockNeed, BlockWorkspace

_ROUNDING_SLACK = 1e-6  # ticks


@inlined
def lead_of(stages: StageWorkspace, sender: int, receiver: int) -> int:
    """Return the ticks by which a sender may be ahead: at its tick t, the receiver need only have ended t − lead."""
    ticks = stages.rows[receiver].delay + stages.rows[receiver].burst - stages.rows[sender].delay
    return max(math.ceil(ticks - _ROUNDING_SLACK), 1)


@inlined
def _share_of_a_line(need: BlockNeed, row: StageRow, tiles: int) -> float:
    """Return how much of each line a stage computes in one of so many tiles, with its halo."""
    return min(1 / tiles + (row.halo_left + row.halo_right) / need.units, 1.0)


@inlined
def _find_bursts(arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, count: int, tiles: int) -> None:
    frame_ticks = 1
    slowest = 1.0  # cycles of a stage in a frame
    for row in stages.rows[:count]:
        share = _share_of_a_line(block.need, row, tiles)
        row.burst = in_a_frame = 0.0
        for member in stages.members[row.first_member : row.end_member]:
            node = arrays.nodes[member]
            firing = 0.0
            for core_type in range(arrays.cycles.shape[1]):
                fixed = arrays.fixed_cycles[member, core_type]
                firing = max(firing, fixed + (arrays.cycles[member, core_type] - fixed) * share)
            row.burst += firing
            in_a_frame += firing * node.firings
            frame_ticks = max(frame_ticks, node.firings * node.period)
        slowest = max(slowest, in_a_frame)
    for row in stages.rows[:count]:
        row.burst *= frame_ticks / slowest


@subroutine
def find_stage_delays(
    arrays: ProblemArrays, block: BlockWorkspace, stages: StageWorkspace, count: int, tiles: int
) -> None:
    """Give each of so many stages its burst and its delay, after `find_stage_halos`."""
    _find_bursts(arrays, block, stages, count, tiles)
    for stage in range(count):
        row = stages.rows[stage]
        row.delay = 0.0
        for member in stages.members[row.first_member : row.end_member]:
            for port in arrays.ports[arrays.nodes[member].first_port : arrays.nodes[member].end_port]:
                maker = maker_of(arrays, block, port.stream)
                if maker not in (NOBODY, stage):
                    row.delay = max(row.delay, stages.rows[maker].delay + stages.rows[maker].burst)
