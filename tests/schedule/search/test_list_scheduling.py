import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from toolchain.schedule.search.list_scheduling import best_list_schedule, list_schedule
from toolchain.schedule.search.timetable import new_tasks, new_timetable


def problem(durations, preds, cores, frames=1, stripes=1):
    tasks = new_tasks(len(durations), sum(map(len, preds)), stripes, np.zeros(cores, np.int64))
    tasks.duration[:], tasks.pieces[:] = np.reshape(durations, (-1, 1, 1)), stripes
    tasks.end_arc[:] = np.cumsum([len(own) for own in preds])
    tasks.first_arc[1:], tasks.predecessor[:] = tasks.end_arc[:-1], [task for own in preds for task in own]
    return tasks, new_timetable(tasks, frames, frames * stripes * len(durations))


def test_the_critical_path_goes_first():
    assert list_schedule(*problem([3, 3, 1, 5], [[], [], [], [2]], 2)) == 6


def test_a_short_task_is_inserted_into_a_gap():
    tasks, table = problem([4, 5, 5, 3], [[], [0], [0], []], 2)
    assert list_schedule(tasks, table) == 9 and table.runs[3]["start"] == 0


def test_a_cycle_has_no_schedule():
    assert list_schedule(*problem([1, 1], [[1], [0]], 1)) == np.inf


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 3), st.integers(1, 3))
def test_schedules_respect_dependencies_and_cores(seed, cores, frames, stripes):
    rng = np.random.default_rng(seed)
    preds = [[a for a in range(b) if rng.random() < 0.2] for b in range(12)]
    tasks, table = problem(rng.integers(1, 20, 12), preds, cores, frames, stripes)
    plain = list_schedule(tasks, table)
    assert table.runs["end"].max() >= best_list_schedule(tasks, table, 20, rng) == table.runs["end"].max() <= plain
    assert len(set(table.runs[["task", "frame", "piece"]].tolist())) == 12 * frames * stripes
    for a, b in itertools.permutations(table.runs, 2):
        if (a["frame"] == b["frame"] and a["task"] in preds[b["task"]]) or (
            a["core"] == b["core"] and a["start"] <= b["start"]
        ):
            assert a["end"] <= b["start"]
