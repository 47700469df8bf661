"""The kernels for pictures and signals together: on every port, within small cores, and in the two whole examples."""

import re
import shutil

import numpy as np
import pytest
import soundfile
from firmware import on_arm_qemu, on_arm_rp2350js, on_qemu, on_rp2350js, self_test, shell
from front_end import features_of, synthetic_speech
from front_end_costs import sample_app
from networks import RELU, VALID, Net
from oracle import expected_outputs
from random_apps import save
from variants import differing, forced, outputs_of

from examples import ROOT
from toolchain import load_app, load_platform, map_app, run_firmware

pytestmark = pytest.mark.needs("cc")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("platform", "port"),
    [
        pytest.param("gml", "riscv-virt", marks=on_qemu),
        pytest.param("rp2350", "rp2350", marks=on_rp2350js),
        pytest.param("rp2350_arm", "rp2350_arm", marks=on_arm_rp2350js),
        pytest.param("cortex_m55", "cortex_m55", marks=on_arm_qemu),
    ],
)
def test_all_kernels_keep_within_their_costs_and_give_the_hosts_bytes(tmp_path, platform, port):
    sample_app(tmp_path, width=38, samples=128, speech_lines=4)
    mapping = map_app(load_app(tmp_path / "app.yaml"), load_platform(platform), preset="fast")
    assert self_test(mapping, port).checksum == self_test(mapping, flags=["-O0"]).checksum


@pytest.mark.slow
@on_arm_qemu
@pytest.mark.parametrize(
    ("isa", "port", "flag"), [("arm_dsp", "cortex_m33", "-std=gnu11"), ("arm_mve", "cortex_m55", "-O0")]
)
def test_the_variants_hold_with_other_flags(tmp_path, isa, port, flag):
    """In GNU C, a compiler may fuse a product with a sum. Without optimisation, it has fewer registers to give."""
    app = sample_app(tmp_path, width=38, samples=128, speech_lines=4)
    inputs = [np.random.default_rng(0).bytes(stream.frame_bytes) for stream in app.input_streams]
    assert differing(outputs_of(forced(app, isa), inputs, port, flags=[flag]), outputs_of(app, inputs)) == []


def one_node(folder, width, lines, kernel, /, **args):
    inputs = {"image": {"type": "u8", "width": width, "lines": lines}}
    nodes = [{"name": "result", "kernel": kernel, "in": "image", "args": args}]
    return load_app(save({"version": 1, "inputs": inputs, "nodes": nodes, "outputs": ["result"]}, folder / "app.yaml"))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("platform", ["gap8", "rp2350", "epiphany3"])
def test_a_quarter_turn_and_an_uneven_resize_fit_small_cores(tmp_path, platform):
    image = np.random.default_rng(0).integers(256, size=(240, 320), dtype=np.uint8)
    turning = map_app(one_node(tmp_path, 320, 240, "rotate", turns=1), load_platform(platform), preset="fast")
    assert run_firmware(turning, {"image": image.tobytes()}).outputs["result"] == np.rot90(image, -1).tobytes()
    resizing = map_app(
        one_node(tmp_path, 324, 244, "resize", width=96, lines=96), load_platform(platform), preset="fast"
    )
    assert max(block["data_bytes"] for block in resizing.summary()["blocks"]) <= 8 * 2**10


def test_a_resize_takes_tiles_even_if_its_widths_have_no_common_factor(tmp_path):
    mapping = map_app(
        one_node(tmp_path, 16_001, 9, "resize", width=4000, lines=4), load_platform("epiphany3"), preset="fast"
    )
    assert mapping.summary()["blocks"][0]["tiles"] > 1


def follow_the_guide(name, example, folder):
    """Run the commands of a guide that need a public network, in a folder that has one of our own under its name."""
    shutil.copy(ROOT / "examples" / example / "app.yaml", folder)
    text = (ROOT / "docs/guides" / name).read_text()
    assert (folder / "app.yaml").read_text().partition("\n")[2] in text
    commands = re.findall(r"<!-- not run: it needs the network -->\n```sh\n(.*?)```", text, re.S)
    assert commands
    return [shell(f"set -e\n{command}", folder) for command in commands]


def listening_network():
    """Return a streaming network of microWakeWord's shape. It is not trained: it says whether the last 60 ms were loud."""
    net = Net()
    features = net.input(1, 3, 40, scale=26 / 255, zero=-128)
    moments = net.with_history(net.reshape(features, 1, 3, 1, 40), 3, first_value=-128)
    weights = net.tensor([1, 240], 1 / 240, 0, values=np.ones(240))
    bias = net.tensor([1], 26 / 255 / 240, 0, "INT32", [-4000])
    loudness = net.layer(
        "FULLY_CONNECTED",
        [net.reshape(moments, 1, 240), weights, bias],
        net.tensor([1, 1], 0.1, 0),
        "FullyConnectedOptions",
    )
    probability = net.layer("LOGISTIC", [loudness], net.tensor([1, 1], 1 / 256, -128))
    return net.output(net.layer("QUANTIZE", [probability], net.tensor([1, 1], 1 / 256, 0, "UINT8")))


@on_arm_qemu
def test_the_wake_word_example_equals_its_parts_on_a_cortex_m(tmp_path):
    network = listening_network().save(tmp_path, "okay_nabu.tflite")
    rng = np.random.default_rng(0)
    hiss = (rng.normal(size=4800) * np.linspace(0, 1, 4800) ** 4 * 9000).clip(-30_000, 30_000)
    sound = np.concatenate([synthetic_speech(rng, 4800) // 200, hiss, np.zeros(4800)]).astype(np.int16)
    soundfile.write(tmp_path / "recording.wav", sound, 16_000)
    follow_the_guide("wake-word.md", "wake_word", tmp_path)

    quantised = np.minimum(np.round(features_of(sound) / 25.6 / (26 / 255)) - 128, 127).astype(np.int8)
    probabilities = np.frombuffer(expected_outputs(network, [quantised])[0], np.uint8) / 256
    expected = np.convolve(probabilities, np.ones(5) / 5)[: len(probabilities)] > 0.97
    assert 0 < expected.sum() < len(expected) / 2
    assert np.array_equal(np.loadtxt(tmp_path / "heard.csv"), 255 * expected)


@on_arm_qemu
def test_the_person_example_equals_its_parts_on_a_cortex_m(tmp_path):
    cv2 = pytest.importorskip("cv2", reason="not installed: opencv-python-headless")
    net = Net()
    edges = net.conv(net.input(1, 96, 96, 1), 8, stride=2, activation=RELU)
    pooled = net.pool(net.depthwise(edges, stride=2), "MAX", taps=6, stride=6, padding=VALID)
    network = net.output(net.dense(pooled, 2)).save(tmp_path, "person_detect.tflite")
    yuyv = np.random.default_rng(0).integers(256, size=(2, 240, 320, 2), dtype=np.uint8)
    (tmp_path / "frame.raw").write_bytes(yuyv.tobytes())
    follow_the_guide("person.md", "person", tmp_path)

    small = np.load(tmp_path / "small.npy")
    by_opencv = [cv2.resize(cv2.cvtColor(frame, cv2.COLOR_YUV2GRAY_YUYV), (96, 96)) for frame in yuyv]
    assert np.abs(small.astype(int) - by_opencv).max() <= 1
    [expected] = expected_outputs(network, [(small ^ 128).view(np.int8)])
    assert np.loadtxt(tmp_path / "scores.csv", np.int8, delimiter=",").tobytes() == expected
