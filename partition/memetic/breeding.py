"""Individuals and the jobs that make them.

A job is a pure function of its arguments, so it may run anywhere, and twice.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.operators import OPERATORS
from toolchain.partition.settings import Search, Settings
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import Score, connectivity, score
from toolchain.partition.structures.quotient import tidy


@dataclass(frozen=True)
class Problem:
    """The data that all jobs of one search share. It goes to each worker once."""

    graph: Graph
    limit: Array
    fitness: Callable[[Array], float] | None = None  # of a partition; lower is better; the cost if absent
    free_split: Array | None = None  # if the block count is free: a balanced partition to fall back on

    @property
    def fills_all_blocks(self) -> bool:
        return self.free_split is None

    def search(self, settings: Settings, seed: int | tuple[int, int], deadline: Deadline) -> Search:
        return Search(settings, np.random.default_rng(seed), deadline, self.fills_all_blocks)

    def tidy(self, block_of: Array) -> Array:
        return tidy(self.graph, block_of.astype(np.int32), len(self.limit), self.fills_all_blocks)


class Individual(NamedTuple):
    """A partition in the population.

    Its arrays have the smallest type that holds the block count, since many are sent.
    """

    score: Score  # with the fitness in place of the cost, if the problem has one
    block_of: Array
    extra_blocks: Array  # λ − 1 by net: the multiset of cut nets, by which individuals are told apart
    seconds: float = 0.0  # that it took to make


@dataclass(frozen=True)
class Job:
    operator: str  # a key of OPERATORS
    parents: tuple[Array, ...]  # the better one first
    settings: Settings
    seed: tuple[int, int]
    deadline: Deadline


def make_individual(problem: Problem, block_of: Array) -> Individual:
    graph = problem.graph
    blocks = len(problem.limit)
    block_of = problem.tidy(block_of)
    rating = score(graph, block_of, problem.limit)
    if problem.fitness:
        rating = rating._replace(cost=problem.fitness(block_of))
    extra_blocks = connectivity(graph.net_start, graph.pins, block_of)
    small_type = np.min_scalar_type(blocks)
    return Individual(rating, block_of.astype(small_type), extra_blocks.astype(small_type))


def breed(problem: Problem, job: Job) -> Individual:
    began = time.monotonic()
    search = problem.search(job.settings, job.seed, job.deadline)
    parents = [parent.astype(np.int32) for parent in job.parents]
    block_of = OPERATORS[job.operator](problem.graph, problem.limit, search, *parents)
    offspring = make_individual(problem, block_of)
    return offspring._replace(seconds=time.monotonic() - began)
