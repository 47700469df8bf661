from dataclasses import replace

import numpy as np
import pytest
from graph_oracles import Case, random_case
from hypothesis import given, settings
from hypothesis import strategies as st

from toolchain.partition.deadline import Deadline
from toolchain.partition.initial.bisection import bisect_recursively
from toolchain.partition.initial.splitting import split_evenly
from toolchain.partition.memetic.operators import OPERATORS, WITH_TWO_PARENTS
from toolchain.partition.settings import OFFSPRING, Search
from toolchain.partition.structures import orders

ONE_PARENT = [
    "cycle",
    "pairs",
    "runs",
    "relax",
    "shift",
    "loosen",
    "anneal runs",
    "anneal levels of runs",
    "chain runs",
]
seeds = st.integers(0, 10**6)


def offspring(operator, case, k, seed, model="dah", parents=1):
    """Return the best parent and its offspring. The parents are random orders, cut evenly."""
    graph, rng = case.graph(model), np.random.default_rng(seed)
    limit = np.full((k, 1), case.limit(k, 20))
    parts = [split_evenly(graph, orders.kahn(graph, rng.random(graph.nodes)), limit) for _ in range(parents)]
    parts.sort(key=lambda part: case.cost(part, model))
    given_parts = [part.copy() for part in parts]
    child = OPERATORS[operator](graph, limit, Search(OFFSPRING, rng, Deadline()), *given_parts)
    assert np.array_equal(given_parts, parts)
    return parts[0], child


@pytest.mark.parametrize("operator", [*ONE_PARENT, "recombine", "chain"])
@settings(max_examples=min(settings().max_examples, 25))
@given(seeds, st.integers(2, 9), st.sampled_from(["dah", "dag"]))
def test_an_offspring_is_acyclic_balanced_and_no_worse(operator, seed, k, model):
    case = random_case(seed, 250, heaviest=3, reach=40)
    parent, child = offspring(operator, case, k, seed, model, parents=1 + (operator in WITH_TWO_PARENTS))
    assert case.acyclic(child) and case.heaviest(child) <= case.limit(k, 20)
    assert case.cost(child, model) <= case.cost(parent, model)


@pytest.mark.parametrize("operator", ONE_PARENT)
def test_each_operator_untangles_two_chains(operator):
    case = Case([1] * 60, [([node], [node + 2]) for node in range(58)], [1] * 58)
    results = [offspring(operator, case, 2, seed) for seed in range(8)]
    assert any(case.cost(parent) == 2 and case.cost(child) == 0 for parent, child in results)


def test_uneven_bisection_finds_what_halving_cannot():
    """Halving takes the cheapest first block, of 9 nodes, and no cheap border is left. The best sizes are 11, 11, 8."""
    weights = [50] * 29
    weights[8], weights[10], weights[21] = 1, 2, 1
    case = Case([1] * 30, [([node], [node + 1]) for node in range(29)], weights)

    def least(options):
        searches = (Search(options, np.random.default_rng(seed), Deadline()) for seed in range(12))
        return min(case.cost(bisect_recursively(case.graph(), 3, np.array([12]), search)) for search in searches)

    assert least(OFFSPRING) == 3 < least(replace(OFFSPRING, uneven=False))
