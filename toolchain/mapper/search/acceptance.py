"""The annealer's inner loop: try a move, score what it has changed, and keep the move or take it back.

Most moves are bad, so the tests go from the cheapest to the dearest: whether the blocks still form no cycle, whether
the changed ones fit, whether the cores could do their work in time, the list schedule, and last the contention.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.random import random_fraction
from toolchain.jit.types import Floats, Int64s, Record
from toolchain.mapper.search.change import Mover, take_back
from toolchain.mapper.search.moves import RECORE, REORDER, make_change
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.search.block_costs import copy_costs, cost_block, has_same_split
from toolchain.schedule.search.contention import estimate_makespan
from toolchain.schedule.search.list_scheduling import list_schedule, order_tasks
from toolchain.schedule.search.rough import BlockMemo, block_key, recall_block, remember_block, rough_makespan
from toolchain.schedule.search.state import SearchState, link_blocks


class Prices(NamedTuple):
    """The prices that a chain adds to the makespan. They give it a slope where many mappings are equally long.

    Less work and less traffic leave room for later gains.
    """

    per_core_cycle: float  # for the mean over the cores
    per_link_cycle: float
    per_byte: float = 0.0  # that is moved; when it is large, the makespan only breaks ties
    per_strain_cycle: float = 0.0  # these two as in `BlockSummary`
    per_lacking_byte: float = 0.0


class Energy(Record):
    """The cycles that a chain minimises: the estimated makespan, plus the work and the traffic at its prices."""

    current: float
    lacking_bytes: float  # of the current state; only one that lacks none can be the best
    best: float
    makespan_of_best: float
    bytes_of_best: float


class BestState(NamedTuple):
    """The decisions of the state with the least energy so far."""

    block_of: Int64s  # by node
    label_of: Int64s
    pieces: Int64s  # these five by block
    tiles: Int64s
    slices: Int64s
    bias: Floats
    preferred: Int64s


class Chain(NamedTuple):
    """One walk through the mappings."""

    mover: Mover
    prices: Prices
    memo: BlockMemo
    energy: Energy
    best: BestState


@inlined
def _keep_as_best(state: SearchState, best: BestState) -> None:
    for node in range(len(state.block_of)):
        best.block_of[node] = state.block_of[node]
        best.label_of[node] = state.label_of[node]
    for block in range(len(best.pieces)):
        best.pieces[block] = state.wanted_pieces[block]
        best.tiles[block] = state.wanted_tiles[block]
        best.slices[block] = state.wanted_slices[block]
        best.bias[block] = state.tasks.bias[block]
        best.preferred[block] = state.tasks.preferred[block]


@inlined
def _cost(arrays: ProblemArrays, state: SearchState, chain: Chain, block: int) -> bool:
    """Work out as much of a block's costs as the chain needs. Return whether the block fits some core."""
    key = block_key(state, block)
    is_known, fits = recall_block(chain.memo, key, state, block)
    if not is_known or (fits and not state.is_rough):  # a schedule needs each piece's costs, which no memo holds
        fits = cost_block(arrays, state, block)
        remember_block(chain.memo, key, state, block, fits)
    return fits


@inlined
def _makespan_below(arrays: ProblemArrays, state: SearchState, longest_allowed: float) -> float:
    """Return the state's makespan. It is infinite if even the schedule without contention is too long."""
    if state.is_rough:
        order_tasks(state.tasks, state.timetable)
        return rough_makespan(state)
    if list_schedule(state.tasks, state.timetable) < longest_allowed:
        return estimate_makespan(arrays, state.tasks, state.timetable, state.costs, state.replay)
    return np.inf


@subroutine
def _accept_below(arrays: ProblemArrays, state: SearchState, chain: Chain, threshold: float) -> bool:
    """Make the costed and linked state the chain's current one, if its energy is below the threshold."""
    tasks = state.tasks
    prices = chain.prices
    frames = len(state.timetable.placed)
    frames_per_core = frames / len(tasks.type_of_core)
    priced = 0.0
    least_makespan = 0.0
    moved_bytes = 0.0
    lacking_bytes = 0.0
    for block in tasks.active[: tasks.active_count[0]]:
        summary = state.summaries[block]
        priced += prices.per_core_cycle * summary.core_cycles * frames_per_core
        priced += (prices.per_link_cycle * summary.busy_cycles + prices.per_byte * summary.moved_bytes) * frames
        priced += prices.per_strain_cycle * max(summary.strain_cycles, summary.busy_cycles) * frames
        priced += prices.per_lacking_byte * summary.lacking_bytes
        lacking_bytes += summary.lacking_bytes
        least_makespan += summary.least_cycles * frames_per_core
        moved_bytes += summary.moved_bytes * frames

    longest_allowed = threshold - priced
    if least_makespan >= longest_allowed:
        return False
    makespan = _makespan_below(arrays, state, longest_allowed)
    if not makespan < longest_allowed:
        return False

    energy = chain.energy
    energy.current = makespan + priced
    energy.lacking_bytes = lacking_bytes
    if energy.current < energy.best and lacking_bytes == 0:
        energy.best = energy.current
        energy.makespan_of_best = makespan
        energy.bytes_of_best = moved_bytes
        _keep_as_best(state, chain.best)
    return True


@inlined
def _try_change(arrays: ProblemArrays, state: SearchState, chain: Chain, threshold: float) -> bool:
    """Score the change that was just made. If it is refused, leave the blocks' costs as they were."""
    change = chain.mover.change
    moves_nodes = change.source != change.target
    if moves_nodes and not order_tasks(state.tasks, state.timetable):
        return False

    # Each large function is called in one place only, since every call adds much to the time of compiling.
    blocks = change.target, change.source
    to_cost = 0 if change.move in (REORDER, RECORE) else 2 if moves_nodes else 1
    spare_row = len(state.wanted_pieces)
    costed = 0
    fits = True
    while fits and costed < to_cost:
        copy_costs(state, blocks[costed], spare_row + costed)
        fits = _cost(arrays, state, chain, blocks[costed])
        costed += 1
    if fits and to_cost == 1 and change.moved_count == 0 and has_same_split(state, change.target, spare_row):
        return True  # the block cannot follow the wish, so the score is the same
    if fits and _accept_below(arrays, state, chain, threshold):
        return True
    for place in range(costed):
        copy_costs(state, spare_row + place, blocks[place])
    return False


@kernel
def take_steps(arrays: ProblemArrays, state: SearchState, chain: Chain, steps: int, temperature: float) -> None:
    """Take Metropolis steps. A move that raises the energy by the fraction f is kept with odds e^(−f / temperature)."""
    change = chain.mover.change
    link_blocks(arrays, state)
    _accept_below(arrays, state, chain, np.inf)
    is_linked = True
    for _ in range(steps):
        if not make_change(arrays, state, chain.mover):
            continue
        if change.source != change.target or not is_linked:
            link_blocks(arrays, state)
        threshold = chain.energy.current * (1 - temperature * np.log(random_fraction(chain.mover.random)))
        is_kept = _try_change(arrays, state, chain, threshold)
        if not is_kept:
            take_back(state, chain.mover)
        is_linked = is_kept or change.source == change.target
