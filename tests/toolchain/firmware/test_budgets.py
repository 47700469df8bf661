"""Code with its library routines, and the stack, fit where they are said to."""

import numpy as np
import pytest
from firmware import (
    PLAIN_LINKS,
    QEMU,
    RISCV,
    SECTIONS,
    copy_case,
    edit,
    kernel_app,
    mapped,
    on_qemu,
    plan_of,
    self_test,
    shell,
    with_picolibc,
)
from random_apps import save

from toolchain import InputError, MappingError, ToolchainWarning, emit_firmware, load_app, run_firmware
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import measure_costs, profile

pytestmark = [on_qemu, pytest.mark.needs("cc")]
OUTGROWS = r"block 0 outgrows its \d+ B of program memory"


def calibrated(folder, widths=(64, 256), **options):
    apps = [load_app(folder / "app.yaml", {"W": width})._file.app for width in widths]
    costs = measure_costs(apps, load_port("riscv-virt"), **options)
    return save({"version": 1, "costs": costs}, folder / "costs.yaml"), next(iter(costs.values()))


@pytest.mark.parametrize("link", PLAIN_LINKS)
@pytest.mark.parametrize(("case", "platform"), [("oneshot", "gml"), ("softfloat", None)])
@pytest.mark.quick_cases(2)
def test_no_way_of_linking_lets_a_block_outgrow_its_memory(tmp_path, case, platform, link):
    copy_case(case, tmp_path)
    emit_firmware(mapped(tmp_path, platform=platform), tmp_path / "src", port="riscv-virt")
    assert "block 0 outgrows its" in shell(PLAIN_LINKS[link], tmp_path, succeeds=False)


@pytest.mark.parametrize(("case", "platform"), [("oneshot", "gml"), ("softfloat", None)])
@pytest.mark.parametrize("flags", [[], ["-flto"]])
@pytest.mark.quick_cases(1)
def test_nor_does_the_tools_own(tmp_path, case, platform, flags):
    copy_case(case, tmp_path)
    with pytest.raises(MappingError, match=OUTGROWS):
        self_test(mapped(tmp_path, platform=platform), "riscv-virt", flags)


@pytest.mark.parametrize("link", PLAIN_LINKS)
@pytest.mark.quick_cases(1)
def test_every_way_of_linking_runs_what_fits(tmp_path, link):
    copy_case("unified", tmp_path)
    mapping = mapped(tmp_path, platform="epiphany3" if link != "no sections" else "cpu_dsp")
    emit_firmware(mapping, tmp_path / "src", port="riscv-virt")
    printed = shell(f"{PLAIN_LINKS[link]} && {QEMU} fw.elf", tmp_path)
    assert f"checksum {self_test(mapping).checksum}\n" in printed and "warning" not in printed


def test_objects_under_other_names_do_not_switch_the_check_off(tmp_path):
    copy_case("oneshot", tmp_path)
    emit_firmware(mapped(tmp_path, platform="gml"), tmp_path / "src", port="riscv-virt")
    command = PLAIN_LINKS["objects"].replace("&&", "&& mv tc_kernels_0_lookup.o tc_other.o &&")
    assert "keep the objects' names" in shell(command, tmp_path, succeeds=False)


@pytest.mark.slow
def test_calibration_counts_the_float_routines(tmp_path):
    copy_case("softfloat", tmp_path)
    costs, cost = calibrated(tmp_path)
    assert 5148 < cost["code"] < 6000
    with pytest.raises(MappingError, match="program memory"):
        mapped(tmp_path, costs=costs)


@pytest.mark.slow
def test_a_deep_stack_is_refused_until_it_is_calibrated(tmp_path):
    copy_case("stack", tmp_path)
    with pytest.raises(MappingError, match=r"(?s)kernel 'smooth' needs 3,8\d\d B of stack.*runtime\.stack"):
        self_test(mapped(tmp_path), "riscv-virt")
    costs, cost = calibrated(tmp_path)
    assert 3840 <= cost["stack"] <= 3872
    assert self_test(mapped(tmp_path, costs=costs), "riscv-virt").checksum == 2461719025


def test_the_stack_guard_catches_a_partly_written_array(tmp_path):
    copy_case("stack", tmp_path)
    emit_firmware(mapped(tmp_path), tmp_path / "src", port="riscv-virt")
    assert "a stack overflowed" in shell(f"{PLAIN_LINKS['objects']} && {QEMU} fw.elf", tmp_path, succeeds=False)


HELPERS = """
#define HELPER(name, size, next) __attribute__((noinline)) static int name(int x) \\
    { volatile uint8_t own[size]; own[0] = own[x % size] = (uint8_t)x; return next + own[0]; }
HELPER(leaf, 1000, 0)
HELPER(wide, 1200, 0)
HELPER(middle, 500, leaf(x))
"""


@pytest.mark.parametrize(
    "body",
    [
        "dst[0] = wide(src[0]) + middle(src[0]);",
        "static int (*const table[])(int) = {wide, middle}; dst[0] = table[tc_firing(call) & 1](src[0]);",
    ],
)
@pytest.mark.slow
def test_the_stack_is_that_of_the_deepest_chain(tmp_path, body):
    save(kernel_app(tmp_path, body, before=HELPERS, width=1), tmp_path / "app.yaml")
    costs, cost = calibrated(tmp_path, widths=[1])
    assert 1500 <= cost["stack"] <= 1620
    mapping = mapped(tmp_path, platform="gml", costs=costs)
    assert self_test(mapping, "riscv-virt", []).checksum == self_test(mapping, flags=[]).checksum


