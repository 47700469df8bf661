import itertools

import numpy as np
from graph_oracles import Case, random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain.partition.deadline import Deadline
from toolchain.partition.initial import growing
from toolchain.partition.initial.growing import grow_bisection
from toolchain.partition.initial.repair import fix_cyclic
from toolchain.partition.initial.splitting import best_split
from toolchain.partition.initial.undirected import mtkahypar_bisection
from toolchain.partition.refinement import two_way
from toolchain.partition.structures import orders

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(2, 4))
def test_an_order_is_cut_at_the_best_points(seed, k):
    case = random_case(seed, 14)
    graph, most = case.graph(), case.limit(k, 30)
    order = orders.as_numbered(graph)
    parts = (
        np.searchsorted(cuts, orders.positions(order), "right") for cuts in itertools.combinations(range(1, 14), k - 1)
    )
    best = min(case.cost(part) for part in parts if case.heaviest(part) <= most)
    assert case.cost(best_split(graph, order, np.full((k, 1), most)).block_of) == best


def test_the_four_fix_cyclic_variants():
    graph = Case([1] * 4, [([0], [1]), ([1], [2]), ([2], [3])], [1] * 3).graph()
    repaired = [side.tolist() for _, side in fix_cyclic(graph, np.array([0, 1, 0, 1], np.int32), either_direction=True)]
    assert repaired == [[0, 0, 0, 1], [0, 1, 1, 1], [0, 0, 0, 0], [1, 1, 1, 1]]


def test_the_undirected_bisection_repeats_and_is_repaired_and_rebalanced():
    case = random_case(1, 300)
    graph, limit = case.graph(), np.full((2, 1), case.limit(2))
    side = mtkahypar_bisection(graph, limit, np.random.default_rng(3))
    assert (side == mtkahypar_bisection(graph, limit, np.random.default_rng(3))).all()
    for _, repaired in fix_cyclic(graph, side, either_direction=True):
        two_way.refine(graph, repaired, limit, np.random.default_rng(0))
        assert case.valid(repaired, 2)


def test_growing_does_not_depend_on_its_batches_and_stops_at_the_deadline(monkeypatch):
    case = random_case(2, 300, reach=60)
    graph, limit = case.graph(), np.full((2, 1), case.limit(2))

    def grown(tries, deadline):
        return grow_bisection(graph, limit, np.random.default_rng(0), 1.0, tries, deadline).tolist()

    in_one_batch = grown(16, Deadline())
    monkeypatch.setattr(growing, "_PINS_BETWEEN_CLOCK_READS", 1)
    assert grown(16, Deadline()) == in_one_batch
    assert grown(16, Deadline.after(0)) == grown(1, Deadline()) != in_one_batch
