"""List scheduling with critical-path priorities and insertion into idle gaps, as in HEFT.

A task may have several pieces, which run independently; a task starts once all pieces of its predecessors have ended.
A delayed arc comes from a predecessor in an earlier frame. Each piece of each frame is one run.
A settled task runs on one core, in all its pieces and in every frame. `teams.py` places a task with stages.
Times are in any one unit; the mapper's tasks are blocks, timed in cycles.
"""

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Floats, Int64s
from toolchain.schedule.search.teams import place_team
from toolchain.schedule.search.timetable import (
    NO_PREFERENCE,
    NO_RUN,
    WHICHEVER_STARTS_BEFORE,
    Tasks,
    Timetable,
    link_new_run,
)

_NOT_PLACED = np.inf

# The spreads with which `best_list_schedule` perturbs the priorities in turn. The first only breaks ties.
_NOISE = (0.001, 0.1, 0.5)


@subroutine
def order_tasks(tasks: Tasks, timetable: Timetable) -> bool:
    """Leave a topological order of the tasks in the timetable. Return False if they form a cycle."""
    active = tasks.active[: tasks.active_count[0]]
    for task in active:
        timetable.waiting[task] = 0
    for task in active:
        for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
            timetable.waiting[tasks.predecessor[arc]] += 1
    first_queued = len(active)  # the order fills from its end
    for task in active:
        if timetable.waiting[task] == 0:
            first_queued -= 1
            timetable.order[first_queued] = task
    for place in range(len(active) - 1, -1, -1):
        if place < first_queued:
            return False
        task = timetable.order[place]
        for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
            before = tasks.predecessor[arc]
            timetable.waiting[before] -= 1
            if timetable.waiting[before] == 0:
                first_queued -= 1
                timetable.order[first_queued] = before
    return True


@inlined
def _rank_tasks(tasks: Tasks, timetable: Timetable) -> float:
    """Rank the ordered tasks from the sinks up. Return a frame's work per core."""
    ordered = timetable.order[: tasks.active_count[0]]
    cores = len(tasks.type_of_core)
    mean_byte_time = 0.0
    for source in range(len(tasks.byte_time)):
        for target in range(cores):
            mean_byte_time += tasks.byte_time[source, target] / (cores * cores)
    for task in ordered:
        timetable.rank[task] = 0.0

    work = 0.0
    for task in ordered[::-1]:
        total_duration = 0.0
        usable_cores = 0
        for core in range(cores):
            if tasks.usable[task, core]:
                total_duration += tasks.duration[task, 0, tasks.type_of_core[core]]
                usable_cores += 1
        mean_duration = total_duration / usable_cores
        work += mean_duration * tasks.pieces[task] / cores
        timetable.rank[task] += mean_duration * tasks.bias[task]
        for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
            before = tasks.predecessor[arc]
            path = timetable.rank[task] + tasks.arc_bytes[arc] * mean_byte_time
            timetable.rank[before] = max(timetable.rank[before], path)
    return work


@inlined
def _sort_by_falling_rank(order: Int64s, rank: Floats) -> None:
    """Sort tasks by falling rank. Insertion is stable, so equal ranks stay in topological order."""
    for unsorted in range(1, len(order)):
        task = order[unsorted]
        place = unsorted
        while place and rank[order[place - 1]] < rank[task]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = task


@inlined
def _place_run(tasks: Tasks, timetable: Timetable, task: int, frame: int, piece: int, ready: float) -> None:
    """Insert one run on the core and in the gap where it ends first. Its predecessors have ended by `ready`."""
    runs = timetable.runs
    new = runs[timetable.run_count[0]]
    new.task = task
    new.frame = frame
    new.piece = piece
    new.piece_shape = shape = piece % tasks.shapes[task]
    new.merges_after = WHICHEVER_STARTS_BEFORE
    cores = len(tasks.type_of_core)
    first_core, end_core = 0, cores
    if tasks.preferred[task] != NO_PREFERENCE:
        wanted = (tasks.preferred[task] + piece) % cores
        if tasks.usable[task, wanted]:
            first_core, end_core = wanted, wanted + 1
    if tasks.is_settled[task] and (frame > 0 or piece > 0):
        first_core = timetable.core_of[0, task]
        end_core = first_core + 1

    # A task that settles now chooses for the later frames too, so it weighs what each core will have to do in them.
    later_frames = len(timetable.placed) - 1 if tasks.is_settled[task] and frame == 0 else 0
    least_cost = np.inf
    for core in range(first_core, end_core):
        if not tasks.usable[task, core]:
            continue
        arrival = ready
        if len(tasks.byte_time):
            for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
                source = tasks.predecessor[arc]
                travel = tasks.arc_bytes[arc] * tasks.byte_time[timetable.core_of[frame, source], core]
                arrival = max(arrival, timetable.finish[frame, source] + travel)
        duration = tasks.duration[task, shape, tasks.type_of_core[core]]
        later_time = timetable.booked[core] + later_frames * duration if later_frames else 0.0
        before = timetable.last_run[core]
        after = NO_RUN
        while True:  # through the core's gaps, from its last run backwards
            start = arrival if before == NO_RUN else max(arrival, runs[before].end)
            is_resident = before != NO_RUN and runs[before].task == task
            end = start + duration + (0.0 if is_resident else tasks.load_time[task, tasks.type_of_core[core]])
            if end + later_time < least_cost and (after == NO_RUN or end <= runs[after].start):
                least_cost = end + later_time
                new.core = core
                new.previous = before
                new.next = after
                new.start = start
                new.end = end
            if before == NO_RUN or runs[before].end <= arrival or duration > timetable.longest_gap[core]:
                break
            after = before
            before = runs[before].previous

    link_new_run(timetable)
    timetable.booked[new.core] += later_frames * tasks.duration[task, shape, tasks.type_of_core[new.core]]
    timetable.finish[frame, task] = max(timetable.finish[frame, task], new.end)
    timetable.core_of[frame, task] = new.core


