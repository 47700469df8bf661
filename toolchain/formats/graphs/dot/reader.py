"""A DOT file as a hypergraph: which attributes are its weights, and what is said about the others."""

import shlex
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toolchain.errors import InputError, suggest, warn
from toolchain.formats.graphs.dot.attributes import UNSET, Attributes
from toolchain.formats.graphs.dot.document import CHARACTERS_QUOTED, DotDocument
from toolchain.formats.graphs.dot.graph import DotGraph
from toolchain.formats.graphs.dot.scanner import Symbols
from toolchain.formats.graphs.numbers import WEIGHT_RANGE, is_weight, parse_number
from toolchain.formats.graphs.options import ReadOptions
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import Hypergraph, from_edge_arrays

# The first of these that a node or an edge has is its weight. The longer names are OneStopParallel's.
_NODE_WEIGHTS = ("work_weight", "weight")
_EDGE_WEIGHTS = ("comm_weight", "work_weight", "weight")
_TAIL_WEIGHT = "comm_weight"  # of a node, for those of its edges that have no weight
NET_ATTRIBUTE = "net"  # a node's edges form one net for each value of this

# Graphviz's own attributes that can be a plain number, and that are about drawing.
_FOR_DRAWING = frozenset(
    "area arrowsize color comment constraint decorate distortion fillcolor fixedsize fontcolor fontsize gradientangle "
    "group headclip headlabel headport height id key labelangle labeldistance labelfloat labelfontsize layer len margin "
    "minlen nojustify orientation penwidth peripheries pin regular samehead sametail samplepoints showboxes sides skew "
    "sortv tailclip taillabel tailport tooltip width xlabel z".split()
)
_MOST_ATTRIBUTES_EXAMINED = 20  # for numbers that go unused; each takes a pass over the graph


class NodeNames(Sequence[str]):
    """The nodes' names, which are decoded only when they are asked for."""

    def __init__(self, symbols: Symbols, symbol_of_node: Array) -> None:
        self._symbols = symbols
        self._symbol_of_node = symbol_of_node

    def __len__(self) -> int:
        return len(self._symbol_of_node)

    def __getitem__(self, node: Any) -> Any:
        return self._symbols[self._symbol_of_node[node]].decode()

    def whole_numbers(self) -> Array | None:
        """Return the names as numbers if each is a row of digits. That is far quicker than decoding them."""
        return self._symbols.whole_numbers(self._symbol_of_node)

    def __iter__(self) -> Iterator[str]:
        return map(bytes.decode, map(self._symbols.all().__getitem__, self._symbol_of_node.tolist()))


class _Weigher:
    """A reader of the nodes' weights, or of the edges'."""

    def __init__(self, document: DotDocument, kind: str, names: list[str], values_of: Callable[[str], Array]) -> None:
        self._document = document
        self._kind = kind
        self._names = names
        self._values_of = values_of

    def _numbers(self, values: Array) -> Array:
        """Return values as numbers, with NaN where one is unset or no number."""
        is_set = values != UNSET
        symbols, symbol_of = np.unique(self._document.tokens[values[is_set]], return_inverse=True)
        numbers = np.full(len(values), np.nan)
        numbers[is_set] = np.array([parse_number(self._document.symbols[symbol]) for symbol in symbols])[symbol_of]
        return numbers

    def weights(self, name: str) -> Array:
        """Return an attribute's numbers, with NaN where it is unset."""
        values = self._values_of(name)
        numbers = self._numbers(values)
        bad = values[(values != UNSET) & ~is_weight(numbers)]
        if len(bad):
            cause = f"the {name} {self._document.text(bad.min())[:CHARACTERS_QUOTED]!r} is not {WEIGHT_RANGE}"
            raise self._document.error(
                bad.min(), cause, f"correct it, or name another attribute with --{self._kind}-weight"
            )
        return numbers

    def chosen(self, name: str) -> Array:
        """Return the weights from an attribute that the user has named. Where it is unset, the weight is 1."""
        if name not in self._names:
            raise InputError(
                f"no {self._kind} has the attribute {name!r}", suggest(name, self._names), self._document.path
            )
        weights = self.weights(name)
        if lacking := np.isnan(weights).sum():
            warn(f"{lacking:,} of {len(weights):,} {self._kind}s have no {name!r}, and weigh 1", self._document.path)
        return weights

    def usual(self, names: Sequence[str]) -> Array:
        """Return the weights from the first of these attributes that each node or edge has."""
        weights = self.weights(names[0])
        for name in names[1:]:
            others = self.weights(name)
            is_overruled = np.abs(weights - others) > 0
            if is_overruled.any():
                self._warn_unused(self._values_of(name)[is_overruled].min(), name)
            weights = np.where(np.isnan(weights), others, weights)
        return weights

    def warn_of_other_numbers(self, known: Collection[str]) -> None:
        others = [name for name in self._names if name not in known and name not in _FOR_DRAWING]
        for name in others[:_MOST_ATTRIBUTES_EXAMINED]:
            values = self._values_of(name)
            numeric = values[~np.isnan(self._numbers(values))]
            if len(numeric):
                self._warn_unused(numeric.min(), name)
        if len(others) > _MOST_ATTRIBUTES_EXAMINED:
            warn(
                f"{len(others) - _MOST_ATTRIBUTES_EXAMINED:,} more attributes of {self._kind}s are not used",
                self._document.path,
            )

    def _warn_unused(self, token: int, name: str) -> None:
        flag = f"--{self._kind}-weight {shlex.quote(name)}"
        self._document.warn(
            token, f"the {self._kind} attribute {name!r} holds numbers that are not used; {flag} selects it"
        )


