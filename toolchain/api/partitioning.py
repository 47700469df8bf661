"""The partitioner on its own."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from threading import Event

import numpy as np
from numpy.typing import ArrayLike, NDArray

from toolchain.errors import InputError, MappingError
from toolchain.formats.checkpoint import Checkpoint
from toolchain.formats.graphs.options import ReadOptions
from toolchain.formats.graphs.reading import read_hypergraph
from toolchain.jit.types import Array
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, costs, node_names
from toolchain.partition.request import Request, Snapshot, balanced_limit, even_share, stated_limit
from toolchain.partition.solver import solve
from toolchain.partition.weights import from_whole

_CHECKPOINT_SECONDS = 2.0
_USUAL_EPSILON = 0.03
_SEARCH_SHARE = 0.97  # of a time limit; the rest is for winding down


@dataclass(frozen=True, eq=False)
class Partition:
    """The result of partitioning a graph.

    Attributes:
        blocks: Each node's block. No edge leads to a lower block number.
        km1: The connectivity, which counts each net's weight for each block that it touches beyond the first.
        cut: The weight of the edges between blocks. Like `km1`, it is an `int` if all weights are whole.
        imbalance: How much the heaviest block exceeds an even share, as a fraction.
        seconds: The time that the search took.
        algorithm: The name of the algorithm that ran.
        generations: The offspring of a memetic search, or 0.
        optimal: True only if it is proved that no partition costs less, in the model that was asked for.
        lower_bound: A bound on that cost, or None if none was computed.
    """

    blocks: NDArray[np.int32]
    km1: float
    cut: float
    imbalance: float
    seconds: float
    algorithm: str
    generations: int
    optimal: bool = False
    lower_bound: float | None = None
    _names: Sequence[Hashable] = field(default=(), repr=False)

    @property
    def k(self) -> int:
        """Return the number of blocks."""
        return int(self.blocks.max()) + 1

    @cached_property
    def block_of(self) -> dict[Hashable, int]:
        """Return each node's block, by its name in the file or in networkx, or else by its number."""
        return dict(zip(self._names or range(len(self.blocks)), self.blocks.tolist(), strict=True))


def read_graph(
    path: str | PathLike[str],
    *,
    node_weight: str | Sequence[str] = (),
    edge_weight: str | None = None,
    direction: str | None = None,
) -> Hypergraph:
    """Read a graph from DOT, HyperDAG, directed hMETIS or Matrix Market, gzipped or not.

    Args:
        path: The file. Its ending says which format it has.
        node_weight: The DOT attribute that holds a node's weight, or several that are each to be balanced.
        edge_weight: The DOT attribute that holds an edge's weight, or "value" for a matrix's values.
        direction: How a matrix's entries point: "row-to-column" or "column-to-row".
    """
    node_attributes = (node_weight,) if isinstance(node_weight, str) else tuple(node_weight)
    return read_hypergraph(Path(path), ReadOptions(node_attributes, edge_weight, direction))


def deadline_for(time_limit: float | None, stop: Event | None) -> Deadline:
    deadline = Deadline(interrupted=stop or Event())
    if time_limit is None:
        return deadline
    if not time_limit >= 0:  # also refuses NaN
        raise InputError(f"the time limit must be 0 seconds or more, not {time_limit}")
    return replace(deadline, at=time.monotonic() + time_limit * _SEARCH_SHARE)


@contextmanager
def partitioner_errors() -> Iterator[None]:
    """Turn the partitioner's own errors into the public ones."""
    try:
        yield
    except GraphError as error:
        raise InputError(error.cause, error.remedy) from None
    except BalanceError as error:
        raise MappingError(error.cause, error.remedy) from None


class _Observer:
    """An observer of a memetic search, which reports its progress and saves its population every few seconds."""

    def __init__(
        self, checkpoint: Checkpoint | None, progress: Callable[[int, float], None] | None, decimals: int | None
    ) -> None:
        """Set up the observer. `decimals` are those of the cost, or None if a fitness stands in for it."""
        self._decimals = decimals
        self._checkpoint = checkpoint
        self._progress = progress
        self._latest: Snapshot | None = None
        self._saved_at = -math.inf

    def observe(self, snapshot: Snapshot) -> None:
        self._latest = snapshot
        if time.monotonic() - self._saved_at > _CHECKPOINT_SECONDS:
            self.save()
        if self._progress:
            best = snapshot.best if self._decimals is None else from_whole(snapshot.best, self._decimals)
            self._progress(snapshot.generation, best)

    def save(self) -> None:
        if self._checkpoint and self._latest:
            self._checkpoint.save(self._latest.generation, self._latest.partitions())
        self._saved_at = time.monotonic()


