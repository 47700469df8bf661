"""A fast estimate of the makespan of a division into blocks, with contention for the external memory.

Each run has a duration on its own and a demand on the memory. Runs advance as fluids: all slow down as the memory's
queue grows. Nothing here looks at single transfers; the simulator does that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.jit import Array, kernel, subroutine
from toolchain.schedule.lines import BlockWorkspace, find_cores, new_block_workspace, plan_lines, plan_stripe
from toolchain.schedule.listing import Tasks, Timetable, list_schedule, new_tasks, new_timetable

DEMAND = np.dtype([(name, float) for name in ("bus", "transfers", "turns")])
_ACTIVITY = np.dtype(
    [("run", np.int64), ("running", np.int64), ("loaded", np.int64)]
    + [(name, float) for name in ("left", "alone", "bus", "round_trips", "speed")]
)


class DraftMapping(NamedTuple):
    """A division into blocks, and what is derived from it. Block numbers are task numbers; some are unused."""

    block_of: Array
    member_start: Array
    members: Array
    most_stripes: Array
    demand: Array  # blocks × stripes
    seen: Array
    workspace: BlockWorkspace
    tasks: Tasks
    timetable: Timetable
    activity: Array  # by core
    unfinished: Array  # frames × blocks
    first_wait: Array  # by run; empty unless runs wait for more than their inputs
    waits: Array


def new_draft(arrays: ProblemArrays, frames: int, most_stripes: int, most_runs: int, most_blocks: int) -> DraftMapping:
    nodes = len(arrays.nodes)
    tasks = new_tasks(most_blocks, len(arrays.ports), most_stripes, arrays.cores["core_type"])
    return DraftMapping(
        block_of=np.zeros(nodes, np.int64),
        member_start=np.zeros(most_blocks + 2, np.int64),
        members=np.zeros(nodes, np.int64),
        most_stripes=np.zeros(most_blocks, np.int64),
        demand=np.zeros((most_blocks, most_stripes), DEMAND),
        seen=np.zeros(most_blocks, np.int64),
        workspace=new_block_workspace(arrays),
        tasks=tasks,
        timetable=new_timetable(tasks, frames, most_runs),
        activity=np.zeros(len(arrays.cores), _ACTIVITY),
        unfinished=np.zeros((frames, most_blocks), np.int64),
        first_wait=np.zeros(0, np.int64),
        waits=np.zeros(0, np.int64),
    )


@kernel
def group_members(draft: DraftMapping) -> None:
    start = draft.member_start
    start[:] = 0
    for block in draft.block_of:
        start[block + 2] += 1
    for block in range(2, len(start)):
        start[block] += start[block - 1]
    for node in range(len(draft.block_of)):
        draft.members[start[draft.block_of[node] + 1]] = node
        start[draft.block_of[node] + 1] += 1


@subroutine
def _cost_stripe(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, demand: Array, duration: Array
) -> None:
    """`demand` is an array of one record."""
    figures, total = arrays.figures, demand[0]
    total.bus = total.transfers = total.turns = 0.0
    turns_in_all = first_read = last_write = slowest = 0.0
    for s in workspace.streams[: workspace.need.buffer_count]:
        buffer, stream = workspace.buffers[s], arrays.streams[s]
        lines = buffer.end - buffer.first
        if lines and (buffer.is_read or buffer.is_written):
            each = stream.read_cycles if buffer.is_read else stream.write_cycles
            turns = (buffer.end - 1) // buffer.chunk - buffer.first // buffer.chunk + 1
            total.bus += lines * each
            total.transfers += lines
            total.turns = max(total.turns, turns)
            turns_in_all += turns + 1
            slowest = max(
                slowest, turns * (figures.latency + figures.setup_cycles + figures.step_cycles) + lines * each
            )
            if buffer.is_read:
                first_read = max(first_read, figures.latency + min(lines, buffer.chunk) * each)
            else:
                last_write = max(last_write, figures.latency + min(lines, buffer.chunk) * each)
    for kind in range(len(duration)):
        compute = 0.0
        for n in members:
            compute += (workspace.nodes[n].end - workspace.nodes[n].first) * arrays.cycles[n, kind]
        issue = total.transfers * figures.setup_cycles + turns_in_all * figures.step_cycles
        channels = (total.bus + total.transfers * figures.latency) / arrays.channels[kind]
        transfer = max(total.bus + figures.latency, channels, slowest) + compute / max(total.turns, 1)
        duration[kind] = max(compute + issue + first_read + last_write, transfer, 1.0)


@kernel
def cost_block(arrays: ProblemArrays, draft: DraftMapping, block: int) -> bool:
    """After `group_members`, cost a block and cap its stripes. Return whether it fits some core."""
    members, tasks, workspace = (
        draft.members[draft.member_start[block] : draft.member_start[block + 1]],
        draft.tasks,
        draft.workspace,
    )
    if len(members) == 0:
        return True
    plan_lines(arrays, workspace, members)
    if not find_cores(arrays, workspace.need, members, tasks.usable[block]):
        return False
    figures = arrays.figures
    image = (workspace.need.program_bytes - figures.runtime_bytes + figures.burst - 1) // figures.burst * figures.burst
    tasks.load_time[block] = figures.setup_cycles + figures.latency + image / figures.read_rate
    draft.most_stripes[block] = min(workspace.need.most_stripes, tasks.duration.shape[1])
    tasks.stripes[block] = min(tasks.stripes[block], draft.most_stripes[block])
    for stripe in range(tasks.stripes[block]):
        plan_stripe(arrays, workspace, members, stripe, tasks.stripes[block])
        _cost_stripe(
            arrays, workspace, members, draft.demand[block, stripe : stripe + 1], tasks.duration[block, stripe]
        )
    return True


@kernel
def link_blocks(arrays: ProblemArrays, draft: DraftMapping) -> None:
    tasks, arcs = draft.tasks, 0
    tasks.active_count[0] = 0
    draft.seen[:] = -1
    for block in range(len(draft.seen)):
        if draft.member_start[block] == draft.member_start[block + 1]:
            continue
        tasks.active[tasks.active_count[0]], tasks.first_arc[block], draft.seen[block] = block, arcs, block
        tasks.active_count[0] += 1
        for n in draft.members[draft.member_start[block] : draft.member_start[block + 1]]:
            for p in range(arrays.nodes[n].first_port, arrays.nodes[n].end_port):
                producer = arrays.streams[arrays.ports[p].stream].producer
                if producer >= 0 and draft.seen[draft.block_of[producer]] != block:
                    draft.seen[draft.block_of[producer]], tasks.predecessor[arcs] = block, draft.block_of[producer]
                    arcs += 1
        tasks.end_arc[block] = arcs


@subroutine
def _start_ready_runs(arrays: ProblemArrays, draft: DraftMapping, now: float) -> None:
    tasks, figures = draft.tasks, arrays.figures
    for core in range(len(draft.activity)):
        activity = draft.activity[core]
        if activity.running or activity.run < 0:
            continue
        run, ready = draft.timetable.runs[activity.run], True
        for at in range(tasks.first_arc[run.task], tasks.end_arc[run.task]):
            if draft.unfinished[run.frame, tasks.predecessor[at]]:
                ready = False
                break
        if len(draft.first_wait):
            for earlier in draft.waits[draft.first_wait[activity.run] : draft.first_wait[activity.run + 1]]:
                ready &= draft.timetable.runs[earlier].end >= 0
        if ready:
            demand, load = draft.demand[run.task, run.stripe], tasks.load_time[run.task] * (activity.loaded != run.task)
            activity.running, activity.loaded, activity.left, run.start = 1, run.task, 1.0, now
            activity.alone = tasks.duration[run.task, run.stripe, tasks.type_of_core[core]] + load
            activity.bus = demand.bus + max(load - figures.setup_cycles - figures.latency, 0.0)
            activity.round_trips = max(demand.transfers / arrays.channels[tasks.type_of_core[core]], demand.turns, 1.0)


@subroutine
def _share_memory(activities: Array) -> None:
    """Set each run's speed. A saturated memory adds the same wait to every round trip: find the least that suffices."""
    wait = 0.0
    while True:
        unhindered = hindered = 0.0
        next_wait = np.inf  # at which one more run is held up
        for activity in activities:
            if activity.running and activity.alone / activity.round_trips <= wait:
                hindered += activity.bus / activity.round_trips
            elif activity.running:
                unhindered += activity.bus / activity.alone
                next_wait = min(next_wait, activity.alone / activity.round_trips)
        if unhindered <= 1 and hindered <= (1 - unhindered) * next_wait:
            break
        wait = next_wait
    wait = hindered / (1 - unhindered) if hindered else 0.0
    for activity in activities:
        activity.speed = 1 / max(activity.alone, activity.round_trips * wait, 1.0)


