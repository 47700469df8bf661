"""Partition files: one block number a line in the nodes' order, or CSV with the nodes' names."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from toolchain.errors import InputError, suggest, warn
from toolchain.formats.graphs.dot.reader import NodeNames
from toolchain.formats.graphs.reading import MOST_GRAPH_BYTES
from toolchain.formats.graphs.table import Table
from toolchain.formats.spreadsheet import cell, csv_rows, csv_text
from toolchain.formats.text import format_suffix, read_utf8
from toolchain.jit.types import Array, int64s

_HEADER = ["node", "block"]
_LEAST_BLOCK_LIMIT = 2**20  # block numbers may have gaps


def is_csv(path: Path) -> bool:
    return format_suffix(path) == ".csv"


def _read_lines(path: Path, nodes: int) -> Array:
    table = Table(read_utf8(path, MOST_GRAPH_BYTES), path)
    if table.rows != nodes or len(table.words) != nodes:
        cause = f"expected {nodes:,} block numbers, found {len(table.words):,} on {table.rows:,} lines"
        raise InputError(cause, "write one for each node, a line each", path)
    return table.counts(range(nodes), 0, "a block number", range(max(nodes, _LEAST_BLOCK_LIMIT)))


def _read_named(path: Path, names: list[str]) -> Array:
    node_of = {str(cell(name)): node for node, name in enumerate(names)} | {
        name: node for node, name in enumerate(names)
    }
    block_of = int64s(len(names), -1)
    for line, row in csv_rows(path, MOST_GRAPH_BYTES)[1:]:
        if len(row) != len(_HEADER) or not re.fullmatch(r"\s*[0-9]{1,9}\s*", row[1]):
            raise InputError("expected a node's name and its block number", "write `node,block`", path, line)
        name, block = row
        if name not in node_of:
            raise InputError(f"unknown node {name!r}", suggest(name, names), path, line)
        if block_of[node_of[name]] >= 0:
            raise InputError(f"node {name!r} is listed twice", "remove one", path, line)
        block_of[node_of[name]] = int(block)
    if np.any(block_of < 0):
        raise InputError(f"node {names[block_of.argmin()]!r} is missing", "list every node", path)
    return block_of


def read_partition(path: Path, names: Sequence[Hashable]) -> Array:
    """Return each node's block from a file.

    Earlier releases wrote plain lines under any name, so the header decides.
    """
    first_rows = csv_rows(path, MOST_GRAPH_BYTES)[:1] if is_csv(path) else []
    if first_rows and [word.strip().lower() for word in first_rows[0][1]] == _HEADER:
        return _read_named(path, list(map(str, names)))
    return _read_lines(path, len(names))


def partition_text(path: Path, block_of: Array, names: Sequence[Hashable]) -> str | bytes:
    """Return a partition in the format that the path asks for."""
    if is_csv(path):
        return csv_text(_HEADER, zip(names, block_of.tolist(), strict=True))
    lines = np.array([f"{block}\n".encode() for block in range(int(block_of.max()) + 1)])
    return lines[block_of].tobytes().replace(b"\0", b"")  # numpy pads the shorter lines


def _as_numbers(names: Sequence[Hashable]) -> Array:
    """Return the names as whole numbers, or no numbers at all if one is something else."""
    if isinstance(names, NodeNames) and (numbers := names.whole_numbers()) is not None:
        return numbers
    try:
        return np.fromiter(map(int, map(str, names)), np.int64)
    except (ValueError, OverflowError):
        return np.zeros(0, np.int64)


def warn_if_misnumbered(names: Sequence[Hashable], graph_path: Path) -> None:
    """Warn if the nodes' names are numbers other than their places.

    Where names are numbers, a user takes line i of a partition file for node i.
    """
    if isinstance(names, range):
        return
    numbers = _as_numbers(names)
    if len(numbers) and (numbers[0] not in (0, 1) or np.any(np.diff(numbers) != 1)):
        message = (
            "a partition file lists the nodes in order of first mention, which is not the order of their numbers; "
            "-o FILE.csv writes each node's name beside its block"
        )
        warn(message, graph_path)
