"""The queues between stages, as rows of tc_blocks.c and tc_runs.c. The structs are in tc_runtime.h."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.errors import MappingError
from toolchain.firmware.board_ports import BoardPort
from toolchain.firmware.emitting.arrays import written_array
from toolchain.firmware.emitting.block_tables import BlockTables
from toolchain.firmware.emitting.run_tables import CoreTable, RunRow
from toolchain.platforms.queues import QueueWay, queue_route, queue_way, ring_memory
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.queues import Ring, progress_counts, rings_of, ticks_of


class QueueRow(NamedTuple):
    name: str
    stage: int
    awaited: int
    address: int
    pitch: int
    depth: int
    halo_left: int
    halo_right: int


class StageView(NamedTuple):
    """A stage's queues, and the progress for which its ticks stand."""

    queues: list[QueueRow]  # in the order of their steps
    first: int  # for tick 0
    tick_unit: int  # and for each further one
    last: int  # at the end of a run


class StageRunRow(NamedTuple):
    number: int
    queues: str  # in C
    team: list[int]
    progress: int


def check_stage_hooks(plan: Plan, port: BoardPort) -> None:
    if plan.has_stages and not port.has_stage_hooks:
        raise MappingError(
            f"the mapping has stages, and the port {port.name!r} lacks tc_post_progress() and tc_await_progress()",
            "map with --no-stages, or add the two as docs/guides/ports.md says",
        )


def queue_figures(plan: Plan) -> dict[str, int]:
    """Return the figures for the macros of tc_app.h that say how lines pass."""
    way = queue_way(plan.machine)

    def bytes_by_lines(streams: Sequence[int]) -> int:
        return plan.frames * sum(
            plan.app.streams[stream].frame_bytes for stream in plan.app.by_lines.intersection(streams)
        )

    return {
        "has_stages": int(plan.has_stages),
        "has_queue_rings": int(way == QueueWay.RING),
        "queue_burst": queue_route(plan.machine, 0).burst if way == QueueWay.LINK else 0,
        "input_bytes_by_lines": bytes_by_lines(plan.app.inputs),
        "output_bytes_by_lines": bytes_by_lines(plan.app.outputs),
    }


def _queue_of(plan: Plan, receiver: Block, stream: int) -> Ring:
    """Return where a stream's lines wait for a stage: in a ring of their own, or in the stage's buffer."""
    buffer = receiver.buffers[stream]
    return rings_of(plan.machine, receiver).get(stream) or Ring(buffer.address, buffer.pitch, buffer.depth)


def stage_view(plan: Plan, place: int, tables: BlockTables) -> StageView | None:
    block = plan.blocks[place]
    if block.stages == 1:
        return None
    stages = plan.blocks[place - block.stage :][: block.stages]
    ticks = ticks_of(stages)
    first = tables.first_tick - ticks.start
    queues = []
    for step in (step for step in block.steps if step.peer >= 0):
        ring = _queue_of(plan, stages[step.peer] if step.action == Action.SEND else block, step.subject)
        name = plan.app.streams[step.subject].name
        queues.append(QueueRow(name, step.peer, first - step.lag, *ring, step.halo_left, step.halo_right))
    return StageView(queues, first, tables.tick_unit, len(ticks) - 1)


def _rings_address(plan: Plan, core: int) -> str:
    memory = ring_memory(plan.machine)
    offset = plan.frame_bytes[memory.name] - sum(plan.ring_bytes[core:])
    return f"{written_array(plan, memory)} + {offset}" if plan.ring_bytes[core] else "0"


def stage_run_rows(plan: Plan, runs: Sequence[RunRow], cores: Sequence[CoreTable]) -> list[StageRunRow]:
    """Return a row for each run of a stage."""
    has_rings = queue_way(plan.machine) == QueueWay.RING
    rows = []
    for number, (run, counts) in enumerate(zip(plan.runs, progress_counts(plan.blocks, plan.runs), strict=True)):
        if plan.blocks[run.block].stages > 1:
            entry = plan.entry_of[number]
            queues = _rings_address(plan, run.core) if has_rings else f"{cores[run.core].address} + {runs[entry].lane}"
            rows.append(
                StageRunRow(entry, queues, [plan.entry_of[other] for other in plan.team_of(number)], counts.start)
            )
    return rows
