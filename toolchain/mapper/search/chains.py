"""Several chains of annealing side by side, with the effort that the preset allows."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from toolchain.mapper.candidates import Candidate, scored, search_state_of
from toolchain.mapper.job import Job
from toolchain.mapper.options import Effort, ReportProgress
from toolchain.mapper.result import MOST_STRIPES
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.annealing import LEAST_SPARE_BLOCKS, CoolingSchedule, anneal
from toolchain.mapper.search.moves import CONTENTS, SLICES, TILES
from toolchain.partition.deadline import Deadline
from toolchain.partition.settings import Search
from toolchain.schedule.records import MOST_RUNS

# Shares of the time that is left under a time limit.
CUTTING_TIME_SHARE = 0.3  # for each kind of cut that the chains start from
_ANNEALING_TIME_SHARE = 0.7  # the rest is for the simulator
_ROUGH_TIME_SHARE = 0.6  # of that

# The two stages of a chain that begins roughly, against a chain that does not. A rough step is several times as quick.
_ROUGH_STEPS = 1.5
_ROUGH_HEAT = 3
_POLISHING_STEPS = 1 / 8
_POLISHING_HEAT = 0.3

_PIECES_PER_CORE = 2  # at most, unless a block needs more tiles; more would only add halo

# An application so small that a chain takes under an eighth of the work allowed gets four times the chains.
_SMALL_WORK_DIVISOR = 8
_CHAINS_FACTOR_IF_SMALL = 4


class ChainStart(NamedTuple):
    candidate: Candidate
    prices: Prices
    heat: float = 1.0  # times the usual first temperature
    begins_roughly: bool = False


def cost_of_one_estimate(nodes: int, runs: int, cores: int) -> float:
    """Return the work of one step, in the units of `Effort.work_budget`.

    It is fitted to timings; only its growth matters.
    """
    return 200 + nodes + runs * (cores + 4) / 2


class SharedProgress:
    """The sum of several threads' progress."""

    def __init__(self, report: ReportProgress, stage: str, parts: int) -> None:
        self._report = report
        self._stage = stage
        self._parts = parts
        self._done = 0.0

    def advance(self, fraction_of_a_part: float) -> None:
        self._done += fraction_of_a_part / self._parts
        self._report(self._stage, self._done)


def until_one_fits(job: Job, tiled: list[Candidate], has_winner: Callable[[], bool]) -> Iterator[list[Candidate]]:
    """Yield one tiled cut a round under a time limit, until there is a mapping to hand back."""
    for cut in reversed(tiled):  # the last have the fewest blocks, and so the fewest frames between them
        if job.options.deadline.is_timed and not has_winner():
            yield [cut]


def in_pieces(job: Job, cuts: list[Candidate], pieces: int) -> list[Candidate]:
    """Return the cuts with each block in so many pieces, and scored."""
    return [scored(job.lowered.arrays, cut.in_pieces(pieces), job.options.searched_frames) for cut in cuts]


def most_pieces_for(job: Job, blocks: int) -> int:
    """Return the most pieces that a block may be asked for, in a chain that starts with so many blocks."""
    cores = len(job.lowered.machine.cores)
    if cores == 1 or not job.options.has_stripes:
        return 1
    most_blocks = 2 * blocks + LEAST_SPARE_BLOCKS  # that the annealer may come to
    within_run_limit = max(MOST_RUNS // (job.options.frames * most_blocks), 1)
    return min(_PIECES_PER_CORE * cores, MOST_STRIPES, within_run_limit)


def reachable_cores(job: Job, blocks: int) -> int:
    """Return over how many cores one of so many blocks may be spread, and warn if a limit keeps it from all."""
    cores = len(job.lowered.machine.cores)
    pieces = most_pieces_for(job, blocks)
    if pieces < cores and job.options.has_stripes:
        limit = f"{MOST_STRIPES} stripes" if pieces == MOST_STRIPES else f"{MOST_RUNS:,} runs"
        job.options.warn(
            f"because of the limit of {limit}, the search spread a block over at most {pieces} of {cores} cores"
        )
    return min(pieces, cores)


def allowed_moves(job: Job) -> tuple[int, ...]:
    barred = (() if job.options.moves_nodes else CONTENTS) + (() if job.lowered.can_be_sliced else SLICES)
    return tuple(move for move in job.options.moves if move not in barred)


def _runs_of_further_slices(job: Job, candidate: Candidate) -> int:
    """Return a frame's runs that come on top of those of each block's first slice."""
    if not job.lowered.can_be_sliced:
        return 0
    tasks = search_state_of(job.lowered.arrays, candidate, frames=1).tasks
    return int((tasks.pieces - tasks.shapes)[: candidate.blocks].sum())


def _steps_and_chains(effort: Effort, nodes: int, runs: int, cores: int) -> tuple[int, int]:
    step_cost = cost_of_one_estimate(nodes, runs, cores)
    steps = int(min(effort.steps_per_node * nodes, effort.work_budget / step_cost))
    is_small = steps * step_cost * _SMALL_WORK_DIVISOR < effort.work_budget
    return steps, effort.chains * _CHAINS_FACTOR_IF_SMALL if is_small else effort.chains


def _roughly_then_finely(
    job: Job,
    start: Candidate,
    schedule: CoolingSchedule,
    search: Search,
    deadline: Deadline,
    advance: Callable[[float], None],
) -> list[Candidate]:
    """Anneal the blocks' contents by the rough makespan, each block keeping its pieces.

    Then polish all by the estimate.
    """

    def advance_by_half(fraction: float) -> None:
        advance(fraction / 2)

    rough = schedule._replace(
        moves=tuple(move for move in schedule.moves if move in CONTENTS + TILES),
        steps=round(schedule.steps * _ROUGH_STEPS),
        heat=schedule.heat * _ROUGH_HEAT,
        is_rough=True,
    )
    shaped = anneal(job.lowered, start, rough, search.rng, deadline.share(_ROUGH_TIME_SHARE), advance_by_half)[-1]
    fine = schedule._replace(steps=round(schedule.steps * _POLISHING_STEPS), heat=schedule.heat * _POLISHING_HEAT)
    return anneal(job.lowered, shaped, fine, search.rng, deadline, advance_by_half)


def annealed(job: Job, starts: Sequence[ChainStart]) -> list[Candidate]:
    """Run as many chains as the preset has, from these starts in turn. Return what they found, the latest first."""
    options = job.options
    cores = len(job.lowered.machine.cores)
    blocks = [start.candidate.blocks for start in starts]
    pieces = most_pieces_for(job, max(blocks))
    runs = min(blocks) * min(cores, pieces) + _runs_of_further_slices(job, starts[0].candidate)
    runs *= options.searched_frames
    steps, chains = _steps_and_chains(options.effort, len(job.lowered.app.nodes), runs, cores)
    deadline = options.deadline.share(_ANNEALING_TIME_SHARE)
    progress = SharedProgress(options.progress, "searching", parts=chains)

    def run_chain(task: tuple[ChainStart, Search]) -> list[Candidate]:
        start, fork = task
        schedule = CoolingSchedule(allowed_moves(job), steps, options.searched_frames, pieces, start.prices, start.heat)
        if start.begins_roughly:
            return _roughly_then_finely(job, start.candidate, schedule, fork, deadline, progress.advance)
        return anneal(job.lowered, start.candidate, schedule, fork.rng, deadline, progress.advance)

    paths = job.parallel_map(run_chain, zip(itertools.cycle(starts), job.search.fork(chains)))
    latest_first = itertools.zip_longest(*(reversed(path) for path in paths))
    return [candidate for candidates in latest_first for candidate in candidates if candidate]
