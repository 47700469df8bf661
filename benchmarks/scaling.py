"""The offspring of one worker and of two in equal time. Run it on an otherwise idle computer."""

import json
import tempfile
from pathlib import Path

from measure import TOOLCHAIN, measure
from partition_runs import SECONDS, graph_file


def offspring(graph: Path, *options: object) -> int:
    command = (*TOOLCHAIN, "partition", graph, "-k", 8, "--algorithm", "memetic", "--json", *options)
    return json.loads(measure(*command).output)["generations"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        graphs = [graph_file(name, False, Path(folder)) for name in ("2mm", "jacobi-2d", "heat-3d")]
        offspring(graphs[0], "--generations", 8)  # compiles
        print("| graph | one worker | two workers | ratio |\n|---|--:|--:|--:|")
        for graph in graphs:
            one, two = (offspring(graph, "--time-limit", SECONDS, "--threads", threads) for threads in (1, 2))
            print(f"| {graph.stem} | {one} | {two} | {two / one:.2f} |", flush=True)


if __name__ == "__main__":
    main()
