"""The first candidates: the flow of the paper's section "Impact on Imaging Application", or the caller's own blocks."""

import numpy as np

from toolchain.errors import InputError
from toolchain.jit.types import Array, int32s
from toolchain.mapper.candidates import Candidate, estimated, scheduled, shortest_first
from toolchain.mapper.cutting.cutter import Cutter
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.lowering.lowered import MappingProblem
from toolchain.mapper.options import Options
from toolchain.parallel import ParallelMap
from toolchain.partition.errors import BalanceError
from toolchain.partition.request import Request
from toolchain.partition.settings import Search
from toolchain.partition.structures.quotient import block_cycle
from toolchain.schedule.arrays import MOST_TILES
from toolchain.schedule.lines.blocks import plan_block
from toolchain.schedule.lines.line_schedule import new_block_workspace

# Of the time that is left under a time limit.
_TIME_SHARE = {"makespan": 0.3, "traffic": 0.3, "cut": 0.5}  # by objective, since the annealer comes later
_EVOLVING_TIME_SHARE = 0.3

_TILE_COUNTS = (2, 4, 8, 16, 32, 64)
_TIMES_THE_FEWEST_BLOCKS = (1, 1.3)  # the sizes are estimates, and too low


def given_blocks(problem: MappingProblem, options: Options, search: Search) -> Array:
    """Each node's, by the partition in the options. A slice begins in the block of the node that it comes from."""
    assert options.partition is not None
    cutter = Cutter(problem, options.model, problem.arrays.figures.most_tiles)
    return cutter.repair(_checked_partition(problem, cutter, options.partition[problem.origin], options.repair), search)


def cut_candidates(
    problem: MappingProblem, options: Options, search: Search, parallel_map: ParallelMap
) -> list[Candidate]:
    """Partitions whose blocks all fit, list-scheduled, the shortest first."""
    if options.partition is not None:
        return [_scheduled(problem, options, given_blocks(problem, options, search), search.rng)]

    cutter = Cutter(problem, options.model)
    search = search._replace(deadline=options.deadline.share(_TIME_SHARE[options.objective]))
    by_block_count = _minimum_cuts(problem, cutter, options, search, parallel_map)
    candidates = list(by_block_count.values())
    if not search.deadline.passed:
        candidates.append(_scheduled(problem, options, cutter.cut_under_limit(search), search.rng))
    if options.effort.generations and not options.deadline.passed:
        best_count = min(by_block_count, key=lambda count: by_block_count[count].estimate)
        candidates += _evolved(problem, cutter, options, search, best_count)
    return shortest_first(candidates)


def tiled_cuts(problem: MappingProblem, options: Options, search: Search, parallel_map: ParallelMap) -> list[Candidate]:
    """Partitions into the fewer blocks that fit once they are tiled, with no estimate."""
    if not options.has_tiles or options.partition is not None or not problem.arrays.nodes["column_ticks"].any():
        return []
    tasks: list[tuple[Cutter, int]] = []
    for tiles in _TILE_COUNTS:
        cutter = Cutter(problem, options.model, tiles)
        fewest = cutter.fewest_blocks
        counts = {min(round(fewest * factor), cutter.graph.nodes) for factor in _TIMES_THE_FEWEST_BLOCKS}
        has_stalled = len(tasks) > 0 and tasks[-1][0].fewest_blocks == fewest  # the program memory now sets the count
        tasks += [(cutter, count) for count in sorted(counts)]
        if has_stalled:
            break

    def cut(task: tuple[tuple[Cutter, int], Search]) -> Candidate | None:
        (cutter, count), fork = task
        return None if fork.deadline.passed else Candidate.plain(cutter.cut(count, fork))

    search = search._replace(deadline=options.deadline.share(_TIME_SHARE[options.objective]))
    forked = list(zip(tasks, search.fork(len(tasks)), strict=True))
    # The last are the quickest to cut and the likeliest to fit, so a time limit must not fall on them.
    return list(filter(None, parallel_map(cut, reversed(forked))))[::-1]


