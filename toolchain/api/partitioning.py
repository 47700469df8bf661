"""The partitioner on its own."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from threading import Event

import numpy as np
from numpy.typing import ArrayLike, NDArray

from toolchain.errors import InputError, MappingError
from toolchain.formats.checkpoint import fingerprint, load_checkpoint, save_checkpoint
from toolchain.formats.graphs.reading import read_hypergraph
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, costs
from toolchain.partition.settings import MEMETIC_ALGORITHMS
from toolchain.partition.solver import Request, Snapshot, balanced_limit, solve

_CHECKPOINT_SECONDS = 2.0
_SEARCH_SHARE = 0.97  # of a time limit; the rest is for winding down


@dataclass(frozen=True, eq=False)
class Partition:
    """`blocks` holds each node's block. No edge leads to a lower block number."""

    blocks: NDArray[np.int32]
    km1: int
    cut: int
    imbalance: float
    seconds: float
    algorithm: str
    generations: int


def read_graph(path: str | PathLike[str]) -> Hypergraph:
    """Read DOT, HyperDAG, directed hMETIS or Matrix Market, gzipped or not."""
    return read_hypergraph(Path(path))


def deadline_for(time_limit: float | None, stop: Event | None) -> Deadline:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit}")
    return Deadline(Deadline.after(time_limit and time_limit * _SEARCH_SHARE).at, stop or Event())


def partition_graph(
    graph: Hypergraph,
    k: int,
    *,
    epsilon: float = 0.03,
    model: str = "dah",
    preset: str = "default",
    algorithm: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    generations: int | None = None,
    cluster: str | None = None,
    initial: ArrayLike | None = None,
    checkpoint: str | PathLike[str] | None = None,
    fitness: Callable[[NDArray[np.int32]], float] | None = None,
    progress: Callable[[int, float], None] | None = None,
    stop: Event | None = None,
) -> Partition:
    """Cut `graph` into `k` non-empty, balanced blocks with no cycle between them.

    A memetic search minimises `fitness(blocks)` if given, and calls `progress(generation, best)` after each
    offspring. Setting `stop` ends any search early with its best valid result.
    """
    began = last_saved = time.monotonic()
    latest: list[Snapshot] = []

    def save() -> None:
        if checkpoint and latest:
            save_checkpoint(Path(checkpoint), identity, latest[0].generation, latest[0].parts())

    def observe(snapshot: Snapshot) -> None:
        nonlocal last_saved
        first, latest[:] = not latest, [snapshot]
        if first or time.monotonic() - last_saved > _CHECKPOINT_SECONDS:
            save()
            last_saved = time.monotonic()
        if progress:
            progress(snapshot.generation, snapshot.best)

    try:
        limit = balanced_limit(graph, k, epsilon)
        identity = fingerprint(graph, k, limit, model) if checkpoint else ""
        generation, starts = load_checkpoint(Path(checkpoint), identity) if checkpoint else (0, [])
        starts += [] if initial is None else [np.asarray(initial)]
        deadline = deadline_for(time_limit, stop)
        request = Request(
            model,
            preset,
            algorithm,
            seed,
            threads,
            deadline,
            generations,
            cluster,
            starts,
            generation,
            fitness,
            observe,
        )
        if checkpoint and request.chosen_algorithm not in MEMETIC_ALGORITHMS:
            raise InputError("only a memetic search has checkpoints", "add --algorithm memetic")
        blocks, generation = solve(graph, k, limit, request)
    except GraphError as error:
        raise InputError(error.cause, error.remedy) from None
    except BalanceError as error:
        raise MappingError(error.cause, error.remedy) from None
    save()
    imbalance = max(
        np.bincount(blocks, weights).max() / -(-int(weights.sum()) // k) - 1 if weights.any() else 0.0
        for weights in graph._node_weight.T
    )
    return Partition(
        blocks, *costs(graph, blocks), float(imbalance), time.monotonic() - began, request.chosen_algorithm, generation
    )
