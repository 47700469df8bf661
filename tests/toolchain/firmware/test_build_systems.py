import shutil
from pathlib import Path

import numpy as np
import pytest
import references
from firmware import CASES, QEMU, RISCV, STORED, edit, on_qemu, shell, sizes_in, with_picolibc

EXAMPLES = Path(__file__).parents[3] / "examples"
SYSTEMS = [
    pytest.param("true", "make run", marks=pytest.mark.needs("make", "cc"), id="make"),
    pytest.param(
        "cmake -B build",
        "cmake --build build && build/edges",
        marks=pytest.mark.needs("cmake", "make", "cc"),
        id="cmake",
    ),
    pytest.param(
        "cmake -B build -G Ninja",
        "cmake --build build && build/edges",
        marks=pytest.mark.needs("cmake", "ninja", "cc"),
        id="ninja",
    ),
]


def checksum(shift=3):
    dx, dy = references.gradients(references.selftest_pattern(320 * 240).reshape(240, 320))
    return f"checksum {references.fnv1a(np.minimum(abs(dx) + abs(dy) >> shift, 255).astype(np.uint8).tobytes())}\n"


class Project:
    def __init__(self, folder, original=EXAMPLES):
        self.folder = folder / "label=linux" / "my project é"
        shutil.copytree(original, self.folder, ignore=shutil.ignore_patterns("build"))

    def shell(self, command, succeeds=True):
        return shell(command, self.folder, succeeds)

    def edit(self, name, old, new):
        edit(self.folder / name, old, new)

    def objects(self):
        return {path.name: path.stat().st_mtime_ns for path in self.folder.rglob("tc_*.o")}


@pytest.mark.parametrize(("configure", "build"), SYSTEMS)
@pytest.mark.slow
def test_changed_inputs_regenerate_and_nothing_else_does(tmp_path, configure, build):
    project = Project(tmp_path)
    assert checksum() in project.shell(f"{configure} && {build}")
    before = project.objects()
    (project.folder / "notes.txt").write_text("unrelated")
    assert "makespan" not in project.shell(build) and project.objects() == before

    project.edit("strength.c", ">> shift", ">> (shift + 1)")
    assert checksum(4) in project.shell(build)
    assert ["strength" in name for name, time in project.objects().items() if time != before[name]] == [True]

    (project.folder / "strength.c").rename(project.folder / "a new name.c")
    project.edit("edges.yaml", "strength.c", "a new name.c")
    project.edit("edges.yaml", "shift: 3", "shift: 1")
    assert checksum(2) in project.shell(build)

    project.edit("edges.yaml", "H: 240", "H: 2400")
    for _ in range(2):
        assert "misses the deadline of 33ms" in project.shell(build, succeeds=False)


@pytest.mark.needs("cmake", "make", "cc")
@pytest.mark.slow
def test_a_checked_in_mapping_needs_nothing_else(tmp_path):
    project = Project(tmp_path)
    project.shell("toolchain map edges.yaml --platform gml -o . && rm edges.yaml strength.c")
    project.edit("CMakeLists.txt", "APP edges.yaml PLATFORM riscv_virt", "MAPPING mapping.json CHECK_SIZES")
    assert checksum() in project.shell("cmake -B build && cmake --build build && build/edges")


@on_qemu
@pytest.mark.needs("cmake", "make")
@pytest.mark.parametrize("original", [EXAMPLES, STORED / "project"], ids=["examples", "as first released"])
@pytest.mark.parametrize(
    ("command", "image"),
    [
        ("make run TC_PORT=riscv-virt", "build/riscv-virt/edges"),
        (f"cmake -B b -DCMAKE_TOOLCHAIN_FILE=riscv.cmake && cmake --build b && {QEMU} b/edges", "b/edges"),
    ],
    ids=["make", "cmake"],
)
@pytest.mark.quick_cases(1)
def test_the_riscv_image_gives_the_checksum_from_overlays(tmp_path, original, command, image):
    project = Project(tmp_path, original)
    assert checksum() in project.shell(command)
    assert sizes_in(project.folder / image)[0][".tc_overlay_0"] > 500


@on_qemu
@pytest.mark.needs("cmake", "ninja")
@pytest.mark.slow
def test_overlays_with_a_prefix_and_link_time_optimisation_follow_an_edit(tmp_path):
    project = Project(tmp_path)
    project.edit("CMakeLists.txt", " MAIN", " MAIN PREFIX edges")
    project.edit("riscv.cmake", "-O2", "-O2 -flto")
    build = f"cmake --build b && {QEMU} b/edges"
    assert checksum() in project.shell(f"cmake -B b -G Ninja -DCMAKE_TOOLCHAIN_FILE=riscv.cmake && {build}")
    assert sizes_in(project.folder / "b/edges")[0][".edges_tc_overlay_0"] > 500
    project.edit("strength.c", ">> shift", ">> (shift + 1)")
    assert checksum(4) in project.shell(build)
    project.edit("strength.c", '"tc_kernel.h"', '"tc_kernel.h"\nstatic const int8_t big[20000] = {1};')
    project.edit("strength.c", "(shift + 1)", "(shift + big[x])")
    assert "outgrows" in project.shell(build, succeeds=False)


