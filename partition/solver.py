"""Partition a hypergraph as a request asks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toolchain.jit.ahead import compile_ahead, kernels_in
from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap, thread_map
from toolchain.partition import free_count
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, weight_text, working_graph
from toolchain.partition.memetic.breeding import Problem
from toolchain.partition.memetic.search import evolve
from toolchain.partition.multilevel import partition_once
from toolchain.partition.numbering import renumbered
from toolchain.partition.presets import run_preset
from toolchain.partition.request import Request, check_nodes_fit
from toolchain.partition.solution import NO_PARTITION, Solution
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import best_of, block_loads
from toolchain.partition.structures.quotient import block_cycle, without_gaps


def solve(hypergraph: Hypergraph, blocks: int | None, block_limit: Array, request: Request) -> Solution:
    """Cut into non-empty blocks, none heavier than `block_limit`, with no arc to a lower block number.

    There are `blocks` of them, or with None as many as it takes.
    """
    compile_ahead(kernels_in(["toolchain.partition"]), request.threads)
    graph = working_graph(hypergraph, request.model)
    request.check()
    check_nodes_fit(hypergraph, blocks, block_limit)

    with thread_map(request.threads) as parallel_map:
        graph, old_number = renumbered(graph, request.first_settings.ignores_numbering, parallel_map)
        new_number = orders.positions(old_number)
        starts = [_checked_start(graph, blocks, start, old_number) for start in request.starts]
        problem = _problem(graph, blocks, block_limit, request, starts, new_number)
        solution = _search(problem, [problem.tidy(start) for start in starts], request, new_number, parallel_map)

    _check_balance(hypergraph, problem, solution)
    block_of = solution.block_of
    if blocks is None and not request.fitness:
        block_of = free_count.merged(graph, block_of, block_limit)
    return solution._replace(block_of=block_of[new_number])


def _checked_start(graph: Graph, blocks: int | None, start: Array, old_number: Array) -> Array:
    """Check a partition of the caller's, and return it for the renumbered graph."""
    most = blocks or graph.nodes
    start = np.asarray(start)
    if start.shape != old_number.shape or start.dtype.kind not in "iu" or start.min() < 0 or start.max() >= most:
        raise GraphError(f"the starting partition needs a block from 0 to {most - 1} for each of {graph.nodes} nodes")
    block_of = start[old_number].astype(np.int32)
    if cycle := block_cycle(graph, block_of, most):
        raise GraphError(f"the starting partition's blocks form a cycle: {cycle}")
    return block_of if blocks else without_gaps(block_of)


def _problem(
    graph: Graph, blocks: int | None, block_limit: Array, request: Request, starts: list[Array], new_number: Array
) -> Problem:
    if blocks:
        problem = Problem(graph, np.tile(block_limit, (blocks, 1)))
    else:
        free_split = free_count.best_free_split(graph, block_limit)
        rows = max([free_count.blocks_to_offer(free_split), *(start.max() + 1 for start in starts)])
        problem = Problem(graph, np.tile(block_limit, (rows, 1)), free_split=free_split)
    if fitness := request.fitness:
        return replace(problem, fitness=lambda block_of: fitness(block_of[new_number]))  # in the caller's numbering
    return problem


def _search(
    problem: Problem, starts: list[Array], request: Request, new_number: Array, parallel_map: ParallelMap
) -> Solution:
    graph = problem.graph
    if len(problem.limit) == 1:
        return Solution(int32s(graph.nodes), lower_bound=0)

    def preset_run() -> Solution:
        return run_preset(problem, starts[0] if starts else None, request, parallel_map)

    if request.chosen_algorithm == "exact":
        return _search_exactly(problem, request, preset_run)
    if not request.is_memetic:
        return _with_stronger_run(problem, preset_run(), request, parallel_map)
    is_ours_from_the_start = request.chosen_algorithm == "memetic" and request.first_generation == 0
    first = preset_run() if is_ours_from_the_start else None
    if first and first.lower_bound == NO_PARTITION:
        return first
    if first and first.block_of.max() >= len(problem.limit):  # a proved optimum with a free count may need more
        problem = replace(problem, limit=np.tile(problem.limit[0], (first.block_of.max() + 1, 1)))
    population = evolve(problem, starts, first.block_of if first else None, request, new_number)
    if not population.members or (first is None and population.best.score.overload > 0):
        return preset_run()._replace(generations=population.generation)
    lower_bound = first.lower_bound if first and not problem.fitness else None
    return Solution(population.best.block_of.astype(np.int32), lower_bound, population.generation)


def _with_stronger_run(problem: Problem, first: Solution, request: Request, parallel_map: ParallelMap) -> Solution:
    """Add the strong preset's own multilevel run. It comes after the default's, whose result is thus never lost."""
    if request.settings == request.first_settings or first.lower_bound is not None:
        return first
    search = problem.search(request.settings, request.seed, request.deadline)
    stronger = partition_once(problem.graph, problem.limit, search, parallel_map)
    return Solution(best_of(problem.graph, problem.limit, [first.block_of, stronger]))


def _search_exactly(problem: Problem, request: Request, preset_run: Callable[[], Solution]) -> Solution:
    from toolchain.partition.exact import check_size, solve_exactly  # its solver is slow to import

    rows = len(problem.limit)
    if not problem.fills_all_blocks:
        rows = max(rows, free_count.most_useful_blocks(problem.graph, problem.limit[0]))
    check_size(problem.graph, rows)
    first = preset_run()
    if first.lower_bound is not None:
        return first
    search = problem.search(request.settings, request.seed, request.deadline)
    solution = solve_exactly(problem.graph, np.tile(problem.limit[0], (rows, 1)), search, first.block_of)
    return solution._replace(block_of=without_gaps(solution.block_of))


def _check_balance(hypergraph: Hypergraph, problem: Problem, solution: Solution) -> None:
    blocks = len(problem.limit)
    limits = " and ".join(weight_text(hypergraph, most, kind) for kind, most in enumerate(problem.limit[0]))
    packing = f"acyclic way to pack these node weights into {blocks} blocks of at most {limits}"
    loosen = "raise epsilon or change k" if problem.fills_all_blocks else "raise the maximum weight"
    if solution.lower_bound == NO_PARTITION:
        raise BalanceError(f"there is no {packing}; this is proved", loosen)
    load = block_loads(problem.graph, solution.block_of, int(solution.block_of.max()) + 1)
    too_heavy = np.argwhere(load > problem.limit[0])
    if len(too_heavy):
        block, kind = too_heavy[0]
        raise BalanceError(
            f"found no {packing}, but it is not proved that there is none; "
            f"the best attempt has a block of {weight_text(hypergraph, load[block, kind], kind)}",
            f"{loosen}, or give --algorithm exact time to decide it",
        )
