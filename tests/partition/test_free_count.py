import numpy as np
import pytest
from graph_oracles import random_case
from hypothesis import given, settings
from hypothesis import strategies as st

from toolchain import Hypergraph, InputError, MappingError, partition_graph


def all_groupings(nodes):
    if nodes == 0:
        yield []
        return
    for earlier in all_groupings(nodes - 1):
        for block in range(max(earlier, default=-1) + 2):
            yield [*earlier, block]


@pytest.mark.parametrize("options", [{}, {"algorithm": "exact", "preset": "fast"}])
@pytest.mark.parametrize("model", ["dah", "dag"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_cases(8)
def test_against_brute_force(seed, model, options):
    case = random_case(seed, 8, heaviest=9)
    most = 10 + seed
    allowed = (part for part in all_groupings(8) if case.heaviest(part) <= most and case.acyclic(part))
    result = partition_graph(case.hypergraph, max_weight=most, model=model, **options)
    assert case.heaviest(result.blocks) <= most and case.ordered(result.blocks)
    assert result.optimal and case.cost(result.blocks, model) == min(case.cost(part, model) for part in allowed)


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.integers(9, 400),
    st.sampled_from([{"preset": "fast"}, {}, {"generations": 6}, {"algorithm": "mlTopoRB"}]),
)
@pytest.mark.slow
def test_blocks_fit_and_no_two_neighbours_fit_together(seed, most, options):
    case = random_case(seed, 70, heaviest=9, reach=30)
    result = partition_graph(case.hypergraph, max_weight=most, **options)
    loads = np.bincount(result.blocks, case.weights)
    assert case.ordered(result.blocks) and len(loads) == result.k
    assert loads.min() > 0 and loads.max() <= most and (loads[1:] + loads[:-1] > most).all()


def test_more_blocks_than_the_fewest_can_be_cheaper():
    """Two blocks would have to cut the heavy edge."""
    graph = Hypergraph.from_edges(4, [(0, 1), (1, 2), (2, 3)], edge_weights=[1, 9, 1])
    assert partition_graph(graph, max_weight=2).blocks.tolist() == [0, 1, 1, 2]


def test_each_column_has_its_own_limit_in_its_own_units():
    graph = Hypergraph.from_edges(4, [(0, 1), (1, 2), (2, 3)], node_weights=[[0.1, 5]] * 4)
    assert [partition_graph(graph, max_weight=most).k for most in ([0.2, 20], [0.19, 20], [1, 10], 20)] == [2, 4, 2, 1]


@pytest.mark.slow
def test_thousands_of_blocks():
    graph = Hypergraph.from_edges(30_000, [(node, node + 1) for node in range(29_999)])
    assert partition_graph(graph, max_weight=10, preset="fast").k == 3000


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({}, InputError, "either a count or a maximum"),
        ({"k": 2, "max_weight": 9}, InputError, "either a count or a maximum"),
        ({"max_weight": 9, "epsilon": 0.5}, InputError, "nothing for epsilon"),
        ({"max_weight": [9, 9]}, InputError, "2 maximum weights, but a node has 1"),
        ({"max_weight": float("nan")}, InputError, "above 0"),
        ({"max_weight": 4}, MappingError, "node 1 weighs 5"),
    ],
)
def test_bad_requests(options, error, message):
    with pytest.raises(error, match=message):
        partition_graph(Hypergraph.from_edges(2, [(0, 1)], node_weights=[1, 5]), **options)
