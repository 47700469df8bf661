"""A run's costs in closed form: each rule of the cost model, times how often it applies.

This takes no longer for a taller frame, so the annealer can afford it for each move. The price is that it has to guess
two things, which `alone.py` counts exactly: in how many ticks something happens, and how long the core waits for lines.
"""

from typing import Annotated

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array
from toolchain.schedule.arrays import CoreTypeRow, ProblemArrays
from toolchain.schedule.costs.model import (
    cursor_cycles,
    firing_cycles,
    firing_refill_cycles,
    line_transfer,
    preparing_cycles,
    setup_cycles,
    tick_cycles,
)
from toolchain.schedule.costs.run_costs import Part, PieceCosts, add_transfers, part_of
from toolchain.schedule.lines.steps import turns_of
from toolchain.schedule.lines.tiles import divided_up, tile_units
from toolchain.schedule.lines.workspace import NEVER, Action, BlockNeed, Phase, StepRow

Steps = Annotated[Array, StepRow]  # of one stripe


@subroutine
def stripe_overhead(arrays: ProblemArrays, need: BlockNeed, steps: Steps) -> float:
    """Return what the runtime spends in the ticks of a stripe, whatever the tile and the core."""
    runtime = arrays.runtime
    cycles = 0.0
    first_tick, last_tick = NEVER, -NEVER
    all_turns = 0
    paced_ticks = 0
    for step in steps:
        if step.phase != Phase.DURING or step.first >= step.end:
            continue
        first_turn, end_turn = turns_of(step)
        turns = end_turn - first_turn
        all_turns += turns
        first_tick = min(first_tick, step.offset + first_turn * step.period)
        last_tick = max(last_tick, step.offset + (end_turn - 1) * step.period)
        if step.period == need.tick_unit:
            paced_ticks = max(paced_ticks, turns)
        if step.action == Action.FIRE:
            cycles += cursor_cycles(arrays, step, step.first, step.end)
        else:
            cycles += turns * runtime.dma_turn_cycles + (step.end - step.first) * setup_cycles(arrays, step.subject)
    if all_turns == 0:
        return 0.0
    ticks = min((last_tick - first_tick) // need.tick_unit + 1, all_turns)
    return cycles + tick_cycles(runtime, need, ticks, max(ticks - paced_ticks, 1))


@inlined
def _batch_cycles(arrays: ProblemArrays, stream: int, core: CoreTypeRow, lines: int, busy: int) -> float:
    """Return the time from the start of a DMA stream's turn to the end of the lines that it starts."""
    setup = setup_cycles(arrays, stream)
    latency = arrays.links[arrays.streams[stream].link].latency
    channels = core.dma_channels
    by_core = lines * (setup + latency + busy) if core.copies_itself else lines * setup + latency + busy
    by_link = setup + latency + lines * float(busy)
    by_channels = (
        setup + divided_up(lines, channels) * float(latency + busy) + (lines - 1) % channels * max(setup, busy)
    )
    return max(float(by_core), max(by_link, by_channels))


@inlined
def _whole_transfer_cycles(arrays: ProblemArrays, step: StepRow, core: CoreTypeRow, busy: int) -> float:
    """Return the cycles in which a whole buffer is moved. Nothing else goes on meanwhile."""
    runtime = arrays.runtime
    stream = arrays.streams[step.subject]
    lines = step.end - step.first
    on_core = lines * setup_cycles(arrays, step.subject) + runtime.dma_turn_cycles
    cycles = runtime.dma_turn_cycles + max(float(on_core), _batch_cycles(arrays, step.subject, core, lines, busy))
    return cycles + stream.merge_cycles if step.action == Action.MERGE else cycles


@subroutine
def sum_piece(
    arrays: ProblemArrays, need: BlockNeed, steps: Steps, overhead: float, piece: int, costs: PieceCosts
) -> None:
    """Add one piece of a block to its costs, after `cost_start`. `overhead` is its stripe's.

    During the ticks, computing and transferring overlap, so the slower of the two decides. On a core without DMA they
    add up.
    """
    runtime = arrays.runtime
    tile = piece % need.tiles
    first_unit, end_unit = tile_units(need, tile, True)
    lines_part = Part.LINES.value
    for core_type in range(len(costs.cycles)):
        core = arrays.core_types[core_type]
        cycles = costs.cycles[core_type]
        cycles[Part.PREPARING.value] += preparing_cycles(runtime, need)
        firing = 0.0
        slowest_stream = 0.0  # a stream's turns follow each other, each with a latency
        on_channels = 0.0
        first_read = 0.0  # nothing can be computed during these two
        last_write = 0.0
        most_turns = 1
        for step in steps:
            count = step.end - step.first
            if step.action == Action.FIRE:
                node = arrays.nodes[step.subject]
                cycles[Part.PREPARING.value] += node.fill_cycles
                one_firing = firing_cycles(arrays, step, core_type, first_unit, end_unit)
                firing += count * (one_firing + firing_refill_cycles(core, need, node.code_bytes))
                continue
            if count == 0 or (step.action == Action.MERGE and piece == 0):
                continue
            stream = arrays.streams[step.subject]
            size, busy = line_transfer(arrays, need, step, tile)
            # An earlier frame's lines differ from run to run, so no core still has them.
            part = Part.PREPARING.value if step.phase == Phase.BEFORE and stream.frames_back else part_of(step)
            demand = costs.demand[part, stream.link]
            if core_type == 0:
                add_transfers(arrays, demand, stream.link, count, size, busy)
            if step.phase != Phase.DURING:
                cycles[part] += _whole_transfer_cycles(arrays, step, core, busy)
                demand.waits += core_type == 0
                continue
            first_turn, end_turn = turns_of(step)
            turns = end_turn - first_turn - 1
            most_turns = max(most_turns, turns)
            demand.waits = max(demand.waits, turns)
            one_turn = _batch_cycles(arrays, step.subject, core, min(count, step.chunk), busy)
            slowest_stream = max(slowest_stream, one_turn * max(count / step.chunk, 1.0))
            on_channels += count * float(arrays.links[stream.link].latency + busy) / core.dma_channels
            exposed = one_turn - min(count, step.chunk) * setup_cycles(arrays, step.subject) - runtime.dma_turn_cycles
            if step.action == Action.READ:
                first_read = max(first_read, exposed)
            else:
                last_write = max(last_write, exposed)

        by_core = firing + overhead + (on_channels if core.copies_itself else first_read + last_write)
        by_dma = max(on_channels, slowest_stream)
        for link in range(len(arrays.links)):
            demand = costs.demand[lines_part, link]
            if demand.transfers:
                by_dma = max(by_dma, demand.busy_cycles + arrays.links[link].latency)
        cycles[lines_part] = max(max(by_core, by_dma + (firing + overhead) / most_turns), 1.0)
