"""Each operator alone, over random shapes and scales. One network holds many, side by side, to spare compiling."""

import itertools
import os

import numpy as np
import pytest
from networks import SAME, VALID, Net
from oracle import assert_runs_as_the_oracle, map_network, random_inputs
from random_layers import WITH_STATE, WITHOUT_STATE, with_layers

pytestmark = pytest.mark.needs("cc")
LAYERS = 24
FRAMES = 12  # of a layer with state
SEEDS = range(int(os.environ.get("TOOLCHAIN_NETWORK_SEEDS", 1)))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("operator", WITHOUT_STATE + WITH_STATE)
@pytest.mark.quick_cases(2)
def test_an_operator_equals_the_oracle_whole_in_stripes_and_in_tiles(tmp_path, operator, seed):
    path = with_layers(Net(seed), [operator], LAYERS).save(tmp_path)
    inputs = random_inputs(path, frames=FRAMES if operator in WITH_STATE else 1)
    assert_runs_as_the_oracle(path, map_network(path, objective="cut"), inputs, check=True)


def test_a_transposed_convolution_of_one_line_whose_phases_have_different_windows(tmp_path):
    net = Net()
    for taps, stride, padding in itertools.product((1, 2, 3, 4), (2, 3), (SAME, VALID)):
        net.output(net.transposed_conv(net.input(1, 1, 3, 2), 3, (taps, 3), (stride, 2), padding, extra=-1))
    path = net.save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, objective="cut"))


def test_floats_round_as_in_the_oracle(tmp_path):
    net = Net()
    halves = np.arange(-300, 300, dtype=np.float32) / 2
    values = np.array([np.nextafter(halves, -np.inf), halves, np.nextafter(halves, np.inf)], np.float32)
    scales = [1.0, 0.25, 0.1]
    net.output(*(net.unary("QUANTIZE", net.input(*values.shape, kind="FLOAT32"), scale=scale) for scale in scales))
    path = net.save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path), [values * np.float32(scale) for scale in scales])


def test_a_factor_above_one_shifts_left(tmp_path):
    net = Net()
    source = net.input(1, 8, 8, 1, scale=1.0, zero=0)
    result = net.conv(source, 2, taps=1, values=[[[[1]]], [[[-1]]]], scale=5.3)
    path = net.output(result).save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path), [np.arange(-32, 32, dtype=np.int8).reshape(1, 8, 8, 1)])
