"""The algorithms and presets, as data."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from toolchain.partition.deadline import Deadline

MODELS = ("dah", "dag")


@dataclass(frozen=True)
class Settings:
    recursive: bool = True  # bisect recursively, or cut one order into k pieces
    uneven: bool = False  # bisect into random shares of the blocks and of the slack, not into halves
    multilevel: bool = True  # refine on coarser graphs too
    batch: int = 0  # uncontractions between localized searches: 1 is n-level, 0 a whole round
    orders: int = 0  # how many of the portfolio's orders to try; 0 takes one random Kahn order
    guided: int = 0  # multilevel bisections that may point arcs backwards, at a price
    undirected_pins: float = 0  # graphs up to this size also get Mt-KaHyPar's bisection, which is slow
    finalists: int = 1  # starting points of a bisection that get a V-cycle
    flow_share: float = 0.0  # the part of each side that flows may re-cut
    pair_rounds: int = 0  # refinement of blocks that are adjacent in the order
    cycles: int = 1  # k-way V-cycles at the end
    annealing: int = 0  # steps for each cut net, after those
    prefix_work: float = 0.0  # the share of the usual work for a search over prefixes, before the annealing
    ignores_numbering: bool = False  # the nodes' numbers have no effect on the result
    short_search: bool = False  # on a small graph, breed the result for a few seconds


PAPER_ALGORITHMS = {
    "mlDHGP": Settings(undirected_pins=float("inf"), batch=1),
    "mlTopoRB": Settings(batch=1),
    "mlTopoKWay": Settings(recursive=False, batch=1),
    "TopoRB": Settings(multilevel=False, finalists=0, cycles=0),
    "TopoKWay": Settings(recursive=False, multilevel=False),
}

_DEFAULT = Settings(
    orders=9,
    guided=4,
    undirected_pins=200_000,
    finalists=2,
    flow_share=0.3,
    pair_rounds=2,
    ignores_numbering=True,
    short_search=True,
)
PRESETS = {
    "fast": Settings(orders=9, guided=1, finalists=0, cycles=0),
    "default": _DEFAULT,
    "strong": replace(_DEFAULT, guided=8, finalists=3, pair_rounds=4, cycles=2),  # only with --algorithm multilevel
}

# Cheap and varied, for the memetic search.
OFFSPRING = Settings(uneven=True, orders=9, guided=2, flow_share=0.3)

# Each with the paper's algorithm that creates its individuals; ours has none.
MEMETIC_ALGORITHMS = {"memetic": None, "memDHGP": "mlDHGP", "memTopoRB": "mlTopoRB", "memTopoKWay": "mlTopoKWay"}

ALGORITHMS = ("multilevel", "exact", *PAPER_ALGORITHMS, *MEMETIC_ALGORITHMS)


class Search(NamedTuple):
    """The settings, random numbers and deadline that every step of one search shares."""

    settings: Settings
    rng: np.random.Generator
    deadline: Deadline
    fills_all_blocks: bool = True  # or else the block count is free, and the limit's rows are only the most

    def fork(self, count: int) -> list["Search"]:
        """Return searches with random numbers of their own, so that the order in which they run does not matter."""
        return [self._replace(rng=rng) for rng in self.rng.spawn(count)]
