import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import references

on_qemu = pytest.mark.needs("riscv64-unknown-elf-gcc", "qemu-system-riscv32")
QEMU = "qemu-system-riscv32 -machine virt -smp 8 -bios none -nic none -display none -monitor none -serial stdio -kernel"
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
    def __init__(self, folder):
        self.folder = folder / "my project é"
        shutil.copytree(Path(__file__).parents[3] / "examples", self.folder, ignore=shutil.ignore_patterns("build"))

    def shell(self, command, succeeds=True):
        environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            command,
            shell=True,
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
        return done.stdout + done.stderr

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def objects(self):
        return {path.name: path.stat().st_mtime_ns for path in self.folder.rglob("tc_*.o")}


@pytest.mark.parametrize(("configure", "build"), SYSTEMS)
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
def test_a_checked_in_mapping_needs_nothing_else(tmp_path):
    project = Project(tmp_path)
    project.shell("toolchain map edges.yaml --platform gml -o . && rm edges.yaml strength.c")
    project.edit("CMakeLists.txt", "APP edges.yaml PLATFORM riscv_virt", "MAPPING mapping.json CHECK_SIZES")
    assert checksum() in project.shell("cmake -B build && cmake --build build && build/edges")


@on_qemu
@pytest.mark.needs("cmake", "make")
@pytest.mark.parametrize(
    "command",
    [
        "make run TC_PORT=riscv-virt",
        f"cmake -B build -DCMAKE_TOOLCHAIN_FILE=riscv.cmake && cmake --build build && {QEMU} build/edges",
    ],
)
def test_the_riscv_image_gives_the_checksum_on_qemu(tmp_path, command):
    assert checksum() in Project(tmp_path).shell(command)
