"""Run the partitioner's benchmark suites. Rows already in the results file are skipped, so a run can be resumed."""

import argparse
import csv
import gzip
import itertools
import json
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polybench
from measure import TOOLCHAIN, measure

import toolchain

HERE = Path(__file__).parent
RESULTS = HERE / "results" / "partition.csv"
PUBLISHED = {
    (row["instance"], row["model"], int(row["k"])): row for row in csv.DictReader((HERE / "published.csv").open())
}
NODES = {name: int(row["nodes"]) for (name, _, _), row in PUBLISHED.items()}
SECONDS = 60
OPTIONS = {"fast": ("--preset", "fast"), "memetic": ("--algorithm", "memetic", "--time-limit", SECONDS)}


class Case(NamedTuple):
    solver: str
    instance: str
    model: str
    k: int


def cases(suite: str, circuits: list[str]) -> Iterator[Case]:
    every_k, small = (2, 4, 8, 16, 32), [name for name in NODES if NODES[name] <= 400_000]
    axes = {
        "dag": (NODES, ["dag"], every_k, ["dagP", "fast", "default"]),  # the three take turns, for fair ratios
        "dah": (NODES, ["dah"], every_k, ["default"]),
        "renumbered": (NODES, ["dah", "dag"], every_k, ["renumbered"]),
        "circuits": (circuits, ["dah"], (2, 8, 32), ["default"]),
        "memetic": (small, ["dah"], (4, 16), ["memetic"]),
        "restarts": (small, ["dah"], (4, 16), ["restarts"]),
        "memetic-dag": (small, ["dag"], [8], ["memetic"]),
    }[suite]
    return (Case(solver, name, model, k) for name, model, k, solver in itertools.product(*axes))


def graph_file(name: str, renumbered: bool, work: Path) -> Path:
    path = work / f"{name}{'-renumbered' * renumbered}.dot"
    if not path.exists():
        nodes, edges = polybench.graph(name)
        assert (nodes, len(edges)) == (NODES[name], int(PUBLISHED[name, "dag", 2]["edges"])), "not the published graph"
        if renumbered:
            rng = np.random.default_rng(0)
            edges = rng.permutation(rng.permutation(nodes)[edges])
        lines = [f"{node};" for node in range(nodes)] + [f"{tail}->{head} ;" for tail, head in edges.tolist()]
        path.with_suffix(".new").write_text("digraph G {\n" + "\n".join(lines) + "\n}\n")
        path.with_suffix(".new").replace(path)
    return path


def checked_cost(graph: Path, part: np.ndarray, case: Case) -> int:
    """Validate and score a partition without the package's code."""
    text = gzip.decompress(graph.read_bytes()) if graph.suffix == ".gz" else graph.read_bytes()
    tails, heads = (
        np.fromstring(
            text[text.rfind(b"\n", 0, text.index(b"->")) :].translate(bytes.maketrans(b"->;}", b"    ")),
            np.int64,
            sep=" ",
        )
        .reshape(-1, 2)
        .T
    )
    sizes = np.bincount(part)
    assert len(sizes) == case.k and sizes.min() > 0 and sizes.max() <= 1.03 * -(-len(part) // case.k), "unbalanced"
    assert (part[tails] <= part[heads]).all(), "not in topological order"
    cut = part[tails] != part[heads]
    return int(cut.sum()) if case.model == "dag" else len(np.unique(tails[cut] * case.k + part[heads[cut]]))


def restarts(graph: Path, case: Case) -> tuple[int, float, int, int]:
    """The best of default runs with new seeds, one on each of two cores, for as long as the memetic search has."""
    began = time.monotonic()
    hypergraph, seeds = toolchain.read_graph(graph), itertools.count()

    def keep_restarting(_: int) -> list[toolchain.Partition]:
        results = []
        while (left := SECONDS - (time.monotonic() - began)) > 1:
            results.append(
                toolchain.partition_graph(
                    hypergraph, case.k, model=case.model, seed=next(seeds), threads=1, time_limit=left
                )
            )
        return results

    with ThreadPoolExecutor(2) as pool:
        results = list(itertools.chain(*pool.map(keep_restarting, range(2))))
    best = min(results, key=lambda result: result.km1)
    return checked_cost(graph, best.blocks, case), round(time.monotonic() - began, 2), 0, len(results)


def run(case: Case, graph: Path, work: Path, dagp: Path | None) -> tuple[int, float, int, int]:
    """(cost, seconds, MiB, offspring or restarts)."""
    if case.solver == "restarts":
        return restarts(graph, case)
    if case.solver == "dagP":
        output, *usage = measure(dagp, graph, case.k, "--seed", 1, "--use_binary_input", 0)
        return int(re.findall(r"Average Edgecut:\s*(\d+)", output)[0]), usage[0], int(usage[1]), 0
    options = ("-k", case.k, "--model", case.model, *OPTIONS.get(case.solver, ()), "-o", work / "part.txt", "--json")
    output, seconds, memory = measure(*TOOLCHAIN, "partition", graph, *options)
    return (
        checked_cost(graph, np.fromfile(work / "part.txt", np.int64, sep=" "), case),
        seconds,
        memory,
        json.loads(output)["generations"],
    )


def read_results(path: Path) -> dict[Case, dict[str, str]]:
    rows = csv.DictReader(path.open()) if path.exists() else ()
    return {Case(row["solver"], row["instance"], row["model"], int(row["k"])): row for row in rows}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "suites", nargs="+", choices=["dag", "dah", "renumbered", "circuits", "memetic", "restarts", "memetic-dag"]
    )
    parser.add_argument("--dagp", type=Path, help="dagP's rMLGP executable")
    parser.add_argument("--circuits", type=Path, nargs="*", default=[], help="DOT files of ISPD98 circuits")
    parser.add_argument("--only", nargs="*", help="instance names")
    parser.add_argument("-k", type=int, nargs="*", help="block counts")
    parser.add_argument("--work", type=Path, default=Path("build/benchmarks"))
    parser.add_argument("--results", type=Path, default=RESULTS)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    circuits, done = {path.name.split(".")[0]: path for path in options.circuits}, read_results(options.results)
    if not done:
        options.results.write_text("solver,instance,model,k,cost,seconds,mebibytes,offspring\n")
        measure(
            *TOOLCHAIN, "partition", graph_file("2mm", False, options.work), "-k", 4, "--generations", 8
        )  # compiles
    for case in itertools.chain(*(cases(suite, list(circuits)) for suite in options.suites)):
        wanted = case.instance in (options.only or [case.instance]) and case.k in (options.k or [case.k])
        if wanted and case not in done and (options.dagp or case.solver != "dagP"):
            graph = circuits.get(case.instance) or graph_file(case.instance, case.solver == "renumbered", options.work)
            row = ",".join(map(str, (*case, *run(case, graph, options.work, options.dagp))))
            with options.results.open("a") as file:
                print(row, file=file)
            print(row, flush=True)


if __name__ == "__main__":
    main()
