"""The frames, runs and cores of a plan, as the rows of tc_runs.c. The structs are in tc_app.h and tc_runtime.h."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.firmware.emitting.arrays import arena_address
from toolchain.firmware.emitting.memories import CoreMemory, data_bytes
from toolchain.firmware.emitting.stores import first_bindings
from toolchain.schedule.lines.footprint import aligned
from toolchain.schedule.plan.lanes import arena_of
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import stored_pitch
from toolchain.schedule.plan.runs import Run


class FrameRow(NamedTuple):
    name: str
    frame: int
    address: int
    pitch: int
    line_bytes: int
    lines: int
    binding: int | None  # a row of `bindings`; None if it passes by lines


class RunRow(NamedTuple):
    number: int
    run: Run
    is_prologue: bool
    waits: list[int]  # only for runs on other cores; a core takes its own in order
    merges_after: int | None
    held: int  # a bit for each transfer
    # The rest is for tc_run_details.
    lane: int
    tables: tuple[int, ...]
    errands: list[tuple[int, int, int]]


class CoreTable(NamedTuple):
    runs: list[int]
    memory: CoreMemory
    address: str | None  # of its memory for buffers, in C


def frame_rows(plan: Plan, streams: Sequence[int]) -> list[FrameRow]:
    first_binding = first_bindings(plan)
    rows = []
    bytes_by_lines = 0  # so far; the tool's own main() holds such frames one after another
    for frame in range(plan.frames):
        for number in streams:
            stream = plan.app.streams[number]
            if number in plan.app.by_lines:
                rows.append(
                    FrameRow(
                        stream.name, frame, bytes_by_lines, stream.line_bytes, stream.line_bytes, stream.lines, None
                    )
                )
                bytes_by_lines += stream.frame_bytes
                continue
            pitch = stored_pitch(plan.app, plan.machine, number)
            address = plan.address[number, frame]
            binding = first_binding[number] + frame
            rows.append(FrameRow(stream.name, frame, address, pitch, stream.line_bytes, stream.lines, binding))
    return rows


def _lane(plan: Plan, number: int, memories: Sequence[CoreMemory]) -> int:
    """Return the address of a run's data in its core's memory for buffers."""
    run = plan.runs[number]
    memory = memories[run.core]
    if memory.is_shared:
        return memory.memory_bytes - aligned(data_bytes(plan, plan.blocks[run.block]))
    return plan.timeline.lane_addresses[number] or 0


def run_rows(plan: Plan, memories: Sequence[CoreMemory]) -> list[RunRow]:
    """Return a row for each run, and for each prologue."""
    entries = plan.timeline.entries
    rows = []
    for number, entry in enumerate(entries):
        run = plan.runs[entry.run]
        merges_after = plan.merges_after[entry.run]
        row = RunRow(
            number=number,
            run=run,
            is_prologue=entry.is_prologue,
            waits=[awaited for awaited in entry.waits if plan.runs[entries[awaited].run].core != run.core],
            merges_after=None if merges_after is None else plan.entry_of[merges_after],
            # The steps that can be held come first, so their numbers are those of their transfers.
            held=sum(1 << step for step in plan.held[entry.run]),
            lane=_lane(plan, entry.run, memories),
            tables=plan.timeline.table_addresses[entry.run],
            errands=[(fetch, int(starts), int(precedes_load)) for fetch, starts, precedes_load in entry.errands],
        )
        rows.append(row)
    return rows


def core_tables(plan: Plan, memories: Sequence[CoreMemory]) -> list[CoreTable]:
    tables = []
    for core, memory in enumerate(memories):
        runs = [number for number, entry in enumerate(plan.timeline.entries) if plan.runs[entry.run].core == core]
        arena = arena_of(plan.machine, core)
        address = f"tc_core_{core}_memory" if memory.memory_bytes else None
        if arena.core is None and runs:
            address = arena_address(plan, arena)
        tables.append(CoreTable(runs, memory, address))
    return tables
