"""The graph formats that `partition` reads, and its partition files."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from toolchain.errors import InputError, ToolchainWarning
from toolchain.formats.graphs.dot import read_dot
from toolchain.formats.graphs.table import Table
from toolchain.formats.text import read_utf8
from toolchain.jit.types import Array
from toolchain.partition.errors import GraphError
from toolchain.partition.hypergraph import MOST_NODES, MOST_PINS, Hypergraph, from_arrays

MOST_GRAPH_BYTES = 256 * 2**20


class _FromOne(list[str]):
    """Node names for formats that count from 1."""

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, node):  # type: ignore[no-untyped-def]
        return str(node + 1)


def _weights_by_index(table: Table, rows: range, what: str) -> Array:
    index = table.column(rows, 0, f"a {what} number", range(len(rows)))
    first_use = np.unique(index, return_index=True)[1]
    for repeat in np.setdiff1d(np.arange(len(rows)), first_use)[:1]:
        raise table.error(rows.start + repeat, f"{what} {index[repeat]} is described twice")
    return table.column(rows, 1, f"a {what} weight", default=1)[first_use]


def _read_hyperdag(data: bytes, path: Path) -> Hypergraph:
    table = Table.parse(data, path)
    nets, nodes = table.header(0, "the net count", MOST_PINS), table.header(1, "the node count", MOST_NODES)
    table.expect_rows(nets + nodes + table.header(2, "the pin count", MOST_PINS))
    net_weights = _weights_by_index(table, range(1, 1 + nets), "net")
    node_weights = _weights_by_index(table, range(1 + nets, 1 + nets + nodes), "node")
    if b"vertex type ID" in data[:4096]:  # graphs extracted from ALP/GraphBLAS
        warnings.warn(
            f"{path}: the nodes carry type numbers, not weights; each weighs 1", ToolchainWarning, stacklevel=2
        )
        node_weights[:] = 1
    pin_rows = range(1 + nets + nodes, table.rows)
    net, node = (
        table.column(pin_rows, 0, "a net number", range(nets)),
        table.column(pin_rows, 1, "a node number", range(nodes)),
    )
    sizes = np.bincount(net, minlength=nets)
    return from_arrays(
        nodes, sizes, node[np.argsort(net, kind="stable")], np.minimum(sizes, 1), node_weights, net_weights
    )


def _read_hmetis(data: bytes, path: Path) -> Hypergraph:
    table = Table.parse(data, path)
    nets, nodes = table.header(0, "the net count", MOST_PINS), table.header(1, "the node count", MOST_NODES)
    form = table.header(2, "the format", 11, default=0)
    if form not in (0, 1, 10, 11) or table.header(3, "the direction flag", 1, default=0) != 1:
        raise table.error(
            0, "this is not a directed hMETIS header", "write `nets nodes fmt 1`, with fmt 0, 1, 10 or 11"
        )
    has_node_weights, has_net_weights = divmod(form, 10)
    table.expect_rows(nets + nodes * has_node_weights)
    rows = range(1, 1 + nets)
    net_weights = table.column(rows, 0, "a net weight") if has_net_weights else None
    producers, sizes = table.column(rows, has_net_weights, "a producer count"), table.widths(rows) - has_net_weights - 1
    for bad in np.flatnonzero(producers > sizes)[:1]:
        raise table.error(1 + bad, f"the net has {producers[bad]} producers but only {sizes[bad]} pins")
    is_pin = np.ones(table.start[1 + nets], np.bool_)
    is_pin[: table.start[1]] = is_pin[table.start[1 : 1 + nets]] = is_pin[
        table.start[1 : 1 + nets] + has_net_weights
    ] = False
    pins = table.values[: len(is_pin)][is_pin]
    for bad in np.flatnonzero((pins < 1) | (pins > nodes))[:1]:
        raise table.error(
            1 + int(np.searchsorted(np.cumsum(sizes), bad, "right")), f"expected node numbers from 1 to {nodes:,}"
        )
    node_weights = table.column(range(1 + nets, table.rows), 0, "a node weight") if has_node_weights else None
    return replace(from_arrays(nodes, sizes, pins - 1, producers, node_weights, net_weights), _names=_FromOne())


def _read_matrix_market(data: bytes, path: Path) -> Hypergraph:
    banner = data[:200].split(b"\n")[0].lower().split()
    if banner[:2] == [b"%%matrixmarket", b"weighted-matrix"]:
        return _read_hyperdag(data, path)
    if banner[:3] != [b"%%matrixmarket", b"matrix", b"coordinate"]:
        raise InputError("this is not a sparse matrix", "begin with `%%MatrixMarket matrix coordinate`", path, 1)
    table = Table.parse(data, path)
    nodes = table.header(0, "the row count", MOST_NODES)
    if table.header(1, "the column count", MOST_NODES) != nodes:
        raise table.error(0, "the matrix is not square", "give an adjacency matrix")
    table.expect_rows(table.header(2, "the entry count", MOST_PINS))
    entries = (
        np.column_stack([table.column(range(1, table.rows), i, "an index", range(1, nodes + 1)) for i in (0, 1)]) - 1
    )
    entries = entries[entries[:, 0] != entries[:, 1]]
    if banner[-1] != b"general" or (entries[:, 0] > entries[:, 1]).all():  # as in a triangular solve
        entries.sort(axis=1)
    return replace(Hypergraph.from_edges(nodes, entries), _names=_FromOne())


_READERS = {
    ".dot": read_dot,
    ".gv": read_dot,
    ".hdag": _read_hyperdag,
    ".txt": _read_hyperdag,
    ".hgr": _read_hmetis,
    ".hmetis": _read_hmetis,
    ".mtx": _read_matrix_market,
}


def read_hypergraph(path: Path) -> Hypergraph:
    data = read_utf8(path, MOST_GRAPH_BYTES)
    reader = _READERS.get(Path(path.name.lower().removesuffix(".gz")).suffix)
    if reader is None and b"digraph" in data[:4096].lower():
        reader = read_dot
    if reader is None:
        raise InputError(
            "cannot tell the graph's format from its name", f"end it in one of {', '.join(_READERS)}", path
        )
    try:
        return reader(data, path)
    except GraphError as error:
        raise InputError(error.cause, error.remedy, path) from None


def _net_rows(graph: Hypergraph) -> list[list[int]]:
    return [pins.tolist() for pins in np.split(graph._pins, graph._net_start[1:-1])][: graph.nets]


def hmetis_text(graph: Hypergraph) -> str:
    nets = zip(graph._net_weight, graph._producers, _net_rows(graph), strict=True)
    lines = [f"{weight} {producers} {' '.join(str(pin + 1) for pin in pins)}" for weight, producers, pins in nets]
    return "\n".join([f"{graph.nets} {graph.nodes} 11 1", *lines, *map(str, graph._node_weight[:, 0]), ""])


def hyperdag_text(graph: Hypergraph) -> str:
    """For nets with one producer."""
    lines = ["% HyperDAG file format v1", f"{graph.nets} {graph.nodes} {len(graph._pins)}"]
    lines += [
        f"{i} {weight}" for weights in (graph._net_weight, graph._node_weight[:, 0]) for i, weight in enumerate(weights)
    ]
    lines += [f"{net} {pin}" for net, pins in enumerate(_net_rows(graph)) for pin in pins]
    return "\n".join([*lines, ""])


def matrix_market_text(graph: Hypergraph) -> str:
    """For nets with one producer. The format has no room for weights."""
    entries = [f"{pins[0] + 1} {pin + 1}" for pins in _net_rows(graph) for pin in pins[1:]]
    return "\n".join(
        [
            "%%MatrixMarket matrix coordinate pattern general",
            f"{graph.nodes} {graph.nodes} {len(entries)}",
            *entries,
            "",
        ]
    )


def read_partition(path: Path, nodes: int) -> Array:
    table = Table.parse(read_utf8(path, MOST_GRAPH_BYTES), path)
    if table.rows != nodes or len(table.values) != nodes:
        raise InputError(
            f"expected {nodes:,} block numbers, found {len(table.values):,} on {table.rows:,} lines",
            "write one for each node, a line each",
            path,
        )
    return table.column(range(nodes), 0, "a block number", range(max(nodes, 2**20)))


def partition_text(part: Array) -> bytes:
    lines = np.array([f"{block}\n".encode() for block in range(int(part.max()) + 1)])
    return lines[part].tobytes().replace(b"\0", b"")
