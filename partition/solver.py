"""From a hypergraph and a request to a partition."""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from toolchain.jit.ahead import compile_ahead, kernels_in
from toolchain.jit.types import Array
from toolchain.parallel import ParallelMap, available_threads, thread_map
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, weight_text, working_graph
from toolchain.partition.memetic.breeding import Problem, make_individual
from toolchain.partition.memetic.cluster import ClusterWorkers
from toolchain.partition.memetic.evolution import Evolution
from toolchain.partition.memetic.population import Population
from toolchain.partition.memetic.workers import LocalWorkers, Workers
from toolchain.partition.multilevel import partition_once, polish, renumbered
from toolchain.partition.request import Request, Snapshot, check_nodes_fit
from toolchain.partition.settings import MEMETIC_ALGORITHMS, Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads, score
from toolchain.partition.structures.quotient import block_cycle, tidy

DEFAULT_GENERATIONS = 40  # of a memetic search that has no other budget

FLOW_MODULES = ("toolchain.partition.refinement.flows", "toolchain.partition.refinement.piercing")


class Solution(NamedTuple):
    block_of: Array
    generations: int = 0  # that a memetic search has reached


def solve(hypergraph: Hypergraph, blocks: int, block_limit: Array, request: Request) -> Solution:
    """Cut into `blocks` non-empty blocks, none heavier than `block_limit`, with no arc to a lower block number."""
    compile_ahead(kernels_in(["toolchain.partition"]), request.threads)
    graph = working_graph(hypergraph, request.model)
    request.check()
    check_nodes_fit(hypergraph, blocks, block_limit)

    with thread_map(request.threads) as parallel_map:
        graph, old_number = renumbered(graph, parallel_map)
        new_number = orders.positions(old_number)
        problem = _problem(graph, blocks, block_limit, request, new_number)
        starts = [_checked_start(problem, start, old_number) for start in request.starts]
        block_of, generations = _search(problem, starts, request, new_number, parallel_map)

    _check_balance(hypergraph, problem, block_of)
    return Solution(block_of[new_number], generations)


def _problem(graph: Graph, blocks: int, block_limit: Array, request: Request, new_number: Array) -> Problem:
    limit = np.tile(block_limit, (blocks, 1))
    fitness = request.fitness
    if fitness is None:
        return Problem(graph, limit)
    return Problem(graph, limit, lambda block_of: fitness(block_of[new_number]))  # it sees the caller's numbering


def _checked_start(problem: Problem, start: Array, old_number: Array) -> Array:
    """A partition of the caller's, for the renumbered graph."""
    blocks = len(problem.limit)
    start = np.asarray(start)
    if start.shape != old_number.shape or start.dtype.kind not in "iu" or start.min() < 0 or start.max() >= blocks:
        nodes = len(old_number)
        raise GraphError(f"the starting partition needs a block from 0 to {blocks - 1} for each of {nodes} nodes")
    block_of = start[old_number].astype(np.int32)
    if cycle := block_cycle(problem.graph, block_of, blocks):
        raise GraphError(f"the starting partition's blocks form a cycle: {cycle}")
    return tidy(problem.graph, block_of, blocks)


def _search(
    problem: Problem, starts: list[Array], request: Request, new_number: Array, parallel_map: ParallelMap
) -> Solution:
    """Evolve, or improve the caller's start. If neither applies or gives a balanced result, make one fresh run."""
    graph = problem.graph
    limit = problem.limit
    search = Search(request.settings, np.random.default_rng(request.seed), request.deadline)
    best = None
    generations = 0
    if len(limit) > 1 and request.is_memetic:
        population = _evolve(problem, starts, request, new_number)
        generations = population.generation
        if population.members:
            best = population.best.block_of.astype(np.int32)
    elif len(limit) > 1 and starts:
        best = tidy(graph, polish(graph, starts[0], limit, search, parallel_map), len(limit))
    if best is None or score(graph, best, limit).overload > 0:
        best = partition_once(graph, limit, search, parallel_map)
    return Solution(best, generations)


def _evolve(problem: Problem, starts: list[Array], request: Request, new_number: Array) -> Population:
    def observe(population: Population) -> None:
        members = list(population.members)  # as they are now

        def partitions() -> list[Array]:
            return [member.block_of[new_number] for member in members]

        request.observe(Snapshot(population.generation, population.best.score.cost, partitions))

    population = Population([make_individual(problem, start) for start in starts], request.first_generation)
    generations = request.generations
    if not generations and not request.deadline.is_timed:
        generations = DEFAULT_GENERATIONS
    with closing(_workers(problem, request)) as workers:
        evolution = Evolution(
            population=population,
            workers=workers,
            paper_algorithm=MEMETIC_ALGORITHMS[request.chosen_algorithm],
            seed=request.seed,
            generations=generations,
            deadline=request.deadline,
            observe=observe,
        )
        evolution.run()
    return population


def _workers(problem: Problem, request: Request) -> Workers:
    if request.cluster:
        return ClusterWorkers(problem, request.cluster)
    return LocalWorkers(problem, request.threads or available_threads())


def _check_balance(hypergraph: Hypergraph, problem: Problem, block_of: Array) -> None:
    blocks = len(problem.limit)
    load = block_loads(problem.graph, block_of, blocks)
    too_heavy = np.argwhere(load > problem.limit)
    if len(too_heavy):
        block, kind = too_heavy[0]
        limit = weight_text(hypergraph, problem.limit[block, kind], kind)
        raise BalanceError(
            f"found no acyclic way to pack these node weights into {blocks} blocks of at most {limit}; "
            f"the best attempt has a block of {weight_text(hypergraph, load[block, kind], kind)}",
            "raise epsilon or change k",
        )
