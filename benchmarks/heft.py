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

from toolchain.mapper.options import EFFORTS
from toolchain.schedule.listing import best_list_schedule, new_tasks, new_timetable


def heft(data: dict[str, Any]) -> float:
    graph, network = data["task_graph"], data["network"]
    machine = Network.create(
        [(n["name"], n["speed"]) for n in network["nodes"]],
        [(e["source"], e["target"], e["speed"]) for e in network["edges"]],
    )
    tasks = TaskGraph.create(
        [(t["name"], t["cost"]) for t in graph["tasks"]],
        [(d["source"], d["target"], d["size"]) for d in graph["dependencies"]],
    )
    return HeftScheduler().schedule(machine, tasks).makespan


def ours(data: dict[str, Any]) -> float:
    graph, network = data["task_graph"], data["network"]
    task, core = ({item["name"]: i for i, item in enumerate(items)} for items in (graph["tasks"], network["nodes"]))
    arcs = sorted((task[arc["target"]], task[arc["source"]], arc["size"]) for arc in graph["dependencies"])
    byte_time = np.zeros((len(core), len(core)))
    for link in network["edges"]:
        byte_time[core[link["source"]], core[link["target"]]] = byte_time[
            core[link["target"]], core[link["source"]]
        ] = 1 / link["speed"]
    tasks = new_tasks(len(task), len(arcs), 1, np.arange(len(core)))._replace(byte_time=byte_time)
    tasks.duration[:, 0] = np.divide.outer(
        [each["cost"] for each in graph["tasks"]], [each["speed"] for each in network["nodes"]]
    )
    targets, tasks.predecessor[:], tasks.arc_bytes[:] = zip(*arcs, strict=True)
    tasks.first_arc[:], tasks.end_arc[:] = (
        np.searchsorted(targets, np.arange(len(task)), side) for side in ("left", "right")
    )
    table = new_timetable(tasks, 1, len(task))
    makespan = best_list_schedule(tasks, table, EFFORTS["default"].schedules, np.random.default_rng(0))
    runs = np.sort(table.runs, order="task")
    assert all(
        runs[a]["end"] + size * byte_time[runs[a]["core"], runs[b]["core"]] <= runs[b]["start"] for b, a, size in arcs
    )
    assert all(
        a["core"] != b["core"] or a["end"] <= b["start"]
        for a, b in itertools.pairwise(np.sort(runs, order=["core", "start"]))
    )
    return makespan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+")
    logging.disable()
    print("| graph | HEFT | toolchain | ratio |\n|---|--:|--:|--:|")
    for path in parser.parse_args().files:
        theirs, mine = (schedule(json.loads(path.read_text())) for schedule in (heft, ours))
        print(f"| {path.stem} | {theirs:.3f} | {mine:.3f} | {mine / theirs:.4f} |")
