"""Read `mapping.json`."""

import os
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from toolchain.apps.model import Application, Duration, Outside
from toolchain.apps.outside import objection_to
from toolchain.errors import DoesNotFit, InputError, ToolchainError, listed, suggest, warn
from toolchain.formats.mappings import upgrades
from toolchain.formats.mappings.document import JsonDocument, read_json
from toolchain.formats.mappings.schema import MappingSpec
from toolchain.formats.platforms.files import build_platform
from toolchain.formats.text import read_text
from toolchain.formats.yaml.app import AppFile, build_app
from toolchain.formats.yaml.dependencies import absolute_path
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.library import MOST_SOURCE_BYTES
from toolchain.mapper.diagnosis.advice import memory_advice
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.result import Result
from toolchain.mapper.stored import Decisions, StoredBlock, checked_plan, first_places, simulated
from toolchain.platforms.memories import Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.homes import home_of, with_homes
from toolchain.schedule.plan.runs import Run

_NAMES_SHOWN = 3


def _open(path: Path) -> tuple[JsonDocument, MappingSpec, AppFile]:
    document = read_json(path)
    spec = document.validate(MappingSpec, "docs/reference/json.md")
    upgrades.put_keys_in_order(document, spec)
    document.raise_if_faulty()
    app_file = build_app(document.part("app"), {}, with_shipped_kernels=False)
    source_paths = {name: absolute_path(source, path.parent) for name, source in spec.sources.items()}
    outside = Outside(
        tuple(dict.fromkeys(spec.by_lines)), Duration(spec.line_period, True) if spec.line_period else None
    )
    if objection := objection_to(app_file.app, outside):
        document.note(("by_lines",), *objection)
        document.raise_if_faulty()
    return document, spec, replace(app_file, app=replace(app_file.app, source_paths=source_paths, outside=outside))


def warn_of_changed_sources(app: Application) -> None:
    """Warn of each C file that differs from the mapping's own copy.

    An original that is gone or unreadable says nothing about that.
    """
    copies = {name: text for node in app.nodes for name, text in node.kernel.sources.items()}
    for name, path in app.source_paths.items():
        with suppress(InputError):
            if name in copies and os.path.isfile(path) and read_text(Path(path), MOST_SOURCE_BYTES) != copies[name]:
                cause = "this file has changed since it was mapped, and the mapping's old copy is used"
                warn(f"{cause}. Map the application again", os.path.relpath(path))


def read_mapped_app(path: Path) -> AppFile:
    """Read only a mapping's application, which spares the simulation."""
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
        stage_of = block.stage_of or [0] * len(block.nodes)
        if len(stage_of) != len(block.nodes) or set(stage_of) != set(range(max(stage_of) + 1)):
            cause = "each node must have a stage, and the stages must be numbered from 0"
            document.note(("blocks", number, "stage_of"), cause, remedy)
        blocks.append(StoredBlock(nodes, block.stripes, block.tiles, block.slices, block.program, stage_of))
    if unplaced:
        document.note(("blocks",), f"{rule}, but {next(iter(unplaced))!r} is in none", remedy)
    document.raise_if_faulty()
    return blocks


def _runs(spec: MappingSpec, blocks: list[StoredBlock], document: Document) -> list[Run]:
    """Return the runs, which know a block by the place of their stage among all blocks' stages."""
    places = first_places(blocks)
    runs = []
    for number, run in enumerate(spec.runs):
        if run.block >= len(blocks) or run.stage >= blocks[run.block].stages:
            missing = f"stage {run.stage} of block {run.block}" if run.stage else f"block {run.block}"
            document.note(("runs", number), f"{missing} does not exist", "map the application again")
            document.raise_if_faulty()
        runs.append(Run(places[run.block] + run.stage, run.stripe, run.frame, run.core, run.tile, run.slice))
    return runs


def _with_stored_homes(
    spec: MappingSpec, app: Application, machine: Machine, document: Document, is_on_its_own_machine: bool
) -> Application:
    """Return the application with its streams in their stored memories, as far as another machine offers those."""
    numbers = defaultdict[str, list[int]](list)  # by name; a view that is turned over has its source's
    for number, stream in enumerate(app.streams):
        numbers[stream.name].append(number)
    memories = {memory.name: memory for memory in machine.shared_memories}
    homes: dict[int, Memory | None] = {}
    for memory, names in spec.homes.items():
        for place, name in enumerate(names):
            if name not in numbers:
                document.note(("homes", memory, place), f"there is no stream {name!r}", suggest(name, numbers))
            homes |= dict.fromkeys(numbers.get(name, ()), memories.get(memory))
    app = with_homes(app, {number: memory for number, memory in homes.items() if memory})
    if refused := [
        app.streams[number].name for number, memory in homes.items() if home_of(app, machine, number) != memory
    ]:
        cause = f"{machine.name} cannot hold {listed([repr(name) for name in refused], _NAMES_SHOWN)} where the mapping says"
        if is_on_its_own_machine:
            document.note(("homes",), cause, "map the application again")
        else:
            warn(f"{cause}, so the roomiest memory does", document.path)
    document.raise_if_faulty()
    return app


def read_mapping(path: Path, machine: Machine | None = None) -> Result:
    """Check the mapping and simulate it, on another machine if one is given."""
    document, spec, app_file = _open(path)
    blocks = _blocks(spec, app_file.app, document)
    runs = _runs(spec, blocks, document)
    is_on_its_own_machine = machine is None
    machine = machine or build_platform(document.part("platform"))
    app = _with_stored_homes(spec, app_file.app, machine, document, is_on_its_own_machine)
    objective = objective_named(spec.objective)
    decisions = Decisions(app, blocks, runs, spec.model, objective, spec.fetches_tables, spec.ram_limit)
    decisions = upgrades.with_kept_states_settled(decisions, document)
    plan_on = upgrades.plan_by_the_first_count if upgrades.has_the_first_count(spec) else checked_plan
    try:
        plan = plan_on(decisions, machine)
    except ToolchainError as error:
        if isinstance(error, DoesNotFit):
            error.remedy = memory_advice(error, machine, [partial(plan_on, decisions)]) or error.remedy
        error.file = str(path)
        error.line = document.line(error._place)
        error.cause = document.located(error._place, error.cause)
        raise
    upgrades.warn_if_overfull(plan, path)
    return simulated(decisions, plan)
