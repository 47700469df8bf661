"""A run as its core sees it: compute, then a DMA stream's turn, and so on.

Firings touch nothing that another core can see, so all that lie between two turns are added up beforehand.
"""

from collections.abc import Collection
from typing import Annotated, NamedTuple

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Record
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.model import (
    cursor_cycles,
    firing_cycles,
    firing_refill_cycles,
    line_transfer,
    pointing_cycles,
    posting_cycles,
    preparing_cycles,
    tick_cycles,
    turn_cycles,
)
from toolchain.schedule.lines.blocks import Block, Piece
from toolchain.schedule.lines.steps import turns_of
from toolchain.schedule.lines.workspace import NEVER, Action, BlockNeed, Phase, StepRow

POSTING = -1  # in place of a step
_EXTRA_TURNS = 3  # of a DMA stream, at most: one that is ragged at either end, and one that only waits


class DmaTurn(Record):
    """A turn in which a DMA stream waits for its previous lines, and starts the next.

    The end of a queue waits for the other stage instead. A stage also has a turn to post its progress.
    """

    cycles: int  # since the turn before, without the set-up of transfers
    step: int  # or POSTING
    first_line: int
    lines: int
    progress: int  # a tick: the one that is posted, or the one that the other stage must have posted


class StepCost(Record):
    """The cost of one step in one run."""

    turn_cycles: int  # of a firing, or of a DMA stream's turn
    refill_cycles: float  # of the cache, in a firing
    kernel_cycles: int  # of a node: in its kernel, in all firings
    setup_cycles: int  # of a DMA stream: to start one transfer
    line_bytes: int  # that transfer, in whole bursts
    busy_cycles: int  # and how long that occupies its link
    tail_cycles: int  # and its channel after that
    # The rest is working space.
    turn: int  # its next
    end_turn: int
    tick: int  # of its next turn, or NEVER
    last_end: int  # of its latest transfer
    first_asked: int  # when the first line of an input by lines was


class RunTotals(Record):
    preparing_cycles: int  # before the first turn
    final_cycles: int  # after the last turn of a DMA stream
    dma_cycles: int  # of those turns, with the set-up of their transfers
    compute_cycles: int  # of the whole run, with all of the above
    turn_count: int
    turns_before_errands: int  # of those, the ones up to the reads of the first tick
    # The rest is working space.
    elapsed: int  # cycles since the first turn, in the turns themselves
    overhead: float  # and in ticks, cursors and the cache; these need not be whole
    noted: int  # the cycles that the listed turns account for


class Script(NamedTuple):
    need: BlockNeed
    steps: Annotated[Array, StepRow]
    costs: Annotated[Array, StepCost]  # by step
    turns: Annotated[Array, DmaTurn]
    totals: RunTotals


@inlined
def _price_steps(arrays: ProblemArrays, script: Script, tile: int, slice_number: int, core_type: int) -> None:
    for number in range(len(script.steps)):
        step = script.steps[number]
        cost = script.costs[number]
        cost.turn, cost.end_turn = turns_of(step)
        is_ticking = step.phase == Phase.DURING and cost.turn < cost.end_turn
        cost.tick = step.offset + cost.turn * step.period if is_ticking else NEVER
        if step.action == Action.FIRE:
            node = arrays.nodes[step.subject]
            cost.turn_cycles = firing_cycles(arrays, script.need, step, tile, slice_number, core_type)
            cost.refill_cycles = firing_refill_cycles(arrays.core_types[core_type], script.need, node.code_bytes)
            cost.kernel_cycles = (cost.end_turn - cost.turn) * (cost.turn_cycles - arrays.runtime.step_cycles)
            script.totals.preparing_cycles += node.fill_cycles
        elif step.phase == Phase.IN_PLACE:
            script.totals.preparing_cycles += pointing_cycles(arrays.runtime, step)
        else:
            cost.turn_cycles = turn_cycles(arrays, step)
            line = line_transfer(arrays, script.need, step, tile, slice_number, core_type)
            cost.line_bytes, cost.setup_cycles, cost.busy_cycles, cost.tail_cycles = line


@inlined
def _cycles_since_the_last_turn(totals: RunTotals) -> int:
    cycles = totals.elapsed + round(totals.overhead) - totals.noted
    totals.noted += cycles
    return cycles


