"""The value of an attribute for each node and each edge: the last one set, or else the default at its creation.

A value is known by its token, so that an error can point at it.
"""

from functools import cached_property

import numpy as np

from toolchain.formats.graphs.dot.grammar import KEY
from toolchain.formats.graphs.dot.graph import NO_SCOPE, DotGraph
from toolchain.formats.graphs.dot.scanner import EDGE, NODE, STRICT
from toolchain.jit.types import Array, bools, int32s, int64s

UNSET = -1  # also for "", which is what Graphviz gives an attribute that was never set
_KEY_TO_VALUE = 2  # tokens


class Attributes:
    def __init__(self, graph: DotGraph) -> None:
        self._graph = graph
        self._document = document = graph.document
        self._statement = document.parse.statement
        keys = document.playing(KEY)
        first_token = document.tokens[self._statement[keys]]
        has_arrow = bools(len(document.tokens))
        has_arrow[self._statement[graph.arrows]] = True
        is_on_edges = has_arrow[self._statement[keys]]
        self._node_default_keys = keys[first_token == NODE]
        self._edge_default_keys = keys[first_token == EDGE]
        self._node_keys = keys[(first_token >= 0) & ~is_on_edges]
        self._edge_keys = keys[is_on_edges]
        key_symbols = np.unique(document.tokens[keys]).tolist()
        self._symbol_of = {document.symbols[symbol].decode(): symbol for symbol in key_symbols}

        self._drawings, self._edge_of_drawing, self._first_drawings = self._distinct_edges()
        self.tails = graph.tails[self._first_drawings]
        self.heads = graph.heads[self._first_drawings]

    def _names_among(self, *keys: Array) -> list[str]:
        used = set(np.unique(self._document.tokens[np.concatenate(keys)]).tolist())
        return [name for name, symbol in self._symbol_of.items() if symbol in used]

    @cached_property
    def node_names(self) -> list[str]:
        return self._names_among(self._node_keys, self._node_default_keys)

    @cached_property
    def edge_names(self) -> list[str]:
        return self._names_among(self._edge_keys, self._edge_default_keys)

    def _named(self, keys: Array, name: str) -> Array:
        return keys[self._document.tokens[keys] == self._symbol_of.get(name, UNSET)]

    def _set_by(self, statements: Array, keys: Array) -> Array:
        """Return, for each of these statements, the last value that it gives among these keys."""
        if not len(keys):
            return int64s(len(statements), UNSET)
        value_of_statement = int32s(len(self._statement), UNSET)
        np.maximum.at(value_of_statement, self._statement[keys], keys + _KEY_TO_VALUE)
        return value_of_statement[statements]

    def _defaults_at(self, tokens: Array, keys: Array) -> Array:
        """Return the default at each token.

        It is the latest of the token's own subgraph, or else of the nearest one around it that has any.
        """
        values = int64s(len(tokens), UNSET)
        if not len(keys):
            return values
        scopes = self._graph.scopes
        span = len(self._statement)
        settings = np.sort(scopes.of_statement(self._statement[keys]).astype(np.int64) * span + keys)
        pending = np.arange(len(tokens))
        scope = scopes.of_statement(self._statement[tokens]).astype(np.int64)
        while len(pending):
            latest = np.searchsorted(settings, scope * span + tokens[pending]) - 1
            is_found = (latest >= 0) & (settings[latest] // span == scope)
            values[pending[is_found]] = settings[latest[is_found]] % span + _KEY_TO_VALUE
            scope = scopes.parent[scope].astype(np.int64)
            goes_on = ~is_found & (scope != NO_SCOPE)
            pending = pending[goes_on]
            scope = scope[goes_on]
        return values

    def _distinct_edges(self) -> tuple[Array, Array, Array]:
        """Return the drawings that count, the edge of each, and each edge's first drawing.

        Drawings between the same nodes are one edge if they have the same `key`, or if the graph is strict. In a strict
        graph, one with another key than the first's is ignored.
        """
        graph = self._graph
        drawings = np.arange(len(graph.tails))
        is_strict = self._document.tokens[0] == STRICT
        key = self._set_by(self._statement[graph.arrow_of_drawing], self._named(self._edge_keys, "key"))
        has_key = key != UNSET
        if not is_strict and not has_key.any():
            return drawings, drawings, drawings
        key_symbol = np.where(has_key, self._document.tokens[key], -1 - drawings)  # without a key, unlike any other
        in_time = np.argsort(graph.drawing_times(), kind="stable")
        identity = [graph.tails, graph.heads] if is_strict else [graph.tails, graph.heads, key_symbol]
        _, first, edge = np.unique(np.column_stack(identity)[in_time], axis=0, return_index=True, return_inverse=True)
        first_drawings = np.sort(in_time[first])
        edge_of = int64s(len(drawings))
        edge_of[in_time] = np.searchsorted(first_drawings, in_time[first])[edge.ravel()]
        counts = ~has_key | (key_symbol == key_symbol[first_drawings[edge_of]])
        return drawings[counts], edge_of[counts], first_drawings

    def _final(self, defaults: Array, owners: Array, values: Array) -> Array:
        last_set = int64s(len(defaults), UNSET)
        np.maximum.at(last_set, owners, values)
        final = np.where(last_set != UNSET, last_set, defaults)
        final[np.isin(self._document.tokens[final], self._document.symbols.empty())] = UNSET
        return final

    def of_nodes(self, name: str) -> Array:
        graph = self._graph
        if name not in self.node_names:
            return int64s(graph.nodes, UNSET)
        defaults = self._defaults_at(graph.first_mentions, self._named(self._node_default_keys, name))
        values = self._set_by(self._statement[graph.mentions], self._named(self._node_keys, name))
        return self._final(defaults, graph.node_of_mention, values)

    def of_edges(self, name: str) -> Array:
        if name not in self.edge_names:
            return int64s(len(self.tails), UNSET)
        arrows = self._graph.arrow_of_drawing
        defaults = self._defaults_at(arrows[self._first_drawings], self._named(self._edge_default_keys, name))
        values = self._set_by(self._statement[arrows[self._drawings]], self._named(self._edge_keys, name))
        return self._final(defaults, self._edge_of_drawing, values)
