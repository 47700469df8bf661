"""An application, or a mapping's blocks, as a graph for Graphviz and other partitioners."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from toolchain.apps.model import Application
from toolchain.errors import InputError, size_text, suggest
from toolchain.formats.graphs.dot import quote
from toolchain.formats.graphs.reading import hmetis_text, hyperdag_text, matrix_market_text
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import Hypergraph
from toolchain.schedule.blocks import Action
from toolchain.schedule.plan import Plan

_HYPERGRAPH_WRITERS = {".hgr": hmetis_text, ".hdag": hyperdag_text, ".txt": hyperdag_text, ".mtx": matrix_market_text}
_NAMES_IN_A_BLOCK = 8  # shown in its label


def app_hypergraph(app: Application, node_weights: Array) -> Hypergraph:
    return Hypergraph.from_nets(
        len(app.nodes),
        [([net.producer], net.consumers) for net in app.nets],
        node_weights=node_weights,
        net_weights=[net.frame_bytes for net in app.nets],
    )


def _digraph(name: str, statements: list[str]) -> str:
    body = "".join(f"  {statement};\n" for statement in ["node [shape=box]", *statements])
    return f"digraph {quote(name)} {{\n{body}}}\n"


def app_dot(app: Application, node_weights: Array) -> str:
    """Graphviz takes `weight` for layout, so sizes go by the names that `partition` and OneStopParallel read."""
    statements = []
    for number, node in enumerate(app.nodes):
        attributes = f"label={quote(node.name)}, tooltip={quote(node.kernel.name)}, work_weight={node_weights[number]}"
        statements.append(f"{number} [{attributes}]")
    for stream, consumers in zip(app.streams, app.consumers, strict=True):
        if stream.producer is not None:
            attributes = f"tooltip={quote(stream.name)}, comm_weight={stream.frame_bytes}"
            statements += [f"{stream.producer}->{consumer} [{attributes}]" for consumer in consumers]
    return _digraph(app.name, statements)


def app_writer(path: Path) -> Callable[[Application, Array], str]:
    """The function that gives an application, with its nodes' weights, in the format that this name asks for."""
    suffix = path.suffix.lower()
    if suffix in (".dot", ".gv"):
        return app_dot
    if suffix not in _HYPERGRAPH_WRITERS:
        raise InputError("cannot tell the format from the name", suggest(suffix, [".dot", *_HYPERGRAPH_WRITERS]), path)
    return lambda app, node_weights: _HYPERGRAPH_WRITERS[suffix](app_hypergraph(app, node_weights))


def block_edges(plan: Plan) -> dict[tuple[int, int], int]:
    """The bytes a frame that go from one block to another."""
    block_of = plan.block_of
    edges: Counter[tuple[int, int]] = Counter()
    for reader, block in enumerate(plan.blocks):
        for number in block.streams(Action.READ):
            stream = plan.app.streams[number]
            if stream.producer is not None:
                edges[block_of[stream.producer], reader] += stream.frame_bytes
    return edges


def _block_label(plan: Plan, number: int) -> str:
    block = plan.blocks[number]
    lines = [f"block {number}, {block.stripes} stripes" if block.stripes > 1 else f"block {number}"]
    lines += [plan.app.nodes[node].name for node in block.nodes[:_NAMES_IN_A_BLOCK]]
    if len(block.nodes) > _NAMES_IN_A_BLOCK:
        lines.append(f"and {len(block.nodes) - _NAMES_IN_A_BLOCK} more")
    return "\n".join(lines)


def blocks_dot(plan: Plan) -> str:
    blocks = [f"{number} [label={quote(_block_label(plan, number))}]" for number in range(len(plan.blocks))]
    edges = [f"{tail}->{head} [label={quote(size_text(size))}]" for (tail, head), size in block_edges(plan).items()]
    return _digraph(plan.app.name, blocks + edges)
