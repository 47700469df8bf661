"""Each objective ranks scores in its own way, and the flow needs to know none of them."""

import sys
from types import SimpleNamespace

import pytest

from toolchain import load_app, load_platform, map_app
from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.flow import map_graph
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.options import Options

MIB = 2**20


def best(objective, *scores):
    return objective_named(objective).ranking([Score(*score) for score in scores])[0]


def test_within_one_per_cent_of_the_shortest_the_least_traffic_wins():
    assert best("makespan", (1000, 140), (1009, 90), (1005, 100)) == 1
    assert best("makespan", (1000, 140), (1011, 90), (1005, 100)) == 2


def test_the_one_per_cent_counts_from_the_shortest_and_not_from_step_to_step():
    assert best("makespan", (1018, 50), (1009, 90), (1000, 140)) == 1


def test_a_preferred_mapping_wins_only_where_time_and_traffic_are_as_good_as_equal():
    plain = (1000, 1000, 0, 0)
    assert best("makespan", plain, (1005, 1005, 0, 0)) == 0
    assert best("makespan", plain, (1005, 1005, 0, 1)) == 1
    assert best("makespan", plain, (1005, 1020, 0, 1), (1020, 1005, 0, 1)) == 0


def test_the_other_objectives_take_no_more_time_than_their_goal_needs():
    assert best("cut", (1000, 140), (1001, 10), (1000, 139)) == 2
    assert best("traffic", (1000, 140), (9000, 90), (8000, 90)) == 2


def test_a_new_objective_is_one_class(monkeypatch):
    class NodeByNode(Objective):
        name = "node_by_node"

        def partition(self, job):
            return [Candidate.plain(job.lowered.group_of)]

        def ranking(self, scores):
            return list(range(len(scores)))

    module = SimpleNamespace(OBJECTIVE=NodeByNode())
    monkeypatch.setitem(sys.modules, "toolchain.mapper.objectives.node_by_node", module)
    app = load_app("tutorial", {"W": 64, "H": 48})._file.app
    result = map_graph(app, load_platform("gml")._machine, Options(objective="node_by_node"))
    assert [len(block.nodes) for block in result.outcome.plan.blocks] == [1] * len(app.nodes)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
def test_the_main_job_is_short_and_moves_little(seed):
    summary = map_app(load_app("local_laplacian"), load_platform("gml"), seed=seed).summary()
    assert summary["makespan_ms"] <= 61
    assert summary["transfer_bytes"]["total"] <= 90 * MIB
