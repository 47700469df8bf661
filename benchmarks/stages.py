"""What stages and lines from outside gain, and how well they are predicted. Nothing depends on the computer's speed."""

import argparse
from pathlib import Path
from statistics import fmean

from cycle_true import measure_all
from cycle_true_cases import STAGED, STAGED_AND_HARD, Case
from tables import print_header, print_row

from toolchain import MappingError, load_app, load_platform, map_app
from toolchain.report.summary import Summary

HERE = Path(__file__).parent
FILTER_CHAIN = HERE / "apps" / "filter_chain.yaml"
GML_LINKED = HERE / "platforms" / "gml_linked.yaml"
SMALL_LAPLACIAN = {"K": 4, "W": 1280, "H": 720}
SEEDS = range(5)
MEBIBYTE = 2**20


def _job_text(app: str | Path, params: dict[str, int], platform: str | Path) -> str:
    words = [f"`{Path(app).stem}`", *(f"{key}={value}" for key, value in params.items())]
    return f"{' '.join(words)} on `{Path(platform).stem}`"


def _most_stages(summary: Summary) -> int:
    return max(block["stages"] for block in summary["blocks"])


def _external_mebibytes(summary: Summary) -> str:
    """Return the bytes on all links but those between the cores."""
    return f"{sum(link['bytes'] for link in summary['links'] if len(set(link['between'])) > 1) / MEBIBYTE:.1f}"


def gains() -> None:
    """Print the makespan without stages and with them."""
    print_header("job", "`--no-stages`, ms", "with stages, ms", "gain", "stages", "÷ bound", "estimate ÷ simulation")
    jobs = [(FILTER_CHAIN, {}, platform) for platform in ("rp2350", "gap8", "epiphany3", "vex4")]
    jobs += [("filter_bank", {}, "rp2350"), ("local_laplacian", SMALL_LAPLACIAN, "epiphany3")]
    jobs += [("local_laplacian", {}, GML_LINKED)]
    for job in jobs:
        app, platform = load_app(*job[:2]), load_platform(job[2])
        without, best = (map_app(app, platform, stages=stages).summary() for stages in (False, True))
        print_row(
            _job_text(*job),
            f"{without['makespan_ms']:.4g}",
            f"{best['makespan_ms']:.4g}",
            f"{without['makespan_cycles'] / best['makespan_cycles']:.2f}×",
            _most_stages(best),
            f"{best['makespan_cycles'] / best['lower_bound_cycles']:.2f}",
            f"{best['estimated_cycles'] / best['makespan_cycles']:.3f}",
        )


def seeds() -> None:
    """Print how much the hardest of those jobs depends on the seed."""
    app, platform = load_app("local_laplacian", SMALL_LAPLACIAN), load_platform("epiphany3")
    times = [map_app(app, platform, seed=seed).summary()["makespan_ms"] for seed in SEEDS]
    print(f"Over {len(times)} seeds: from {min(times):.1f} to {max(times):.1f} ms.")


def traffic() -> None:
    """Print what `--objective traffic` moves to and from the external memory, with links between the cores."""
    print_header("mapping", "external, MiB", "all transfer, MiB", "ms")
    app, platform = load_app("local_laplacian"), load_platform(GML_LINKED)
    for label, stages in (("`--no-stages`", False), ("with stages", True)):
        summary = map_app(app, platform, objective="traffic", stages=stages).summary()
        total = f"{summary['transfer_bytes']['total'] / MEBIBYTE:.1f}"
        print_row(label, _external_mebibytes(summary), total, f"{summary['makespan_ms']:.1f}")


def lines() -> None:
    """Print the RAM with whole frames and by lines, on a chip that has too little for the frames."""
    print_header("job", "whole frames, KiB", "by lines, KiB", "ms", "÷ bound")
    for name, params, by_lines in (
        ("harris", {"W": 640, "H": 480}, ["image", "corners"]),
        ("camera", {"W": 320, "H": 240}, ["mosaic", "result"]),
    ):
        app, platform = load_app(name, params), load_platform("rp2350")
        try:
            framed = map_app(app, platform).summary()["ram_bytes"]
        except MappingError as error:
            framed = error.shortage.needed
        summary = map_app(app, platform, by_lines=by_lines).summary()
        ratio = summary["makespan_cycles"] / summary["lower_bound_cycles"]
        sizes = (f"{size / 1024:.0f}" for size in (framed, summary["ram_bytes"]))
        print_row(_job_text(name, params, "rp2350"), *sizes, f"{summary['makespan_ms']:.1f}", f"{ratio:.2f}")


def _print_errors(cases: list[Case]) -> None:
    print_header("job", "cores", "frames", "stages", "predicted", "measured", "error")
    results = measure_all(cases)
    for result in results:
        case = result.case
        if result.stages == 1:
            raise SystemExit(f"{case} has no stages")
        figures = (f"{result.predicted:,}", f"{result.measured:,}", f"{result.error:+.1%}")
        print_row(_job_text(case.app, case.params, case.machine), case.cores, case.frames, result.stages, *figures)
    print(f"\nThe mean error is {fmean(abs(result.error) for result in results):.1%}.")


def accuracy() -> None:
    """Print predicted against measured cycles on the cycle-true machines."""
    _print_errors(STAGED)
    _print_errors(STAGED_AND_HARD)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (gains, seeds, traffic, lines, accuracy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="+", choices=studies)
    for name in parser.parse_args().studies:
        studies[name]()
