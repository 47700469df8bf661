"""Matrix Market coordinates, as an adjacency matrix. Nodes count from 1.

The format has no room for nets or for nodes' weights. An export keeps them in comments, which other tools skip:
`%node WEIGHT` for each node, and `%net WEIGHT ENTRIES` for each run of entries that form one net.
"""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Net
from toolchain.errors import InputError, suggest, warn
from toolchain.formats.graphs.hyperdag import read_hyperdag
from toolchain.formats.graphs.options import COLUMN_TO_ROW, ROW_TO_COLUMN, ReadOptions
from toolchain.formats.graphs.table import Table
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import MOST_NODES, MOST_PINS, Hypergraph, from_edge_arrays

_BANNER = "%%MatrixMarket matrix coordinate"
_FIGURES_OF_FIELD = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}  # after the two indices
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_EXPORT_MARK = "% Exported by toolchain. The next comments hold the weights and the nets."
_NODE_COMMENT = re.compile(rb"^%node ([0-9]{1,15})$", re.MULTILINE)
_NET_COMMENT = re.compile(rb"^%net ([0-9]{1,15}) ([0-9]{1,9})$", re.MULTILINE)


class _Banner(NamedTuple):
    field: str
    symmetry: str


def _read_banner(words: list[str], path: Path) -> _Banner:
    remedy = f"begin with `{_BANNER} pattern general`"
    if words[:3] != _BANNER.lower().split():
        raise InputError("this is not a sparse matrix", remedy, path, 1)
    if len(words) != 5 or words[3] not in _FIGURES_OF_FIELD or words[4] not in _SYMMETRIES:
        raise InputError("the banner lacks a known field and symmetry", remedy, path, 1)
    return _Banner(*words[3:])


def _directed(row: Array, column: Array, banner: _Banner, direction: str | None, path: Path) -> tuple[Array, Array]:
    """Return the tails and the heads of the entries' edges."""
    if direction not in (None, ROW_TO_COLUMN, COLUMN_TO_ROW):
        raise InputError(f"unknown direction {direction!r}", suggest(direction, (ROW_TO_COLUMN, COLUMN_TO_ROW)))
    if banner.symmetry != "general":  # only the lower triangle is meant, wherever an entry is written
        row, column = np.maximum(row, column), np.minimum(row, column)
        direction = direction or COLUMN_TO_ROW
    elif direction is None and len(row) and np.all(row > column):
        message = (
            "the matrix is lower triangular, so its entries are read from column to row, as in a triangular solve; "
            f"--direction {ROW_TO_COLUMN} reverses that"
        )
        warn(message, path)
        direction = COLUMN_TO_ROW
    return (column, row) if direction == COLUMN_TO_ROW else (row, column)


def _values(table: Table, rows: range, banner: _Banner, options: ReadOptions) -> Array | None:
    """Return the entries' values, if they are to be the edges' weights."""
    figures = _FIGURES_OF_FIELD[banner.field]
    if options.edge_weight is None:
        if figures:
            flag = "; --edge-weight value makes them the edges' weights" if figures == 1 else ""
            warn(f"the matrix's values are not used{flag}", table.path)
        return None
    if options.edge_weight != "value" or figures != 1:
        cause = f"a {banner.field} matrix has no edge weight called {options.edge_weight!r}"
        raise InputError(cause, "--edge-weight value needs an integer or a real matrix", table.path)
    return table.weights(rows, 2, "a value")


def _from_export(data: bytes, table: Table, nodes: int, tails: Array, heads: Array) -> Hypergraph:
    node_weights = np.array(list(map(int, _NODE_COMMENT.findall(data))), np.int64)
    net_figures = [(int(weight), int(entries)) for weight, entries in _NET_COMMENT.findall(data)]
    net_weights, entry_counts = np.array(net_figures, np.int64).reshape(-1, 2).T
    if len(node_weights) != nodes or entry_counts.sum() != len(tails):
        raise table.error(0, "the %node and %net comments do not match the entries", "export it again, or delete them")
    net_of = np.repeat(np.arange(len(net_weights)), entry_counts)
    return from_edge_arrays(nodes, tails, heads, node_weights, net_weights[net_of], net_labels=net_of)


def read_matrix_market(data: bytes, path: Path, options: ReadOptions) -> Hypergraph:
    words = io.BytesIO(data).readline().decode().lower().split()
    if words[:2] == ["%%matrixmarket", "weighted-matrix"]:  # as HyperDAG files from ALP begin
        return read_hyperdag(data, path, options)
    options.allow_only(("edge_weight", "direction"), "Matrix Market", path)
    banner = _read_banner(words, path)
    table = Table(data, path)
    nodes = table.header(0, "the row count", MOST_NODES)
    if table.header(1, "the column count", MOST_NODES) != nodes:
        raise table.error(0, "the matrix is not square", "give an adjacency matrix")
    table.expect_at_most(range(1), 3, "`rows columns entries`")
    table.expect_rows(table.header(2, "the entry count", MOST_PINS))

    rows = range(1, table.rows)
    width = 2 + _FIGURES_OF_FIELD[banner.field]
    table.expect_at_most(rows, width, f"the {width} figures of a {banner.field} entry")
    row = table.counts(rows, 0, "an index", range(1, nodes + 1)) - 1
    column = table.counts(rows, 1, "an index", range(1, nodes + 1)) - 1
    values = _values(table, rows, banner, options)
    is_edge = row != column
    tails, heads = _directed(row[is_edge], column[is_edge], banner, options.direction, path)
    if _EXPORT_MARK.encode() in data and _NODE_COMMENT.search(data) and values is None:
        hypergraph = _from_export(data, table, nodes, tails, heads)
    else:
        hypergraph = from_edge_arrays(nodes, tails, heads, None, None if values is None else values[is_edge])
    return replace(hypergraph, _names=range(1, nodes + 1))


def matrix_market_text(nets: Sequence[Net], node_weights: Sequence[int]) -> str:
    entries = [f"{net.producer + 1} {consumer + 1}" for net in nets for consumer in net.consumers]
    lines = [f"{_BANNER} pattern general", _EXPORT_MARK]
    lines += [f"%node {weight}" for weight in node_weights]
    lines += [f"%net {net.frame_bytes} {len(net.consumers)}" for net in nets]
    lines.append(f"{len(node_weights)} {len(node_weights)} {len(entries)}")
    return "\n".join(lines + entries) + "\n"
