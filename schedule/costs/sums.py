"""A run's costs in closed form: each rule of the cost model, times how often it applies.

This takes no longer for a taller frame, so the annealer can afford it for each move. The price is that it has to guess
two things, which `alone.py` counts exactly: in how many ticks something happens, and how long the core waits for lines.
"""

from typing import Annotated, NamedTuple

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array
from toolchain.schedule.arrays import CoreTypeRow, ProblemArrays, RouteRow
from toolchain.schedule.costs.model import (
    TransferCost,
    burst_bytes,
    cursor_cycles,
    firing_cycles,
    firing_refill_cycles,
    line_arrival,
    line_transfer,
    pointing_cycles,
    posting_cycles,
    preparing_cycles,
    tick_cycles,
    transfer_cost,
    turn_cycles,
)
from toolchain.schedule.costs.run_costs import Part, PieceCosts, add_dma_stream, add_transfers, part_of
from toolchain.schedule.lines.steps import chunks_of, turns_of
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.lines.workspace import NEVER, NOBODY, OUTSIDE, Action, BlockNeed, Phase, StepRow

_SENDING_NOT_HIDDEN = 0.5  # of the time that lines are on their way, for which no later node of the tick fires

Steps = Annotated[Array, StepRow]  # of one stripe


class TableLoads(NamedTuple):
    """The shares of a slice's runs that load its tables."""

    waiting: float  # for them: those that are their cores' first in that slice
    moving: float  # them, if they are fetched: fewer where cores share one copy


