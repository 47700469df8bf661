"""A fast estimate of a state's makespan, with contention for the external memory.

Each run has a duration on its own and a demand on the memory. Runs advance as fluids: all slow down as the memory's
queue grows. Nothing here looks at single transfers; the simulator does that. With a flash, the runs queue there for
their programs and tables, one load at a time. Constants that stream from it count as more time of the external memory.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Int64s, Int64Table, int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.plan.frames import Run
from toolchain.schedule.search.list_scheduling import NO_RUN, Tasks, TimedRun, list_schedule
from toolchain.schedule.search.state import CoreActivity, SearchState, link_blocks

_NO_BLOCK = -1
_NOT_ENDED = -1.0
_AS_GOOD_AS_DONE = 1e-9  # the fraction of a run that rounding may leave


@inlined
def _inputs_are_complete(tasks: Tasks, unfinished: Int64Table, run: TimedRun) -> bool:
    for arc in range(tasks.first_arc[run.task], tasks.end_delayed_arc[run.task]):
        frame = run.frame - tasks.frames_back[arc]
        if frame >= 0 and unfinished[frame, tasks.predecessor[arc]]:
            return False
    return True


@subroutine
def _queue_for_flash(state: SearchState, activity: CoreActivity, task: int, cycles: float, now: float) -> float:
    """Queue a load that takes so many of the flash's cycles, and return how long it waits.

    A core asks for its tables once it has its program. So this program delays every core that still lacks its own.
    """
    program_cycles = state.program_time[task]
    for other in state.cores:
        if other.is_running and other.has_program_at > now:
            other.left = (other.left * other.cycles_alone + program_cycles) / (other.cycles_alone + program_cycles)
            other.cycles_alone += program_cycles
    has_tables = round(cycles) > round(program_cycles)
    turn_at = max(state.flash_free_at[0], now)
    state.flash_free_at[0] = turn_at + cycles
    activity.has_program_at = turn_at + program_cycles if has_tables else now
    return turn_at - now


@inlined
def _start_run(arrays: ProblemArrays, state: SearchState, core: int, now: float) -> None:
    """Set a core going on its next run."""
    tasks = state.tasks
    activity = state.cores[core]
    run = state.timetable.runs[activity.run]
    run.start = now
    core_type = tasks.type_of_core[core]
    demand = state.demand[run.task, run.piece]
    loading = 0.0 if activity.resident == run.task else tasks.load_time[run.task]
    loading_on_core = arrays.figures.dma_setup_cycles + arrays.figures.program_latency + state.flush_time[run.task]
    loading_on_memory = max(loading - loading_on_core, 0.0)
    activity.has_program_at = now
    if arrays.figures.has_flash and loading > 0:
        loading += _queue_for_flash(state, activity, run.task, loading_on_memory, now)
        loading_on_memory = 0.0
    activity.is_running = True
    activity.resident = run.task
    activity.left = 1.0
    activity.cycles_alone = tasks.duration[run.task, run.piece, core_type] + loading
    activity.busy_cycles = demand.busy_cycles + loading_on_memory
    activity.round_trips = max(max(demand.transfers / arrays.channels[core_type], demand.turns), 1.0)
    activity.merging_cycles = demand.merging_cycles


@inlined
def _queue_to_merge(state: SearchState, activity: CoreActivity, now: float) -> None:
    """Keep a run that would end now going, until it has merged after the block's pieces that ended before it."""
    run = state.timetable.runs[activity.run]
    end = max(now, state.merged_at[run.frame, run.task] + activity.merging_cycles)
    state.merged_at[run.frame, run.task] = end
    activity.merging_cycles = 0.0
    if end > now:
        activity.left = 1.0
        activity.cycles_alone = end - now
        activity.busy_cycles = 0.0
        activity.round_trips = 1.0


@subroutine
def _share_memory(cores: Annotated[Array, CoreActivity]) -> None:
    """Set each run's speed. A saturated memory makes every round trip equally long: find the least time that suffices.

    A run whose round trips would be longer even on its own is not held up. But the others find its transfers in their
    way, half served on average, so the queue grows before the memory is quite full (Pollaczek and Khinchine's formula).
    """
    running = 0
    for core in cores:
        running += core.is_running
    trip_cycles = 0.0
    while True:
        unhindered_load = 0.0  # the fraction of the memory's time
        hindered_cycles = 0.0  # of the memory, for one round trip of each run that is held up
        residual_cycles = 0.0  # that a new transfer finds left of another
        next_threshold = np.inf  # at which one more run is held up
        for core in cores:
            if not core.is_running:
                continue
            own_trip_cycles = core.cycles_alone / core.round_trips
            if own_trip_cycles <= trip_cycles:
                hindered_cycles += core.busy_cycles / core.round_trips
            else:
                unhindered_load += core.busy_cycles / core.cycles_alone
                if running > 1:
                    residual_cycles += core.busy_cycles / core.cycles_alone * core.busy_cycles / core.round_trips / 2
                next_threshold = min(next_threshold, own_trip_cycles)
        queue_cycles = hindered_cycles + residual_cycles
        if unhindered_load <= 1 and queue_cycles <= (1 - unhindered_load) * next_threshold:
            break
        trip_cycles = next_threshold
    trip_cycles = max(trip_cycles, queue_cycles / (1 - unhindered_load)) if hindered_cycles else 0.0
    for core in cores:
        core.speed = 1 / max(max(core.cycles_alone, core.round_trips * trip_cycles), 1.0)


