"""The reader beside Graphviz's own, on generated files."""

import os
import subprocess

import numpy as np
import pytest
from random_dot import random_dot

from toolchain import InputError, read_graph
from toolchain.formats.graphs.dot.attributes import UNSET, Attributes
from toolchain.formats.graphs.dot.document import DotDocument
from toolchain.formats.graphs.dot.graph import DotGraph
from toolchain.partition.hypergraph import node_names

pytestmark = pytest.mark.needs("gvpr")
PROGRAM = r"""
    BEG_G { printf("graph\n") }
    N { printf("node|%s|%s|%s\n", name, aget($, "weight"), aget($, "size")) }
    E { printf("edge|%s|%s|%s|%s\n", tail.name, head.name, aget($, "weight"), aget($, "size")) }
"""
FILES = int(os.environ.get("TOOLCHAIN_DOT_FILES", "300"))


def as_graphviz_reads(text):
    """Return the nodes and edges that Graphviz finds, or None for a syntax error."""
    done = subprocess.run(["gvpr", PROGRAM], input=text, capture_output=True, encoding="utf-8")
    rows = [line.split("|") for line in done.stdout.splitlines()]
    if "syntax error" in done.stderr or rows.count(["graph"]) != 1:
        return None
    return [row[1:] for row in rows if row[0] == "node"], sorted(row[1:] for row in rows if row[0] == "edge")


def as_we_read(text):
    try:
        document = DotDocument(text.encode(), "g.dot")
    except InputError:
        return None
    graph = DotGraph(document, len(text))
    attributes = Attributes(graph)
    names = np.array([document.symbols[symbol].decode() for symbol in graph.symbol_of_node], object)

    def columns(values_of):
        return [
            ["" if token == UNSET else document.text(token) for token in values_of(key)] for key in ("weight", "size")
        ]

    nodes = zip(names, *columns(attributes.of_nodes), strict=True)
    edges = zip(names[attributes.tails], names[attributes.heads], *columns(attributes.of_edges), strict=True)
    return list(map(list, nodes)), sorted(map(list, edges))


def test_sound_files_have_the_same_nodes_edges_and_attributes():
    for seed in range(FILES):
        text = random_dot(seed)
        assert as_we_read(text) == as_graphviz_reads(text) is not None, text


def test_the_same_files_are_syntax_errors():
    refused = 0
    for seed in range(FILES):
        text = random_dot(seed, faults=1 + seed % 2)
        expected = as_graphviz_reads(text)
        assert as_we_read(text) == expected, text
        refused += expected is None
    assert FILES / 4 < refused < FILES


@pytest.mark.parametrize(
    ("names", "numbers"),
    [
        ("7; 120; 0; 0035", [7, 120, 0, 35]),
        ("1; a2", None),
        ("1; 2.5", None),
        ('1; ""', None),
        ("1; " + "9" * 19, None),
    ],
)
def test_names_of_digits_are_read_as_numbers_at_once(tmp_path, names, numbers):
    (tmp_path / "a.dot").write_text(f"digraph G {{ {names} }}")
    found = node_names(read_graph(tmp_path / "a.dot")).whole_numbers()
    assert (found if found is None else found.tolist()) == numbers
