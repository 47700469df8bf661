"""Stages run on every shipped port, and a port that lacks their hooks is told apart."""

import random

import numpy as np
import pytest
from decided import staged_mapping
from firmware import (
    CASES,
    FILTER_CHAIN,
    GML_LINKED,
    STORED,
    STRICT,
    image_of,
    on_arm_qemu,
    on_arm_rp2350js,
    on_gvsoc,
    on_qemu,
    on_rp2350js,
    on_verilator,
    plan_of,
    riscv_image,
    self_test,
    shell,
    sizes_in,
    with_riscv_gcc,
)

from toolchain import MappingError, emit_firmware, load_app, load_platform, map_app, run_firmware

pytestmark = pytest.mark.needs("cc")
RELEASED_PORT = STORED / "ports" / "posix"
SHORT = {"FILTERS": 8, "BLOCK": 64, "BLOCKS": 40}
ROUNDS = 3  # the progress must start afresh in each
SOUND = {"sound0": np.random.default_rng(0).integers(-9000, 9000, ROUNDS * 40 * 64, np.int16).tobytes()}


def chain_on(platform, **options):
    mapping = map_app(load_app(FILTER_CHAIN, SHORT), load_platform(platform), preset="fast", **options)
    assert plan_of(mapping).has_stages == options.get("stages", True)
    return mapping


@pytest.fixture(scope="module")
def unsplit_outputs():
    return run_firmware(chain_on("gml", stages=False), SOUND).outputs


@pytest.mark.parametrize(
    ("platform", "port"),
    [
        ("gml", "posix"),
        pytest.param("epiphany3", "riscv-virt", marks=on_qemu),
        pytest.param("gap8", "riscv-virt", marks=[on_qemu, pytest.mark.slow]),
        pytest.param("riscv_virt", "riscv-virt", marks=[on_qemu, pytest.mark.slow]),
        pytest.param("cortex_m33_dual", "cortex_m33_dual", marks=on_arm_qemu),
        pytest.param("rp2350", "rp2350", marks=on_rp2350js),
        pytest.param("rp2350_arm", "rp2350_arm", marks=[on_arm_rp2350js, pytest.mark.slow]),
        pytest.param("vex4", "vex4", marks=[on_verilator, pytest.mark.slow]),
        pytest.param("pulp", "pulp", marks=on_gvsoc),
    ],
)
def test_a_chain_in_stages_gives_the_bytes_of_one_core(platform, port, unsplit_outputs):
    assert run_firmware(chain_on(platform), SOUND, port=port, flags=STRICT).outputs == unsplit_outputs


def test_tasks_pass_lines_as_threads_do(tmp_path, unsplit_outputs):
    stand_in = CASES / "freertos"
    shell(f"cc -c -I{stand_in} {stand_in}/stand_in.c", tmp_path)
    flags = [*STRICT, f"-I{stand_in}", str(tmp_path / "stand_in.o")]
    assert run_firmware(chain_on("gml"), SOUND, port="freertos", flags=flags).outputs == unsplit_outputs


@pytest.mark.parametrize(
    ("platform", "port", "disassembler", "barrier"),
    [
        pytest.param("rp2350", "rp2350", "riscv64-unknown-elf-objdump", "fence", marks=with_riscv_gcc),
        pytest.param("riscv_virt", "riscv-virt", "riscv64-unknown-elf-objdump", "fence", marks=with_riscv_gcc),
        pytest.param("rp2350_arm", "rp2350_arm", "arm-none-eabi-objdump", "dmb", marks=on_arm_qemu),
        pytest.param("cortex_m33_dual", "cortex_m33_dual", "arm-none-eabi-objdump", "dmb", marks=on_arm_qemu),
    ],
)
@pytest.mark.slow
def test_a_barrier_stands_before_each_post_and_in_each_wait(tmp_path, platform, port, disassembler, barrier):
    """No emulator reorders accesses, so only the instructions can show this."""
    image = image_of(chain_on(platform), port, tmp_path)

    def instructions(function):
        listing = shell(f"{disassembler} --no-show-raw-insn --disassemble={function} {image}", tmp_path)
        return [line.split()[1] for line in listing.splitlines() if ":\t" in line]

    posting = instructions("tc_post_progress")
    first_store = next(place for place, name in enumerate(posting) if name in ("sw", "str", "str.w"))
    assert barrier in posting[:first_store] and barrier in instructions("tc_await_progress")


@on_qemu
@pytest.mark.parametrize("platform", ["gml", GML_LINKED, "gap8"], ids=["rings", "links", "shared"])
@pytest.mark.parametrize(("name", "seed"), [("tutorial", 0), ("tutorial", 1), ("harris", 2), ("camera", 3)])
@pytest.mark.quick_cases(1)
def test_the_overlays_of_stages_fit_what_is_planned_for_them(tmp_path, platform, name, seed):
    app = load_app(name, {"W": 40, "H": 12})._file.app
    mapping = staged_mapping(app, load_platform(platform)._machine, 1, random.Random(seed), passes_lines=seed % 2)
    plan = plan_of(mapping)
    assert plan.has_stages and self_test(mapping, "riscv-virt").checksum == self_test(mapping).checksum
    sections, _ = sizes_in(riscv_image(mapping, tmp_path))
    for number, block in enumerate(plan.blocks):
        assert sections[f".tc_overlay_{number}"] + sections[".tc_runtime"] <= block.program_bytes


def test_a_released_port_refuses_stages_and_names_the_flag(tmp_path):
    with pytest.raises(MappingError, match=r"lacks tc_post_progress(.|\n)*--no-stages"):
        emit_firmware(chain_on("gml"), tmp_path / "src", port=RELEASED_PORT)
    assert not (tmp_path / "src").exists()


@pytest.mark.parametrize("command", [("build", "-o", "src"), ("run",)])
def test_a_command_that_maps_for_a_released_port_leaves_the_stages_out(cli, command):
    defines = [f"-D{name}={value}" for name, value in SHORT.items()]
    done = cli(*command, FILTER_CHAIN, "--platform", "gml", *defines, "--port", RELEASED_PORT, "--json")
    assert done["makespan_cycles"] == chain_on("gml", stages=False).makespan_cycles
