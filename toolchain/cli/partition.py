"""The command `toolchain partition`."""

import time
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toolchain.cli.console import STARTED, show, time_left
from toolchain.cli.interrupts import stop_on_interrupt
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
from toolchain.errors import errors_in
from toolchain.progress import progress_bar

if TYPE_CHECKING:
    from toolchain.api.partitioning import Partition

_ALGORITHMS = "Run multilevel, memetic, exact, or one of the paper's mlDHGP, TopoRB, TopoKWay, mlTopoRB, mlTopoKWay, memDHGP, memTopoRB, memTopoKWay."
_SECONDS_BETWEEN_LOG_WRITES = 1


class Direction(StrEnum):
    row_to_column = "row-to-column"
    column_to_row = "column-to-row"


class _ConvergenceLog:
    """A CSV of the best result over time. It is written as the search goes, so that it can be watched."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._lines = ["seconds,generation,best\n"]
        self._written_at = 0.0

    def add(self, seconds: float, generation: int, best: float) -> None:
        self._lines.append(f"{seconds:.2f},{generation},{best}\n")
        if seconds > self._written_at + _SECONDS_BETWEEN_LOG_WRITES:
            self.write()
            self._written_at = seconds

    def write(self) -> None:
        from toolchain.formats.atomic import write_file

        if self._path:
            write_file(self._path, "".join(self._lines))


def _show_result(result: "Partition", facts: dict[str, Any], as_json: bool) -> None:
    figures = {
        "km1": result.km1,
        "cut": result.cut,
        "imbalance": result.imbalance,
        "seconds": result.seconds,
        "algorithm": result.algorithm,
        "generations": result.generations,
        "optimal": result.optimal,
        "lower_bound": result.lower_bound,
    }
    text = (
        f"{facts['nodes']:,} nodes in {facts['k']} blocks: connectivity {result.km1:,}, edge cut {result.cut:,}, "
        f"imbalance {result.imbalance:.2%}, {result.seconds:.1f} s"
    )
    if result.optimal:
        text += "; optimal"
    elif result.lower_bound is not None:
        text += f"; the optimum is at least {result.lower_bound:,}"
    if facts["interrupted"]:
        text += " (interrupted)"
    show(as_json, figures | facts, text)


def partition(
    graph: Annotated[Path, typer.Argument(help="A DOT, HyperDAG, directed hMETIS or Matrix Market file.")],
    k: Annotated[int | None, typer.Option("-k", "--blocks", help="The number of blocks.")] = None,
    max_weight: Annotated[
        list[float] | None,
        typer.Option(metavar="W", help="Instead of -k, the most that a block may weigh in one column of weights."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", help="Write one block number a line, or node,block if it is a .csv file."),
    ] = None,
    epsilon: Annotated[float, typer.Option(help="A block may be this much heavier than its share.")] = 0.03,
    model: ModelOption = Model.dah,
    node_weight: Annotated[
        list[str] | None,
        typer.Option(metavar="ATTR", help="A DOT attribute that weighs a node, and is to be balanced."),
    ] = None,
    edge_weight: Annotated[
        str | None, typer.Option(metavar="ATTR", help="The DOT attribute that weighs an edge, or for a matrix `value`.")
    ] = None,
    direction: Annotated[Direction | None, typer.Option(help="How a matrix's entries point.")] = None,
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
    """Cut a directed acyclic graph or hypergraph into balanced blocks with no cycle between them."""
    with progress_bar("partitioning") as update:
        from toolchain.api.partitioning import partition_graph, read_graph
        from toolchain.formats.atomic import write_file
        from toolchain.formats.graphs.partitions import is_csv, partition_text, read_partition, warn_if_misnumbered
        from toolchain.partition.hypergraph import node_names
        from toolchain.partition.memetic.search import DEFAULT_GENERATIONS

        convergence = _ConvergenceLog(log)

        def progress(generation: int, best: float) -> None:
            search.has_result.set()
            seconds = time.monotonic() - STARTED
            convergence.add(seconds, generation, best)
            done = seconds / time_limit if time_limit else generation / (generations or DEFAULT_GENERATIONS)
            update(f"best {best:,}", done)

        hypergraph = read_graph(graph, node_weight=node_weight or (), edge_weight=edge_weight, direction=direction)
        names = node_names(hypergraph)
        if not (output and is_csv(output)):
            warn_if_misnumbered(names, graph)
        with errors_in(graph), stop_on_interrupt() as search:
            result = partition_graph(
                hypergraph,
                k,
                epsilon=epsilon,
                max_weight=max_weight or None,
                model=model.value,
                preset=preset.value,
                algorithm=algorithm,
                seed=seed,
                threads=threads,
                time_limit=time_left(time_limit),
                generations=generations,
                cluster=cluster,
                initial=read_partition(initial, names) if initial else None,
                checkpoint=checkpoint,
                progress=progress,
                stop=search.stop,
            )
        if output:
            write_file(output, partition_text(output, result.blocks, names))
        convergence.write()
    facts = {
        "k": result.k,
        "nodes": hypergraph.nodes,
        "nets": hypergraph.nets,
        "model": model.value,
        "interrupted": search.stop.is_set(),
    }
    _show_result(result, facts, as_json)
