"""The simulator's predictions against the cycle-true machines. Nothing here depends on the computer's speed."""

import argparse
import csv
import itertools
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from cycle_true_cases import DEVELOPMENT, MACHINES, Case, drawn_cases
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter
from tables import print_header, print_row

from toolchain import Mapping, load_app, load_platform, map_app
from toolchain.api.firmware import run_plan
from toolchain.api.sweep import varied
from toolchain.firmware.board_ports import load_port
from toolchain.report.drawing import BLUE, ORANGE, legend_above, new_figure, styled

HERE = Path(__file__).parent
RESULTS = HERE / "results" / "cycle_true.csv"
PLOT = HERE.parent / "docs" / "images" / "cycle_true.png"
_DRAWN_CASES = 27
_CLEARLY_DIFFERENT = 1.05  # two predictions
_WORST_ALLOWED = 8  # per cent
_DOTS_AN_INCH = 110


class Result(NamedTuple):
    case: Case
    predicted: int
    measured: int
    tiles: int  # the most of any block
    stages: int  # likewise
    memory_load: float  # the share of the predicted time
    stream_bytes: int

    @property
    def error(self) -> float:
        return self.predicted / self.measured - 1


def mapping_of(case: Case) -> Mapping:
    own = HERE / "apps" / f"{case.app}.yaml"
    platform = load_platform(case.machine)
    machine = varied(platform._machine, {"cores": str(case.cores), "data_memory": f"{case.data_kib} KiB"})
    platform = replace(platform, _machine=machine)
    app = load_app(own if own.exists() else case.app, case.params)
    options = {"frames": case.frames, "objective": case.objective, "model": case.model, "seed": case.seed}
    return map_app(app, platform, **options, stripes=case.stripes, stages=case.stages)


def measure(case: Case) -> Result:
    """Run a case on its cycle-true machine. Fail unless that gives the host's output, and moves the simulated bytes."""
    outcome = mapping_of(case)._result.outcome
    plan = outcome.plan
    ran = {}
    for port in (case.machine, "posix"):
        with tempfile.TemporaryDirectory() as folder:
            ran[port] = run_plan(plan, load_port(port), None, Path(folder), flags=[], check=False)
    machine = ran[case.machine]
    if machine.checksum != ran["posix"].checksum or machine.transfer_bytes != outcome.transfer_bytes:
        raise SystemExit(f"{case}: the machine gives {machine}, and the host {ran['posix']}")
    tiles = max(block.tiles for block in plan.blocks)
    stages = max(block.stages for block in plan.blocks)
    load = max(outcome.busy_cycles.values()) / outcome.makespan
    return Result(case, outcome.makespan, machine.cycles or 0, tiles, stages, load, outcome.transfer_bytes["streams"])


def measure_all(cases: Iterable[Case]) -> list[Result]:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(measure, cases))


def _row(result: Result) -> dict[str, object]:
    case = result.case
    return case._asdict() | {
        "params": " ".join(f"{name}={value}" for name, value in case.params.items()),
        "tiles": result.tiles,
        "memory_load": f"{result.memory_load:.2f}",
        "predicted": result.predicted,
        "measured": result.measured,
        "error": f"{result.error:+.2%}",
    }


def _plot(by_set: dict[str, list[Result]]) -> None:
    with styled():
        figure = new_figure(height=4)
        both, errors = figure.subplots(1, 2)
        for (name, results), marker in zip(by_set.items(), "o^", strict=True):
            for machine, colour in zip(MACHINES, (BLUE, ORANGE), strict=True):
                own = [result for result in results if result.case.machine == machine]
                measured = [result.measured for result in own]
                look = {"marker": marker, "color": colour, "s": 18, "zorder": 3}
                both.scatter(measured, [result.predicted for result in own], label=f"{machine}, {name}", **look)
                errors.scatter(measured, [100 * result.error for result in own], **look)
        both.set(xscale="log", yscale="log", xlabel="measured cycles", ylabel="predicted cycles")
        both.axline((10**5, 10**5), (10**6, 10**6), color="black", linewidth=0.7)
        errors.set(xscale="log", xlabel="measured cycles", ylabel="error (%)", ylim=(-_WORST_ALLOWED, _WORST_ALLOWED))
        errors.axhline(0, color="black", linewidth=0.7)
        for axis in (both.xaxis, both.yaxis, errors.xaxis):
            axis.set_major_locator(LogLocator(subs=(1, 3)))
            axis.set_major_formatter(EngFormatter())
            axis.set_minor_formatter(NullFormatter())
        legend_above(figure, columns=4)
        figure.savefig(PLOT, dpi=_DOTS_AN_INCH)