@pytest.mark.parametrize(
    ("before", "body", "cause"),
    [
        (
            "static int f(int n) { return n < 2 ? n : f(n - 1) ^ f(n - 2) * 3; }",
            "dst[0] = f(src[0] & 7);",
            r"f\(\) is recursive",
        ),
        (
            "",
            "volatile uint8_t line[width]; line[0] = src[0]; dst[0] = line[0];",
            r"own\(\) has a variable-length array",
        ),
    ],
)
@pytest.mark.slow
def test_a_stack_without_a_bound(tmp_path, before, body, cause):
    save(kernel_app(tmp_path, body, before), tmp_path / "app.yaml")
    with pytest.raises(InputError, match=f"kernel 'own' has no bound, since {cause}"):
        calibrated(tmp_path)
    with pytest.warns(ToolchainWarning, match=cause):
        self_test(mapped(tmp_path, platform="gml"), "riscv-virt", [])
    save(kernel_app(tmp_path, body, before, stack=900), tmp_path / "app.yaml")
    assert calibrated(tmp_path)[1]["stack"] == 900


def test_a_reductions_cost_follows_its_input(tmp_path):
    copy_case("calib", tmp_path)
    costs, cost = calibrated(tmp_path, widths=(64, 512))
    mapping = mapped(tmp_path, costs=costs)
    assert cost["elements"] == "src.width"
    assert mapping.makespan_cycles == pytest.approx(
        sum(profile(plan_of(mapping), load_port("riscv-virt")).runs), rel=0.1
    )
    with pytest.warns(ToolchainWarning, match="one size cannot show"):
        calibrated(tmp_path, widths=[64])


def test_a_cost_may_follow_an_arg(tmp_path):
    body = "for (int x = 0; x < width; x++) for (int t = 0; t < tc_arg(call, 0); t++) ((volatile uint8_t *)dst)[x] = t;"
    tree = kernel_app(tmp_path, body, args={"taps": 60})
    tree["nodes"].append({"name": "other", "kernel": "own", "in": "image", "args": {"taps": 200}})
    save(tree | {"outputs": ["result", "other"]}, tmp_path / "app.yaml")
    assert calibrated(tmp_path)[1]["elements"] == "src.width * taps"


def test_a_poor_fit_gets_a_warning(tmp_path):
    body = "for (int x = 0; x < (width == 128 ? 20 : 1) * width; x++) ((volatile uint8_t *)dst)[x % width] = 1;"
    save(kernel_app(tmp_path, body), tmp_path / "app.yaml")
    with pytest.warns(ToolchainWarning, match="kernel 'own' fit 'src.width' poorly"):
        calibrated(tmp_path, widths=(64, 128, 256))


@with_picolibc
@pytest.mark.slow
def test_math_h_works_on_the_risc_v_port_and_is_counted(tmp_path):
    copy_case("libm", tmp_path)
    costs, cost = calibrated(tmp_path)
    mapping = mapped(tmp_path, platform="riscv_virt", costs=costs)
    pixels = np.arange(1024).astype(np.uint8)
    done = run_firmware(mapping, {"image": pixels.tobytes()}, port="riscv-virt")
    assert done.outputs["result"] == np.sqrt(255 * pixels.astype(np.float32)).astype(np.uint8).tobytes()
    assert cost["code"] > 2000 and done.transfer_bytes == mapping.summary()["transfer_bytes"]


@pytest.mark.parametrize(
    "declarations",
    [
        pytest.param("#include <string.h>", marks=with_picolibc),
        "#define memmove __builtin_memmove\n#define memcmp __builtin_memcmp",
    ],
)
@pytest.mark.slow
def test_memmove_and_memcmp(tmp_path, declarations):
    body = """memmove(dst, src, width); memmove(dst + 1, dst, width - 1); memmove(dst + 2, dst + 3, width - 3);
        dst[0] = (memcmp(src, src + 1, width - 1) > 0) + 2 * !memcmp(dst + 2, src + 2, width - 3);"""
    save(kernel_app(tmp_path, body, declarations), tmp_path / "app.yaml")
    mapping = mapped(tmp_path, platform="gml")
    assert self_test(mapping, "riscv-virt").checksum == self_test(mapping).checksum


def test_a_port_without_a_c_library_says_so(tmp_path, cli):
    copy_case("libm", tmp_path)
    shell(f"cp -r '{load_port('riscv-virt').files[0].parent}' bare", tmp_path)
    edit(tmp_path / "bare/port.yaml", "picolibc.specs", "absent.specs")
    printed = cli("calibrate", "app.yaml", "--port", "bare", status=2).stderr
    assert "has no C library: install picolibc" in printed and "kernels' C" not in printed


@pytest.mark.parametrize("port", ["riscv-virt", "posix"])
@pytest.mark.parametrize("level", ["-O0", "-O2", "-O3", "-Os"])
@pytest.mark.quick_cases(2)
def test_the_c_has_no_warning_for_one_core(tmp_path, port, level):
    copy_case("onecore", tmp_path)
    emit_firmware(mapped(tmp_path), tmp_path / "src", port=port)
    compiler = "cc" if port == "posix" else RISCV
    assert shell(f"{compiler} {SECTIONS} {level} -std=c99 -Wall -Wextra -pedantic -c src/*.c", tmp_path) == ""
