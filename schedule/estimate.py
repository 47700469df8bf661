"""A fast estimate of the makespan of a division into blocks, with contention for the external memory.

Each run has a duration on its own and a demand on the memory. Runs advance as fluids: all slow down as the memory's
queue grows. Nothing here looks at single transfers; the simulator does that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolchain.schedule.jit import Array, kernel, subroutine
from toolchain.schedule.lines import Sheet, find_cores, new_sheet, plan_lines, plan_stripe
from toolchain.schedule.listing import Tasks, Timetable, list_schedule, new_tasks, new_timetable
from toolchain.schedule.tables import Tables

DEMAND = np.dtype([(name, float) for name in ("bus", "transfers", "turns")])
_ACTIVITY = np.dtype(
    [("run", np.int64), ("running", np.int64), ("loaded", np.int64)]
    + [(name, float) for name in ("left", "alone", "bus", "round_trips", "speed")]
)


class Layout(NamedTuple):
    """A division into blocks, and what is derived from it. Block numbers are task numbers; some are unused."""

    block_of: Array
    member_start: Array
    members: Array
    most_stripes: Array
    demand: Array  # blocks × stripes
    seen: Array
    sheet: Sheet
    tasks: Tasks
    table: Timetable
    activity: Array  # by core
    unfinished: Array  # frames × blocks
    first_wait: Array  # by run; empty unless runs wait for more than their inputs
    waits: Array


def new_layout(tables: Tables, frames: int, most_stripes: int, most_runs: int, most_blocks: int) -> Layout:
    nodes = len(tables.nodes)
    tasks = new_tasks(most_blocks, len(tables.ports), most_stripes, tables.cores["kind"])
    return Layout(
        block_of=np.zeros(nodes, np.int64),
        member_start=np.zeros(most_blocks + 2, np.int64),
        members=np.zeros(nodes, np.int64),
        most_stripes=np.zeros(most_blocks, np.int64),
        demand=np.zeros((most_blocks, most_stripes), DEMAND),
        seen=np.zeros(most_blocks, np.int64),
        sheet=new_sheet(tables),
        tasks=tasks,
        table=new_timetable(tasks, frames, most_runs),
        activity=np.zeros(len(tables.cores), _ACTIVITY),
        unfinished=np.zeros((frames, most_blocks), np.int64),
        first_wait=np.zeros(0, np.int64),
        waits=np.zeros(0, np.int64),
    )


@kernel
def group_members(layout: Layout) -> None:
    start = layout.member_start
    start[:] = 0
    for block in layout.block_of:
        start[block + 2] += 1
    for block in range(2, len(start)):
        start[block] += start[block - 1]
    for node in range(len(layout.block_of)):
        layout.members[start[layout.block_of[node] + 1]] = node
        start[layout.block_of[node] + 1] += 1


@subroutine
def _cost_stripe(tables: Tables, sheet: Sheet, members: Array, demand: Array, duration: Array) -> None:
    """`demand` is an array of one record."""
    figures, total = tables.figures[0], demand[0]
    total.bus = total.transfers = total.turns = 0.0
    turns_in_all = first_read = last_write = slowest = 0.0
    for s in sheet.listed[: sheet.need[0].buffers]:
        buffer, stream = sheet.buffers[s], tables.streams[s]
        lines = buffer.end - buffer.first
        if lines and (buffer.is_read or buffer.is_written):
            each = stream.read_cycles if buffer.is_read else stream.write_cycles
            turns = (buffer.end - 1) // buffer.chunk - buffer.first // buffer.chunk + 1
            total.bus += lines * each
            total.transfers += lines
            total.turns = max(total.turns, turns)
            turns_in_all += turns + 1
            slowest = max(slowest, turns * (figures.latency + figures.setup + figures.step_cycles) + lines * each)
            if buffer.is_read:
                first_read = max(first_read, figures.latency + min(lines, buffer.chunk) * each)
            else:
                last_write = max(last_write, figures.latency + min(lines, buffer.chunk) * each)
    for kind in range(len(duration)):
        compute = 0.0
        for n in members:
            compute += (sheet.firings[n].end - sheet.firings[n].first) * tables.cycles[n, kind]
        issue = total.transfers * figures.setup + turns_in_all * figures.step_cycles
        channels = (total.bus + total.transfers * figures.latency) / tables.channels[kind]
        transfer = max(total.bus + figures.latency, channels, slowest) + compute / max(total.turns, 1)
        duration[kind] = max(compute + issue + first_read + last_write, transfer, 1.0)


@kernel
def cost_block(tables: Tables, layout: Layout, block: int) -> bool:
    """After `group_members`, cost a block and cap its stripes. Return whether it fits some core."""
    members, tasks, sheet = (
        layout.members[layout.member_start[block] : layout.member_start[block + 1]],
        layout.tasks,
        layout.sheet,
    )
    if len(members) == 0:
        return True
    plan_lines(tables, sheet, members)
    if not find_cores(tables, sheet, members, tasks.usable[block]):
        return False
    figures = tables.figures[0]
    image = (sheet.need[0].program - figures.runtime_code + figures.burst - 1) // figures.burst * figures.burst
    tasks.load[block] = figures.setup + figures.latency + image / tables.read_rate
    layout.most_stripes[block] = min(sheet.need[0].most_stripes, tasks.duration.shape[1])
    tasks.stripes[block] = min(tasks.stripes[block], layout.most_stripes[block])
    for stripe in range(tasks.stripes[block]):
        plan_stripe(tables, sheet, members, stripe, tasks.stripes[block])
        _cost_stripe(tables, sheet, members, layout.demand[block, stripe : stripe + 1], tasks.duration[block, stripe])
    return True


@kernel
def link_blocks(tables: Tables, layout: Layout) -> None:
    tasks, arcs = layout.tasks, 0
    tasks.used[0] = 0
    layout.seen[:] = -1
    for block in range(len(layout.seen)):
        if layout.member_start[block] == layout.member_start[block + 1]:
            continue
        tasks.active[tasks.used[0]], tasks.first_pred[block], layout.seen[block] = block, arcs, block
        tasks.used[0] += 1
        for n in layout.members[layout.member_start[block] : layout.member_start[block + 1]]:
            for p in range(tables.nodes[n].first_port, tables.nodes[n].end_port):
                producer = tables.streams[tables.ports[p].stream].producer
                if producer >= 0 and layout.seen[layout.block_of[producer]] != block:
                    layout.seen[layout.block_of[producer]], tasks.pred[arcs] = block, layout.block_of[producer]
                    arcs += 1
        tasks.end_pred[block] = arcs


@subroutine
def _start_ready_runs(tables: Tables, layout: Layout, now: float) -> None:
    tasks, figures = layout.tasks, tables.figures[0]
    for core in range(len(layout.activity)):
        activity = layout.activity[core]
        if activity.running or activity.run < 0:
            continue
        run, ready = layout.table.runs[activity.run], True
        for at in range(tasks.first_pred[run.task], tasks.end_pred[run.task]):
            if layout.unfinished[run.frame, tasks.pred[at]]:
                ready = False
                break
        if len(layout.first_wait):
            for earlier in layout.waits[layout.first_wait[activity.run] : layout.first_wait[activity.run + 1]]:
                ready &= layout.table.runs[earlier].end >= 0
        if ready:
            demand, load = layout.demand[run.task, run.stripe], tasks.load[run.task] * (activity.loaded != run.task)
            activity.running, activity.loaded, activity.left, run.start = 1, run.task, 1.0, now
            activity.alone = tasks.duration[run.task, run.stripe, tasks.kind[core]] + load
            activity.bus = demand.bus + max(load - figures.setup - figures.latency, 0.0)
            activity.round_trips = max(demand.transfers / tables.channels[tasks.kind[core]], demand.turns, 1.0)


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
def _replay(tables: Tables, layout: Layout) -> float:
    tasks, table, now = layout.tasks, layout.table, 0.0
    for frame in range(len(layout.unfinished)):
        for task in tasks.active[: tasks.used[0]]:
            layout.unfinished[frame, task] = tasks.stripes[task]
    for core in range(len(layout.activity)):
        activity = layout.activity[core]
        activity.run, activity.running, activity.loaded = table.head[core], 0, -1
    while True:
        _start_ready_runs(tables, layout, now)
        _share_memory(layout.activity)
        step = np.inf
        for activity in layout.activity:
            if activity.running:
                step = min(step, activity.left / activity.speed)
        if step == np.inf:
            return now
        now += step
        for activity in layout.activity:
            activity.left -= activity.speed * step
            if activity.running and activity.left < 1e-9:
                run = table.runs[activity.run]
                layout.unfinished[run.frame, run.task] -= 1
                run.end, activity.run, activity.running = now, run.next, 0


@kernel
def estimate(tables: Tables, layout: Layout, cutoff: float) -> float:
    """Schedule the costed blocks and return the makespan: infinite if it passes `cutoff` even without contention."""
    link_blocks(tables, layout)
    uncontended = list_schedule(layout.tasks, layout.table)
    return _replay(tables, layout) if uncontended < cutoff else np.inf


def estimate_runs(
    tables: Tables, layout: Layout, runs: Sequence[tuple[int, int, int, int]], waits: Sequence[Sequence[int]]
) -> float:
    """The makespan of given (block, stripe, frame, core) runs, in place of the list scheduler's."""
    table = layout.table
    table.head[:] = -1
    for r, (block, stripe, frame, core) in reversed(list(enumerate(runs))):
        table.runs[r] = block, frame, stripe, core, -1, table.head[core], -1, -1
        table.head[core] = r
    link_blocks(tables, layout)
    first_wait, flat = np.cumsum([0, *map(len, waits)]), np.array([r for own in waits for r in own], np.int64)
    return _replay(tables, layout._replace(first_wait=first_wait, waits=flat))
