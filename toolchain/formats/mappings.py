"""`mapping.json`: the decisions of a mapping, with the whole application and platform, so that it stands alone."""

import json
import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from toolchain.apps.calls import Place
from toolchain.apps.model import Application
from toolchain.errors import DoesNotFit, InputError, ToolchainError, warn
from toolchain.formats.json_lines import JsonLines, line_of_repeated_key, path_text
from toolchain.formats.key_order import OrderSpec, check_order_is_as_written, order_tree, restore_order
from toolchain.formats.text import read_text
from toolchain.formats.yaml.app import AppFile, build_app
from toolchain.formats.yaml.dependencies import absolute_path, relative_path
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import Scalar, Spec, version_up_to
from toolchain.formats.yaml.flat import app_tree
from toolchain.formats.yaml.library import MOST_SOURCE_BYTES
from toolchain.formats.yaml.platform import build_platform, platform_tree
from toolchain.mapper.diagnosis.advice import memory_advice
from toolchain.mapper.result import MOST_STRIPES, Result
from toolchain.mapper.stored import StoredBlock, from_decisions, over_budget, settled_runs
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import MOST_TILES
from toolchain.schedule.plan.frames import Run

# Version 2 counts more of the runtime's own memory than version 1. Version 3 has `order`.
VERSION = 3
MOST_BYTES = 32 * 2**20
_LEVELS_SPREAD = 3  # of the JSON; deeper values stay on one line
Index = Annotated[int, Field(ge=0, lt=2**31)]


class BlockSpec(Spec):
    id: Index
    nodes: list[str] = Field(min_length=1)
    stripes: int = Field(1, ge=1, le=MOST_STRIPES)
    tiles: int = Field(1, ge=1, le=MOST_TILES)


class RunSpec(Spec):
    block: Index
    stripe: Index = 0
    tile: Index = 0
    frame: Index = 0
    core: Index


class MappingSpec(Spec):
    """The blocks and runs that `toolchain map` chose."""

    version: Annotated[Literal[1, 2, 3], BeforeValidator(version_up_to(VERSION))]
    model: Literal["dah", "dag"]
    objective: Literal["makespan", "cut", "traffic", "memory"]
    blocks: list[BlockSpec] = Field(min_length=1)
    runs: list[RunSpec] = Field(
        min_length=1, description="Each after all that it waits for; a core takes its own in this order."
    )
    sources: dict[str, Scalar] = Field({}, description="Where the C files were copied from, relative to this file.")
    platform: dict[str, Any]
    app: dict[str, Any]
    order: list[OrderSpec] = Field([], description="From version 3 on: the order of the ports, args and streams.")
    lenient: bool = Field(False, description="The blocks come from a file of version 1, and may overfill a memory.")


def _json_text(value: Any, levels: int) -> str:
    """JSON with one node, block or run a line, which keeps diffs small."""
    if levels == 0 or not value or not isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        opening, closing = "[]"
        items = [_json_text(item, 0) for item in value]
    else:
        opening, closing = "{}"
        items = [f"{_json_text(key, 0)}: {_json_text(item, levels - 1)}" for key, item in value.items()]
    indented = ",\n".join(items).replace("\n", "\n ")
    return f"{opening}\n {indented}\n{closing}"


def mapping_text(result: Result, folder: Path) -> str:
    """For a file in that folder."""
    plan = result.outcome.plan
    blocks = [
        {
            "id": number,
            "stripes": block.stripes,
            "tiles": block.tiles,
            "nodes": [plan.app.nodes[node].name for node in block.nodes],
        }
        for number, block in enumerate(plan.blocks)
    ]
    app = app_tree(plan.app, folder)
    tree = {
        "version": VERSION,
        **({"lenient": True} if plan.is_lenient else {}),
        "model": result.model,
        "objective": result.objective,
        "blocks": blocks,
        "runs": [run._asdict() for run in plan.runs],
        "sources": {name: relative_path(path, folder) for name, path in sorted(plan.app.source_paths.items())},
        "platform": platform_tree(plan.machine),
        "app": app,
        "order": order_tree(app),
    }
    return _json_text(tree, _LEVELS_SPREAD) + "\n"


@dataclass(frozen=True)
class _JsonDocument(Document):
    """A part of the file. Since tools may write all JSON on one line, an error also names the keys that lead to it."""

    lines: JsonLines
    place: Place = ()

    def part(self, key: str) -> "_JsonDocument":
        return replace(self, tree=self.tree[key], place=(*self.place, key))

    def line(self, place: Place) -> int:
        return self.lines.line_of((*self.place, *place))

    def note(self, place: Place, cause: str, remedy: str = "") -> None:
        super().note(place, self.located(place, cause), remedy)

    def located(self, place: Place, cause: str) -> str:
        path = path_text((*self.place, *place))
        return f"{cause} (at {path})" if path else cause


