"""How good the mappings and the predictions are. Nothing here depends on the computer's speed."""

import argparse
import itertools
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from statistics import fmean

import numpy as np
from tables import print_header, print_row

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
    levels = range(4, 8)
    apps = [load_app("local_laplacian", {"K": k})._file.app for k in levels]
    machine = load_platform("gml")._machine
    print_header("mapper", *(f"K={k}" for k in levels))
    for label, options in variants.items():
        ratios = []
        for app in apps:
            outcome = map_graph(app, machine, options).outcome
            ratios.append(outcome.makespan / max(lower_bounds(app, outcome.plan.arrays, frames=1)))
        print_row(label, *(f"{ratio:.2f}" for ratio in ratios))


def _largest_mapping(app: str, platform: str, objective: str) -> dict | None:
    """The summary, at the largest of three frame sizes that fits."""
    has_frames = "W" in load_app(app)._file.app.params
    for params in [{}, {"W": 640, "H": 480}, {"W": 160, "H": 120}] if has_frames else [{}]:
        with suppress(MappingError):
            return map_app(load_app(app, params), load_platform(platform), objective=objective).summary()
    return None


def estimates() -> None:
    """Every shipped application on every shipped platform."""
    errors = {}
    for case in itertools.product(catalog.shipped("apps"), catalog.shipped("platforms"), ("makespan", "cut")):
        if summary := _largest_mapping(*case):
            errors[case] = abs(summary["estimated_cycles"] / summary["makespan_cycles"] - 1)
    worst = max(errors, key=errors.__getitem__)
    mean = fmean(errors.values())
    print(
        f"{len(errors)} mappings: the estimate is off by {mean:.1%} on average, and {errors[worst]:.1%} at most, for {worst}."
    )


def exhaustive() -> None:
    excesses = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(100, 140):
            app_tree = random_app(seed, nodes=4 + seed % 5, most_lines=16)
            app, platform = load(Path(folder), app_tree, random_platform(seed, cores=2 + seed % 2))
            found = map_app(app, platform, stripes=False).makespan_cycles
            excesses.append(found / shortest_makespan(app._file.app, platform._machine, known=found) - 1)
    mean = fmean(excesses)
    print(
        f"{len(excesses)} applications of 4 to 8 nodes: {mean:.1%} above the optimum on average, {max(excesses):.1%} at most."
    )


def instructions() -> None:
    """Predicted against measured instructions for each block on QEMU, at other sizes than the calibration's."""
    print_header("application", "blocks", "predicted", "measured", "worst block")
    for app in catalog.shipped("apps"):
        outcome = map_app(load_app(app), load_platform("riscv_virt"))._result.outcome
        block_of_run = [run.block for run in outcome.plan.runs]
        predicted = np.bincount(block_of_run, [timing.compute for timing in outcome.timings])
        measured = np.bincount(block_of_run, profile(outcome.plan, load_port("riscv-virt")).runs)
        worst = max(predicted / measured - 1, key=abs)
        print_row(f"`{app}`", len(measured), f"{predicted.sum():,.0f}", f"{measured.sum():,.0f}", f"{worst:+.1%}")


def overhead() -> None:
    """The runtime's instructions on QEMU: those of whole runs, less those inside the kernels. The DMA copies nothing."""
    print_header("application", "runtime a step", "runtime a firing", "kernel's fixed part", "both")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(catalog.locate("ports", "riscv-virt"), folder, dirs_exist_ok=True)
        source = Path(folder, "tc_port.c")
        source.write_text(source.read_text().replace("    memcpy(to, from, bytes);", ""))
        port = load_port(folder)
        for name in catalog.shipped("apps"):
            plan = map_app(load_app(name), load_platform("riscv_virt"), preset="fast")._result.outcome.plan
            runtime = sum(profile(plan, port, only_runs=True).runs) - sum(profile(plan, port).nodes.values())
            turns = [(step, len(step.turns(run.stripe))) for run in plan.runs for step in plan.blocks[run.block].steps]
            fired = [(plan.app.nodes[step.subject].kernel, count) for step, count in turns if not step.is_dma]
            firings = sum(count for _, count in fired)
            fixed = sum(kernel.cycles_per_firing["default"] * count for kernel, count in fired)
            steps = sum(count for _, count in turns)
            figures = (runtime / steps, runtime / firings, fixed / firings, (runtime + fixed) / firings)
            print_row(f"`{name}`", *map(round, figures))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (techniques, estimates, exhaustive, instructions, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    for name in parser.parse_args().studies:
        studies[name]()
