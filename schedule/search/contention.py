"""The estimate of a makespan: the runs' costs, with contention for the links.

The runs advance as fluids, part by part, and each slows down as the queues at its links grow. `sharing.py` says by how
much. Nothing here looks at single transfers; the simulator does that.
"""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Floats, FloatTable, Int64s, Int64Table, int64s
from toolchain.schedule.arrays import LinkRow, ProblemArrays
from toolchain.schedule.costs.model import WORDS_FOR_A_WAIT, table_word_access
from toolchain.schedule.costs.run_costs import PARTS, LinkDemand, Part, RunCosts
from toolchain.schedule.search.sharing import CoreActivity, LinkUse, share_links
from toolchain.schedule.search.timetable import NO_RUN, WHICHEVER_STARTS_BEFORE, Tasks, TimedRun, Timetable

_NO_TASK = -1
_NOT_ENDED = -1.0
_AS_GOOD_AS_DONE = 1e-9  # the fraction of a part that rounding may leave
_INSTANT = 1e-6  # cycles, in place of none
_BRIEF = 0.002  # of a run: so short a part is taken together with the next, which saves an event


class Replay(NamedTuple):
    """The working space of one estimate."""

    cores: Annotated[Array, CoreActivity]
    longest_free_first: Int64s  # the cores, by when their last runs ended
    uses: Annotated[Array, LinkUse, 2]  # links × cores
    queueing: Floats  # by link: the cycles that a trip waits there at present
    queue_free_at: Floats  # by link: when the last batch in its queue ends
    unfinished: Int64Table  # frames × tasks: pieces that have not ended
    finish: FloatTable  # frames × tasks: when the latest piece has ended
    last_started: Int64Table  # frames × tasks: a run


def new_replay(arrays: ProblemArrays, frames: int, tasks: int) -> Replay:
    return Replay(
        cores=CoreActivity.zeros(len(arrays.cores)),
        longest_free_first=int64s(len(arrays.cores)),
        uses=LinkUse.zeros((len(arrays.links), len(arrays.cores))),
        queueing=np.zeros(len(arrays.links)),
        queue_free_at=np.zeros(len(arrays.links)),
        unfinished=int64s((frames, tasks)),
        finish=np.zeros((frames, tasks)),
        last_started=int64s((frames, tasks)),
    )


@inlined
def _inputs_are_complete(tasks: Tasks, replay: Replay, run: TimedRun) -> bool:
    for arc in range(tasks.first_arc[run.task], tasks.end_delayed_arc[run.task]):
        frame = run.frame - tasks.frames_back[arc]
        if frame >= 0 and replay.unfinished[frame, tasks.predecessor[arc]]:
            return False
    return True


@inlined
def _team_is_free(tasks: Tasks, timetable: Timetable, number: int) -> bool:
    """Return whether each core of a run's team has ended its earlier runs."""
    run = timetable.runs[number]
    first = number - run.piece_shape
    for member in timetable.runs[first : first + tasks.stages[run.task]]:
        if member.previous != NO_RUN and timetable.runs[member.previous].end == _NOT_ENDED:
            return False
    return True


@inlined
def _end_of_waits(arrays: ProblemArrays, tasks: Tasks, replay: Replay, run: TimedRun, free_since: float) -> float:
    """Return when a core has seen that each task that a run waits for has ended.

    It looks once for each core at most.
    """
    word_latency, word_busy = table_word_access(arrays)
    time = free_since
    looks_left = len(replay.cores)
    for arc in range(tasks.first_arc[run.task], tasks.end_delayed_arc[run.task]):
        frame = run.frame - tasks.frames_back[arc]
        if frame >= 0 and looks_left:
            looks_left -= 1
            time += WORDS_FOR_A_WAIT * (word_latency + word_busy)
            time = max(time, replay.finish[frame, tasks.predecessor[arc]]) + arrays.runtime.signal_cycles
    return time


