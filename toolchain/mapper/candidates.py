"""A candidate mapping, its estimate, and its runs."""

from dataclasses import dataclass, replace

import numpy as np

from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs import cost_block
from toolchain.schedule.draft import DraftMapping, group_members, link_blocks, new_draft
from toolchain.schedule.estimate import estimate
from toolchain.schedule.external import Run
from toolchain.schedule.jit import Array
from toolchain.schedule.listing import best_list_schedule


@dataclass(frozen=True, eq=False)
class Candidate:
    block_of: Array  # by node; blocks count from 0, without gaps
    stripes: Array
    bias: Array
    preferred: Array
    estimate: float = np.inf

    @classmethod
    def plain(cls, label: Array) -> "Candidate":
        labels, block_of = np.unique(label, return_inverse=True)
        return cls(block_of, np.ones(len(labels), np.int64), np.ones(len(labels)), np.full(len(labels), -1))

    @property
    def blocks(self) -> int:
        return len(self.stripes)


def draft_of(
    arrays: ProblemArrays, candidate: Candidate, frames: int, most_stripes: int = 1, spare_blocks: int = 0
) -> DraftMapping:
    """Every block must fit some core."""
    blocks, most_stripes = candidate.blocks + spare_blocks, max(most_stripes, int(candidate.stripes.max()))
    most_runs = frames * (blocks * most_stripes if spare_blocks else int(candidate.stripes.sum()))
    draft = new_draft(arrays, frames, most_stripes, most_runs, blocks)
    draft.block_of[:] = candidate.block_of
    for name in ("stripes", "bias", "preferred"):
        getattr(draft.tasks, name)[: candidate.blocks] = getattr(candidate, name)
    group_members(draft.block_of, draft.member_start, draft.members)
    for block in range(candidate.blocks):
        cost_block(arrays, draft, block)
    return draft


def scheduled(
    arrays: ProblemArrays, candidate: Candidate, frames: int, tries: int, rng: np.random.Generator
) -> Candidate:
    """With the best priorities that the list scheduler finds, and the estimate for them."""
    draft = draft_of(arrays, candidate, frames)
    link_blocks(arrays, draft)
    best_list_schedule(draft.tasks, draft.timetable, tries, rng)
    return replace(candidate, bias=draft.tasks.bias, estimate=estimate(arrays, draft))


def runs_of(arrays: ProblemArrays, candidate: Candidate, frames: int) -> tuple[list[Run], Array]:
    """The runs in order of their estimated start, with the blocks renumbered so, and each node's new block."""
    draft = draft_of(arrays, candidate, frames)
    estimate(arrays, draft)
    rows = draft.timetable.runs[: draft.timetable.run_count[0]]
    rows = rows[np.argsort(rows["start"], kind="stable")]
    number = np.argsort(np.argsort(np.unique(rows["task"], return_index=True)[1]))
    runs = [Run(int(number[task]), *rest) for task, *rest in rows[["task", "stripe", "frame", "core"]].tolist()]
    return runs, number[candidate.block_of]
