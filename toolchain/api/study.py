"""Many mappings side by side: the work behind `toolchain compare`. Not public."""

import itertools
import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, suggest
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.platform import build_platform, platform_tree
from toolchain.mapper.flow import map_graph
from toolchain.mapper.options import Options
from toolchain.mapper.result import Result
from toolchain.parallel import available_threads
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import GraphError
from toolchain.partition.memetic.cluster import connect
from toolchain.platforms.model import Machine
from toolchain.report.summary import summarise

MOST_POINTS = 2000
MAPPERS = {
    "dag": ("DAG cut", "dag", "cut"),
    "dah": ("DAH cut", "dah", "cut"),
    "makespan": ("makespan", "dah", "makespan"),
}
_CORE_FIGURES = {"cores": "count"} | {
    key: key for key in ("data_memory", "program_memory", "memory", "dma_channels", "speedup")
}
_MEMORY_FIGURES = {"external_memory": "size"} | {key: key for key in ("bandwidth", "latency", "burst")}
_RESULTS = (
    "makespan_cycles",
    "makespan_ms",
    "frames_per_second",
    "lower_bound_cycles",
    "cut_bytes",
    "energy_joules_per_frame",
)


@dataclass(frozen=True)
class Point:
    case: str
    workload: str
    app: Application
    machine: Machine
    mapper: str
    seed: int | None
    preset: str = "default"
    frames: int = 1
    seconds: float | None = None


def combinations(axes: dict[str, list[str]]) -> Iterator[tuple[dict[str, str], str]]:
    """Each choice of values, with a label that names those that vary."""
    count = 1
    for values in axes.values():
        count *= len(values)
    if count > MOST_POINTS:
        raise InputError(f"there are more combinations than the limit of {MOST_POINTS:,}", "list fewer values")
    for values_chosen in itertools.product(*axes.values()):
        choice = dict(zip(axes, values_chosen, strict=True))
        yield choice, " ".join(f"{name}={value}" for name, value in choice.items() if len(axes[name]) > 1)


def varied(machine: Machine, figures: dict[str, str]) -> Machine:
    """The machine with some figures changed. Those of cores apply to every type, or as `type.figure` to one."""
    tree = platform_tree(machine)
    for name, value in figures.items():
        kind, _, figure = name.rpartition(".")
        groups = [core for core in tree["cores"] if kind in ("", core["type"])]
        if name == "clock":
            tree["clock"] = value
        elif name in _MEMORY_FIGURES:
            tree["external_memory"][_MEMORY_FIGURES[name]] = value
        elif figure not in _CORE_FIGURES or not groups:
            raise InputError(f"cannot sweep {name!r}", suggest(name, [*_CORE_FIGURES, *_MEMORY_FIGURES, "clock"]))
        elif not (having := [core for core in groups if _CORE_FIGURES[figure] in core]):
            raise InputError(
                f"no core of {machine.name} has {figure}", "sweep `memory` where one memory holds both program and data"
            )
        else:
            for core in having:
                core[_CORE_FIGURES[figure]] = value
    return build_platform(Document(Path("--sweep"), tree, []))


def row_of(point: Point, result: Result | MappingError) -> dict[str, Any]:
    machine = point.machine
    row: dict[str, Any] = {
        "case": point.case,
        "app": point.app.name,
        "workload": point.workload,
        "platform": machine.name,
    }
    row |= {"mapper": point.mapper, "seed": point.seed, "cores": len(machine.cores), "clock_hz": machine.hertz}
    row["local_bytes"] = sum(core.data_bytes + core.program_bytes * (not core.unified) for core in machine.cores)
    row |= {"bandwidth": machine.external.read_rate, "external_bytes": machine.external.size}
    row |= {"dma_channels": sum(core.dma_channels for core in machine.cores)}
    row |= dict.fromkeys((*_RESULTS, "blocks", "stream_bytes", "transfer_bytes")) | {"pareto": False, "error": ""}
    if isinstance(result, MappingError):
        return row | {"error": result.cause}
    summary = summarise(result)
    moved = {"stream_bytes": summary["transfer_bytes"]["streams"], "transfer_bytes": summary["transfer_bytes"]["total"]}
    return (
        row
        | {key: summary[key] for key in _RESULTS}
        | {key: size // summary["frames"] for key, size in moved.items()}
        | {"blocks": len(summary["blocks"])}
    )


def _evaluate(point: Point) -> dict[str, Any]:
    label, model, objective = MAPPERS[point.mapper]
    options = Options(model, objective, point.preset, point.frames, point.seed or 0, 1, Deadline.after(point.seconds))
    try:
        return row_of(replace(point, mapper=label), map_graph(point.app, point.machine, options))
    except MappingError as error:
        return row_of(replace(point, mapper=label), error)


def evaluate_all(
    points: Sequence[Point], threads: int | None, cluster: str | None, seconds: float | None
) -> Iterator[dict[str, Any]]:
    """Rows in the points' order. The simulator holds the interpreter lock, so local points run in processes."""

    def shares(workers: int) -> list[Point]:
        return [
            replace(point, seconds=None if seconds is None else 0.8 * seconds / -(-len(points) // workers))
            for point in points
        ]

    if cluster:
        try:
            with connect(cluster) as client:
                futures = client.map(_evaluate, shares(sum(client.nthreads().values())), pure=False)
                yield from (future.result() for future in futures)
        except GraphError as error:
            raise InputError(error.cause, error.remedy) from None
    elif (workers := min(threads or available_threads(), len(points))) == 1:
        yield from map(_evaluate, shares(1))
    else:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
        try:
            yield from pool.map(_evaluate, shares(workers))
        finally:
            pool.shutdown(cancel_futures=True)
