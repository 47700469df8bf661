import gzip
import json
import subprocess

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_apps import random_app, save

from toolchain import InputError, MappingError, ToolchainWarning, load_app, partition_graph, read_graph
from toolchain.partition.hypergraph import costs
from toolchain.partition.nets import edges_of
from toolchain.report.exports import app_writer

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
    return sorted(zip(*(column.tolist() for column in edges_of(graph._nets)), strict=True))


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
    assert edges(graph) == [(0, 1, 7), (1, 2, 1)] and graph._node_weight.ravel().tolist() == [1, 1, 7]
    result = partition_graph(graph, 3, epsilon=2)
    assert (result.cut, result.km1) == (8, 8)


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
        ("g.dot", "digraph {\n\na [weight=-0.5]}", ":3: .*'-0.5' is not a number from 0"),
        ("g.dot", "digraph {\nread-frame -> scale-down}", ":2: .*\n.*quote names"),
        ("g.dot", "digraph { a -> b [weight=5e-07] }", ":1: .*\n.*quote a value"),
        ("g.dot", "digraph { a -> b [bold] }", "name=value"),
        ("g.hgr", "1 2 10 1\n1 1 2\n1 6\n2 2\n", ":3: .*only counts the nodes"),
        ("g.hgr", "1 2 10 1\n1 1 2\n4 6\n2\n", ":4: .*expected 2 node weights"),
        ("g.hgr", "1 2 0 1 2\n1 1 2\n", ":1: .*expected only"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 7\n", ":3: .*expected only"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real\n2 2 1\n1 2 7\n", "symmetry"),
        ("g.dot", "digraph {a} digraph {b}", "unexpected 'digraph'"),
        ("g.hgr", "1 2\n1 2\n", "not a directed hMETIS"),
        ("g.hgr", "2 2 0 1\n1 1 2\n1 1 3\n", ":3: .*from 1 to 2"),
        ("g.hgr", "1 2 0 1\n3 1 2\n", ":2: .*3 producers"),
        ("g.hdag", "1 2 2\n0\n0\n0\n0 0\n0 1\n", ":4: .*described twice"),
        ("g.hdag", "1 2 2\n0\n0\n1\n0 0\n", "announces 5 lines of data, but 4"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", "not square"),
        ("g.dot.gz", gzip.compress(b"digraph {}", mtime=0)[:-6], "damaged"),
        ("g.csv", "1,2", "cannot tell"),
    ],
)
def test_malformed_graphs(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)


@pytest.mark.parametrize(
    ("name", "text", "km1", "cut"),
    [
        ("empty-net.hgr", "3 4 0 1\n1 1 2\n0\n1 3 4\n", 0, 0),
        ("repeated-pin.hgr", "1 2 1 1\n5 1 1 2 2\n", 5, 5),
        ("repeated-edge.dot", "digraph { a -> b [weight=3]; a -> b [weight=4] }", 7, 7),
        ("empty-weight.dot", 'digraph { edge [weight=4]; a -> b [weight=""]; b -> c }', 1, 1),
        ("late-default.dot", "strict digraph { a -> b [weight=5]; edge [weight=2]; a -> b }", 5, 5),
        ("two-nets.dot", "digraph { a -> b [net=x]; a -> b [net=y, weight=2] }", 3, 3),
        ("fractions.dot", 'digraph { node [weight=0.25]; a -> b [weight=0.1]; a -> b [weight="2e-1"] }', 0.3, 0.3),
        ("tiny.dot", 'digraph { a -> b [weight="5e-07"] }', 5e-07, 5e-07),
        ("fractions.hgr", "1 2 11 1\n2.5 1 1 2\n0.5\n.5\n", 2.5, 2.5),
        ("fractions.hdag", "1 2 2\n0 1e-3\n0 1.5\n1 1.5\n0 0\n0 1\n", 0.001, 0.001),
    ],
)
def test_hand_worked_costs(tmp_path, name, text, km1, cut):
    result = partition_graph(read(tmp_path, text, name), 2)
    assert (result.km1, result.cut) == (km1, cut)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.dot", 'digraph {\na [size="900"] }', ":2: .*'size'.*--node-weight size"),
        ("g.dot", "digraph { a -> b [label=5] }", "--edge-weight label"),
        ("g.dot", "digraph { a [Weight=5] }", "--node-weight Weight"),
        ("g.dot", "digraph { a [weight=5, work_weight=6] }", "--node-weight weight"),
        ("g.dot", "digraph { 2mm -> b }", "'2mm' splits"),
        ("g.dot", "digraph { a -> b [dir=back] }", "only the drawing"),
        ("g.dot", "digraph { a\xa0-> b }", "no-break space"),
        ("g.hdag", "1 2 2\n0\n0 1 9\n1\n0 0\n0 1\n", ":3: only the first two"),
        ("g.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 7\n", "--edge-weight value"),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 1\n", "--direction row-to-column"),
    ],
)
def test_nothing_is_dropped_in_silence(tmp_path, name, text, message):
    with pytest.warns(ToolchainWarning, match=message):
        read(tmp_path, text, name)