def _imbalance(graph: Hypergraph, block_of: Array, blocks: int) -> float:
    """Return the worst imbalance over all kinds of weight."""
    worst = 0.0
    for weights in graph._node_weight.T:
        if weights.any():
            heaviest = np.bincount(block_of, weights).max()
            worst = max(worst, heaviest / even_share(int(weights.sum()), blocks) - 1)
    return float(worst)


def _block_limit(graph: Hypergraph, k: int | None, epsilon: float, max_weight: float | Sequence[float] | None) -> Array:
    if max_weight is None and k is not None:
        return balanced_limit(graph, k, epsilon)
    if max_weight is None or k is not None:
        raise InputError("blocks need either a count or a maximum weight", "give just one of -k and --max-weight")
    if epsilon != _USUAL_EPSILON:
        raise InputError("a maximum weight leaves nothing for epsilon to decide", "leave out --epsilon")
    return stated_limit(graph, max_weight)


def partition_graph(
    graph: Hypergraph,
    k: int | None = None,
    *,
    epsilon: float = _USUAL_EPSILON,
    max_weight: float | Sequence[float] | None = None,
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
    """Cut a graph into non-empty, balanced blocks with no cycle between them. This is `toolchain partition`.

    Args:
        graph: The graph, from `read_graph` or one of `Hypergraph`'s `from_` methods.
        k: The number of blocks.
        epsilon: How much a block may weigh beyond an even share, as a fraction.
        max_weight: Instead of `k`, the most that a block may weigh. There are then as many blocks as it takes. It is
            one figure, or one for each column of node weights.
        model: "dah" minimises the connectivity, and "dag" the edge cut.
        preset: How hard to search: "fast", "default" or "strong".
        algorithm: An algorithm to run instead of the preset's, such as "exact" or "memetic".
        seed: The same seed and graph give the same partition, unless there is a time limit.
        threads: How many threads to use. None stands for all cores.
        time_limit: Seconds after which the search ends.
        generations: How many offspring a memetic search makes.
        cluster: The address of a Dask scheduler, whose workers then make the offspring.
        initial: A partition to start from, as each node's block.
        checkpoint: A file in which a memetic search saves its population, and from which it resumes.
        fitness: A function of each node's block, which a memetic search minimises instead of the cut. Without a
            cluster, it is called on threads of this process, and no child process starts.
        progress: A function that is given the generation and the best value after each offspring.
        stop: An event that ends any search early, with its best valid result.
    """
    began = time.monotonic()
    with partitioner_errors():
        block_limit = _block_limit(graph, k, epsilon, max_weight)
        stored = Checkpoint(Path(checkpoint), graph, k or 0, block_limit, model) if checkpoint else None
        first_generation, starts = stored.load() if stored else (0, [])
        if initial is not None:
            starts.append(np.asarray(initial))
        observer = _Observer(stored, progress, None if fitness else graph._cost_decimals)
        request = Request(
            model=model,
            preset=preset,
            algorithm=algorithm,
            seed=seed,
            threads=threads,
            deadline=deadline_for(time_limit, stop),
            starts=starts,
            generations=generations,
            cluster=cluster,
            first_generation=first_generation,
            fitness=fitness,
            observe=observer.observe,
        )
        if checkpoint and not request.is_memetic:
            raise InputError("only a memetic search has checkpoints", "add --algorithm memetic")
        solution = solve(graph, k, block_limit, request)
    observer.save()

    km1, cut = costs(graph, solution.block_of)
    objective = km1 if model == "dah" else cut
    lower_bound = None if solution.lower_bound is None else from_whole(solution.lower_bound, graph._cost_decimals)
    if objective == 0 and not fitness:
        lower_bound = objective
    return Partition(
        blocks=solution.block_of,
        km1=km1,
        cut=cut,
        imbalance=_imbalance(graph, solution.block_of, int(solution.block_of.max()) + 1),
        seconds=time.monotonic() - began,
        algorithm=request.chosen_algorithm,
        generations=solution.generations,
        optimal=lower_bound == objective,
        lower_bound=lower_bound,
        _names=node_names(graph),
    )
