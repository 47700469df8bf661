import gzip
import json
import subprocess

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toolchain import InputError, load_app, partition_graph, read_graph
from toolchain.formats.graphs.dot.reader import read_dot
from toolchain.partition.nets import edges_of

TRICKY = r"""/* a comment -> here */ strict DiGraph "my graph" {
# a preprocessor line
  rankdir=LR; graph [label="x -> y; }"] node [shape=box]
  "a b" -> c:port:ne -> -1.5 [color=red, label=<<b>x</b>>][weight=3];  // a chain
  subgraph cluster_0 { label = "in"; d; "e\"" -> é }
  c -> { d é } -> subgraph { "long\
name" "con" + "cat" }
  "a b" -> c
  "node", x1 -> y
}"""


def read(folder, text, name="g.dot"):
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return read_graph(folder / name)


def edges(graph):
    return sorted(zip(*(column.tolist() for column in edges_of(graph)), strict=True))


@pytest.mark.needs("dot")
def test_dot_reads_as_graphviz_does(tmp_path):
    graph = read(tmp_path, TRICKY)
    seen = json.loads(subprocess.run(["dot", "-Tdot_json", tmp_path / "g.dot"], capture_output=True, check=True).stdout)
    first = seen["_subgraph_cnt"]
    assert [graph._names[node] for node in range(graph.nodes)] == [node["name"] for node in seen["objects"][first:]]
    assert edges(graph) == sorted(
        (edge["tail"] - first, edge["head"] - first, int(edge.get("weight", 1))) for edge in seen["edges"]
    )
    laid_out = read(tmp_path, subprocess.run(["dot", tmp_path / "g.dot"], capture_output=True, check=True).stdout)
    assert (laid_out.nodes, len(edges(laid_out))) == (graph.nodes, len(edges(graph)))


def test_dot_from_networkx_and_pydot(tmp_path):
    source = nx.MultiDiGraph([("a b", "c", {"weight": 2.0}), ("a b", "c", {"weight": 5}), ("c", "d", {})])
    source.nodes["d"]["weight"] = 7
    nx.drawing.nx_pydot.write_dot(source, tmp_path / "g.dot")
    graph = read_graph(tmp_path / "g.dot")
    assert edges(graph) == [(0, 1, 2), (0, 1, 5), (1, 2, 1)] and graph._node_weight.ravel().tolist() == [1, 1, 7]
    result = partition_graph(graph, 3, epsilon=2)
    assert (result.cut, result.km1) == (8, 6)


def test_weights_by_their_other_names_and_scoped_defaults(tmp_path):
    text = 'digraph G {0[work_weight="4";comm_weight="9";mem_weight="1";]; {node [weight=2] edge [weight=3] 1->2} 0->1; 0->2 [comm_weight=5]; 2->3}'
    graph = read(tmp_path, gzip.compress(text.encode()), "g.dot.gz")
    assert graph._node_weight.ravel().tolist() == [4, 2, 2, 1] and edges(graph) == [
        (0, 1, 9),
        (0, 2, 5),
        (1, 2, 3),
        (2, 3, 1),
    ]


def test_a_file_without_semicolons_outgrows_the_first_guess_of_its_size(tmp_path):
    graph = read(tmp_path, "digraph {" + " ".join(f"n{i}" for i in range(5000)) + " n7 -> n4999}")
    assert (graph.nodes, edges(graph)) == (5000, [(7, 4999, 1)])


@pytest.mark.parametrize(
    ("name", "text", "weights", "expected"),
    [
        (
            "g.hgr",
            "% note\n2 4 11 1\n5 2 1 2 3\n7 1 3 4\n1\n2\n3\n4\n",
            [1, 2, 3, 4],
            [(0, 2, 5), (1, 2, 5), (2, 3, 7)],
        ),
        ("g.hgr", "1 3 0 1\r\n1 2 1 3\r\n", [1, 1, 1], [(1, 0, 1), (1, 2, 1)]),
        ("g.hdag", "%% x\n2 3 4\n1 8\n0 % none\n2 5\n0 0\n1\n1 2\n0 0\n1 1\n0 2\n", [0, 1, 5], [(0, 2, 1), (2, 1, 8)]),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 2.0\n2 1 -1e-3\n3 2 4\n",
            [1, 1, 1],
            [(0, 1, 1), (1, 2, 1)],
        ),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n3 1\n1 2\n",
            [1, 1, 1],
            [(0, 1, 1), (2, 0, 1)],
        ),
    ],
)
def test_the_tabular_formats(tmp_path, name, text, weights, expected):
    graph = read(tmp_path, text, name)
    assert graph._node_weight.ravel().tolist() == weights and edges(graph) == expected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.dot", "graph {\na -- b}", ":1: .*undirected"),
        ("g.dot", "digraph {\na -- b}", ":2: .*undirected"),
        ("g.dot", "digraph {\na -> ;}", ":2: .*unexpected ';'"),
        ("g.dot", "digraph {\na -> b\n", "ends inside"),
        ("g.dot", "digraph {\n\na [weight=0.5]}", ":3: .*'0.5' is not a whole number"),
        ("g.dot", "digraph {a} digraph {b}", "unexpected 'digraph'"),
        ("g.hgr", "1 2\n1 2\n", "not a directed hMETIS"),
        ("g.hgr", "2 2 0 1\n1 1 2\n1 1 3\n", ":3: .*from 1 to 2"),
        ("g.hgr", "1 2 0 1\n3 1 2\n", ":2: .*3 producers"),
        ("g.hdag", "1 2 2\n0\n0\n0\n0 0\n0 1\n", ":4: .*described twice"),
        ("g.hdag", "1 2 2\n0\n0\n1\n0 0\n", "announces 5 lines of data, but 4"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", "not square"),
        ("g.dot.gz", gzip.compress(b"digraph {}")[:-6], "damaged"),
        ("g.csv", "1,2", "cannot tell"),
    ],
)
def test_malformed_graphs(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)


@settings(max_examples=1000)
@given(
    st.lists(
        st.sampled_from([*'{}[];,:="<>\\+#-\n ', "->", "a", "1", "subgraph", "node", "weight", "/*", "*/"]), max_size=25
    )
)
def test_any_tokens_give_a_graph_or_an_input_error(tokens):
    try:
        graph = read_dot(("digraph {" + " ".join(tokens) + "}").encode(), "g.dot")
    except InputError as error:
        assert error.line >= 1
    else:
        assert all(max(tail, head) < graph.nodes for tail, head, _ in edges(graph))


@pytest.mark.parametrize("suffix", ["dot", "hgr", "hdag", "mtx"])
def test_an_exported_application_reads_back(tmp_path, cli, suffix):
    cli("export", "harris", "-o", f"g.{suffix}")
    expected = [
        (tail, head, 1 if suffix == "mtx" else size)
        for tail, heads, size in load_app("harris")._file.app.nets
        for head in heads
    ]
    assert np.array_equal(edges(read_graph(tmp_path / f"g.{suffix}")), sorted(expected))