def accuracy(seed: int) -> None:
    """Print the simulator's errors, and write every case and the manual's plot into results/."""
    by_set = {"development": measure_all(DEVELOPMENT), "drawn": measure_all(drawn_cases(_DRAWN_CASES, seed))}
    rows = [{"set": name} | _row(result) for name, results in by_set.items() for result in results]
    with RESULTS.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    _plot(by_set)
    print_header("cases", "count", "mean error", "worst error")
    for name, results in (by_set | {"all": list(itertools.chain(*by_set.values()))}).items():
        worst = max((result.error for result in results), key=abs)
        print_row(name, len(results), f"{fmean(abs(result.error) for result in results):.1%}", f"{worst:+.1%}")


def ranking(seed: int) -> None:
    """Print whether the machine agrees on which of two mappings of an application is quicker."""
    print_header("application", "machine", "pairs 5% apart", "agreed", "closer pairs", "agreed", text_columns=2)
    jobs = [
        Case("harris", {"W": 72, "H": 40}),
        Case("tutorial", {"W": 24, "H": 96}, "vex4_sdram"),
        Case("camera", {"W": 48, "H": 24}, "vex4_sdram", frames=2),
        Case("local_laplacian", {"W": 40, "H": 32, "K": 3}),
    ]
    for job in jobs:
        variants = [job._replace(objective="cut"), job._replace(objective="traffic"), job._replace(stripes=False)]
        variants += [job._replace(cores=cores) for cores in (1, 2, 3, 4)]
        variants += [job._replace(data_kib=4, cores=cores) for cores in (3, 4)]
        results = sorted(measure_all(case._replace(seed=seed) for case in variants), key=lambda one: one.predicted)
        agreements: dict[bool, list[bool]] = {True: [], False: []}
        for quick, slow in itertools.combinations(results, 2):
            if slow.predicted > quick.predicted:
                is_clear = slow.predicted >= _CLEARLY_DIFFERENT * quick.predicted
                agreements[is_clear].append(slow.measured > quick.measured)
        counts = [count(agreements[is_clear]) for is_clear in (True, False) for count in (len, sum)]
        print_row(f"`{job.app}`", f"`{job.machine}`", *counts)


def paper(seed: int) -> None:
    """Run the paper's experiment, on a small Local Laplacian and with so little data memory that it must be cut."""
    print_header("machine", "mapping", "stream bytes", "predicted", "measured", "error", text_columns=2)
    for machine in MACHINES:
        job = Case("local_laplacian", {"W": 128, "H": 64, "K": 4}, machine, data_kib=16, seed=seed)
        variants = {
            "DAG cut": job._replace(objective="cut", model="dag"),
            "DAH cut": job._replace(objective="cut"),
            "the default mapper": job,
        }
        for name, result in zip(variants, measure_all(variants.values()), strict=True):
            figures = (f"{figure:,}" for figure in (result.stream_bytes, result.predicted, result.measured))
            print_row(f"`{machine}`", name, *figures, f"{result.error:+.1%}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (accuracy, ranking, paper)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--seed", type=int, default=1, help="of the drawn cases, and of the other studies' searches")
    arguments = parser.parse_args()
    for name in arguments.studies:
        studies[name](arguments.seed)
