"""Tables and performance profiles from the results of partition_runs.py."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np
from matplotlib.axes import Axes
from partition_runs import EVERY_K, NODES, PUBLISHED, RESULTS, Case, read_results
from tables import print_header, print_row

from toolchain.report.drawing import SERIES, new_figure, picture, styled

Results = dict[Case, dict[str, str]]
MISSING = "–"
LEAST_NODES_FOR_FAST = 100_000  # below that, starting the process takes most of the time
OUTLIERS = ("atax", "gemver")  # where the published figures are several times the true optimum
LINE_STYLES = ("--", ":", "-", "-.", (0, (5, 1)))


def published(case: Case, column: str) -> float | None:
    row = PUBLISHED.get((case.instance, case.model, case.k))
    return float(row[column]) if row else None


def measured(results: Results, case: Case, column: str) -> float | None:
    text = results.get(case, {}).get(column)
    return float(text) if text else None


def ratios(
    results: Results, cases: Iterable[Case], column: str, reference: Callable[[Case], float | None]
) -> list[float]:
    pairs = ((measured(results, case, column), reference(case)) for case in cases)
    return [own / other for own, other in pairs if own and other]


def average(values: list[float], method: Callable[[list[float]], float] = geometric_mean) -> str:
    return f"{method(values):.2f}" if values else MISSING


def against_published(results: Results, cases: list[Case], column: str) -> str:
    """Return the geometric mean, the same without the outliers, and the median."""
    reference = partial(published, column=column)
    of_all = ratios(results, cases, "cost", reference)
    of_most = ratios(results, [case for case in cases if case.instance not in OUTLIERS], "cost", reference)
    return f"{average(of_all)} / {average(of_most)} / {average(of_all, median)}"


def summary(results: Results) -> None:
    def dagp_cut(case: Case) -> float | None:
        return measured(results, case._replace(solver="dagP"), "cost")

    print_header("run", "model", "cases", "÷ mlDHGP", "÷ best known", "÷ dagP's cut", "seconds", text_columns=2)
    for solver, model in dict.fromkeys((case.solver, case.model) for case in sorted(results)):
        least_nodes = LEAST_NODES_FOR_FAST if solver == "fast" else 0
        own = [case for case in results if (case.solver, case.model) == (solver, model)]
        cases = [case for case in own if NODES.get(case.instance, 0) > least_nodes]
        print_row(
            solver,
            model,
            len(cases),
            against_published(results, cases, "ml_avg"),
            against_published(results, cases, "best_known"),
            average(ratios(results, cases, "cost", dagp_cut)),
            average(ratios(results, cases, "seconds", lambda _: 1)),
        )
    restarted = [case for case in results if case.solver == "restarts"]
    gains = ratios(results, restarted, "cost", lambda case: measured(results, case._replace(solver="memetic"), "cost"))
    if gains:
        wins = sum(gain > 1 for gain in gains)
        print(f"\nThe memetic search beats restarts in {wins} of {len(gains)} cases, and ties in {gains.count(1)}.")
    print()


def series(values: Iterable[float | None]) -> str:
    return " / ".join(MISSING if value is None else f"{value:.0f}" for value in values)


def by_graph(results: Results) -> None:
    print_header("graph", "nodes", "DAH, k = 2 / 4 / 8 / 16 / 32", "mlDHGP", "DAG", "mlDHGP", "seconds")
    for name, nodes in NODES.items():
        cells = []
        all_cases = []
        for model in ("dah", "dag"):
            cases = [Case("default", name, model, k) for k in EVERY_K]
            cells.append(series(measured(results, case, "cost") for case in cases))
            cells.append(series(published(case, "ml_avg") for case in cases))
            all_cases += cases
        print_row(name, f"{nodes:,}", *cells, average(ratios(results, all_cases, "seconds", lambda _: 1)))


def memetic(results: Results) -> None:
    print()
    print_header("graph", "DAH, k=4", "best known", "DAH, k=16", "best known", "DAG, k=8", "best known")
    for name in dict.fromkeys(case.instance for case in sorted(results) if case.solver == "memetic"):
        cells = []
        for model, k in (("dah", 4), ("dah", 16), ("dag", 8)):
            case = Case("memetic", name, model, k)
            cost = measured(results, case, "cost")
            best = published(case, "best_known")
            is_record = cost and best and cost < best
            cells += [f"**{series([cost])}**" if is_record else series([cost]), series([best])]
        print_row(name, *cells)


def draw_profile(axes: Axes, results: Results, model: str) -> None:
    """Draw, for each solver, the share of cases that it solves within a factor of the best of those shown."""
    cases = [case for case in results if (case.solver, case.model) == ("default", model) and published(case, "ml_avg")]
    costs = {
        "mlDHGP": [published(case, "ml_avg") for case in cases],
        "best known (8 h)": [published(case, "best_known") for case in cases],
    }
    for solver in ("default", "fast", "dagP"):
        own = [measured(results, case._replace(solver=solver), "cost") for case in cases]
        if None not in own:
            costs[solver] = own
    table = np.array(list(costs.values()))
    shares = np.minimum(np.arange(1, len(cases) + 2) / len(cases), 1)
    for label, factors, colour, style in zip(costs, table / table.min(axis=0), SERIES, LINE_STYLES, strict=False):
        to_the_edge = [*np.sort(factors), 99]
        axes.step(to_the_edge, shares, where="post", label=label, color=colour, linestyle=style, linewidth=2)
    axes.set(title=model.upper(), xlabel="cost ÷ the lowest cost shown", xlim=(1, 1.8), ylim=(0, 1.02))
    axes.legend(loc="lower right")


def profiles(results: Results) -> bytes:
    figure = new_figure(height=3.8)
    left, right = figure.subplots(1, 2, sharey=True)
    draw_profile(left, results, "dah")
    draw_profile(right, results, "dag")
    left.set_ylabel("share of cases")
    return picture(figure, "png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--profiles", type=Path, default=Path("docs/images/profiles.png"))
    options = parser.parse_args()
    results = read_results(options.results)
    summary(results)
    by_graph(results)
    memetic(results)
    with styled():
        options.profiles.write_bytes(profiles(results))


if __name__ == "__main__":
    main()
