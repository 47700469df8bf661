"""An application, or a mapping's blocks, as a graph for Graphviz and other partitioners."""

from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from toolchain.apps.model import Application
from toolchain.errors import InputError, size_text, suggest
from toolchain.formats.graphs.dot.reader import NET_ATTRIBUTE
from toolchain.formats.graphs.dot.writer import digraph, quote
from toolchain.formats.graphs.hmetis import hmetis_text
from toolchain.formats.graphs.hyperdag import hyperdag_text
from toolchain.formats.graphs.matrix_market import matrix_market_text
from toolchain.schedule.lines.blocks import stage_by_node
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.plan import Plan

_HYPERGRAPH_WRITERS = {".hgr": hmetis_text, ".hdag": hyperdag_text, ".txt": hyperdag_text, ".mtx": matrix_market_text}
_NAMES_IN_A_BLOCK = 8  # shown in its label


def app_dot(app: Application, node_weights: Sequence[int]) -> str:
    """Return an application's graph as DOT.

    Graphviz takes `weight` for layout, so sizes go by the names that `partition` and OneStopParallel read.
    """
    statements = []
    for number, node in enumerate(app.nodes):
        attributes = f"label={quote(node.name)}, tooltip={quote(node.kernel.name)}, work_weight={node_weights[number]}"
        statements.append(f"{number} [{attributes}]")
    for number, net in enumerate(app.nets):
        name = quote(app.streams[net.stream].name)
        attributes = f"tooltip={name}, comm_weight={net.frame_bytes}, {NET_ATTRIBUTE}={number}"
        statements += [f"{net.producer}->{consumer} [{attributes}]" for consumer in net.consumers]
    return digraph(app.name, statements)


def app_writer(path: Path) -> Callable[[Application, Sequence[int]], str]:
    """Return the function that gives an application, with its nodes' weights, in the format that this name asks for."""
    suffix = path.suffix.lower()
    if suffix in (".dot", ".gv"):
        return app_dot
    if suffix not in _HYPERGRAPH_WRITERS:
        raise InputError("cannot tell the format from the name", suggest(suffix, [".dot", *_HYPERGRAPH_WRITERS]), path)
    return lambda app, node_weights: _HYPERGRAPH_WRITERS[suffix](app.nets, node_weights)


def block_edges(plan: Plan) -> dict[tuple[int, int], int]:
    """Return the bytes a frame that go from one block to another."""
    block_of = plan.block_of
    edges: Counter[tuple[int, int]] = Counter()
    for reader, whole in enumerate(plan.whole_blocks):
        for stream in dict.fromkeys(stream for place in whole for stream in plan.blocks[place].streams(Action.READ)):
            for net in plan.app.nets_of(stream):
                edges[block_of[net.producer], reader] += net.frame_bytes
    return edges


def _block_label(plan: Plan, number: int) -> str:
    block = plan.blocks[plan.whole_blocks[number].start]
    nodes = list(stage_by_node(plan.blocks, plan.whole_blocks[number]))
    counts = {"stages": block.stages, "stripes": block.stripes, "tiles": block.tiles}
    splits = [f"{count} {noun}" for noun, count in counts.items() if count > 1]
    lines = [", ".join([f"block {number}", *splits])]
    lines += [plan.app.nodes[node].name for node in nodes[:_NAMES_IN_A_BLOCK]]
    if len(nodes) > _NAMES_IN_A_BLOCK:
        lines.append(f"and {len(nodes) - _NAMES_IN_A_BLOCK} more")
    return "\n".join(lines)


def blocks_dot(plan: Plan) -> str:
    blocks = [f"{number} [label={quote(_block_label(plan, number))}]" for number in range(len(plan.whole_blocks))]
    edges = [f"{tail}->{head} [label={quote(size_text(size))}]" for (tail, head), size in block_edges(plan).items()]
    return digraph(plan.app.name, blocks + edges)
