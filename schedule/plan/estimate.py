"""The estimate of a finished plan, by which the mapper decides which finalists are worth simulating.

Each run is timed exactly as it would go alone. So with one core, the estimate and the simulator agree to the cycle.
"""

from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.schedule.costs.alone import cost_alone
from toolchain.schedule.costs.run_costs import Part, PieceCosts, RunCosts, new_run_costs
from toolchain.schedule.plan.frames import predecessors_on_cores
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.search.contention import estimate_makespan, new_replay
from toolchain.schedule.search.list_scheduling import NO_RUN, Tasks, Timetable, new_tasks, new_timetable


class Estimate(NamedTuple):
    makespan: int  # cycles
    moved_bytes: int  # exactly what the simulator would count


def _costs(plan: Plan) -> RunCosts:
    costs = new_run_costs(plan.arrays, len(plan.runs), most_pieces=1)
    for number, (run, before) in enumerate(zip(plan.runs, predecessors_on_cores(plan.runs), strict=True)):
        heed_cutoff()
        script = plan.scripts[number]
        core_type = plan.machine.type_of_core[run.core]
        cost_alone(plan.arrays, script, core_type, PieceCosts(costs.cycles[number, 0], costs.demand[number, 0]))
        if before and plan.runs[before[0]].block == run.block:
            costs.cycles[number, 0, :, Part.PROGRAM] = 0
            costs.demand[number, 0, Part.PROGRAM] = 0
    return costs


def _runs_as_tasks(plan: Plan) -> tuple[Tasks, Timetable]:
    """Return a task for each run, with an arc for each of its waits, and a timetable with the plan's order."""
    count = len(plan.runs)
    awaited = [earlier for own in plan.waits for earlier in own]
    tasks = new_tasks(count, len(awaited), most_pieces=1, type_of_core=np.array(plan.machine.type_of_core))
    tasks.predecessor[:] = awaited
    tasks.end_arc[:] = tasks.end_delayed_arc[:] = np.cumsum([len(own) for own in plan.waits])
    tasks.first_arc[1:] = tasks.end_arc[:-1]

    timetable = new_timetable(tasks, frames=1, most_runs=count)
    timetable.run_count[0] = count
    timetable.runs["task"] = np.arange(count)
    timetable.runs["merges_after"] = [NO_RUN if earlier is None else earlier for earlier in plan.merges_after]
    timetable.first_run[:] = NO_RUN
    for number in reversed(range(count)):
        core = plan.runs[number].core
        timetable.runs["next"][number] = timetable.first_run[core]
        timetable.first_run[core] = number
    return tasks, timetable


def estimate_plan(plan: Plan) -> Estimate:
    costs = _costs(plan)
    tasks, timetable = _runs_as_tasks(plan)
    makespan = estimate_makespan(plan.arrays, tasks, timetable, costs, new_replay(plan.arrays, 1, len(plan.runs)))
    return Estimate(round(makespan), round(costs.demand["moved_bytes"].sum()))
