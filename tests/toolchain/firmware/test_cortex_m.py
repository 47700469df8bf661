"""The ports to QEMU's Cortex-M boards, and what their platforms predict."""

import pytest
from firmware import (
    ARM_PLATFORMS,
    SMALL,
    STRICT,
    image_of,
    kernel_app,
    mapped,
    on_arm_qemu,
    plan_of,
    self_test,
    shell,
    sizes_in,
)
from networks import residual_network, separable_network
from oracle import assert_runs_as_the_oracle, map_network
from random_apps import save

from toolchain import InputError, MappingError, emit_firmware, load_app, load_platform, map_app, run_firmware
from toolchain.formats import catalog

pytestmark = on_arm_qemu
ONE_CORE = ["cortex_m33", "cortex_m55"]
MOST_ERROR = 0.1
PARAMS = SMALL | {"equalise": {"W": 320, "H": 240}}  # by application, so that its frames fit


def shipped(app, platform, params, **options):
    return map_app(load_app(app, params), load_platform(platform), preset="fast", **options)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("network", [residual_network, separable_network])
@pytest.mark.parametrize("platform", ONE_CORE[::-1])
def test_a_network_equals_the_oracle_and_takes_the_predicted_instructions(tmp_path, platform, network):
    path = network().save(tmp_path)
    mapping = map_network(path, platform)
    count = assert_runs_as_the_oracle(path, mapping, port=platform, flags=STRICT).measured_cycles
    assert mapping.makespan_cycles == pytest.approx(count, rel=MOST_ERROR)


@pytest.mark.slow
@pytest.mark.parametrize(("platform", "most"), [("cortex_m33", 3 / 4), ("cortex_m55", 1 / 3)])
@pytest.mark.parametrize(("app", "params"), [("harris", {}), ("local_laplacian", {"K": 4})])
def test_variants_cut_an_image_applications_instructions(platform, most, app, params):
    quick, plain = (shipped(app, platform, {"W": 251, "H": 48} | params, variants=wanted) for wanted in (True, False))
    ours, plainly = self_test(quick, platform), self_test(plain, platform)
    assert ours.checksum == plainly.checksum == self_test(quick).checksum
    assert ours.cycles < most * plainly.cycles
    assert quick.makespan_cycles == pytest.approx(ours.cycles, rel=MOST_ERROR)
    assert plain.makespan_cycles == pytest.approx(plainly.cycles, rel=MOST_ERROR)


@pytest.mark.slow
@pytest.mark.parametrize("app", catalog.shipped("apps"))
def test_every_shipped_image_is_within_its_plan(tmp_path, app):
    fitting = 0
    for platform in ARM_PLATFORMS:
        try:
            mapping = shipped(app, platform, PARAMS.get(app))
        except MappingError:
            continue
        (tmp_path / platform).mkdir()
        sections, symbols = sizes_in(image_of(mapping, platform, tmp_path / platform))
        summary = mapping.summary()
        runtime_bytes = plan_of(mapping).machine.runtime.code_bytes
        code = sum(
            size for name, size in sections.items() if name.startswith((".tc_kernel", ".tc_source", ".tc_block"))
        )
        assert sections[".tc_runtime"] <= runtime_bytes
        assert 0 < code <= sum(block.program_bytes - runtime_bytes for block in plan_of(mapping).blocks)
        assert sections[".tc_runtime"] + code + symbols.get("tc_constants", 0) <= summary["flash"]["bytes"]
        assert symbols["tc_external"] <= summary["external_memory"]["bytes"]
        fitting += 1
    assert fitting >= 3


def test_two_cores_reach_the_hosts_checksum_round_after_round():
    mapping = shipped("camera", "cortex_m33_dual", {"W": 64, "H": 48}, frames=2)
    flags = [*STRICT, "-DTC_SELF_TEST_ROUNDS=3"]
    emulated = self_test(mapping, "cortex_m33_dual", flags)
    assert {run.core for run in plan_of(mapping).runs} == {0, 1}
    assert emulated.checksum == self_test(mapping, flags=flags).checksum
    assert (emulated.cycles, emulated.kernel_text) == (None, "")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("port", ONE_CORE)
def test_the_counter_counts_instructions(tmp_path, port):
    def count(turns):
        body = (
            f'int left = {turns}; __asm__ volatile("1: nop\\n subs %0, #1\\n bne 1b" : "+r"(left) : : "cc"); *dst = 0;'
        )
        save(kernel_app(tmp_path, body, width=1, lines=1), tmp_path / "app.yaml")
        return self_test(mapped(tmp_path, platform=port), port).cycles

    assert count(1_100_001) - count(100_001) == pytest.approx(3_000_000, abs=2)


