"""The block graph stands in layers."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from toolchain import load_app, load_platform, map_app
from toolchain.report import block_graph
from toolchain.report.layers import lay_out
from toolchain.report.page import report_page


def test_a_chain_is_a_straight_line_however_it_is_numbered():
    order = [3, 0, 4, 1, 2]
    layout = lay_out(range(5), list(itertools.pairwise(order)))
    assert [layout.layer_of[vertex] for vertex in order] == [0, 1, 2, 3, 4]
    assert len({round(x, 9) for x in layout.x.values()}) == 1


def test_branches_stand_side_by_side_and_do_not_cross():
    layout = lay_out(range(6), [(0, 1), (0, 2), (1, 4), (2, 3), (3, 5), (4, 5)])
    x = [layout.x[layout.spot_of(vertex)] for vertex in range(6)]
    assert x[1] == pytest.approx(x[4]) and x[2] == pytest.approx(x[3])
    assert x[0] == pytest.approx(x[5]) == pytest.approx((x[1] + x[2]) / 2)


@given(st.sets(st.tuples(st.integers(0, 14), st.integers(0, 14)).filter(lambda edge: edge[0] < edge[1]), max_size=40))
def test_every_edge_leads_down_and_nothing_overlaps(edges):
    layout = lay_out(range(15), sorted(edges))
    for edge in edges:
        route = layout.route(edge)
        assert len(route) > 1 and [spot.layer - route[0].layer for spot in route] == list(range(len(route)))
    for one, other in itertools.combinations(layout.x, 2):
        room = (layout.width_of(one) + layout.width_of(other)) / 2
        assert one.layer != other.layer or abs(layout.x[one] - layout.x[other]) > room - 1e-9


def test_the_page_says_when_the_blocks_are_too_many_to_draw(monkeypatch):
    mapping = map_app(load_app("equalise", {"W": 640, "H": 480}), load_platform("gml"), preset="fast")
    monkeypatch.setattr(block_graph, "MOST_BLOCKS_DRAWN", 0)
    assert "too many to draw" in report_page(mapping._result, mapping.summary())
