"""The creators and operators that a memetic search breeds with, as data."""

from dataclasses import replace
from typing import NamedTuple

from toolchain.partition.settings import OFFSPRING, PAPER_ALGORITHMS, Settings
from toolchain.partition.structures.graph import Graph


class Recipe(NamedTuple):
    settings: Settings
    odds: dict[str, float]  # of each operator; only their ratios matter


PAPER_ODDS = {"recombine": 2.0, "cycle": 1.0, "cycle from new": 1.0}

_ODDS_ON_LARGE_GRAPHS = {
    "recombine": 12.0,
    "cycle": 3,
    "cycle from new": 2,
    "pairs": 8,
    "runs": 32,
    "relax": 20,
    "shift": 15,
    "loosen": 8,
}
_ODDS_ON_SMALL_GRAPHS = {
    "anneal": 10.0,
    "anneal runs": 14,
    "anneal levels": 5,
    "anneal levels of runs": 8,
    "anneal together": 14,
    "chain": 5,
    "chain runs": 2,
    "runs": 8,
    "relax": 10,
    "shift": 12,
    "loosen": 12,
}

_MOST_SMALL_SIZE = 60_000  # pins and nodes; up to here, some dozens of offspring take only seconds


def is_small(graph: Graph) -> bool:
    return len(graph.pins) + graph.nodes <= _MOST_SMALL_SIZE


def recipe_for(graph: Graph, paper_algorithm: str | None = None) -> Recipe:
    """Return how a memetic search creates and breeds its individuals.

    A `paper_algorithm` creates the individuals, and limits the operators to the paper's.
    """
    if paper_algorithm:
        return Recipe(PAPER_ALGORITHMS[paper_algorithm], PAPER_ODDS)
    if is_small(graph):
        return Recipe(replace(OFFSPRING, annealing=500), _ODDS_ON_SMALL_GRAPHS)
    return Recipe(OFFSPRING, _ODDS_ON_LARGE_GRAPHS)
