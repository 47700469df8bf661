"""The search finds stages where they pay, and keeps to what the application asks."""

import json

import pytest
from firmware import FILTER_CHAIN, GML_LINKED, plan_of
from random_apps import load

from toolchain import InputError, load_app, load_mapping, load_platform, map_app


def chip(cores):
    return {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": cores, "program_memory": "32 KiB", "data_memory": "64 KiB"}],
        "external_memory": {"size": "8 MiB", "bandwidth": 64},
    }


def chain(cycles, extras=None):
    """Return a chain of nodes n1, n2 and so on with state, which take so many cycles an element."""
    ports = {"in": {"src": "u8"}, "out": {"dst": "u8"}, "code": 100, "state": 4}
    return {
        "version": 1,
        "kernels": {f"k{n}": ports | {"cycles": own} for n, own in enumerate(cycles, 1)},
        "inputs": {"n0": {"type": "u8", "width": 256, "lines": 200}},
        "nodes": [
            {"name": f"n{n}", "kernel": f"k{n}", "in": f"n{n - 1}"} | (extras or {}).get(n, {})
            for n in range(1, len(cycles) + 1)
        ],
        "outputs": [f"n{len(cycles)}"],
    }


def stages_of(mapping):
    [block] = mapping.summary()["blocks"]
    return block["stage_of"]


@pytest.mark.parametrize(("platform", "least_gain"), [("rp2350", 1.8), ("gap8", 6), ("epiphany3", 10)])
def test_a_chain_of_filters_is_shared_out(platform, least_gain):
    app, chosen = load_app(FILTER_CHAIN), load_platform(platform)
    staged, unstaged = (map_app(app, chosen, stages=stages).summary() for stages in (True, False))
    assert unstaged["makespan_cycles"] >= least_gain * staged["makespan_cycles"]
    assert staged["lower_bound_cycles"] == unstaged["lower_bound_cycles"] <= staged["makespan_cycles"]
    assert {block["stages"] for block in unstaged["blocks"]} == {1} and {run["stage"] for run in unstaged["runs"]} == {
        0
    }


def test_the_stages_are_balanced_on_time(tmp_path):
    assert stages_of(map_app(*load(tmp_path, chain([10, 20, 30, 60, 25, 35]), chip(3)))) == [0, 0, 0, 1, 2, 2]


def test_the_bound_of_a_chain_is_its_slowest_node_and_one_firing_of_each_other(tmp_path):
    bounds = map_app(*load(tmp_path, chain([10, 90, 20]), chip(8))).summary()["lower_bounds"]
    step = 50  # cycles of the runtime for each firing
    assert bounds["critical_path"] == 200 * (256 * 90 + step) + (256 * 10 + step) + (256 * 20 + step)


def test_nodes_that_are_together_share_a_stage(tmp_path):
    together = {"together": "pair"}
    mapping = map_app(*load(tmp_path, chain([30] * 6, {2: together, 4: together}), chip(8)))
    stages = stages_of(mapping)
    assert stages[1] == stages[2] == stages[3] and len(set(stages)) > 1


def test_a_chain_that_is_confined_to_one_core_has_no_stages(tmp_path):
    mapping = map_app(*load(tmp_path, chain([30] * 3, {n: {"core": 1} for n in (1, 2, 3)}), chip(4)))
    assert {run["core"] for run in mapping.summary()["runs"]} == {1}


def test_stripes_are_left_alone_where_they_do_as_well():
    assert not plan_of(map_app(load_app("harris"), load_platform("gml"))).has_stages


def test_any_number_of_threads_finds_the_same_stages():
    app, gap8 = load_app(FILTER_CHAIN, {"FILTERS": 11}), load_platform("gap8")
    assert map_app(app, gap8, threads=1).summary() == map_app(app, gap8, threads=3).summary()


@pytest.mark.slow
def test_a_mesh_takes_the_load_off_a_slow_memory():
    app = load_app("local_laplacian", {"K": 4, "W": 1280, "H": 720})
    summary = map_app(app, load_platform("epiphany3")).summary()
    assert summary["makespan_ms"] <= 75 and summary["blocks"][0]["tiles"] > 1


@pytest.mark.slow
def test_the_least_traffic_uses_the_links_between_cores():
    summary = map_app(load_app("local_laplacian"), load_platform(GML_LINKED), objective="traffic").summary()
    assert sum(link["bytes"] for link in summary["links"] if "external" in link["between"]) <= 45 * 2**20


def swap_two_runs(tree):
    tree["runs"][0], tree["runs"][1] = tree["runs"][1], tree["runs"][0]


def reverse_the_stages(tree):
    tree["blocks"][0]["stage_of"].reverse()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (swap_two_runs, "must follow each other in their order"),
        (lambda tree: tree["runs"][1].update(core=tree["runs"][0]["core"]), "each on another core"),
        (lambda tree: tree["runs"].pop(), "stage 2 of block 0 is missing"),
        (lambda tree: tree["runs"][0].update(stage=3), "stage"),
        (reverse_the_stages, "which a later stage makes"),
        (lambda tree: tree["blocks"][0]["stage_of"].pop(), "stage_of"),
        (lambda tree: tree.update(by_lines=["n1"]), "there is no input or output 'n1'"),
    ],
)
def test_stored_stages_that_could_deadlock_are_refused(tmp_path, damage, message):
    path = tmp_path / "mapping.json"
    map_app(*load(tmp_path, chain([30] * 3), chip(3)), preset="fast").save(path)
    tree = json.loads(path.read_text())
    damage(tree)
    path.write_text(json.dumps(tree))
    with pytest.raises(InputError, match=message):
        load_mapping(path)
