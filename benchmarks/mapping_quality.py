"""Measure how good the mappings and the predictions are. Nothing here depends on the computer's speed."""

import argparse
import itertools
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from statistics import fmean

import numpy as np
from tables import print_header, print_row

from toolchain import MappingError, load_app, load_platform, map_app
from toolchain.api.sweep import varied
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import profile
from toolchain.formats import catalog
from toolchain.mapper.flow import map_graph
from toolchain.mapper.options import Options
from toolchain.mapper.search.moves import CONTENTS, ORDER, STRIPES, TILES
from toolchain.report.summary import summarise
from toolchain.schedule.lines.steps import turns_of
from toolchain.schedule.lines.workspace import Action

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from exhaustive import shortest_makespan
from random_apps import load, random_app, random_platform


def techniques() -> None:
    """Print the Local Laplacian's makespan and transfer, as techniques are added."""
    variants = {
        "DAG cut": Options("dag", "cut"),
        "DAH cut": Options("dah", "cut"),
        "DAH cut + stripes": Options(moves=ORDER + STRIPES, stages=False),
        "DAH cut + stripes + tiles": Options(moves=ORDER + STRIPES + TILES, stages=False),
        "+ search of the blocks' contents": Options(stages=False),
        "+ stages (the default)": Options(),
        "the default without tiles": Options(moves=CONTENTS + STRIPES + ORDER),
        "the default without stripes or tiles": Options(moves=CONTENTS + ORDER),
        "`--objective traffic`": Options(objective="traffic"),
    }
    app = load_app("local_laplacian")._file.app
    bandwidths = ("2", "16")
    machines = [varied(load_platform("gml")._machine, {"bandwidth": bandwidth}) for bandwidth in bandwidths]
    print_header("mapper", *(f"{unit} at {bandwidth} B/cycle" for bandwidth in bandwidths for unit in ("ms", "MiB")))
    for label, options in variants.items():
        cells = []
        for machine in machines:
            outcome = map_graph(app, machine, options).outcome
            cells += [outcome.makespan / machine.hertz * 1000, outcome.transfer_bytes["total"] / 2**20]
        print_row(label, *(f"{cell:.1f}" for cell in cells))


def jobs() -> None:
    """Print the results for frames that are wide for their cores."""
    print_header("job", "ms", "÷ bound", "MiB", "most tiles", "estimate ÷ simulation")
    for name, params, platform, figures in (
        ("harris", {"W": 324, "H": 244}, "gap8", {}),
        ("harris", {"W": 1920, "H": 1080}, "epiphany3", {}),
        ("local_laplacian", {}, "gml", {"data_memory": "32k"}),
        ("local_laplacian", {"W": 7680}, "gml", {}),
    ):
        machine = varied(load_platform(platform)._machine, figures)
        summary = summarise(map_graph(load_app(name, params)._file.app, machine, Options()))
        makespan = summary["makespan_cycles"]
        words = [f"`{name}`", *(f"{key}={value}" for key, value in (params | figures).items()), f"on `{platform}`"]
        print_row(
            " ".join(words),
            f"{summary['makespan_ms']:.1f}",
            f"{makespan / summary['lower_bound_cycles']:.2f}",
            f"{summary['transfer_bytes']['total'] / 2**20:.2f}",
            max(block["tiles"] for block in summary["blocks"]),
            f"{summary['estimated_cycles'] / makespan:.3f}",
        )


def _largest_mapping(app: str, platform: str, objective: str) -> dict | None:
    """Return a mapping's summary, at the largest of three frame sizes that fits."""
    has_frames = "W" in load_app(app)._file.app.params
    for params in [{}, {"W": 640, "H": 480}, {"W": 160, "H": 120}] if has_frames else [{}]:
        with suppress(MappingError):  # `map_app` would spend minutes on a remedy
            machine = load_platform(platform)._machine
            options = Options(objective=objective, stages=False)
            return summarise(map_graph(load_app(app, params)._file.app, machine, options))
    return None


def estimates() -> None:
    """Print the estimate's error for every shipped application on every shipped platform."""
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
            found = map_app(app, platform, stripes=False, stages=False).makespan_cycles
            excesses.append(found / shortest_makespan(app._file.app, platform._machine, known=found) - 1)
    mean = fmean(excesses)
    print(
        f"{len(excesses)} applications of 4 to 8 nodes: {mean:.1%} above the optimum on average, {max(excesses):.1%} at most."
    )


def instructions() -> None:
    """Print predicted against measured instructions for each block on QEMU, at other sizes than the calibration's."""
    print_header("application", "blocks", "predicted", "measured", "worst block")
    for app in catalog.shipped("apps"):
        outcome = map_app(load_app(app), load_platform("riscv_virt"), stages=False)._result.outcome
        block_of_run = [run.block for run in outcome.plan.runs]
        predicted = np.bincount(block_of_run, [timing.compute for timing in outcome.timings])
        measured = np.bincount(block_of_run, profile(outcome.plan, load_port("riscv-virt")).runs)
        worst = max(predicted / measured - 1, key=abs)
        print_row(f"`{app}`", len(measured), f"{predicted.sum():,.0f}", f"{measured.sum():,.0f}", f"{worst:+.1%}")


def overhead() -> None:
    """Print the runtime's instructions on QEMU: those of whole runs, less those inside the kernels.

    The DMA copies nothing.
    """
    print_header("application", "runtime a step", "runtime a firing", "kernel's fixed part", "both")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(catalog.locate("ports", "riscv-virt"), folder, dirs_exist_ok=True)
        source = Path(folder, "tc_port.c")
        source.write_text(source.read_text().replace("    memcpy(to, from, bytes);", ""))
        loader = Path(folder, "tc_memories.c")  # programs must still arrive
        loader.write_text(re.sub(r"tc_dma_start\(\w+, 0, ", "__builtin_memcpy(", loader.read_text()))
        port = load_port(folder)
        for name in catalog.shipped("apps"):
            plan = map_app(
                load_app(name), load_platform("riscv_virt"), preset="fast", stages=False
            )._result.outcome.plan
            runtime = sum(profile(plan, port, only_runs=True).runs) - sum(profile(plan, port).nodes.values())
            turns = [(step, len(range(*turns_of(step)))) for script in plan.scripts for step in script.steps]
            fired = [
                (plan.app.nodes[step.subject].kernel, count) for step, count in turns if step.action == Action.FIRE
            ]
            firings = sum(count for _, count in fired)
            fixed = sum(kernel.cycles_per_firing["default"] * count for kernel, count in fired)
            steps = sum(count for _, count in turns)
            figures = (runtime / steps, runtime / firings, fixed / firings, (runtime + fixed) / firings)
            print_row(f"`{name}`", *map(round, figures))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (techniques, jobs, estimates, exhaustive, instructions, overhead)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    for name in parser.parse_args().studies:
        studies[name]()