@pytest.mark.filterwarnings("error")
def test_attributes_for_drawing_need_no_warning(tmp_path):
    assert (
        read(tmp_path, "digraph { size=7; a [label=1, width=2.5]; a -> b [weight=3, label=3, penwidth=2] }").nodes == 2
    )


def test_a_matrix_with_its_values_and_in_either_direction(tmp_path):
    path = tmp_path / "g.mtx"
    path.write_text("%%MatrixMarket matrix coordinate integer general\n2 2 2\n2 1 7\n2 2 9\n")
    assert edges(read_graph(path, edge_weight="value")) == [(0, 1, 7)]
    assert edges(read_graph(path, direction="row-to-column")) == [(1, 0, 1)]
    with pytest.raises(InputError, match="--node-weight does not apply"):
        read_graph(path, node_weight="size")


def test_every_column_of_node_weights_is_balanced(tmp_path):
    graph = read(tmp_path, "3 4 10 1\n1 1 2\n1 2 3\n1 3 4\n1 6\n1 2\n1 2\n1 2\n", "g.hgr")
    with pytest.raises(MappingError):
        partition_graph(graph, 2)


def test_chosen_attributes_and_named_output(tmp_path, cli):
    (tmp_path / "g.dot").write_text(
        'digraph { node [size=300]; edge [size=64]; "=a" [size=900]; "=a" -> "b,c" -> -1 -> 4 }'
    )
    flags = ("-k", 2, "--node-weight", "size", "--edge-weight", "size")
    assert cli("partition", "g.dot", *flags, "-o", "blocks.csv", "--json")["cut"] == 64
    assert (tmp_path / "blocks.csv").read_text() == 'node,block\n\'=a,0\n"b,c",1\n-1,1\n4,1\n'
    assert cli("partition", "g.dot", *flags, "--initial", "blocks.csv", "--json")["cut"] == 64
    assert "did you mean 'size'" in cli("partition", "g.dot", "-k", 2, "--node-weight", "sise", status=2).stderr


def test_lines_that_are_not_in_the_order_of_the_names(tmp_path, cli):
    (tmp_path / "g.dot").write_text("digraph { 2 -> 3; 0 -> 1; 1 -> 2 }")
    assert "FILE.csv" in cli("partition", "g.dot", "-k", 2, "-o", "blocks").stderr
    assert (tmp_path / "blocks").read_text() == "1\n1\n0\n0\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", ["dot", "hgr", "hdag", "mtx"])
@given(st.integers(0, 10**6))
@pytest.mark.quick_cases(1)
def test_an_export_reads_back_to_the_same_objective(tmp_path_factory, suffix, seed):
    folder = tmp_path_factory.mktemp("export")
    app = load_app(save(random_app(seed, 12, awkward=True), folder / "app.yaml"))._file.app
    rng = np.random.default_rng(seed)
    weights = rng.integers(1000, size=12).tolist()
    graph = read(folder, app_writer(folder / f"g.{suffix}")(app, weights), f"g.{suffix}")
    block_of = rng.integers(3, size=12, dtype=np.int32)
    assert graph._node_weight.ravel().tolist() == weights
    assert costs(graph, block_of) == (app.cut_bytes(block_of, "dah"), app.cut_bytes(block_of, "dag"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.hgr", "1 30000 0 1\n1 1 30000\n"),
        ("a.hdag", "1 30000 2\n0\n" + "".join(f"{node}\n" for node in range(30000)) + "0 0\n0 29999\n"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n30000 30000 1\n1 30000\n"),
    ],
    ids=["hMETIS", "HyperDAG", "Matrix Market"],
)
def test_a_graph_may_have_more_nodes_than_an_application(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert read_graph(tmp_path / name).nodes == 30000
