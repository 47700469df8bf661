"""One search: the passes of the mapper in their order, for one objective and one choice of variants."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

from toolchain.apps.model import Application
from toolchain.cutoff import OutOfTime, cutoff
from toolchain.errors import DoesNotFit
from toolchain.mapper.job import Job
from toolchain.mapper.jury import Jury
from toolchain.mapper.lowering.lowered import ALL_FAR, Lowered, Placement, lower
from toolchain.mapper.lowering.tables import tables_not_worth_a_copy
from toolchain.mapper.lowering.variants import isa_choices
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.options import Options
from toolchain.mapper.search.in_stages import in_stages_alone
from toolchain.mapper.timing import no_mapping_in_time
from toolchain.parallel import thread_map
from toolchain.platforms.memories import STREAM_CONTENTS, Content
from toolchain.platforms.model import Machine

PLAIN = frozenset[str]()  # the instruction sets of plain kernels

Answer = TypeVar("Answer")


def placements(machine: Machine, objective: Objective) -> list[Placement]:
    """Return the placements to try in turn. Where each stream has only one memory to choose from, they are all alike."""
    has_choice = {content: len(machine.homes(content)) > 1 for content in STREAM_CONTENTS}
    near = Placement(
        constants=has_choice[Content.CONSTANTS] and not objective.saves_ram,
        frames=has_choice[Content.FRAMES] or has_choice[Content.IO],
    )
    return list(dict.fromkeys([near, ALL_FAR]))


def lowered_for(
    app: Application,
    machine: Machine,
    options: Options,
    objective: Objective,
    isas: Collection[str],
    placement: Placement,
) -> Lowered:
    """Lower an application as the options and an objective ask, with variants for these instruction sets."""

    def in_place(app: Application, machine: Machine) -> set[int]:
        return {*objective.tables_in_place(app, machine), *tables_not_worth_a_copy(app, machine, options.frames)}

    stages = options.stages and objective.can_start_in_stages
    slowdown = objective.variant_slowdown
    return lower(app, machine, options.has_tiles, in_place, isas, placement, options.frames, slowdown, stages)


def with_first_placement_that_fits(
    attempt: Callable[[Lowered], Answer],
    app: Application,
    machine: Machine,
    options: Options,
    objective: Objective,
    isas: Collection[str] = (),
) -> Answer:
    """Make an attempt with streams near the cores. If that does not fit, make it with all in the roomiest memories."""
    tried = []
    misfits = []
    for placement in placements(machine, objective):
        try:
            lowered = lowered_for(app, machine, options, objective, isas, placement)
            if lowered.choices not in tried:
                tried.append(lowered.choices)
                return attempt(lowered)
        except DoesNotFit as misfit:
            misfits.append(misfit)
    raise misfits[-1]


def _run_passes(lowered: Lowered, objective: Objective, options: Options) -> Jury:
    with thread_map(options.threads) as parallel_map:
        job = Job.new(lowered, options, parallel_map)
        jury = Jury(job, objective)
        with _until_cut_off(jury, options):
            if lowered.misfit:
                jury.judge(objective.best_first(in_stages_alone(job)))
                if not jury.has_winner:
                    raise jury.nearest_miss or lowered.misfit
                return jury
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


class Found(NamedTuple):
    """The end of a search that has found a mapping."""

    jury: Jury
    lowered: Lowered
    messages: list[str]  # its warnings, which are of no use unless its mapping is the one that is kept


def search_lowered(lowered: Lowered, options: Options, objective: Objective) -> Found:
    """Run all passes after lowering. Raise a MappingError if nothing fits."""
    messages: list[str] = []
    jury = _run_passes(lowered, objective, replace(options, warn=messages.append))
    jury.best()
    return Found(jury, lowered, messages)


def search(app: Application, machine: Machine, options: Options, objective: Objective, isas: Collection[str]) -> Found:
    """Run all passes, with variants for these instruction sets. Raise a MappingError if nothing fits."""
    attempt = partial(search_lowered, options=options, objective=objective)
    return with_first_placement_that_fits(attempt, app, machine, options, objective, isas)


def isas_to_try(app: Application, machine: Machine, options: Options) -> list[frozenset[str]]:
    return isa_choices(app, machine) if options.variants else [PLAIN]


def best_of(found: list[Found], objective: Objective) -> Found:
    return found[objective.ranking([each.jury.best_score() for each in found])[0]]
