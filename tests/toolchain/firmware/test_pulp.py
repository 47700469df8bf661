"""The port to the cluster of GVSoC's pulp-open."""

import os
import shutil

import pytest
from elftools.elf.elffile import ELFFile
from firmware import (
    SMALL,
    STRICT,
    copy_case,
    image_of,
    kernel_app,
    mapped,
    on_gvsoc,
    plan_of,
    self_test,
    shell,
    sizes_in,
    with_riscv_gcc,
)
from networks import residual_network, separable_network
from oracle import assert_runs_as_the_oracle, map_network
from random_apps import save

from toolchain import InputError, MappingError, load_app, load_platform, map_app
from toolchain.firmware.board_ports import load_port

L1 = range(0x10000000, 0x10010000)
L2 = range(0x1C000000, 0x1C190000)


def shipped(app, params, **options):
    return map_app(load_app(app, params), load_platform("pulp"), preset="fast", **options)


def own_kernel(folder, body):
    save(kernel_app(folder, body), folder / "app.yaml")
    return mapped(folder, platform="pulp")


@with_riscv_gcc
def test_the_image_has_its_buffers_and_stacks_in_l1_and_the_rest_in_l2(tmp_path):
    mapping = map_network(separable_network().save(tmp_path), "pulp")
    with image_of(mapping, "pulp", tmp_path, STRICT).open("rb") as file:
        symbols = ELFFile(file).get_section_by_name(".symtab").iter_symbols()
        addresses = {symbol.name: symbol["st_value"] for symbol in symbols}
    assert all(addresses[name] in L1 for name in ("tc_memory_0", "stacks", "counters"))
    assert all(addresses[name] in L2 for name in ("tc_external", "tc_constants", "tc_nn_pointwise_xpulp"))


@with_riscv_gcc
@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("app", ["network", "camera", "filter_bank", "local_laplacian"])
def test_the_image_is_within_its_plan(tmp_path, app):
    mapping = shipped(residual_network().save(tmp_path) if app == "network" else app, SMALL.get(app))
    sections, symbols = sizes_in(image_of(mapping, "pulp", tmp_path))
    summary = mapping.summary()
    runtime_bytes = plan_of(mapping).machine.runtime.code_bytes
    code = sum(size for name, size in sections.items() if name.startswith((".tc_kernel", ".tc_source", ".tc_block")))
    assert sections[".tc_runtime"] <= runtime_bytes
    assert 0 < code <= sum(block.program_bytes - runtime_bytes for block in plan_of(mapping).blocks)
    assert symbols["tc_external"] <= summary["external_memory"]["bytes"]


@with_riscv_gcc
def test_without_gvsoc_a_run_says_what_to_install(tmp_path, monkeypatch):
    folders = [folder for folder in os.get_exec_path() if not shutil.which("gvsoc", path=folder)]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))
    with pytest.raises(InputError, match="needs GVSoC"):
        self_test(own_kernel(tmp_path, "dst[0] = src[0];"), "pulp")


@on_gvsoc
@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("app", "params", "frames"),
    [
        ("harris", {"W": 131, "H": 48}, 2),
        ("local_laplacian", SMALL["local_laplacian"], 1),
        ("equalise", {"W": 160, "H": 120}, 1),
    ],
)
def test_eight_cores_reach_the_hosts_checksum(app, params, frames):
    mapping = shipped(app, params, frames=frames)
    ours, hosts = self_test(mapping, "pulp"), self_test(mapping)
    assert (ours.checksum, ours.transfer_bytes) == (hosts.checksum, hosts.transfer_bytes)
    assert ours.kernel_text == ""


@on_gvsoc
@pytest.mark.slow
def test_the_prediction_is_near_the_measured_cycles():
    mapping = shipped("harris", {"W": 200, "H": 96})
    assert mapping.makespan_cycles == pytest.approx(self_test(mapping, "pulp", flags=[]).cycles, rel=0.1)


@on_gvsoc
@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("network", [residual_network, separable_network])
def test_a_network_equals_the_oracle(tmp_path, network):
    path = network().save(tmp_path)
    assert_runs_as_the_oracle(path, map_network(path, "pulp"), port="pulp", flags=STRICT)


@on_gvsoc
def test_transfers_arrive_and_a_wait_covers_only_its_tag(tmp_path):
    port = load_port("pulp")
    copy_case("pulp", tmp_path)
    for path in port.files:
        shutil.copy(path, tmp_path)
    shell(f"{port.spec.compiler} {' '.join([*port.spec.flags, *STRICT])} *.c *.S -nostdlib -T tc_port.ld", tmp_path)
    assert shell(f"bash {port.folder / 'launch.sh'} a.out", tmp_path) == "all arrived\n"


@on_gvsoc
@pytest.mark.slow
def test_an_illegal_instruction_ends_the_run(tmp_path):
    with pytest.raises(InputError, match="an illegal instruction"):
        self_test(own_kernel(tmp_path, '__asm__ volatile(".4byte 0xffffffff");'), "pulp")


@on_gvsoc
@pytest.mark.slow
def test_a_stack_that_overflows_ends_the_run(tmp_path):
    body = "volatile uint8_t deep[20 * width]; for (int i = 0; i < 20 * width; i++) deep[i] = src[0]; dst[0] = deep[0];"
    app = kernel_app(tmp_path, body, stack=64)
    app["nodes"][0]["core"] = 1  # whose stack lies above that of an idle core
    save(app, tmp_path / "app.yaml")
    with pytest.raises(MappingError, match="a stack overflowed"):
        self_test(mapped(tmp_path, platform="pulp"), "pulp")
