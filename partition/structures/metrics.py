"""The measures of a partition: its cost, and how far its blocks are too heavy."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Int32s, Int64Table, int32s
from toolchain.partition.structures.graph import Graph


class Score(NamedTuple):
    """The figures that every search minimises. Tuples compare in order, so balance comes before cost."""

    overload: float
    cost: float


@kernel
def _add_loads(node_weight: Int64Table, block_of: Int32s, load: Int64Table) -> None:
    for node in range(len(block_of)):
        if block_of[node] >= 0:
            for kind in range(load.shape[1]):
                load[block_of[node], kind] += node_weight[node, kind]


def block_loads(graph: Graph, block_of: Array, blocks: int) -> Array:
    """Return the weights of the blocks, as blocks × kinds of weight. Nodes of a negative block are left out."""
    load = np.zeros((blocks, graph.node_weight.shape[1]), np.int64)
    _add_loads(graph.node_weight, block_of, load)
    return load


@kernel
def overload(load: Int64Table, limit: Int64Table) -> float:
    """Return how far the blocks exceed their limits, as a sum of fractions. Zero means balanced."""
    total = 0.0
    for block in range(load.shape[0]):
        for kind in range(load.shape[1]):
            excess = load[block, kind] - limit[block, kind]
            if excess > 0:
                total += excess / (limit[block, kind] + 1)
    return total


@kernel
def _count_extra_blocks(net_start: Int32s, pins: Int32s, block_of: Int32s, last_net: Int32s, extra: Int32s) -> None:
    """Count each net's blocks beyond the first.

    `last_net` notes, by block, the net in which the block was last seen.
    """
    for net in range(len(extra)):
        blocks = 0
        for pin in range(net_start[net], net_start[net + 1]):
            block = block_of[pins[pin]]
            if last_net[block] != net:
                last_net[block] = net
                blocks += 1
        extra[net] = max(blocks - 1, 0)


def connectivity(net_start: Array, pins: Array, block_of: Array) -> Array:
    """Return, for each net, the blocks that it touches beyond the first: the paper's λ − 1."""
    blocks = int(block_of.max(initial=0)) + 1
    extra_blocks = int32s(len(net_start) - 1)
    _count_extra_blocks(net_start, pins, block_of, int32s(blocks, -1), extra_blocks)
    return extra_blocks


def cost(graph: Graph, block_of: Array) -> int:
    return int(connectivity(graph.net_start, graph.pins, block_of) @ graph.net_weight)


def score(graph: Graph, block_of: Array, limit: Array) -> Score:
    load = block_loads(graph, block_of, len(limit))
    return Score(overload(load, limit), cost(graph, block_of))


def best_of(graph: Graph, limit: Array, partitions: Iterable[Array]) -> Array:
    """Return the first of the partitions with the lowest score."""
    return min(partitions, key=lambda block_of: score(graph, block_of, limit))
