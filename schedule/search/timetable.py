"""The records of list scheduling: the tasks, and the timetable of their runs."""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.types import (
    Array,
    Bools,
    BoolTable,
    FloatCube,
    Floats,
    FloatTable,
    Int64s,
    Int64Table,
    Record,
    bools,
    int64s,
)

NO_RUN = -1
WHICHEVER_STARTS_BEFORE = -2  # among the runs of the same task and frame
NO_PREFERENCE = -1


class Tasks(NamedTuple):
    """The blocks as the list scheduler sees them.

    Only those in `active` exist, so that a search can add and drop them cheaply.
    """

    active: Int64s
    active_count: Int64s  # one number: the length of `active` in use
    pieces: Int64s  # by task
    stages: Int64s  # by task: so many of its pieces in a row form a team
    shapes: Int64s  # by task: piece p takes as long as piece p mod shapes
    duration: FloatCube  # tasks × shapes × core types
    load_time: FloatTable  # tasks × core types: extra, when the core last ran another task
    usable: BoolTable  # tasks × cores
    usable_for: Int64Table  # tasks × cores: the stages that the core can run, as bits; only for a task that has several
    bias: Floats  # by task: scales its own part of its priority
    preferred: Int64s  # by task: a core to insist on, or NO_PREFERENCE
    is_settled: Bools  # by task
    merges: Bools  # by task: its pieces combine a whole output, one after another
    first_arc: Int64s  # by task: its incoming arcs from here
    end_arc: Int64s  # up to here
    end_delayed_arc: Int64s  # and from there to here, its delayed ones
    predecessor: Int64s  # by arc
    frames_back: Int64s  # by arc
    arc_bytes: Floats  # by arc
    type_of_core: Int64s
    byte_time: FloatTable  # cores × cores, or empty if data reaches all cores at once


class TimedRun(Record):
    task: int
    frame: int
    piece: int
    piece_shape: int
    core: int
    previous: int  # on its core, or NO_RUN
    next: int
    merges_after: int  # the run whose whole outputs it adds its own to, NO_RUN, or WHICHEVER_STARTS_BEFORE
    start: float
    end: float


class Timetable(NamedTuple):
    runs: Annotated[Array, TimedRun]
    run_count: Int64s  # one number: the runs in use
    first_run: Int64s  # by core, or NO_RUN
    last_run: Int64s
    # The rest is working space.
    order: Int64s  # the tasks by falling rank
    rank: Floats  # by task: its longest path to the end
    waiting: Int64s  # by task: successors that are not ranked yet
    finish: FloatTable  # frames × tasks: when the last piece ends, or _NOT_PLACED
    core_of: Int64Table  # frames × tasks: the last piece's core
    placed: Int64s  # by frame: how many tasks of `order` have their runs
    longest_gap: Floats  # by core: no idle time before its last run is longer
    booked: Floats  # by core: the time that its settled tasks will take in all frames after the first
    first_team: Int64s  # by task with stages: its first run
    team_cores: Int64s  # by stage of the team that is being formed
    team_stages: Int64s  # by core: its stage in that team


def new_tasks(tasks: int, arcs: int, most_shapes: int, type_of_core: Array) -> Tasks:
    """Return tasks that are all active, have one piece and may use any core.

    The caller fills in the durations and the arcs.
    """
    core_types = int(type_of_core.max()) + 1
    return Tasks(
        active=np.arange(tasks),
        active_count=int64s(1, tasks),
        pieces=int64s(tasks, 1),
        stages=int64s(tasks, 1),
        shapes=int64s(tasks, most_shapes),
        duration=np.zeros((tasks, most_shapes, core_types)),
        load_time=np.zeros((tasks, core_types)),
        usable=np.ones((tasks, len(type_of_core)), np.bool_),
        usable_for=int64s((tasks, len(type_of_core))),
        bias=np.ones(tasks),
        preferred=int64s(tasks, NO_PREFERENCE),
        is_settled=bools(tasks),
        merges=bools(tasks),
        first_arc=int64s(tasks),
        end_arc=int64s(tasks),
        end_delayed_arc=int64s(tasks),
        predecessor=int64s(arcs),
        frames_back=int64s(arcs),
        arc_bytes=np.zeros(arcs),
        type_of_core=np.array(type_of_core, np.int64),
        byte_time=np.zeros((0, 0)),
    )


def new_timetable(tasks: Tasks, frames: int, most_runs: int) -> Timetable:
    count = len(tasks.active)
    cores = len(tasks.type_of_core)
    return Timetable(
        runs=TimedRun.zeros(most_runs),
        run_count=int64s(1),
        first_run=int64s(cores),
        last_run=int64s(cores),
        order=int64s(count),
        rank=np.zeros(count),
        waiting=int64s(count),
        finish=np.zeros((frames, count)),
        core_of=int64s((frames, count)),
        placed=int64s(frames),
        longest_gap=np.zeros(cores),
        booked=np.zeros(cores),
        first_team=int64s(count),
        team_cores=int64s(cores),
        team_stages=int64s(cores),
    )


@inlined
def link_new_run(timetable: Timetable) -> None:
    """Link the run just beyond those in use into its core's list. It knows its neighbours already."""
    number = timetable.run_count[0]
    timetable.run_count[0] += 1
    run = timetable.runs[number]
    if run.previous == NO_RUN:
        timetable.first_run[run.core] = number
    else:
        timetable.runs[run.previous].next = number
    if run.next == NO_RUN:
        timetable.last_run[run.core] = number
        idle_since = 0.0 if run.previous == NO_RUN else timetable.runs[run.previous].end
        timetable.longest_gap[run.core] = max(timetable.longest_gap[run.core], run.start - idle_since)
    else:
        timetable.runs[run.next].previous = number
