"""The time that runs take with the links to themselves, and their demand on each link. Contention is added later.

A run has parts that follow each other, since each part meets contention in its own way.
"""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array, Record
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.model import (
    WORDS_FOR_A_LOAD,
    preparing_words,
    program_transfer,
    starting_refill_cycles,
    table_word_access,
)
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.lines.workspace import BlockNeed, Phase, StepRow


class Part(IntEnum):
    PROGRAM = 0  # is loaded, unless the core still has it
    PREPARING = 1
    TABLES = 2  # the whole buffers that are read, likewise unless the core still has them
    LINES = 3  # the ticks
    RESULTS = 4  # the whole buffers that are merged and written


PARTS = len(Part)


class LinkDemand(Record):
    """The demand of one part of a run on one link."""

    moved_bytes: float  # by DMA
    busy_cycles: float
    transfers: float
    grants: float  # the times that the link turns to this core: once for each transfer, or for each arbitrated share
    waits: float  # the times that the core waits for the link: the turns of its busiest DMA stream


class RunCosts(NamedTuple):
    """The costs of each piece of each task. A task is a block during the search, and one run in a finished plan."""

    cycles: Annotated[Array, np.float64, 4]  # tasks × pieces × core types × parts
    demand: Annotated[Array, LinkDemand, 4]  # tasks × pieces × parts × links


class PieceCosts(NamedTuple):
    """The costs of one piece of one task."""

    cycles: Annotated[Array, np.float64, 2]  # core types × parts
    demand: Annotated[Array, LinkDemand, 2]  # parts × links


def new_run_costs(arrays: ProblemArrays, tasks: int, most_pieces: int) -> RunCosts:
    return RunCosts(
        cycles=np.zeros((tasks, most_pieces, len(arrays.core_types), PARTS)),
        demand=LinkDemand.zeros((tasks, most_pieces, PARTS, len(arrays.links))),
    )


@inlined
def part_of(step: StepRow) -> int:
    if step.phase == Phase.BEFORE:
        return Part.TABLES.value
    return Part.LINES.value if step.phase == Phase.DURING else Part.RESULTS.value


@inlined
def add_transfers(arrays: ProblemArrays, demand: LinkDemand, link: int, count: int, size: int, busy: int) -> None:
    """Add so many transfers, each of this size and these busy cycles."""
    share = arrays.links[link].arbitration
    demand.moved_bytes += count * size
    demand.busy_cycles += float(count) * busy
    demand.transfers += count
    demand.grants += count * divided_up(size, share) if share else count


@subroutine
def cost_start(arrays: ProblemArrays, need: BlockNeed, costs: PieceCosts) -> None:
    """Clear a piece's costs, and fill in the part PROGRAM and what PREPARING waits for."""
    runtime = arrays.runtime
    for part in range(PARTS):
        for demand in costs.demand[part]:
            demand.moved_bytes = demand.busy_cycles = demand.transfers = 0.0
            demand.grants = demand.waits = 0.0

    word_latency, word_busy = table_word_access(arrays)
    word_cycles = word_latency + word_busy
    words = preparing_words(need)
    if word_cycles:
        reading = costs.demand[Part.PREPARING.value, runtime.run_table_link]
        reading.busy_cycles = words * word_busy
        reading.grants = reading.waits = words

    size, busy = program_transfer(arrays, need)
    loading = costs.demand[Part.PROGRAM.value, runtime.program_link]
    add_transfers(arrays, loading, runtime.program_link, 1, size, busy)
    loading.waits = 1
    loading_cycles = WORDS_FOR_A_LOAD * word_cycles + runtime.dma_setup_cycles
    loading_cycles += arrays.links[runtime.program_link].latency + busy + runtime.load_cycles

    for core_type in range(len(costs.cycles)):
        cycles = costs.cycles[core_type]
        warm_refill = starting_refill_cycles(runtime, arrays.core_types[core_type], need, False)
        cold_refill = starting_refill_cycles(runtime, arrays.core_types[core_type], need, True)
        cycles[Part.PROGRAM.value] = loading_cycles + cold_refill - warm_refill
        cycles[Part.PREPARING.value] = warm_refill + words * word_cycles
        cycles[Part.TABLES.value] = cycles[Part.LINES.value] = cycles[Part.RESULTS.value] = 0.0
