"""Operations on whole blocks: their order, empty ones, and runs of adjacent ones."""

import numpy as np

from toolchain.jit.types import Array
from toolchain.parallel import ParallelMap
from toolchain.partition.refinement.v_cycle import improve_bisection
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import contract, subgraph
from toolchain.partition.structures.graph import Graph, group_by
from toolchain.partition.structures.orders import crossing


def in_topological_order(graph: Graph, part: Array, blocks: int, rng: np.random.Generator | None = None) -> Array:
    """Renumber the blocks: as they are where possible, or with `rng` so that well-connected ones tend to be adjacent."""
    quotient = contract(graph, part, blocks)
    if rng is None or blocks > 1024:
        return orders.positions(orders.kahn(quotient, -np.arange(blocks)))[part]
    waiting, order = np.diff(quotient.predecessors.start), []
    pull = np.zeros(blocks)
    for _ in range(blocks):
        ready = np.flatnonzero(waiting == 0)
        block = ready[np.argmax((pull[ready] + 1e-6) * rng.random(len(ready)) ** 2)]
        order.append(block)
        waiting[block] = -1
        waiting[quotient.successors.node[quotient.successors.start[block] : quotient.successors.start[block + 1]]] -= 1
        pull[:] = 0
        for net in quotient.node_nets[quotient.node_start[block] : quotient.node_start[block + 1]][:256]:
            pins = quotient.pins[quotient.net_start[net] : quotient.net_start[net + 1]]
            pull[pins] += quotient.net_weight[net] / (len(pins) - 1)
    return orders.positions(np.array(order, np.int32))[part]


def fill_empty_blocks(graph: Graph, part: Array, blocks: int) -> Array:
    """Split blocks, where a topological order is cheapest to cut, until there are enough. Keeps the order."""
    missing = blocks - np.count_nonzero(np.bincount(part, minlength=blocks))
    if not missing:
        return part
    order = orders.as_numbered(graph)
    order = order[np.argsort(part[order], kind="stable")]
    begins = np.diff(part[order], prepend=-1) != 0
    inside = np.flatnonzero(~begins)
    begins[inside[np.argsort(crossing(graph, order)[inside], kind="stable")[:missing]]] = True
    filled = np.empty_like(part)
    filled[order] = np.cumsum(begins) - 1
    return filled


def refine_pairs(graph: Graph, part: Array, limit: Array, search: Search, parallel_map: ParallelMap = map) -> Array:
    """Re-bisect each two blocks that are adjacent in a topological order. Their union is convex, so this is safe."""
    blocks = len(limit)
    part = in_topological_order(graph, part, blocks, search.rng)
    for parity in range(2):
        start, members = group_by(part, blocks)

        def improve(job: tuple[int, Search], start: Array = start, members: Array = members) -> None:
            first, fork = job
            nodes = np.sort(members[start[first] : start[first + 2]])
            if len(nodes) > 2 and not fork.deadline.passed:
                side = part[nodes] - np.int32(first)
                part[nodes] = improve_bisection(subgraph(graph, nodes), side, limit[:2], fork) + first

        firsts = range(parity, blocks - 1, 2)
        list(parallel_map(improve, zip(firsts, search.fork(len(firsts)), strict=True)))
    return part
