"""On random platforms of version 2, the firmware gives the right bytes, fits, and moves what the simulator says."""

import os
import random

import pytest
from checked_runs import FRAMES, check_streams, outputs_of
from decided import scattered_mapping
from firmware import on_qemu, plan_of, riscv_image, sizes_in
from oracle import assert_equal_outputs, expected_outputs, random_inputs
from random_apps import save
from random_chips import random_chip
from random_networks import random_network

from toolchain import load_app, load_mapping, load_platform, map_app

pytestmark = [pytest.mark.needs("cc"), pytest.mark.usefixtures("fixed_addresses")]
MORE = int(os.environ.get("TOOLCHAIN_CHIP_SEEDS", 1))
AMPLE = 2**20


def check_network(folder, seed, buffer_bytes, mapped, port="posix"):
    path = random_network(seed).save(folder)
    mapping = mapped(load_app(path), load_platform(save(random_chip(seed, buffer_bytes), folder / "chip.yaml")))
    inputs = random_inputs(path, frames=FRAMES)
    outputs = outputs_of(mapping, folder, [values.tobytes() for values in inputs], port)
    assert_equal_outputs(outputs, expected_outputs(path, inputs))


def drawn(seed):
    return lambda app, platform: scattered_mapping(app._file.app, platform._machine, 1 + seed % 2, random.Random(seed))


def searched(seed):
    objective = ("makespan", "makespan", "makespan", "memory", "traffic")[seed % 5]
    return lambda app, platform: map_app(app, platform, frames=1 + seed % 2, objective=objective, preset="fast")


@pytest.mark.parametrize("seed", range(12 * MORE))
@pytest.mark.quick_cases(3)
def test_a_drawn_mapping_of_streams(tmp_path, seed):
    check_streams(tmp_path, seed, random_chip(seed, AMPLE), drawn(seed))


@pytest.mark.parametrize("seed", range(1000, 1000 + 12 * MORE))
@pytest.mark.quick_cases(3)
def test_a_searched_mapping_of_streams(tmp_path, seed):
    check_streams(tmp_path, seed, random_chip(seed, 14_000), searched(seed))


@pytest.mark.parametrize("seed", range(2000, 2000 + 4 * MORE))
@pytest.mark.quick_cases(1)
def test_a_drawn_mapping_of_a_network(tmp_path, seed):
    check_network(tmp_path, seed, AMPLE, drawn(seed))


@pytest.mark.parametrize("seed", range(3000, 3000 + 4 * MORE))
@pytest.mark.quick_cases(1)
def test_a_searched_mapping_of_a_network(tmp_path, seed):
    check_network(tmp_path, seed, 16_384, searched(seed))


@on_qemu
@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4018, 4018 + 2 * MORE))
def test_overlays_fit_what_is_planned_for_them(tmp_path, seed):
    check_network(tmp_path, seed, 16_384, searched(seed), port="riscv-virt")
    mapping = load_mapping(tmp_path)
    sections, _ = sizes_in(riscv_image(mapping, tmp_path))
    assert sections[".tc_runtime"] <= plan_of(mapping).machine.runtime.code_bytes
