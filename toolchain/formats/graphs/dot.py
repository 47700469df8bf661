"""Graphs in Graphviz's DOT language."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolchain.errors import InputError
from toolchain.formats.graphs import dot_parser as parser
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import Hypergraph

_MOST_EXPANDED_EDGES = 2**22  # or one for every two bytes of the file, which only `{...} -> {...}` can exceed
_PROBLEMS = {
    parser.SYNTAX: ("unexpected {!r}", "a DOT file reads `digraph { a -> b; }`; quote names that hold other signs"),
    parser.UNDIRECTED: ("the graph is undirected", "write `digraph` and `->`"),
    parser.BAD_WEIGHT: ("the weight {!r} is not a whole number from 0 to 2^53", "scale the weights to whole numbers"),
    parser.TOO_DEEP: (f"subgraphs nest deeper than the limit of {parser.MOST_DEPTH}", "flatten them"),
    parser.UNCLOSED: ("the file ends inside a graph, string or comment", "close it; the file may be cut short"),
    parser.NEEDS_ROOM: (f"subgraphs expand to more than the limit of {_MOST_EXPANDED_EDGES:,} edges", "list the edges"),
}


class _Names(Sequence[str]):
    def __init__(self, text: Array, ends: Array) -> None:
        self._text, self._ends = text[: ends[-1]].tobytes(), ends.copy()

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, node: Any) -> Any:
        return self._text[self._ends[node] : self._ends[node + 1]].decode(errors="replace")


def read_dot(data: bytes, path: Path) -> Hypergraph:
    most = max(_MOST_EXPANDED_EDGES, len(data) // 2 + 1)
    room = max(data.count(b"->"), data.count(b";"), 1024) + 1
    while True:
        parse = parser.new_parse(data, room)
        outcome = parser.parse_dot(parse)
        if outcome != parser.NEEDS_ROOM or room >= most or parse.cursor[parser.EDGES] > most:
            break
        room = min(room * 4, most)
    if outcome != parser.DONE:
        first, end = parse.cursor[parser.TOKEN_AT], parse.cursor[parser.AT]
        cause, remedy = _PROBLEMS[outcome]
        token = data[first : min(end, first + 40)].decode(errors="replace")
        raise InputError(cause.format(token), remedy, path, data.count(b"\n", 0, first) + 1)
    nodes, count = int(parse.cursor[parser.NODES]), parse.cursor[parser.EDGES]
    edges, weights = parse.edges[:count, :2], parse.edge_weight[:count]
    if parse.cursor[parser.STRICT]:  # repeats are one edge, with the last weight given
        order = np.argsort(weights >= 0, kind="stable")[::-1]
        kept = np.sort(order[np.unique((edges[:, 0] * np.int64(nodes) + edges[:, 1])[order], return_index=True)[1]])
        edges, weights = edges[kept], weights[kept]
    weights = np.where(weights >= 0, weights, parse.weights[edges[:, 0], 1])
    edge_weights = np.where(weights >= 0, weights, 1) if (weights >= 0).any() else None
    graph = Hypergraph.from_edges(nodes, edges, node_weights=parse.weights[:nodes, 0], edge_weights=edge_weights)
    return replace(graph, _names=_Names(parse.names, parse.name_end[: nodes + 1]))


def quote(text: str) -> str:
    """A DOT string that Graphviz shows as this very text."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
    return f'"{escaped}"'
