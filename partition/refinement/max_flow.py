"""Incremental maximum flow by Boykov and Kolmogorov's two search trees, which survive the adding of terminals.

One tree grows from the sources and one from the sinks, along arcs with room. Where they meet, flow is pushed. A node
whose arc to its parent fills up is an orphan, until it is adopted by another node of its tree or set free.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array, Bools, Int32s, Int64s, Int64Table, Record, int32s
from toolchain.partition.structures.graph import group_by

INFINITE = 2**60

# The trees. The first two are numbered as the sides of a bisection are.
SOURCES = 0
SINKS = 1
FREE = 2

# In place of an arc to a parent.
_ORPHAN = -1
TERMINAL = -2


class Network(NamedTuple):
    start: Int32s  # by node: its first arc
    head: Int32s  # by arc
    room: Int64s  # by arc: the capacity that is left
    reverse: Int32s  # by arc: its twin in the other direction


class Progress(Record):
    first: int  # the active nodes stand in the circular queue from here
    end: int  # up to here
    clock: int  # advances with each round of adoptions
    work: int  # arcs looked at
    flow: int


class Trees(NamedTuple):
    tree: Int32s  # by node
    parent: Int32s  # by node: the arc towards its terminal
    checked: Int64s  # by node: the clock when its path to the terminal was last seen whole
    depth: Int32s  # by node: the length of that path
    active: Bools  # by node: its tree may still grow from it
    queue: Int32s  # the active nodes
    orphans: Int32s  # a stack
    weight: Int64Table  # of the leading nodes, which stand for graph nodes
    tree_weight: Int64Table  # trees × kinds of weight
    progress: Progress


def new_network(ends: Array, capacity: Array, nodes: int) -> Network:
    """Return a flow network without any flow.

    `ends` and `capacity` hold each edge's two directions side by side: the tail, and the room from there.
    """
    start, by_tail = group_by(ends, nodes)
    arc_of = np.empty_like(by_tail)
    arc_of[by_tail] = np.arange(len(by_tail), dtype=np.int32)
    twin = by_tail ^ 1
    return Network(start, head=ends[twin], room=capacity[by_tail], reverse=arc_of[twin])


def new_trees(tree: Array, weight: Array) -> Trees:
    """Return search trees that hold only the terminals.

    `tree` says which nodes are terminals: SOURCES, SINKS or FREE.
    """
    nodes = len(tree)
    is_terminal = tree != FREE
    terminals = np.flatnonzero(is_terminal)
    queue = int32s(nodes + 1)
    queue[: len(terminals)] = terminals
    tree_weight = [weight[tree[: len(weight)] == which].sum(axis=0) for which in (SOURCES, SINKS, FREE)]
    return Trees(
        tree=tree.copy(),
        parent=np.where(is_terminal, TERMINAL, _ORPHAN).astype(np.int32),
        checked=np.zeros(nodes, np.int64),
        depth=int32s(nodes),
        active=is_terminal,
        queue=queue,
        orphans=int32s(nodes),
        weight=weight,
        tree_weight=np.array(tree_weight),
        progress=Progress.new(end=len(terminals), clock=1),
    )


@inlined
def _activate(trees: Trees, node: int) -> None:
    if not trees.active[node]:
        trees.active[node] = True
        trees.queue[trees.progress.end % len(trees.queue)] = node
        trees.progress.end += 1


@inlined
def _assign(trees: Trees, node: int, tree: int) -> None:
    if node < len(trees.weight):
        for kind in range(trees.weight.shape[1]):
            trees.tree_weight[trees.tree[node], kind] -= trees.weight[node, kind]
            trees.tree_weight[tree, kind] += trees.weight[node, kind]
    trees.tree[node] = tree


@inlined
def _inward_room(network: Network, tree: int, arc: int) -> int:
    """Return the room on an arc from child to parent, in the direction that this tree's flow takes."""
    return network.room[arc] if tree == SINKS else network.room[network.reverse[arc]]


@inlined
def _release_children(network: Network, trees: Trees, node: int, orphans: int) -> int:
    """Orphan the children of a node that leaves its tree, and wake the neighbours that may take it back.

    Takes and returns the number of orphans.
    """
    tree = trees.tree[node]
    for arc in range(network.start[node], network.start[node + 1]):
        other = network.head[arc]
        if trees.tree[other] != tree:
            continue
        if _inward_room(network, tree, arc):
            _activate(trees, other)
        if trees.parent[other] == network.reverse[arc]:
            trees.parent[other] = _ORPHAN
            trees.orphans[orphans] = other
            orphans += 1
    return orphans


