"""Fractional rates and carried lines give an interpreter's bytes, however an application is cut, split and staged.

TOOLCHAIN_WINDOW_SEEDS=10 draws ten times as many.
"""

import os
import random
from fractions import Fraction

import numpy as np
import pytest
from checked_runs import FRAMES, outputs_of
from decided import any_mapping, scattered_mapping, simulate_decisions, staged_mapping
from firmware import on_qemu
from random_apps import load, save
from random_chips import chip_for_stages, random_chip
from random_windows import add_node, interpret, port_at, random_windows

from toolchain import Mapping, MappingError, load_app, load_platform, map_app
from toolchain.mapper.stored import StoredBlock
from toolchain.schedule.plan.runs import Run

pytestmark = pytest.mark.needs("cc")
MORE = int(os.environ.get("TOOLCHAIN_WINDOW_SEEDS", 1))
AMPLE = 2**20


def check(folder, seed, chip, mapped, port="posix"):
    tree = random_windows(seed, 1 + seed % 5)
    shape = tree["inputs"]["input"]
    frames = np.random.default_rng(seed).integers(2**16, size=(FRAMES, shape["lines"], shape["width"]), dtype=np.uint16)
    mapping = mapped(*load(folder, tree, chip))
    expected = {name: output.tobytes() for name, output in interpret(tree, frames).items()}
    assert outputs_of(mapping, folder, [frames.tobytes()], port) == expected


@pytest.mark.parametrize("seed", range(18 * MORE))
@pytest.mark.quick_cases(4)
def test_in_any_blocks_and_stages(tmp_path, seed):
    rng = random.Random(seed)
    frames = rng.randint(1, 2)
    ways = [
        (random_chip, lambda app, machine: any_mapping(app, machine, frames, rng)),
        (random_chip, lambda app, machine: scattered_mapping(app, machine, frames, rng)),
        (chip_for_stages, lambda app, machine: staged_mapping(app, machine, frames, rng, passes_lines=True)),
    ]
    chip, draw = ways[seed % len(ways)]
    check(tmp_path, seed, chip(seed, AMPLE), lambda app, platform: draw(app._file.app, platform._machine))


@on_qemu
@pytest.mark.parametrize("seed", range(1000, 1000 + 3 * MORE))
@pytest.mark.quick_cases(1)
def test_as_the_search_maps_them_and_within_the_planned_program(tmp_path, seed):
    check(
        tmp_path,
        seed,
        random_chip(seed),
        lambda app, _: map_app(app, load_platform("gml"), preset="fast"),
        "riscv-virt",
    )


def test_a_ring_is_deep_enough_if_its_reader_waits_for_a_part_of_a_line(tmp_path):
    """The second port of each reader delays it. The first port alone sets the depth of its ring."""
    lines = 60
    tree = random_windows(0, 0) | {"inputs": {"input": {"type": "u16", "width": 2, "lines": lines}}}
    rates = sorted({Fraction(taken, firings) for taken in range(1, 7) for firings in range(2, 6)})
    for number, rate in enumerate(rates):
        add_node(tree, f"made{number}", ["input"], [port_at(1, start=0, window=1)])
        ports = [port_at(rate, start=0, window=2), port_at(rate, start=2 + Fraction(1, rate.denominator), window=2)]
        add_node(tree, f"read{number}", [f"made{number}"] * 2, ports)
        tree["outputs"].append(f"read{number}")
    app = load_app(save(tree, tmp_path / "app.yaml"))._file.app
    numbers = {node.name: number for number, node in enumerate(app.nodes)}
    blocks = [StoredBlock((numbers[f"made{pair}"], numbers[f"read{pair}"]), 1, 1) for pair in range(len(rates))]
    runs = [Run(block, 0, 0, 0) for block in range(len(blocks))]
    mapping = Mapping(simulate_decisions(app, load_platform("cortex_m55")._machine, blocks, runs))

    frames = np.random.default_rng(0).integers(2**16, size=(1, lines, 2), dtype=np.uint16)
    expected = {name: output.tobytes() for name, output in interpret(tree, frames).items()}
    assert outputs_of(mapping, tmp_path, [frames.tobytes()]) == expected


def one_node(folder, lines, port):
    own = {"in": {"src": {"type": "u8"} | port}, "out": {"dst": {"type": "u8", "width": 96}}, "code": 400, "cycles": 30}
    tree = {
        "version": 1,
        "kernels": {"own": own},
        "inputs": {"image": {"type": "u8", "width": 324, "lines": lines}},
        "nodes": [{"name": "result", "kernel": "own", "in": "image"}],
        "outputs": ["result"],
    }
    return load_app(save(tree, folder / "app.yaml"))


def test_a_fractional_rate_holds_a_few_lines_and_not_a_whole_period_of_them(tmp_path):
    app = one_node(tmp_path, 244, {"consume": "61 / 24", "start": 0, "window": 2})
    summary = map_app(app, load_platform("gml"), preset="fast", by_lines=["image"]).summary()
    assert app._file.app.output_streams[0].lines == 96
    [block] = summary["blocks"]
    assert block["data_bytes"] < 1024 + 6 * 328  # the stack, and a few lines


def test_carrying_stores_only_the_last_lines(tmp_path):
    plain, carrying = (
        map_app(
            one_node(tmp_path, 500, {"window": 3, "before": 2, "carry": carry}),
            load_platform("gml"),
            preset="fast",
            by_lines=["image"],
        )
        for carry in (False, True)
    )
    burst_lines = 2 * 384  # two lines, in whole bursts
    assert carrying.summary()["transfer_bytes"]["streams"] == 2 * burst_lines  # written, and read a frame later
    assert plain.summary()["transfer_bytes"]["streams"] == 0


def test_a_window_that_skips_more_lines_than_its_buffer_holds_finds_its_lines(tmp_path):
    tree = random_windows(0, 0) | {"inputs": {"input": {"type": "u16", "width": 3, "lines": 90}}, "outputs": ["s0"]}
    add_node(tree, "s0", ["input"], [port_at(9, start=4, window=2)])
    frames = np.random.default_rng(0).integers(2**16, size=(1, 90, 3), dtype=np.uint16)
    mapping = map_app(
        load_app(save(tree, tmp_path / "app.yaml")), load_platform("gml"), preset="fast", by_lines=["input"]
    )
    assert outputs_of(mapping, tmp_path, [frames.tobytes()]) == {"s0": interpret(tree, frames)["s0"].tobytes()}


def test_readers_of_a_line_that_fit_in_no_stages_get_an_error(tmp_path):
    kernel = {"in": {"a": {"type": "u8", "window": 900}}, "out": {"b": "u8"}, "code": 100, "cycles": 1}
    nodes = [{"name": name, "kernel": "tall", "in": "x"} for name in "ab"]
    inputs = {"x": {"type": "u8", "width": 324, "lines": 1000}}
    tree = {"version": 1, "kernels": {"tall": kernel}, "inputs": inputs, "nodes": nodes, "outputs": ["a", "b"]}
    with pytest.raises(MappingError):
        map_app(load_app(save(tree, tmp_path / "app.yaml")), load_platform("gml"), preset="fast", by_lines=["x"])
