"""List scheduling with critical-path priorities and insertion into idle gaps.

A task may have several stripes, which run independently; a task starts once all stripes of its predecessors have ended.
"""

from typing import NamedTuple

import numpy as np

from toolchain.schedule.jit import Array, kernel, subroutine

RUN = np.dtype(
    [(name, np.int64) for name in ("task", "frame", "stripe", "core", "previous", "next")]
    + [("start", float), ("end", float)]
)


class Tasks(NamedTuple):
    """Only the tasks in `active` exist, so that a search can add and drop them cheaply."""

    active: Array
    used: Array  # one number: the length of `active` in use
    stripes: Array
    duration: Array  # tasks × stripes × core types
    load: Array  # extra time when the core last ran another task
    usable: Array  # tasks × cores
    bias: Array  # scales the task's own part of its priority
    preferred: Array  # a core to insist on, or -1
    first_pred: Array
    end_pred: Array
    pred: Array
    pred_bytes: Array
    kind: Array  # by core
    byte_time: Array  # cores × cores, or empty if data reaches all cores at once


class Timetable(NamedTuple):
    runs: Array
    used: Array  # one number: the runs in use
    head: Array  # by core
    tail: Array
    order: Array
    rank: Array
    waiting: Array
    finish: Array  # frames × tasks
    place: Array  # frames × tasks: the last stripe's core
    cursor: Array  # by frame


def new_tasks(tasks: int, arcs: int, most_stripes: int, kind: Array) -> Tasks:
    def numbers(size: int, value: int = 0) -> Array:
        return np.full(size, value, np.int64)

    sizes = np.zeros((tasks, most_stripes, int(kind.max()) + 1)), np.zeros(tasks), np.ones((tasks, len(kind)), np.bool_)
    links = numbers(tasks), numbers(tasks), numbers(arcs), np.zeros(arcs), np.ascontiguousarray(kind), np.zeros((0, 0))
    return Tasks(
        np.arange(tasks), numbers(1, tasks), numbers(tasks, 1), *sizes, np.ones(tasks), numbers(tasks, -1), *links
    )


def new_timetable(tasks: Tasks, frames: int, most_runs: int) -> Timetable:
    count, cores = len(tasks.active), len(tasks.kind)
    one, head, tail, order, waiting, cursor = (
        np.zeros(size, np.int64) for size in (1, cores, cores, count, count, frames)
    )
    by_frame = np.zeros((frames, count)), np.zeros((frames, count), np.int64)
    return Timetable(np.zeros(most_runs, RUN), one, head, tail, order, np.zeros(count), waiting, *by_frame, cursor)


@subroutine
def _rank(tasks: Tasks, table: Timetable) -> float:
    """Sort the tasks by their longest path to the end. Return a frame's work per core, or -1 if there is a cycle."""
    active, cores = tasks.active[: tasks.used[0]], len(tasks.kind)
    byte_time = 0.0
    for a in range(len(tasks.byte_time)):
        for b in range(cores):
            byte_time += tasks.byte_time[a, b] / (cores * cores)
    for task in active:
        table.waiting[task], table.rank[task] = 0, 0.0
    for task in active:
        for at in range(tasks.first_pred[task], tasks.end_pred[task]):
            table.waiting[tasks.pred[at]] += 1
    queued, work = len(active), 0.0
    for task in active:
        if table.waiting[task] == 0:
            queued -= 1
            table.order[queued] = task
    for done in range(len(active) - 1, -1, -1):
        if done < queued:
            return -1.0
        task, total, usable = table.order[done], 0.0, 0
        for core in range(cores):
            if tasks.usable[task, core]:
                total, usable = total + tasks.duration[task, 0, tasks.kind[core]], usable + 1
        work += total / usable * tasks.stripes[task] / cores
        table.rank[task] += total / usable * tasks.bias[task]
        for at in range(tasks.first_pred[task], tasks.end_pred[task]):
            pred = tasks.pred[at]
            table.rank[pred] = max(table.rank[pred], table.rank[task] + tasks.pred_bytes[at] * byte_time)
            table.waiting[pred] -= 1
            if table.waiting[pred] == 0:
                queued -= 1
                table.order[queued] = pred
    for i in range(1, len(active)):  # a stable sort keeps equal ranks in topological order
        task, at = table.order[i], i
        while at and table.rank[table.order[at - 1]] < table.rank[task]:
            table.order[at], at = table.order[at - 1], at - 1
        table.order[at] = task
    return work


