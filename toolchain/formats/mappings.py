"""`mapping.json`: the decisions of a mapping, with the whole application and platform, so that it stands alone."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from toolchain.errors import InputError
from toolchain.formats.text import decode, read_bytes
from toolchain.formats.yaml.app import AppFile, app_tree, build_app
from toolchain.formats.yaml.document import Document, raise_all
from toolchain.formats.yaml.fields import VERSION, Spec, Version
from toolchain.formats.yaml.platform import build_platform, platform_tree
from toolchain.mapper.result import Result
from toolchain.mapper.stored import from_decisions
from toolchain.platforms.model import Machine
from toolchain.schedule.external import Run

MOST_BYTES = 32 * 2**20
Index = Annotated[int, Field(ge=0, lt=2**31)]


class BlockSpec(Spec):
    id: Index
    nodes: list[str] = Field(min_length=1)
    stripes: int = Field(1, ge=1, le=64)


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


def _dump(value: Any, depth: int) -> str:
    """JSON with one node, block or run a line, which keeps diffs small."""
    if depth == 0 or not value or not isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, list):
        items = [_dump(item, 0) for item in value]
    else:
        items = [f"{_dump(key, 0)}: {_dump(item, depth - 1)}" for key, item in value.items()]
    body = ",\n".join(items).replace("\n", "\n ")
    return f"[\n {body}\n]" if isinstance(value, list) else f"{{\n {body}\n}}"


def mapping_text(result: Result) -> str:
    plan = result.outcome.plan
    tree = {
        "version": VERSION,
        "model": result.model,
        "objective": result.objective,
        "blocks": [
            {"id": b, "stripes": block.stripes, "nodes": [plan.app.nodes[n].name for n in block.nodes]}
            for b, block in enumerate(plan.blocks)
        ],
        "runs": [run._asdict() for run in plan.runs],
        "platform": platform_tree(plan.machine),
        "app": app_tree(plan.app),
    }
    return _dump(tree, 3) + "\n"


def read_mapping_parts(path: Path) -> tuple[MappingSpec, AppFile]:
    try:
        tree = json.loads(decode(read_bytes(path, MOST_BYTES), path))
    except (ValueError, RecursionError) as error:
        cause = f"not valid JSON: {getattr(error, 'msg', 'it nests too deeply or holds too long a number')}"
        raise InputError(
            cause, "give a mapping.json from `toolchain map -o DIR`", path, getattr(error, "lineno", None)
        ) from None
    document = Document(path, tree, [])
    spec = document.validate(MappingSpec, "docs/mapping.md")
    if document.errors:
        raise_all(document.errors)
    return spec, build_app(Document(path, spec.app, []), {}, with_library=False)


def read_mapping(path: Path, machine: Machine | None = None) -> Result:
    """Check the mapping and simulate it, on another machine if one is given."""
    spec, app = read_mapping_parts(path)
    number = {node.name: n for n, node in enumerate(app.app.nodes)}
    if sorted(name for block in spec.blocks for name in block.nodes) != sorted(number) or any(
        block.id != b for b, block in enumerate(spec.blocks)
    ):
        raise InputError(
            "the blocks must be numbered from 0 and hold every node once", "map the application again", path
        )
    blocks = [([number[name] for name in block.nodes], block.stripes) for block in spec.blocks]
    runs = [Run(run.block, run.stripe, run.frame, run.core) for run in spec.runs]
    machine = machine or build_platform(Document(path, spec.platform, []))
    return from_decisions(app.app, machine, blocks, runs, spec.model, spec.objective)
