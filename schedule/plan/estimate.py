"""The estimate of a finished plan, by which the mapper decides which finalists are worth simulating.

Each run is timed exactly as it would go alone. So with one core, the estimate and the simulator agree to the cycle,
unless a fetch goes on beside a run, or a transfer takes several links.
"""

from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array
from toolchain.schedule.arrays import NO_LINK, ProblemArrays, RouteRow
from toolchain.schedule.costs.alone import cost_alone
from toolchain.schedule.costs.model import TransferCost, burst_bytes, transfer_cost
from toolchain.schedule.costs.run_costs import Part, PieceCosts, RunCosts, add_transfers, new_run_costs
from toolchain.schedule.costs.together import waiting_cycles
from toolchain.schedule.plan.fetches import Fetch
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import each_team
from toolchain.schedule.route_rows import RouteRows
from toolchain.schedule.search.contention import estimate_makespan, new_replay
from toolchain.schedule.search.timetable import NO_RUN, Tasks, Timetable, new_tasks, new_timetable

_KINDS_OF_FETCH = 2  # those that stage, and the others


class Estimate(NamedTuple):
    makespan: int  # cycles
    moved_bytes: int  # exactly what the simulator would count, without those from core to core


class _Task(NamedTuple):
    """An entry or a fetch. A fetch has a core of its own here, which does nothing else."""

    core: int
    waits: list[int]


def fetch_cost(arrays: ProblemArrays, route: RouteRow, fetch: Fetch) -> TransferCost:
    """Return the cost of each line of a fetch."""
    size = burst_bytes(route, fetch.first_byte, fetch.first_byte + fetch.cargo.line_bytes)
    return TransferCost(*map(int, transfer_cost(arrays, route, size, False)))


def _tasks(plan: Plan) -> list[_Task]:
    """Return a task for each entry, and then one for each fetch."""
    entries, fetches = plan.timeline.entries, plan.timeline.fetches
    cores = len(plan.machine.cores)
    tasks = [_Task(plan.runs[entry.run].core, list(entry.waits)) for entry in entries]
    of_fetches: dict[int, _Task] = {}
    last_on_core: dict[int, list[int]] = {}
    earlier_on_core: dict[int, list[int]] = {}  # by entry
    for number, entry in enumerate(entries):
        core = tasks[number].core
        for errand in entry.errands:
            if errand.starts:  # it may begin when the entry does
                fetching_core = core + cores * (1 + fetches[errand.fetch].target.arena.is_for_staging)
                staged = [awaited for awaited in tasks[number].waits if awaited >= len(entries)]
                of_fetches[errand.fetch] = _Task(fetching_core, [*last_on_core.get(core, []), *entry.waits, *staged])
            else:
                tasks[number].waits.append(len(entries) + errand.fetch)
        earlier_on_core[number] = last_on_core.get(core, [])
        last_on_core[core] = [number]
    for team in (team for team in each_team(plan.blocks, plan.runs) if len(team) > 1):  # here it starts as one
        members = [plan.entry_of[run] for run in team]
        awaited = {earlier for member in members for earlier in (*tasks[member].waits, *earlier_on_core[member])}
        for member in members:
            tasks[member].waits[:] = sorted(awaited)
    return tasks + [of_fetches[fetch] for fetch in range(len(fetches))]


def _add_waiting_for_stages(plan: Plan, team: range, costs: RunCosts, turn_times: list[Array]) -> None:
    heed_cutoff()
    cycles = [costs.cycles[plan.entry_of[run], 0, plan.machine.type_of_core[plan.runs[run].core]] for run in team]
    times = [times + round(own[: Part.TABLES].sum()) for times, own in zip(turn_times, cycles, strict=True)]
    waited = waiting_cycles([plan.scripts[run] for run in team], times, plan.machine.runtime.signal_cycles)
    for own, waiting in zip(cycles, waited, strict=True):
        own[Part.LINES] += waiting


