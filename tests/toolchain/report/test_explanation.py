import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_apps import detailed_platform, load, random_app
from random_streams import random_streams
from random_tiles import random_tiles

from toolchain import map_app
from toolchain.report.explanation import explanation
from toolchain.report.explanation_text import explanation_text


def blur_and_subtract(folder):
    """Write an application in which `x` waits for the two lines that `blur` looks ahead."""
    line = {"type": "u8", "width": 64}
    app = {
        "version": 1,
        "kernels": {
            "blur": {"in": {"a": line | {"window": 5}}, "out": {"b": "u8"}, "code": 300, "cycles": 7, "scratch": 40},
            "minus": {"in": {"a": "u8", "b": "u8"}, "out": {"c": "u8"}, "code": 100, "cycles": 2},
            "copy": {"in": {"a": "u8"}, "out": {"b": "u8"}, "code": 60, "cycles": 1},
        },
        "inputs": {"x": line | {"lines": 10}},
        "nodes": [
            {"name": "early", "kernel": "copy", "in": "x"},
            {"name": "soft", "kernel": "blur", "in": "x"},
            {"name": "detail", "kernel": "minus", "in": ["early", "soft"]},
            {"name": "result", "kernel": "copy", "in": "detail"},
        ],
        "outputs": ["result"],
    }
    platform = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": 1, "program_memory": "16 KiB", "data_memory": "16 KiB"}],
        "external_memory": {"size": "1 MiB", "bandwidth": 64, "latency": 0, "burst": 1},
        "runtime": {"step": 50, "dma_turn": 30, "dma_setup": 20},
    }
    return map_app(*load(folder, app, platform), partition=[0, 0, 0, 1], stripes=False)


def test_a_block_worked_by_hand(cli, tmp_path):
    blur_and_subtract(tmp_path).save(tmp_path / "mapping.json")
    [block] = cli("explain", ".", "--block", 0, "--json")["blocks"]
    assert [(node["name"], node["compute_cycles"]) for node in block["nodes"]] == [
        ("early", 10 * 64),
        ("soft", 10 * 64 * 7),
        ("detail", 10 * 64 * 2),
    ]
    buffers = {buffer["stream"]: buffer for buffer in block["buffers"]}
    assert buffers["x"]["lines_by_purpose"] == {"whole": 0, "window": 5, "dma": 1, "queue": 0, "delay": 0}
    assert {name: (buffer["role"], buffer["bytes"]) for name, buffer in buffers.items()} == {
        "x": ("read", 6 * 64),
        "early": ("inner", 64),
        "soft": ("inner", 64),
        "detail": ("written", 2 * 64),
    }
    assert block["memory"]["data"]["scratch"] == 40
    assert block["memory"]["program"]["kernels"] == 460
    assert block["time"]["runtime"] == 30 * 50
    assert block["time"]["starting_dma"] == 2 * (11 * 30 + 10 * 20)


def test_a_node_narrows_it_to_its_own_buffers(cli, tmp_path):
    blur_and_subtract(tmp_path).save(tmp_path / "mapping.json")
    [block] = cli("explain", "mapping.json", "--node", "soft", "--json")["blocks"]
    assert [node["name"] for node in block["nodes"]] == ["soft"]
    assert {buffer["stream"] for buffer in block["buffers"]} == {"x", "soft"}
    assert "block 1" not in cli("explain", "mapping.json", "--node", "soft").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--block", 2], "there is no block 2\n  help: give a number from 0 to 1"),
        (["--block", -1], "there is no block -1"),
        (["--node", "sofft"], "did you mean 'soft'?"),
        (["--node", "soft", "--block", 1], "is in block 0, not in block 1"),
    ],
)
@pytest.mark.quick_cases(1)
def test_what_does_not_exist_is_refused(cli, tmp_path, options, message):
    blur_and_subtract(tmp_path).save(tmp_path / "mapping.json")
    error = cli("explain", "mapping.json", *options, status=2).stderr
    assert error.startswith("mapping.json: error:") and message in error


@given(st.integers(0, 10**6), st.sampled_from([random_app, random_streams, random_tiles]), st.sampled_from([1, 2]))
def test_the_parts_add_up_to_the_summary(tmp_path_factory, seed, generator, frames):
    folder = tmp_path_factory.mktemp("app")
    mapping = map_app(*load(folder, generator(seed, 6), detailed_platform(seed)), preset="fast", frames=frames)
    summary = mapping.summary()
    blocks = explanation(mapping._result.outcome)["blocks"]
    for block in blocks:
        runs = [run for run in summary["runs"] if run["block"] == block["id"]]
        assert sum(block["time"].values()) == sum(run["end"] - run["start"] for run in runs)
        assert sum(block["memory"]["data"].values()) == block["data_bytes"]
        assert sum(block["memory"]["program"].values()) == block["program_bytes"]
        assert (
            min(*block["time"].values(), *block["memory"]["data"].values(), *block["memory"]["program"].values()) >= 0
        )
        assert all(sum(buffer["lines_by_purpose"].values()) == buffer["lines"] for buffer in block["buffers"])
    in_kernels = sum(kernel["compute_cycles"] for kernel in summary["kernels"])
    assert in_kernels == sum(block["time"]["kernels"] for block in blocks)
    assert 0 < in_kernels < sum(core["compute_cycles"] for core in summary["cores"])


def test_a_name_cannot_break_a_line(tmp_path):
    mapping = map_app(*load(tmp_path, random_app(1, 20, awkward=True), detailed_platform(1)), preset="fast")
    text = explanation_text(explanation(mapping._result.outcome))
    assert r"'a\nb'" in text and "a\nb" not in text
