"""The mapping flow: cut, search for makespan or traffic, simulate. Least memory has a search of its own."""

from dataclasses import replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import OutOfTime, cutoff
from toolchain.jit.ahead import compile_ahead, kernels_in
from toolchain.mapper.candidates import Candidate, estimated
from toolchain.mapper.cutting.first_cuts import cut_candidates, given_blocks, plainest_cuts, tiled_cuts
from toolchain.mapper.diagnosis.limits import limits_reached
from toolchain.mapper.finalists import FinalistJudge
from toolchain.mapper.lowering.lowered import MappingProblem, make_problem
from toolchain.mapper.objectives.memory import least_memory
from toolchain.mapper.options import Options
from toolchain.mapper.result import Result
from toolchain.mapper.search.acceptance import TieBreak
from toolchain.mapper.search.chains import FRUGAL_TIE_BREAKS, USUAL_TIE_BREAK, annealed_candidates, traffic_tie_break
from toolchain.mapper.timing import no_mapping_in_time, with_overtime
from toolchain.parallel import thread_map
from toolchain.partition.settings import Search
from toolchain.platforms.model import Machine
from toolchain.simulate.outcome import Outcome

_FRUGAL_FINALISTS = 8  # from each search with a higher price on traffic
_UNUSED_MODULES = (
    "toolchain.partition.refinement.flows",
    "toolchain.partition.refinement.piercing",
    "toolchain.partition.structures.canonical",
)


def compile_mapper(threads: int | None) -> None:
    """All that the usual presets call."""
    packages = ("toolchain.mapper", "toolchain.schedule", "toolchain.partition")
    compile_ahead(kernels_in(packages, but=_UNUSED_MODULES), threads)


def _search(problem: MappingProblem, options: Options, search: Search, judge: FinalistJudge) -> None:
    """Show the judge the best candidates for makespan, traffic or the cut."""
    with thread_map(options.threads) as parallel_map:
        cuts = cut_candidates(problem, options, search, parallel_map)
        if options.deadline.is_timed:
            judge.judge(cuts[:1])  # something to hand back, should the time run out
        tiled = [] if options.objective == "cut" else tiled_cuts(problem, options, search, parallel_map)
        for cut in reversed(tiled):  # the last have the fewest blocks, and so the fewest frames between them
            if options.deadline.is_timed and not judge.has_winner:
                judge.judge([estimated(problem.arrays, cut, options.searched_frames)])

        def annealed(tie_break: TieBreak) -> list[Candidate]:
            return annealed_candidates(problem, options, cuts, tiled, tie_break, search, parallel_map)

        finalists = cuts
        if options.objective == "makespan":
            finalists = annealed(USUAL_TIE_BREAK)
        elif options.objective == "traffic":
            finalists = annealed(traffic_tie_break(problem, cuts[0]))
        options.progress("simulating", 1)
        judge.judge(finalists)

        if options.objective == "makespan" and judge.short_of_memory:
            # The estimate does not see the external memory's size, but less traffic means fewer frames in it.
            judge.judge(cuts)
            for tie_break in FRUGAL_TIE_BREAKS:
                if options.deadline.passed:
                    break
                judge.judge(annealed(tie_break)[:_FRUGAL_FINALISTS])
        if not judge.has_winner:
            judge.judge(plainest_cuts(problem, options, parallel_map))
        if options.objective == "makespan" and options.has_stripes:
            judge.use_idle_cores()


def _best_outcome(problem: MappingProblem, options: Options) -> Outcome:
    search = Search(options.effort.partitioner, np.random.default_rng(options.seed), options.deadline)
    if options.saves_memory:
        group_of = problem.group_of if options.partition is None else given_blocks(problem, options, search)
        return least_memory(problem, options, group_of)

    judge = FinalistJudge(
        problem, options.frames, options.deadline, options.effort.transfers, options.objective == "traffic"
    )
    try:
        with cutoff(lambda: judge.has_winner and (options.takes_any or options.deadline.interrupted.is_set())):
            _search(problem, options, search, judge)
    except OutOfTime:
        if not judge.has_winner:
            raise no_mapping_in_time(options.deadline, judge.nearest_miss) from None
        if not options.deadline.interrupted.is_set():
            options.warn("the time limit cut the search off before its best candidates were simulated")
    if judge.over_limit and judge.has_winner:
        options.warn(f"a candidate that might be better was passed over, since {judge.over_limit.cause}")
    return judge.winner()


def map_graph(app: Application, machine: Machine, options: Options) -> Result:
    """Raise a MappingError if no mapping fits, or if none is found in time."""
    compile_mapper(options.threads)
    messages: list[str] = []  # they are of no use without a mapping
    try:
        with with_overtime(options.deadline):
            problem = make_problem(app, machine, options.has_tiles, options.saves_memory)
            outcome = _best_outcome(problem, replace(options, warn=messages.append))
    except OutOfTime:
        raise no_mapping_in_time(options.deadline) from None
    for message in dict.fromkeys([*messages, *limits_reached(outcome.plan)]):
        options.warn(message)
    return Result(outcome, options.model, options.objective)