@subroutine
def _take_turn(arrays: ProblemArrays, script: Script, number: int) -> None:
    """Add a step's next turn to the script."""
    step = script.steps[number]
    cost = script.costs[number]
    totals = script.totals
    turn = cost.turn
    cost.turn += 1
    totals.elapsed += cost.turn_cycles
    if step.action == Action.FIRE:
        totals.overhead += cost.refill_cycles + cursor_cycles(arrays, step, turn, turn + 1)
        return
    listed = script.turns[totals.turn_count]
    totals.turn_count += 1
    listed.cycles = _cycles_since_the_last_turn(totals)
    listed.step = number
    listed.first_line = max(turn * step.chunk, step.first)
    listed.lines = max(min((turn + 1) * step.chunk, step.end) - listed.first_line, 0)
    listed.progress = step.offset + turn * step.period - step.lag
    totals.dma_cycles += cost.turn_cycles + listed.lines * cost.setup_cycles
    totals.compute_cycles += listed.lines * cost.setup_cycles
    if step.action == Action.MERGE and cost.turn == cost.end_turn:  # the other runs' part has now arrived
        totals.elapsed += arrays.streams[step.subject].merge_cycles


@inlined
def _post(arrays: ProblemArrays, script: Script, next_tick: int) -> None:
    totals = script.totals
    totals.elapsed += posting_cycles(arrays)
    listed = script.turns[totals.turn_count]
    totals.turn_count += 1
    listed.cycles = _cycles_since_the_last_turn(totals)
    listed.step = POSTING
    listed.progress = next_tick


@inlined
def _take_ticks(arrays: ProblemArrays, script: Script) -> None:
    """Add the turns of all ticks, as the loop in the block's function takes them."""
    need = script.need
    paced_tick = NEVER  # the one that follows from the last tick without a search
    is_first = True
    while True:
        tick = NEVER
        for cost in script.costs:
            tick = min(tick, cost.tick)
        if need.is_staged:
            _post(arrays, script, tick)
        if tick == NEVER:
            return
        script.totals.overhead += tick_cycles(arrays.runtime, need, 1, tick != paced_tick)
        for number in range(len(script.steps)):
            cost = script.costs[number]
            if is_first and script.steps[number].action == Action.FIRE:
                script.totals.turns_before_errands = script.totals.turn_count
                is_first = False
            if cost.tick == tick:
                _take_turn(arrays, script, number)
                period = script.steps[number].period
                cost.tick = tick + period if cost.turn < cost.end_turn else NEVER
                if period == need.tick_unit:
                    paced_tick = tick + period


@kernel
def _write_script(arrays: ProblemArrays, script: Script, tile: int, slice_number: int, core_type: int) -> None:
    totals = script.totals
    _price_steps(arrays, script, tile, slice_number, core_type)
    has_work = has_ticked = False
    for number in range(len(script.steps)):
        cost = script.costs[number]
        has_work |= script.steps[number].first < script.steps[number].end
        if script.steps[number].phase == Phase.DURING and not has_ticked:
            _take_ticks(arrays, script)
            has_ticked = True
        while cost.turn < cost.end_turn:
            _take_turn(arrays, script, number)
    totals.preparing_cycles = totals.preparing_cycles + preparing_cycles(arrays.runtime, script.need) if has_work else 0
    totals.final_cycles = _cycles_since_the_last_turn(totals)
    totals.compute_cycles += totals.preparing_cycles + totals.noted


def most_postings(block: Block, stripe: int) -> int:
    """Return the most times that a run posts its progress: at its start, and after each tick in which it has a turn."""
    if block.stages == 1:
        return 0
    steps = block.step_rows[stripe]
    steps = steps[steps["phase"] == Phase.DURING]
    turns = (steps["end"] - steps["first"]) // steps["chunk"] + _EXTRA_TURNS
    first_ticks = steps["offset"] + steps["first"] // steps["chunk"] * steps["period"]
    ticks = ((first_ticks + turns * steps["period"]).max() - first_ticks.min()) // block.need.tick_unit
    return 1 + int(min(ticks, turns.sum()))


def make_script(arrays: ProblemArrays, block: Block, piece: Piece, core_type: int, skipped: Collection[int]) -> Script:
    """Return the script of one piece of a block on one type of core. The `skipped` steps move nothing."""
    steps = block.step_rows[piece.stripe].copy()
    steps["end"][list(skipped)] = steps["first"][list(skipped)]
    turns = (steps["end"] - steps["first"]) // steps["chunk"] + _EXTRA_TURNS
    most_turns = int(turns[steps["action"] != Action.FIRE].sum()) + most_postings(block, piece.stripe)
    script = Script(block.need, steps, StepCost.zeros(len(steps)), DmaTurn.zeros(most_turns), RunTotals.new())
    _write_script(arrays, script, piece.tile, piece.slice, core_type)
    return script._replace(turns=script.turns[: script.totals.turn_count])
