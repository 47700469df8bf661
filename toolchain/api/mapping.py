"""Applications, platforms and mappings."""

import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from collections.abc import Mapping as Dictionary
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from toolchain.api.partitioning import deadline_for
from toolchain.apps.model import MOST_LINE_PERIOD, Application, Duration, Outside
from toolchain.apps.outside import could_pass_by_lines, objection_to
from toolchain.cutoff import OutOfTime
from toolchain.errors import DoesNotFit, InputError, ToolchainWarning, errors_in, printable, suggest, warn
from toolchain.formats import catalog
from toolchain.formats.apps import read_app
from toolchain.formats.atomic import write_file
from toolchain.formats.mappings.reading import read_mapping
from toolchain.formats.mappings.writing import mapping_text
from toolchain.formats.platforms.files import read_platform
from toolchain.formats.yaml import quantities
from toolchain.formats.yaml.app import AppFile
from toolchain.jit.types import Array
from toolchain.mapper.diagnosis.advice import Attempt, advice, attempts_to_map, check_mappable, succeeds
from toolchain.mapper.diagnosis.core_types import doubts_about_cores
from toolchain.mapper.flow import map_graph
from toolchain.mapper.lowering.lowered import lower
from toolchain.mapper.lowering.variants import isa_choices
from toolchain.mapper.objectives import DEFAULT_OBJECTIVE, OBJECTIVE_NAMES
from toolchain.mapper.options import EFFORTS, MOST_RAM, Options, ReportProgress, no_progress
from toolchain.mapper.result import Result
from toolchain.mapper.search.moves import CONTENTS, ORDER, SLICES, STRIPES, TILES
from toolchain.mapper.timing import with_overtime
from toolchain.partition.settings import MODELS
from toolchain.platforms.memories import Content
from toolchain.platforms.model import Machine
from toolchain.report.summary import summarise
from toolchain.report.text import summary_text
from toolchain.schedule.records import MOST_FRAMES

_MOST_STREAMS_OFFERED = 4  # to pass by lines, in a remedy

AnyPath = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class App:
    """An application, as `load_app` returns it."""

    _file: AppFile = field(repr=False)

    @property
    def name(self) -> str:
        """Return the application's name."""
        return self._file.app.name

    @property
    def nodes(self) -> list[str]:
        """Return the nodes' names, in the order that exported graphs and outside partitions use."""
        return [node.name for node in self._file.app.nodes]


@dataclass(frozen=True, eq=False)
class Platform:
    """A platform, as `load_platform` returns it."""

    _machine: Machine = field(repr=False)
    _path: Path

    @property
    def name(self) -> str:
        """Return the platform's name."""
        return self._machine.name


@dataclass(frozen=True, eq=False)
class Mapping:
    """A simulated mapping, from `map_app` or `load_mapping`. `str()` gives the summary that the command prints."""

    _result: Result = field(repr=False)

    @property
    def makespan_cycles(self) -> int:
        """Return the simulated cycles from the start of the first run to the end of the last."""
        return self._result.outcome.makespan

    def summary(self) -> dict[str, Any]:
        """Return what `toolchain map --json` prints."""
        return summarise(self._result)

    def save(self, path: AnyPath) -> None:
        """Write a `mapping.json`."""
        write_file(Path(path), mapping_text(self._result, Path(path).parent))

    def __str__(self) -> str:
        return summary_text(self.summary())


def load_app(app: AnyPath, params: Dictionary[str, float | str] | None = None, *, costs: AnyPath | None = None) -> App:
    """Read an application.

    Args:
        app: The path of a YAML, SDF3 or .tflite file, or the name of a shipped application.
        params: Values that replace those of the file's `params`, as `-D` does.
        costs: A file of kernels' costs, as `toolchain calibrate` writes it.
    """
    return App(read_app(catalog.locate("apps", app), params or {}, Path(costs) if costs else None))


def load_platform(platform: AnyPath) -> Platform:
    """Read a platform from a path or by a shipped name."""
    path = catalog.locate("platforms", platform)
    return Platform(read_platform(path), path)


def check_fit(app_file: AppFile, machine: Machine) -> None:
    """Raise a MappingError if some node fits no core."""
    _warn_of_doubtful_cores(app_file, machine)
    with errors_in(app_file.path, app_file.lines), _advised(app_file, machine, [lower], tiles=True):
        lower(app_file.app, machine)
    if isas := isa_choices(app_file.app, machine)[0]:
        # This finds the faults in variants' formulas. If the variants only do not fit, the plain kernels stand in.
        with errors_in(app_file.path, app_file.lines), suppress(DoesNotFit):
            lower(app_file.app, machine, isas=isas)