@subroutine
def stripe_overhead(arrays: ProblemArrays, need: BlockNeed, steps: Steps) -> float:
    """Return what the runtime spends in the ticks of a stripe, whatever the tile and the core.

    The set-up of transfers comes on top.
    """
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
            cycles += turns * turn_cycles(arrays, step)
    if all_turns == 0:
        return 0.0
    ticks = min((last_tick - first_tick) // need.tick_unit + 1, all_turns)
    if need.is_staged:
        cycles += ticks * posting_cycles(arrays)
    return cycles + tick_cycles(runtime, need, ticks, max(ticks - paced_ticks, 1))


@inlined
def _batch_cycles(route: RouteRow, core: CoreTypeRow, lines: int, line: TransferCost) -> float:
    """Return the time from the start of a DMA stream's turn to the end of the lines that it starts."""
    setup = line.setup_cycles
    busy = line.busy_cycles
    latency = route.latency + line.tail_cycles
    channels = core.dma_channels
    by_core = lines * (setup + latency + busy) if core.copies_itself else lines * setup + latency + busy
    by_link = setup + latency + lines * float(busy)
    by_channels = (
        setup + divided_up(lines, channels) * float(latency + busy) + (lines - 1) % channels * max(setup, busy)
    )
    return max(float(by_core), max(by_link, by_channels))


@inlined
def _whole_transfer_cycles(
    arrays: ProblemArrays, route: RouteRow, core: CoreTypeRow, lines: int, line: TransferCost
) -> float:
    """Return the cycles in which a whole buffer is moved. Nothing else goes on meanwhile."""
    one_turn = arrays.runtime.dma_turn_cycles
    return one_turn + max(float(lines * line.setup_cycles + one_turn), _batch_cycles(route, core, lines, line))


@inlined
def _waiting_for_a_queue(core: CoreTypeRow, step: StepRow, line: TransferCost, one_turn: float) -> float:
    """Return the cycles for which a core waits for the transfers at one end of a queue."""
    if line.size == 0:
        return 0.0
    waiting = chunks_of(step) * (one_turn - min(step.end - step.first, step.chunk) * line.setup_cycles)
    return waiting if step.action == Action.RECEIVE or core.copies_itself else waiting * _SENDING_NOT_HIDDEN


@inlined
def _add_fetched_tables(
    arrays: ProblemArrays, need: BlockNeed, core_type: int, loads: TableLoads, costs: PieceCosts
) -> None:
    """Add a piece's share of the tables that are fetched for it. They count as if it had to wait for them."""
    route = arrays.routes[need.fetched_source, core_type]
    size = burst_bytes(route, 0, need.fetched_bytes // need.fetched_lines)
    line = transfer_cost(arrays, route, size, False)
    part = Part.PREPARING.value if need.slices > 1 else Part.TABLES.value
    waiting = _whole_transfer_cycles(arrays, route, arrays.core_types[core_type], need.fetched_lines, line)
    costs.cycles[core_type, part] += waiting * loads.waiting
    add_transfers(costs.demand[core_type, part], route, need.fetched_lines * loads.moving, line, loads.moving)


@subroutine
def sum_piece(
    arrays: ProblemArrays,
    need: BlockNeed,
    steps: Steps,
    overhead: float,
    shape: int,
    loads: TableLoads,
    costs: PieceCosts,
) -> None:
    """Add one piece of a block to its costs, after `cost_start`. `overhead` is its stripe's.

    During the ticks, computing and transferring overlap, so the slower of the two decides. On a core without DMA they
    add up.
    """
    runtime = arrays.runtime
    tile = shape % need.tiles
    slice_number = 1 if need.slices > 2 else 0  # a full one, which need not start on a burst
    lines_part = Part.LINES.value
    for core_type in range(len(costs.cycles)):
        core = arrays.core_types[core_type]
        cycles = costs.cycles[core_type]
        demands = costs.demand[core_type]
        cycles[Part.PREPARING.value] += preparing_cycles(runtime, need)
        if need.fetched_bytes:
            _add_fetched_tables(arrays, need, core_type, loads, costs)
        on_core = overhead
        slowest_stream = 0.0  # a stream's turns follow each other, each with a latency
        on_channels = 0.0
        first_read = 0.0  # nothing can be computed during these two
        last_write = 0.0
        most_turns = 1
        fullest_tick = 0.0  # in which every node fires, but for those that wait for the frame's end
        lines_arrive_in = 0.0  # from a source that does not wait
        paced_lines = 0
        for step in steps:
            count = step.end - step.first
            if step.action == Action.FIRE:
                node = arrays.nodes[step.subject]
                cycles[Part.PREPARING.value] += node.fill_cycles
                one_firing = firing_cycles(arrays, need, step, tile, slice_number, core_type)
                on_core += count * (one_firing + firing_refill_cycles(core, need, node.code_bytes))
                fullest_tick += one_firing if count > 1 else 0
                continue
            if count == 0 or (step.action == Action.MERGE and shape == 0):
                continue
            if step.phase == Phase.IN_PLACE:
                cycles[Part.PREPARING.value] += pointing_cycles(runtime, step)
                continue
            stream = arrays.streams[step.subject]
            route = arrays.routes[step.source, core_type]
            line = line_transfer(arrays, need, step, tile, slice_number, core_type)
            part = part_of(step)
            share = 1.0
            if step.phase == Phase.BEFORE and (stream.frames_back or step.piece_bytes):
                # An earlier frame's lines differ from run to run, and a sliced table from slice to slice.
                part = Part.PREPARING.value
                share = 1.0 if stream.frames_back else loads.waiting
            add_dma_stream(demands[part], route, step, line, share)
            if step.phase != Phase.DURING:
                cycles[part] += share * _whole_transfer_cycles(arrays, route, core, count, line)
                cycles[part] += stream.merge_cycles if step.action == Action.MERGE else 0
                continue
            most_turns = max(most_turns, chunks_of(step))
            one_turn = _batch_cycles(route, core, min(count, step.chunk), line)
            if step.peer != NOBODY:
                on_core += count * line.setup_cycles + _waiting_for_a_queue(core, step, line, one_turn)
                if step.peer == OUTSIDE and stream.line_period:
                    lines_arrive_in = float(line_arrival(stream, count - 1))
                    paced_lines = count
                on_channels += 0 if core.copies_itself else count * line.busy_cycles / core.dma_channels
                continue
            slowest_stream = max(slowest_stream, one_turn * max(count / step.chunk, 1.0))
            on_core += count * line.setup_cycles
            on_channels += count * float(route.latency + line.busy_cycles + line.tail_cycles) / core.dma_channels
            exposed = one_turn - min(count, step.chunk) * line.setup_cycles - runtime.dma_turn_cycles
            if step.action == Action.READ:
                first_read = max(first_read, exposed)
            else:
                last_write = max(last_write, exposed)

        by_core = on_core + (on_channels if core.copies_itself else first_read + last_write)
        # A tick that takes longer than a line may lose one. It counts as if the source had to be as slow as that.
        by_dma = max(max(on_channels, slowest_stream), max(lines_arrive_in, paced_lines * fullest_tick))
        for link in range(len(arrays.links)):
            demand = demands[lines_part, link]
            if demand.transfers:
                by_dma = max(by_dma, demand.busy_cycles + arrays.links[link].latency)
        cycles[lines_part] = max(max(by_core, by_dma + on_core / most_turns), 1.0)
