"""Layers in random graphs, where they must also agree on their lines, their pace and their tiles."""

import math
import os

import pytest
from networks import SAME, VALID, Net
from oracle import assert_runs_as_the_oracle, map_network
from random_apps import save

pytestmark = pytest.mark.needs("cc")
SEEDS = range(int(os.environ.get("TOOLCHAIN_NETWORK_SEEDS", 1)) * 6)
LAYERS = 14
MOST_ELEMENTS = 12_000


def next_layer(net, tensors):
    source = net.one_of(*tensors[-3:])
    _, height, width, depth = shape = net.shape(source)
    taps = [net.between(1, min(size, 4)) for size in (height, width)]
    window = {"taps": taps, "stride": net.one_of(1, 1, 1, 2, (1, 2)), "padding": net.one_of(SAME, SAME, VALID)}
    same_size = [other for other in tensors if net.shape(other)[1:3] == [height, width]]
    same_shape = [other for other in same_size if net.shape(other) == shape]
    borders = [[0, 0], *([net.between(0, 2), net.between(0, 1)] for _ in "HW"), [0, net.one_of(0, 0, 0, 1)]]

    def rescaled(tensor):
        return net.layer("QUANTIZE", [tensor], net.like(source, net.shape(tensor)))

    choices = [
        lambda: net.conv(source, net.between(1, 24), **window),
        lambda: net.conv(source, depth, taps=taps),
        lambda: net.depthwise(source, **window),
        lambda: net.pool(source, net.one_of("MAX", "AVERAGE"), **window),
        lambda: net.add(source, net.one_of(*same_shape)),
        lambda: net.multiply(source, net.mean(source, net.one_of([1, 2], [1], [2], [3]), keep=True)),
        lambda: net.pad(source, borders),
        lambda: net.join([source, rescaled(net.one_of(*same_size))], axis=3),
        lambda: net.join([source, rescaled(net.one_of(*same_shape))], axis=net.between(1, 2)),
        lambda: net.transpose(source, [0, *net.rng.permutation([1, 2, 3]).tolist()]),
        lambda: net.reshape(source, 1, width, height, depth),
        lambda: net.resize(source, net.one_of([2 * height, 2 * width], [net.between(1, 20), net.between(1, 20)])),
    ]
    return net.one_of(*(choices if math.prod(shape) < MOST_ELEMENTS else choices[2:5]))()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.quick_cases(3)
def test_a_random_network_equals_the_oracle(tmp_path, seed):
    net = Net(seed)
    tensors = [net.input(1, net.between(1, 20), net.between(1, 40), net.between(1, 4))]
    for _ in range(LAYERS):
        tensors.append(next_layer(net, tensors))
    path = net.output(*tensors[-3:], tensors[LAYERS // 2]).save(tmp_path)
    platform = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": 3, "program_memory": "16 KiB", "data_memory": "256 KiB"}],
        "external_memory": {"size": "8 MiB", "bandwidth": 2, "burst": net.one_of(1, 8, 24)},
        "flash": {"size": "8 MiB", "bandwidth": 1, "mapped": True},
    }
    objective = ("memory", "makespan", "traffic")[seed % 3]
    assert_runs_as_the_oracle(path, map_network(path, save(platform, tmp_path / "chip.yaml"), objective=objective))