def _warn_of_doubtful_cores(app_file: AppFile, machine: Machine) -> None:
    for doubt in doubts_about_cores(app_file.app, machine):
        warn(doubt, app_file.path)


@contextmanager
def _advised(
    app_file: AppFile, machine: Machine, attempts: list[Attempt], tiles: bool, progress: ReportProgress = no_progress
) -> Iterator[None]:
    """Give a misfit a remedy with figures, each of which has passed one of the `attempts`."""
    try:
        yield
    except DoesNotFit as error:
        progress("it does not fit; trying remedies", 0)
        with warnings.catch_warnings(action="ignore", category=ToolchainWarning):
            error.remedy = advice(error, app_file.app, machine, app_file.rebuild, attempts, tiles)
        raise


def _check_choice(what: str, value: str, known: Collection[str]) -> None:
    if value not in known:
        raise InputError(f"unknown {what} {value!r}", suggest(value, known))


def _checked_partition(partition: ArrayLike, nodes: int) -> Array:
    block_of = np.asarray(partition)
    if block_of.shape != (nodes,) or block_of.dtype.kind not in "iu":
        raise InputError(f"the partition needs one whole number for each of {nodes} nodes")
    return block_of


def _ram_bytes(ram: int | str) -> int:
    try:
        size = quantities.size(str(ram))
        quantities.check_limits(size, str(ram), 1, MOST_RAM)
    except ValueError as error:
        raise InputError(f"--ram: {error}", "give a size such as 24KiB") from None
    return size


def _line_period(line_period: int | str, machine: Machine) -> Duration:
    text = f"{line_period} cycles" if isinstance(line_period, int) else line_period
    try:
        if text.strip()[-1:].isdigit():
            raise ValueError(f"{text} needs a unit")
        cycles = quantities.cycles(text, machine.hertz)
        quantities.check_limits(cycles, text, 1, MOST_LINE_PERIOD)
    except ValueError as error:
        raise InputError(f"--line-period: {error}", "give a time such as 64us or 9600cycles") from None
    return Duration(cycles / machine.hertz, is_in_seconds=True)


def outside_of(app_file: AppFile, machine: Machine, by_lines: Sequence[str], line_period: int | str | None) -> Outside:
    """Return the streams that pass by lines. Raise an InputError if they cannot."""
    names = tuple(dict.fromkeys([by_lines] if isinstance(by_lines, str) else by_lines))
    outside = Outside(names, None if line_period is None else _line_period(line_period, machine))
    if objection := objection_to(app_file.app, outside):
        raise InputError(*objection, app_file.path)
    return outside


