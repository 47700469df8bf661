"""The steady-state search of the paper's section "Memetic DAH Partitioning", with several offspring under way at once.

If time is the only budget, offspring are taken as they come. Otherwise they are taken in an order that is fixed
beforehand, so that the result is the same on any workers.
"""

import math
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.breeding import Individual, Job
from toolchain.partition.memetic.operators import WITH_TWO_PARENTS
from toolchain.partition.memetic.population import MOST_MEMBERS, Population, population_size
from toolchain.partition.memetic.recipes import PAPER_ODDS, Recipe
from toolchain.partition.memetic.workers import Workers

_ODDS_OF_THE_BEST_AS_PARENT = 0.6  # for our own operators

# Where the other operators take 1. The fixed order follows these, so that workers seldom wait.
_TYPICAL_WORK = {
    "create": 12,
    "cycle from new": 12,
    "runs": 5,
    "loosen": 4,
    "anneal": 3,
    "anneal runs": 3,
    "anneal levels": 4,
    "anneal levels of runs": 4,
    "anneal together": 4,
    "chain": 8,
    "chain runs": 16,
}

# In the fixed order, so many jobs are under way at once. More keep more workers busy, but have older parents.
_GENERATIONS_PER_JOB_UNDER_WAY = 16
_FEWEST_UNDER_WAY = 4
_MOST_UNDER_WAY = 64

_POLL_SECONDS = 0.05  # how soon Ctrl-C is noticed

# The wait for jobs that the deadline cuts short: a share of the time limit, or longer if there is no result yet.
_LAST_CALL_SHARE = 0.015
_MOST_LAST_CALL_SECONDS = 10.0
_SECONDS_FOR_A_FIRST_RESULT = 1.0


def _failure(future: Future[Individual]) -> BaseException | None:
    return CancelledError() if future.cancelled() else future.exception()


class _UnderWay(NamedTuple):
    """A job that is under way. Such jobs are ordered by when they are due."""

    due: int  # when it would end, in typical work, had it a worker to itself
    number: int
    job: Job


@dataclass
class Evolution:
    population: Population
    workers: Workers
    recipe: Recipe
    seed: int
    generations: int | None  # None leaves the end to the deadline
    deadline: Deadline
    observe: Callable[[Population], None]  # called after each offspring
    most_members: int = MOST_MEMBERS
    most_under_way: int = _MOST_UNDER_WAY
    patience: float = math.inf  # stop after so many offspring in a row that are no new best

    def __post_init__(self) -> None:
        self._pending: dict[Future[Individual], _UnderWay] = {}
        self._next_number = self.population.generation
        self._last_gain = self.population.generation
        self._clock = 0  # in typical work
        self._seconds = self.deadline.remaining
        self._slowest_creation = 0.0  # in seconds
        self._population_size = min(population_size(self.generations or 0, 1), self.most_members)
        self._is_timed = self.generations is None

    def run(self) -> None:
        while not self.deadline.passed:
            self._submit_jobs()
            if not self._pending:
                break
            self._collect()
        if not self.population.members:
            self._last_call(_SECONDS_FOR_A_FIRST_RESULT)
        elif not self.deadline.interrupted.is_set():
            self._last_call(min(self._seconds * _LAST_CALL_SHARE, _MOST_LAST_CALL_SECONDS))

    def _jobs_at_once(self) -> int:
        if self._is_timed:
            return self.workers.count
        share = (self.generations or 0) // _GENERATIONS_PER_JOB_UNDER_WAY
        return max(min(share, self.most_under_way), _FEWEST_UNDER_WAY)

    def _submit_jobs(self) -> None:
        most = self._jobs_at_once()
        while len(self._pending) < most:
            if self.generations and self._next_number >= self.generations:
                return
            if self.population.generation - self._last_gain >= self.patience:
                return
            job = self._make_job(self._next_number)
            due = self._clock + _TYPICAL_WORK.get(job.operator, 1)
            self._pending[self.workers.submit(job)] = _UnderWay(due, self._next_number, job)
            self._next_number += 1

    def _collect(self) -> None:
        """Wait a moment for offspring. A failed job is submitted again."""
        if self._is_timed:
            awaited = list(self._pending)
        else:
            awaited = [min(self._pending, key=self._pending.__getitem__)]
        for future in wait(awaited, _POLL_SECONDS, FIRST_COMPLETED).done:
            under_way = self._pending.pop(future)
            if error := _failure(future):
                self.workers.recover(error)
                self._pending[self.workers.submit(under_way.job)] = under_way
                continue
            offspring = future.result()
            self._clock = under_way.due
            self._admit(offspring, under_way.job)
            if under_way.job.operator == "create" and self._is_timed:
                self._slowest_creation = max(self._slowest_creation, offspring.seconds)
                self._population_size = population_size(self._seconds * self.workers.count, self._slowest_creation)

    def _last_call(self, seconds: float) -> None:
        """Wait a little for the jobs under way. They see the deadline too, and hand back what they have."""
        for future in wait(self._pending, seconds).done:
            if not _failure(future):
                self._admit(future.result(), self._pending[future].job)

    def _admit(self, offspring: Individual, job: Job) -> None:
        if not self.population.members or offspring.score < self.population.best.score:
            self._last_gain = self.population.generation
        if job.operator == "create":
            self.population.members.append(offspring)
        else:
            self.population.insert(offspring)
        self.population.generation += 1
        self.observe(self.population)

    def _make_job(self, number: int) -> Job:
        rng = np.random.default_rng((self.seed, number, 1))  # the 1 keeps these choices apart from the job's own
        operator = self._choose_operator(rng)
        parents = self._choose_parents(operator, rng)
        return Job(
            operator=operator,
            parents=tuple(parent.block_of for parent in parents),
            settings=self.recipe.settings,
            seed=(self.seed, number + 1),  # numpy would take (seed, 0) for the seed alone, which the first run has used
            deadline=self.deadline,
        )

    def _choose_operator(self, rng: np.random.Generator) -> str:
        members = len(self.population.members)
        being_created = sum(under_way.job.operator == "create" for under_way in self._pending.values())
        if members == 0 or members + being_created < self._population_size:
            return "create"
        odds = np.array(list(self.recipe.odds.values()))
        operator = str(rng.choice(list(self.recipe.odds), p=odds / odds.sum()))
        if operator in WITH_TWO_PARENTS and members < 2:
            return "cycle"
        return operator

    def _choose_parents(self, operator: str, rng: np.random.Generator) -> list[Individual]:
        population = self.population
        if operator == "create":
            return []
        if operator in WITH_TWO_PARENTS:
            first = population.tournament(rng)
            second = population.tournament(rng, without=first)
            return sorted((first, second), key=lambda member: member.score)
        if operator in PAPER_ODDS:  # the paper mutates any member
            return [population.members[rng.integers(len(population.members))]]
        if rng.random() < _ODDS_OF_THE_BEST_AS_PARENT:
            return [population.best]
        return [population.tournament(rng)]
