"""The figures of docs/benchmarks.md for the streaming, recurrent and larger networks that teams ship.

    python benchmarks/shipped_networks.py FOLDER

It maps each .tflite file in the folder, and stops if a firmware's output differs from TensorFlow Lite Micro's. Run it
on an otherwise idle computer. It needs the `test` extra, `arm-none-eabi-gcc` and `qemu-system-arm`.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import TOOLCHAIN, measure
from tables import print_header, print_row

from toolchain import load_mapping
from toolchain.formats.tflite.network import read_network

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from oracle import (
    ARENA_BYTES,
    assert_runs_as_the_oracle,
    assert_runs_as_the_oracle_before_and_after_a_reset,
    map_network,
)

WITH_STATE = {"UNIDIRECTIONAL_SEQUENCE_LSTM", "SVDF", "VAR_HANDLE"}
PRINT_ARENA = f"""
import sys
from tflite_micro.python.tflite_micro import runtime
runtime.Interpreter.from_file(sys.argv[1], arena_size={ARENA_BYTES}).print_allocations()
"""


def checked_run(path, mapping, port):
    """Compare a mapping's firmware with the oracle, and return its run on one frame."""
    if WITH_STATE & {layer.operator for layer in read_network(path).layers}:
        assert_runs_as_the_oracle_before_and_after_a_reset(path, mapping, port=port)
    return assert_runs_as_the_oracle(path, mapping, port=port)


def arena_bytes(path):
    """Return the part of TFLM's arena that holds activations, and all of it. Its C code prints them."""
    printed = subprocess.run([sys.executable, "-c", PRINT_ARENA, path], capture_output=True, text=True, check=True)
    return [int(re.search(rf"Arena allocation {part} (\d+)", printed.stderr)[1]) for part in ("head", "total")]


def on_gml(paths):
    print_header("network", "`map`, s", "`map`, MiB", "`gml`, ms")
    # All are measured before any is opened here, since a child's peak of memory starts at its parent's.
    with tempfile.TemporaryDirectory() as folder:
        taken = {path: measure(*TOOLCHAIN, "map", path, "-p", "gml", "-o", Path(folder, path.stem)) for path in paths}
        for path, (_, seconds, mebibytes) in taken.items():
            mapping = load_mapping(Path(folder, path.stem))
            checked_run(path, mapping, "posix")
            print_row(f"`{path.stem}`", f"{seconds:.1f}", mebibytes, f"{mapping.summary()['makespan_ms']:.3g}")


def on_cortex_m55(paths):
    titles = "instructions", "prediction", "`ram_bytes`", "the least", "its time", "TFLM's activations", "its arena"
    print_header("network", *titles)
    for path in paths:
        quickest, smallest = (
            map_network(path, "cortex_m55", preset="default", objective=goal) for goal in ("makespan", "memory")
        )
        count = checked_run(path, quickest, "cortex_m55").measured_cycles
        least_count = checked_run(path, smallest, "cortex_m55").measured_cycles
        ram = [f"{mapping.summary()['ram_bytes']:,}" for mapping in (quickest, smallest)]
        error = f"{quickest.makespan_cycles / count - 1:+.1%}"
        arena = [f"{size:,}" for size in arena_bytes(path)]
        print_row(f"`{path.stem}`", f"{count:,}", error, *ram, f"{least_count / count:.1f}×", *arena)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    networks = sorted(parser.parse_args().folder.glob("*.tflite"))
    on_gml(networks)
    on_cortex_m55(networks)
