"""The first candidates: the flow of the paper's section "Impact on Imaging Application", or the caller's own blocks."""

from collections.abc import Callable

import numpy as np

from toolchain.errors import InputError
from toolchain.jit.types import Array, int32s
from toolchain.mapper.candidates import Candidate, scheduled, scored, shortest_first
from toolchain.mapper.cutting.cutter import Cutter
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.options import Options
from toolchain.partition.errors import BalanceError
from toolchain.partition.request import Request
from toolchain.partition.settings import Search
from toolchain.partition.structures.quotient import block_cycle
from toolchain.schedule.lines.blocks import plan_smallest
from toolchain.schedule.lines.workspace import new_block_workspace

_EVOLVING_TIME_SHARE = 0.3  # of the time that is left under a time limit
_TILE_COUNTS = (2, 4, 8, 16, 32, 64)
_TIMES_THE_FEWEST_BLOCKS = (1, 1.3)  # the sizes are estimates, and too low

Fitness = Callable[[Array], float]  # of each node's block; less is better


def given_blocks(job: Job) -> Array:
    """Return each node's block by the partition in the options."""
    lowered, options = job.lowered, job.options
    assert options.partition is not None
    cutter = Cutter(lowered, options.model, lowered.arrays.most_tiles, may_slice=True)
    block_of_group = _checked_partition(lowered, cutter, options.partition, options.repair)
    return cutter.repair(block_of_group, job.search)


def minimum_cuts(job: Job, time_share: float, fitness: Fitness | None = None) -> list[Candidate]:
    """Return partitions whose blocks all fit, list-scheduled, the shortest first.

    Under a time limit they may take this share of what is left. If the preset has a memetic search, it minimises
    `fitness`, or else the cut.
    """
    options = job.options
    if options.partition is not None:
        return [_scheduled(job, given_blocks(job), job.search.rng)]

    cutter = Cutter(job.lowered, options.model)
    search = job.search._replace(deadline=options.deadline.share(time_share))
    by_block_count = _cuts_by_block_count(job, cutter, search)
    candidates = list(by_block_count.values())
    if not search.deadline.passed:
        candidates.append(_scheduled(job, cutter.cut_under_limit(search), search.rng))
    if options.effort.generations and not options.deadline.passed:
        best_count = min(by_block_count, key=lambda count: by_block_count[count].score.makespan)
        candidates += _evolved(job, cutter, search, best_count, fitness)
    return shortest_first(candidates)


def tiled_cuts(job: Job, time_share: float) -> list[Candidate]:
    """Return partitions into the fewer blocks that fit once they are tiled, without a score.

    The last have the fewest.
    """
    lowered, options = job.lowered, job.options
    if not options.has_tiles or options.partition is not None or not lowered.arrays.nodes["column_ticks"].any():
        return []
    tasks: list[tuple[Cutter, int]] = []
    for tiles in _TILE_COUNTS:
        cutter = Cutter(lowered, options.model, tiles)
        fewest = cutter.fewest_blocks
        counts = {min(round(fewest * factor), cutter.graph.nodes) for factor in _TIMES_THE_FEWEST_BLOCKS}
        has_stalled = len(tasks) > 0 and tasks[-1][0].fewest_blocks == fewest  # the program memory now sets the count
        tasks += [(cutter, count) for count in sorted(counts)]
        if has_stalled:
            break

    def cut(task: tuple[tuple[Cutter, int], Search]) -> Candidate | None:
        (cutter, count), fork = task
        return None if fork.deadline.passed else Candidate.plain(cutter.cut(count, fork))

    search = job.search._replace(deadline=options.deadline.share(time_share))
    forked = list(zip(tasks, search.fork(len(tasks)), strict=True))
    # The last are the quickest to cut and the likeliest to fit, so a time limit must not fall on them.
    return list(filter(None, job.parallel_map(cut, reversed(forked))))[::-1]


def plainest_job(job: Job) -> Job:
    """Return the same job for a quick search that depends on no seed, preset or clock."""
    asked = job.options
    options = Options(
        preset="fast",
        stages=asked.stages,
        frames=asked.frames,
        moves=asked.moves,
        partition=asked.partition,
        repair=asked.repair,
    )
    return Job.new(job.lowered, options, job.parallel_map)


def plainest_cuts(job: Job) -> list[Candidate]:
    plain = plainest_job(job)
    cuts = minimum_cuts(plain, time_share=1)
    tiled = tiled_cuts(plain, time_share=1)
    return cuts + [scored(job.lowered.arrays, candidate, job.options.searched_frames) for candidate in tiled]


def _scheduled(job: Job, block_of: Array, rng: np.random.Generator) -> Candidate:
    return scheduled(job.lowered.arrays, block_of, job.options.searched_frames, job.options.effort.schedules, rng)


def _cuts_by_block_count(job: Job, cutter: Cutter, search: Search) -> dict[int, Candidate]:
    """Return a cut for each block count that is worth asking for.

    Once the time is up, only the first is still tried.
    """
    counts = cutter.block_counts(job.options.effort.block_counts)

    def cut(task: tuple[int, Search]) -> Candidate | None:
        index, fork = task
        if index > 0 and fork.deadline.passed:
            return None
        job.options.progress("cutting", index / len(counts))
        return _scheduled(job, cutter.cut(counts[index], fork), fork.rng)

    found = job.parallel_map(cut, enumerate(search.fork(len(counts))))
    return {count: candidate for count, candidate in zip(counts, found, strict=True) if candidate}


def _evolved(job: Job, cutter: Cutter, search: Search, blocks: int, fitness: Fitness | None) -> list[Candidate]:
    """Return the best of a memetic search, if that finds a balanced partition."""
    options = job.options
    options.progress("evolving", 0)
    request = Request(
        seed=options.seed,
        threads=options.threads,
        generations=options.effort.generations,
        deadline=options.deadline.share(_EVOLVING_TIME_SHARE),
    )
    try:
        block_of = cutter.evolve(blocks, search, request, fitness)
    except BalanceError:  # the estimated sizes are only a guide, and the other candidates stand
        options.progress("evolving", 1)
        return []
    return [_scheduled(job, block_of, search.rng)]


def _checked_partition(lowered: Lowered, cutter: Cutter, partition: Array, may_repair: bool) -> Array:
    """Check the caller's block for each node, and return a block for each group."""
    numbers, block_of = np.unique(partition, return_inverse=True)
    block_of_group = int32s(cutter.graph.nodes)
    block_of_group[lowered.group_of] = block_of
    parted = np.flatnonzero(block_of_group[lowered.group_of] != block_of)
    if len(parted):
        name = lowered.app.nodes[parted[0]].name
        raise InputError(f"the partition parts node {name!r} from the nodes that it must stay with")
    if cycle := block_cycle(cutter.graph, block_of_group, len(numbers)):
        raise InputError(f"the partition's blocks form a cycle: {cycle}", "use an acyclic partitioner")
    if not may_repair:
        _check_blocks_fit(lowered, block_of)
    return block_of_group


def _check_blocks_fit(lowered: Lowered, block_of: Array) -> None:
    workspace = new_block_workspace(lowered.arrays)
    for number in range(block_of.max() + 1):
        block = plan_smallest(lowered.arrays, workspace, np.flatnonzero(block_of == number))
        if not block.cores:
            raise block_error(lowered.app, lowered.machine, lowered.arrays, block)
