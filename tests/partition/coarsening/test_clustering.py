import numpy as np
from graph_oracles import Case, random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain.partition.coarsening.clustering import Rules, cluster
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.metrics import cost

seeds = st.integers(0, 10**6)


@given(seeds, st.booleans(), st.sampled_from(["dah", "dag"]))
def test_clusters_contract_without_a_cycle_and_keep_the_cost(seed, reverse, model):
    case = random_case(seed, 120, reach=30)
    graph, rng = case.graph(model), np.random.default_rng(seed)
    level = -orders.levels(graph.predecessors) if reverse else orders.levels(graph.successors)
    label, count = cluster(graph, Rules(np.zeros(120, np.int32), level, np.array([8]), 1, 0.0), rng)
    assert count < 100 and case.acyclic(label) and case.heaviest(label) <= 8
    part = rng.integers(3, size=count, dtype=np.int32)
    assert cost(contract(graph, label, count), part) == case.cost(part[label], model)


def test_the_heaviest_edge_is_contracted():
    graph = Case([1, 1, 1, 1], [([0], [1]), ([1], [2]), ([2], [3])], [9, 1, 9]).graph()
    rules = Rules(np.zeros(4, np.int32), orders.levels(graph.successors), np.array([2]), 1, 0.0)
    assert cluster(graph, rules, np.random.default_rng(0))[0].tolist() == [0, 0, 1, 1]
