"""Run the partitioner's benchmark suites. Rows already in the results file are skipped, so a run can be resumed."""

import argparse
import csv
import gzip
import itertools
import json
import math
import re
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polybench
from measure import TOOLCHAIN, measure

import toolchain

HERE = Path(__file__).parent
RESULTS = HERE / "results" / "partition.csv"
with (HERE / "published.csv").open() as published_file:
    PUBLISHED = {(row["instance"], row["model"], int(row["k"])): row for row in csv.DictReader(published_file)}
NODES = {name: int(row["nodes"]) for (name, _, _), row in PUBLISHED.items()}
SMALL = [name for name, nodes in NODES.items() if nodes <= 400_000]  # enough so for a minute of memetic search
EVERY_K = (2, 4, 8, 16, 32)
EPSILON = 0.03
SECONDS = 60
OPTIONS = {"fast": ("--preset", "fast"), "memetic": ("--algorithm", "memetic", "--time-limit", SECONDS)}


class Case(NamedTuple):
    solver: str
    instance: str
    model: str
    k: int


class Outcome(NamedTuple):
    cost: int
    seconds: float
    mebibytes: int = 0
    offspring: int = 0  # or restarts


class Suite(NamedTuple):
    instances: Iterable[str] | None  # None for the circuits
    models: Iterable[str]
    block_counts: Iterable[int]
    solvers: Iterable[str]  # they take turns, for fair ratios


SUITES = {
    "dag": Suite(NODES, ["dag"], EVERY_K, ["dagP", "fast", "default"]),
    "dah": Suite(NODES, ["dah"], EVERY_K, ["default"]),
    "renumbered": Suite(NODES, ["dah", "dag"], EVERY_K, ["renumbered"]),
    "circuits": Suite(None, ["dah"], [2, 8, 32], ["default"]),
    "memetic": Suite(SMALL, ["dah"], [4, 16], ["memetic"]),
    "restarts": Suite(SMALL, ["dah"], [4, 16], ["restarts"]),
    "memetic-dag": Suite(SMALL, ["dag"], [8], ["memetic"]),
}


def cases(suite: Suite, circuits: Iterable[str]) -> Iterator[Case]:
    axes = suite.instances or circuits, suite.models, suite.block_counts, suite.solvers
    return (Case(solver, name, model, k) for name, model, k, solver in itertools.product(*axes))


def graph_file(name: str, work: Path, renumbered: bool = False) -> Path:
    path = work / (f"{name}-renumbered.dot" if renumbered else f"{name}.dot")
    if path.exists():
        return path
    nodes, edges = polybench.graph(name)
    assert (nodes, len(edges)) == (NODES[name], int(PUBLISHED[name, "dag", 2]["edges"])), "not the published graph"
    if renumbered:
        rng = np.random.default_rng(0)
        edges = rng.permutation(rng.permutation(nodes)[edges])
    lines = [f"{node};" for node in range(nodes)]
    lines += [f"{tail}->{head} ;" for tail, head in edges.tolist()]
    unfinished = path.with_suffix(".new")
    unfinished.write_text("digraph G {\n" + "\n".join(lines) + "\n}\n")
    return unfinished.replace(path)


def read_edges(graph: Path) -> np.ndarray:
    """Return the edges of a file that lists its nodes, and then one edge a line."""
    text = gzip.decompress(graph.read_bytes()) if graph.suffix == ".gz" else graph.read_bytes()
    first_edge_line = text.rfind(b"\n", 0, text.index(b"->"))
    numbers = text[first_edge_line:].translate(bytes.maketrans(b"->;}", b"    "))
    return np.fromstring(numbers, np.int64, sep=" ").reshape(-1, 2)


def checked_cost(graph: Path, block_of: np.ndarray, case: Case) -> int:
    """Validate and score a partition without the package's code."""
    tails, heads = read_edges(graph).T
    sizes = np.bincount(block_of)
    assert len(sizes) == case.k and sizes.min() > 0, "a block is empty"
    assert sizes.max() <= (1 + EPSILON) * math.ceil(len(block_of) / case.k), "unbalanced"
    assert (block_of[tails] <= block_of[heads]).all(), "not in topological order"
    is_cut = block_of[tails] != block_of[heads]
    if case.model == "dag":
        return int(is_cut.sum())
    return len(np.unique(tails[is_cut] * case.k + block_of[heads[is_cut]]))


def restarts(graph: Path, case: Case) -> Outcome:
    """Return the best of default runs with new seeds, on two cores, for as long as the memetic search has."""
    began = time.monotonic()
    hypergraph = toolchain.read_graph(graph)
    seeds = itertools.count()
    results = []

    def keep_restarting(_: int) -> None:
        while (left := SECONDS - (time.monotonic() - began)) > 1:
            options = {"model": case.model, "seed": next(seeds), "threads": 1, "time_limit": left}
            results.append(toolchain.partition_graph(hypergraph, case.k, **options))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(keep_restarting, range(2)))
    best = min(results, key=lambda result: result.km1)
    return Outcome(checked_cost(graph, best.blocks, case), round(time.monotonic() - began, 2), offspring=len(results))


def run(case: Case, graph: Path, work: Path, dagp: Path | None) -> Outcome:
    if case.solver == "restarts":
        return restarts(graph, case)
    if case.solver == "dagP":
        done = measure(dagp, graph, case.k, "--seed", 1, "--use_binary_input", 0)
        cut = re.findall(r"Average Edgecut:\s*(\d+)", done.output)[0]
        return Outcome(int(cut), done.seconds, done.mebibytes)
    blocks_file = work / "blocks.txt"
    options = ("-k", case.k, "--model", case.model, *OPTIONS.get(case.solver, ()), "-o", blocks_file, "--json")
    done = measure(*TOOLCHAIN, "partition", graph, *options)
    cost = checked_cost(graph, np.fromfile(blocks_file, np.int64, sep=" "), case)
    return Outcome(cost, done.seconds, done.mebibytes, json.loads(done.output)["generations"])


def read_results(path: Path) -> dict[Case, dict[str, str]]:
    rows = csv.DictReader(path.open()) if path.exists() else ()
    return {Case(row["solver"], row["instance"], row["model"], int(row["k"])): row for row in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES)
    parser.add_argument("--dagp", type=Path, help="dagP's rMLGP executable")
    parser.add_argument("--circuits", type=Path, nargs="*", default=[], help="DOT files of ISPD98 circuits")
    parser.add_argument("--only", nargs="*", help="instance names")
    parser.add_argument("-k", type=int, nargs="*", help="block counts")
    parser.add_argument("--work", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--results", type=Path, default=RESULTS)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    circuits = {path.name.split(".")[0]: path for path in options.circuits}
    done = read_results(options.results)
    if not done:
        options.results.write_text(",".join(Case._fields + Outcome._fields) + "\n")
    measure(*TOOLCHAIN, "warm")

    for case in itertools.chain(*(cases(SUITES[suite], circuits) for suite in options.suites)):
        is_left_out = (options.only and case.instance not in options.only) or (options.k and case.k not in options.k)
        if is_left_out or case in done or (case.solver == "dagP" and not options.dagp):
            continue
        graph = circuits.get(case.instance) or graph_file(case.instance, options.work, case.solver == "renumbered")
        row = ",".join(map(str, (*case, *run(case, graph, options.work, options.dagp))))
        with options.results.open("a") as file:
            print(row, file=file)
        print(row, flush=True)


if __name__ == "__main__":
    main()
