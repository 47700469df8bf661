from graph_oracles import random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain.partition.structures import orders

seeds = st.integers(0, 10**6)


@given(seeds)
def test_every_order_is_topological(seed):
    case = random_case(seed, 40)
    for order in orders.portfolio(case.graph()):
        assert sorted(order) == list(range(40))
        assert case.ordered(orders.positions(order))
