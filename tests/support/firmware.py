"""Building firmware in tests: through the tool, or with a compiler alone as a user would."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile

from toolchain import load_app, load_platform, map_app
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.building.build import compile_firmware, link_firmware
from toolchain.firmware.emitting.naming import Naming
from toolchain.firmware.emitting.sources import make_firmware
from toolchain.firmware.running.execution import Feed, run_on

CASES = Path(__file__).parents[1] / "toolchain" / "firmware" / "cases"
BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
FILTER_CHAIN = BENCHMARKS / "apps" / "filter_chain.yaml"
GML_LINKED = BENCHMARKS / "platforms" / "gml_linked.yaml"
STORED = Path(__file__).parents[1] / "toolchain" / "stored" / "1"
# The descriptions of version 1, in which each core has a small memory of its own.
EARLIER_GAP8, EARLIER_RP2350, EARLIER_EPIPHANY3 = (
    STORED.parent / "earlier_chips" / f"{name}.yaml" for name in ("gap8", "rp2350", "epiphany3")
)
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
RISCV = (
    "riscv64-unknown-elf-gcc -O2 -march=rv32im -misa-spec=2.2 -mabi=ilp32 -mcmodel=medany -msmall-data-limit=0 "
    "-ffreestanding -fno-strict-aliasing"
)
SECTIONS = "-ffunction-sections -fdata-sections"
SMALL = {"local_laplacian": {"K": 4, "W": 200, "H": 48}, "camera": {"W": 160, "H": 120}}  # params, by application
# Their sizes of code are Arm's, so only an image from their own port can be held to them.
ARM_PLATFORMS = ["cortex_m33", "cortex_m33_dual", "cortex_m55", "rp2350_arm"]
LINK = "-nostdlib -Wl,--gc-sections -T src/tc_blocks.ld -T src/tc_port.ld -lgcc -o fw.elf"
QEMU = (
    "timeout 120 qemu-system-riscv32 -machine virt -smp 16 -bios none -nic none -display none -monitor none "
    "-serial stdio -kernel"
)
PLAIN_LINKS = {
    "objects": f"{RISCV} {SECTIONS} -c src/*.c && {RISCV} tc_*.o {LINK}",
    "one command": f"{RISCV} {SECTIONS} src/*.c {LINK}",
    "no sections": f"{RISCV} src/*.c {LINK}",
    "lto": f"{RISCV} {SECTIONS} -flto src/*.c {LINK}",
    "lto objects": f"{RISCV} {SECTIONS} -flto -c src/*.c && {RISCV} {SECTIONS} -flto tc_*.o {LINK}",
}
on_qemu = pytest.mark.needs("riscv64-unknown-elf-gcc", "qemu-system-riscv32")
on_verilator = pytest.mark.needs("riscv64-unknown-elf-gcc", "verilator", "make", "g++")
on_rp2350js = pytest.mark.needs("riscv64-unknown-elf-gcc", "node", "npm:rp2350js")
on_arm_qemu = pytest.mark.needs("arm-none-eabi-gcc", "qemu-system-arm")
on_arm_rp2350js = pytest.mark.needs("arm-none-eabi-gcc", "node", "npm:rp2350js")
with_riscv_gcc = pytest.mark.needs("riscv64-unknown-elf-gcc")
# No package has GVSoC, so these tests are skipped even where all others must run.
on_gvsoc = pytest.mark.skipif(
    not (shutil.which("gvsoc") and shutil.which("riscv64-unknown-elf-gcc")),
    reason="not installed: gvsoc or riscv64-unknown-elf-gcc",
)
with_picolibc = pytest.mark.needs("/usr/lib/picolibc/riscv64-unknown-elf")


def shell(command, folder, succeeds=True):
    """Run a shell command with this Python's `toolchain` on the path."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (done.returncode == 0) == succeeds, done.stdout + done.stderr
    return done.stdout + done.stderr


def copy_case(name, folder):
    shutil.copytree(CASES / name, folder, dirs_exist_ok=True)


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def mapped(folder, app="app.yaml", platform=None, params=None, costs=None, **options):
    """Map an application on the folder's own platform, unless one is named."""
    chosen = load_platform(platform or folder / "platform.yaml")
    return map_app(load_app(folder / app, params, costs=costs), chosen, preset="fast", **options)


def plan_of(mapping):
    return mapping._result.outcome.plan


def self_test(mapping, port="posix", flags=STRICT):
    with tempfile.TemporaryDirectory() as folder:
        return run_on(plan_of(mapping), load_port(port), Feed(None, rounds=1), Path(folder), flags)


def image_of(mapping, port_name, folder, flags=()):
    port = load_port(port_name)
    return link_firmware(compile_firmware(make_firmware(plan_of(mapping), port, Naming()), port, folder, flags))


def riscv_image(mapping, folder, flags=()):
    return image_of(mapping, "riscv-virt", folder, flags)


def sizes_in(image):
    """Return the bytes of an image, by section and by symbol."""
    with open(image, "rb") as file:
        elf = ELFFile(file)
        sections = {section.name: section.data_size for section in elf.iter_sections()}
        symbols = {symbol.name: symbol["st_size"] for symbol in elf.get_section_by_name(".symtab").iter_symbols()}
    return sections, symbols


def kernel_app(folder, body, before="", width=61, lines=9, **keys):
    """Write an application with the one kernel `own`, whose C has `src`, `dst` and `width` ready."""
    source = f"""#include "tc_kernel.h"
{before}
void own(const tc_call *call)
{{
    const uint8_t *src = tc_in(call, 0, 0);
    uint8_t *dst = tc_out(call, 0, 0);
    int32_t width = tc_out_width(call, 0);
    (void)src, (void)dst, (void)width;
    {body}
}}
"""
    (folder / "own.c").write_text(source)
    kernel = {"source": "own.c", "in": {"src": "u8"}, "out": {"dst": "u8"}, "code": 400, "cycles": 8} | keys
    return {
        "version": 1,
        "params": {"W": width},
        "kernels": {"own": kernel},
        "inputs": {"image": {"type": "u8", "width": "W", "lines": lines}},
        "nodes": [{"name": "result", "kernel": "own", "in": "image"}],
        "outputs": ["result"],
    }
