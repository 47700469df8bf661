"""The annealer's inner loop: try a move, estimate the makespan, and keep the move or take it back."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.random import random_fraction
from toolchain.jit.types import Floats, Int64s, Record
from toolchain.mapper.search.moves import RECORE, REORDER, Mover, make_change, take_back
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.sums import cost_block
from toolchain.schedule.search.contention import estimate_below
from toolchain.schedule.search.state import SearchState, is_empty


class TieBreak(NamedTuple):
    """Added to the makespan, so that the search has a slope where many mappings are equally long.

    Less work and less traffic leave room for later gains.
    """

    per_core_cycle: float  # for the mean over the cores
    per_memory_cycle: float
    per_byte: float = 0.0  # that is moved; when it is large, the makespan only breaks ties


class Objective(Record):
    """In cycles. The objective is the estimated makespan plus the tie-break."""

    current: float
    best: float
    makespan_of_best: float
    bytes_of_best: float


class BestState(NamedTuple):
    """The decisions of the state with the best objective so far."""

    block_of: Int64s  # by node
    pieces: Int64s  # these four by block
    tiles: Int64s
    bias: Floats
    preferred: Int64s


class Chain(NamedTuple):
    """One walk through the mappings."""

    mover: Mover
    tie_break: TieBreak
    objective: Objective
    best: BestState


@inlined
def _tie_break_and_bytes(state: SearchState, tie_break: TieBreak) -> tuple[float, float]:
    tasks = state.tasks
    moved_bytes = 0.0
    core_cycles = 0.0
    memory_cycles = 0.0
    for block in range(len(tasks.pieces)):
        if is_empty(state.member_start, block):
            continue
        moved_bytes += state.load_bytes[block] * min(tasks.pieces[block], len(tasks.type_of_core))
        for piece in range(tasks.pieces[block]):
            fastest = np.inf
            for core_type in range(tasks.duration.shape[2]):
                fastest = min(fastest, tasks.duration[block, piece, core_type])
            core_cycles += fastest
            core_cycles += tasks.load_time[block]
            memory_cycles += state.demand[block, piece].busy_cycles
            moved_bytes += state.demand[block, piece].moved_bytes
    cores = len(tasks.type_of_core)
    frames = len(state.unfinished)
    cycles = tie_break.per_core_cycle * core_cycles / cores + tie_break.per_memory_cycle * memory_cycles
    return (cycles + tie_break.per_byte * moved_bytes) * frames, moved_bytes * frames


@subroutine
def _accept_below(arrays: ProblemArrays, state: SearchState, chain: Chain, threshold: float) -> bool:
    """Make the costed state the chain's current state, if its objective is below the threshold."""
    extra, moved_bytes = _tie_break_and_bytes(state, chain.tie_break)
    if extra >= threshold:
        return False
    makespan = estimate_below(arrays, state, threshold - extra)
    if not makespan + extra < threshold:
        return False
    objective = chain.objective
    objective.current = makespan + extra
    if objective.current < objective.best:
        objective.best = objective.current
        objective.makespan_of_best = makespan
        objective.bytes_of_best = moved_bytes
        best = chain.best
        for node in range(len(state.block_of)):
            best.block_of[node] = state.block_of[node]
        for block in range(len(best.pieces)):
            best.pieces[block] = state.wanted_pieces[block]
            best.tiles[block] = state.wanted_tiles[block]
            best.bias[block] = state.tasks.bias[block]
            best.preferred[block] = state.tasks.preferred[block]
    return True


@kernel
def take_steps(arrays: ProblemArrays, state: SearchState, chain: Chain, steps: int, temperature: float) -> None:
    """Metropolis steps: a move that makes the objective worse by the fraction f is kept with odds e^(−f / temperature)."""
    change = chain.mover.change
    _accept_below(arrays, state, chain, np.inf)
    for _ in range(steps):
        if not make_change(arrays, state, chain.mover):
            continue
        threshold = chain.objective.current * (1 - temperature * np.log(random_fraction(chain.mover.random)))

        target_changed = change.move not in (REORDER, RECORE)
        fits = not target_changed or cost_block(arrays, state, change.target)
        source_was_costed = fits and change.moved_count > 0
        if source_was_costed:
            fits = cost_block(arrays, state, change.source)
        if fits and _accept_below(arrays, state, chain, threshold):
            continue

        take_back(state, chain.mover)
        if target_changed:
            cost_block(arrays, state, change.target)
        if source_was_costed:
            cost_block(arrays, state, change.source)
