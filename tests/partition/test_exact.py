import threading

import numpy as np
import pytest
from graph_oracles import random_case

from toolchain import Hypergraph, InputError, MappingError, partition_graph
from toolchain.partition.deadline import Deadline
from toolchain.partition.exact import solve_exactly
from toolchain.partition.initial.splitting import split_evenly
from toolchain.partition.settings import Search, Settings
from toolchain.partition.solution import NO_PARTITION
from toolchain.partition.structures import orders


@pytest.mark.parametrize("model", ["dah", "dag"])
@pytest.mark.parametrize("seed", range(12))
def test_the_integer_program_against_brute_force(model, seed):
    case = random_case(seed, 8, heaviest=9)
    k = 2 + seed % 2
    graph = case.graph(model)
    limit = np.full((k, 1), case.limit(k))
    start = split_evenly(graph, orders.as_numbered(graph), limit)
    solution = solve_exactly(graph, limit, Search(Settings(), np.random.default_rng(0), Deadline()), start)
    optimum = case.optimum(k, model, 3)
    if optimum is None:
        assert solution.lower_bound == NO_PARTITION
    else:
        assert case.valid(solution.block_of, k)
        assert case.cost(solution.block_of, model) == solution.lower_bound == optimum


@pytest.mark.parametrize("scale", [1, 0.01, 10**9 + 7])
def test_it_agrees_with_the_search_over_all_prefixes(scale):
    case = random_case(4, 24, heaviest=40, reach=6)
    weights = {"node_weights": np.multiply(case.weights, scale), "net_weights": np.multiply(case.net_weights, scale)}
    graph = Hypergraph.from_nets(24, case.nets, **weights)
    enumerated = partition_graph(graph, 3, epsilon=0.1)
    solved = partition_graph(graph, 3, epsilon=0.1, algorithm="exact", preset="fast")
    assert enumerated.optimal and solved.optimal and solved.km1 == solved.lower_bound == enumerated.km1


def test_a_refusal_says_whether_it_is_proved():
    odd_one_out = Hypergraph.from_edges(3, [], node_weights=[2, 2, 2])
    with pytest.raises(MappingError, match="it is not proved"):
        partition_graph(odd_one_out, 2, preset="fast")
    with pytest.raises(MappingError, match="this is proved"):
        partition_graph(odd_one_out, 2, preset="fast", algorithm="exact")


@pytest.mark.parametrize("ending", ["time", "stop"])
def test_a_search_that_is_cut_short_claims_nothing(ending):
    case = random_case(0, 200, heaviest=9, reach=60)
    stop = threading.Event()
    if ending == "stop":
        threading.Timer(1, stop.set).start()
    options = {"algorithm": "exact", "preset": "fast", "time_limit": 1 if ending == "time" else None}
    result = partition_graph(case.hypergraph, 8, epsilon=0.2, stop=stop, **options)
    assert case.valid(result.blocks, 8, 20) and not result.optimal
    assert (result.lower_bound or 0) < result.km1


def test_a_program_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="at most 1,000,000"):
        partition_graph(random_case(0, 5000).hypergraph, 100, algorithm="exact")
