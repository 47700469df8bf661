"""A candidate mapping, its estimate, and its runs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from toolchain.jit.types import Array, int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs import cost_block
from toolchain.schedule.draft import DraftMapping, group_members, link_blocks, new_draft
from toolchain.schedule.estimate import estimate
from toolchain.schedule.external import Run
from toolchain.schedule.listing import NO_PREFERENCE, best_list_schedule
from toolchain.schedule.plan import Plan


@dataclass(frozen=True, eq=False)
class Candidate:
    """All that the search decides. The list scheduler derives the cores and the order from it."""

    block_of: Array  # by node; blocks count from 0, without gaps
    stripes: Array  # by block
    bias: Array  # by block: scales its priority
    preferred: Array  # by block: a core, or NO_PREFERENCE
    estimate: float = np.inf  # of the makespan, in cycles

    @classmethod
    def plain(cls, block_of: Array) -> "Candidate":
        """Just these blocks, which may have any numbers: one stripe each, and no preferences."""
        numbers, block_of = np.unique(block_of, return_inverse=True)
        blocks = len(numbers)
        return cls(block_of, stripes=int64s(blocks, 1), bias=np.ones(blocks), preferred=int64s(blocks, NO_PREFERENCE))

    @classmethod
    def of_plan(cls, plan: Plan) -> "Candidate":
        """Its blocks and stripes, with no preferences."""
        block_of = plan.block_of
        candidate = cls.plain(np.array([block_of[node] for node in range(len(block_of))]))
        candidate.stripes[:] = [block.stripes for block in plan.blocks]
        return candidate

    @property
    def blocks(self) -> int:
        return len(self.stripes)

    def striped(self, stripes: int) -> "Candidate":
        """A block that cannot have so many will get as many as it can."""
        return replace(self, stripes=int64s(self.blocks, stripes))


def shortest_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: candidate.estimate)


def draft_of(
    arrays: ProblemArrays, candidate: Candidate, frames: int, most_stripes: int = 1, spare_blocks: int = 0
) -> DraftMapping:
    """With every block costed; each must fit some core. The last two arguments leave a search room to grow."""
    blocks = candidate.blocks + spare_blocks
    most_stripes = max(most_stripes, int(candidate.stripes.max()))
    most_runs_a_frame = blocks * most_stripes if spare_blocks else int(candidate.stripes.sum())
    draft = new_draft(arrays, frames, most_stripes, frames * most_runs_a_frame, blocks)
    draft.block_of[:] = candidate.block_of
    draft.tasks.stripes[: candidate.blocks] = candidate.stripes
    draft.tasks.bias[: candidate.blocks] = candidate.bias
    draft.tasks.preferred[: candidate.blocks] = candidate.preferred
    group_members(draft.block_of, draft.member_start, draft.members)
    for block in range(candidate.blocks):
        cost_block(arrays, draft, block)
    return draft


def scheduled(arrays: ProblemArrays, block_of: Array, frames: int, tries: int, rng: np.random.Generator) -> Candidate:
    """These blocks, unstriped, with the best of so many sets of priorities and the estimate for them."""
    candidate = Candidate.plain(block_of)
    draft = draft_of(arrays, candidate, frames)
    link_blocks(arrays, draft)
    best_list_schedule(draft.tasks, draft.timetable, tries, rng)
    return replace(candidate, bias=draft.tasks.bias, estimate=estimate(arrays, draft))


def runs_of(arrays: ProblemArrays, candidate: Candidate, frames: int) -> tuple[list[Run], Array]:
    """The runs in order of their estimated start, with the blocks renumbered so, and each node's new block."""
    draft = draft_of(arrays, candidate, frames)
    estimate(arrays, draft)
    timed = draft.timetable.runs[: draft.timetable.run_count[0]]
    timed = timed[np.argsort(timed["start"], kind="stable")]
    _, first_run_of_block = np.unique(timed["task"], return_index=True)
    new_number = np.argsort(np.argsort(first_run_of_block))
    runs = [
        Run(int(new_number[block]), stripe, frame, core)
        for block, stripe, frame, core in timed[["task", "stripe", "frame", "core"]].tolist()
    ]
    return runs, new_number[candidate.block_of]
