"""Rearranging streams: it holds no whole tensor and no long table, and what can be folded takes no node."""

import numpy as np
import pytest
from firmware import plan_of
from networks import VALID, Net
from oracle import assert_runs_as_the_oracle, kernels_of, map_network

from toolchain import ToolchainWarning, load_app, run_firmware

pytestmark = pytest.mark.needs("cc")


def most_data_bytes(mapping):
    return max(block["data_bytes"] for block in mapping.summary()["blocks"])


def test_a_padding_of_channels_needs_no_table_and_takes_tiles(tmp_path):
    net = Net()
    path = net.output(net.pad(net.input(1, 4, 320, 24), [[0, 0], [0, 0], [0, 0], [0, 4]])).save(tmp_path)
    mapping = map_network(path, "gap8")
    assert kernels_of(path) == ["nn_move"]
    assert plan_of(mapping).blocks[0].tiles > 1
    assert_runs_as_the_oracle(path, mapping)


def test_the_heads_of_a_detector_are_joined_line_by_line(tmp_path):
    net = Net()
    heads = [net.conv(net.input(1, size, size, 4), 24, taps=1) for size in (40, 20, 3)]
    for head in heads:
        net.graph.tensors[head].quantization = net.graph.tensors[heads[0]].quantization
    boxes = [net.reshape(head, 1, np.prod(net.shape(head)) // 4, 4) for head in heads]
    path = net.output(net.join(boxes, axis=1)).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, "gap8"))


@pytest.mark.parametrize(("width", "depth"), [(20, 273), (7, 900), (600, 8)])
@pytest.mark.quick_cases(1)
def test_lines_that_are_too_long_for_a_core_are_cut_in_strips(tmp_path, width, depth):
    net = Net()
    features = net.depthwise(net.input(1, 3, width, depth), taps=1)
    path = net.output(net.depthwise(net.reshape(features, 1, 3 * width, 1, depth), taps=(2, 1))).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, "gap8"))


def test_tensors_of_different_scales_are_joined_as_bytes_with_a_warning(tmp_path):
    net = Net()
    parts = [net.input(1, 2, name="a", scale=0.1, zero=0), net.input(1, 3, name="b", scale=0.2, zero=0)]
    with pytest.warns(ToolchainWarning, match="differ in scale or zero point, in layer 0"):
        mapping = map_network(net.output(net.join(parts, axis=1)).save(tmp_path))
    assert list(run_firmware(mapping, {"a": b"12", "b": b"345"}).outputs.values()) == [b"12345"]


@pytest.mark.parametrize("platform", ["gml", "rp2350"])
@pytest.mark.quick_cases(1)
def test_planes_become_pixels_a_line_at_a_time(tmp_path, platform):
    net = Net()
    pixels = net.transpose(net.input(1, 3, 200, 200), [0, 2, 3, 1])
    path = net.output(net.conv(pixels, 2, stride=2)).save(tmp_path)
    mapping = map_network(path, platform)
    assert kernels_of(path) == ["nn_move", "nn_conv"]
    assert most_data_bytes(mapping) < 12 * 2**10
    assert_runs_as_the_oracle(path, mapping)


def test_a_matrix_that_is_far_larger_than_a_core_is_transposed(tmp_path):
    net = Net()
    path = net.output(net.transpose(net.unary("RELU", net.input(240, 300)), [1, 0])).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, "gap8"))


def test_a_shuffle_of_channels_is_one_node(tmp_path):
    net = Net()
    groups = net.reshape(net.conv(net.input(1, 6, 6, 3), 24), 1, 6, 6, 2, 12)
    shuffled = net.reshape(net.transpose(groups, [0, 1, 2, 4, 3]), 1, 6, 6, 24)
    path = net.output(net.depthwise(net.split(shuffled, 2, axis=3)[1])).save(tmp_path)
    assert kernels_of(path) == ["nn_conv", "nn_move", "nn_depthwise"]
    assert_runs_as_the_oracle(path, map_network(path))


def test_a_convolution_between_space_and_batch_is_one_dilated_node(tmp_path):
    net = Net()
    dealt = net.space_to_batch(net.input(1, 12, 9, 2), [2, 3], [[2, 2], [3, 3]])
    result = net.batch_to_space(net.conv(dealt, 4, padding=VALID), [2, 3], [[0, 0], [0, 0]])
    path = net.output(result).save(tmp_path)
    [node] = load_app(path)._file.app.nodes
    assert [node.args_by_name[name] for name in ("row_dilation", "column_dilation")] == [2, 3]
    assert_runs_as_the_oracle(path, map_network(path))


def test_the_arithmetic_that_finds_a_shape_is_folded(tmp_path):
    """This is how a converter flattens a tensor whose batch it does not know."""
    net = Net()

    def integers(*shape):
        return net.tensor(shape, kind="INT32")

    features = net.conv(net.input(1, 4, 6, 3), 5)
    shape = net.layer("SHAPE", [features], integers(4), "ShapeOptions", outType=2)
    bounds = [net.integers([number]) for number in (0, 1, 1)]
    batch = net.layer("STRIDED_SLICE", [shape, *bounds], integers(), "StridedSliceOptions", shrinkAxisMask=1)
    new_shape = net.layer("PACK", [batch, net.integers(120)], integers(2), "PackOptions", valuesCount=2)
    flat = net.layer("RESHAPE", [features, new_shape], net.like(features, [1, 120]))
    path = net.output(net.dense(flat, 3)).save(tmp_path)
    assert kernels_of(path) == ["nn_conv", "nn_dense"]
    assert_runs_as_the_oracle(path, map_network(path))


def test_folded_numbers_steer_a_later_layer(tmp_path):
    """TensorFlow Lite Micro lacks some of these operators, so the result is worked out by hand."""
    net = Net()

    def folded(operator, inputs, *shape, kind="INT32"):
        return net.layer(operator, inputs, net.tensor(shape, kind=kind))

    source = net.input(5, 7, name="x")
    shape = folded("SHAPE", [source], 2)
    size = folded("REDUCE_PROD", [shape, net.integers([0])], 1)  # 35
    first = folded("FLOOR_MOD", [size, net.integers([4])], 1)  # 3
    count = folded("FLOOR_DIV", [size, net.integers([16])], 1)  # 2
    begins = folded("ADD", [folded("ZEROS_LIKE", [shape], 2), first], 2)
    sizes = folded("CAST", [folded("FILL", [net.integers([2]), count], 2)], 2, kind="INT64")
    result = net.layer("SLICE", [source, begins, sizes], net.like(source, [2, 2]))
    mapping = map_network(net.output(result).save(tmp_path))
    [output] = run_firmware(mapping, {"x": bytes(range(35))}).outputs.values()
    assert list(output) == [24, 25, 31, 32]
