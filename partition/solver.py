"""From a hypergraph and a request to a partition: checks, the choice of algorithm, and the way back to the caller's numbers."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from toolchain.jit.types import Array
from toolchain.parallel import available_threads, thread_map
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, working_graph
from toolchain.partition.memetic.breeding import Problem, make_individual
from toolchain.partition.memetic.cluster import ClusterWorkers
from toolchain.partition.memetic.evolution import Evolution
from toolchain.partition.memetic.population import Population
from toolchain.partition.memetic.workers import LocalWorkers
from toolchain.partition.multilevel import partition_once, polish, renumbered
from toolchain.partition.settings import ALGORITHMS, MEMETIC_ALGORITHMS, PAPER_ALGORITHMS, PRESETS, Search
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.metrics import block_loads, score
from toolchain.partition.structures.orders import find_cycle, positions
from toolchain.partition.structures.quotient import tidy

DEFAULT_GENERATIONS = 40


@dataclass(frozen=True)
class Snapshot:
    """The state of a memetic search after some generation."""

    generation: int
    best: float
    parts: Callable[[], list[Array]]  # the population, in the caller's numbering


@dataclass(frozen=True)
class Request:
    model: str = "dah"
    preset: str = "default"
    algorithm: str | None = None
    seed: int = 0
    threads: int | None = None
    deadline: Deadline = field(default_factory=Deadline)
    generations: int | None = None
    cluster: str | None = None
    starts: Sequence[Array] = ()  # partitions to begin from
    first_generation: int = 0
    fitness: Callable[[Array], float] | None = None
    observe: Callable[[Snapshot], None] = lambda snapshot: None

    @property
    def chosen_algorithm(self) -> str:
        wants_evolution = self.preset == "strong" or self.generations or self.cluster or self.fitness
        return self.algorithm or ("memetic" if wants_evolution else "multilevel")


def balanced_limit(hypergraph: Hypergraph, blocks: int, epsilon: float) -> Array:
    """(1 + ε) ⌈total / k⌉ for each weight, in exact arithmetic."""
    if not (math.isfinite(epsilon) and epsilon >= 0):
        raise GraphError(f"epsilon must be a number from 0 up, not {epsilon}")
    if blocks < 1:
        raise GraphError(f"k must be at least 1, not {blocks}")
    totals = hypergraph._node_weight.sum(axis=0).tolist()
    return np.array([min(int((1 + Fraction(str(epsilon))) * -(-total // blocks)), total) for total in totals], np.int64)


def _check(hypergraph: Hypergraph, blocks: int, block_limit: Array, request: Request) -> None:
    for name, value, known in (
        ("model", request.model, ("dah", "dag")),
        ("preset", request.preset, PRESETS),
        ("algorithm", request.chosen_algorithm, ALGORITHMS),
    ):
        if value not in known:
            raise GraphError(f"unknown {name} {value!r}", f"choose from {', '.join(known)}")
    if request.seed < 0 or min(1 if count is None else count for count in (request.threads, request.generations)) < 1:
        raise GraphError("the seed must be at least 0, and threads and generations at least 1")
    if request.chosen_algorithm not in MEMETIC_ALGORITHMS and (
        request.generations or request.cluster or request.fitness
    ):
        raise GraphError("generations, a cluster and a fitness need a memetic algorithm", "add --algorithm memetic")
    if blocks > hypergraph.nodes:
        raise BalanceError(f"{hypergraph.nodes} nodes cannot fill {blocks} non-empty blocks", "lower k")
    for node, c in np.argwhere(hypergraph._node_weight > block_limit)[:1]:
        name = hypergraph._names[node] if hypergraph._names else node
        weight = hypergraph._node_weight[node, c]
        raise BalanceError(
            f"node {name} weighs {weight}, but a block may hold only {block_limit[c]}", "raise epsilon or lower k"
        )


def _checked_start(problem: Problem, start: Array, order: Array) -> Array:
    blocks, start = len(problem.limit), np.asarray(start)
    if start.shape != order.shape or start.dtype.kind not in "iu" or start.min() < 0 or start.max() >= blocks:
        raise GraphError(f"the starting partition needs a block from 0 to {blocks - 1} for each of {len(order)} nodes")
    part = start[order].astype(np.int32)
    if cycle := find_cycle(contract(problem.graph, part, blocks)):
        raise GraphError(f"the starting partition's blocks form a cycle: {' -> '.join(map(str, [*cycle, cycle[0]]))}")
    return tidy(problem.graph, part, blocks)


def _evolve(problem: Problem, starts: list[Array], position: Array, request: Request) -> tuple[list[Array], int]:
    def observe(population: Population) -> None:
        members = list(population.members)
        request.observe(
            Snapshot(population.generation, population.best.score.cost, lambda: [m.block_of[position] for m in members])
        )

    population = Population([make_individual(problem, start) for start in starts], request.first_generation)
    generations = request.generations or (DEFAULT_GENERATIONS if request.deadline.at == float("inf") else None)
    paper_algorithm = MEMETIC_ALGORITHMS[request.chosen_algorithm]
    threads = request.threads or available_threads()
    with closing(
        ClusterWorkers(problem, request.cluster) if request.cluster else LocalWorkers(problem, threads)
    ) as workers:
        Evolution(population, workers, paper_algorithm, request.seed, generations, request.deadline, observe).run()
    return [population.best.block_of.astype(np.int32)] if population.members else [], population.generation


def solve(hypergraph: Hypergraph, blocks: int, block_limit: Array, request: Request) -> tuple[Array, int]:
    """Return each node's block, and the number of generations that a memetic search has reached."""
    original = working_graph(hypergraph, request.model)
    _check(hypergraph, blocks, block_limit, request)
    limit, algorithm, generation = np.tile(block_limit, (blocks, 1)), request.chosen_algorithm, 0
    search = Search(
        PAPER_ALGORITHMS.get(algorithm, PRESETS[request.preset]), np.random.default_rng(request.seed), request.deadline
    )
    with thread_map(request.threads) as parallel_map:
        graph, order = renumbered(original, parallel_map)
        del original
        position, fitness = positions(order), request.fitness
        problem = Problem(graph, limit, (lambda part: fitness(part[position])) if fitness else None)
        found = [_checked_start(problem, start, order) for start in request.starts]
        if algorithm in MEMETIC_ALGORITHMS and blocks > 1:
            found, generation = _evolve(problem, found, position, request)
        elif found and blocks > 1:
            found = [tidy(graph, polish(graph, found[0], limit, search, parallel_map), blocks)]
        if not found or score(graph, found[0], limit)[0] > 0:
            found = [partition_once(graph, limit, search, parallel_map)]
    loads = block_loads(graph, found[0], blocks)
    for block, c in np.argwhere(loads > limit)[:1]:
        raise BalanceError(
            f"found no acyclic way to pack these node weights into {blocks} blocks of at most {block_limit[c]}; "
            f"the best attempt has a block of {loads[block, c]}",
            "raise epsilon or change k",
        )
    return found[0][position], generation
