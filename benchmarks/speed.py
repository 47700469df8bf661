"""Time and memory of `map`, and of loading a graph. Run it on an otherwise idle computer."""

import json
import tempfile
import time
from pathlib import Path

from measure import TOOLCHAIN, measure
from partition_runs import graph_file

import toolchain

MAP = (*TOOLCHAIN, "map", "local_laplacian", "--platform", "gml", "--json")


def main() -> None:
    print("| run | nodes | seconds | MiB |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for label, options in {
            "first run, compiling": (),
            "default": (),
            "`--preset fast`": ("--preset", "fast"),
            "`--preset strong`": ("--preset", "strong"),
            "`-D H=10800`, ten times the lines": ("-D", "H=10800", "-D", "K=4", "-D", "W=480"),
            "`-D H=1080`, to compare": ("-D", "K=4", "-D", "W=480"),
            "`-D K=22`, ten times the nodes": ("-D", "K=22"),
        }.items():
            output, seconds, memory = measure(*MAP, *options, NUMBA_CACHE_DIR=folder)
            print(f"| {label} | {json.loads(output)['nodes']} | {seconds} | {memory} |", flush=True)

        small, large = (graph_file(name, False, Path(folder)) for name in ("2mm", "gemm"))
        toolchain.read_graph(small)  # compiles
        began = time.monotonic()
        print(f"\n{toolchain.read_graph(large).nodes:,} nodes of DOT load in {time.monotonic() - began:.1f} s.")


if __name__ == "__main__":
    main()
