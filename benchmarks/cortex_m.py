"""The figures of docs/benchmarks.md for Cortex-M. QEMU counts instructions, not cycles.

    python benchmarks/cortex_m.py networks FOLDER
    python benchmarks/cortex_m.py images
    python benchmarks/cortex_m.py kernels APP

`networks` counts each network of results/cmsis_nn.csv whose .tflite file is in the folder, beside the count that is
recorded there for CMSIS-NN. `images` counts the shipped applications with and without variants. `kernels` shares an
application's count out by kernel. They need the `test` extra, `arm-none-eabi-gcc` and `qemu-system-arm`.
"""

import argparse
import csv
import sys
from collections import Counter
from pathlib import Path

from tables import print_header, print_row

from toolchain import load_app, load_platform, map_app
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import profile

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from firmware import plan_of, self_test
from oracle import assert_runs_as_the_oracle

RECORDED = Path(__file__).parent / "results" / "cmsis_nn.csv"
CORES = {"cortex_m33": "M33", "cortex_m55": "M55"}
PICTURE = {"W": 320, "H": 240}
APPS = {"harris": PICTURE, "local_laplacian": PICTURE, "camera": PICTURE, "filter_bank": {}}


def mapped(app, core, params=None, **options):
    return map_app(load_app(app, params), load_platform(core), **options)


def error_of(mapping, count):
    return f"{mapping.makespan_cycles / count - 1:+.1%}"


def networks(folder):
    """Print our count beside CMSIS-NN's. Stop if an output differs from TensorFlow Lite Micro's."""
    print_header("network", "core", "ours", "CMSIS-NN", "ratio", "to its best build", "prediction")
    with RECORDED.open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        path = Path(folder) / f"{row['network']}.tflite"
        if not path.is_file():
            print(f"{path} is missing", file=sys.stderr)
            continue
        core = row["platform"]
        mapping = mapped(path, core)
        ours = assert_runs_as_the_oracle(path, mapping, port=core).measured_cycles
        theirs = int(row["instructions"])
        to_best = f"{ours / int(row['best_instructions']):.2f}" if row["best_instructions"] else ""
        figures = f"{ours:,}", f"{theirs:,}", f"{ours / theirs:.2f}", to_best, error_of(mapping, ours)
        print_row(f"`{row['network']}`", CORES[core], *figures)


def images(_):
    """Print the counts with and without variants. Stop if their outputs differ."""
    print_header("application", "core", "with variants", "plain", "ratio", "prediction", "that of the plain")
    for app, params in APPS.items():
        for core, label in CORES.items():
            quick, plain = (mapped(app, core, params, variants=variants) for variants in (True, False))
            ours, plainly = (self_test(mapping, core, flags=[]) for mapping in (quick, plain))
            assert ours.checksum == plainly.checksum
            counts = f"{ours.cycles:,}", f"{plainly.cycles:,}", f"{ours.cycles / plainly.cycles:.2f}"
            print_row(f"`{app}`", label, *counts, error_of(quick, ours.cycles), error_of(plain, plainly.cycles))


def kernels(app):
    print_header("core", "kernel", "instructions", "share")
    for core, label in CORES.items():
        mapping = mapped(app, core, APPS.get(app))
        plan = plan_of(mapping)
        counts = Counter()
        for node, count in profile(plan, load_port(core)).nodes.items():
            counts[plan.app.nodes[node].kernel.name] += count
        total = self_test(mapping, core, flags=[]).cycles
        counts["the runtime and its copies"] = total - counts.total()
        for name, count in counts.most_common():
            print_row(label, name, f"{count:,}", f"{count / total:.1%}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (networks, images, kernels)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("subject", nargs="?", default=".")
    arguments = parser.parse_args()
    studies[arguments.study](arguments.subject)
