"""`toolchain partition`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli.console import STARTED, progress_bar, show, stop_on_interrupt, time_left
from toolchain.cli.options import (
    ClusterOption,
    JsonOption,
    Model,
    ModelOption,
    Preset,
    PresetOption,
    SeedOption,
    ThreadsOption,
    TimeLimitOption,
)
from toolchain.errors import ToolchainError

_ALGORITHMS = "multilevel, memetic, or the paper's mlDHGP, TopoRB, TopoKWay, mlTopoRB, mlTopoKWay, memDHGP, memTopoRB, memTopoKWay."


def partition(
    graph: Annotated[Path, typer.Argument(help="A DOT, HyperDAG, directed hMETIS or Matrix Market file.")],
    k: Annotated[int, typer.Option("-k", "--blocks", help="The number of blocks.")],
    output: Annotated[Path | None, typer.Option("-o", "--output", help="Write one block number a line.")] = None,
    epsilon: Annotated[float, typer.Option(help="A block may be this much heavier than its share.")] = 0.03,
    model: ModelOption = Model.dah,
    algorithm: Annotated[str | None, typer.Option(metavar="NAME", help=_ALGORITHMS)] = None,
    preset: PresetOption = Preset.default,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    generations: Annotated[int | None, typer.Option(min=1, help="The memetic budget, in offspring.")] = None,
    cluster: ClusterOption = None,
    initial: Annotated[Path | None, typer.Option(help="Start from this partition.")] = None,
    checkpoint: Annotated[Path | None, typer.Option(help="Save the population here, and resume from it.")] = None,
    log: Annotated[Path | None, typer.Option(help="Write the convergence as CSV.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Cut a directed acyclic graph or hypergraph into k balanced blocks with no cycle between them."""
    with stop_on_interrupt() as stop, progress_bar("partitioning") as update:
        from toolchain.api.partitioning import partition_graph, read_graph
        from toolchain.formats.atomic import write_file
        from toolchain.formats.graphs.reading import partition_text, read_partition
        from toolchain.partition.solver import DEFAULT_GENERATIONS

        history = ["seconds,generation,best\n"]
        logged = 0.0

        def progress(generation: int, best: float) -> None:
            nonlocal logged
            elapsed = time.monotonic() - STARTED
            history.append(f"{elapsed:.2f},{generation},{best}\n")
            update(
                f"best {best:,}",
                elapsed / time_limit if time_limit else generation / (generations or DEFAULT_GENERATIONS),
            )
            if log and elapsed > logged + 1:
                write_file(log, "".join(history))
                logged = elapsed

        hypergraph = read_graph(graph)
        start = read_partition(initial, hypergraph.nodes) if initial else None
        try:
            result = partition_graph(
                hypergraph, k, epsilon=epsilon, model=model.value, preset=preset.value, algorithm=algorithm, seed=seed,
                threads=threads, time_limit=time_left(time_limit), generations=generations, cluster=cluster,
                initial=start, checkpoint=checkpoint, progress=progress, stop=stop,
            )  # fmt: skip
        except ToolchainError as error:
            error.file = error.file or str(graph)
            raise
        if output:
            write_file(output, partition_text(result.blocks))
        if log:
            write_file(log, "".join(history))
    figures = {key: getattr(result, key) for key in ("km1", "cut", "imbalance", "seconds", "algorithm", "generations")}
    show(
        as_json,
        {
            **figures,
            "k": k,
            "nodes": hypergraph.nodes,
            "nets": hypergraph.nets,
            "model": model.value,
            "interrupted": stop.is_set(),
        },
        f"{hypergraph.nodes:,} nodes in {k} blocks: connectivity {result.km1:,}, edge cut {result.cut:,}, "
        f"imbalance {result.imbalance:.2%}, {result.seconds:.1f} s" + (" (interrupted)" if stop.is_set() else ""),
    )
