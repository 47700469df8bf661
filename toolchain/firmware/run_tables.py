"""The frames, runs and cores of a plan, as the rows of tc_runs.c. The structs are in tc_app.h and tc_runtime.h."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.schedule.external import Run
from toolchain.schedule.footprint import WORD_BYTES
from toolchain.schedule.plan import Plan
from toolchain.schedule.resident import external_pitch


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
    merges_after: int | None
    held: int  # a bit for each transfer


class CoreTable(NamedTuple):
    runs: list[int]
    memory_bytes: int  # on a 32-bit core, without the stack, which is the port's
    most_words: int  # among those bytes, in any of its blocks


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
    rows = []
    for number, run in enumerate(plan.runs):
        waits = [awaited for awaited in plan.waits[number] if plan.runs[awaited].core != run.core]
        # The steps that can be held come first, so their numbers are those of their transfers.
        held = sum(1 << step for step in plan.held[number])
        rows.append(RunRow(number, run, waits, plan.merges_after[number], held))
    return rows


def core_tables(plan: Plan) -> list[CoreTable]:
    tables = []
    stack_bytes = int(plan.arrays.figures.stack_bytes)
    for core in range(len(plan.machine.cores)):
        runs = [number for number, run in enumerate(plan.runs) if run.core == core]
        blocks = [plan.blocks[plan.runs[number].block] for number in runs]
        needs = [block.data_bytes - stack_bytes for block in blocks]
        words = [(need - block.memory.control_address) // WORD_BYTES for need, block in zip(needs, blocks, strict=True)]
        tables.append(CoreTable(runs, max(needs, default=0), max(words, default=0)))
    return tables
