"""The steady-state memetic search of Popp, Schlag, Schulz and Seemaier, with several offspring under way at once."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass, field

import numpy as np

from .breeding import Individual, Job
from .settings import OFFSPRING, PAPER_ALGORITHMS, PRESETS, Deadline, Settings
from .workers import Workers

_CREATION_SHARE = 0.15  # the paper's δ: the part of the budget spent on the first population
_PAPER_OPERATORS = {"recombine": 0.5, "cycle": 0.25, "cycle from new": 0.25}
_ALL_OPERATORS = {"recombine": 0.22, "cycle": 0.05, "cycle from new": 0.08, "pairs": 0.25, "runs": 0.4}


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


@dataclass
class Evolution:
    population: Population
    workers: Workers
    paper_algorithm: str | None  # creates the individuals, and limits the operators to the paper's
    seed: int
    generations: int | None
    deadline: Deadline
    observe: Callable[[Population], None]

    def run(self) -> None:
        population, counted = self.population, self.deadline.at == float("inf")
        size = population_size(self.generations or 0, 1)
        budget, submitted, creation_seconds = self.deadline.remaining, population.generation, list[float]()
        # In a counted run, job i sees the results up to i − lag, however many workers there are.
        lag = min(max((self.generations or 0) // 16, 4), 64)
        pending: dict[Future[Individual], Job] = {}
        while not self.deadline.passed:
            while len(pending) < (lag if counted else self.workers.count) and submitted < (
                self.generations or submitted + 1
            ):
                expected = len(population.members) + sum(job.operator == "create" for job in pending.values())
                job = self._next_job(submitted, create=expected < size or not population.members)
                pending[self.workers.submit(job)] = job
                submitted += 1
            if not pending:
                break
            done, _ = wait(list(pending)[:1] if counted else pending, 0.05, FIRST_COMPLETED)
            for future in done:
                error = CancelledError() if future.cancelled() else future.exception()
                if error:
                    self.workers.recover(error)
                    pending = {self.workers.submit(job) if old is future else old: job for old, job in pending.items()}
                    continue
                offspring = future.result()
                if pending.pop(future).operator == "create":
                    population.members.append(offspring)
                    creation_seconds.append(offspring.seconds)
                    if not counted:
                        size = population_size(budget * self.workers.count, max(creation_seconds))
                else:
                    population.insert(offspring)
                population.generation += 1
                self.observe(population)
        # Jobs under way see the deadline too, and hand back what they have.
        for future in wait(pending, 0 if population.members else 1.0).done:
            if not future.cancelled() and not future.exception():
                population.members.append(future.result())

    def _settings(self, number: int, create: bool) -> Settings:
        if self.paper_algorithm:
            return PAPER_ALGORITHMS[self.paper_algorithm]
        if create and number < 2:  # a quick answer in case time is short, and a thorough one
            return PRESETS["default" if number else "fast"]
        return OFFSPRING

    def _next_job(self, number: int, create: bool) -> Job:
        rng, population = np.random.default_rng((self.seed, number, 1)), self.population
        odds = _PAPER_OPERATORS if self.paper_algorithm else _ALL_OPERATORS
        operator = "create" if create else str(rng.choice(list(odds), p=list(odds.values())))
        if operator == "recombine" and len(population.members) < 2:
            operator = "cycle"
        parents = []
        if operator == "recombine":
            first = population.tournament(rng)
            parents = sorted((first, population.tournament(rng, without=first)), key=lambda member: member.rank)
        elif operator in ("pairs", "runs"):
            parents = [population.best if rng.random() < 0.6 else population.tournament(rng)]
        elif not create:
            parents = [population.members[rng.integers(len(population.members))]]
        parts = tuple(parent.part for parent in parents)
        return Job(operator, parts, self._settings(number, create), (self.seed, number), self.deadline)
