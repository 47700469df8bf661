"""A candidate mapping, and its estimated score."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.records import MOST_RUNS
from toolchain.schedule.search.block_costs import cost_block
from toolchain.schedule.search.contention import estimate_makespan
from toolchain.schedule.search.list_scheduling import best_list_schedule, list_schedule
from toolchain.schedule.search.state import SearchState, group_members, link_blocks, new_search_state
from toolchain.schedule.search.timetable import NO_PREFERENCE, new_timetable


class Score(NamedTuple):
    """The figures that the objectives judge a mapping by. One that is not known yet is infinite."""

    makespan: float = np.inf  # cycles
    moved_bytes: float = np.inf
    ram_bytes: float = np.inf
    preference: int = 0  # its candidate's


UNSCORED = Score()


class BlockFitsNoCore(ValueError):
    """A candidate that was found for some homes of the streams has a block that is too large with others."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A mapping as the search decides it. The list scheduler derives the cores and the order from it."""

    block_of: Array  # by node; blocks count from 0, without gaps
    label_of: Array  # by node: those of a block that have the same label form a stage
    pieces: Array  # by block: those of each slice, which are stripes times tiles, as far as it can have them
    tiles: Array  # by block: the fewest; it gets more if it would not fit otherwise
    slices: Array  # likewise
    bias: Array  # by block: scales its priority
    preferred: Array  # by block: a core, or NO_PREFERENCE
    shares_programs: bool = False  # blocks that follow each other on the cores do, where that spares loading
    score: Score = UNSCORED  # as estimated for the frames that the search looks at
    preference: int = 0  # where the figures are as good as equal, an objective may take the highest
    caveats: tuple[str, ...] = ()  # for the user, should it win
    lowered: Lowered | None = None  # for which it is meant, if that is not its job's: with other homes, or other limits

    @classmethod
    def plain(cls, block_of: Array) -> "Candidate":
        """Return these blocks, which may have any numbers, each in as few pieces as it fits in."""
        numbers, block_of = np.unique(block_of, return_inverse=True)
        blocks = len(numbers)
        return cls(
            block_of=block_of,
            label_of=int64s(len(block_of)),
            pieces=int64s(blocks, 1),
            tiles=int64s(blocks, 1),
            slices=int64s(blocks, 1),
            bias=np.ones(blocks),
            preferred=int64s(blocks, NO_PREFERENCE),
        )

    @classmethod
    def of_blocks(cls, blocks: Sequence[Block]) -> "Candidate":
        """Return these blocks with their stages, stripes, tiles and slices, and without preferences."""
        block_of = int64s(sum(len(block.nodes) for block in blocks))
        label_of = block_of.copy()
        for place, block in enumerate(blocks):
            block_of[list(block.nodes)] = place - block.stage
            label_of[list(block.nodes)] = block.stage
        candidate = replace(cls.plain(block_of), label_of=label_of)
        blocks = [block for block in blocks if block.stage == 0]
        candidate.pieces[:] = [block.stripes * block.tiles for block in blocks]
        candidate.tiles[:] = [block.tiles for block in blocks]
        candidate.slices[:] = [block.slices for block in blocks]
        return candidate

    @property
    def blocks(self) -> int:
        return len(self.pieces)

    @property
    def most_stages(self) -> int:
        """Return the stages of the block that has most."""
        stages = set(zip(self.block_of.tolist(), self.label_of.tolist(), strict=True))
        return max(Counter(block for block, _ in stages).values())

    @property
    def has_stages(self) -> bool:
        return self.most_stages > 1

    @property
    def identity(self) -> tuple[object, ...]:
        """Return what is equal for two candidates that would be planned alike."""
        return (
            *(array.tobytes() for array in (self.block_of, self.label_of, self.pieces, self.tiles, self.slices)),
            self.shares_programs,
            self.score,
            self.lowered,
        )

    def in_pieces(self, pieces: int) -> "Candidate":
        """Return the same blocks, each in so many pieces or in as many as it can have."""
        return replace(self, pieces=int64s(self.blocks, pieces))


def shortest_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.score.makespan)


def search_state_of(
    arrays: ProblemArrays, candidate: Candidate, frames: int, most_pieces: int = 1, spare_blocks: int = 0
) -> SearchState:
    """Return a candidate's state, with every block costed. The last two arguments leave a search room to grow."""
    blocks = candidate.blocks + spare_blocks
    most_pieces = max(most_pieces, int(candidate.pieces.max()), arrays.most_tiles)
    state = new_search_state(arrays, frames, most_pieces, 0, blocks)
    state.block_of[:] = candidate.block_of
    state.label_of[:] = candidate.label_of
    state.wanted_pieces[: candidate.blocks] = candidate.pieces
    state.wanted_tiles[: candidate.blocks] = candidate.tiles
    state.wanted_slices[: candidate.blocks] = candidate.slices
    state.tasks.bias[: candidate.blocks] = candidate.bias
    state.tasks.preferred[: candidate.blocks] = candidate.preferred
    group_members(state.block_of, state.member_start, state.members)
    for block in range(candidate.blocks):
        heed_cutoff()
        if not cost_block(arrays, state, block):
            raise BlockFitsNoCore
    runs = frames * int(state.tasks.pieces[: candidate.blocks].sum())
    if spare_blocks:
        runs = max(runs, MOST_RUNS)
    return state._replace(timetable=new_timetable(state.tasks, frames, runs))


def split_as_for(arrays: ProblemArrays, candidate: Candidate) -> Candidate:
    """Return a candidate that asks for the very splits which it gets with these arrays."""
    state = search_state_of(arrays, candidate, frames=1)
    summaries = state.summaries[: candidate.blocks]
    pieces = summaries["stripes"] * summaries["tiles"]
    return replace(candidate, pieces=pieces, tiles=summaries["tiles"].copy(), slices=summaries["slices"].copy())


def score_of(arrays: ProblemArrays, state: SearchState) -> Score:
    """Schedule a state's costed blocks, and estimate the result."""
    link_blocks(arrays, state)
    if list_schedule(state.tasks, state.timetable) == np.inf:
        return UNSCORED
    makespan = estimate_makespan(arrays, state.tasks, state.timetable, state.costs, state.replay)
    frames = len(state.timetable.placed)
    return Score(makespan, frames * state.summaries["moved_bytes"][np.unique(state.block_of)].sum())


def scored(arrays: ProblemArrays, candidate: Candidate, frames: int) -> Candidate:
    return replace(candidate, score=score_of(arrays, search_state_of(arrays, candidate, frames)))


def scheduled(arrays: ProblemArrays, block_of: Array, frames: int, tries: int, rng: np.random.Generator) -> Candidate:
    """Return these blocks, unstriped and scored, with the best of so many sets of priorities."""
    candidate = Candidate.plain(block_of)
    state = search_state_of(arrays, candidate, frames)
    link_blocks(arrays, state)
    best_list_schedule(state.tasks, state.timetable, tries, rng)
    return replace(candidate, bias=state.tasks.bias[: candidate.blocks], score=score_of(arrays, state))