@kernel
def _replay(arrays: ProblemArrays, state: SearchState, wait_start: Int64s, waits: Int64s) -> float:
    """Time the timetable's runs anew, each core keeping its order, and return the makespan.

    A run waits for its own stretch of the runs in `waits` or, if `wait_start` is empty, for all of each block that it
    reads from.
    """
    tasks = state.tasks
    runs = state.timetable.runs
    for frame in range(len(state.unfinished)):
        for task in tasks.active[: tasks.active_count[0]]:
            state.unfinished[frame, task] = tasks.pieces[task]
            state.merged_at[frame, task] = -np.inf
    for core in range(len(state.cores)):
        activity = state.cores[core]
        activity.run = state.timetable.first_run[core]
        activity.is_running = False
        activity.resident = _NO_BLOCK
    state.flash_free_at[0] = 0.0

    now = 0.0
    while True:
        for core in range(len(state.cores)):
            activity = state.cores[core]
            if activity.is_running or activity.run == NO_RUN:
                continue
            ready = len(wait_start) > 0 or _inputs_are_complete(tasks, state.unfinished, runs[activity.run])
            if len(wait_start):
                for earlier in waits[wait_start[activity.run] : wait_start[activity.run + 1]]:
                    ready &= runs[earlier].end != _NOT_ENDED
            if ready:
                _start_run(arrays, state, core, now)
        _share_memory(state.cores)

        until_next_end = np.inf
        for activity in state.cores:
            if activity.is_running:
                until_next_end = min(until_next_end, activity.left / activity.speed)
        if until_next_end == np.inf:
            return now
        now += until_next_end
        for activity in state.cores:
            activity.left -= activity.speed * until_next_end
            if activity.is_running and activity.left < _AS_GOOD_AS_DONE and activity.merging_cycles:
                _queue_to_merge(state, activity, now)
            if activity.is_running and activity.left < _AS_GOOD_AS_DONE:
                run = runs[activity.run]
                run.end = now
                state.unfinished[run.frame, run.task] -= 1
                activity.run = run.next
                activity.is_running = False


@inlined
def estimate_below(arrays: ProblemArrays, state: SearchState, cutoff: float) -> float:
    """Schedule the costed blocks and return the makespan: infinite if it reaches `cutoff` even without contention."""
    link_blocks(arrays, state)
    if not list_schedule(state.tasks, state.timetable) < cutoff:
        return np.inf
    no_waits = state.members[:0]  # compiled code cannot make an array, even an empty one
    return _replay(arrays, state, no_waits, no_waits)


def estimate(arrays: ProblemArrays, state: SearchState) -> float:
    """As `estimate_below`, without a cutoff and for Python, which spares compiling its three parts into a fourth."""
    link_blocks(arrays, state)
    if list_schedule(state.tasks, state.timetable) == np.inf:
        return np.inf
    return _replay(arrays, state, int64s(0), int64s(0))


def estimate_runs(
    arrays: ProblemArrays,
    state: SearchState,
    runs: Sequence[Run],
    waits: Sequence[Sequence[int]],
) -> float:
    """The makespan of given runs and their waits, in place of the list scheduler's."""
    timetable = state.timetable
    timetable.first_run[:] = NO_RUN
    for number, (block, stripe, frame, core, tile) in reversed(list(enumerate(runs))):
        run = timetable.runs[number]
        run["task"] = block
        run["piece"] = stripe * state.tiles[block] + tile
        run["frame"] = frame
        run["core"] = core
        run["next"] = timetable.first_run[core]
        run["end"] = _NOT_ENDED
        timetable.first_run[core] = number
    link_blocks(arrays, state)
    wait_start = np.cumsum([0, *map(len, waits)])
    all_waits = np.array([earlier for own in waits for earlier in own], np.int64)
    return _replay(arrays, state, wait_start, all_waits)
