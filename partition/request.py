"""A caller's request to the partitioner, and the checks that need no search."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import BalanceError, GraphError
from toolchain.partition.hypergraph import Hypergraph, node_name, weight_text
from toolchain.partition.settings import ALGORITHMS, MEMETIC_ALGORITHMS, MODELS, PAPER_ALGORITHMS, PRESETS, Settings


@dataclass(frozen=True)
class Snapshot:
    """The state of a memetic search after some generation."""

    generation: int
    best: float  # cost, or fitness
    partitions: Callable[[], list[Array]]  # the population, in the caller's numbering; made only on demand


@dataclass(frozen=True)
class Request:
    model: str = "dah"
    preset: str = "default"
    algorithm: str | None = None
    seed: int = 0
    threads: int | None = None  # None for all cores
    deadline: Deadline = field(default_factory=Deadline)
    starts: Sequence[Array] = ()  # partitions to begin from

    # For a memetic search only.
    generations: int | None = None
    cluster: str | None = None  # a Dask scheduler's address
    first_generation: int = 0  # above 0 when resuming
    fitness: Callable[[Array], float] | None = None
    observe: Callable[[Snapshot], None] = lambda snapshot: None

    @property
    def needs_memetic_search(self) -> bool:
        return bool(self.generations or self.cluster or self.fitness)

    @property
    def chosen_algorithm(self) -> str:
        if self.algorithm:
            return self.algorithm
        return "memetic" if self.preset == "strong" or self.needs_memetic_search else "multilevel"

    @property
    def is_memetic(self) -> bool:
        return self.chosen_algorithm in MEMETIC_ALGORITHMS

    @property
    def settings(self) -> Settings:
        return PAPER_ALGORITHMS.get(self.chosen_algorithm, PRESETS[self.preset])

    @property
    def first_settings(self) -> Settings:
        """Return the settings of the run that comes first.

        More effort begins with the default's run, and so never does worse.
        """
        is_more_effort = self.chosen_algorithm == "memetic" or self.settings == PRESETS["strong"]
        return PRESETS["default"] if is_more_effort else self.settings

    def check(self) -> None:
        _check_name("model", self.model, MODELS)
        _check_name("preset", self.preset, PRESETS)
        _check_name("algorithm", self.chosen_algorithm, ALGORITHMS)
        counts = [count for count in (self.threads, self.generations) if count is not None]
        if self.seed < 0 or any(count < 1 for count in counts):
            raise GraphError("the seed must be at least 0, and threads and generations at least 1")
        if self.needs_memetic_search and not self.is_memetic:
            raise GraphError("generations, a cluster and a fitness need a memetic algorithm", "add --algorithm memetic")


def _check_name(what: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise GraphError(f"unknown {what} {name!r}", f"choose from {', '.join(known)}")


def even_share(total: int, blocks: int) -> int:
    return -(-total // blocks)


def balanced_limit(hypergraph: Hypergraph, blocks: int, epsilon: float) -> Array:
    """Return the most that a block may weigh: (1 + ε) ⌈total / k⌉ for each kind of weight, in exact arithmetic."""
    if not (math.isfinite(epsilon) and epsilon >= 0):
        raise GraphError(f"epsilon must be a number from 0 up, not {epsilon}")
    if blocks < 1:
        raise GraphError(f"k must be at least 1, not {blocks}")
    factor = 1 + Fraction(str(epsilon))
    totals = hypergraph._node_weight.sum(axis=0).tolist()
    return np.array([min(int(factor * even_share(total, blocks)), total) for total in totals], np.int64)


def stated_limit(hypergraph: Hypergraph, max_weight: float | Sequence[float]) -> Array:
    """Return a block's limit from one figure for each kind of weight, in the caller's units.

    A single figure stands for all.
    """
    totals = hypergraph._node_weight.sum(axis=0).tolist()
    figures = np.atleast_1d(max_weight).tolist()
    if len(figures) == 1:
        figures *= len(totals)
    if len(figures) != len(totals):
        raise GraphError(f"there are {len(figures)} maximum weights, but a node has {len(totals)}", "give one for each")
    limits = []
    for figure, total, decimals in zip(figures, totals, hypergraph._node_decimals, strict=True):
        if not (math.isfinite(figure) and figure > 0):
            raise GraphError(f"the maximum weight must be a number above 0, not {figure}")
        limits.append(min(int(Fraction(str(figure)) * 10**decimals), total))
    return np.array(limits, np.int64)


def check_nodes_fit(hypergraph: Hypergraph, blocks: int | None, block_limit: Array) -> None:
    if hypergraph.nodes == 0:
        raise BalanceError("0 nodes cannot fill a block", "add nodes to the graph")
    if blocks and blocks > hypergraph.nodes:
        raise BalanceError(f"{hypergraph.nodes} nodes cannot fill {blocks} non-empty blocks", "lower k")
    too_heavy = np.argwhere(hypergraph._node_weight > block_limit)
    if len(too_heavy):
        node, kind = too_heavy[0]
        weight = weight_text(hypergraph, hypergraph._node_weight[node, kind], kind)
        limit = weight_text(hypergraph, block_limit[kind], kind)
        raise BalanceError(
            f"node {node_name(hypergraph, node)} weighs {weight}, but a block may hold only {limit}; "
            "so it is proved that no partition exists",
            "raise epsilon or lower k" if blocks else "raise the maximum weight",
        )