def _costs(plan: Plan, arrays: ProblemArrays) -> RunCosts:
    entries, fetches = plan.timeline.entries, plan.timeline.fetches
    costs = new_run_costs(arrays, len(entries) + len(fetches), most_shapes=1)
    routes = RouteRows(plan.machine)
    resident_program: dict[int, int] = {}  # by core
    turn_times: dict[int, Array] = {}  # by run
    for number, entry in enumerate(entries):
        heed_cutoff()
        run = plan.runs[entry.run]
        core_type = plan.machine.type_of_core[run.core]
        cycles, demand = costs.cycles[number, 0, core_type], costs.demand[number, 0, core_type]
        own_costs = PieceCosts(costs.cycles[number, 0], costs.demand[number, 0])
        turn_times[entry.run] = cost_alone(arrays, plan.scripts[entry.run], core_type, own_costs)
        if entry.is_prologue:
            cycles[Part.PREPARING :] = demand[Part.PREPARING :] = 0
        if resident_program.get(run.core) == plan.program_of[run.block]:
            cycles[Part.PROGRAM] = demand[Part.PROGRAM] = 0
        resident_program[run.core] = plan.program_of[run.block]

        for fetch_number in (errand.fetch for errand in entry.errands if errand.starts):
            fetch = fetches[fetch_number]
            route = routes.row(fetch.route)
            line = fetch_cost(arrays, route, fetch)
            lines = fetch.cargo.lines
            cycles[Part.PREPARING] += lines * line.setup_cycles
            if route.link != NO_LINK:
                task = len(entries) + fetch_number
                costs.cycles[task, 0, core_type, Part.TABLES] = lines * (
                    route.latency + line.busy_cycles + line.tail_cycles
                )
                add_transfers(costs.demand[task, 0, core_type, Part.TABLES], route, lines, line, lines)
    for team in (team for team in each_team(plan.blocks, plan.runs) if len(team) > 1):
        _add_waiting_for_stages(plan, team, costs, [turn_times[run] for run in team])
    return costs


def _timetable(plan: Plan, listed: list[_Task], type_of_core: np.ndarray) -> tuple[Tasks, Timetable]:
    """Return the tasks with an arc for each of their waits, and a timetable with the plan's order."""
    entries = plan.timeline.entries
    count = len(listed)
    awaited = [earlier for task in listed for earlier in task.waits]
    tasks = new_tasks(count, len(awaited), most_shapes=1, type_of_core=type_of_core)
    tasks.predecessor[:] = awaited
    tasks.end_arc[:] = tasks.end_delayed_arc[:] = np.cumsum([len(task.waits) for task in listed])
    tasks.first_arc[1:] = tasks.end_arc[:-1]

    timetable = new_timetable(tasks, frames=1, most_runs=count)
    timetable.run_count[0] = count
    timetable.runs["task"] = np.arange(count)
    timetable.runs["merges_after"] = NO_RUN
    for number, earlier in enumerate(plan.merges_after):
        if earlier is not None:
            timetable.runs["merges_after"][plan.entry_of[number]] = plan.entry_of[earlier]
    fetches_as_started = [len(entries) + errand.fetch for entry in entries for errand in entry.errands if errand.starts]
    timetable.first_run[:] = NO_RUN
    for number in reversed([*range(len(entries)), *fetches_as_started]):
        core = listed[number].core
        timetable.runs["next"][number] = timetable.first_run[core]
        timetable.first_run[core] = number
    return tasks, timetable


def estimate_plan(plan: Plan) -> Estimate:
    arrays = plan.arrays
    if plan.timeline.fetches:
        arrays = arrays._replace(cores=np.tile(arrays.cores, 1 + _KINDS_OF_FETCH))
    listed = _tasks(plan)
    costs = _costs(plan, arrays)
    tasks, timetable = _timetable(plan, listed, arrays.cores["core_type"])
    makespan = estimate_makespan(arrays, tasks, timetable, costs, new_replay(arrays, 1, len(listed)))
    own_types = arrays.cores["core_type"][[task.core for task in listed]]
    return Estimate(round(makespan), round(costs.demand["moved_bytes"][np.arange(len(listed)), 0, own_types].sum()))
