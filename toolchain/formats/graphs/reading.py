"""Choose the reader for a graph file."""

from pathlib import Path

from toolchain.errors import InputError
from toolchain.formats.graphs.dot.reader import read_dot
from toolchain.formats.graphs.hmetis import read_hmetis
from toolchain.formats.graphs.hyperdag import read_hyperdag
from toolchain.formats.graphs.matrix_market import read_matrix_market
from toolchain.formats.graphs.options import ReadOptions
from toolchain.formats.text import format_suffix, read_utf8
from toolchain.partition.errors import GraphError
from toolchain.partition.hypergraph import Hypergraph

MOST_GRAPH_BYTES = 256 * 2**20
_BYTES_SNIFFED = 4096  # for the word `digraph`, if the name says nothing

_READERS = {
    ".dot": read_dot,
    ".gv": read_dot,
    ".hdag": read_hyperdag,
    ".txt": read_hyperdag,
    ".hgr": read_hmetis,
    ".hmetis": read_hmetis,
    ".mtx": read_matrix_market,
}


def read_hypergraph(path: Path, options: ReadOptions) -> Hypergraph:
    data = read_utf8(path, MOST_GRAPH_BYTES)
    reader = _READERS.get(format_suffix(path))
    if reader is None and b"digraph" in data[:_BYTES_SNIFFED].lower():
        reader = read_dot
    if reader is None:
        raise InputError(
            "cannot tell the graph's format from its name", f"end it in one of {', '.join(_READERS)}", path
        )
    try:
        return reader(data, path, options)
    except GraphError as error:
        raise InputError(error.cause, error.remedy, path) from None
