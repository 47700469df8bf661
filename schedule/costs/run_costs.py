"""The time that runs take with the links to themselves, and their demand on each link. Contention is added later.

A run has parts that follow each other, since each part meets contention in its own way.
"""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, rule, subroutine
from toolchain.jit.types import Array, Record
from toolchain.schedule.arrays import NO_LINK, ProblemArrays, RouteRow
from toolchain.schedule.costs.model import (
    WORDS_FOR_A_LOAD,
    TransferCost,
    preparing_words,
    program_transfer,
    starting_refill_cycles,
    table_word_access,
)
from toolchain.schedule.lines.steps import chunks_of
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


Demands = Annotated[Array, LinkDemand]  # of one part, by link


class RunCosts(NamedTuple):
    """The costs of each shape of each task. A task is a block during the search, and one run in a finished plan.

    A shape is a tile of a stripe. The search takes it to cost the same in each slice.
    """

    cycles: Annotated[Array, np.float64, 4]  # tasks × shapes × core types × parts
    demand: Annotated[Array, LinkDemand, 5]  # tasks × shapes × core types × parts × links


class PieceCosts(NamedTuple):
    """The costs of one piece of one task."""

    cycles: Annotated[Array, np.float64, 2]  # core types × parts
    demand: Annotated[Array, LinkDemand, 3]  # core types × parts × links


def new_run_costs(arrays: ProblemArrays, tasks: int, most_shapes: int) -> RunCosts:
    return RunCosts(
        cycles=np.zeros((tasks, most_shapes, len(arrays.core_types), PARTS)),
        demand=LinkDemand.zeros((tasks, most_shapes, len(arrays.core_types), PARTS, len(arrays.links))),
    )


@inlined
def part_of(step: StepRow) -> int:
    if step.phase == Phase.BEFORE:
        return Part.TABLES.value
    return Part.LINES.value if step.phase == Phase.DURING else Part.RESULTS.value


@rule
def add_transfers(demands: Demands, route: RouteRow, count: float, cost: TransferCost, waits: float) -> None:
    """Add so many transfers of one cost to a part's demand on their route's link. The core waits for it so often."""
    if route.link == NO_LINK:
        return
    demand = demands[route.link]
    demand.moved_bytes += count * cost.size
    demand.busy_cycles += count * cost.busy_cycles
    demand.transfers += count
    demand.grants += count * divided_up(cost.size, route.arbitration) if route.arbitration else count
    demand.waits += waits


@inlined
def add_dma_stream(demands: Demands, route: RouteRow, step: StepRow, cost: TransferCost, share: float) -> None:
    """Add the lines of a DMA stream to a part's demand, or a share of them."""
    add_transfers(demands, route, (step.end - step.first) * share, cost, 0.0 if step.phase == Phase.DURING else share)
    if step.phase == Phase.DURING and route.link != NO_LINK:
        demands[route.link].waits = max(demands[route.link].waits, chunks_of(step))


@subroutine
def cost_start(arrays: ProblemArrays, need: BlockNeed, costs: PieceCosts) -> None:
    """Clear a piece's costs, and fill in the part PROGRAM and what PREPARING waits for."""
    runtime = arrays.runtime
    word_latency, word_busy = table_word_access(arrays)
    word_cycles = word_latency + word_busy
    words = preparing_words(need)
    table_link = arrays.routes[runtime.run_table_memory, 0].link
    for core_type in range(len(costs.cycles)):
        demands = costs.demand[core_type]
        for part in range(PARTS):
            for demand in demands[part]:
                demand.moved_bytes = demand.busy_cycles = demand.transfers = 0.0
                demand.grants = demand.waits = 0.0
        if word_busy:
            reading = demands[Part.PREPARING.value, table_link]
            reading.busy_cycles = words * word_busy
            reading.grants = reading.waits = words

        route = arrays.program_routes[core_type]
        loading_cycles = 0
        if route.exists:
            program = program_transfer(arrays, need, core_type)
            add_transfers(demands[Part.PROGRAM.value], route, 1.0, program, 1.0)
            loading_cycles = WORDS_FOR_A_LOAD * word_cycles + program.setup_cycles + runtime.load_cycles
            loading_cycles += route.latency + program.busy_cycles + program.tail_cycles

        cycles = costs.cycles[core_type]
        warm_refill = starting_refill_cycles(runtime, arrays.core_types[core_type], need, False)
        cold_refill = starting_refill_cycles(runtime, arrays.core_types[core_type], need, True)
        cycles[Part.PROGRAM.value] = loading_cycles + cold_refill - warm_refill
        cycles[Part.PREPARING.value] = warm_refill + words * word_cycles
        cycles[Part.TABLES.value] = cycles[Part.LINES.value] = cycles[Part.RESULTS.value] = 0.0