@kernel
def _replay(arrays: ProblemArrays, draft: DraftMapping) -> float:
    tasks, table, now = draft.tasks, draft.timetable, 0.0
    for frame in range(len(draft.unfinished)):
        for task in tasks.active[: tasks.active_count[0]]:
            draft.unfinished[frame, task] = tasks.stripes[task]
    for core in range(len(draft.activity)):
        activity = draft.activity[core]
        activity.run, activity.running, activity.loaded = table.first_run[core], 0, -1
    while True:
        _start_ready_runs(arrays, draft, now)
        _share_memory(draft.activity)
        step = np.inf
        for activity in draft.activity:
            if activity.running:
                step = min(step, activity.left / activity.speed)
        if step == np.inf:
            return now
        now += step
        for activity in draft.activity:
            activity.left -= activity.speed * step
            if activity.running and activity.left < 1e-9:
                run = table.runs[activity.run]
                draft.unfinished[run.frame, run.task] -= 1
                run.end, activity.run, activity.running = now, run.next, 0


@kernel
def estimate(arrays: ProblemArrays, draft: DraftMapping, cutoff: float) -> float:
    """Schedule the costed blocks and return the makespan: infinite if it passes `cutoff` even without contention."""
    link_blocks(arrays, draft)
    uncontended = list_schedule(draft.tasks, draft.timetable)
    return _replay(arrays, draft) if uncontended < cutoff else np.inf


def estimate_runs(
    arrays: ProblemArrays,
    draft: DraftMapping,
    runs: Sequence[tuple[int, int, int, int]],
    waits: Sequence[Sequence[int]],
) -> float:
    """The makespan of given (block, stripe, frame, core) runs, in place of the list scheduler's."""
    table = draft.timetable
    table.first_run[:] = -1
    for r, (block, stripe, frame, core) in reversed(list(enumerate(runs))):
        table.runs[r] = block, frame, stripe, core, -1, table.first_run[core], -1, -1
        table.first_run[core] = r
    link_blocks(arrays, draft)
    first_wait, flat = np.cumsum([0, *map(len, waits)]), np.array([r for own in waits for r in own], np.int64)
    return _replay(arrays, draft._replace(first_wait=first_wait, waits=flat))
