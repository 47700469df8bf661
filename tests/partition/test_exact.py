import itertools
import threading

import numpy as np
import pytest
from graph_oracles import random_case

from toolchain import Hypergraph, InputError, MappingError, partition_graph
from toolchain.partition.deadline import Deadline
from toolchain.partition.exact import solve_exactly
from toolchain.partition.hypergraph import working_graph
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


def lopsided_graph(seed, huge_edge, huge_node, nodes=9):
    """Return edges, their costs and the nodes' sizes, of which some are huge and differ only in their last digits."""
    rng = np.random.default_rng(seed)
    edges = [(tail, head) for tail, head in itertools.combinations(range(nodes), 2) if rng.random() < 0.35]
    costs = rng.integers(1, 4, len(edges)) + huge_edge * (rng.random(len(edges)) < 0.3)
    return edges, costs.tolist(), (rng.integers(1, 10, nodes) + huge_node * rng.integers(1, 4, nodes)).tolist()


def least_cut(edges, costs, sizes, k, heaviest):
    """Try every partition. Return None if none is balanced."""
    at = np.array(list(itertools.product(range(k), repeat=len(sizes))))
    tails, heads = np.array(edges).T
    loads = np.stack([(at == block) @ np.array(sizes) for block in range(k)])
    is_valid = (at[:, tails] <= at[:, heads]).all(axis=1) & ((loads > 0) & (loads <= heaviest)).all(axis=0)
    return int(((at[:, tails] != at[:, heads]) @ np.array(costs))[is_valid].min()) if is_valid.any() else None


@pytest.mark.parametrize(
    ("huge_edge", "huge_node"), [(10**8, 0), (10**13, 0), (10**14, 10**13), (0, 10**8), (0, 10**13)]
)
def test_no_bound_lies_above_the_optimum_when_weights_span_many_digits(huge_edge, huge_node):
    for seed in range(12):
        edges, costs, sizes = lopsided_graph(seed, huge_edge, huge_node)
        heaviest = sorted(sizes)[-1] + sum(sizes[:2])
        graph = working_graph(Hypergraph.from_edges(len(sizes), edges, node_weights=sizes, edge_weights=costs), "dag")
        limit = np.full((3, 1), heaviest)
        start = split_evenly(graph, orders.as_numbered(graph), limit)
        solution = solve_exactly(graph, limit, Search(Settings(), np.random.default_rng(0), Deadline()), start)
        optimum = least_cut(edges, costs, sizes, 3, heaviest)
        if optimum is not None:
            assert solution.lower_bound != NO_PARTITION and solution.lower_bound <= optimum, seed
            assert solution.lower_bound == optimum or huge_edge > 10**8 or huge_node, seed
