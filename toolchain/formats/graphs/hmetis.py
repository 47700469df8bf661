"""Directed hMETIS: a header, a line for each net, and perhaps a line of weights for each node. Nodes count from 1."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from toolchain.apps.model import Net
from toolchain.formats.graphs.options import ReadOptions
from toolchain.formats.graphs.table import Table
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import MOST_NODES, MOST_PINS, Hypergraph, from_arrays
from toolchain.partition.nets import ranges

_FORMATS = (0, 1, 10, 11)  # the tens say whether nodes have weights, and the ones whether nets do
_MOST_KINDS_OF_WEIGHT = 64


def _pins(table: Table, rows: range, leading: int, nodes: int) -> Array:
    """Return all words of these rows but the `leading` ones of each."""
    sizes = table.widths(rows) - leading
    places, net = ranges(table.start[rows.start : rows.stop] + leading, sizes)
    pins = table.words[places]
    is_bad = (pins < 1) | (pins > nodes)
    if is_bad.any():
        raise table.error(rows[net[is_bad.argmax()]], f"expected node numbers from 1 to {nodes:,}")
    return pins - 1


def _node_weights(table: Table, rows: range) -> Array:
    """Return the nodes' weights. Several columns are several kinds of weight, as in METIS."""
    widths = table.widths(rows)
    kinds = int(widths[0]) if len(rows) else 1
    table.refuse(rows, widths != kinds, f"expected {kinds} node weights on this line, as on the first")
    if kinds > _MOST_KINDS_OF_WEIGHT:
        raise table.error(rows.start, f"a node has more weights than the limit of {_MOST_KINDS_OF_WEIGHT}")
    weights = np.column_stack([table.weights(rows, column, "a node weight") for column in range(kinds)])
    if kinds > 1 and len(rows) > 1:
        first_column = weights[:, 0]
        if first_column[0] in (0, 1) and np.all(np.diff(first_column) == 1):
            cause = "the node weights' first column only counts the nodes"
            raise table.error(rows.start, cause, "remove it: every column is a weight to balance")
    return weights


def read_hmetis(data: bytes, path: Path, options: ReadOptions) -> Hypergraph:
    options.allow_only((), "hMETIS", path)
    table = Table(data, path)
    nets = table.header(0, "the net count", MOST_PINS)
    nodes = table.header(1, "the node count", MOST_NODES)
    form = table.header(2, "the format", max(_FORMATS), default=0)
    is_directed = table.header(3, "the direction flag", 1, default=0)
    if form not in _FORMATS or not is_directed:
        raise table.error(
            0, "this is not a directed hMETIS header", "write `nets nodes fmt 1`, with fmt 0, 1, 10 or 11"
        )
    table.expect_at_most(range(1), 4, "`nets nodes fmt 1`")
    has_node_weights, has_net_weights = divmod(form, 10)
    table.expect_rows(nets + nodes * has_node_weights)

    rows = range(1, 1 + nets)
    net_weights = table.weights(rows, 0, "a net weight") if has_net_weights else None
    producers = table.counts(rows, has_net_weights, "a producer count", range(MOST_PINS + 1))
    leading = has_net_weights + 1
    sizes = table.widths(rows) - leading
    if np.any(producers > sizes):
        net = int(np.argmax(producers > sizes))
        raise table.error(rows[net], f"the net has {producers[net]} producers but only {sizes[net]} pins")
    pins = _pins(table, rows, leading, nodes)
    node_weights = _node_weights(table, range(rows.stop, table.rows)) if has_node_weights else None
    hypergraph = from_arrays(nodes, sizes, pins, producers, node_weights, net_weights)
    return replace(hypergraph, _names=range(1, nodes + 1))


def hmetis_text(nets: Sequence[Net], node_weights: Sequence[int]) -> str:
    lines = [f"{len(nets)} {len(node_weights)} 11 1"]
    for net in nets:
        pins = " ".join(str(node + 1) for node in (net.producer, *net.consumers))
        lines.append(f"{net.frame_bytes} 1 {pins}")
    lines += map(str, node_weights)
    return "\n".join(lines) + "\n"
