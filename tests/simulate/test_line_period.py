"""A source that does not wait: which line it loses, and how long it must pause between frames."""

import re

import pytest
from random_apps import load, save

from toolchain import MappingError, load_mapping, load_platform, map_app

LINES = 50
FIRING = 10_000  # cycles; the runtime adds a few hundred to a line


def chip(cores=1, clock="100 MHz"):
    return {
        "version": 1,
        "clock": clock,
        "cores": [{"count": cores, "program_memory": "32 KiB", "data_memory": "64 KiB"}],
        "external_memory": {"size": "1 MiB", "bandwidth": 16},
    }


def chain(length=1, consume=1):
    ports = {"in": {"src": {"type": "u8", "consume": consume}}, "out": {"dst": "u8"}}
    return {
        "version": 1,
        "kernels": {"own": ports | {"code": 100, "cycles_per_firing": FIRING, "cycles": 0}},
        "inputs": {"n0": {"type": "u8", "width": 16, "lines": LINES}},
        "nodes": [{"name": f"n{n + 1}", "kernel": "own", "in": f"n{n}"} for n in range(length)],
        "outputs": [f"n{length}"],
    }


def paced(folder, tree, platform, period, **options):
    return map_app(*load(folder, tree, platform), preset="fast", by_lines=["n0"], line_period=period, **options)


def test_a_slow_source_sets_the_time(tmp_path):
    summary = paced(tmp_path, chain(), chip(), 3 * FIRING).summary()
    after_the_last_line = summary["makespan_cycles"] - LINES * 3 * FIRING
    assert FIRING < after_the_last_line < 1.3 * FIRING
    assert (summary["line_period_cycles"], summary["frame_pause_cycles"]) == (3 * FIRING, after_the_last_line)
    assert summary["limited_by"].startswith("The source's line period")


def test_a_core_that_is_a_tenth_too_slow_loses_the_tenth_line_or_so(tmp_path):
    """It falls behind by a tenth of a period with each line, and has one period to spare."""
    with pytest.raises(MappingError, match=r"line (8|9|10) of 'n0' would be lost") as caught:
        paced(tmp_path, chain(), chip(), round(0.91 * FIRING))
    offered = int(re.search(r"--line-period (\d+)cycles", caught.value.remedy)[1])
    assert 0.98 * FIRING < offered < 1.06 * FIRING
    paced(tmp_path, chain(), chip(), offered)


def test_a_firing_that_outlasts_two_lines_loses_one_though_the_mean_pace_would_do(tmp_path):
    with pytest.raises(MappingError, match="line 5 of 'n0' would be lost"):
        paced(tmp_path, chain(consume=5), chip(), round(0.3 * FIRING))


def test_stages_keep_up_where_one_core_cannot(tmp_path):
    outside = {"by_lines": ["n0", "n3"], "line_period": round(1.2 * FIRING)}
    app, platform = load(tmp_path, chain(3), chip(cores=3))
    assert map_app(app, platform, **outside).summary()["blocks"][0]["stages"] == 3
    one_block = {"partition": [0, 0, 0], "stages": False}
    with pytest.raises(MappingError, match="would be lost"):
        map_app(app, platform, **outside, **one_block)


def test_a_stored_mapping_keeps_the_period_in_seconds(cli, tmp_path):
    paced(tmp_path, chain(), chip(), "150 us").save(tmp_path / "mapping.json")
    quicker = load_platform(save(chip(clock="200 MHz"), tmp_path / "quicker.yaml"))
    assert load_mapping(tmp_path, quicker).summary()["line_period_cycles"] == 30_000
    save(chip(clock="50 MHz"), tmp_path / "slower.yaml")
    assert "would be lost" in cli("simulate", ".", "--platform", "slower.yaml", status=1).stderr
