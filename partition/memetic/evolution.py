"""The steady-state memetic search of Popp, Schlag, Schulz and Seemaier, with several offspring under way at once."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.breeding import Individual, Job
from toolchain.partition.memetic.workers import Workers
from toolchain.partition.settings import OFFSPRING, PAPER_ALGORITHMS, PRESETS, Settings

_CREATION_SHARE = 0.15  # the paper's δ: the part of the budget spent on the first population
_LAST_CALL_SHARE = 0.015  # of the time budget: the wait for jobs that the deadline cuts short
_PAPER_ODDS = {"recombine": 0.5, "cycle": 0.25, "cycle from new": 0.25}
_ODDS = {"recombine": 0.12, "cycle": 0.03, "cycle from new": 0.02}
_ODDS |= {"pairs": 0.08, "runs": 0.32, "relax": 0.2, "shift": 0.15, "loosen": 0.08}
_TYPICAL_WORK = {"create": 12, "cycle from new": 12, "runs": 5, "loosen": 4}  # where the others take 1


@dataclass
class Population:
    members: list[Individual] = field(default_factory=list)
    generation: int = 0  # offspring so far, the first population included

    @property
    def best(self) -> Individual:
        return min(self.members, key=lambda member: member.rank)

    def tournament(self, rng: np.random.Generator, without: Individual | None = None) -> Individual:
        entrants = [member for member in self.members if member is not without]
        drawn = rng.choice(len(entrants), min(2, len(entrants)), replace=False)
        return min((entrants[i] for i in drawn), key=lambda member: member.rank)

    def insert(self, offspring: Individual) -> None:
        """Evict the most similar of those that are no better than the offspring."""
        cut = offspring.extra_blocks.astype(np.int32)
        distances = {
            i: int(np.abs(cut - member.extra_blocks).sum())
            for i, member in enumerate(self.members)
            if member.rank >= offspring.rank
        }
        if distances:
            self.members[min(distances, key=distances.__getitem__)] = offspring


def population_size(budget: float, per_individual: float) -> int:
    return int(max(3, min(50, _CREATION_SHARE * budget / max(per_individual, 1e-6))))


def _failure(future: Future[Individual]) -> BaseException | None:
    return CancelledError() if future.cancelled() else future.exception()


class _UnderWay(NamedTuple):
    due: int  # when it would end, in typical work, had it a worker to itself
    number: int
    job: Job


@dataclass
class Evolution:
    population: Population
    workers: Workers
    paper_algorithm: str | None  # creates the individuals, and limits the operators to the paper's
    seed: int
    generations: int | None
    deadline: Deadline
    observe: Callable[[Population], None]
    _pending: dict[Future[Individual], _UnderWay] = field(default_factory=dict, init=False)

    def run(self) -> None:
        """A timed run takes offspring as they come. A counted one takes them as they fall due, on any workers."""
        population, pending, counted = self.population, self._pending, self.deadline.at == float("inf")
        size, budget = population_size(self.generations or 0, 1), self.deadline.remaining
        number, clock, slowest_creation = population.generation, 0, 0.0
        counted_width = min(max((self.generations or 0) // 16, 4), 64)
        while not self.deadline.passed:
            width = counted_width if counted else self.workers.count
            while len(pending) < width and number < (self.generations or number + 1):
                expected = len(population.members) + sum(each.job.operator == "create" for each in pending.values())
                job = self._next_job(number, create=expected < size or not population.members)
                pending[self.workers.submit(job)] = _UnderWay(clock + _TYPICAL_WORK.get(job.operator, 1), number, job)
                number += 1
            if not pending:
                break
            awaited = [min(pending, key=pending.__getitem__)] if counted else list(pending)
            for future in wait(awaited, 0.05, FIRST_COMPLETED).done:
                under_way = pending.pop(future)
                if error := _failure(future):
                    self.workers.recover(error)
                    pending[self.workers.submit(under_way.job)] = under_way
                    continue
                clock = under_way.due
                self._admit(future.result(), under_way.job)
                if under_way.job.operator == "create" and not counted:
                    slowest_creation = max(slowest_creation, future.result().seconds)
                    size = population_size(budget * self.workers.count, slowest_creation)
        if not population.members:
            self._last_call(1.0)
        elif not self.deadline.interrupted.is_set():
            self._last_call(min(budget * _LAST_CALL_SHARE, 10.0))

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

    def _settings(self, number: int, create: bool) -> Settings:
        if self.paper_algorithm:
            return PAPER_ALGORITHMS[self.paper_algorithm]
        if create and number < 2:  # a quick answer in case time is short, and a thorough one
            return PRESETS["default" if number else "fast"]
        return OFFSPRING

    def _next_job(self, number: int, create: bool) -> Job:
        rng, population = np.random.default_rng((self.seed, number, 1)), self.population
        odds = _PAPER_ODDS if self.paper_algorithm else _ODDS
        operator = "create" if create else str(rng.choice(list(odds), p=list(odds.values())))
        if operator == "recombine" and len(population.members) < 2:
            operator = "cycle"
        parents = []
        if operator == "recombine":
            first = population.tournament(rng)
            parents = sorted((first, population.tournament(rng, without=first)), key=lambda member: member.rank)
        elif not create and operator not in _PAPER_ODDS:
            parents = [population.best if rng.random() < 0.6 else population.tournament(rng)]
        elif not create:
            parents = [population.members[rng.integers(len(population.members))]]
        parts = tuple(parent.part for parent in parents)
        seed = self.seed, number ^ 1  # job 1 thus repeats the default preset's own run, whose result is never lost
        return Job(operator, parts, self._settings(number, create), seed, self.deadline)
