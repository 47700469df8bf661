"""Simulated annealing over blocks, their splits, priorities and cores together: one chain, from hot to cold."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from toolchain.jit.random import new_random
from toolchain.jit.types import int64s
from toolchain.mapper.candidates import Candidate, Score, search_state_of
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.search.acceptance import BestState, Chain, Energy, Prices, take_steps
from toolchain.mapper.search.change import Change, Mover
from toolchain.partition.deadline import Deadline
from toolchain.partition.structures.graph import rings
from toolchain.schedule.search.rough import new_block_memo
from toolchain.schedule.search.state import SearchState

_ROUNDS = 24
_HOTTEST = 0.001  # as fractions of the energy
_COLDEST = 0.00002
_HOTTER_BELOW_NODES = 300  # in a small application, every move is a large change
_DEARER_LACK = 1.3  # the factor on the price of lacking memory, after each round that ends with some
_STEPS_BETWEEN_CLOCK_READS = 500

# A chain may add a few blocks, and as many again as it starts with, up to a point.
LEAST_SPARE_BLOCKS = 8
_MOST_FURTHER_BLOCKS = 64


class CoolingSchedule(NamedTuple):
    moves: tuple[int, ...]  # the mix to draw from
    steps: int  # in all rounds together
    frames: int
    most_pieces: int
    prices: Prices
    heat: float = 1.0  # times the usual first temperature
    is_rough: bool = False  # moves are scored by the rough makespan


def _new_chain(lowered: Lowered, state: SearchState, schedule: CoolingSchedule, rng: np.random.Generator) -> Chain:
    _, next_in_group = rings(lowered.group_of.astype(np.int32))
    _, next_in_stage_group = rings(lowered.stage_group_of.astype(np.int32))
    mover = Mover(
        mix=np.array(schedule.moves, np.int64),
        most_pieces=schedule.most_pieces,
        next_in_group=next_in_group.astype(np.int64),
        next_in_stage_group=next_in_stage_group.astype(np.int64),
        moved=int64s(2 * len(lowered.group_of)),
        old_labels=int64s(2 * len(lowered.group_of)),
        change=Change.new(),
        random=new_random(rng),
    )
    best = BestState(
        block_of=state.block_of.copy(),
        label_of=state.label_of.copy(),
        pieces=state.wanted_pieces.copy(),
        tiles=state.wanted_tiles.copy(),
        slices=state.wanted_slices.copy(),
        bias=state.tasks.bias.copy(),
        preferred=state.tasks.preferred.copy(),
    )
    energy = Energy.new(current=np.inf, best=np.inf, makespan_of_best=np.inf, bytes_of_best=np.inf)
    return Chain(mover, schedule.prices, new_block_memo(), energy, best)


def _best_candidate(chain: Chain) -> Candidate:
    best = chain.best
    used, block_of = np.unique(best.block_of, return_inverse=True)
    return Candidate(
        block_of=block_of,
        label_of=best.label_of.copy(),
        pieces=best.pieces[used],
        tiles=best.tiles[used],
        slices=best.slices[used],
        bias=best.bias[used],
        preferred=best.preferred[used],
        score=Score(chain.energy.makespan_of_best, chain.energy.bytes_of_best),
    )


def anneal(
    lowered: Lowered,
    start: Candidate,
    schedule: CoolingSchedule,
    rng: np.random.Generator,
    deadline: Deadline,
    advance: Callable[[float], None],
) -> list[Candidate]:
    """Return the best candidate after each round that found a better one. Each round has one temperature.

    `advance` is told each fraction of the work done.
    """
    spare_blocks = LEAST_SPARE_BLOCKS + min(start.blocks, _MOST_FURTHER_BLOCKS)
    state = search_state_of(lowered.arrays, start, schedule.frames, schedule.most_pieces, spare_blocks)
    state = state._replace(is_rough=schedule.is_rough)
    chain = _new_chain(lowered, state, schedule, rng)
    hottest = schedule.heat * _HOTTEST * max(1, _HOTTER_BELOW_NODES / len(lowered.group_of))
    round_ends = [deadline.share((number + 1) / _ROUNDS) for number in range(_ROUNDS)]

    found = []
    best_energy = np.inf
    for number, round_end in enumerate(round_ends):
        temperature = hottest * (_COLDEST / _HOTTEST) ** (number / (_ROUNDS - 1))
        steps_left = 0 if deadline.passed else schedule.steps // _ROUNDS
        while True:  # once even without steps, which rates the start
            steps = min(steps_left, _STEPS_BETWEEN_CLOCK_READS)
            take_steps(lowered.arrays, state, chain, steps, temperature)
            steps_left -= steps
            if steps_left == 0 or round_end.passed:
                break
        if chain.energy.lacking_bytes:
            price = chain.prices.per_lacking_byte * _DEARER_LACK
            chain = chain._replace(prices=chain.prices._replace(per_lacking_byte=price))
        if chain.energy.best < best_energy:
            best_energy = chain.energy.best
            found.append(_best_candidate(chain))
        advance(1 / _ROUNDS)
    return found