@inlined
def _depth(network: Network, trees: Trees, node: int) -> int:
    """Return the distance to a terminal, or -1 if the path ends at an orphan. The nodes on the way remember theirs."""
    clock = trees.progress.clock
    ancestor = node
    steps = 0
    while trees.checked[ancestor] != clock and trees.parent[ancestor] >= 0:
        ancestor = network.head[trees.parent[ancestor]]
        steps += 1
    trees.progress.work += steps
    if trees.parent[ancestor] == _ORPHAN:
        return -1
    total = steps + trees.depth[ancestor]
    for step in range(steps):
        trees.checked[node] = clock
        trees.depth[node] = total - step
        node = network.head[trees.parent[node]]
    return total


@subroutine
def _adopt(network: Network, trees: Trees, orphans: int) -> None:
    """Give each orphan the parent that is nearest to a terminal, or else set it free."""
    trees.progress.clock += 1
    while orphans:
        orphans -= 1
        node = trees.orphans[orphans]
        tree = trees.tree[node]
        parent = _ORPHAN
        nearest = INFINITE
        trees.progress.work += network.start[node + 1] - network.start[node]
        for arc in range(network.start[node], network.start[node + 1]):
            if trees.tree[network.head[arc]] == tree and _inward_room(network, tree, arc):
                depth = _depth(network, trees, network.head[arc])
                if 0 <= depth < nearest:
                    parent = arc
                    nearest = depth
        if parent == _ORPHAN:
            orphans = _release_children(network, trees, node, orphans)
            _assign(trees, node, FREE)
        else:
            trees.parent[node] = parent
            trees.depth[node] = nearest + 1
            trees.checked[node] = trees.progress.clock


@subroutine
def _augment(network: Network, trees: Trees, bridge: int) -> None:
    """Push all that fits from a source to a sink, across an arc from the one tree to the other."""
    amount = network.room[bridge]
    for tree in (SOURCES, SINKS):
        node = network.head[bridge if tree == SINKS else network.reverse[bridge]]
        while trees.parent[node] >= 0:
            amount = min(amount, _inward_room(network, tree, trees.parent[node]))
            node = network.head[trees.parent[node]]
            trees.progress.work += 1

    network.room[bridge] -= amount
    network.room[network.reverse[bridge]] += amount
    orphans = 0
    for tree in (SOURCES, SINKS):
        node = network.head[bridge if tree == SINKS else network.reverse[bridge]]
        while trees.parent[node] >= 0:
            upwards = trees.parent[node]
            arc = upwards if tree == SINKS else network.reverse[upwards]
            network.room[arc] -= amount
            network.room[network.reverse[arc]] += amount
            if network.room[arc] == 0:
                trees.parent[node] = _ORPHAN
                trees.orphans[orphans] = node
                orphans += 1
            node = network.head[upwards]
    trees.progress.flow += amount
    _adopt(network, trees, orphans)


@subroutine
def saturate(network: Network, trees: Trees, most_flow: int, work_budget: int) -> bool:
    """Grow the flow to its maximum. Return False on passing either bound."""
    progress = trees.progress
    while progress.first < progress.end:
        node = trees.queue[progress.first % len(trees.queue)]
        progress.first += 1
        trees.active[node] = False
        tree = trees.tree[node]
        arc = network.start[node]
        while tree != FREE and trees.tree[node] == tree and arc < network.start[node + 1]:
            other = network.head[arc]
            progress.work += 1
            if _inward_room(network, tree, network.reverse[arc]):
                if trees.tree[other] == 1 - tree:
                    _augment(network, trees, network.reverse[arc] if tree == SINKS else arc)
                    if progress.flow > most_flow or progress.work > work_budget:
                        return False
                    continue  # the same arc may have room left
                is_free = trees.tree[other] == FREE
                if is_free:
                    _assign(trees, other, tree)
                    _activate(trees, other)
                is_shortcut = trees.checked[other] <= trees.checked[node] and trees.depth[other] > trees.depth[node] + 1
                if is_free or is_shortcut:
                    trees.parent[other] = network.reverse[arc]
                    trees.checked[other] = trees.checked[node]
                    trees.depth[other] = trees.depth[node] + 1
            arc += 1
    return True


@subroutine
def make_terminal(network: Network, trees: Trees, node: int, tree: int) -> None:
    """Turn any node into a source or a sink. The flow is then no longer at its maximum."""
    orphans = 0
    if trees.tree[node] == 1 - tree:
        orphans = _release_children(network, trees, node, orphans)
    if trees.tree[node] != tree:
        _assign(trees, node, tree)
        _activate(trees, node)
    trees.parent[node] = TERMINAL
    trees.depth[node] = 0
    if orphans:
        _adopt(network, trees, orphans)