def plainest_cuts(problem: MappingProblem, options: Options, parallel_map: ParallelMap) -> list[Candidate]:
    """A few quick cuts that depend on no seed, preset or clock. They are every search's last resort."""
    plain = Options(
        preset="fast", frames=options.frames, moves=options.moves, partition=options.partition, repair=options.repair
    )
    search = Search(plain.effort.partitioner, np.random.default_rng(plain.seed), plain.deadline)
    cuts = cut_candidates(problem, plain, search, parallel_map)
    tiled = tiled_cuts(problem, plain, search, parallel_map)
    return cuts + [estimated(problem.arrays, candidate, plain.searched_frames) for candidate in tiled]


def _scheduled(problem: MappingProblem, options: Options, block_of: Array, rng: np.random.Generator) -> Candidate:
    return scheduled(problem.arrays, block_of, options.searched_frames, options.effort.schedules, rng)


def _minimum_cuts(
    problem: MappingProblem, cutter: Cutter, options: Options, search: Search, parallel_map: ParallelMap
) -> dict[int, Candidate]:
    """By the block count asked for. Once the time is up, only the first count is still tried."""
    counts = cutter.block_counts(options.effort.block_counts)

    def cut(task: tuple[int, Search]) -> Candidate | None:
        index, fork = task
        if index > 0 and fork.deadline.passed:
            return None
        options.progress("cutting", index / len(counts))
        return _scheduled(problem, options, cutter.cut(counts[index], fork), fork.rng)

    found = parallel_map(cut, enumerate(search.fork(len(counts))))
    return {count: candidate for count, candidate in zip(counts, found, strict=True) if candidate}


def _evolved(problem: MappingProblem, cutter: Cutter, options: Options, search: Search, blocks: int) -> list[Candidate]:
    """The best of a memetic search, if that finds a balanced partition."""

    def makespan(block_of: Array) -> float:
        return scheduled(problem.arrays, block_of, options.searched_frames, tries=1, rng=search.rng).estimate

    options.progress("evolving", 0)
    request = Request(
        seed=options.seed,
        threads=options.threads,
        generations=options.effort.generations,
        deadline=options.deadline.share(_EVOLVING_TIME_SHARE),
    )
    try:
        block_of = cutter.evolve(blocks, search, request, makespan if options.objective == "makespan" else None)
    except BalanceError:  # the estimated sizes are only a guide, and the other candidates stand
        options.progress("evolving", 1)
        return []
    return [_scheduled(problem, options, block_of, search.rng)]


def _checked_partition(problem: MappingProblem, cutter: Cutter, partition: Array, may_repair: bool) -> Array:
    """From the caller's block for each node to a block for each group."""
    numbers, block_of = np.unique(partition, return_inverse=True)
    block_of_group = int32s(cutter.graph.nodes)
    block_of_group[problem.group_of] = block_of
    parted = np.flatnonzero(block_of_group[problem.group_of] != block_of)
    if len(parted):
        name = problem.app.nodes[parted[0]].name
        raise InputError(f"the partition parts node {name!r} from the nodes that it must stay with")
    if cycle := block_cycle(cutter.graph, block_of_group, len(numbers)):
        raise InputError(f"the partition's blocks form a cycle: {cycle}", "use an acyclic partitioner")
    if not may_repair:
        _check_blocks_fit(problem, block_of)
    return block_of_group


def _check_blocks_fit(problem: MappingProblem, block_of: Array) -> None:
    workspace = new_block_workspace(problem.arrays)
    for number in range(block_of.max() + 1):
        block = plan_block(problem.arrays, workspace, np.flatnonzero(block_of == number), tiles=MOST_TILES)
        if not block.cores:
            error = block_error(problem.app, problem.machine, problem.arrays, block)
            raise error