@subroutine
def _place(tasks: Tasks, table: Timetable, task: int, frame: int, stripe: int, ready: float) -> None:
    """Insert one run where it ends first."""
    runs, new = table.runs, table.runs[table.used[0]]
    new.task, new.frame, new.stripe, new.end = task, frame, stripe, np.inf
    insisted = (tasks.preferred[task] + stripe) % len(tasks.kind) if tasks.preferred[task] >= 0 else -1
    for core in range(len(tasks.kind)):
        if not tasks.usable[task, core] or (insisted >= 0 and core != insisted and tasks.usable[task, insisted]):
            continue
        arrival = ready
        for at in range(tasks.first_pred[task], tasks.end_pred[task] if len(tasks.byte_time) else 0):
            travel = tasks.pred_bytes[at] * tasks.byte_time[table.place[frame, tasks.pred[at]], core]
            arrival = max(arrival, table.finish[frame, tasks.pred[at]] + travel)
        before, after = table.tail[core], -1
        while True:
            start = max(arrival, runs[before].end) if before >= 0 else arrival
            resident = before >= 0 and runs[before].task == task
            end = start + tasks.duration[task, stripe, tasks.kind[core]] + (0.0 if resident else tasks.load[task])
            if end < new.end and (after < 0 or end <= runs[after].start):
                new.core, new.previous, new.next, new.start, new.end = core, before, after, start, end
            if before < 0 or runs[before].end <= arrival:
                break
            before, after = runs[before].previous, before
    if new.previous >= 0:
        runs[new.previous].next = table.used[0]
    else:
        table.head[new.core] = table.used[0]
    if new.next >= 0:
        runs[new.next].previous = table.used[0]
    else:
        table.tail[new.core] = table.used[0]
    table.used[0] += 1
    table.finish[frame, task], table.place[frame, task] = max(table.finish[frame, task], new.end), new.core


@kernel
def list_schedule(tasks: Tasks, table: Timetable) -> float:
    """Fill the timetable and return the makespan: infinite if there is a cycle or too many runs."""
    stagger = _rank(tasks, table)  # a later frame ranks one frame's work lower, so frames finish in turn
    if stagger < 0:
        return np.inf
    frames, count = len(table.cursor), tasks.used[0]
    table.head[:], table.tail[:], table.cursor[:] = -1, -1, 0
    table.used[0], oldest, makespan = 0, 0, 0.0
    for _ in range(frames * count):
        while table.cursor[oldest] == count:
            oldest += 1
        frame, urgency = oldest, -np.inf
        for other in range(oldest, frames):
            if table.rank[table.order[table.cursor[other]]] - other * stagger > urgency:
                frame, urgency = other, table.rank[table.order[table.cursor[other]]] - other * stagger
            if table.cursor[other] == 0:
                break
        task, ready = table.order[table.cursor[frame]], 0.0
        table.cursor[frame] += 1
        if table.used[0] + tasks.stripes[task] > len(table.runs):
            return np.inf
        for at in range(tasks.first_pred[task], tasks.end_pred[task]):
            ready = max(ready, table.finish[frame, tasks.pred[at]])
        table.finish[frame, task] = 0.0
        for stripe in range(tasks.stripes[task]):
            _place(tasks, table, task, frame, stripe, ready)
        makespan = max(makespan, table.finish[frame, task])
    return makespan


def best_list_schedule(tasks: Tasks, table: Timetable, tries: int, rng: np.random.Generator) -> float:
    """Try the plain priorities and perturbed ones, and leave the best in the timetable and in `tasks.bias`."""
    best, best_bias = list_schedule(tasks, table), tasks.bias.copy()
    for attempt in range(tries - 1):
        noise = rng.normal(0, (0.001, 0.1, 0.5)[attempt % 3], len(best_bias))
        tasks.bias[:] = np.exp(noise) * (best_bias if attempt % 2 else 1)
        makespan = list_schedule(tasks, table)
        if makespan < best:
            best, best_bias = makespan, tasks.bias.copy()
    tasks.bias[:] = best_bias
    return list_schedule(tasks, table)