def map_app(
    app: App,
    platform: Platform,
    *,
    model: str = "dah",
    objective: str = DEFAULT_OBJECTIVE,
    frames: int = 1,
    preset: str = "default",
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    stripes: bool = True,
    partition: ArrayLike | None = None,
    repair: bool = False,
    progress: Callable[[str, float], None] | None = None,
    stop: Event | None = None,
    tiles: bool = True,
    variants: bool = True,
    ram: int | str | None = None,
    stages: bool = True,
    by_lines: Sequence[str] = (),
    line_period: int | str | None = None,
) -> Mapping:
    """Choose blocks, cores and order, and simulate the result. This is `toolchain map`.

    Args:
        app: The application, from `load_app`.
        platform: The platform, from `load_platform`.
        model: How the cut is counted: "dah" or "dag".
        objective: What to minimise: "makespan", "traffic", "memory" or "cut".
        frames: How many successive frames to schedule together.
        preset: How hard to search: "fast", "default" or "strong".
        seed: The same seed and inputs give the same mapping, unless there is a time limit.
        threads: How many threads to use. None stands for all cores.
        time_limit: Seconds after which the search ends. If there is no mapping 3 s later, a MappingError says so.
        stripes: False keeps frames whole, so that there are no stripes and no tiles, and slices only where a node would not fit.
        partition: Blocks to use instead of searching for them, as one number for each of `app.nodes`.
        repair: Whether to split the blocks of `partition` that do not fit.
        progress: A function that is given the stage and its fraction done. It may be called from any thread.
        stop: An event that ends the search early, as the time limit would.
        tiles: False keeps lines whole.
        variants: False keeps every kernel plain, whatever instruction sets the cores have.
        ram: The most that the summary's `ram_bytes` may be, in bytes or as a size such as "24 KiB".
        stages: False keeps each run of a block on one core.
        by_lines: The names of the inputs and outputs whose lines pass through your program one by one.
        line_period: The time from line to line of a source that does not wait, in cycles or as a time such as "64 us".
    """
    _check_choice("model", model, MODELS)
    _check_choice("objective", objective, OBJECTIVE_NAMES)
    _check_choice("preset", preset, EFFORTS)
    if not 1 <= frames <= MOST_FRAMES or seed < 0 or (threads is not None and threads < 1):
        raise InputError(f"frames must be from 1 to {MOST_FRAMES}, the seed at least 0, and threads at least 1")
    options = Options(
        model=model,
        objective=objective,
        preset=preset,
        frames=frames,
        seed=seed,
        threads=threads,
        deadline=deadline_for(time_limit, stop),
        moves=CONTENTS
        + (STRIPES if stripes else ())
        + (TILES if stripes and tiles else ())
        + ORDER
        + (SLICES if stripes else ()),
        partition=None if partition is None else _checked_partition(partition, len(app.nodes)),
        repair=repair,
        stages=stages,
        variants=variants,
        ram_limit=None if ram is None else _ram_bytes(ram),
        progress=progress or no_progress,
        warn=partial(warn, file=app._file.path),
    )
    machine = platform._machine
    app_file = app._file.with_outside(outside_of(app._file, machine, by_lines, line_period))
    _warn_of_doubtful_cores(app_file, machine)
    with (
        errors_in(app_file.path, app_file.lines),
        with_overtime(options.deadline),
        _offering_repair(app_file.app, machine, options),
        _offering_lines(app_file.app, machine, options),
        _advised(app_file, machine, attempts_to_map(options), options.has_tiles, options.progress),
    ):
        mapping = Mapping(map_graph(app_file.app, machine, options))
    _warn_of_a_missed_period(mapping, app_file)
    return mapping


def _warn_of_a_missed_period(mapping: Mapping, app_file: AppFile) -> None:
    if app_file.app.max_period and not (summary := mapping.summary())["period_met"]:
        required = summary["max_period_cycles"]
        period = summary["period_cycles"]
        warn(f"a frame is required every {required:,} cycles, but this mapping takes {period:,}", app_file.path)


@contextmanager
def _offering_repair(app: Application, machine: Machine, options: Options) -> Iterator[None]:
    try:
        yield
    except DoesNotFit as error:
        may_repair = options.partition is not None and not options.repair
        with suppress(OutOfTime):
            if may_repair and succeeds(partial(check_mappable, app, machine, replace(options, repair=True))):
                error.remedy = f"add --repair to split such blocks, or {error.remedy}"
        raise


@contextmanager
def _offering_lines(app: Application, machine: Machine, options: Options) -> Iterator[None]:
    """Add --by-lines to the remedy for a memory that the frames of the inputs and outputs overfill, if that mends it."""
    try:
        yield
    except DoesNotFit as error:
        homes = {memory.name for memory in machine.homes(Content.IO)}
        names = [name for name in could_pass_by_lines(app) if name not in app.outside.names]
        if error.shortage and error.shortage.memory in homes and 0 < len(names) <= _MOST_STREAMS_OFFERED:
            by_lines = replace(app, outside=app.outside._replace(names=(*app.outside.names, *names)))
            with suppress(OutOfTime):
                if succeeds(partial(check_mappable, by_lines, machine, options)):
                    flags = " ".join(f"--by-lines {printable(name)}" for name in names)
                    error.remedy += f"; or hold no whole frames, with {flags}"
        raise


def mapping_path(path: AnyPath) -> Path:
    """Return the path of a mapping's file. A folder stands for the mapping in it."""
    return Path(path) / "mapping.json" if Path(path).is_dir() else Path(path)


def load_mapping(path: AnyPath, platform: Platform | None = None) -> Mapping:
    """Read a `mapping.json`, or the one in a folder, and simulate it. With `platform`, its blocks and runs are put on that one."""
    with errors_in(mapping_path(path)):
        return Mapping(read_mapping(mapping_path(path), platform._machine if platform else None))
