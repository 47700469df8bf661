"""A kernel may be a C++ file with an `extern "C"` function, in every way of building."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import references
import yaml
from firmware import PLAIN_LINKS, QEMU, STRICT, edit, kernel_app, mapped, on_qemu, self_test, shell
from random_apps import save

from toolchain import InputError, MappingError, ToolchainWarning, emit_firmware, load_mapping, run_firmware
from toolchain.firmware.building.objects import source_name
from toolchain.firmware.emitting.cpp_scan import cpp_definitions_in, cpp_writable_variables_in

pytestmark = pytest.mark.needs("cc", "c++")
EXAMPLES = Path(__file__).parents[3] / "examples"
WIDTH = 61
LINES = 9

HEADER = """#pragma once
#include <stdint.h>
namespace curves {
template <int Gain> struct Table {
    uint8_t values[256];
    constexpr Table() : values() { for (int x = 0; x < 256; x++) values[x] = static_cast<uint8_t>(x * Gain); }
};
template <int Gain> inline constexpr Table<Gain> table{};
template <int Gain> __attribute__((noinline)) uint8_t scaled(uint8_t value) { return table<Gain>.values[value]; }
}
"""
SOURCE = """#include "tc_kernel.h"
#include "curves.hpp"
using Pixel = uint8_t;
constexpr int offset = 1;
__attribute__((noinline)) Pixel raised(Pixel value) noexcept { return static_cast<Pixel>(value + offset); }
extern "C" {
void own(const tc_call *call)
{
    auto src = static_cast<const Pixel *>(tc_in(call, 0, 0));
    auto dst = static_cast<Pixel *>(tc_out(call, 0, 0));
    for (int32_t x = 0; x < tc_out_width(call, 0); x++)
        dst[x] = raised(curves::scaled<3>(src[x]));
}
}
"""
LARGE_TABLE = "namespace big { const int table[5000] = {1, 2, 3}; }\n#define offset big::table[value]"


def write_app(folder, source=SOURCE, name="own.cpp", code=800):
    """Write an application that runs the C++ kernel twice, with a C kernel behind it."""
    tree = kernel_app(folder, "", source=[name, "curves.hpp"], code=code, width=WIDTH, lines=LINES)
    (folder / "own.c").unlink()
    (folder / name).write_text(source)
    (folder / "curves.hpp").write_text(HEADER)
    tree["nodes"] = [
        {"name": "once", "kernel": "own", "in": "image"},
        {"name": "twice", "kernel": "own", "in": "once"},
        {"name": "result", "kernel": "widen", "in": "twice"},
    ]
    save(tree, folder / "app.yaml")


def in_two_blocks(folder, platform="riscv_virt"):
    return mapped(folder, platform=platform, partition=[0, 1, 1], objective="cut")


def expected(image):
    return (((image * 3 + 1) * 3 + 1).astype(np.int16) * 16).tobytes()


PATTERN = references.selftest_pattern(WIDTH * LINES)
CHECKSUM = references.fnv1a(expected(PATTERN))


@pytest.mark.filterwarnings("error::toolchain.ToolchainWarning")
@pytest.mark.parametrize("name", ["own.cpp", "own.cc"])
def test_it_is_stored_checked_and_run(tmp_path, name):
    write_app(tmp_path, name=name)
    in_two_blocks(tmp_path).save(tmp_path / "mapping.json")
    mapping = load_mapping(tmp_path)
    flags = [*STRICT, "-std=c11", "-std=c++20", "-Wstrict-prototypes"]
    done = run_firmware(mapping, {"image": PATTERN.tobytes()}, flags=flags, check=name == "own.cpp")
    assert done.outputs["result"] == expected(PATTERN) and emit_firmware(mapping, tmp_path / "src")


def test_the_check_finds_an_overrun(tmp_path):
    write_app(tmp_path, SOURCE.replace("x < tc_out", "x <= tc_out"))
    with pytest.raises(MappingError, match="kernel 'own'") as raised:
        run_firmware(in_two_blocks(tmp_path), {"image": PATTERN.tobytes()}, check=True)
    assert raised.value.file == "own.cpp"


@on_qemu
def test_each_overlay_has_its_own_copy_of_a_template(tmp_path):
    write_app(tmp_path)
    assert self_test(in_two_blocks(tmp_path), "riscv-virt").checksum == CHECKSUM


@on_qemu
@pytest.mark.slow
def test_calibration_counts_the_templates_and_their_tables(tmp_path, cli):
    write_app(tmp_path)
    cli("calibrate", "app.yaml", "-D", "W=16,64", "-o", "costs.yaml")
    costs = yaml.safe_load((tmp_path / "costs.yaml").read_text())["costs"]["own"]
    assert 256 + 60 < costs["code"] < 600 and 10 < costs["cycles"] < 40 and costs["stack"] > 0


@on_qemu
@pytest.mark.parametrize("link", ["objects", "one command"])
@pytest.mark.slow
def test_the_size_check_counts_mangled_names(tmp_path, link):
    write_app(tmp_path, SOURCE.replace("constexpr int offset = 1;", LARGE_TABLE))
    emit_firmware(in_two_blocks(tmp_path), tmp_path / "src", port="riscv-virt")
    command = PLAIN_LINKS[link].replace("src/*.c", "src/*.c src/*.cpp")
    assert "outgrows its 16384 B" in shell(command, tmp_path, succeeds=False)


@pytest.mark.parametrize(
    ("old", "new", "port", "message"),
    [
        ('extern "C" {', "namespace mine {", "posix", 'write extern "C" before it'),
        ('extern "C" {', 'extern "C++" {', "posix", 'write extern "C" before it'),
        ("dst[x] = raised(", "dst[x] = *new int(x) + raised(", "posix", "no heap and no C.. runtime"),
        pytest.param("using Pixel", "#include <cstdint>\nusing Pixel", "riscv-virt", "no C.. library", marks=on_qemu),
        pytest.param(
            "constexpr int offset = 1;",
            "int one() { volatile int value = 1; return value; }\nconst int offset = one();",
            "riscv-virt",
            "this port runs no such code",
            marks=on_qemu,
        ),
    ],
)
@pytest.mark.quick_cases(2)
def test_what_cannot_work_gets_a_remedy(tmp_path, old, new, port, message):
    write_app(tmp_path, SOURCE.replace(old, new))
    with pytest.raises(InputError, match=message):
        self_test(in_two_blocks(tmp_path), port, flags=["-O0"])


def test_a_writable_global_is_named_as_it_is_written(tmp_path):
    write_app(tmp_path, SOURCE.replace("constexpr int offset = 1;", "static int calls;\n#define offset calls++"))
    mapping = in_two_blocks(tmp_path)
    with pytest.warns(ToolchainWarning, match="writable global 'calls'"):
        emit_firmware(mapping, tmp_path / "src")
    with pytest.raises(MappingError, match="writable global 'calls'"):
        run_firmware(mapping, {"image": PATTERN.tobytes()}, check=True)


@pytest.mark.slow
def test_two_applications_keep_their_own_helpers_and_templates(tmp_path):
    for prefix, factor in (("one", "Gain"), ("two", "Gain * 2")):
        write_app(tmp_path)
        edit(tmp_path / "curves.hpp", "x * Gain", f"x * {factor}")
        emit_firmware(in_two_blocks(tmp_path), tmp_path / prefix, prefix=prefix)
        shell(f"cd {prefix} && rm tc_main.c && cc -c *.c *.cpp", tmp_path)
    (tmp_path / "main.c").write_text("""#include <stdio.h>
