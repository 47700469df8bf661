"""Random applications in random stages end, give the interpreter's bytes, and move what the simulator says.

TOOLCHAIN_STAGE_SEEDS=10 draws ten times as many.
"""

import itertools
import os
import random

import numpy as np
import pytest
import random_tiles
from checked_runs import UNDEFINED, check_streams, outputs_of
from decided import staged_mapping
from firmware import STRICT, plan_of
from oracle import assert_equal_outputs, expected_outputs, random_inputs
from random_apps import load, random_app, reference, save
from random_chips import chip_for_stages
from random_networks import random_network

from toolchain import load_app, load_platform, map_app
from toolchain.report.explanation import explanation
from toolchain.report.explanation_text import explanation_text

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


@pytest.mark.parametrize("seed", range(40_000, 40_000 + 10 * MORE))
@pytest.mark.quick_cases(3)
def test_stages_whose_halos_differ(tmp_path, seed):
    def halos_differ(mapping):
        blocks = plan_of(mapping).blocks
        return any(
            block.tiles > 1 and block.stage and block.need.halo_left < earlier.need.halo_left
            for earlier, block in itertools.pairwise(blocks)
        )

    for number in itertools.count(seed * 100):
        tree = random_tiles.random_tiles(number, nodes=3 + seed % 6)
        app, platform = load(tmp_path, tree, chip_for_stages(seed, AMPLE))
        mapping = staged_mapping(app._file.app, platform._machine, 1, random.Random(number))
        if halos_differ(mapping):
            break
    shape = tree["inputs"]["input"]
    frames = np.random.default_rng(seed).integers(2**16, size=(2, shape["lines"], shape["width"]), dtype=np.uint16)
    expected = {name: output.tobytes() for name, output in random_tiles.interpret(tree, frames).items()}
    assert outputs_of(mapping, tmp_path, [frames.tobytes()], flags=flags_for(seed)) == expected


def check_rates(folder, seed, tree, chip, mapped):
    rng = np.random.default_rng(seed)
    inputs = {
        name: rng.integers(2**16, size=(shape["lines"], shape["width"]), dtype=np.uint16)
        for name, shape in tree["inputs"].items()
    }
    mapping = mapped(*load(folder, tree, chip))
    outputs = outputs_of(mapping, folder, [frame.tobytes() for frame in inputs.values()], flags=flags_for(seed))
    assert outputs == {name: frame.tobytes() for name, frame in reference(tree, inputs).items()}
    return mapping


@pytest.mark.parametrize("seed", range(10_000, 10_000 + 20 * MORE))
@pytest.mark.quick_cases(3)
def test_stages_with_any_rates(tmp_path, seed):
    tree = random_app(seed, 2 + seed % 13, stateful=0.2)
    check_rates(tmp_path, seed, tree, chip_for_stages(seed, AMPLE), drawn(seed, frames=1))


@pytest.mark.parametrize("seed", range(30_000, 30_000 + 8 * MORE))
@pytest.mark.quick_cases(2)
def test_the_stages_that_the_search_finds_in_small_memories(tmp_path, seed):
    tree = random_app(seed, 3 + seed % 11, stateful=0.7, most_lines=100)
    for kernel in tree["kernels"].values():
        kernel["cycles"] *= 10  # so that stages pay
    options = {"objective": "traffic" if seed % 5 == 0 else "makespan", "by_lines": tree["outputs"][: seed % 3]}

    def searched(app, platform):
        return map_app(app, platform, preset="fast", **options)

    mapping = check_rates(tmp_path, seed, tree, chip_for_stages(seed, 14_000), searched)
    assert explanation_text(explanation(mapping._result.outcome)).count("\nstage ") == sum(
        block["stages"] for block in mapping.summary()["blocks"] if block["stages"] > 1
    )


@pytest.mark.parametrize("seed", range(20_000, 20_000 + 4 * MORE))
@pytest.mark.quick_cases(1)
def test_stages_of_a_network(tmp_path, seed):
    path = random_network(seed).save(tmp_path)
    platform = load_platform(save(chip_for_stages(seed, AMPLE), tmp_path / "chip.yaml"))
    mapping = drawn(seed)(load_app(path), platform)
    inputs = random_inputs(path, frames=2)
    outputs = outputs_of(mapping, tmp_path, [values.tobytes() for values in inputs], flags=flags_for(seed))
    assert_equal_outputs(outputs, expected_outputs(path, inputs))
