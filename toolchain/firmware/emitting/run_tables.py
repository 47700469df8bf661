"""The frames, runs and cores of a plan, as the rows of tc_runs.c. The structs are in tc_app.h and tc_runtime.h."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.firmware.emitting.memories import CoreMemory
from toolchain.firmware.emitting.stores import first_bindings
from toolchain.schedule.plan.frames import Run
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import stored_pitch


class FrameRow(NamedTuple):
    name: str
    frame: int
    address: int
    pitch: int
    line_bytes: int
    lines: int
    binding: int  # a row of `bindings`


class RunRow(NamedTuple):
    number: int
    run: Run
    waits: list[int]  # only for runs on other cores; a core takes its own in order
    merges_after: int | None
    held: int  # a bit for each transfer


class CoreTable(NamedTuple):
    runs: list[int]
    memory: CoreMemory


def frame_rows(plan: Plan, streams: Sequence[int]) -> list[FrameRow]:
    first_binding = first_bindings(plan)
    rows = []
    for frame in range(plan.frames):
        for number in streams:
            stream = plan.app.streams[number]
            pitch = stored_pitch(plan.app, plan.machine, number)
            address = plan.address[number, frame]
            binding = first_binding[number] + frame
            rows.append(FrameRow(stream.name, frame, address, pitch, stream.line_bytes, stream.lines, binding))
    return rows


def run_rows(plan: Plan) -> list[RunRow]:
    rows = []
    for number, run in enumerate(plan.runs):
        waits = [awaited for awaited in plan.waits[number] if plan.runs[awaited].core != run.core]
        # The steps that can be held come first, so their numbers are those of their transfers.
        held = sum(1 << step for step in plan.held[number])
        rows.append(RunRow(number, run, waits, plan.merges_after[number], held))
    return rows


def core_tables(plan: Plan, memories: Sequence[CoreMemory]) -> list[CoreTable]:
    tables = []
    for core, memory in enumerate(memories):
        runs = [number for number, run in enumerate(plan.runs) if run.core == core]
        tables.append(CoreTable(runs, memory))
    return tables
