"""The offspring of one worker and of two in equal time. Run it on an otherwise idle computer."""

import json
import tempfile
from pathlib import Path

from measure import TOOLCHAIN, measure
from partition_runs import SECONDS, graph_file
from tables import print_header, print_row


def offspring(graph: Path, *options: object) -> int:
    command = (*TOOLCHAIN, "partition", graph, "-k", 8, "--algorithm", "memetic", "--json", *options)
    return json.loads(measure(*command).output)["generations"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        graphs = [graph_file(name, Path(folder)) for name in ("2mm", "jacobi-2d", "heat-3d")]
        offspring(graphs[0], "--generations", 8)  # compiles
        print_header("graph", "one worker", "two workers", "ratio")
        for graph in graphs:
            one = offspring(graph, "--time-limit", SECONDS, "--threads", 1)
            two = offspring(graph, "--time-limit", SECONDS, "--threads", 2)
            print_row(graph.stem, one, two, f"{two / one:.2f}")


if __name__ == "__main__":
    main()
