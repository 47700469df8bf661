"""Run a mapping's firmware, and check all that the tool has predicted about it."""

import tempfile
from pathlib import Path

import numpy as np
import random_streams
import random_tiles
from firmware import STRICT, plan_of
from random_apps import load

from toolchain import load_mapping
from toolchain.api.firmware import run_plan
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.emitting.arrays import written_arrays
from toolchain.firmware.emitting.stores import stores_of

UNDEFINED = [*STRICT, "-O0", "-fsanitize=undefined", "-fno-sanitize-recover=all"]
FRAMES = 6


def assert_fits(mapping):
    """Check the report's figures, and the arrays that the firmware really has."""
    assert [row for row in mapping.summary()["memories"] if row["bytes"] > row["limit"]] == []
    plan = plan_of(mapping)
    for memory in plan.machine.shared_memories:
        arrays = [array for array in (*written_arrays(plan), *stores_of(plan).constants) if array.memory == memory]
        assert sum(array.size for array in arrays if array.size > 1) <= plan.bytes_in(memory) <= memory.size


def outputs_of(mapping, folder, inputs, port="posix", flags=None):
    """Store a mapping, run it on each input's frames, and check all that is counted. Return the outputs by name."""
    mapping.save(folder / "mapping.json")
    stored = load_mapping(folder)
    summary = stored.summary()
    assert summary == mapping.summary()
    assert summary["lower_bound_cycles"] <= summary["makespan_cycles"]
    assert_fits(stored)
    streams = plan_of(stored).app.input_streams
    frames = [
        np.frombuffer(own, np.uint8).reshape(-1, stream.frame_bytes)
        for own, stream in zip(inputs, streams, strict=True)
    ]
    by_frame = [[frame.tobytes() for frame in own] for own in zip(*frames, strict=True)]
    with tempfile.TemporaryDirectory() as scratch:
        flags = flags or (UNDEFINED if port == "posix" else STRICT)
        ran = run_plan(plan_of(stored), load_port(port), by_frame, Path(scratch), flags, False)
        if port == "posix":
            assert ran.link_bytes == [link["bytes"] * ran.rounds for link in summary["links"]]
        assert ran.transfer_bytes == {kind: size * ran.rounds for kind, size in summary["transfer_bytes"].items()}
        return {name: path.read_bytes() for name, path in ran.files.items()}


def check_streams(folder, seed, chip, mapped, least_nodes=1, **how):
    """Run a random graph with views, delays and whole ports, or else one with tiles, against its interpreter."""
    maker, dtype = (random_streams, np.int16) if seed % 3 else (random_tiles, np.uint16)
    tree = (
        random_streams.random_streams(seed, least_nodes + seed % 11)
        if seed % 3
        else random_tiles.random_tiles(seed, least_nodes + seed % 7)
    )
    shape = tree["inputs"]["input"]
    frames = np.random.default_rng(seed).integers(2**16, size=(FRAMES, shape["lines"], shape["width"])).astype(dtype)
    expected = {name: output.tobytes() for name, output in maker.interpret(tree, frames).items()}
    mapping = mapped(*load(folder, tree, chip))
    assert outputs_of(mapping, folder, [frames.tobytes()], **how) == expected
    return mapping
