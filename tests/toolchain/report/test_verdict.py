"""The verdict says when cores are idle, and gives the true reason. The summary names the slowest kernels."""

import pytest
from random_apps import load

from toolchain import load_app, load_platform, map_app


def chip(cores=4, bandwidth=64, more=()):
    return {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": cores, "program_memory": "32 KiB", "data_memory": "64 KiB"}, *more],
        "external_memory": {"size": "8 MiB", "bandwidth": bandwidth},
    }


def chain(length=1, lines=400, node=None, **kernel):
    """Return a chain of nodes n1, n2 and so on, all with one kernel that has these keys."""
    keys = {"in": {"src": "u8"}, "out": {"dst": "u8"}, "code": 100, "cycles": 20} | kernel
    return {
        "version": 1,
        "kernels": {"own": keys},
        "inputs": {"n0": {"type": "u8", "width": 256, "lines": lines}},
        "nodes": [{"name": f"n{n + 1}", "kernel": "own", "in": f"n{n}"} | (node or {}) for n in range(length)],
        "outputs": [f"n{length}"],
    }


def verdict_of(folder, app, platform, **options):
    return map_app(*load(folder, app, platform), preset="fast", **options).summary()["limited_by"]


TINY_CORES = {"type": "tiny", "count": 3, "program_memory": "32 KiB", "data_memory": "2 KiB"}
WHOLE_OUTPUT = {"out": {"dst": {"type": "u8", "whole": True}}, "elements": "src.width"}


@pytest.mark.parametrize(
    ("app", "platform", "options", "expected"),
    [
        (
            chain(6, state=4),
            chip(16),
            {"stages": False},
            "15 of 16 cores are idle, because 'n1', 'n2', 'n3' and 3 more nodes cannot be",
        ),
        (chain(6, state=4), chip(16), {"stages": False}, "in order. Further stages were turned off"),
        (chain(6, state=4), chip(16), {}, "10 of 16 cores are idle, because"),
        (chain(6, state=4), chip(16), {}, "in order. Shared evenly"),
        (chain(), chip(), {"by_lines": ["n0"]}, "'n1' cannot be split into stripes: it passes lines from or to"),
        (chain(sequential=True), chip(2), {}, "1 of 2 cores is idle, because 'n1' cannot be split into stripes"),
        (chain(node={"core": 2}), chip(), {}, "3 of 4 cores are idle, because only some cores may run 'n1'"),
        (
            chain(scratch=8000),
            chip(1, more=[TINY_CORES]),
            {},
            "the others have too little memory for the block of 'n1'",
        ),
        (chain(**WHOLE_OUTPUT), chip(), {}, "the block of 'n1' must gather a whole result on one core"),
        (chain(lines=2, cycles=2000), chip(), {}, "2 of 4 cores are idle, because there are too few lines in 'n1'"),
        (chain(), chip(), {"stripes": False}, "the block of 'n1' has too few stripes: more were turned off"),
        (chain(), chip(), {"objective": "cut"}, "because --objective cut splits no block into stripes"),
        (chain(), chip(), {"objective": "memory"}, "3 of 4 cores are idle."),
        (chain(state=4, cycles=1), chip(bandwidth=0.1), {}, "idle, because more of them would only wait for it"),
    ],
)
def test_idle_cores_get_their_reason(tmp_path, app, platform, options, expected):
    assert expected in verdict_of(tmp_path, app, platform, **options)


def test_a_chain_on_one_core_is_set_against_its_work(tmp_path):
    mapping = map_app(*load(tmp_path, chain(6, state=4), chip(10)), preset="fast", stages=False)
    assert mapping.summary()["idle_share"] == pytest.approx(0.9)
    assert "set by a chain of nodes" in str(mapping) and "the work would take 10% of this time" in str(mapping)


def test_the_serial_node_is_blamed_and_not_the_slowest(tmp_path):
    app = chain(2, cycles=100)
    app["kernels"]["serial"] = app["kernels"]["own"] | {"cycles": 40, "state": 4}
    app["nodes"][1]["kernel"] = "serial"
    assert "% of the time, because 'n2' cannot be split" in verdict_of(tmp_path, app, chip())


@pytest.mark.parametrize("cores", [1, 4])
def test_busy_cores_are_not_called_idle(tmp_path, cores):
    assert "idle" not in verdict_of(tmp_path, chain(3), chip(cores))


def test_the_summary_names_the_slowest_kernels_with_their_shares(tmp_path):
    app = chain(3, cycles=10)
    app["kernels"]["slow"] = app["kernels"]["own"] | {"cycles": 80}
    app["nodes"][1]["kernel"] = "slow"
    mapping = map_app(*load(tmp_path, app, chip(1)), preset="fast")
    assert mapping.summary()["kernels"] == [
        {"name": "slow", "compute_cycles": 80 * 256 * 400, "nodes": 1, "slowest_node": "n2"},
        {"name": "own", "compute_cycles": 20 * 256 * 400, "nodes": 2, "slowest_node": "n1"},
    ]
    assert "kernels         slow 79%, own 20%; runtime 1%" in str(mapping)


def test_many_kernels_are_summed_up():
    text = str(map_app(load_app("harris", {"W": 64, "H": 48}), load_platform("gml"), preset="fast"))
    assert ", 3 others " in text
