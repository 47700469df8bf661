"""Time and memory of `map`, and of loading a graph. Run it on an otherwise idle computer."""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

from measure import TOOLCHAIN, measure
from partition_runs import graph_file
from tables import print_header, print_row

import toolchain

MAP = (*TOOLCHAIN, "map", "local_laplacian", "--platform", "gml", "--json")
VARIANTS = {
    "`--preset fast`": ("--preset", "fast"),
    "`--preset strong`": ("--preset", "strong"),
    "`-D H=10800`, ten times the lines": ("-D", "H=10800", "-D", "K=4", "-D", "W=480"),
    "`-D H=1080`, to compare": ("-D", "K=4", "-D", "W=480"),
    "`-D K=22`, ten times the nodes": ("-D", "K=22"),
}


def print_run(label: str, options: tuple[str, ...], **environment: str) -> None:
    run = measure(*MAP, *options, **environment)
    print_row(label, json.loads(run.output)["nodes"], run.seconds, run.mebibytes)


def time_mapping(work: Path, only_start_up: bool) -> None:
    print_header("run", "nodes", "seconds", "MiB")
    cache = str(work / "cache")
    print_run("first run, compiling", (), NUMBA_CACHE_DIR=cache)
    print_run("default", (), NUMBA_CACHE_DIR=cache)

    new_install = work / "install"
    shutil.copytree(
        Path(toolchain.__file__).parent, new_install / "toolchain", ignore=shutil.ignore_patterns("__pycache__")
    )
    restored = shutil.copytree(cache, work / "restored", copy_function=shutil.copyfile)
    print_run("a new install with a restored cache", (), NUMBA_CACHE_DIR=str(restored), PYTHONPATH=str(new_install))
    if only_start_up:
        return
    measure(*TOOLCHAIN, "warm", NUMBA_CACHE_DIR=cache)
    for label, options in VARIANTS.items():
        print_run(label, options, NUMBA_CACHE_DIR=cache)


def time_loading(work: Path) -> None:
    toolchain.read_graph(graph_file("2mm", work))  # loads the kernels
    large = graph_file("gemm", work)
    began = time.monotonic()
    nodes = toolchain.read_graph(large).nodes
    print(f"\n{nodes:,} nodes of DOT load in {time.monotonic() - began:.1f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start-up", action="store_true", help="only the first three rows")
    only_start_up = parser.parse_args().start_up
    with tempfile.TemporaryDirectory() as folder:
        time_mapping(Path(folder), only_start_up)
        if not only_start_up:
            time_loading(Path(folder))


if __name__ == "__main__":
    main()
