"""The graph that the algorithms work on: nets carry the cost, arcs carry the precedence.

Lists of lists are stored back to back. With `start` and `items`, list i is `items[start[i] : start[i + 1]]`.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Float32s, Int32s, Int64s, Int64Table, int32s


class Arcs(NamedTuple):
    """The neighbours of each node in one direction."""

    start: Int32s  # by node, and one more
    node: Int32s  # by arc: the neighbour
    weight: Float32s  # by arc: the price of pointing backwards, while that is still allowed


class Graph(NamedTuple):
    node_weight: Int64Table  # nodes × kinds of weight
    net_start: Int32s  # by net, and one more
    pins: Int32s  # each net's nodes
    net_weight: Int64s  # what a net costs for each block that it touches beyond the first
    node_start: Int32s  # by node, and one more
    node_nets: Int32s  # each node's nets
    successors: Arcs
    predecessors: Arcs

    @property
    def nodes(self) -> int:
        return len(self.node_weight)

    @property
    def nets(self) -> int:
        return len(self.net_weight)


NO_WEIGHTS = np.empty(0, np.float32)


@kernel
def _transpose(rows: Arcs, order: Int32s, columns: Arcs) -> None:
    """Fill the reverse adjacency by a counting sort.

    Counts go two places up, so that filling column c leaves its end at `start[c + 1]`.
    """
    for at in range(len(rows.node)):
        columns.start[rows.node[at] + 2] += 1
    for column in range(2, len(columns.start)):
        columns.start[column] += columns.start[column - 1]
    weighted = len(rows.weight) > 0
    for index in range(len(rows.start) - 1):
        row = order[index] if len(order) else index
        for at in range(rows.start[row], rows.start[row + 1]):
            column = rows.node[at]
            free = columns.start[column + 1]
            columns.start[column + 1] += 1
            columns.node[free] = row
            if weighted:
                columns.weight[free] = rows.weight[at]


def transpose(rows: Arcs, columns: int, order: Array | None = None) -> Arcs:
    """Return the reverse adjacency, each list sorted as its entries are in `order`, or by number."""
    result = Arcs(int32s(columns + 2), np.empty_like(rows.node), np.empty_like(rows.weight))
    _transpose(rows, int32s(0) if order is None else order, result)
    return result._replace(start=result.start[:-1])


def assemble(node_weight: Array, net_start: Array, pins: Array, net_weight: Array, successors: Arcs) -> Graph:
    """Complete a graph with each node's nets and predecessors."""
    nodes = len(node_weight)
    nets_of_node = transpose(Arcs(net_start, pins, NO_WEIGHTS), nodes)
    return Graph(
        node_weight=node_weight,
        net_start=net_start,
        pins=pins,
        net_weight=net_weight,
        node_start=nets_of_node.start,
        node_nets=nets_of_node.node,
        successors=successors,
        predecessors=transpose(successors, nodes),
    )


@kernel
def _group(group_of: Int32s, start: Int32s, members: Int32s) -> None:
    """List each group's members by a counting sort, as `_transpose` does."""
    for group in group_of:
        if group >= 0:
            start[group + 2] += 1
    for group in range(2, len(start)):
        start[group] += start[group - 1]
    for node in range(len(group_of)):
        group = group_of[node]
        if group >= 0:
            members[start[group + 1]] = node
            start[group + 1] += 1


def group_by(group_of: Array, groups: int) -> tuple[Array, Array]:
    """Return where each group starts, and its members in ascending order. Those of a negative group are left out."""
    start = int32s(groups + 2)
    members = np.empty(len(group_of), np.int32)
    _group(group_of, start, members)
    return start[:-1], members[: start[-1]]


def rings(group_of: Array) -> tuple[Array, Array]:
    """Return, for each node, the first node of its group and the next one in a circle through it.

    No group may be empty.
    """
    start, members = group_by(group_of, int(group_of.max()) + 1)
    firsts = members[start[:-1]]
    lasts = members[start[1:] - 1]
    following = np.empty_like(members)
    following[members] = np.roll(members, -1)
    following[lasts] = firsts
    return firsts[group_of], following


def arc_tails(arcs: Arcs) -> Array:
    """Return, for each arc, the node whose list holds it."""
    nodes = np.arange(len(arcs.start) - 1, dtype=np.int32)
    return np.repeat(nodes, np.diff(arcs.start))


def arcs_between(tails: Array, heads: Array, nodes: int) -> Arcs:
    """Return each tail's heads, with no price yet."""
    start, by_tail = group_by(tails, nodes)
    return Arcs(start, heads[by_tail], np.zeros(len(by_tail), np.float32))
