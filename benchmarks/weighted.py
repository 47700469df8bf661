"""The partitioner on graphs with uneven weights, beside the optimum, a long search, or another release."""

import argparse
import csv
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import TOOLCHAIN, measure
from tables import print_header, print_row
from weighted_graphs import SHAPES, dagbench_dot, generated_dot

SIZES = ((200, 4), (1000, 8), (5000, 16))  # nodes and blocks
BLOCKS_FOR_FILES = 8
LONG_SECONDS = 30
COST = {"dag": "cut", "dah": "km1"}


def partitioned(graph: Path, blocks: int, model: str, *options: object, command=TOOLCHAIN) -> tuple[float, float]:
    """Return the cost, and the seconds that the whole process took."""
    run = measure(*command, "partition", graph, "-k", blocks, "--model", model, "--json", *options)
    return json.loads(run.output)[COST[model]], run.seconds


def against_the_optimum(table: Path) -> None:
    """Print the presets' cuts against known optima.

    `table` has the columns file, k and optimum, and lies beside the files.
    """
    with table.open() as file:
        rows = list(csv.DictReader(file))
    print_header("algorithm", "graphs", "optimal", "÷ optimum", "at worst", "most seconds")
    for algorithm in ("multilevel", "exact"):
        runs = [partitioned(table.parent / row["file"], int(row["k"]), "dag", "--algorithm", algorithm) for row in rows]
        ratios = [cost / int(row["optimum"]) for (cost, _), row in zip(runs, rows, strict=True)]
        mean = statistics.geometric_mean(ratios)
        slowest = max(seconds for _, seconds in runs)
        print_row(algorithm, len(rows), ratios.count(1), f"{mean:.3f}", f"{max(ratios):.3f}", slowest)


def larger_graphs(files: list[Path], work: Path) -> Iterator[tuple[Path, int, str]]:
    """Yield the larger graphs, each with its block count and its model."""
    for number, shape in enumerate(SHAPES):
        for size, (nodes, blocks) in enumerate(SIZES):
            path = work / f"{shape}-{nodes}.dot"
            path.write_text(generated_dot(shape, nodes))
            yield path, blocks, "dah" if (number + size) % 2 else "dag"
    path = work / "local_laplacian.hgr"
    measure(*TOOLCHAIN, "export", "local_laplacian", "-o", path)
    yield path, BLOCKS_FOR_FILES, "dah"
    for file in files:
        path = file
        if file.suffix == ".json":
            path = work / f"{file.stem}.dot"
            path.write_text(dagbench_dot(file))
        yield path, BLOCKS_FOR_FILES, "dah"


def against_long_runs(files: list[Path], other: Path | None) -> None:
    print_header("graph", "model", "k", "default", "seconds", "long search", "other release", text_columns=2)
    over_best = []
    over_other = []
    with tempfile.TemporaryDirectory() as work:
        for graph, blocks, model in larger_graphs(files, Path(work)):
            cost, seconds = partitioned(graph, blocks, model)
            longer = ("--preset", "strong", "--seed", 1, "--time-limit", LONG_SECONDS + seconds)
            long_cost, _ = partitioned(graph, blocks, model, *longer)
            other_cost = partitioned(graph, blocks, model, command=[other])[0] if other else cost
            over_best.append(cost / min(cost, long_cost, other_cost))
            over_other.append(cost / other_cost)
            print_row(graph.stem, model, blocks, cost, seconds, long_cost, other_cost if other else "–")
    print(f"\n÷ the best: {statistics.geometric_mean(over_best):.3f}, at worst {max(over_best):.3f}")
    if other:
        print(f"÷ the other release: {statistics.geometric_mean(over_other):.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="further graphs; .json is DAGBench's format")
    parser.add_argument("--optima", type=Path, help="only the small graphs of this CSV, with their optima")
    parser.add_argument("--other", type=Path, help="the `toolchain` program of another release")
    options = parser.parse_args()
    measure(*TOOLCHAIN, "warm")
    if options.optima:
        against_the_optimum(options.optima)
    else:
        against_long_runs(options.files, options.other)


if __name__ == "__main__":
    main()