@inlined
def _end_of_earlier_frames(tasks: Tasks, timetable: Timetable, task: int, frame: int) -> float:
    """Return when the tasks end that this one's delayed arcs come from."""
    end = 0.0
    for arc in range(tasks.end_arc[task], tasks.end_delayed_arc[task]):
        if frame >= tasks.frames_back[arc]:
            end = max(end, timetable.finish[frame - tasks.frames_back[arc], tasks.predecessor[arc]])
    return end


@inlined
def _most_urgent_frame(tasks: Tasks, timetable: Timetable, oldest: int, work_per_core: float) -> int:
    """Return the frame whose next task ranks highest.

    Each frame ranks one frame's work lower, so they finish in turn.
    """
    chosen = oldest
    highest = -np.inf
    for frame in range(oldest, len(timetable.placed)):
        if timetable.placed[frame] == tasks.active_count[0]:
            continue
        task = timetable.order[timetable.placed[frame]]
        urgency = timetable.rank[task] - frame * work_per_core
        if urgency > highest and _end_of_earlier_frames(tasks, timetable, task, frame) != _NOT_PLACED:
            chosen = frame
            highest = urgency
        if timetable.placed[frame] == 0:
            break  # later frames have not begun either
    return chosen


@kernel
def list_schedule(tasks: Tasks, timetable: Timetable) -> float:
    """Fill the timetable and return the makespan: infinite if there is a cycle or too many runs."""
    if not order_tasks(tasks, timetable):
        return np.inf
    work_per_core = _rank_tasks(tasks, timetable)
    count = tasks.active_count[0]
    _sort_by_falling_rank(timetable.order[:count], timetable.rank)

    frames = len(timetable.placed)
    for frame in range(frames):
        timetable.placed[frame] = 0
        for task in tasks.active[:count]:
            timetable.finish[frame, task] = _NOT_PLACED
    for core in range(len(tasks.type_of_core)):
        timetable.first_run[core] = NO_RUN
        timetable.last_run[core] = NO_RUN
        timetable.longest_gap[core] = timetable.booked[core] = 0.0
    timetable.run_count[0] = 0

    oldest_unfinished = 0
    makespan = 0.0
    for _ in range(frames * count):
        while timetable.placed[oldest_unfinished] == count:
            oldest_unfinished += 1
        frame = _most_urgent_frame(tasks, timetable, oldest_unfinished, work_per_core)
        task = timetable.order[timetable.placed[frame]]
        timetable.placed[frame] += 1
        if timetable.run_count[0] + tasks.pieces[task] > len(timetable.runs):
            return np.inf
        ready = _end_of_earlier_frames(tasks, timetable, task, frame)
        for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
            ready = max(ready, timetable.finish[frame, tasks.predecessor[arc]])
        timetable.finish[frame, task] = 0.0
        for piece in range(0, tasks.pieces[task], tasks.stages[task]):
            if tasks.stages[task] == 1:
                _place_run(tasks, timetable, task, frame, piece, ready)
            else:
                place_team(tasks, timetable, task, frame, piece, ready)
        makespan = max(makespan, timetable.finish[frame, task])
    return makespan


def best_list_schedule(tasks: Tasks, timetable: Timetable, tries: int, rng: np.random.Generator) -> float:
    """Try the plain priorities and perturbed ones, and leave the best in the timetable and in `tasks.bias`."""
    best = list_schedule(tasks, timetable)
    best_bias = tasks.bias.copy()
    for attempt in range(tries - 1):
        noise = rng.normal(0, _NOISE[attempt % len(_NOISE)], len(best_bias))
        tasks.bias[:] = np.exp(noise)
        if attempt % 2:  # every other try stays near the best so far
            tasks.bias[:] *= best_bias
        makespan = list_schedule(tasks, timetable)
        if makespan < best:
            best = makespan
            best_bias = tasks.bias.copy()
    tasks.bias[:] = best_bias
    return list_schedule(tasks, timetable)
