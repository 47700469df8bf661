"""`mapping.json`: the decisions of a mapping, with the whole application and platform, so that it stands alone."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from toolchain.errors import InputError
from toolchain.formats.text import read_text
from toolchain.formats.yaml.app import AppFile, build_app
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import VERSION, Spec, Version
from toolchain.formats.yaml.flat import app_tree
from toolchain.formats.yaml.platform import build_platform, platform_tree
from toolchain.mapper.result import MOST_STRIPES, Result
from toolchain.mapper.stored import from_decisions
from toolchain.platforms.model import Machine
from toolchain.schedule.external import Run

MOST_BYTES = 32 * 2**20
_LEVELS_SPREAD = 3  # of the JSON; deeper values stay on one line
Index = Annotated[int, Field(ge=0, lt=2**31)]


class BlockSpec(Spec):
    id: Index
    nodes: list[str] = Field(min_length=1)
    stripes: int = Field(1, ge=1, le=MOST_STRIPES)


class RunSpec(Spec):
    block: Index
    stripe: Index = 0
    frame: Index = 0
    core: Index


class MappingSpec(Spec):
    """The blocks and runs that `toolchain map` chose."""

    version: Version
    model: Literal["dah", "dag"]
    objective: Literal["makespan", "cut"]
    blocks: list[BlockSpec] = Field(min_length=1)
    runs: list[RunSpec] = Field(
        min_length=1, description="Each after all that it waits for; a core takes its own in this order."
    )
    platform: dict[str, Any]
    app: dict[str, Any]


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


def mapping_text(result: Result) -> str:
    plan = result.outcome.plan
    blocks = [
        {"id": number, "stripes": block.stripes, "nodes": [plan.app.nodes[node].name for node in block.nodes]}
        for number, block in enumerate(plan.blocks)
    ]
    tree = {
        "version": VERSION,
        "model": result.model,
        "objective": result.objective,
        "blocks": blocks,
        "runs": [run._asdict() for run in plan.runs],
        "platform": platform_tree(plan.machine),
        "app": app_tree(plan.app),
    }
    return _json_text(tree, _LEVELS_SPREAD) + "\n"


def _read_json(path: Path) -> Any:
    remedy = "give a mapping.json from `toolchain map -o DIR`"
    try:
        return json.loads(read_text(path, MOST_BYTES))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", remedy, path, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON: it nests too deeply or holds too long a number", remedy, path) from None


def read_mapping_parts(path: Path) -> tuple[MappingSpec, AppFile]:
    """The decisions, not yet checked against each other, and the application."""
    document = Document(path, _read_json(path), [])
    spec = document.validate(MappingSpec, "docs/mapping.md")
    document.raise_if_faulty()
    return spec, build_app(Document(path, spec.app, []), {}, with_shipped_kernels=False)


def read_mapping(path: Path, machine: Machine | None = None) -> Result:
    """Check the mapping and simulate it, on another machine if one is given."""
    spec, app_file = read_mapping_parts(path)
    app = app_file.app
    number_of = {node.name: number for number, node in enumerate(app.nodes)}
    holds_each_node_once = sorted(name for block in spec.blocks for name in block.nodes) == sorted(number_of)
    is_numbered = all(block.id == number for number, block in enumerate(spec.blocks))
    if not (holds_each_node_once and is_numbered):
        cause = "the blocks must be numbered from 0 and hold every node once"
        raise InputError(cause, "map the application again", path)
    blocks = [([number_of[name] for name in block.nodes], block.stripes) for block in spec.blocks]
    runs = [Run(run.block, run.stripe, run.frame, run.core) for run in spec.runs]
    machine = machine or build_platform(Document(path, spec.platform, []))
    return from_decisions(app, machine, blocks, runs, spec.model, spec.objective)
