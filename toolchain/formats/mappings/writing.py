"""Write `mapping.json`."""

import json
from pathlib import Path
from typing import Any

from toolchain.formats.mappings.key_order import order_tree
from toolchain.formats.mappings.schema import VERSION
from toolchain.formats.platforms.files import platform_tree
from toolchain.formats.yaml.dependencies import relative_path
from toolchain.formats.yaml.flat import app_tree
from toolchain.mapper.result import Result
from toolchain.schedule.homes import home_groups, home_of
from toolchain.schedule.lines.blocks import stage_by_node
from toolchain.schedule.plan.plan import Plan

_LEVELS_SPREAD = 3  # of the JSON; deeper values stay on one line


def _json_text(value: Any, levels: int) -> str:
    """Return JSON with one node, block or run a line, which keeps diffs small."""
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


def _homes_tree(plan: Plan) -> dict[str, list[str]]:
    """Return the names of the streams in each memory, of those that lie outside the blocks but not where they usually do."""
    outside = {stream for stream, _ in plan.address}.union(filter(plan.app.is_constant, range(len(plan.app.streams))))
    homes: dict[str, list[str]] = {}
    for content, streams in home_groups(plan.app, plan.machine):
        home = home_of(plan.app, plan.machine, streams[0])
        if home != plan.machine.home(content) and not outside.isdisjoint(streams):
            homes.setdefault(home.name, []).extend(dict.fromkeys(plan.app.streams[stream].name for stream in streams))
    return homes


def _block_tree(plan: Plan, whole: range) -> dict[str, Any]:
    block = plan.blocks[whole.start]
    stage_of = stage_by_node(plan.blocks, whole)
    return {
        "id": plan.block_numbers[whole.start],
        "stripes": block.stripes,
        "tiles": block.tiles,
        "slices": block.slices,
        "program": plan.block_numbers[plan.program_of[whole.start]],
        "nodes": [plan.app.nodes[node].name for node in stage_of],
        **({"stage_of": list(stage_of.values())} if block.stages > 1 else {}),
    }


def mapping_text(result: Result, folder: Path) -> str:
    """Return the text of a `mapping.json` that is to lie in this folder."""
    plan = result.outcome.plan
    outside = plan.app.outside
    app = app_tree(plan.app, folder)
    tree = {
        "version": VERSION,
        **({"lenient": True} if plan.may_overfill else {}),
        "model": result.model,
        "objective": result.objective.name,
        "blocks": [_block_tree(plan, whole) for whole in plan.whole_blocks],
        "runs": [plan.run_keys(run) for run in plan.runs],
        "homes": _homes_tree(plan),
        "fetches_tables": plan.arrays.fetches_tables,
        "ram_limit": plan.ram_limit,
        "by_lines": list(outside.names),
        "line_period": outside.line_period.amount if outside.line_period else None,
        "sources": {name: relative_path(path, folder) for name, path in sorted(plan.app.source_paths.items())},
        "platform": platform_tree(plan.machine),
        "app": app,
        "order": order_tree(app),
    }
    return _json_text(tree, _LEVELS_SPREAD) + "\n"
