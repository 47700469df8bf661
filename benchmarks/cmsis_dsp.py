"""Count the instructions of `fir`, `fft` and `ifft` on QEMU, and compare them with CMSIS-DSP's.

    python benchmarks/cmsis_dsp.py [--all]

CMSIS-DSP's counts are in results/cmsis_dsp.csv; docs/benchmarks.md says how they were made. A count is that of one call
of the kernel. It needs `arm-none-eabi-gcc` and `qemu-system-arm`.
"""

import argparse
import csv
import itertools
import statistics
import tempfile
from pathlib import Path

import yaml
from tables import print_header, print_row

from toolchain import load_app
from toolchain.apps.variants import with_variants
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import profile
from toolchain.firmware.running.bench import bench_on, node_by_node

RESULTS = Path(__file__).parent / "results" / "cmsis_dsp.csv"
BUILDS = ("gcc_O2", "gcc_Ofast", "clang_Ofast")
LINES = 8


def application(cases):
    """Return an application with a node for each case, which has the case's place as its name."""
    inputs, constants, nodes = {}, {}, []
    for number, case in enumerate(cases):
        samples, taps = int(case["samples"]), int(case["taps"])
        shapes = {"fir": ("i16", samples), "fft": ("f32", samples), "ifft": ("f32x2", samples // 2 + 1)}
        element, width = shapes[case["kernel"]]
        inputs[f"in{number}"] = {"type": element, "width": width, "lines": LINES}
        node = {"name": str(number), "kernel": case["kernel"], "in": [f"in{number}"]}
        if taps:
            constants[f"taps{number}"] = {"type": "i16", "width": taps, "lines": 1, "formula": "x"}
            node |= {"in": [f"in{number}", f"taps{number}"], "args": {"decimation": int(case["decimation"])}}
        nodes.append(node)
    tree = {
        "version": 1,
        "inputs": inputs,
        "constants": constants,
        "nodes": nodes,
        "outputs": [node["name"] for node in nodes],
    }
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "app.yaml").write_text(yaml.safe_dump(tree))
        return load_app(Path(folder) / "app.yaml")._file.app


def our_counts(cases, core):
    """Return the instructions of each case, with the last variant that the core can run, which is the widest."""
    port = load_port(core)
    app = application(cases)
    chosen = {
        number: own for number, node in enumerate(app.nodes) for own in node.kernel.variants if own.isa in port.isas
    }
    app = with_variants(app, chosen)
    counts = profile(node_by_node(app, bench=bench_on(port.chip)), port).nodes
    by_name = {node.name: counts[number] / node.firings for number, node in enumerate(app.nodes)}
    return [by_name[str(number)] for number in range(len(cases))]


def main(shows_all):
    with RESULTS.open() as file:
        rows = list(csv.DictReader(file))
    print_header(
        "against", "core", "sizes", "same flags: mean", "worst", "its best build: mean", "worst", text_columns=2
    )
    for (core, title), group in itertools.groupby(rows, lambda row: (row["core"], row["function"])):
        cases = list(group)
        ours = our_counts(cases, core)
        same_build = [count / int(case[BUILDS[0]]) for count, case in zip(ours, cases, strict=True)]
        best = [count / min(int(case[build]) for build in BUILDS) for count, case in zip(ours, cases, strict=True)]
        figures = [
            f"{figure(ratios):.2f}" for ratios in (same_build, best) for figure in (statistics.geometric_mean, max)
        ]
        print_row(f"`{title}`", f"`{core}`", len(cases), *figures)
        for case, count, ratio in zip(cases, ours, best, strict=True) if shows_all else ():
            print(*case.values(), f"ours {count:.0f}, {ratio:.2f} of the best")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="Also print each size.")
    main(parser.parse_args().all)
