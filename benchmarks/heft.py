"""The list scheduler beside HEFT from the package anrg-saga, on DAGBench files and under their cost model.

A task takes cost / speed. Data takes size / link speed, and links are never contended.
"""

import argparse
import itertools
import json
import logging
from pathlib import Path
from typing import Any

import numpy as np
from saga import Network, TaskGraph
from saga.schedulers.heft import HeftScheduler
from tables import print_header, print_row

from toolchain.mapper.options import EFFORTS
from toolchain.schedule.search.list_scheduling import best_list_schedule
from toolchain.schedule.search.timetable import Tasks, new_tasks, new_timetable


def heft(data: dict[str, Any]) -> float:
    graph = data["task_graph"]
    network = data["network"]
    machine = Network.create(
        [(core["name"], core["speed"]) for core in network["nodes"]],
        [(link["source"], link["target"], link["speed"]) for link in network["edges"]],
    )
    tasks = TaskGraph.create(
        [(task["name"], task["cost"]) for task in graph["tasks"]],
        [(arc["source"], arc["target"], arc["size"]) for arc in graph["dependencies"]],
    )
    return HeftScheduler().schedule(machine, tasks).makespan


def as_tasks(data: dict[str, Any]) -> Tasks:
    graph = data["task_graph"]
    network = data["network"]
    task_number = {task["name"]: number for number, task in enumerate(graph["tasks"])}
    core_number = {core["name"]: number for number, core in enumerate(network["nodes"])}
    byte_time = np.zeros((len(core_number), len(core_number)))
    for link in network["edges"]:
        one, other = core_number[link["source"]], core_number[link["target"]]
        byte_time[[one, other], [other, one]] = 1 / link["speed"]

    arcs = sorted(
        (task_number[arc["target"]], task_number[arc["source"]], arc["size"]) for arc in graph["dependencies"]
    )
    targets, sources, sizes = zip(*arcs, strict=True)
    tasks = new_tasks(len(task_number), len(arcs), most_pieces=1, type_of_core=np.arange(len(core_number)))
    costs = [task["cost"] for task in graph["tasks"]]
    tasks.duration[:, 0] = np.divide.outer(costs, [core["speed"] for core in network["nodes"]])
    tasks.predecessor[:] = sources
    tasks.arc_bytes[:] = sizes
    tasks.first_arc[:] = np.searchsorted(targets, tasks.active, "left")
    tasks.end_arc[:] = np.searchsorted(targets, tasks.active, "right")
    return tasks._replace(byte_time=byte_time)


def check_schedule(tasks: Tasks, runs: np.ndarray) -> None:
    run_of_task = np.sort(runs, order="task")
    for task, run in enumerate(run_of_task):
        for arc in range(tasks.first_arc[task], tasks.end_arc[task]):
            before = run_of_task[tasks.predecessor[arc]]
            travel = tasks.arc_bytes[arc] * tasks.byte_time[before["core"], run["core"]]
            assert before["end"] + travel <= run["start"], "a task starts before its data has arrived"
    for run, following in itertools.pairwise(np.sort(runs, order=["core", "start"])):
        assert run["core"] != following["core"] or run["end"] <= following["start"], "two tasks overlap"


def ours(data: dict[str, Any]) -> float:
    tasks = as_tasks(data)
    timetable = new_timetable(tasks, frames=1, most_runs=len(tasks.active))
    makespan = best_list_schedule(tasks, timetable, EFFORTS["default"].schedules, np.random.default_rng(0))
    check_schedule(tasks, timetable.runs)
    return makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    logging.disable()
    print_header("graph", "HEFT", "toolchain", "ratio")
    for path in parser.parse_args().files:
        data = json.loads(path.read_text())
        theirs = heft(data)
        mine = ours(data)
        print_row(path.stem, f"{theirs:.3f}", f"{mine:.3f}", f"{mine / theirs:.4f}")


if __name__ == "__main__":
    main()
