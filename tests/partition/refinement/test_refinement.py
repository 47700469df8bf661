import itertools

import numpy as np
import pytest
from graph_oracles import Case, random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain.partition.deadline import Deadline
from toolchain.partition.initial.splitting import split_evenly
from toolchain.partition.refinement import flows, k_way, two_way
from toolchain.partition.refinement.v_cycle import v_cycle
from toolchain.partition.settings import Search, Settings
from toolchain.partition.structures import orders

seeds = st.integers(0, 10**6)


def start(case, k, seed, percent=10):
    graph, rng = case.graph(), np.random.default_rng(seed)
    limit = np.full((k, 1), case.limit(k, percent))
    return graph, split_evenly(graph, orders.kahn(graph, rng.random(graph.nodes)), limit), limit, rng


@given(seeds)
def test_two_way_fm_reports_the_true_cost(seed):
    case = random_case(seed, 80)
    graph, side, limit, rng = start(case, 2, seed)
    before = case.cost(side)
    assert two_way.refine(graph, side, limit, rng) == (0, case.cost(side))
    assert case.cost(side) <= before and case.valid(side, 2, 10)


@given(seeds, st.integers(3, 8))
def test_k_way_fm_improves_a_random_start(seed, k):
    case = random_case(seed, 200)
    graph, part, limit, rng = start(case, k, seed)
    before = case.cost(part)
    k_way.refine(graph, part, limit, rng)
    assert (
        case.cost(part) < before and case.acyclic(part) and case.heaviest(part) <= limit[0, 0] and len(set(part)) == k
    )


@given(seeds, st.integers(2, 5), st.sampled_from([0, 1, 7]), st.booleans())
def test_a_v_cycle_never_worsens_its_first_parent(seed, k, batch, recombine):
    case = random_case(seed, 700)
    graph, part, limit, rng = start(case, k, seed)
    search = Search(Settings(batch=batch), rng, Deadline())
    part = v_cycle(graph, part, limit, search)
    child = v_cycle(graph, part, limit, search, start(case, k, seed + 1)[1] if recombine else None)
    assert case.cost(child) <= case.cost(part) and case.acyclic(child) and case.heaviest(child) <= limit[0, 0]


def test_localized_search_moves_a_cluster_whose_nodes_cannot_move_alone():
    nets = [([0], [1]), ([1], [2]), ([2], [3]), ([3], [4]), ([4], [5])]
    case = Case([1] * 6, nets, [1, 50, 50, 9, 50])
    part = np.array([0, 0, 0, 0, 1, 1], np.int32)
    k_way.uncontract(
        case.graph(), np.array([0, 1, 1, 1, 2, 2], np.int32), part, np.full((2, 1), 5), 1, np.random.default_rng(0)
    )
    assert part.tolist() == [0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("seed", range(40))
def test_flow_finds_the_best_closed_set(seed):
    inner = random_case(seed, 9)
    # Two heavy ends stay outside the region and make every cut of it balanced.
    ends = [([9], [v]) for v in range(9)] + [([v], [10]) for v in range(9)]
    case = Case(
        [1] * 9 + [100, 100],
        inner.nets + ends,
        inner.net_weights + np.random.default_rng(seed).integers(1, 6, 18).tolist(),
    )
    side = np.array([0] * 10 + [1], np.int32)
    flows.refine(case.graph(), side, np.full((2, 1), 109), 0.5)
    closed = ((*bits, 0, 1) for bits in itertools.product((0, 1), repeat=9))
    assert case.ordered(side) and case.cost(side) == min(case.cost(part) for part in closed if case.ordered(part))
