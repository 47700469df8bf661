"""Whole ports, constants, delays, kept state, crops and bottom-up passes, in running firmware."""

import json
import subprocess
import wave

import numpy as np
import pytest
import references
from firmware import STRICT, on_qemu, self_test
from hypothesis import given
from hypothesis import strategies as st
from random_apps import load, random_platform, save
from random_streams import interpret, random_streams

from toolchain import emit_firmware, load_app, load_mapping, load_platform, map_app, run_firmware

pytestmark = [pytest.mark.needs("cc"), pytest.mark.usefixtures("fixed_addresses")]
ADDRESS = [*STRICT, "-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
THREAD = [*STRICT, "-O0", "-fsanitize=thread"]
FRAMES = 6
SMALL = {
    "camera": {"W": 38, "H": 27},
    "equalise": {"W": 61, "H": 33},
    "continuous_filter_bank": {"BLOCK": 20, "BLOCKS": 3},
}


def run(mapping, inputs, flags=STRICT):
    """Run the firmware on six frames."""
    done = run_firmware(mapping, {name: frames.tobytes() for name, frames in inputs.items()}, flags=flags)
    summary = mapping.summary()
    assert done.transfer_bytes == {
        kind: size * FRAMES // summary["frames"] for kind, size in summary["transfer_bytes"].items()
    }
    assert summary["lower_bound_cycles"] <= summary["makespan_cycles"]
    return done.outputs


def chip(folder, cores):
    tree = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": cores, "program_memory": "16 KiB", "data_memory": "32 KiB"}],
        "external_memory": {"size": "8 MiB", "bandwidth": "64 B/cycle", "burst": 16},
    }
    return load_platform(save(tree, folder / "chip.yaml"))


def expected_of(name, inputs):
    if name == "camera":
        return references.camera(inputs["mosaic"], inputs["matrix"])
    if name == "equalise":
        return np.array([references.equalise(image) for image in inputs["image"]])
    return references.filter_bank(inputs["samples"].ravel())  # in one piece


