import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from toolchain import Hypergraph
from toolchain.partition.hypergraph import working_graph
from toolchain.partition.numbering import renumbered


def matrix_product(rows, inner, columns):
    """Return the graph of a matrix product.

    Its rows and columns can be permuted at will, so nearly every node has twins.
    """
    edges = []
    for i, j, k in np.ndindex(rows, columns, inner):
        edges += [(("a", i, k), ("sum", i, j, k)), (("b", k, j), ("sum", i, j, k))]
        if k:
            edges.append((("sum", i, j, k - 1), ("sum", i, j, k)))
    number = {}
    return np.array([[number.setdefault(node, len(number)) for node in edge] for edge in edges])


@given(st.integers(0, 10**6), st.tuples(*[st.integers(1, 5)] * 3), st.sampled_from(["dah", "dag"]))
def test_a_symmetric_graph_comes_out_the_same_from_any_numbering(seed, shape, model):
    edges = matrix_product(*shape)
    nodes = edges.max() + 1
    rng = np.random.default_rng(seed)
    one, other = (
        renumbered(working_graph(Hypergraph.from_edges(nodes, own), model), ignores_numbering=True)[0]
        for own in (edges, rng.permutation(rng.permutation(nodes)[edges]))
    )
    assert np.array_equal(one.pins, other.pins) and np.array_equal(one.successors.node, other.successors.node)
