"""The firmware counts the transfers that it starts, and not those that were planned."""

import re

import pytest
from firmware import plan_of

from toolchain import load_app, load_platform, map_app
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.emitting.naming import Naming
from toolchain.firmware.emitting.sources import make_firmware
from toolchain.firmware.running.execution import Feed, build_for, gather, launch

pytestmark = pytest.mark.needs("cc")

STARTING_LINE = re.compile(rb"^ +TC_COUNTED\(tc_dma_count, tc_dma_start\(.*\n", re.MULTILINE)


def counted_with(folder, name, change):
    """Return the bytes of lines that the changed firmware counts, and those that are simulated.

    Tiles straddle bursts.
    """
    app = load_app("harris", {"W": 333, "H": 20})
    mapping = map_app(app, load_platform("gap8"), preset="fast", partition=range(len(app.nodes)))
    plan = plan_of(mapping)
    port = load_port("posix")
    firmware = make_firmware(plan, port, Naming())
    changed = change(firmware.files[name])
    assert changed != firmware.files[name] and any(block.tiles > 1 for block in plan.blocks)
    feed = Feed(None, rounds=1)
    image = build_for(feed, firmware._replace(files=firmware.files | {name: changed}), port, folder, ["-O0"])
    figures = gather(plan, feed, launch(plan, port, image), folder).transfer_bytes, mapping.summary()["transfer_bytes"]
    return [[moved["streams"], moved["io"]] for moved in figures]


@pytest.mark.parametrize("times", [0, 2])
def test_a_transfer_that_is_doubled_or_left_out_is_noticed(tmp_path, times):
    counted, simulated = counted_with(
        tmp_path, "tc_runtime.c", lambda c: STARTING_LINE.sub(lambda line: line[0] * times, c)
    )
    assert counted == [times * size for size in simulated] and min(simulated) > 0


def test_a_port_may_start_its_transfers_with_a_macro(tmp_path):
    macro = b"#ifndef _POSIX_C_SOURCE\n#define tc_dma_start(...) tc_dma_start(__VA_ARGS__)\n#endif\n"
    counted, simulated = counted_with(tmp_path, "tc_port.h", lambda header: header + macro)
    assert counted == simulated
