import numpy as np
import pytest
from graph_oracles import Case, random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain.partition.annealing.cooling import anneal, annealing_cycle
from toolchain.partition.deadline import Deadline
from toolchain.partition.initial.splitting import split_evenly
from toolchain.partition.settings import OFFSPRING, Search
from toolchain.partition.structures import orders


def search(seed):
    return Search(OFFSPRING, np.random.default_rng(seed), Deadline())


@pytest.mark.parametrize("method", [anneal, annealing_cycle])
@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from(["dah", "dag"]))
def test_blocks_stay_acyclic_and_end_balanced(method, seed, k, model):
    case = random_case(seed, 120, heaviest=5, reach=30)
    graph = case.graph(model)
    limit = np.full((k, 1), case.limit(k, 20))
    start = split_evenly(graph, orders.random_order(graph, np.random.default_rng(seed)), limit)
    block_of = method(graph, start, limit, search(seed), 300)
    assert case.acyclic(block_of) and case.heaviest(block_of) <= case.limit(k, 20)


def test_it_exchanges_nodes_where_no_single_move_fits():
    two_pairs = Case([5] * 4, [([0], [2]), ([1], [3])], [1, 1])
    block_of = anneal(two_pairs.graph(), np.array([0, 0, 1, 1], np.int32), np.full((2, 1), 10), search(0), 1000)
    assert two_pairs.cost(block_of) == 0 and two_pairs.heaviest(block_of) == 10