def _node_weights(nodes: _Weigher, options: ReadOptions) -> Array:
    if options.node_weight:
        return np.column_stack([nodes.chosen(name) for name in options.node_weight])
    nodes.warn_of_other_numbers({*_NODE_WEIGHTS, _TAIL_WEIGHT, "label"})  # a node's label is mostly its number
    return nodes.usual(_NODE_WEIGHTS)


def _edge_weights(edges: _Weigher, nodes: _Weigher, tails: Array, options: ReadOptions) -> Array:
    if options.edge_weight:
        return edges.chosen(options.edge_weight)
    weights = edges.usual(_EDGE_WEIGHTS)
    weights = np.where(np.isnan(weights), nodes.weights(_TAIL_WEIGHT)[tails], weights)
    known = {*_EDGE_WEIGHTS, NET_ATTRIBUTE}
    if not np.isnan(weights).all():
        known.add("label")  # it mostly shows the weight
    edges.warn_of_other_numbers(known)
    return weights


def _warn_of_backward_arrows(document: DotDocument, attributes: Attributes) -> None:
    values = attributes.of_edges("dir")
    values = values[values != UNSET]
    _, first_of_each = np.unique(document.tokens[values], return_index=True)
    for token in values[first_of_each]:
        if document.text(token) == "back":
            document.warn(token, "dir=back changes only the drawing: `a -> b` still has a run before b")


def _net_labels(document: DotDocument, attributes: Attributes) -> Array | None:
    if NET_ATTRIBUTE not in attributes.edge_names:
        return None
    values = attributes.of_edges(NET_ATTRIBUTE)
    return np.where(values == UNSET, UNSET, document.tokens[values])


def read_dot(data: bytes, path: Path, options: ReadOptions) -> Hypergraph:
    options.allow_only(("node_weight", "edge_weight"), "DOT", path)
    document = DotDocument(data, path)
    graph = DotGraph(document, len(data))
    attributes = Attributes(graph)
    nodes = _Weigher(document, "node", attributes.node_names, attributes.of_nodes)
    edges = _Weigher(document, "edge", attributes.edge_names, attributes.of_edges)
    _warn_of_backward_arrows(document, attributes)
    hypergraph = from_edge_arrays(
        graph.nodes,
        attributes.tails,
        attributes.heads,
        node_weights=np.nan_to_num(_node_weights(nodes, options), nan=1),
        edge_weights=np.nan_to_num(_edge_weights(edges, nodes, attributes.tails, options), nan=1),
        net_labels=_net_labels(document, attributes),
    )
    return replace(hypergraph, _names=NodeNames(document.symbols, graph.symbol_of_node))
