"""How good the mappings and the predictions are. Nothing here depends on the computer's speed."""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import fmean

import numpy as np

from toolchain import MappingError, load_app, load_platform, map_app
from toolchain.firmware.calibrate import profile
from toolchain.firmware.ports import load_port
from toolchain.formats import catalog
from toolchain.mapper.flow import map_graph
from toolchain.mapper.moves import CONTENTS, ORDER, STRIPES
from toolchain.mapper.options import Options
from toolchain.schedule.bounds import lower_bounds

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from exhaustive import shortest_makespan
from random_apps import load, random_app, random_platform


def techniques() -> None:
    """The makespan over the lower bound, as techniques are added."""
    variants = {
        "DAG cut": Options("dag", "cut"),
        "DAH cut": Options("dah", "cut"),
        "+ search of cores and order": Options(moves=ORDER),
        "+ search of the blocks' contents": Options(moves=ORDER + CONTENTS),
        "+ stripes (the default)": Options(),
        "stripes and order, on the cut's blocks": Options(moves=ORDER + STRIPES),
    }
    graphs, machine = (
        [load_app("local_laplacian", {"K": k})._file.app for k in range(4, 8)],
        load_platform("gml")._machine,
    )
    print("| mapper | K=4 | K=5 | K=6 | K=7 |\n|---|--:|--:|--:|--:|")
    for label, options in variants.items():
        outcomes = [map_graph(graph, machine, options).outcome for graph in graphs]
        ratios = (
            outcome.makespan / max(lower_bounds(outcome.plan.app, outcome.plan.arrays, 1)) for outcome in outcomes
        )
        print(f"| {label} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |", flush=True)


def estimates() -> None:
    """Every shipped application, at the largest of three sizes that fits, on every shipped platform."""
    errors = {}
    for platform in catalog.shipped("platforms"):
        for app in catalog.shipped("apps"):
            for objective in ("makespan", "cut"):
                for params in [{}] if app == "filter_bank" else [{}, {"W": 640, "H": 480}, {"W": 160, "H": 120}]:
                    try:
                        summary = map_app(load_app(app, params), load_platform(platform), objective=objective).summary()
                    except MappingError:
                        continue
                    errors[app, platform, objective] = abs(summary["estimated_cycles"] / summary["makespan_cycles"] - 1)
                    break
    worst = max(errors, key=errors.__getitem__)
    print(
        f"{len(errors)} mappings: the estimate is off by {fmean(errors.values()):.1%} on average, and {errors[worst]:.1%} at most, for {worst}."
    )


def exhaustive() -> None:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(100, 140):
            app, platform = load(
                Path(folder), random_app(seed, 4 + seed % 5, most_lines=16), random_platform(seed, cores=2 + seed % 2)
            )
            found = map_app(app, platform, stripes=False).makespan_cycles
            ratios.append(found / shortest_makespan(app._file.app, platform._machine, known=found))
    print(
        f"{len(ratios)} applications of 4 to 8 nodes: {fmean(ratios) - 1:.1%} above the optimum on average, {max(ratios) - 1:.1%} at most."
    )


def instructions() -> None:
    """Predicted against measured instructions for each block on QEMU, at other sizes than the calibration's."""
    print("| application | blocks | predicted | measured | worst block |\n|---|--:|--:|--:|--:|")
    for app in catalog.shipped("apps"):
        mapping = map_app(load_app(app), load_platform("riscv_virt"))
        blocks, cycles = zip(*((run["block"], run["compute_cycles"]) for run in mapping.summary()["runs"]), strict=True)
        predicted, measured = (
            np.bincount(blocks, counts)
            for counts in (cycles, profile(mapping._result.outcome.plan, load_port("riscv-virt")).runs)
        )
        worst = max(predicted / measured - 1, key=abs)
        print(
            f"| `{app}` | {len(measured)} | {predicted.sum():,.0f} | {measured.sum():,.0f} | {worst:+.1%} |", flush=True
        )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (techniques, estimates, exhaustive, instructions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    for name in parser.parse_args().studies:
        studies[name]()