def _read_json(path: Path) -> _JsonDocument:
    text = read_text(path, MOST_BYTES)
    remedy = "give a mapping.json from `toolchain map -o DIR`"

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(
                f"the key {key!r} appears twice in one object", "remove one", path, line_of_repeated_key(text)
            )
        return members

    try:
        return _JsonDocument(path, json.loads(text, object_pairs_hook=without_repeats), [], JsonLines(text))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", remedy, path, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON: it nests too deeply or holds too long a number", remedy, path) from None


def _open(path: Path) -> tuple[_JsonDocument, MappingSpec, AppFile]:
    document = _read_json(path)
    spec = document.validate(MappingSpec, "docs/mapping.md")
    if spec.version < 3:
        check_order_is_as_written(document)
    else:
        restore_order(document, spec.order)
    document.raise_if_faulty()
    app_file = build_app(document.part("app"), {}, with_shipped_kernels=False)
    source_paths = {name: absolute_path(source, path.parent) for name, source in spec.sources.items()}
    return document, spec, replace(app_file, app=replace(app_file.app, source_paths=source_paths))


def warn_of_changed_sources(app: Application) -> None:
    """A mapping has its own copy of the C. An original that is gone or unreadable says nothing about that."""
    copies = {name: text for node in app.nodes for name, text in node.kernel.sources.items()}
    for name, path in app.source_paths.items():
        with suppress(InputError):
            if name in copies and os.path.isfile(path) and read_text(Path(path), MOST_SOURCE_BYTES) != copies[name]:
                cause = "this file has changed since it was mapped, and the mapping's old copy is used"
                warn(f"{cause}. Map the application again", os.path.relpath(path))


def read_mapped_app(path: Path) -> AppFile:
    """Only the application, which spares the simulation."""
    _, _, app_file = _open(path)
    return app_file


def _blocks(spec: MappingSpec, app: Application, document: Document) -> list[StoredBlock]:
    rule = "the blocks must be numbered from 0 and hold every node once"
    remedy = "map the application again"
    unplaced = {node.name: number for number, node in enumerate(app.nodes)}
    blocks = []
    for number, block in enumerate(spec.blocks):
        if block.id != number:
            document.note(("blocks", number, "id"), f"{rule}, but block {number} has the id {block.id}", remedy)
        nodes = []
        for index, name in enumerate(block.nodes):
            if name in unplaced:
                nodes.append(unplaced.pop(name))
            else:
                document.note(
                    ("blocks", number, "nodes", index), f"{rule}, but {name!r} is unknown or repeated", remedy
                )
        blocks.append(StoredBlock(nodes, block.stripes, block.tiles))
    if unplaced:
        document.note(("blocks",), f"{rule}, but {next(iter(unplaced))!r} is in none", remedy)
    document.raise_if_faulty()
    return blocks


def _runs(spec: MappingSpec, app: Application, blocks: list[StoredBlock], document: Document) -> list[Run]:
    stored = [Run(run.block, run.stripe, run.frame, run.core, run.tile) for run in spec.runs]
    runs = settled_runs(app, blocks, stored)
    moved = [number for number, run in enumerate(runs) if run != stored[number]]
    if moved:
        run = runs[moved[0]]
        cause = f"block {run.block} keeps a state, which may hold pointers, so all its runs now stay on core {run.core}"
        warn(
            f"{cause}. That may be slower: map the application again", document.path, document.line(("runs", moved[0]))
        )
    return runs


def read_mapping(path: Path, machine: Machine | None = None) -> Result:
    """Check the mapping and simulate it, on another machine if one is given."""
    document, spec, app_file = _open(path)
    blocks = _blocks(spec, app_file.app, document)
    runs = _runs(spec, app_file.app, blocks, document)

    is_lenient = spec.lenient or spec.version == 1

    def simulate_on(machine: Machine) -> Result:
        return from_decisions(app_file.app, machine, blocks, runs, spec.model, spec.objective, is_lenient)

    machine = machine or build_platform(document.part("platform"))
    try:
        result = simulate_on(machine)
    except ToolchainError as error:
        if isinstance(error, DoesNotFit):
            error.remedy = memory_advice(error, machine, [simulate_on]) or error.remedy
        error.file = str(path)
        error.line = document.line(error._place)
        error.cause = document.located(error._place, error.cause)
        raise
    if excess := over_budget(result.outcome.plan):
        warn(
            f"an earlier release counted less for the runtime, and now {excess.cause}. Map the application again", path
        )
    return result
