"""The cheapest chain through given prefixes.

A chain that ends at some prefix costs as much as the partition in which all later nodes form one more block. So a new
block adds the nets that touch both it and the nodes after it.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, FloatTable, Int32s, Int32Table, Int64s, Int64Table, int32s, int64s
from toolchain.partition.prefixes.node_sets import as_flags, as_sets, has
from toolchain.partition.structures.graph import Graph


class Chains(NamedTuple):
    """The best chain to each prefix.

    Each field has a row for each, sorted by the first kind of weight and then by size.
    """

    members: Int64Table  # as `node_sets`
    weight: Int64Table  # by kind
    fewest_blocks: Int64s  # that the prefix needs
    most_blocks: Int64s  # that leave enough for the other nodes
    cut: Int64s
    cost: FloatTable  # by block count: of the cheapest chain that ends here
    previous: Int32Table  # by block count: the prefix before it in that chain


def block_counts(graph: Graph, weight: Array, limit: Array) -> tuple[Array, Array]:
    """Return the fewest and the most blocks that prefixes of these weights can be in a balanced partition."""
    room = np.maximum(limit[0], 1)
    rest = graph.node_weight.sum(axis=0) - weight
    return (-(-weight // room)).max(axis=1), len(limit) - (-(-rest // room)).max(axis=1)


@kernel
def _add_weights(node_weight: Int64Table, members: Int64Table, weight: Int64Table) -> None:
    for row in range(len(members)):
        for kind in range(node_weight.shape[1]):
            total = 0
            for node in range(len(node_weight)):
                total += has(members, row, node) * node_weight[node, kind]
            weight[row, kind] = total


@inlined
def _list_cut_nets(graph: Graph, chains: Chains, row: int, cut_nets: Int32s) -> int:
    """Return how many there are."""
    count = 0
    for net in range(len(graph.net_weight)):
        inside = 0
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            inside += has(chains.members, row, graph.pins[pin])
        if 0 < inside < graph.net_start[net + 1] - graph.net_start[net]:
            cut_nets[count] = net
            chains.cut[row] += graph.net_weight[net]
            count += 1
    return count


@inlined
def _can_follow(chains: Chains, earlier: int, later: int, room: Int64s) -> bool:
    """Return whether the difference of two prefixes is a block that fits."""
    for kind in range(len(room)):
        if chains.weight[later, kind] - chains.weight[earlier, kind] > room[kind]:
            return False
    only_in_earlier = 0
    for word in range(chains.members.shape[1]):
        only_in_earlier |= chains.members[earlier, word] & ~chains.members[later, word]
    return only_in_earlier == 0


@inlined
def _added_cost(graph: Graph, chains: Chains, earlier: int, later: int, cut_nets: Int32s, count: int) -> int:
    """Return the weight of the nets that the later prefix cuts, and that have a pin between the two."""
    added = 0
    for index in range(count):
        net = cut_nets[index]
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            if has(chains.members, later, graph.pins[pin]) > has(chains.members, earlier, graph.pins[pin]):
                added += graph.net_weight[net]
                break
    return added


@kernel
def _fill(graph: Graph, chains: Chains, room: Int64s, cut_nets: Int32s) -> None:
    for later in range(1, len(chains.members)):
        cut_count = _list_cut_nets(graph, chains, later, cut_nets)
        for earlier in range(later - 1, -1, -1):
            if chains.weight[later, 0] - chains.weight[earlier, 0] > room[0]:
                break
            added = max(chains.cut[later] - chains.cut[earlier], 0)  # at least; exact only once it matters
            is_exact = False
            fewest = max(chains.fewest_blocks[later], chains.fewest_blocks[earlier] + 1)
            for blocks in range(fewest, min(chains.most_blocks[later], chains.most_blocks[earlier] + 1) + 1):
                before = chains.cost[earlier, blocks - 1]
                if before + added < chains.cost[later, blocks] and not is_exact:
                    if not _can_follow(chains, earlier, later, room):
                        break
                    added = _added_cost(graph, chains, earlier, later, cut_nets, cut_count)
                    is_exact = True
                if before + added < chains.cost[later, blocks]:
                    chains.cost[later, blocks] = before + added
                    chains.previous[later, blocks] = earlier


def _new_chains(graph: Graph, prefixes: Array, limit: Array) -> Chains:
    none_and_all = as_sets(np.repeat([[False], [True]], graph.nodes, axis=1))
    members = np.concatenate((none_and_all, prefixes))
    as_bytes = members.view(f"V{members[0].nbytes}")
    members = members[np.unique(as_bytes, return_index=True)[1]]
    weight = np.zeros((len(members), graph.node_weight.shape[1]), np.int64)
    _add_weights(graph.node_weight, members, weight)
    order = np.lexsort((as_flags(members, graph.nodes).sum(axis=1), weight[:, 0]))
    fewest_blocks, most_blocks = block_counts(graph, weight[order], limit)
    by_block_count = (len(members), len(limit) + 1)
    cost = np.full(by_block_count, np.inf)
    cost[0, 0] = 0
    cut = int64s(len(members))
    return Chains(members[order], weight[order], fewest_blocks, most_blocks, cut, cost, int32s(by_block_count))


def cheapest_chain(graph: Graph, prefixes: Array, limit: Array, uses_all_blocks: bool) -> Array | None:
    """Return the best balanced partition whose every border is one of `prefixes`, if there is one."""
    chains = _new_chains(graph, prefixes, limit)
    _fill(graph, chains, limit[0].copy(), int32s(graph.nets))
    last = len(chains.members) - 1
    blocks = len(limit) if uses_all_blocks else int(chains.cost[last].argmin())
    if np.isinf(chains.cost[last, blocks]):
        return None
    chain = [last]
    for count in range(blocks, 1, -1):
        chain.append(chains.previous[chain[-1], count])
    prefixes_with_node = as_flags(chains.members[chain], graph.nodes).sum(axis=0)
    return (blocks - prefixes_with_node).astype(np.int32)
