"""A candidate mapping, its estimate, and its runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.errors import OverLimit
from toolchain.jit.types import Array, int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.sums import cost_block
from toolchain.schedule.lines.blocks import Block, plan_block
from toolchain.schedule.plan.frames import Run
from toolchain.schedule.search.contention import estimate
from toolchain.schedule.search.list_scheduling import NO_PREFERENCE, best_list_schedule, new_timetable
from toolchain.schedule.search.state import SearchState, group_members, link_blocks, new_search_state

MOST_RUNS = 20_000


@dataclass(frozen=True, eq=False)
class Candidate:
    """All that the search decides. The list scheduler derives the cores and the order from it."""

    block_of: Array  # by node; blocks count from 0, without gaps
    pieces: Array  # by block: stripes times tiles, as far as it can have them
    tiles: Array  # by block: the fewest; it gets more if it would not fit otherwise
    bias: Array  # by block: scales its priority
    preferred: Array  # by block: a core, or NO_PREFERENCE
    estimate: float = np.inf  # of the makespan, in cycles
    moved_bytes: float = np.inf  # likewise estimated, if the search has found it

    @classmethod
    def plain(cls, block_of: Array) -> "Candidate":
        """Just these blocks, which may have any numbers: each in as few pieces as it fits in, and no preferences."""
        numbers, block_of = np.unique(block_of, return_inverse=True)
        blocks = len(numbers)
        return cls(
            block_of=block_of,
            pieces=int64s(blocks, 1),
            tiles=int64s(blocks, 1),
            bias=np.ones(blocks),
            preferred=int64s(blocks, NO_PREFERENCE),
        )

    @classmethod
    def of_blocks(cls, blocks: Sequence[Block]) -> "Candidate":
        """With their stripes and tiles, and no preferences."""
        block_of = int64s(sum(len(block.nodes) for block in blocks))
        for number, block in enumerate(blocks):
            block_of[list(block.nodes)] = number
        candidate = cls.plain(block_of)
        candidate.pieces[:] = [block.pieces for block in blocks]
        candidate.tiles[:] = [block.tiles for block in blocks]
        return candidate

    @property
    def blocks(self) -> int:
        return len(self.pieces)

    def in_pieces(self, pieces: int) -> "Candidate":
        """A block that cannot have so many will get as many as it can."""
        return replace(self, pieces=int64s(self.blocks, pieces))


def shortest_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.estimate)


def search_state_of(
    arrays: ProblemArrays, candidate: Candidate, frames: int, most_pieces: int = 1, spare_blocks: int = 0
) -> SearchState:
    """With every block costed; each must fit some core. The last two arguments leave a search room to grow."""
    blocks = candidate.blocks + spare_blocks
    most_pieces = max(most_pieces, int(candidate.pieces.max()), arrays.figures.most_tiles)
    state = new_search_state(arrays, frames, most_pieces, 0, blocks)
    state.block_of[:] = candidate.block_of
    state.wanted_pieces[: candidate.blocks] = candidate.pieces
    state.wanted_tiles[: candidate.blocks] = candidate.tiles
    state.tasks.bias[: candidate.blocks] = candidate.bias
    state.tasks.preferred[: candidate.blocks] = candidate.preferred
    group_members(state.block_of, state.member_start, state.members)
    for block in range(candidate.blocks):
        heed_cutoff()
        cost_block(arrays, state, block)
    runs = frames * int(state.tasks.pieces[: candidate.blocks].sum())
    if spare_blocks:
        runs = max(runs, MOST_RUNS)
    return state._replace(timetable=new_timetable(state.tasks, frames, runs))


def estimated(arrays: ProblemArrays, candidate: Candidate, frames: int) -> Candidate:
    return replace(candidate, estimate=estimate(arrays, search_state_of(arrays, candidate, frames)))


def scheduled(arrays: ProblemArrays, block_of: Array, frames: int, tries: int, rng: np.random.Generator) -> Candidate:
    """These blocks, unstriped, with the best of so many sets of priorities and the estimate for them."""
    candidate = Candidate.plain(block_of)
    state = search_state_of(arrays, candidate, frames)
    link_blocks(arrays, state)
    best_list_schedule(state.tasks, state.timetable, tries, rng)
    return replace(candidate, bias=state.tasks.bias, estimate=estimate(arrays, state))


def too_many_runs(frames: int) -> OverLimit:
    remedy = "lower --frames" if frames > 1 else "give the cores more memory, so that blocks and tiles are fewer"
    return OverLimit(f"the mapping has more runs than the limit of {MOST_RUNS:,}", remedy)


def blocks_and_runs(arrays: ProblemArrays, candidate: Candidate, frames: int) -> tuple[list[Block], list[Run]]:
    """Both in order of their estimated start."""
    state = search_state_of(arrays, candidate, frames)
    if len(state.timetable.runs) > MOST_RUNS:
        raise too_many_runs(frames)
    estimate(arrays, state)
    timed = state.timetable.runs[: state.timetable.run_count[0]]
    timed = timed[np.argsort(timed["start"], kind="stable")]
    new_number = {task: number for number, task in enumerate(dict.fromkeys(timed["task"].tolist()))}
    tiles = state.tiles.tolist()
    blocks = []
    for task in new_number:
        stripes = int(state.tasks.pieces[task]) // tiles[task]
        blocks.append(plan_block(arrays, state.workspace, np.flatnonzero(state.block_of == task), stripes, tiles[task]))
    runs = [
        Run(new_number[task], piece // tiles[task], frame, core, piece % tiles[task])
        for task, piece, frame, core in timed[["task", "piece", "frame", "core"]].tolist()
    ]
    return blocks, runs
