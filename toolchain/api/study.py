"""Many mappings side by side: the work behind `toolchain compare`. Not public."""

import itertools
import math
import multiprocessing
import signal
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from toolchain.api.mapping import load_app, load_mapping, load_platform, mapping_path
from toolchain.api.partitioning import partitioner_errors
from toolchain.api.sweep import varied
from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, suggest, warn
from toolchain.mapper.flow import compile_mapper, map_graph
from toolchain.mapper.objectives import BASELINE_OBJECTIVE, OBJECTIVE_NAMES
from toolchain.mapper.options import Options
from toolchain.mapper.result import Result
from toolchain.mapper.search.moves import ORDER, STRIPES, TILES
from toolchain.mapper.timing import with_overtime
from toolchain.parallel import available_threads
from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.cluster import connect
from toolchain.platforms.memories import Content
from toolchain.platforms.model import Machine
from toolchain.report.findings import DAG_CUT, DAG_SPLIT, DAH_CUT, DAH_SPLIT, MEMORY_COLUMNS, Row
from toolchain.report.summary import summarise

MOST_POINTS = 2000
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for starting the workers and drawing the charts
_SUMMARY_KEYS = (
    "makespan_cycles",
    "makespan_ms",
    "frames_per_second",
    "lower_bound_cycles",
    "cut_bytes",
    "energy_joules_per_frame",
)


class Mapper(NamedTuple):
    title: str  # in a row
    options: Options


MAPPERS = {
    "dag": Mapper(DAG_CUT, Options(model="dag", objective=BASELINE_OBJECTIVE)),
    "dah": Mapper(DAH_CUT, Options(model="dah", objective=BASELINE_OBJECTIVE)),
    # These two keep a cut's blocks, and search only for stripes, tiles, stages, cores and order.
    "dag-split": Mapper(DAG_SPLIT, Options(model="dag", moves=STRIPES + TILES + ORDER)),
    "dah-split": Mapper(DAH_SPLIT, Options(model="dah", moves=STRIPES + TILES + ORDER)),
    **{name: Mapper(name, Options(objective=name)) for name in OBJECTIVE_NAMES if name != BASELINE_OBJECTIVE},
}


class Workload(NamedTuple):
    """An application with one choice of params."""

    name: str
    label: str  # only what sets it apart from the others
    app: Application


class Chip(NamedTuple):
    label: str  # only what sets it apart from the others
    machine: Machine


@dataclass(frozen=True)
class Point:
    """One mapping to make."""

    case: str
    workload: Workload
    machine: Machine
    mapper: str  # a key of MAPPERS
    seed: int
    preset: str
    frames: int
    seconds: float | None = None  # its share of a time limit
    ends_at: float = math.inf  # that limit itself, on the clock of `time.time`, which all workers share


