"""The figures of docs/benchmarks.md for shared memories, several levels and limits on the RAM.

    python benchmarks/real_chips.py FOLDER [--cluster PLATFORM] [--psram PLATFORM]

The folder holds ad01, kws, person_detect, resnet8 and vww96 as .tflite files. It stops if a firmware's output differs
from TensorFlow Lite Micro's. Run it on an otherwise idle computer. It needs the `test` extra.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import TOOLCHAIN, measure
from network_results import mapped
from tables import print_header, print_row

from toolchain import load_mapping
from toolchain.report.text import leading_bound

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from oracle import assert_runs_as_the_oracle

SUPPORT = Path(__file__).parents[1] / "tests" / "support"
SAVE_MOBILENET = (
    "import mobilenet, pathlib, sys; mobilenet.mobilenet_v1().save(pathlib.Path(sys.argv[1]), 'mobilenet_v1.tflite')"
)
RAM_LIMIT = "24 KiB"
RAM_JOBS = (  # each is a platform, and whether variants are allowed
    ("cortex_m33", False),
    ("cortex_m55", True),
    ("cortex_m33", True),
    ("rp2350", False),
    ("rp2350_arm", True),
)


def against_the_bounds(folder, cluster, psram):
    print_header("job", "platform", "ms", "÷ bound", "set by", "`map`, s", "`map`, MiB")
    with tempfile.TemporaryDirectory() as scratch:
        # Nothing large is opened here until all is measured, since a child's peak of memory starts at its parent's.
        subprocess.run([sys.executable, "-c", SAVE_MOBILENET, scratch], cwd=SUPPORT, check=True)
        jobs = [
            *((folder / f"{name}.tflite", (), cluster) for name in ("kws", "vww96", "person_detect")),
            (Path(scratch, "mobilenet_v1.tflite"), (), cluster),
            (folder / "ad01.tflite", (), "gml"),
            (Path("harris"), ("W=640", "H=480"), psram),
            (Path("local_laplacian"), ("K=4", "W=320", "H=240"), psram),
        ]
        taken = [
            measure(
                *TOOLCHAIN, "map", app, *(f"-D{own}" for own in params), "-p", platform, "-o", Path(scratch, app.stem)
            )
            for app, params, platform in jobs
        ]
        for (app, params, _), (_, seconds, mebibytes) in zip(jobs, taken, strict=True):
            mapping = load_mapping(Path(scratch, app.stem))
            if app.suffix:
                assert_runs_as_the_oracle(app, mapping)
            summary = mapping.summary()
            ratio = summary["makespan_cycles"] / summary["lower_bound_cycles"]
            cells = f"{summary['makespan_ms']:.4g}", f"{ratio:.2f}", leading_bound(summary), f"{seconds:.1f}"
            print_row(" ".join([f"`{app.stem}`", *params]), f"`{summary['platform']}`", *cells, mebibytes)


def within_ram(path):
    print_header("platform", "kernels", "`ram_bytes` without a limit", f"within {RAM_LIMIT}", "time, against that")
    for platform, variants in RAM_JOBS:
        quickest = mapped(path, platform, cores=1, variants=variants)
        limited = mapped(path, platform, cores=1, variants=variants, ram=RAM_LIMIT)
        assert_runs_as_the_oracle(path, limited)
        sizes = [f"{mapping.summary()['ram_bytes']:,}" for mapping in (quickest, limited)]
        slower = limited.makespan_cycles / quickest.makespan_cycles - 1
        print_row(f"`{platform}`", "variants" if variants else "plain", *sizes, f"{slower:+.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cluster", default="gap8")
    parser.add_argument("--psram", default="rp2350_psram")
    arguments = parser.parse_args()
    against_the_bounds(arguments.folder, arguments.cluster, arguments.psram)
    within_ram(arguments.folder / "resnet8.tflite")