def realistic_inputs(name):
    rng = np.random.default_rng(0)
    if name == "camera":
        scene = references.photograph(38, 27)[..., 1] * np.tile([[6, 12], [12, 9]], (14, 19))[:27]
        matrix = np.array([[400, -100, -44], [-60, 360, -44], [-10, -120, 386]])
        return {
            "mosaic": (256 + scene + rng.integers(60, size=(FRAMES, 27, 38))).astype(np.uint16),
            "matrix": (matrix + rng.integers(-9, 10, (FRAMES, 3, 3))).astype(np.int16),
        }
    if name == "equalise":
        grey = references.photograph(61, 33)[..., 1]
        return {"image": np.array([grey // divisor + 9 for divisor in (2, 3, 5, 17, 100)] + [grey * 0 + 7])}
    return {"samples": rng.integers(-20000, 20000, (FRAMES, 3, 20)).astype(np.int16)}


def self_test_inputs(app):
    """Return the inputs as tc_main.c fills them: frame by frame, and within each, stream by stream."""
    types = {"u8": np.uint8, "u16": np.uint16, "i16": np.int16}
    layout = np.dtype([(each.name, types[each.type], (each.lines, each.width)) for each in app.input_streams])
    frames = references.selftest_pattern(FRAMES * layout.itemsize).view(layout)
    return {name: frames[name] for name in layout.names}


@pytest.mark.parametrize("frames", [1, 2, 3])
@pytest.mark.parametrize(("cores", "stripes"), [(1, True), (8, False), (8, True)])
@pytest.mark.parametrize("name", SMALL)
class TestShippedApplications:
    @pytest.fixture
    def mapping(self, tmp_path, name, cores, stripes, frames):
        return map_app(
            load_app(name, SMALL[name]), chip(tmp_path, cores), frames=frames, stripes=stripes, preset="fast"
        )

    @pytest.mark.quick_cases(5)
    def test_on_the_host(self, mapping, name):
        inputs = realistic_inputs(name)
        assert list(run(mapping, inputs).values()) == [expected_of(name, inputs).tobytes()]

    @on_qemu
    @pytest.mark.quick_cases(2)
    def test_on_qemu(self, mapping, name, frames):
        rounds = FRAMES // frames
        ran = self_test(mapping, "riscv-virt", [*STRICT, f"-DTC_SELF_TEST_ROUNDS={rounds}"])
        expected = expected_of(name, self_test_inputs(mapping._result.outcome.plan.app))
        assert ran.checksum == references.fnv1a(expected.tobytes())
        assert ran.transfer_bytes == {kind: size * rounds for kind, size in mapping.summary()["transfer_bytes"].items()}


@given(st.integers(0, 10**6))
def test_random_graphs_agree_with_the_interpreter(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("app")
    tree = random_streams(seed, 1 + seed % 11)
    objective = "cut" if seed % 7 == 0 else "makespan"
    mapped = map_app(
        *load(folder, tree, random_platform(seed)), frames=1 + seed % 3, objective=objective, preset="fast"
    )
    mapped.save(folder / "mapping.json")
    mapping = load_mapping(folder)
    assert mapping.summary() == mapped.summary()
    shape = tree["inputs"]["input"]
    frames = np.random.default_rng(seed).integers(-(2**15), 2**15, (FRAMES, shape["lines"], shape["width"]), np.int16)
    expected = {name: output.tobytes() for name, output in interpret(tree, frames).items()}
    assert run(mapping, {"input": frames}, THREAD if seed % 4 == 0 else ADDRESS) == expected


def test_equalise_at_1080p_counts_on_all_cores_of_the_epiphany():
    summary = map_app(load_app("equalise"), load_platform("epiphany3")).summary()
    [counting] = [block["id"] for block in summary["blocks"] if "bins" in block["nodes"]]
    assert len({run["core"] for run in summary["runs"] if run["block"] == counting}) == 16


def test_a_table_is_held_once_and_loaded_once(tmp_path):
    tree = {
        "version": 1,
        "inputs": {"x": {"type": "u8", "width": 16, "lines": 4}},
        "constants": {"invert": {"type": "u8", "width": 256, "lines": 1, "formula": "255 - x"}},
        "nodes": [
            {"name": "a", "kernel": "lookup", "in": ["x", "invert"], "together": "all"},
            {"name": "b", "kernel": "lookup", "in": ["a", "invert"], "together": "all"},
        ],
        "outputs": ["b"],
    }
    mapping = map_app(load_app(save(tree, tmp_path / "app.yaml")), chip(tmp_path, 1), frames=3)
    assert mapping.summary()["transfer_bytes"]["io"] == 256 + 3 * 2 * 64
    assert [buffer.pitch for buffer in mapping._result.outcome.plan.blocks[0].buffers.values()] == [256, 16, 16, 16]
    frames = np.arange(FRAMES * 64).astype(np.uint8)
    assert run(mapping, {"x": frames})["b"] == frames.tobytes()


def test_a_crop_and_a_flip_need_only_their_windows(tmp_path):
    tree = {
        "version": 1,
        "inputs": {"x": {"type": "i16", "width": 640, "lines": 480}},
        "nodes": [
            {"name": "part", "kernel": "crop", "in": "x", "args": {"left": 3, "top": 100, "width": 600, "lines": 300}},
            {"name": "flipped", "kernel": "flip", "in": "part"},
        ],
        "outputs": ["flipped"],
    }
    mapping = map_app(load_app(save(tree, tmp_path / "app.yaml")), load_platform("epiphany3"), preset="fast")
    assert max(block["data_bytes"] for block in mapping.summary()["blocks"]) < 7000
    assert mapping.summary()["transfer_bytes"]["io"] == 300 * (1280 + 1200)
    frames = np.random.default_rng(0).integers(2**15, size=(FRAMES, 480, 640), dtype=np.int16)
    assert run(mapping, {"x": frames})["flipped"] == frames[:, 399:99:-1, 3:603].tobytes()


def test_reset_starts_again_and_the_frame_count_may_wrap(tmp_path):
    tree = {
        "version": 1,
        "inputs": {"x": {"type": "i16", "width": 1, "lines": 1}},
        "delays": {"before": {"of": "sum", "frames": 3, "type": "i16", "width": 1, "lines": 1}},
        "nodes": [{"name": "sum", "kernel": "add", "in": ["x", "before"]}],
        "outputs": ["sum"],
    }
    emit_firmware(map_app(load_app(save(tree, tmp_path / "app.yaml")), chip(tmp_path, 2)), tmp_path)
    (tmp_path / "tc_main.c").write_text("""#include <stdio.h>
        #include "tc_app.h"
        int main(void) {
            for (int frame = 0; frame < 1210; frame++) {
                if (frame == 1200) tc_reset();
                *(int16_t *)tc_line(tc_inputs, 0) = (int16_t)(1 + frame % 3);
                tc_run_all();
                printf("%d ", *(int16_t *)tc_line(tc_outputs, 0));
            }
        }""")
    done = subprocess.run("cc *.c -pthread && ./a.out", shell=True, cwd=tmp_path, capture_output=True, check=True)
    expected = [(1 + frame % 3) * (1 + frame // 3) for frame in [*range(1200), *range(10)]]
    assert list(map(int, done.stdout.split())) == expected


def test_run_streams_a_sound_of_any_length(tmp_path, cli):
    samples = np.random.default_rng(0).integers(-20000, 20000, 1000).astype(np.int16)
    with wave.open(str(tmp_path / "in.wav"), "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes(samples.tobytes())
    app = load_app("continuous_filter_bank", SMALL["continuous_filter_bank"])
    map_app(app, load_platform("gml"), frames=2, preset="fast").save(tmp_path / "mapping.json")
    figures = cli("run", "mapping.json", "-i", "in.wav", "-o", "out.wav", "--json")
    assert figures["frames"] == 18 and figures["transfer_bytes"] == figures["simulated_transfer_bytes"]
    with wave.open(str(tmp_path / "out.wav")) as file:
        assert file.getframerate() == 44100
        assert file.readframes(10**6) == references.filter_bank(samples).tobytes()

    (tmp_path / "three.raw").write_bytes(bytes(3 * 120))
    [error] = json.loads(cli("run", "mapping.json", "-i", "three.raw", "--json", status=2).stdout)["errors"]
    assert "has 3 frames, but the mapping runs 2 at a time" in error["cause"]
    (tmp_path / "bad.wav").write_bytes(b"RIFF")
    assert "cannot read this as WAV" in cli("run", "mapping.json", "-i", "bad.wav", status=2).stderr