def _words(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def combinations(axes: dict[str, list[str]]) -> Iterator[tuple[dict[str, str], str]]:
    """Yield each choice of values, with a label that names those that vary."""
    if math.prod(map(len, axes.values())) > MOST_POINTS:
        raise InputError(f"there are more combinations than the limit of {MOST_POINTS:,}", "list fewer values")
    for values in itertools.product(*axes.values()):
        choice = dict(zip(axes, values, strict=True))
        yield choice, " ".join(f"{name}={value}" for name, value in choice.items() if len(axes[name]) > 1)


def mapper_names(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in MAPPERS:
            raise InputError(f"unknown mapper {name!r}", suggest(name, MAPPERS))
    return names


def load_workloads(apps: list[str], params: dict[str, list[str]], costs: Path | None) -> list[Workload]:
    workloads = []
    for source in apps:
        for choice, label in combinations(params):
            app = load_app(source, choice, costs=costs)._file.app
            if len(apps) > 1:
                workloads.append(Workload(_words(source, label), _words(source, label), app))
            else:
                workloads.append(Workload(_words(app.name, label), label, app))
    return workloads


def load_chips(platforms: list[str], figures: dict[str, list[str]]) -> list[Chip]:
    machines = {name: load_platform(name)._machine for name in platforms}
    return [
        Chip(_words(name if len(machines) > 1 else "", label), varied(machine, choice))
        for name, machine in machines.items()
        for choice, label in combinations(figures)
    ]


def all_points(
    workloads: list[Workload], chips: list[Chip], mappers: list[str], seeds: range, preset: str, frames: int
) -> list[Point]:
    if len(workloads) * len(chips) * len(mappers) * len(seeds) > MOST_POINTS:
        raise InputError(f"there are more points than the limit of {MOST_POINTS:,}", "list fewer values")
    points = []
    for workload, chip, mapper, seed in itertools.product(workloads, chips, mappers, seeds):
        case = _words(workload.label, chip.label) or workload.app.name
        points.append(Point(case, workload, chip.machine, mapper, seed, preset, frames))
    return points


def _local_bytes(machine: Machine) -> int:
    """Return the size of all memories in which cores have their buffers, or into which they load their programs."""
    copies = {
        (memory, core if memory.is_per_core else None)
        for core, local in enumerate(machine.local)
        for memory in ((local.buffers,) if local.runs_in_place else (local.buffers, local.code))
    }
    return sum(memory.size for memory, _ in copies)


def _empty_row(case: str, workload: Workload, machine: Machine, mapper: str, seed: int | None) -> Row:
    """Return a row with every column, as yet without results."""
    return {
        "case": case,
        "app": workload.app.name,
        "workload": workload.name,
        "platform": machine.name,
        "mapper": mapper,
        "seed": seed,
        "cores": len(machine.cores),
        "clock_hz": machine.hertz,
        "local_bytes": _local_bytes(machine),
        "bandwidth": machine.main_link.read_rate if machine.main_link else 0.0,
        "external_bytes": machine.home(Content.FRAMES).size,
        "dma_channels": sum(core.dma_channels for core in machine.cores),
        **dict.fromkeys(_SUMMARY_KEYS),
        "blocks": None,
        "stream_bytes": None,
        "transfer_bytes": None,
        "pareto": False,
        "error": "",
        "ram_bytes": None,
        **dict.fromkeys(MEMORY_COLUMNS.values()),
    }


def _results(result: Result) -> Row:
    """Return a mapping's columns of the study. The cut and the transfer are for one frame."""
    summary = summarise(result)
    return {key: summary[key] for key in _SUMMARY_KEYS} | {
        "blocks": len(summary["blocks"]),
        "ram_bytes": summary["ram_bytes"],
        "stream_bytes": summary["transfer_bytes"]["streams"] // summary["frames"],
        "transfer_bytes": summary["transfer_bytes"]["total"] // summary["frames"],
        **{column: summary[name]["bytes"] for name, column in MEMORY_COLUMNS.items() if summary[name]},
    }


def is_saved_mapping(source: str) -> bool:
    path = mapping_path(source)
    return path.suffix.lower() == ".json" and path.exists()


def saved_row(source: str) -> Row:
    result = load_mapping(source)._result
    plan = result.outcome.plan
    workload = Workload(plan.app.name, "", plan.app)
    return _empty_row(source, workload, plan.machine, "saved", seed=None) | _results(result)


def _evaluate(point: Point) -> Row:
    mapper = MAPPERS[point.mapper]
    options = replace(
        mapper.options,
        preset=point.preset,
        frames=point.frames,
        seed=point.seed,
        threads=1,
        deadline=Deadline.after(point.seconds),
        warn=partial(warn, file=point.case),
    )
    row = _empty_row(point.case, point.workload, point.machine, mapper.title, point.seed)
    try:
        with with_overtime(Deadline.after(point.ends_at - time.time())):
            result = map_graph(point.workload.app, point.machine, options)
        return row | _results(result)
    except MappingError as error:
        return row | {"error": error.cause}


def _with_time_shares(points: Sequence[Point], workers: int, seconds: float | None) -> Sequence[Point]:
    if seconds is None:
        return points
    points_a_worker = math.ceil(len(points) / workers)
    share = _SEARCH_SHARE * seconds / points_a_worker
    return [replace(point, seconds=share, ends_at=time.time() + seconds) for point in points]


def _evaluate_on_cluster(points: Sequence[Point], address: str, seconds: float | None) -> Iterator[Row]:
    with partitioner_errors(), connect(address) as client:
        workers = sum(client.nthreads().values())
        for future in client.map(_evaluate, _with_time_shares(points, workers, seconds), pure=False):
            yield future.result()


def _evaluate_here(points: Sequence[Point], workers: int, seconds: float | None) -> Iterator[Row]:
    """Map the points on this machine. The simulator holds the interpreter lock, so the workers are processes."""
    for mapper in dict.fromkeys(point.mapper for point in points):  # or else each worker would compile it all
        compile_mapper(replace(MAPPERS[mapper].options, threads=workers))
    points = _with_time_shares(points, workers, seconds)
    if workers == 1:
        yield from map(_evaluate, points)
        return
    ignore_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), ignore_ctrl_c)
    try:
        yield from pool.map(_evaluate, points)
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.kill()  # or else each would finish its mapping first
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def evaluate_all(
    points: Sequence[Point], threads: int | None, cluster: str | None, seconds: float | None
) -> Iterable[Row]:
    """Map all points, and return their rows in the points' order."""
    if not points:
        return []
    if cluster:
        return _evaluate_on_cluster(points, cluster, seconds)
    return _evaluate_here(points, min(threads or available_threads(), len(points)), seconds)
