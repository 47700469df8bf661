"""The sizes that the plan counts with are those of the C."""

import re
import subprocess

import pytest
from firmware import RISCV, SECTIONS, edit, on_qemu, riscv_image, sizes_in

from toolchain import emit_firmware, load_app, load_platform, map_app
from toolchain.schedule.costs import model
from toolchain.schedule.records import RECORDS

COMPILERS = [pytest.param("cc", marks=pytest.mark.needs("cc")), pytest.param(RISCV, marks=on_qemu)]
STRUCTS = [record.c_type for record in RECORDS if record.c_type.isidentifier()]


@pytest.fixture(scope="module")
def mapping():
    return map_app(load_app("tutorial", {"W": 32, "H": 8}), load_platform("riscv_virt"), preset="fast")


def errors(compiler, folder):
    command = f"{compiler} -std=c99 -fsyntax-only tc_runs.c"
    return subprocess.run(command, shell=True, cwd=folder, capture_output=True, text=True).stderr


@pytest.mark.parametrize("compiler", COMPILERS, ids=["host", "RV32"])
def test_a_struct_that_grows_does_not_compile(mapping, tmp_path, compiler):
    emit_firmware(mapping, tmp_path, port="riscv-virt")
    assert errors(compiler, tmp_path) == ""
    for struct in STRUCTS:
        end = "    uint32_t wait_count;\n};" if struct == "tc_run" else f"}} {struct};"
        [header] = [path for path in tmp_path.glob("*.h") if end in path.read_text()]
        before = header.read_text()
        edit(header, end, f"    void *more;\n{end}")
        assert re.search(r"size_\d+_is_as_planned.* is negative", errors(compiler, tmp_path)), struct
        header.write_text(before)


@pytest.mark.needs("cc")
def test_a_field_that_is_too_narrow_does_not_compile(mapping, tmp_path):
    emit_firmware(mapping, tmp_path)
    edit(tmp_path / "tc_runtime.h", "uint32_t held; ", "uint16_t held, gap;")
    assert "field_0_is_wide_enough" in errors("cc", tmp_path)


@on_qemu
def test_the_code_of_every_tick_has_about_the_size_that_the_cache_is_charged_with(mapping, tmp_path):
    _, symbols = sizes_in(riscv_image(mapping, tmp_path, SECTIONS.split()))
    hot = sum(symbols[name] for name in ("tc_next_firing", "tc_transfer_turn", "tc_next_busy_tick"))
    assert hot == pytest.approx(model._HOT_RUNTIME_BYTES, rel=0.15)
