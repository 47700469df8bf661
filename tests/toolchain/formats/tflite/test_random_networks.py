"""Layers in random graphs, where they must also agree on their lines, their pace and their tiles."""

import os

import pytest
from networks import schema
from oracle import assert_equal_outputs, assert_runs_as_the_oracle, expected_outputs, map_network, random_inputs
from random_apps import save
from random_networks import NETWORKS_FOR_ALL_STEPS, random_network
from variants import outputs_of

from toolchain import load_app
from toolchain.formats.tflite.folding import ONLY_FOLDED
from toolchain.formats.tflite.operators import SUPPORTED

SEEDS = range(int(os.environ.get("TOOLCHAIN_NETWORK_SEEDS", 1)) * 2 * NETWORKS_FOR_ALL_STEPS)
FRAMES = 8


def test_the_networks_have_every_operator():
    names = {number: name for name, number in vars(schema.BuiltinOperator).items() if name.isupper()}
    models = [random_network(seed).model for seed in range(NETWORKS_FOR_ALL_STEPS)]
    assert {names[code.builtinCode] for model in models for code in model.operatorCodes} == {*SUPPORTED} - {
        *ONLY_FOLDED
    }


@pytest.mark.needs("cc")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.quick_cases(2)
def test_a_random_network_equals_the_oracle_on_small_cores(tmp_path, seed):
    net = random_network(seed)
    path = net.save(tmp_path)
    platform = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": 3, "program_memory": "16 KiB", "data_memory": "16 KiB"}],
        "external_memory": {"size": "8 MiB", "bandwidth": 2, "burst": net.one_of(1, 8, 24)},
        "flash": {"size": "8 MiB", "bandwidth": 1, "mapped": net.one_of(False, True)},
    }
    options = {"objective": net.one_of("memory", "makespan", "traffic"), "frames": net.one_of(1, 1, 2)}
    mapping = map_network(path, save(platform, tmp_path / "chip.yaml"), **options)
    assert_runs_as_the_oracle(path, mapping, random_inputs(path, frames=FRAMES))


@pytest.mark.needs("cc")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.quick_cases(1)
def test_it_does_with_every_node_in_stripes_and_tiles(tmp_path, seed):
    path = random_network(seed).save(tmp_path)
    inputs = random_inputs(path, frames=FRAMES)
    ours = outputs_of(load_app(path)._file.app, [values.tobytes() for values in inputs], stripes=3, tiles=3)
    assert_equal_outputs(ours, expected_outputs(path, inputs))
