"""Whole networks: their shapes of graph, their files, and the ports that they run on."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from firmware import STRICT, on_qemu, on_rp2350js, on_verilator, plan_of
from networks import VALID, Net, orientation_network, residual_network, separable_network
from oracle import assert_runs_as_the_oracle, expected_outputs, kernels_of, map_network, random_inputs
from PIL import Image
from random_apps import save

from toolchain import load_app, load_platform, map_app, run_firmware
from toolchain.formats.platforms.files import platform_tree

pytestmark = pytest.mark.needs("cc")
EXAMPLE = Path(__file__).parents[4] / "examples" / "orientation"


def on_one_core(folder, platform):
    tree = platform_tree(load_platform(platform)._machine)
    tree["cores"][0]["count"] = 1
    return save(tree, folder / "one.yaml")


@pytest.mark.parametrize("platform", ["gml", "gap8"])
@pytest.mark.parametrize("network", [residual_network, separable_network])
@pytest.mark.quick_cases(1)
def test_a_network_equals_the_oracle(tmp_path, network, platform):
    path = network().save(tmp_path)
    done = assert_runs_as_the_oracle(path, map_network(path, platform), flags=STRICT)
    assert len(set(list(done.outputs.values())[1])) > 8  # the values vary, so the test can fail


def test_a_pad_layer_takes_no_node_before_a_window(tmp_path):
    assert kernels_of(separable_network(stages=[16]).save(tmp_path)) == [
        *("nn_conv", "nn_pointwise", "nn_depthwise", "nn_reduce_frame", "nn_pointwise")
    ]


def test_a_signal_streams_along_its_one_dimension(tmp_path):
    net = Net()
    signal = net.input(1, 200, 2)
    expanded = net.layer("EXPAND_DIMS", [signal, net.integers([1])], net.like(signal, [1, 1, 200, 2]))
    filtered = net.conv(expanded, 6, taps=(1, 5), stride=(1, 2), dilation=(1, 2))
    pooled = net.pool(filtered, "MAX", taps=(1, 4), stride=(1, 4))
    path = net.output(net.dense(net.reshape(pooled, 1, 150), 7)).save(tmp_path)
    assert [node.firings for node in load_app(path)._file.app.nodes] == [100, 25, 25]
    assert_runs_as_the_oracle(path, map_network(path))


@pytest.mark.slow
def test_paths_that_meet_at_different_rates(tmp_path):
    net = Net()
    source = net.input(1, 8, 8, 2)
    halved = net.conv(source, 3, taps=1, stride=2)
    shrunk = net.conv(source, 3, taps=5, padding=VALID)
    stacked = net.join([source, net.pool(source, "MAX", taps=(2, 1), stride=(2, 1))], axis=1)
    path = net.output(net.add(halved, shrunk), net.depthwise(stacked)).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path), check=True)


def test_a_gate_from_the_whole_frame_scales_each_channel(tmp_path):
    net = Net()
    features = net.conv(net.input(1, 12, 10, 3), 8)
    gate = net.logistic(net.conv(net.mean(features, [1, 2], keep=True), 8, taps=1))
    path = net.output(net.multiply(gate, features)).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path))


def test_outputs_keep_their_order_even_if_repeated_or_also_inputs(tmp_path):
    net = Net()
    unused = net.input(3, name="")
    source = net.input(2, 5, name='a "{name}" */')
    result = net.unary("RELU", source, name='a "{name}" */')
    path = net.output(result, source, result).save(tmp_path)
    mapping = map_network(path)
    values = np.arange(-5, 5, dtype=np.int8).reshape(2, 5)
    inputs = {"input": bytes(net.shape(unused)[0]), 'a "{name}" */': values.tobytes()}
    rectified, *_ = expected_outputs(path, [np.zeros(3, np.int8), values])
    assert list(run_firmware(mapping, inputs).outputs.values()) == [rectified, values.tobytes(), rectified]


def test_the_axis_of_a_bias_does_not_matter(tmp_path):
    net = Net()
    net.output(net.depthwise(net.input(1, 4, 4, 5)))
    net.graph.tensors[net.graph.operators[0].inputs[2]].quantization.quantizedDimension = 3
    assert_runs_as_the_oracle(net.save(tmp_path), map_network(tmp_path / "net.tflite"))


@pytest.mark.parametrize(("kind", "channels"), [("INT8", 1), ("INT8", 3), ("UINT8", 3), ("FLOAT32", 3)])
@pytest.mark.quick_cases(1)
def test_an_image_file_spans_the_range_of_int8(cli, tmp_path, kind, channels):
    net = Net()
    keys = {"scale": 2 / 255, "zero": -1 + 128 * (kind == "UINT8")} if kind != "FLOAT32" else {}
    path = net.output(net.unary("QUANTIZE", net.input(1, 16, 16, channels, kind=kind, **keys), scale=2 / 255, zero=-1))
    map_network(path.save(tmp_path)).save(tmp_path / "mapping.json")
    pixels = np.arange(256 * channels).astype(np.uint8).reshape(16, 16, channels)
    Image.fromarray(pixels.squeeze()).save(tmp_path / "photo.png")
    cli("run", ".", "--input", "photo.png", "--output", "scores.raw")
    assert np.fromfile(tmp_path / "scores.raw", np.int8).tolist() == (pixels.ravel().astype(int) - 128).tolist()


def test_convert_writes_an_application_of_library_kernels(cli, tmp_path):
    path = residual_network().save(tmp_path)
    cli("convert", path, "-o", "net.yaml")
    assert "kernels" not in yaml.safe_load((tmp_path / "net.yaml").read_text())
    assert_runs_as_the_oracle(path, map_network(tmp_path / "net.yaml"))


def test_convert_puts_large_weights_beside_the_file(cli, tmp_path):
    net = Net()
    path = net.output(net.dense(net.input(1, 4096), 900)).save(tmp_path)
    cli("convert", path, "-o", "net.yaml")
    ours, theirs = (load_app(file)._file.app.streams for file in (tmp_path / "net.yaml", path))
    assert (tmp_path / "net.yaml").stat().st_size < 2000 and ours == theirs


def test_the_example_is_the_network_behind_a_camera(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    shipped = tmp_path / "orientation.tflite"
    assert load_app(shipped)._file.app.streams == load_app(orientation_network().save(tmp_path))._file.app.streams
    tree = yaml.safe_load((tmp_path / "camera.yaml").read_text())
    mapping = map_app(
        load_app(save(tree | {"outputs": ["scores", "image"]}, tmp_path / "a.yaml")), load_platform("gap8")
    )
    y, x = np.mgrid[:96, :96]
    mosaics = [(2000 + 1500 * np.sin(across / 3)).astype("<u2") for across in (y, x, (x + y) * 0.7, (x - y) * 0.7)]
    outputs = run_firmware(mapping, {"mosaic": np.array(mosaics).tobytes()}).outputs
    images = (np.frombuffer(outputs["image"], np.uint8) ^ 128).view(np.int8).reshape(4, 1, 96, 96, 3)
    assert outputs["scores"] == b"".join(expected_outputs(shipped, [image])[0] for image in images)
    assert np.frombuffer(outputs["scores"], np.int8).reshape(4, 4).argmax(axis=1).tolist() == [0, 1, 2, 3]


@on_qemu
def test_instructions_are_few_and_as_predicted(tmp_path):
    net = Net()
    path = net.output(net.conv(net.conv(net.input(1, 12, 12, 16), 32), 32)).save(tmp_path)
    mapping = map_network(path, on_one_core(tmp_path, "riscv_virt"))
    instructions = assert_runs_as_the_oracle(path, mapping, port="riscv-virt").measured_cycles
    assert instructions <= 4.5 * 12 * 12 * 9 * (16 + 32) * 32
    assert instructions == pytest.approx(mapping.makespan_cycles, rel=0.05)


@on_qemu
def test_float_ends_work_without_a_floating_point_unit(tmp_path):
    net = Net()
    rectified = net.unary("RELU", net.unary("QUANTIZE", net.input(6, 50, kind="FLOAT32")))
    path = net.output(net.unary("DEQUANTIZE", rectified, kind="FLOAT32")).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path), port="riscv-virt")


@on_rp2350js
@pytest.mark.parametrize("objective", ["makespan", "memory"])
@pytest.mark.slow
def test_on_the_emulated_rp2350(tmp_path, objective):
    path = separable_network(size=16).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, "rp2350", objective=objective), port="rp2350")


@on_verilator
def test_the_cycle_true_machine_confirms_the_prediction(tmp_path):
    path = separable_network(size=12).save(tmp_path)
    mapping = map_network(path, "vex4")
    measured = assert_runs_as_the_oracle(path, mapping, port="vex4").measured_cycles
    assert mapping.makespan_cycles == pytest.approx(measured, rel=0.08)


@pytest.mark.slow
def test_unpadded_layers_share_a_block_in_tiles(tmp_path):
    net = Net()
    narrower = net.conv(net.conv(net.input(1, 14, 301, 2), 8, padding=VALID), 8, taps=5, stride=2, padding=VALID)
    path = net.output(net.pool(narrower, "MAX", taps=3)).save(tmp_path)
    mapping = map_network(path, "gap8", partition=[0, 0, 0])
    assert plan_of(mapping).blocks[0].tiles > 2
    assert_runs_as_the_oracle(path, mapping, random_inputs(path), check=True)
