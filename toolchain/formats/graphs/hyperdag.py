"""HyperDAG: a header, a line for each net and each node, and a line for each pin. A net's first pin is its producer."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from toolchain.apps.model import Net
from toolchain.errors import warn
from toolchain.formats.graphs.options import ReadOptions
from toolchain.formats.graphs.table import Table
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import MOST_NODES, MOST_PINS, Hypergraph, from_arrays

_ALP_MARK = b"vertex type ID"  # in the comments that begin a graph extracted from ALP/GraphBLAS
_LEADING_COMMENTS = re.compile(rb"(?:\s*%[^\n]*)*+")


def _warn_of_further_figures(table: Table, rows: range, what: str) -> None:
    is_longer = table.widths(rows) > 2
    if is_longer.any():
        row = rows[int(is_longer.argmax())]
        warn(f"only the first two figures on a {what}'s line are used", table.path, table.line(row))


def _weights_by_index(table: Table, rows: range, what: str) -> Array:
    index = table.counts(rows, 0, f"a {what} number", range(len(rows)))
    _, first_row = np.unique(index, return_index=True)
    repeats = np.setdiff1d(np.arange(len(rows)), first_row)
    if len(repeats):
        raise table.error(rows[repeats[0]], f"{what} {index[repeats[0]]} is described twice")
    _warn_of_further_figures(table, rows, what)
    return table.weights(rows, 1, f"a {what} weight", default=1)[first_row]


def read_hyperdag(data: bytes, path: Path, options: ReadOptions) -> Hypergraph:
    options.allow_only((), "HyperDAG", path)
    table = Table(data, path)
    nets = table.header(0, "the net count", MOST_PINS)
    nodes = table.header(1, "the node count", MOST_NODES)
    pins = table.header(2, "the pin count", MOST_PINS)
    table.expect_at_most(range(1), 3, "`nets nodes pins`")
    table.expect_rows(nets + nodes + pins)
    net_rows = range(1, 1 + nets)
    node_rows = range(net_rows.stop, net_rows.stop + nodes)
    pin_rows = range(node_rows.stop, table.rows)

    net_weights = _weights_by_index(table, net_rows, "net")
    node_weights = _weights_by_index(table, node_rows, "node")
    comments = _LEADING_COMMENTS.match(data)
    if comments and _ALP_MARK in comments[0]:
        warn("the nodes carry type numbers, not weights; each weighs 1", path)
        node_weights[:] = 1
    net = table.counts(pin_rows, 0, "a net number", range(nets))
    node = table.counts(pin_rows, 1, "a node number", range(nodes))
    _warn_of_further_figures(table, pin_rows, "pin")
    sizes = np.bincount(net, minlength=nets)
    by_net = np.argsort(net, kind="stable")
    return from_arrays(nodes, sizes, node[by_net], np.minimum(sizes, 1), node_weights, net_weights)


def hyperdag_text(nets: Sequence[Net], node_weights: Sequence[int]) -> str:
    pins = [f"{number} {node}" for number, net in enumerate(nets) for node in (net.producer, *net.consumers)]
    lines = ["% HyperDAG file format v1", f"{len(nets)} {len(node_weights)} {len(pins)}"]
    lines += [f"{number} {net.frame_bytes}" for number, net in enumerate(nets)]
    lines += [f"{number} {weight}" for number, weight in enumerate(node_weights)]
    return "\n".join(lines + pins) + "\n"
