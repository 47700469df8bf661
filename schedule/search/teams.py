"""Put a team of runs into a timetable: one for each stage of a task, on different cores, all with the same start.

A team goes behind all that its cores have so far. So two teams that share cores have the same order on each of them.
"""

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.schedule.search.timetable import NO_RUN, Tasks, Timetable, link_new_run

_NONE = -1  # in place of a core or a stage


@inlined
def _free_at(timetable: Timetable, core: int) -> float:
    return 0.0 if timetable.last_run[core] == NO_RUN else timetable.runs[timetable.last_run[core]].end


@inlined
def _cycles_on(tasks: Tasks, timetable: Timetable, task: int, stage: int, core: int) -> float:
    """Return how long a stage would take as a core's next run."""
    last = timetable.last_run[core]
    is_resident = last != NO_RUN and timetable.runs[last].task == task and timetable.runs[last].piece_shape == stage
    core_type = tasks.type_of_core[core]
    return tasks.duration[task, stage, core_type] + (0.0 if is_resident else tasks.load_time[task, core_type])


@inlined
def _most_confined_stage(tasks: Tasks, timetable: Timetable, task: int) -> int:
    """Return the stage without a core that has the fewest left to choose from."""
    chosen = _NONE
    fewest = len(tasks.type_of_core) + 1
    for stage in range(tasks.stages[task]):
        choices = 0
        for core in range(len(tasks.type_of_core) if timetable.team_cores[stage] == _NONE else 0):
            choices += timetable.team_stages[core] == _NONE and tasks.usable_for[task, core] >> stage & 1
        if timetable.team_cores[stage] == _NONE and choices < fewest:
            chosen = stage
            fewest = choices
    return chosen


@subroutine
def _choose_cores(tasks: Tasks, timetable: Timetable, task: int, ready: float) -> bool:
    """Give each stage the core on which it would end first. Return False if none is left for some stage.

    If the team is never `ready`, the timetable plays no part, and each stage takes its quickest core.
    """
    for core in range(len(tasks.type_of_core)):
        timetable.team_cores[core] = timetable.team_stages[core] = _NONE
    for _ in range(tasks.stages[task]):
        stage = _most_confined_stage(tasks, timetable, task)
        earliest_end = np.inf
        for core in range(len(tasks.type_of_core)):
            if timetable.team_stages[core] != _NONE or not tasks.usable_for[task, core] >> stage & 1:
                continue
            end = tasks.duration[task, stage, tasks.type_of_core[core]]
            if ready < np.inf:
                end = max(ready, _free_at(timetable, core)) + _cycles_on(tasks, timetable, task, stage, core)
            if end < earliest_end:
                earliest_end = end
                timetable.team_cores[stage] = core
        if timetable.team_cores[stage] == _NONE:
            return False
        timetable.team_stages[timetable.team_cores[stage]] = stage
    return True


@inlined
def can_form_team(tasks: Tasks, timetable: Timetable, task: int) -> bool:
    """Return whether `place_team` is sure to find a core for each stage."""
    return _choose_cores(tasks, timetable, task, np.inf)


@subroutine
def place_team(tasks: Tasks, timetable: Timetable, task: int, frame: int, first_piece: int, ready: float) -> None:
    """Add the runs of one team, whose predecessors have ended by `ready`. A settled task keeps the cores of its first."""
    stages = tasks.stages[task]
    if frame == 0 and first_piece == 0:
        timetable.first_team[task] = timetable.run_count[0]
    if tasks.is_settled[task] and timetable.first_team[task] != timetable.run_count[0]:
        for stage in range(stages):
            timetable.team_cores[stage] = timetable.runs[timetable.first_team[task] + stage].core
    elif not _choose_cores(tasks, timetable, task, ready):
        can_form_team(tasks, timetable, task)

    start = ready
    for core in timetable.team_cores[:stages]:
        start = max(start, _free_at(timetable, core))
    for stage in range(stages):
        new = timetable.runs[timetable.run_count[0]]
        new.task = task
        new.frame = frame
        new.piece = first_piece + stage
        new.piece_shape = stage
        new.core = timetable.team_cores[stage]
        new.previous = timetable.last_run[new.core]
        new.next = new.merges_after = NO_RUN
        new.start = start
        new.end = start + _cycles_on(tasks, timetable, task, stage, new.core)
        link_new_run(timetable)
        timetable.finish[frame, task] = max(timetable.finish[frame, task], new.end)
