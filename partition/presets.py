"""The steps that a preset takes on a problem.

The memetic search and the exact one begin with this too, so they never do worse.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap, available_threads
from toolchain.partition.free_count import most_useful_blocks
from toolchain.partition.memetic.breeding import Problem, make_individual
from toolchain.partition.memetic.evolution import Evolution
from toolchain.partition.memetic.population import Population
from toolchain.partition.memetic.recipes import is_small, recipe_for
from toolchain.partition.memetic.workers import LocalWorkers
from toolchain.partition.multilevel import partition_once, polish
from toolchain.partition.prefixes.search import Chained, chain_prefixes
from toolchain.partition.request import Request
from toolchain.partition.settings import Search
from toolchain.partition.solution import NO_PARTITION, Solution
from toolchain.partition.structures.metrics import Score, best_of, cost, score

_MOST_ENUMERATED_NODES = 300  # a larger graph hardly ever has few enough prefixes
_ENUMERATION_WORK = 2  # times the usual

# The short search has so many offspring: fewer for a graph of few nodes, and for one whose offspring take long.
_MOST_OFFSPRING = 200
_OFFSPRING_PER_NODE = 1.0
_OFFSPRING_TIMES_PINS = 2.4e6
_PATIENCE = 60  # offspring without a new best; by then each operator has had several tries
_MEMBERS = 4


def run_preset(problem: Problem, start: Array | None, request: Request, parallel_map: ParallelMap) -> Solution:
    """Improve the caller's `start`, or else begin afresh."""
    graph = problem.graph
    limit = problem.limit
    search = problem.search(request.first_settings, request.seed, request.deadline)
    is_small_search = search.settings.short_search and is_small(graph) and not search.deadline.passed

    found = []
    if is_small_search and graph.nodes <= _MOST_ENUMERATED_NODES:
        chained, is_complete = _try_all_prefixes(problem, search)
        if is_complete and chained is None:
            return Solution(int32s(graph.nodes), NO_PARTITION)
        if is_complete and chained is not None:
            return Solution(chained, cost(graph, chained))
        if chained is not None and chained.max() < len(limit):
            found.append(chained)

    if start is not None:
        found.append(polish(graph, start, limit, search, parallel_map))
    if start is None or score(graph, found[-1], limit).overload > 0:
        found.append(partition_once(graph, limit, search, parallel_map))
    if problem.free_split is not None:
        found.append(polish(graph, problem.free_split, limit, search, parallel_map))
    if is_small_search:
        found.append(_short_search(problem, found, request))
    return Solution(problem.tidy(best_of(graph, limit, found)))


def _try_all_prefixes(problem: Problem, search: Search) -> Chained:
    graph = problem.graph
    limit = problem.limit
    if not problem.fills_all_blocks:  # a proof must allow for every block count
        limit = np.tile(limit[0], (most_useful_blocks(graph, limit[0]), 1))
    return chain_prefixes(graph, limit, search, reach=graph.nodes, work=_ENUMERATION_WORK)


def _short_search(problem: Problem, found: list[Array], request: Request) -> Array:
    """Run a memetic search of fixed length for the least cost, on this process's threads."""
    graph = problem.graph
    problem = replace(problem, fitness=None)
    population = Population([make_individual(problem, block_of) for block_of in found])
    if population.best.score == Score(overload=0, cost=0):
        return best_of(graph, problem.limit, found)
    affordable = _OFFSPRING_TIMES_PINS / (len(graph.pins) + graph.nodes)
    with closing(LocalWorkers(problem, request.threads or available_threads(), may_be_long=False)) as workers:
        evolution = Evolution(
            population=population,
            workers=workers,
            recipe=recipe_for(graph),
            seed=request.seed,
            generations=int(min(_MOST_OFFSPRING, _OFFSPRING_PER_NODE * graph.nodes, affordable)),
            deadline=request.deadline,
            observe=lambda population: None,
            most_members=_MEMBERS,
            most_under_way=_MEMBERS,
            patience=_PATIENCE,
        )
        evolution.run()
    return population.best.block_of.astype(np.int32)