@pytest.mark.needs("make", "cc")
@pytest.mark.parametrize("folder", ["", "TC_DIR=../../label=linux/out"])
@pytest.mark.slow
def test_make_survives_cleaning_and_lost_files(tmp_path, folder):
    project = Project(tmp_path)
    built = project.folder / (folder.partition("=")[2] or "build/posix")
    project.edit("Makefile", "rm -rf build", "rm -rf $(TC_DIR)")
    for command in ("make clean run", "make -j4 clean run"):
        assert checksum() in project.shell(f"{command} {folder}")
    assert "makespan" not in project.shell(f"make run {folder}")
    for name in ("tc_runs.c", "tc_app.h"):
        (built / name).unlink()
        assert checksum() in project.shell(f"make run {folder}")
    project.edit("edges.yaml", "W: 320, H: 240", "W: 240, H: 320")  # tc_app.h changes, but not the runtime's C
    before = (built / "tc_runtime.o").stat().st_mtime_ns
    assert checksum() not in project.shell(f"make run {folder}")
    assert (built / "tc_runtime.o").stat().st_mtime_ns > before
    assert "makespan" not in project.shell(f"make clean {folder}") and not built.exists()


TWO_APPLICATIONS = {
    "main.c": """#include "first_app.h"
#include "second_app.h"
int main(void)
{
    *first_line(first_inputs, 0) = 3;
    *second_line(second_inputs, 0) = 4;
    first_run_all();
    second_run_all();
    return *(int16_t *)first_line(first_outputs, 0) != 48 || *(int16_t *)second_line(second_outputs, 0) != 2;
}
""",
    "Makefile": """TC_PLATFORM = platform.yaml
TC_APP = app.yaml
TC_DIR = build/first
TC_PREFIX = first
include $(shell toolchain integration make)
TC_APP = other.yaml
TC_DIR = build/second
TC_PREFIX = second
include $(shell toolchain integration make)
build/both: main.c $(first_OBJECTS) $(second_OBJECTS)
\t$(CC) $(first_CFLAGS) $(second_CFLAGS) $^ -pthread -o $@
""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.20)
project(both C)
execute_process(COMMAND toolchain integration cmake OUTPUT_VARIABLE plugin OUTPUT_STRIP_TRAILING_WHITESPACE)
include("${plugin}")
toolchain_add_app(first APP app.yaml PLATFORM platform.yaml PREFIX first CHECK_SIZES)
toolchain_add_app(second APP other.yaml PLATFORM platform.yaml PREFIX second CHECK_SIZES)
add_executable(both main.c)
target_link_libraries(both PRIVATE first second)
""",
}


@pytest.mark.needs("cmake", "make", "cc")
@pytest.mark.parametrize("command", ["make", "cmake -B build && cmake --build build"], ids=["make", "cmake"])
@pytest.mark.slow
def test_two_applications_in_one_build(tmp_path, command):
    project = Project(tmp_path, CASES / "two")
    for name, text in TWO_APPLICATIONS.items():
        (project.folder / name).write_text(text)
    assert project.shell(f"{command} && build/both && echo right").endswith("right\n")


@on_qemu
@with_picolibc
@pytest.mark.needs("cmake", "make", "cc")
@pytest.mark.parametrize(
    "command",
    [
        "make run",
        "make run TC_PORT=riscv-virt",
        "cmake -B b && cmake --build b && b/edges",
        f"cmake -B b -DCMAKE_TOOLCHAIN_FILE=riscv.cmake && cmake --build b && {QEMU} b/edges",
    ],
    ids=["make", "make for qemu", "cmake", "cmake for qemu"],
)
@pytest.mark.quick_cases(2)
def test_a_kernels_dependencies_reach_every_build(tmp_path, command):
    project = Project(tmp_path)
    vendor = project.folder / "vendor's #1"
    vendor.mkdir()
    (vendor / "more.h").write_text("int more(int shift);\n")
    (vendor / "more.c").write_text("int more(int shift) { return shift + 1; }\n")
    project.shell(f"cd vendor* && cc -c more.c && ar rc host.a more.o && {RISCV} -c more.c && ar rc rv.a more.o")
    keys = f"""include_dirs: "{vendor.name}"
    defines: {{LESS: 9.0f}}
    libraries: {{posix: "{vendor.name}/host.a", riscv-virt: "{vendor.name}/rv.a"}}
    code: 6 KiB"""
    project.edit("edges.yaml", "code: 200 B", keys)
    project.edit("strength.c", '"tc_kernel.h"', '"tc_kernel.h"\n#include <math.h>\n#include <more.h>')
    project.edit("strength.c", "tc_arg(call, 0)", "more((int)sqrtf(LESS * tc_arg(call, 0) / 3))")
    assert checksum(4) in project.shell(command)
