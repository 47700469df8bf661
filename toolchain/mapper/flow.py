"""The passes of the mapper, in their order."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from toolchain.apps.model import Application
from toolchain.cutoff import OutOfTime, cutoff
from toolchain.jit.ahead import compile_ahead, kernels_in
from toolchain.mapper.diagnosis.limits import limits_reached
from toolchain.mapper.job import Job
from toolchain.mapper.jury import Jury
from toolchain.mapper.lowering.lowered import lower
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.options import Options
from toolchain.mapper.result import Result
from toolchain.mapper.timing import no_mapping_in_time, with_overtime
from toolchain.parallel import thread_map
from toolchain.platforms.model import Machine

_UNUSED_MODULES = (
    "toolchain.partition.refinement.flows",
    "toolchain.partition.refinement.piercing",
    "toolchain.partition.structures.canonical",
)


def compile_mapper(options: Options) -> None:
    """Compile, on all cores, the kernels that the usual presets call for this objective."""
    objective_named(options.objective)  # imports them
    packages = ("toolchain.mapper", "toolchain.schedule", "toolchain.partition")
    compile_ahead(kernels_in(packages, but=_UNUSED_MODULES), options.threads)


def _run_passes(app: Application, machine: Machine, objective: Objective, options: Options) -> Jury:
    lowered = lower(app, machine, options.has_tiles, objective.tables_in_place(app, machine))
    with thread_map(options.threads) as parallel_map:
        job = Job.new(lowered, options, parallel_map)
        jury = Jury(job, objective)
        with _until_cut_off(jury, options):
            first_cuts = objective.partition(job)
            if options.deadline.is_timed:
                jury.judge(first_cuts[:1])  # something to hand back, should the time run out
            for finalists in objective.search(job, first_cuts, jury):
                jury.judge(finalists)
            if not jury.has_winner:
                jury.judge(objective.last_resort(job))
    return jury


@contextmanager
def _until_cut_off(jury: Jury, options: Options) -> Iterator[None]:
    """End the passes early, but without an error, if they are stopped once there is a winner."""
    is_interrupted = options.deadline.interrupted.is_set
    try:
        with cutoff(lambda: (options.takes_any or is_interrupted()) and jury.has_winner):
            yield
    except OutOfTime:
        if not jury.has_winner:
            raise no_mapping_in_time(options.deadline, jury.nearest_miss) from None
        if not is_interrupted():
            options.warn("the time limit cut the search off before its best candidates were simulated")


def map_graph(app: Application, machine: Machine, options: Options) -> Result:
    """Find the best mapping for the options' objective.

    Raise a MappingError if none fits, or if none is found in time.
    """
    compile_mapper(options)
    objective = objective_named(options.objective)
    messages: list[str] = []  # they are of no use without a mapping
    try:
        with with_overtime(options.deadline):
            jury = _run_passes(app, machine, objective, replace(options, warn=messages.append))
    except OutOfTime:
        raise no_mapping_in_time(options.deadline) from None
    outcome = jury.best()
    for message in dict.fromkeys([*messages, *jury.caveats(), *limits_reached(outcome.plan)]):
        options.warn(message)
    return Result(outcome, options.model, objective, jury.trade_offs)
