"""Individuals and the jobs that make them. Each job is a pure function of its arguments, so it may run anywhere, and twice."""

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
from toolchain.partition.structures.metrics import connectivity, score
from toolchain.partition.structures.quotient import tidy


@dataclass(frozen=True)
class Problem:
    graph: Graph
    limit: Array
    fitness: Callable[[Array], float] | None = None  # lower is better; the cost if absent


class Individual(NamedTuple):
    rank: tuple[float, float]  # overload, then fitness
    part: Array
    extra_blocks: Array  # λ − 1 by net: the multiset of cut nets
    seconds: float = 0.0


@dataclass(frozen=True)
class Job:
    operator: str
    parents: tuple[Array, ...]  # the better one first
    settings: Settings
    seed: tuple[int, int]
    deadline: Deadline


def individual(problem: Problem, part: Array) -> Individual:
    graph, small = problem.graph, np.min_scalar_type(len(problem.limit))
    part = tidy(graph, part.astype(np.int32), len(problem.limit))
    excess, cost = score(graph, part, problem.limit)
    rank = excess, problem.fitness(part) if problem.fitness else cost
    return Individual(rank, part.astype(small), connectivity(graph.net_start, graph.pins, part).astype(small))


def breed(problem: Problem, job: Job) -> Individual:
    began = time.monotonic()
    search = Search(job.settings, np.random.default_rng(job.seed), job.deadline)
    parents = (parent.astype(np.int32) for parent in job.parents)
    part = OPERATORS[job.operator](problem.graph, problem.limit, search, *parents)
    return individual(problem, part)._replace(seconds=time.monotonic() - began)
