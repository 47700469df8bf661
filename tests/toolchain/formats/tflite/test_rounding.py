"""The last bits of a factor, which depend on whether its scales are multiplied in 32 bits or in 64.

Random scales hardly ever show that. Here each factor is within a float's precision of a simple fraction, where those bits
decide how many values round.
"""

import numpy as np
import pytest
from networks import Net
from oracle import assert_runs_as_the_oracle, map_network, random_inputs

pytestmark = pytest.mark.needs("cc")
LAYERS = 24


def set_scale(net, tensor, scale):
    net.graph.tensors[tensor].quantization.scale = np.float32([scale])


def operands_of_last_layer(net):
    return net.graph.operators[-1].inputs


def dense(net):
    source = net.input(256, 1, zero=0)
    result = net.dense(source, 1, depth=1, values=[[1]], scale=1.0, has_bias=False)
    set_scale(net, operands_of_last_layer(net)[1], net.scale(result) / net.scale(source) / 8)
    return result


def relu(net):
    source = net.input(1024)
    return net.unary("RELU", source, scale=net.scale(source) * net.one_of(2 / 3, 6, 10 / 3, 2 / 5))


def hard_swish(net):
    """Draw scales whose ratio lies between two multipliers of 15 bits. These were found by a search."""
    scale, output_scale = net.one_of((0.16700889, 0.06326791), (0.041260768, 0.01968655), (0.22675484, 0.16118842))
    return net.unary("HARD_SWISH", net.input(1024, scale=scale, zero=0), scale=output_scale, zero=0)


def leaky_relu(net):
    source = net.input(1024)
    slope = float(np.float32(net.around(0.2)))
    result = net.leaky_relu(source, slope)
    set_scale(net, result, net.scale(source) * slope * 8)
    return result


def prelu(net):
    source = net.input(1024)
    slopes = net.tensor([1], zero=0, values=[1])
    result = net.prelu(source, slopes)
    set_scale(net, result, net.scale(source) * net.scale(slopes) * 8)
    return result


def multiply(net):
    source = net.input(1024)
    other = net.tensor([1], zero=0, values=[1])
    result = net.multiply(source, other)
    set_scale(net, result, net.scale(source) * net.scale(other) * 8)
    return result


def subtract(net):
    a = net.input(4096)
    result = net.subtract(a, net.input(4096, scale=net.scale(a) * net.one_of(1 / 2, 1 / 3, 2 / 3)))
    set_scale(net, result, net.scale(a) * net.one_of(2 / 3, 6, 10 / 3))
    return result


def svdf(net):
    source = net.input(16, 1)
    result = net.svdf(source, 16, moments=1, kind=net.one_of("INT8", "INT16"))
    _, to_features, over_time, biases, state = operands_of_last_layer(net)
    for weights in (to_features, over_time):
        tensor = net.graph.tensors[weights]
        kind = np.int8 if tensor.type == net.graph.tensors[source].type else np.int16
        net.model.buffers[tensor.buffer].data = net.rng.integers(1, 6, 16).astype(kind).view(np.uint8)
    net.model.buffers[net.graph.tensors[biases].buffer].data = np.zeros(4 * 16, np.uint8)
    set_scale(net, to_features, net.scale(state) / net.scale(source) / 4)
    set_scale(net, over_time, net.scale(result) / net.scale(state) / 4)
    set_scale(net, biases, net.scale(state) * net.scale(over_time))
    return result


def lstm(net):
    source = net.input(1, 200, 1)
    result = net.lstm(source, 8)
    operands = operands_of_last_layer(net)
    for weights in operands[1:5]:
        set_scale(net, weights, 2**-12 / net.scale(source) / 4)
    for weights in operands[5:9]:
        set_scale(net, weights, 2**-12 / net.scale(result) / 8)
    for biases in operands[12:16]:
        net.model.buffers[net.graph.tensors[biases].buffer].data = np.zeros(4 * 8, np.uint8)
    return result


@pytest.mark.parametrize("layer", [dense, relu, hard_swish, leaky_relu, prelu, multiply, subtract, svdf, lstm])
@pytest.mark.quick_cases(2)
def test_the_factors_have_the_oracles_last_bits(tmp_path, layer):
    net = Net()
    path = net.output(*(layer(net) for _ in range(LAYERS))).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, objective="cut"), random_inputs(path, frames=2))
