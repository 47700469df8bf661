import numpy as np
import pytest
from firmware import on_qemu, plan_of
from random_apps import load

from toolchain import MappingError, load_mapping, map_app, run_firmware

TABLE_BYTES = 256
LINES = 4


def lookup_on(folder, flash, in_place=False):
    """Map a lookup in which only the table's transfer, the program's and the kernel take any time worth counting."""
    app = {
        "version": 1,
        "inputs": {"image": {"type": "u8", "width": 8, "lines": LINES}},
        "constants": {
            "table": {"type": "u8", "width": TABLE_BYTES, "lines": 1, "formula": "255 - x", "in_place": in_place}
        },
        "nodes": [{"name": "result", "kernel": "lookup", "in": ["image", "table"]}],
        "outputs": ["result"],
    }
    platform = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"program_memory": "16 KiB", "data_memory": "8 KiB"}],
        "external_memory": {"size": "64 KiB", "bandwidth": 1024},
    }
    return map_app(*load(folder, app, platform | ({"flash": flash} if flash else {})), objective="cut")


def test_programs_and_constants_move_to_the_flash_and_take_its_time(tmp_path):
    plain = lookup_on(tmp_path, None).summary()
    slow, slower = (
        lookup_on(tmp_path, {"size": "64 KiB", "bandwidth": rate, "latency": 300}).summary() for rate in (1, 0.5)
    )
    fetched = TABLE_BYTES + plain["transfer_bytes"]["program"]
    assert slow["flash"]["busy_cycles"] == fetched == slower["makespan_cycles"] - slow["makespan_cycles"]
    assert slow["makespan_cycles"] - plain["makespan_cycles"] == pytest.approx(fetched + 2 * 300, abs=60)
    assert (
        slow["flash"]["bytes"] == fetched + 2688 == plain["external_memory"]["bytes"] - slow["external_memory"]["bytes"]
    )
    assert slow["transfer_bytes"] == plain["transfer_bytes"] and plain["flash"] is None
    assert slow["estimated_cycles"] == pytest.approx(slow["makespan_cycles"], rel=0.05)
    assert slow["lower_bounds"]["traffic"] == TABLE_BYTES


@pytest.mark.needs("cc")
@pytest.mark.parametrize("port", ["posix", pytest.param("riscv-virt", marks=on_qemu)])
def test_a_table_in_place_takes_no_room_and_no_transfer(tmp_path, port):
    flash = {"size": "64 KiB", "bandwidth": 1, "mapped": True}
    copied = lookup_on(tmp_path, flash).summary()
    lookup_on(tmp_path, flash, in_place=True).save(tmp_path / "mapping.json")
    mapping = load_mapping(tmp_path)
    summary = mapping.summary()
    transfer_record = 52
    assert copied["ram_bytes"] - summary["ram_bytes"] == TABLE_BYTES + transfer_record
    assert copied["transfer_bytes"]["io"] - summary["transfer_bytes"]["io"] == TABLE_BYTES
    assert summary["lower_bounds"]["work"] - copied["lower_bounds"]["work"] == LINES * TABLE_BYTES
    done = run_firmware(mapping, {"image": bytes(range(32))}, port=port)
    assert np.frombuffer(done.outputs["result"], np.uint8).tolist() == [255 - value for value in range(32)]
    assert done.transfer_bytes == summary["transfer_bytes"]


def test_without_a_mapped_flash_the_table_is_copied_all_the_same(tmp_path):
    mapping = lookup_on(tmp_path, {"size": "64 KiB", "bandwidth": 1}, in_place=True)
    assert not any(buffer.is_in_place for buffer in plan_of(mapping).blocks[0].buffers.values())


def test_a_flash_that_is_too_small_gets_a_true_remedy(tmp_path):
    with pytest.raises(MappingError, match=r"(?s)B of flash.*'table' 256 B.*give the platform 3.75 KiB of flash"):
        lookup_on(tmp_path, {"size": "2 KiB", "bandwidth": 1})
    assert lookup_on(tmp_path, {"size": "3.75 KiB", "bandwidth": 1}).summary()["flash"]["bytes"] > 3 * 1024


@pytest.mark.parametrize("cores", [2, 4, 8])
def test_the_estimate_queues_cores_that_load_at_once(tmp_path, cores):
    """Each core has a table and a program to fetch before it can start, so the last one waits for all the others."""
    names = [f"result_{core}" for core in range(cores)]
    table = {"type": "u8", "width": TABLE_BYTES, "lines": 1}
    app = {
        "version": 1,
        "inputs": {"image": {"type": "u8", "width": 256, "lines": 16}},
        "constants": {f"{name}_table": table | {"formula": f"x // {index + 1}"} for index, name in enumerate(names)},
        "nodes": [{"name": name, "kernel": "lookup", "in": ["image", f"{name}_table"]} for name in names],
        "outputs": names,
    }
    platform = {
        "version": 1,
        "clock": "100 MHz",
        "cores": [{"count": cores, "program_memory": "16 KiB", "data_memory": "8 KiB"}],
        "external_memory": {"size": "64 KiB", "bandwidth": 1024},
        "flash": {"size": "64 KiB", "bandwidth": 0.25},
    }
    summary = map_app(*load(tmp_path, app, platform), preset="fast").summary()
    assert summary["estimated_cycles"] == pytest.approx(summary["makespan_cycles"], rel=0.02)
