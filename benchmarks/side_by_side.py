"""This checkout against an earlier one, in turns on the same computer. Run it when nothing else does.

Make the other checkout with `git worktree add ../earlier 636c1bb`. Every time is that of a whole process.
"""

import argparse
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median

from measure import TOOLCHAIN, Measured, measure
from partition_runs import EVERY_K, NODES, graph_file
from tables import print_header, print_row

THIS_CHECKOUT = Path(__file__).resolve().parents[1]
MAP = ("map", "local_laplacian", "--platform", "gml", "--json")
SEEDS = range(5)
MEBIBYTE = 2**20


class Checkout:
    """A folder from which the command runs, with a cache of compiled kernels that starts empty."""

    def __init__(self, folder: Path, cache: Path) -> None:
        self._environment = {"PYTHONPATH": str(folder.resolve()), "NUMBA_CACHE_DIR": str(cache)}

    def run(self, *arguments: object) -> Measured:
        return measure(*TOOLCHAIN, *arguments, **self._environment)


def main_job(earlier: Checkout, this: Checkout, work: Path) -> None:
    print_header("run", "earlier s", "this s", "ratio", "earlier ms", "this ms", "earlier MiB", "this MiB")
    ratios = []
    for label, seed in [("first, compiling", SEEDS[0]), *((f"seed {seed}", seed) for seed in SEEDS)]:
        before, now = runs = [checkout.run(*MAP, "--seed", seed) for checkout in (earlier, this)]
        summaries = [json.loads(run.output) for run in runs]
        ratios.append(now.seconds / before.seconds)
        makespans = [f"{summary['makespan_ms']:.2f}" for summary in summaries]
        traffic = [f"{summary['transfer_bytes']['total'] / MEBIBYTE:.1f}" for summary in summaries]
        print_row(label, before.seconds, now.seconds, f"{ratios[-1]:.2f}", *makespans, *traffic)
    print(f"\nThe median ratio of the warm runs is {median(ratios[1:]):.2f}.\n")


def fast_partition(earlier: Checkout, this: Checkout, work: Path) -> None:
    """Cut each PolyBench graph once in either model. The block counts take turns."""
    for checkout in (earlier, this):
        checkout.run("warm")
        checkout.run("partition", graph_file("2mm", work), "-k", 2, "--preset", "fast")  # compiles Python's own files
    print_header("graph", "model", "k", "earlier s", "this s", "ratio", "ratio of the cuts")
    times, cuts = [], []
    cases = [(name, model) for name in NODES for model in ("dag", "dah")]
    for number, (name, model) in enumerate(cases):
        k = EVERY_K[number % len(EVERY_K)]
        options = ("-k", k, "--model", model, "--preset", "fast", "-o", work / "blocks.txt", "--json")
        before, now = (checkout.run("partition", graph_file(name, work), *options) for checkout in (earlier, this))
        key = "cut" if model == "dag" else "km1"
        times.append(now.seconds / before.seconds)
        cuts.append(json.loads(now.output)[key] / json.loads(before.output)[key])
        print_row(name, model, k, before.seconds, now.seconds, f"{times[-1]:.2f}", f"{cuts[-1]:.3f}")
    print(f"\nTime: {geometric_mean(times):.2f} in the geometric mean, from {min(times):.2f} to {max(times):.2f}.")
    print(f"Cuts: {geometric_mean(cuts):.3f} in the geometric mean, and {max(cuts):.3f} at worst.\n")


JOBS: dict[str, Callable[[Checkout, Checkout, Path], None]] = {"map": main_job, "partition": fast_partition}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the other checkout")
    parser.add_argument("jobs", nargs="+", choices=JOBS)
    parser.add_argument("--work", type=Path, default=Path("build/benchmarks"), help="where the graphs are kept")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as caches:
        earlier = Checkout(options.earlier, Path(caches, "earlier"))
        this = Checkout(THIS_CHECKOUT, Path(caches, "this"))
        for job in options.jobs:
            JOBS[job](earlier, this, options.work)


if __name__ == "__main__":
    main()