@inlined
def _queue_batch(replay: Replay, link: int, core: int, busy: float, arrival: float) -> float:
    """Queue a single transfer, and return how long it waits. Such a batch is no fluid: it goes before or after another.

    It also holds up the other users of the link, as far as they have no slack for that.
    """
    turn_at = max(replay.queue_free_at[link], arrival)
    replay.queue_free_at[link] = turn_at + busy
    for other in range(len(replay.cores)):
        use = replay.uses[link, other]
        if other != core and use.busy_cycles:
            slack_left = max(use.slack - replay.queueing[link], 0.0)
            replay.cores[other].left += max(busy - slack_left, 0.0) * replay.cores[other].speed
    return turn_at - arrival + replay.queueing[link]


@inlined
def _add_use(use: LinkUse, demand: LinkDemand, link: LinkRow, channels: int, cycles: float, overlaps: bool) -> None:
    """Add a part of so many cycles to a core's use of a link. Unless it `overlaps`, the core waits for each trip."""
    trips = max(demand.grants / channels, demand.waits)
    use.busy_cycles += demand.busy_cycles
    use.grants += demand.grants
    use.trips += trips
    if overlaps:
        latencies = max(demand.transfers / channels, demand.waits) * link.latency
        cycles = min(latencies + trips * demand.busy_cycles / demand.grants, cycles)
    use.chain_cycles += cycles


@subroutine
def _begin_part(arrays: ProblemArrays, costs: RunCosts, replay: Replay, core: int, run: TimedRun, now: float) -> None:
    """Set a core going on its run's next part. Its `cycles_alone` hold any delay that comes first."""
    activity = replay.cores[core]
    core_type = arrays.cores[core].core_type
    channels = arrays.core_types[core_type].dma_channels
    cycles = costs.cycles[run.task, run.piece_shape, core_type]
    for link in range(len(arrays.links)):
        use = replay.uses[link, core]
        use.grants = use.trips = use.chain_cycles = 0.0

    is_brief = True
    while is_brief and activity.next_part < PARTS:
        part = activity.next_part
        activity.next_part += 1
        if not activity.is_cold and part in (Part.PROGRAM.value, Part.TABLES.value):
            continue
        is_lines = part == Part.LINES.value
        is_brief = not is_lines and cycles[part] <= _BRIEF * cycles[Part.LINES.value]
        for link in range(len(arrays.links)):
            demand = costs.demand[run.task, run.piece_shape, core_type, part, link]
            arrival = now + activity.cycles_alone
            if demand.grants == 1 and not is_lines:
                activity.cycles_alone += _queue_batch(replay, link, core, demand.busy_cycles, arrival)
            elif demand.grants:
                behind_batches = max(replay.queue_free_at[link] - arrival, 0.0)
                activity.cycles_alone += behind_batches
                replay.uses[link, core].chain_cycles += behind_batches
                _add_use(replay.uses[link, core], demand, arrays.links[link], channels, cycles[part], is_lines)
        activity.cycles_alone += cycles[part]
    if activity.next_part == Part.RESULTS.value and cycles[Part.RESULTS.value] == 0:
        activity.next_part = PARTS

    activity.is_running = True
    activity.left = 1.0
    activity.cycles_alone = max(activity.cycles_alone, _INSTANT)
    activity.speed = activity.speed_alone = 1 / activity.cycles_alone
    for link in range(len(arrays.links)):
        use = replay.uses[link, core]
        if use.busy_cycles:
            use.service_cycles = use.busy_cycles / use.grants
            use.grants_in_a_trip = use.grants / use.trips
            use.slack = (activity.cycles_alone - use.chain_cycles) / use.trips


@inlined
def _move_to_the_back(order: Int64s, core: int) -> None:
    for place in range(len(order) - 1):
        if order[place] == core:
            order[place], order[place + 1] = order[place + 1], core