def test_the_copy_takes_any_length_and_alignment(tmp_path):
    before = "void tc_copy_bytes(void *to, const void *from, uint32_t bytes);"
    body = """int32_t line = tc_firing(call);
    for (int32_t x = 0; x < width; x++) dst[x] = 0;
    tc_copy_bytes(dst + line % 4, src + line / 4 % 2, (uint32_t)line / 8);"""
    width, lines = 160, 8 * 150
    save(kernel_app(tmp_path, body, before, width, lines), tmp_path / "app.yaml")
    source = bytes(range(1, width + 1))
    ran = run_firmware(mapped(tmp_path, platform="cortex_m33"), {"image": source * lines}, port="cortex_m33")
    copies = [bytes(line % 4) + source[line // 4 % 2 :][: line // 8] for line in range(lines)]
    assert ran.outputs["result"] == b"".join(copy.ljust(width, b"\0") for copy in copies)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("port", ONE_CORE)
def test_a_variable_gets_its_first_value_and_a_float_its_unit(tmp_path, port):
    body = "for (int x = 0; x < width; x++) dst[x] = (uint8_t)(src[x] * gain);"
    save(kernel_app(tmp_path, body, before="volatile float gain = 2.5f;", width=4, lines=1), tmp_path / "app.yaml")
    ran = run_firmware(mapped(tmp_path, platform=port), {"image": bytes([0, 2, 4, 5])}, port=port)
    assert ran.outputs["result"] == bytes([0, 5, 10, 12])


def test_an_overflow_of_the_stack_traps(tmp_path):
    before = "static int deep(int n) { volatile int here[16]; here[0] = n; return n ? deep(n - 1) + here[0] : 0; }"
    save(kernel_app(tmp_path, "*dst = (uint8_t)deep(100 + *src);", before, width=1, stack=64), tmp_path / "app.yaml")
    with pytest.raises(MappingError, match="a stack overflowed"):
        self_test(mapped(tmp_path, platform="cortex_m33"), "cortex_m33")


def test_a_bad_access_traps(tmp_path):
    save(kernel_app(tmp_path, "*dst = *(volatile uint8_t *)0xF0000000;", width=1), tmp_path / "app.yaml")
    with pytest.raises(InputError, match="trap: an illegal instruction, a bad address"):
        self_test(mapped(tmp_path, platform="cortex_m33"), "cortex_m33")


FLAGS = "-O2 -mcpu=cortex-m55 -mthumb -mfloat-abi=hard -ffreestanding"
RUN = "qemu-system-arm -M mps3-an547 -nic none -display none -monitor none -serial none -semihosting -kernel"
CMAKE = f"""cmake_minimum_required(VERSION 3.20)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_FLAGS "{FLAGS}")
project(net C)
execute_process(COMMAND toolchain integration cmake OUTPUT_VARIABLE module OUTPUT_STRIP_TRAILING_WHITESPACE)
include("${{module}}")
toolchain_add_app(firmware APP net.tflite PLATFORM small.yaml PORT cortex_m55 PREFIX net MAIN OPTIONS --preset fast)
add_executable(fw.elf)
target_link_libraries(fw.elf PRIVATE firmware)
target_link_options(fw.elf PRIVATE -nostartfiles)
"""
MAKE = f"""CC = arm-none-eabi-gcc
CFLAGS = {FLAGS}
TC_APP = net.tflite
TC_PLATFORM = small.yaml
TC_PORT = cortex_m55
TC_OPTIONS = --preset fast
include $(shell toolchain integration make)
fw.elf: $(TC_OBJECTS) $(TC_MAIN)
\t$(CC) $(CFLAGS) -nostartfiles -T $(TC_DIR)/tc_blocks.ld -T $(TC_DIR)/tc_port.ld $^ -o $@
"""


@pytest.mark.slow
@pytest.mark.needs("cmake", "ninja", "make")
@pytest.mark.parametrize("command", ["cmake -G Ninja -B . . && ninja && ninja | grep 'no work'", "make fw.elf"])
def test_a_build_system_takes_the_assembly_the_variants_and_the_slices(tmp_path, command):
    path = residual_network(channels=24).save(tmp_path)
    (tmp_path / "small.yaml").write_text(
        "{version: 1, clock: 1 MHz, external_memory: {size: 1 MiB, bandwidth: 4}, cores: "
        "[{type: cortex_m55, isa: [arm_dsp, arm_mve], program_memory: 64 KiB, data_memory: 12 KiB}]}"
    )
    (tmp_path / "CMakeLists.txt").write_text(CMAKE)
    (tmp_path / "Makefile").write_text(MAKE)
    mapping = map_network(path, tmp_path / "small.yaml")
    kernels = " ".join(node.kernel.name for node in plan_of(mapping).app.nodes)
    assert "nn_conv@arm_mve" in kernels and any(block.slices > 1 for block in plan_of(mapping).blocks)
    shell(command, tmp_path)
    assert f"checksum {self_test(mapping).checksum}\n" in shell(f"timeout 60 {RUN} fw.elf", tmp_path)


@pytest.mark.slow
def test_one_command_finds_the_same_code_for_each_source_as_two(tmp_path):
    emit_firmware(shipped("camera", "cortex_m55", {"W": 64, "H": 16}), tmp_path, port="cortex_m55")
    compiler = f"arm-none-eabi-gcc {FLAGS} -ffunction-sections -fdata-sections"
    link = f"{compiler} -nostartfiles -Wl,--gc-sections -T tc_blocks.ld -T tc_port.ld"
    shell(f"{link} *.c *.S -o one.elf && {compiler} -c *.c *.S && {link} *.o -o two.elf", tmp_path)

    def bytes_of_sources(image):
        rows = [line.split() for line in shell(f"arm-none-eabi-size -A {image}", tmp_path).splitlines()]
        return sum(int(row[1]) for row in rows if row and row[0].startswith(".tc_source."))

    assert bytes_of_sources("two.elf") > 0
    assert bytes_of_sources("one.elf") == pytest.approx(bytes_of_sources("two.elf"), rel=0.02)  # padding may differ
