"""Task graphs with uneven weights, in several shapes."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

Edges = Iterator[tuple[int, int]]
Rng = np.random.Generator


def _banded(nodes: int, rng: Rng, reach: int) -> Edges:
    for head in range(1, nodes):
        for tail in set(rng.integers(max(head - reach, 0), head, rng.integers(1, 4)).tolist()):
            yield tail, head


def _layered(nodes: int, rng: Rng) -> Edges:
    """Return the edges of a graph in which each node reads a few near it in the layer above."""
    width = int(np.sqrt(nodes))
    for head in range(width, nodes):
        columns = np.clip(head % width + rng.integers(-3, 4, rng.integers(1, 4)), 0, width - 1)
        for column in set(columns.tolist()):
            yield (head // width - 1) * width + column, head


def _series_parallel(nodes: int, rng: Rng) -> Edges:
    edges = [(0, 1)]
    for new in range(2, nodes):
        place = rng.integers(len(edges))
        tail, head = edges[place] if rng.random() < 0.4 else edges.pop(place)
        edges += [(tail, new), (new, head)]
    return iter(edges)


SHAPES: dict[str, Callable[[int, Rng], Edges]] = {
    "narrow": lambda nodes, rng: _banded(nodes, rng, reach=8),
    "wide": lambda nodes, rng: _banded(nodes, rng, reach=60),
    "layered": _layered,
    "series-parallel": _series_parallel,
}


def _dot(node_weights: Iterable[int], weighted_edges: Iterable[tuple[int, int, int]]) -> str:
    lines = [f"{node} [weight={weight}];" for node, weight in enumerate(node_weights)]
    lines += [f"{tail} -> {head} [weight={weight}];" for tail, head, weight in weighted_edges]
    return "digraph {\n" + "\n".join(lines) + "\n}\n"


def generated_dot(shape: str, nodes: int, seed: int = 0) -> str:
    """Return a random graph of some shape as DOT.

    Nodes' weights are log-normal, and edges' are powers of two up to 64.
    """
    rng = np.random.default_rng((seed, nodes))
    edges = np.array(list(SHAPES[shape](nodes, rng)))
    node_weights = np.ceil(rng.lognormal(3, 0.8, nodes)).astype(int)
    edge_weights = 2 ** rng.integers(7, size=len(edges))
    return _dot(node_weights, np.column_stack((edges, edge_weights)))


def dagbench_dot(path: Path) -> str:
    """Return a DAGBench graph as DOT. Its weights are in hundredths, since not every release reads fractions."""
    graph = json.loads(path.read_text())["task_graph"]
    number = {task["name"]: index for index, task in enumerate(graph["tasks"])}
    edges = [(number[arc["source"]], number[arc["target"]], round(100 * arc["size"])) for arc in graph["dependencies"]]
    return _dot([round(100 * task["cost"]) for task in graph["tasks"]], edges)
