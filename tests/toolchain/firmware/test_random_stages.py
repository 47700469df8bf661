"""Random applications in random stages end, give the interpreter's bytes, and move what the simulator says.

TOOLCHAIN_STAGE_SEEDS=10 draws ten times as many.
"""

import os
import random

import numpy as np
import pytest
from checked_runs import UNDEFINED, check_streams, outputs_of
from decided import staged_mapping
from firmware import STRICT, plan_of
from oracle import assert_equal_outputs, expected_outputs, random_inputs
from random_apps import load, random_app, reference, save
from random_chips import chip_for_stages
from random_networks import random_network

from toolchain import load_app, load_platform

pytestmark = [pytest.mark.needs("cc"), pytest.mark.usefixtures("fixed_addresses")]
MORE = int(os.environ.get("TOOLCHAIN_STAGE_SEEDS", 1))
AMPLE = 2**20
MOST_DRAWS = 20


def flags_for(seed):
    """Let the cores pause at random. Every other case runs under ThreadSanitizer."""
    sanitizer = [*STRICT, "-O0", "-fsanitize=thread"] if seed // 2 % 2 else UNDEFINED
    return [*sanitizer, f"-DTC_RANDOM_DELAYS={seed}"]


def drawn(seed, frames=None):
    def first_with_stages(app, platform):
        rng = random.Random(seed)
        for _ in range(MOST_DRAWS):
            passes_lines = rng.random() < 0.4
            mapping = staged_mapping(app._file.app, platform._machine, frames or rng.randint(1, 2), rng, passes_lines)
            if plan_of(mapping).has_stages:
                return mapping
        pytest.skip("no two of its nodes can share a block")

    return first_with_stages


@pytest.mark.parametrize("seed", range(30 * MORE))
@pytest.mark.quick_cases(5)
def test_stages_with_views_delays_and_tiles(tmp_path, seed):
    check_streams(tmp_path, seed, chip_for_stages(seed, AMPLE), drawn(seed), least_nodes=4, flags=flags_for(seed))


@pytest.mark.parametrize("seed", range(10_000, 10_000 + 20 * MORE))
@pytest.mark.quick_cases(3)
def test_stages_with_any_rates(tmp_path, seed):
    tree = random_app(seed, 2 + seed % 13, stateful=0.2)
    rng = np.random.default_rng(seed)
    inputs = {
        name: rng.integers(2**16, size=(shape["lines"], shape["width"]), dtype=np.uint16)
        for name, shape in tree["inputs"].items()
    }
    mapping = drawn(seed, frames=1)(*load(tmp_path, tree, chip_for_stages(seed, AMPLE)))
    outputs = outputs_of(mapping, tmp_path, [frame.tobytes() for frame in inputs.values()], flags=flags_for(seed))
    assert outputs == {name: frame.tobytes() for name, frame in reference(tree, inputs).items()}


@pytest.mark.parametrize("seed", range(20_000, 20_000 + 4 * MORE))
@pytest.mark.quick_cases(1)
def test_stages_of_a_network(tmp_path, seed):
    path = random_network(seed).save(tmp_path)
    platform = load_platform(save(chip_for_stages(seed, AMPLE), tmp_path / "chip.yaml"))
    mapping = drawn(seed)(load_app(path), platform)
    inputs = random_inputs(path, frames=2)
    outputs = outputs_of(mapping, tmp_path, [values.tobytes() for values in inputs], flags=flags_for(seed))
    assert_equal_outputs(outputs, expected_outputs(path, inputs))
