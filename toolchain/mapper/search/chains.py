"""The search for makespan: several chains of annealing, from the cut's candidates."""

from toolchain.mapper.candidates import MOST_RUNS, Candidate, estimated, shortest_first
from toolchain.mapper.lowering.lowered import MappingProblem
from toolchain.mapper.options import Effort, Options, ReportProgress
from toolchain.mapper.result import MOST_STRIPES
from toolchain.mapper.search.acceptance import TieBreak
from toolchain.mapper.search.annealing import LEAST_SPARE_BLOCKS, CoolingSchedule, anneal
from toolchain.mapper.search.moves import CONTENTS
from toolchain.parallel import ParallelMap
from toolchain.partition.settings import Search

USUAL_TIE_BREAK = TieBreak(per_core_cycle=0.5, per_memory_cycle=0.3)
_GENTLE_TIE_BREAK = TieBreak(USUAL_TIE_BREAK.per_core_cycle / 20, USUAL_TIE_BREAK.per_memory_cycle / 20)

# Ever higher prices on traffic, for an external memory that is too small.
FRUGAL_TIE_BREAKS = (
    TieBreak(per_core_cycle=0.5, per_memory_cycle=3.0),
    TieBreak(per_core_cycle=0.5, per_memory_cycle=20.0),
    TieBreak(per_core_cycle=0.5, per_memory_cycle=200.0),
)

_TIME_SHARE = 0.7  # of what is left under a time limit; the rest is for the simulator
_PIECES_PER_CORE = 2  # at most, unless a block needs more tiles; more would only add halo

# In a search for least traffic, all of a cut's bytes count for so many times its makespan.
_TRAFFIC_OVER_MAKESPAN = 300
_HEAT_FOR_TRAFFIC = 10  # one stream more or less is a far larger share of the traffic than of the makespan

# An application so small that a chain takes under an eighth of the work allowed gets four times the chains.
_SMALL_WORK_DIVISOR = 8
_CHAINS_FACTOR_IF_SMALL = 4


def cost_of_one_estimate(nodes: int, runs: int, cores: int) -> float:
    """In the units of `Effort.work_budget`. Fitted to timings; only its growth matters."""
    return 200 + nodes + runs * (cores + 4) / 2


class _SharedProgress:
    """Adds up the progress of several threads."""

    def __init__(self, report: ReportProgress, stage: str, parts: int) -> None:
        self._report = report
        self._stage = stage
        self._parts = parts
        self._done = 0.0

    def advance(self, fraction_of_a_part: float) -> None:
        self._done += fraction_of_a_part / self._parts
        self._report(self._stage, self._done)


def _allowed_moves(options: Options) -> tuple[int, ...]:
    if options.partition is None:
        return options.moves
    return tuple(move for move in options.moves if move not in CONTENTS)


def _most_pieces(options: Options, cores: int, blocks: int) -> int:
    if cores == 1 or not options.has_stripes:
        return 1
    most_blocks = 2 * blocks + LEAST_SPARE_BLOCKS  # that the annealer may come to
    within_run_limit = max(MOST_RUNS // (options.frames * most_blocks), 1)
    most = min(_PIECES_PER_CORE * cores, MOST_STRIPES, within_run_limit)
    if most < cores and options.objective == "makespan":
        limit = f"{MOST_STRIPES} stripes" if most == MOST_STRIPES else f"{MOST_RUNS:,} runs"
        options.warn(f"because of the limit of {limit}, the search spread a block over at most {most} of {cores} cores")
    return most


def _steps_and_chains(effort: Effort, nodes: int, runs: int, cores: int) -> tuple[int, int]:
    step_cost = cost_of_one_estimate(nodes, runs, cores)
    steps = int(min(effort.steps_per_node * nodes, effort.work_budget / step_cost))
    is_small = steps * step_cost * _SMALL_WORK_DIVISOR < effort.work_budget
    return steps, effort.chains * _CHAINS_FACTOR_IF_SMALL if is_small else effort.chains


def traffic_tie_break(problem: MappingProblem, cut: Candidate, weight: float = _TRAFFIC_OVER_MAKESPAN) -> TieBreak:
    """Under which the cut's traffic counts for `weight` times its makespan."""
    app = problem.app
    io_bytes = sum(stream.frame_bytes for stream in [*app.input_streams, *app.output_streams])
    moved = max(io_bytes + 2 * app.cut_bytes(dict(enumerate(cut.block_of.tolist())), "dah"), 1)
    return TieBreak(per_core_cycle=0.0, per_memory_cycle=0.0, per_byte=weight * cut.estimate / moved)


def annealed_candidates(
    problem: MappingProblem,
    options: Options,
    cuts: list[Candidate],
    tiled: list[Candidate],
    tie_break: TieBreak,
    search: Search,
    parallel_map: ParallelMap,
) -> list[Candidate]:
    """Each chain's best and the shortest cut first, then what the chains passed on their way. `cuts` is sorted."""
    cores = len(problem.machine.cores)
    shortest = cuts[0]
    is_for_traffic = options.objective == "traffic"
    most_pieces = _most_pieces(options, cores, shortest.blocks)
    first_pieces = 1 if is_for_traffic else min(cores, most_pieces)
    on_all_cores = [
        estimated(problem.arrays, cut.in_pieces(first_pieces), options.searched_frames) for cut in cuts + tiled
    ]
    fewest_blocks = min(on_all_cores, key=lambda candidate: candidate.blocks)
    others = [candidate for candidate in shortest_first(on_all_cores) if candidate is not fewest_blocks]
    starts = [fewest_blocks, *others[:1]]
    if is_for_traffic:
        starts = sorted(on_all_cores, key=lambda cut: problem.app.cut_bytes(dict(enumerate(cut.block_of)), "dah"))[:2]

    runs = options.searched_frames * fewest_blocks.blocks * min(cores, most_pieces)
    steps, chains = _steps_and_chains(options.effort, len(problem.group_of), runs, cores)
    moves = _allowed_moves(options)
    tie_breaks = [tie_break, _GENTLE_TIE_BREAK] if tie_break == USUAL_TIE_BREAK else [tie_break]
    heat = _HEAT_FOR_TRAFFIC if is_for_traffic else 1
    variants = [
        (start, CoolingSchedule(moves, steps, options.searched_frames, most_pieces, weights, heat))
        for weights in tie_breaks
        for start in starts
    ]
    deadline = options.deadline.share(_TIME_SHARE)
    progress = _SharedProgress(options.progress, "searching", parts=chains)

    def run_chain(task: tuple[int, Search]) -> list[Candidate]:
        number, fork = task
        start, schedule = variants[number % len(variants)]
        return anneal(problem, start, schedule, fork.rng, deadline, progress.advance)

    paths = list(parallel_map(run_chain, enumerate(search.fork(chains))))
    ends = [path[-1] for path in paths]
    on_the_way = [candidate for path in paths for candidate in path[:-1]]
    if is_for_traffic:
        return sorted([*ends, *on_the_way], key=lambda candidate: candidate.moved_bytes)
    return shortest_first([*ends, shortest]) + shortest_first(on_the_way)
