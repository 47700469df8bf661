"""Blocks under a weight limit, as many as it takes.

The searches need a block count, so they get a few more blocks than a good cut order uses, and may leave some empty.
"""

from toolchain.jit.types import Array, int32s
from toolchain.partition.initial.splitting import split_freely
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads, cost

_BLOCKS_PER_SPARE = 16


def best_free_split(graph: Graph, block_limit: Array) -> Array:
    """Return the best of the portfolio's orders, each cut where it costs least. It is always balanced."""
    splits = (merged(graph, split_freely(graph, order, block_limit), block_limit) for order in orders.portfolio(graph))
    return min(splits, key=lambda block_of: cost(graph, block_of))


def blocks_to_offer(free_split: Array) -> int:
    used = int(free_split.max()) + 1
    if used == 1:
        return 1
    return min(used + 1 + used // _BLOCKS_PER_SPARE, len(free_split))


def most_useful_blocks(graph: Graph, block_limit: Array) -> int:
    """Return a count of blocks that some best partition does not exceed.

    Merging two adjacent blocks costs nothing, so each pair can be taken to be too heavy together in some kind of
    weight.
    """
    pairs = (graph.node_weight.sum(axis=0) // (block_limit + 1)).sum()
    return int(min(2 * pairs + 1, graph.nodes))


def merged(graph: Graph, block_of: Array, block_limit: Array) -> Array:
    """Join each block to the one before it if they fit together. The blocks must be in topological order."""
    loads = block_loads(graph, block_of, int(block_of.max()) + 1)
    new_block = int32s(len(loads))
    filled = loads[0]
    for block in range(1, len(loads)):
        fits = (filled + loads[block] <= block_limit).all()
        new_block[block] = new_block[block - 1] + (0 if fits else 1)
        filled = filled + loads[block] if fits else loads[block]
    return new_block[block_of]
