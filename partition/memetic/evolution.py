"""The steady-state search of the paper's section "Memetic DAH Partitioning", with several offspring under way at once.

With a time limit, offspring are taken as they come. Without one, they are taken in an order that is fixed beforehand,
so that the result is the same on any workers.
"""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.breeding import Individual, Job
from toolchain.partition.memetic.population import Population, population_size
from toolchain.partition.memetic.workers import Workers
from toolchain.partition.settings import OFFSPRING, PAPER_ALGORITHMS, PRESETS, Settings

# How often each operator is chosen.
_PAPER_ODDS = {"recombine": 0.5, "cycle": 0.25, "cycle from new": 0.25}
_ODDS = {
    "recombine": 0.12,
    "cycle": 0.03,
    "cycle from new": 0.02,
    "pairs": 0.08,
    "runs": 0.32,
    "relax": 0.2,
    "shift": 0.15,
    "loosen": 0.08,
}
_ODDS_OF_THE_BEST_AS_PARENT = 0.6  # for our own operators, which never make a partition worse

# Where the other operators take 1. The fixed order follows these, so that workers seldom wait.
_TYPICAL_WORK = {"create": 12, "cycle from new": 12, "runs": 5, "loosen": 4}

# Without a time limit, so many jobs are under way at once. More keep more workers busy, but have older parents.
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
    """Ordered by when they are due."""

    due: int  # when it would end, in typical work, had it a worker to itself
    number: int
    job: Job


@dataclass
class Evolution:
    population: Population
    workers: Workers
    paper_algorithm: str | None  # creates the individuals, and limits the operators to the paper's
    seed: int
    generations: int | None  # None leaves the end to the deadline
    deadline: Deadline
    observe: Callable[[Population], None]  # called after each offspring

    def __post_init__(self) -> None:
        self._pending: dict[Future[Individual], _UnderWay] = {}
        self._next_number = self.population.generation
        self._clock = 0  # in typical work
        self._seconds = self.deadline.remaining
        self._slowest_creation = 0.0  # in seconds
        self._population_size = population_size(self.generations or 0, 1)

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

    def _most_under_way(self) -> int:
        if self.deadline.is_timed:
            return self.workers.count
        share = (self.generations or 0) // _GENERATIONS_PER_JOB_UNDER_WAY
        return min(max(share, _FEWEST_UNDER_WAY), _MOST_UNDER_WAY)

    def _submit_jobs(self) -> None:
        most = self._most_under_way()
        while len(self._pending) < most:
            if self.generations and self._next_number >= self.generations:
                return
            job = self._make_job(self._next_number)
            due = self._clock + _TYPICAL_WORK.get(job.operator, 1)
            self._pending[self.workers.submit(job)] = _UnderWay(due, self._next_number, job)
            self._next_number += 1

    def _collect(self) -> None:
        """Wait a moment for offspring. A failed job is submitted again."""
        if self.deadline.is_timed:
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
            if under_way.job.operator == "create" and self.deadline.is_timed:
                self._slowest_creation = max(self._slowest_creation, offspring.seconds)
                self._population_size = population_size(self._seconds * self.workers.count, self._slowest_creation)

    def _last_call(self, seconds: float) -> None:
        """Jobs under way see the deadline too, and hand back what they have."""
        for future in wait(self._pending, seconds).done:
            if not _failure(future):
                self._admit(future.result(), self._pending[future].job)

    def _admit(self, offspring: Individual, job: Job) -> None:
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
            settings=self._settings(operator, number),
            seed=(self.seed, number ^ 1),  # job 1 thus repeats the default preset's own run, whose result is never lost
            deadline=self.deadline,
        )

    def _choose_operator(self, rng: np.random.Generator) -> str:
        members = len(self.population.members)
        being_created = sum(under_way.job.operator == "create" for under_way in self._pending.values())
        if members == 0 or members + being_created < self._population_size:
            return "create"
        odds = _PAPER_ODDS if self.paper_algorithm else _ODDS
        operator = str(rng.choice(list(odds), p=list(odds.values())))
        if operator == "recombine" and members < 2:
            return "cycle"
        return operator

    def _choose_parents(self, operator: str, rng: np.random.Generator) -> list[Individual]:
        population = self.population
        if operator == "create":
            return []
        if operator == "recombine":
            first = population.tournament(rng)
            second = population.tournament(rng, without=first)
            return sorted((first, second), key=lambda member: member.score)
        if operator in _PAPER_ODDS:  # the paper mutates any member
            return [population.members[rng.integers(len(population.members))]]
        if rng.random() < _ODDS_OF_THE_BEST_AS_PARENT:
            return [population.best]
        return [population.tournament(rng)]

    def _settings(self, operator: str, number: int) -> Settings:
        if self.paper_algorithm:
            return PAPER_ALGORITHMS[self.paper_algorithm]
        if operator == "create" and number == 0:  # a quick answer, in case time is short
            return PRESETS["fast"]
        if operator == "create" and number == 1:
            return PRESETS["default"]
        return OFFSPRING
