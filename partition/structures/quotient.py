"""The quotient graph has a node for each block. Here the blocks are put in its order, and empty ones are filled."""

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.graph import Graph

_MOST_SHUFFLED_BLOCKS = 1024  # drawing an order takes quadratic time
_MOST_PULLING_NETS = 256  # of one block; more would only cost time
_LEAST_PULL = 1e-6  # so that chance also decides among blocks that nothing pulls


def _drawn_order(quotient: Graph, rng: np.random.Generator) -> Array:
    """Draw a topological order in which a block tends to follow one with which it shares heavy nets."""
    successors = quotient.successors
    waiting = np.diff(quotient.predecessors.start)
    pull = np.zeros(quotient.nodes)
    order = []
    for _ in range(quotient.nodes):
        ready = np.flatnonzero(waiting == 0)
        block = ready[np.argmax((pull[ready] + _LEAST_PULL) * rng.random(len(ready)) ** 2)]
        order.append(block)
        waiting[block] = -1
        waiting[successors.node[successors.start[block] : successors.start[block + 1]]] -= 1
        pull[:] = 0
        nets = quotient.node_nets[quotient.node_start[block] : quotient.node_start[block + 1]]
        for net in nets[:_MOST_PULLING_NETS]:
            pins = quotient.pins[quotient.net_start[net] : quotient.net_start[net + 1]]
            pull[pins] += quotient.net_weight[net] / (len(pins) - 1)
    return np.array(order, np.int32)


def in_topological_order(graph: Graph, block_of: Array, blocks: int, rng: np.random.Generator | None = None) -> Array:
    """Renumber the blocks in topological order.

    They stay as they are where possible. With `rng`, well-connected ones tend to be adjacent.
    """
    quotient = contract(graph, block_of, blocks)
    if rng is None or blocks > _MOST_SHUFFLED_BLOCKS:
        order = orders.kahn(quotient, priority=-np.arange(blocks))
    else:
        order = _drawn_order(quotient, rng)
    return orders.positions(order)[block_of]


def _fill_empty_blocks(graph: Graph, block_of: Array, blocks: int) -> Array:
    """Split blocks, where a topological order is cheapest to cut, until there are enough. Keeps the blocks' order."""
    missing = blocks - np.count_nonzero(np.bincount(block_of, minlength=blocks))
    if not missing:
        return block_of
    order = orders.as_numbered(graph)
    order = order[np.argsort(block_of[order], kind="stable")]
    begins_block = np.diff(block_of[order], prepend=-1) != 0
    inner_places = np.flatnonzero(~begins_block)
    cheapest_first = np.argsort(orders.crossing(graph, order)[inner_places], kind="stable")
    begins_block[inner_places[cheapest_first[:missing]]] = True
    filled = np.empty_like(block_of)
    filled[order] = np.cumsum(begins_block) - 1
    return filled


def without_gaps(block_of: Array) -> Array:
    """Number the blocks in use from 0, in the same order."""
    is_used = np.bincount(block_of) > 0
    return (np.cumsum(is_used, dtype=np.int32) - 1)[block_of]


def with_gaps(block_of: Array, blocks: int, rng: np.random.Generator) -> Array:
    """Put the empty blocks at random places in the order, so that a search can open one anywhere."""
    block_of = without_gaps(block_of)
    used = int(block_of.max()) + 1
    if used == blocks:
        return block_of
    return np.sort(rng.choice(blocks, used, replace=False)).astype(np.int32)[block_of]


def tidy(graph: Graph, block_of: Array, blocks: int, fills_all_blocks: bool = True) -> Array:
    """Return a partition in the form that callers get.

    No number is left out, and no arc leads to a lower block number.
    """
    block_of = in_topological_order(graph, block_of, blocks)
    return _fill_empty_blocks(graph, block_of, blocks) if fills_all_blocks else without_gaps(block_of)


def block_cycle(graph: Graph, block_of: Array, blocks: int) -> str | None:
    """Return a cycle between the blocks, as in `1 -> 2 -> 1`, if there is one."""
    cycle = orders.find_cycle(contract(graph, block_of, blocks))
    if not cycle:
        return None
    return " -> ".join(str(block) for block in [*cycle, cycle[0]])
