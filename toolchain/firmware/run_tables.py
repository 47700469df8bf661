"""The frames, runs and cores of a plan, as the rows of tc_runs.c. The structs are in tc_app.h and tc_runtime.h."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.schedule.external import Run, external_pitch
from toolchain.schedule.plan import Plan


class FrameRow(NamedTuple):
    name: str
    frame: int
    address: int
    pitch: int
    line_bytes: int
    lines: int


class RunRow(NamedTuple):
    number: int
    run: Run
    waits: list[int]  # only for runs on other cores; a core takes its own in order


class CoreTable(NamedTuple):
    runs: list[int]
    memory_bytes: int  # without the stack, which is the port's


def frame_rows(plan: Plan, streams: Sequence[int]) -> list[FrameRow]:
    rows = []
    for frame in range(plan.frames):
        for number in streams:
            stream = plan.app.streams[number]
            pitch = external_pitch(plan.app, plan.machine, number)
            rows.append(
                FrameRow(stream.name, frame, plan.address[number, frame], pitch, stream.line_bytes, stream.lines)
            )
    return rows


def run_rows(plan: Plan) -> list[RunRow]:
    return [
        RunRow(number, run, [awaited for awaited in plan.waits[number] if plan.runs[awaited].core != run.core])
        for number, run in enumerate(plan.runs)
    ]


def core_tables(plan: Plan) -> list[CoreTable]:
    tables = []
    stack_bytes = plan.machine.runtime.stack_bytes
    for core in range(len(plan.machine.cores)):
        runs = [number for number, run in enumerate(plan.runs) if run.core == core]
        needs = [plan.blocks[plan.runs[number].block].data_bytes - stack_bytes for number in runs]
        tables.append(CoreTable(runs, max(needs, default=0)))
    return tables


def memory_map(plan: Plan) -> list[tuple[int, str, int]]:
    """(address, stream, frame) for all that lies in external memory."""
    return sorted((address, plan.app.streams[stream].name, frame) for (stream, frame), address in plan.address.items())