#include "one/one_app.h"
#include "two/two_app.h"
int main(void)
{
    one_run_all();
    two_run_all();
    printf("%d %d", *(int16_t *)one_line(one_outputs, 0), *(int16_t *)two_line(two_outputs, 0));
}""")
    assert shell("cc main.c one/*.o two/*.o -pthread && ./a.out", tmp_path) == f"{(3 + 1) * 16} {(6 + 1) * 16}"


WITH_CXX = "sed -i 's/edges C)/edges C CXX)/' CMakeLists.txt"
CROSS_CMAKE = f"cmake -B b -DCMAKE_TOOLCHAIN_FILE=riscv.cmake && cmake --build b && {QEMU} b/edges"


@pytest.mark.needs("make", "cmake")
@pytest.mark.parametrize(
    "command",
    [
        "make run",
        "make run CXX=c++ CXXFLAGS=-std=c++20",
        "cmake -B b && cmake --build b && b/edges",
        f"{WITH_CXX} && cmake -B b && cmake --build b && b/edges",
        pytest.param("make run TC_PORT=riscv-virt", marks=on_qemu),
        pytest.param(CROSS_CMAKE, marks=on_qemu),
    ],
)
@pytest.mark.slow
def test_the_build_systems(tmp_path, command):
    for name in ("Makefile", "CMakeLists.txt", "riscv.cmake"):
        shutil.copy(EXAMPLES / name, tmp_path)
    write_app(tmp_path)
    (tmp_path / "app.yaml").rename(tmp_path / "edges.yaml")
    assert f"checksum {CHECKSUM}\n" in shell(command, tmp_path)


SAMPLE = """
#include <array>
namespace { int hidden(int x) { return x; } }
namespace dsp::fast { int inner(int x) { return x; } }
namespace std { template <> struct hash<int *> {}; }
using Word = unsigned;
template <typename T, int N = 4> struct Box : Base<T> { T get() const { return value; } T value; };
template <> struct Box<char> {};
class Filter final { static int made(int x); static constexpr int taps = 3; };
int Filter::made(int x) { return x; }
enum class Mode : char { fast, slow };
bool operator==(Filter a, Filter b) { return true; }
auto doubled(int x) noexcept -> int { static int calls = 0; return 2 * x + calls++; }
static int own(int x) { return x; }
constexpr int size = 3, other = 4;
static_assert(size == 3, "size");
const auto twice = [](int x) { return 2 * x; };
extern const int shared[] = {1, 2};
int counter;
extern "C" void kernel(const tc_call *call) {}
"""


def test_the_scan_of_the_text():
    assert cpp_definitions_in(SAMPLE) == {"dsp", "Box", "Filter", "Mode", "doubled", "shared", "kernel"}
    assert cpp_writable_variables_in(SAMPLE) == ["counter", "calls"]


@pytest.mark.parametrize(
    ("symbol", "name"),
    [
        ("count.0", "count"),
        ("_ZL5calls", "calls"),
        ("_Z3ownPK7tc_call", "own"),
        ("_ZN3dsp4fast5innerEi.part.0", "dsp::fast::inner"),
        ("_ZN12_GLOBAL__N_15tableE", "table"),
        ("_ZN3dspL5tableE", "dsp::table"),
        ("_ZZ3ownE5count", "own::count"),
        ("_ZZ7doublediE5calls", "doubled::calls"),
    ],
)
def test_symbols_are_shown_as_written(symbol, name):
    assert source_name(symbol) == name
