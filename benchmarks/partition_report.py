"""Tables and performance profiles from the results of partition_runs.py."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from partition_runs import NODES, PUBLISHED, RESULTS, Case, read_results

from toolchain.report.drawing import SERIES, new_figure, picture, styled

Results = dict[Case, dict[str, str]]


def published(case: Case, column: str) -> float | None:
    return float(PUBLISHED[case[1:]][column]) if case[1:] in PUBLISHED else None


def ratio(results: Results, cases: Iterable[Case], column: str, reference: Callable[[Case], float | None]) -> str:
    ratios = [
        float(results[case][column]) / value for case in cases if results[case][column] and (value := reference(case))
    ]
    return f"{geometric_mean(ratios):.2f}" if ratios else "–"


def summary(results: Results) -> None:
    def other(solver: str, column: str) -> Callable[[Case], float | None]:
        return lambda case: float(
            results.get(case._replace(solver=solver, model="dag" if column == "seconds" else case.model), {}).get(
                column, 0
            )
        )

    print(
        "| run | model | cases | ÷ mlDHGP | ÷ best known | ÷ dagP's cut | ÷ dagP's time | seconds |\n|---|---|--:|--:|--:|--:|--:|--:|"
    )
    for solver, model in dict.fromkeys((case.solver, case.model) for case in sorted(results)):
        cases = [
            case
            for case in results
            if (case.solver, case.model) == (solver, model)
            and NODES.get(case.instance, 0) > 100_000 * (solver == "fast")
        ]
        cells = [
            ratio(results, cases, "cost", lambda case, column=column: published(case, column))
            for column in ("ml_avg", "best_known")
        ]
        timed = [] if solver in ("memetic", "restarts") else cases  # these run until they are stopped
        cells += [ratio(results, timed, column, other("dagP", column)) for column in ("cost", "seconds")]
        print(
            f"| {solver} | {model} | {len(cases)} | {' | '.join(cells)} | {ratio(results, cases, 'seconds', lambda _: 1)} |"
        )
    pairs = [
        (int(row["cost"]), int(results[case._replace(solver="memetic")]["cost"]))
        for case, row in results.items()
        if case.solver == "restarts"
    ]
    print(
        f"\nThe memetic search beats restarts in {sum(m < r for r, m in pairs)} of {len(pairs)} cases, and ties in {sum(m == r for r, m in pairs)}.\n"
    )


def by_graph(results: Results) -> None:
    print(
        "| graph | nodes | DAH, k = 2 / 4 / 8 / 16 / 32 | mlDHGP | DAG | mlDHGP | seconds |\n|---|--:|---|---|---|---|--:|"
    )
    for name, nodes in NODES.items():
        cells = []
        for model in ("dah", "dag"):
            cases = [Case("default", name, model, k) for k in (2, 4, 8, 16, 32)]
            cells.append(" / ".join(results.get(case, {}).get("cost", "–") for case in cases))
            cells.append(" / ".join(PUBLISHED.get(case[1:], {}).get("ml_avg", "–") for case in cases))
        cases = [case for case in results if case[:2] == ("default", name)]
        print(f"| {name} | {nodes:,} | {' | '.join(cells)} | {ratio(results, cases, 'seconds', lambda _: 1)} |")


def memetic(results: Results) -> None:
    columns = (("dah", 4), ("dah", 16), ("dag", 8))
    print("\n| graph | DAH, k=4 | best known | DAH, k=16 | best known | DAG, k=8 | best known |\n|---|" + "--:|" * 6)
    for name in dict.fromkeys(case.instance for case in sorted(results) if case.solver == "memetic"):
        cells = []
        for case in (Case("memetic", name, *column) for column in columns):
            cost, best = results.get(case, {}).get("cost"), PUBLISHED[case[1:]]["best_known"]
            cells += [f"**{cost}**" if cost and int(cost) < int(best) else cost or "–", best]
        print(f"| {name} | {' | '.join(cells)} |")


def profiles(results: Results) -> bytes:
    """For each solver, the share of cases that it solves within a factor of the best of those shown."""
    figure = new_figure(3.8)
    for axes, model in zip(figure.subplots(1, 2, sharey=True), ("dah", "dag"), strict=True):
        cases = [case for case in results if case.solver == "default" and case.model == model and case[1:] in PUBLISHED]
        costs = {
            label: [published(case, column) for case in cases]
            for label, column in (("mlDHGP", "ml_avg"), ("best known (8 h)", "best_known"))
        }
        for solver in ("default", "fast", "dagP"):
            if all(case._replace(solver=solver) in results for case in cases):
                costs[solver] = [float(results[case._replace(solver=solver)]["cost"]) for case in cases]
        table = np.array(list(costs.values()))
        for label, row, colour, dashes in zip(
            costs, table / table.min(axis=0), SERIES, ("--", ":", "-", "-.", (0, (5, 1))), strict=False
        ):
            axes.step(
                [*np.sort(row), 99],
                np.minimum(np.arange(1, len(row) + 2) / len(row), 1),
                where="post",
                label=label,
                color=colour,
                ls=dashes,
                lw=2,
            )
        axes.set(title=model.upper(), xlabel="cost ÷ the lowest cost shown", xlim=(1, 1.8), ylim=(0, 1.02))
        axes.legend(loc="lower right")
    figure.axes[0].set_ylabel("share of cases")
    return picture(figure, "png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--profiles", type=Path, default=Path("docs/images/profiles.png"))
    options = parser.parse_args()
    loaded = read_results(options.results)
    for table in (summary, by_graph, memetic):
        table(loaded)
    with styled():
        options.profiles.write_bytes(profiles(loaded))
