"""The simulator judges the best candidates, once each has a layout of the external memory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from toolchain.errors import MappingError
from toolchain.mapper.candidates import Candidate, runs_of
from toolchain.mapper.problem import MappingProblem
from toolchain.mapper.result import MOST_RUNS, count_transfers, simulate_within_limits
from toolchain.partition.deadline import Deadline
from toolchain.schedule.blocks import Action, Block, plan_block
from toolchain.schedule.external import ExternalMemoryError, Run
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.plan import Plan, make_plan
from toolchain.simulate.outcome import Outcome

_FRUGAL_ORDERS = 6
_MOST_FINALISTS = 40


def _frugal_order(
    job: MappingProblem, blocks: list[Block], runs: list[Run], rng: np.random.Generator, noise: float
) -> list[Run]:
    """One frame after another, each time taking the block that adds the least to the external memory."""
    size = [stream.frame_bytes for stream in job.app.streams]
    reads, writes = ([set(block.streams(action)) for block in blocks] for action in (Action.READ, Action.WRITE))
    readers = np.bincount([s for own in reads for s in own], minlength=len(size))
    readers[list(job.app.outputs)] += 1
    made, rank = set(job.app.inputs), dict[int, int]()

    def growth(b: int) -> float:
        return (sum(size[s] for s in writes[b]) - sum(size[s] for s in reads[b] if readers[s] == 1)) + noise * max(
            size
        ) * rng.random()

    while len(rank) < len(blocks):
        chosen = min((b for b in range(len(blocks)) if b not in rank and reads[b] <= made), key=growth)
        rank[chosen] = len(rank)
        made |= writes[chosen]
        readers[list(reads[chosen])] -= 1
    return sorted(runs, key=lambda run: (run.frame, rank[run.block]))


def _plan(job: MappingProblem, candidate: Candidate, frames: int) -> Plan:
    if int(candidate.stripes.sum()) * frames > MOST_RUNS:
        raise MappingError(f"the mapping has more runs than the limit of {MOST_RUNS:,}", "use fewer frames")
    runs, block_of = runs_of(job.arrays, candidate, frames)
    members, workspace = (
        [np.flatnonzero(block_of == b) for b in range(candidate.blocks)],
        new_block_workspace(job.arrays),
    )
    blocks = [
        plan_block(job.arrays, workspace, nodes, int(candidate.stripes[candidate.block_of[nodes[0]]]))
        for nodes in members
    ]
    rng, failures = np.random.default_rng(0), list[ExternalMemoryError]()

    def orders() -> Iterator[list[Run]]:
        yield runs
        yield from (_frugal_order(job, blocks, runs, rng, attempt / 2) for attempt in range(_FRUGAL_ORDERS))

    for order in orders():
        try:
            plan = make_plan(job.app, job.machine, job.arrays, blocks, order)
            return replace(plan, short_of_memory=True) if failures else plan
        except ExternalMemoryError as error:
            failures.append(error)
    raise min(failures, key=lambda error: error.needed)


class FinalistJudge:
    """Keeps the shortest simulated mapping of all the candidates that it is shown."""

    def __init__(self, job: MappingProblem, frames: int, deadline: Deadline) -> None:
        self.job, self.frames, self.deadline = job, frames, deadline
        self.best: Outcome | None = None
        self.failures: list[ExternalMemoryError] = []
        self.short_of_memory = False  # the external memory has refused a candidate, or held one back
        self._seen: set[tuple[int, float]] = set()

    def judge(self, candidates: Sequence[Candidate], transfers: int) -> None:
        """Simulate distinct candidates in turn until about `transfers` transfers are spent."""
        for candidate in candidates[:_MOST_FINALISTS]:
            if self.best and (transfers <= 0 or self.deadline.passed):
                return
            if (candidate.blocks, candidate.estimate) in self._seen:
                continue
            self._seen.add((candidate.blocks, candidate.estimate))
            try:
                plan = _plan(self.job, candidate, self.frames)
            except ExternalMemoryError as error:
                self.failures.append(error)
                self.short_of_memory = True
                continue
            outcome = simulate_within_limits(plan)
            self.short_of_memory |= plan.short_of_memory
            transfers -= count_transfers(plan)
            if self.best is None or outcome.makespan < self.best.makespan:
                self.best = outcome