@inlined
def _end_part(timetable: Timetable, replay: Replay, core: int, now: float) -> None:
    activity = replay.cores[core]
    activity.is_running = False
    for link in range(len(replay.uses)):
        replay.uses[link, core].busy_cycles = 0.0
    if activity.next_part == PARTS:
        run = timetable.runs[activity.run]
        run.end = now
        replay.unfinished[run.frame, run.task] -= 1
        replay.finish[run.frame, run.task] = now
        activity.run = run.next
        activity.next_part = 0
        activity.free_since = now
        _move_to_the_back(replay.longest_free_first, core)


@inlined
def _try_to_go_on(
    arrays: ProblemArrays, tasks: Tasks, timetable: Timetable, costs: RunCosts, replay: Replay, core: int, now: float
) -> None:
    """Begin an idle core's next part, unless that has to wait for another run."""
    activity = replay.cores[core]
    run = timetable.runs[activity.run]
    activity.cycles_alone = 0.0
    if activity.next_part == 0:
        if not _inputs_are_complete(tasks, replay, run):
            return
        stage = run.piece_shape if tasks.stages[run.task] > 1 else 0
        if tasks.stages[run.task] > 1 and not _team_is_free(tasks, timetable, activity.run):
            return
        activity.cycles_alone = max(_end_of_waits(arrays, tasks, replay, run, activity.free_since) - now, 0.0)
        activity.is_cold = activity.resident != run.task or activity.resident_stage != stage
        activity.resident = run.task
        activity.resident_stage = stage
        run.start = now
        if run.merges_after == WHICHEVER_STARTS_BEFORE:
            run.merges_after = replay.last_started[run.frame, run.task] if tasks.merges[run.task] else NO_RUN
        replay.last_started[run.frame, run.task] = activity.run
    elif activity.next_part == Part.RESULTS.value and run.merges_after != NO_RUN:
        if timetable.runs[run.merges_after].end == _NOT_ENDED:
            return
        activity.cycles_alone = arrays.runtime.signal_cycles
    _begin_part(arrays, costs, replay, core, run, now)


@inlined
def _reset(arrays: ProblemArrays, tasks: Tasks, timetable: Timetable, replay: Replay) -> None:
    for frame in range(len(replay.unfinished)):
        for task in tasks.active[: tasks.active_count[0]]:
            replay.unfinished[frame, task] = tasks.pieces[task]
            replay.last_started[frame, task] = NO_RUN
    for run in timetable.runs[: timetable.run_count[0]]:
        run.end = _NOT_ENDED
    for core in range(len(replay.cores)):
        activity = replay.cores[core]
        replay.longest_free_first[core] = core
        activity.run = timetable.first_run[core]
        activity.next_part = 0
        activity.is_running = False
        activity.resident = _NO_TASK
        activity.free_since = arrays.runtime.launch_cycles
    for link in range(len(arrays.links)):
        replay.queue_free_at[link] = replay.queueing[link] = 0.0
        for use in replay.uses[link]:
            use.busy_cycles = 0.0


@kernel
def estimate_makespan(
    arrays: ProblemArrays, tasks: Tasks, timetable: Timetable, costs: RunCosts, replay: Replay
) -> float:
    """Time the timetable's runs anew, each core keeping its order, and return when the last one ends."""
    _reset(arrays, tasks, timetable, replay)
    now = float(arrays.runtime.launch_cycles)
    while True:
        # Cores that one run sets going reach the links in the order in which they began to wait, as in the simulator.
        for core in replay.longest_free_first:
            if not replay.cores[core].is_running and replay.cores[core].run != NO_RUN:
                _try_to_go_on(arrays, tasks, timetable, costs, replay, core, now)
        share_links(arrays.links, replay.cores, replay.uses, replay.queueing)

        until_next_end = np.inf
        for activity in replay.cores:
            if activity.is_running:
                until_next_end = min(until_next_end, activity.left / activity.speed)
        if until_next_end == np.inf:
            return now
        now += until_next_end
        for core in range(len(replay.cores)):
            activity = replay.cores[core]
            if not activity.is_running:
                continue
            activity.left -= activity.speed * until_next_end
            if activity.left < _AS_GOOD_AS_DONE:
                _end_part(timetable, replay, core, now)
