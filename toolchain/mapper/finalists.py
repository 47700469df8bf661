"""The simulator judges the best candidates, once each has a layout of the external memory."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.errors import MappingError, OverLimit
from toolchain.mapper.candidates import Candidate, blocks_and_runs
from toolchain.mapper.diagnosis.misfits import external_error
from toolchain.mapper.lowering.lowered import MappingProblem
from toolchain.mapper.result import MOST_STRIPES, count_transfers, simulate_within_limits
from toolchain.partition.deadline import Deadline
from toolchain.schedule.lines.blocks import Action, Block
from toolchain.schedule.plan.frames import ExternalMemoryError, Run
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.simulate.outcome import Outcome

_MOST_FINALISTS = 40

# If a mapping leaves cores unused, its heaviest blocks are spread over all cores, where that makes it hardly longer.
_MOST_BLOCKS_SPREAD = 4
_HARDLY_LONGER = 1.01
_LEAST_GAIN_IN_STRIPES = 2  # as a factor

# If the frames do not fit in the scheduler's order, frugal orders are tried, with so much noise each.
_FRUGAL_NOISES = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5)  # times the largest frame


def _frugal_order(
    app: Application, blocks: list[Block], runs: list[Run], rng: np.random.Generator, noise: float
) -> list[Run]:
    """One frame after another, each time taking the block that adds the least to the external memory."""
    size = [stream.frame_bytes for stream in app.streams]
    noise_bytes = noise * max(size)
    reads = [
        {app.stored(step.subject) for step in block.steps_that(Action.READ) if not step.frames_back} for block in blocks
    ]
    writes = [set(block.streams(Action.WRITE)) for block in blocks]
    readers_left = Counter(stream for streams in reads for stream in streams)
    readers_left.update([*app.outputs, *app.history])  # the caller reads those, or a later frame does

    def growth(block: int) -> float:
        written = sum(size[stream] for stream in writes[block])
        freed = sum(size[stream] for stream in reads[block] if readers_left[stream] == 1)
        return written - freed + noise_bytes * rng.random()

    available = {number for number, stream in enumerate(app.streams) if stream.producer is None}
    place_of: dict[int, int] = {}
    while len(place_of) < len(blocks):
        heed_cutoff()
        ready = [block for block in range(len(blocks)) if block not in place_of and reads[block] <= available]
        chosen = min(ready, key=growth)
        place_of[chosen] = len(place_of)
        available |= writes[chosen]
        readers_left.subtract(reads[chosen])
    return sorted(runs, key=lambda run: (run.frame, place_of[run.block]))


def _plan(problem: MappingProblem, candidate: Candidate, frames: int) -> Plan:
    """Raise the least bad ExternalMemoryError if no order of the runs fits."""
    blocks, runs = blocks_and_runs(problem.arrays, candidate, frames)
    rng = np.random.default_rng(0)
    frugal_orders = (_frugal_order(problem.app, blocks, runs, rng, noise) for noise in _FRUGAL_NOISES)
    failures = []
    for order in itertools.chain([runs], frugal_orders):
        try:
            plan = make_plan(problem.app, problem.machine, problem.arrays, blocks, order)
        except ExternalMemoryError as error:
            failures.append(error)
        else:
            return replace(plan, short_of_memory=True) if failures else plan
    raise min(failures, key=lambda error: error.needed)


def _heaviest_blocks(outcome: Outcome) -> list[Block]:
    computing: Counter[Block] = Counter()
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        computing[outcome.plan.blocks[run.block]] += timing.compute
    return [block for block, _ in computing.most_common(_MOST_BLOCKS_SPREAD)]


class FinalistJudge:
    """Keeps the best simulated mapping of all the candidates that it is shown: the shortest, or with least traffic."""

    def __init__(
        self, problem: MappingProblem, frames: int, deadline: Deadline, transfer_budget: int, by_traffic: bool = False
    ) -> None:
        self._by_traffic = by_traffic
        self._problem = problem
        self._frames = frames
        self._deadline = deadline
        self._transfer_budget = transfer_budget  # for each call of `judge`
        self._best: Outcome | None = None
        self._failures: list[ExternalMemoryError] = []
        self._seen: set[tuple[int, float]] = set()  # candidates that agree in blocks and estimate are taken as equal
        self.short_of_memory = False  # the external memory has refused a candidate, or held one back
        self.over_limit: OverLimit | None = None  # why a candidate could not be simulated

    def judge(self, candidates: Sequence[Candidate]) -> None:
        """Simulate distinct candidates in turn, until the budget or the time is spent."""
        transfers_left = self._transfer_budget
        for place, candidate in enumerate(candidates[:_MOST_FINALISTS]):
            if self._best and (transfers_left <= 0 or (place > 0 and self._deadline.passed)):
                return
            identity = candidate.blocks, candidate.estimate
            if identity in self._seen:
                continue
            self._seen.add(identity)
            if outcome := self._simulated(candidate):
                transfers_left -= count_transfers(outcome.plan)
                if self._best is None or self._rating(outcome) < self._rating(self._best):
                    self._best = outcome

    def _simulated(self, candidate: Candidate) -> Outcome | None:
        """Return None if it does not fit the external memory or a limit, and note which."""
        try:
            plan = _plan(self._problem, candidate, self._frames)
            self.short_of_memory |= plan.short_of_memory
            return simulate_within_limits(plan)
        except ExternalMemoryError as error:
            self._failures.append(error)
            self.short_of_memory = True
        except OverLimit as error:
            self.over_limit = error
        return None

    def _rating(self, outcome: Outcome) -> tuple[int, int]:
        moved = outcome.transfer_bytes["total"]
        return (moved, outcome.makespan) if self._by_traffic else (outcome.makespan, moved)

    def use_idle_cores(self) -> None:
        """Where the memory sets the pace, a few cores keep up, but only if the kernels are as quick as their costs say.

        Those are the least certain figures, so headroom on the cores is worth a little time.
        """
        shortest = self.winner()
        cores = len(self._problem.machine.cores)
        if len({run.core for run in shortest.plan.runs}) == cores:
            return
        for block in _heaviest_blocks(shortest):
            stripes = min(block.most_stripes, math.ceil(cores / block.tiles), MOST_STRIPES)
            if stripes < block.stripes * _LEAST_GAIN_IN_STRIPES or self._deadline.passed:
                continue
            candidate = Candidate.of_blocks(self.winner().plan.blocks)
            candidate.pieces[candidate.block_of[block.nodes[0]]] = stripes * block.tiles
            spread = self._simulated(candidate)
            if spread and spread.makespan <= shortest.makespan * _HARDLY_LONGER:
                self._best = spread

    @property
    def has_winner(self) -> bool:
        return self._best is not None

    @property
    def nearest_miss(self) -> MappingError | None:
        """What kept the candidates from winning: the least shortage of external memory, or else a limit."""
        if not self._failures:
            return self.over_limit
        nearest = min(self._failures, key=lambda error: error.needed)
        return external_error(self._problem.app, self._problem.machine, nearest)

    def winner(self) -> Outcome:
        """Raise a MappingError if no candidate has fitted."""
        if self._best is None:
            raise self.nearest_miss or AssertionError("no candidate was judged")
        return self._best
