"""The nodes, edges and subgraphs that a document's statements make. Tokens' indices serve as points in time."""

import numpy as np

from toolchain.formats.graphs.dot.document import DotDocument
from toolchain.formats.graphs.dot.grammar import LINK, MENTION, OPENING
from toolchain.formats.graphs.dot.scanner import SUBGRAPH
from toolchain.jit.types import Array, int32s, int64s
from toolchain.partition.nets import ranges, starts_of

NO_SCOPE = -1
_LEAST_EXPANSION_LIMIT = 2**22


class Scopes:
    """The graph and its subgraphs, each known by its first opening brace. A name opens its subgraph again."""

    def __init__(self, document: DotDocument) -> None:
        parse = document.parse
        self._parse = parse
        self.openings = document.playing(OPENING)
        self.of_brace = int32s(len(document.tokens))
        self.parent = int32s(len(document.tokens))  # by scope
        root = parse.open_brace[0]
        self.of_brace[root] = root
        self.parent[root] = NO_SCOPE
        named: dict[tuple[int, int], int] = {}
        for brace in self.openings.tolist():
            parent = int(self.of_statement(parse.statement[brace]))
            name = int(document.tokens[brace - 1])
            has_name = name >= 0 and document.tokens[brace - 2] == SUBGRAPH
            scope = named.setdefault((parent, name), brace) if has_name else brace
            self.of_brace[brace] = scope
            self.parent[scope] = parent

    def of_statement(self, statements: Array) -> Array:
        return self.of_brace[self._parse.brace[statements]]


class DotGraph:
    """The nodes and edges of a DOT file.

    An edge is drawn each time that a statement names it; `attributes.py` knows when two drawings are one edge.
    """

    def __init__(self, document: DotDocument, file_bytes: int) -> None:
        self.document = document
        self.scopes = Scopes(document)
        self._most_expanded = max(_LEAST_EXPANSION_LIMIT, file_bytes // 2 + 1)  # only subgraphs can exceed the latter

        self.mentions = document.playing(MENTION)
        symbols = document.tokens[self.mentions]
        first_mention = int64s(len(document.symbols), len(symbols))  # by symbol
        np.minimum.at(first_mention, symbols, np.arange(len(symbols)))
        first_mention = np.sort(first_mention[first_mention < len(symbols)])  # by node
        self.symbol_of_node = symbols[first_mention]
        self.first_mentions = self.mentions[first_mention]
        node_of_symbol = int32s(len(document.symbols))
        node_of_symbol[self.symbol_of_node] = np.arange(self.nodes)
        self.node_of_mention = node_of_symbol[symbols]
        self._mentions_before = starts_of(document.parse.part == MENTION)  # by token

        self.arrows = document.playing(LINK)
        self.tails, self.heads, self.arrow_of_drawing = self._drawings()

    @property
    def nodes(self) -> int:
        return len(self.symbol_of_node)

    def _check_size(self, counts: Array, tokens: Array) -> None:
        is_beyond = np.cumsum(counts, dtype=np.float64) > self._most_expanded
        if is_beyond.any():
            cause = f"subgraphs expand to more than the limit of {self._most_expanded:,} edges"
            raise self.document.error(tokens[is_beyond.argmax()], cause, "list the edges")

    def _operand_of(self, braces: Array) -> Array:
        """Return the first token of each subgraph, from its opening brace."""
        tokens = self.document.tokens
        has_name = (tokens[braces - 1] >= 0) & (tokens[braces - 2] == SUBGRAPH)
        return braces - 2 * has_name - (tokens[braces - 1] == SUBGRAPH)

    def _mentioned_in(self, operands: Array, culprits: Array) -> tuple[Array, Array]:
        """Return the nodes that these operands name, and for each the number of its operand."""
        first = self._mentions_before[operands]
        counts = self._mentions_before[self.document.parse.end[operands]] - first
        if np.all(counts == 1):  # as in most files
            return self.node_of_mention[first], np.arange(len(first))
        self._check_size(counts, culprits)
        mentions, owner = ranges(first, counts)
        return self.node_of_mention[mentions], owner

    def _statement_ends(self) -> Array:
        """Return, for each arrow, the token after its statement's last operand."""
        parse = self.document.parse
        statements = parse.statement[self.arrows]
        last_end = int32s(len(parse.end))
        np.maximum.at(last_end, statements, parse.end[self.arrows + 1])
        return last_end[statements]

    def _in_subgraphs(self, operands: Array, until: Array) -> tuple[Array, Array]:
        """Return the nodes of subgraphs, each with its operand.

        A subgraph holds a node once, from all its openings before `until`.
        """
        openings = self.scopes.openings
        opened = self.scopes.of_brace[openings].astype(np.int64)
        span = len(self.document.tokens)
        by_scope = np.sort(opened * span + openings)
        scopes = opened[np.searchsorted(openings, operands)]
        first = np.searchsorted(by_scope, scopes * span)
        counts = np.searchsorted(by_scope, scopes * span + until) - first
        self._check_size(counts, operands)
        chosen, owner = ranges(first, counts)
        nodes, opening = self._mentioned_in(self._operand_of(by_scope[chosen] % span), operands[owner])
        owner, nodes = np.divmod(np.unique(owner[opening] * self.nodes + nodes), max(self.nodes, 1))
        return nodes, owner

    def _members(self, operands: Array) -> tuple[Array, Array]:
        """Return the nodes of one operand of each arrow, back to back, and how many each has."""
        is_subgraph = self.document.tokens[operands] < 0
        lists = np.flatnonzero(~is_subgraph)
        nodes, owner = self._mentioned_in(operands[lists], operands[lists])
        if is_subgraph.any():
            subgraphs = np.flatnonzero(is_subgraph)
            more_nodes, more_owners = self._in_subgraphs(operands[subgraphs], self._statement_ends()[subgraphs])
            owner = np.concatenate((lists[owner], subgraphs[more_owners]))
            nodes = np.concatenate((nodes, more_nodes))[np.argsort(owner, kind="stable")]
        return nodes, np.bincount(owner, minlength=len(operands))

    def _drawings(self) -> tuple[Array, Array, Array]:
        """Return the tail, the head and the arrow for every node before an arrow with every node after it."""
        tails, tail_counts = self._members(self.document.parse.left[self.arrows])
        heads, head_counts = self._members(self.arrows + 1)
        if np.all(tail_counts == 1) and np.all(head_counts == 1):
            return tails, heads, self.arrows
        counts = tail_counts * head_counts
        self._check_size(counts, self.arrows)
        pair, link = ranges(np.zeros_like(counts), counts)
        tail, head = np.divmod(pair, head_counts[link])
        return tails[starts_of(tail_counts)[link] + tail], heads[starts_of(head_counts)[link] + head], self.arrows[link]

    def drawing_times(self) -> Array:
        """Return when each edge is drawn.

        Graphviz draws a statement's edges at its end, and so after those of the subgraphs within it.
        """
        return self._statement_ends()[np.searchsorted(self.arrows, self.arrow_of_drawing)]
