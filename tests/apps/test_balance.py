from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from toolchain.apps.balance import Balance, common_denominator

ITEMS = 7


@given(
    st.lists(st.integers(1, 12), min_size=ITEMS, max_size=ITEMS),
    st.lists(st.tuples(st.integers(0, ITEMS - 1), st.integers(0, ITEMS - 1)), max_size=15),
)
def test_equations_from_known_paces_give_those_paces_and_refuse_any_other(paces, pairs):
    balance = Balance()
    for item, other in pairs:
        assert balance.require(item, other, Fraction(paces[item], paces[other]))
        assert not balance.require(item, other, Fraction(paces[item] + 1, paces[other]))
    for item in range(ITEMS):
        reached = {item}
        for _ in range(ITEMS):
            reached |= {end for pair in pairs if reached & set(pair) for end in pair}
        connected = balance.connected_with(item)
        assert set(connected) == reached and 1 in connected.values()
        assert all(pace / connected[item] == Fraction(paces[other], paces[item]) for other, pace in connected.items())


def test_the_common_denominator_stops_growing_past_its_limit():
    paces = [Fraction(1, 4), Fraction(5, 6), Fraction(3, 7)]
    assert (common_denominator(paces), common_denominator(paces, most=10)) == (84, 12)
