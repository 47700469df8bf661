"""Applications, platforms and mappings."""

from collections.abc import Callable, Iterator
from collections.abc import Mapping as Dictionary
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from toolchain.api.partitioning import deadline_for
from toolchain.errors import InputError, ToolchainError, suggest
from toolchain.formats import catalog
from toolchain.formats.apps import read_app
from toolchain.formats.atomic import write_file
from toolchain.formats.mappings import mapping_text, read_mapping
from toolchain.formats.yaml.app import AppFile
from toolchain.formats.yaml.platform import read_platform
from toolchain.mapper.flow import map_graph
from toolchain.mapper.moves import CONTENTS, ORDER, STRIPES
from toolchain.mapper.options import EFFORTS, MOST_FRAMES, Options
from toolchain.mapper.result import Result
from toolchain.platforms.model import Machine
from toolchain.report.summary import summarise
from toolchain.report.text import summary_text

AnyPath = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class App:
    """From `load_app`."""

    _file: AppFile = field(repr=False)

    @property
    def name(self) -> str:
        return self._file.app.name

    @property
    def nodes(self) -> list[str]:
        """The names, in the order that exported graphs and outside partitions use."""
        return [node.name for node in self._file.app.nodes]


@dataclass(frozen=True, eq=False)
class Platform:
    """From `load_platform`."""

    _machine: Machine = field(repr=False)
    _path: Path

    @property
    def name(self) -> str:
        return self._machine.name


@dataclass(frozen=True, eq=False)
class Mapping:
    """A simulated mapping, from `map_app` or `load_mapping`. `str()` gives the summary that the command prints."""

    _result: Result = field(repr=False)

    @property
    def makespan_cycles(self) -> int:
        return self._result.outcome.makespan

    def summary(self) -> dict[str, Any]:
        """What `toolchain map --json` prints."""
        return summarise(self._result)

    def save(self, path: AnyPath) -> None:
        """Write a `mapping.json`."""
        write_file(Path(path), mapping_text(self._result))

    def __str__(self) -> str:
        return summary_text(self.summary())


def load_app(app: AnyPath, params: Dictionary[str, float | str] | None = None, *, costs: AnyPath | None = None) -> App:
    """Read YAML or SDF3 XML, from a path or by a shipped name. `costs` is a file from `toolchain calibrate`."""
    return App(read_app(catalog.locate("apps", app), params or {}, Path(costs) if costs else None))


def load_platform(platform: AnyPath) -> Platform:
    """Read a platform from a path or by a shipped name."""
    path = catalog.locate("platforms", platform)
    return Platform(read_platform(path), path)


@contextmanager
def errors_in(path: Path, lines: Dictionary[str, int | None] | None = None) -> Iterator[None]:
    """Give a file, and a node's line, to errors that were raised without knowing them."""
    try:
        yield
    except ToolchainError as error:
        if error.file is None:
            error.file, error.line = str(path), (lines or {}).get(getattr(error, "node", ""))
        raise


def map_app(
    app: App,
    platform: Platform,
    *,
    model: str = "dah",
    objective: str = "makespan",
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
) -> Mapping:
    """Choose blocks, cores and order, and simulate the result.

    `partition` fixes the blocks: one number for each of `app.nodes`; `repair` splits those that do not fit.
    `progress(stage, fraction)` may be called from any thread. Setting `stop` ends the search early.
    """
    for name, value, known in (
        ("model", model, ("dah", "dag")),
        ("objective", objective, ("makespan", "cut")),
        ("preset", preset, EFFORTS),
    ):
        if value not in known:
            raise InputError(f"unknown {name} {value!r}", suggest(value, known))
    if not 1 <= frames <= MOST_FRAMES or seed < 0 or (threads is not None and threads < 1):
        raise InputError(f"frames must be from 1 to {MOST_FRAMES}, the seed at least 0, and threads at least 1")
    blocks = None if partition is None else np.asarray(partition)
    if blocks is not None and (blocks.shape != (len(app.nodes),) or blocks.dtype.kind not in "iu"):
        raise InputError(f"the partition needs one whole number for each of {len(app.nodes)} nodes")
    moves, deadline = CONTENTS + STRIPES * stripes + ORDER, deadline_for(time_limit, stop)
    options = Options(
        model,
        objective,
        preset,
        frames,
        seed,
        threads,
        deadline,
        moves,
        blocks,
        repair,
        progress or (lambda stage, fraction: None),
    )
    with errors_in(app._file.path, app._file.lines):
        return Mapping(map_graph(app._file.app, platform._machine, options))


def mapping_path(path: AnyPath) -> Path:
    return Path(path) / "mapping.json" if Path(path).is_dir() else Path(path)


def load_mapping(path: AnyPath, platform: Platform | None = None) -> Mapping:
    """Read a `mapping.json` and simulate it, on another platform if one is given."""
    with errors_in(mapping_path(path)):
        return Mapping(read_mapping(mapping_path(path), platform._machine if platform else None))
