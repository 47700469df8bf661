"""The memetic operators. Each job is a pure function of its arguments, so it may run anywhere, and twice."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .blocks import in_topological_order, refine_pairs
from .graph import Graph, connectivity, group_by, score, subgraph
from .multilevel import Search, refine_by_flows, v_cycle
from .pipeline import finish, partition_once
from .primitives import Array
from .settings import Deadline, Settings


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
    part = finish(graph, part.astype(np.int32), len(problem.limit))
    excess, cost = score(graph, part, problem.limit)
    rank = excess, problem.fitness(part) if problem.fitness else cost
    return Individual(rank, part.astype(small), connectivity(graph.net_start, graph.pins, part).astype(small))


def _create(graph: Graph, limit: Array, search: Search) -> Array:
    return partition_once(graph, limit, search)


def _recombine(graph: Graph, limit: Array, search: Search, better: Array, other: Array) -> Array:
    return v_cycle(graph, better, limit, search, other)


def _cycle(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    return v_cycle(graph, parent, limit, search)


def _cycle_from_new(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    return v_cycle(graph, partition_once(graph, limit, search), limit, search, parent)


def _pairs(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    settings = replace(search.settings, flow_share=search.rng.choice((0.1, 0.3, 0.6)))
    return refine_pairs(graph, parent, limit, search._replace(settings=settings))


def _runs(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    """Partition each run of adjacent blocks from scratch, and recombine that with how the run was cut before."""
    blocks = len(limit)
    part = in_topological_order(graph, parent, blocks, search.rng)
    start, members = group_by(part, blocks)
    width = min(blocks, int(search.rng.choice((2, 2, 3, 4, 4, 6))))
    for first in range(int(search.rng.integers(min(width, blocks - width + 1))), blocks - 1, width):
        count = min(width, blocks - first)
        nodes = np.sort(members[start[first] : start[first + count]])
        if search.deadline.passed:
            break
        run, caps = subgraph(graph, nodes), limit[:count]
        fresh = partition_once(run, caps, search._replace(settings=replace(search.settings, cycles=0)))
        better, other = sorted((part[nodes] - np.int32(first), fresh), key=lambda cut: score(run, cut, caps))
        merged = v_cycle(run, better, caps, search, other)
        if count == 2:
            refine_by_flows(run, merged, caps, search)
        part[nodes] = merged + first
    return part


OPERATORS: dict[str, Callable[..., Array]] = {
    "create": _create,
    "recombine": _recombine,
    "cycle": _cycle,
    "cycle from new": _cycle_from_new,
    "pairs": _pairs,
    "runs": _runs,
}


def breed(problem: Problem, job: Job) -> Individual:
    began = time.monotonic()
    search = Search(job.settings, np.random.default_rng(job.seed), job.deadline)
    parents = (parent.astype(np.int32) for parent in job.parents)
    part = OPERATORS[job.operator](problem.graph, problem.limit, search, *parents)
    return individual(problem, part)._replace(seconds=time.monotonic() - began)
