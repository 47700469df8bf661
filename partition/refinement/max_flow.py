"""Incremental maximum flow by Boykov and Kolmogorov's two search trees, which survive the adding of terminals."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.graph import group_by
from toolchain.partition.structures.primitives import inlined, kernel, subroutine

INFINITE = 2**60
FREE = 2  # trees 0 and 1 grow from the sources and the sinks
_ORPHAN, _TERMINAL = -1, -2
_FIRST, _END, _CLOCK, _WORK, _FLOW = range(5)


class Network(NamedTuple):
    start: Array
    head: Array
    room: Array
    reverse: Array


class _Trees(NamedTuple):
    tree: Array
    parent: Array  # the arc towards the terminal
    checked: Array  # when the path to the terminal was last seen whole
    depth: Array
    active: Array
    queue: Array
    orphans: Array
    counters: Array
    weight: Array  # of the leading nodes, which stand for graph nodes
    tree_weight: Array


def network(ends: Array, capacity: Array, nodes: int) -> Network:
    """`ends` and `capacity` hold each edge's two directions side by side."""
    start, order = group_by(ends, nodes)
    slot = np.empty_like(order)
    slot[order] = np.arange(len(order), dtype=np.int32)
    twin = order ^ 1
    return Network(start, ends[twin], capacity[order], slot[twin])


@inlined
def _activate(search: _Trees, node: int) -> None:
    if not search.active[node]:
        search.active[node] = True
        search.queue[search.counters[_END] % len(search.queue)] = node
        search.counters[_END] += 1


@inlined
def _assign(search: _Trees, node: int, tree: int) -> None:
    if node < len(search.weight):
        for c in range(search.weight.shape[1]):
            search.tree_weight[search.tree[node], c] -= search.weight[node, c]
            search.tree_weight[tree, c] += search.weight[node, c]
    search.tree[node] = tree


@inlined
def _inward_room(net: Network, tree: int, arc: int) -> int:
    """The room on an arc from child to parent, in the direction that this tree's flow takes."""
    return net.room[arc] if tree else net.room[net.reverse[arc]]


@inlined
def _release_children(net: Network, search: _Trees, node: int, orphans: int) -> int:
    tree = search.tree[node]
    for arc in range(net.start[node], net.start[node + 1]):
        other = net.head[arc]
        if search.tree[other] == tree:
            if _inward_room(net, tree, arc):
                _activate(search, other)
            if search.parent[other] == net.reverse[arc]:
                search.parent[other], search.orphans[orphans] = _ORPHAN, other
                orphans += 1
    return orphans


@inlined
def _depth(net: Network, search: _Trees, node: int) -> int:
    """The distance to a terminal, or -1 if the path ends at an orphan."""
    clock, at, steps = search.counters[_CLOCK], node, 0
    while search.checked[at] != clock and search.parent[at] >= 0:
        at, steps = net.head[search.parent[at]], steps + 1
    search.counters[_WORK] += steps
    if search.parent[at] == _ORPHAN:
        return -1
    total = steps + search.depth[at]
    for step in range(steps):
        search.checked[node], search.depth[node] = clock, total - step
        node = net.head[search.parent[node]]
    return total


@subroutine
def _adopt(net: Network, search: _Trees, orphans: int) -> None:
    search.counters[_CLOCK] += 1
    while orphans:
        orphans -= 1
        node = search.orphans[orphans]
        tree, parent, nearest = search.tree[node], _ORPHAN, INFINITE
        search.counters[_WORK] += net.start[node + 1] - net.start[node]
        for arc in range(net.start[node], net.start[node + 1]):
            if search.tree[net.head[arc]] == tree and _inward_room(net, tree, arc):
                depth = _depth(net, search, net.head[arc])
                if 0 <= depth < nearest:
                    parent, nearest = arc, depth
        if parent >= 0:
            search.parent[node], search.depth[node] = parent, nearest + 1
            search.checked[node] = search.counters[_CLOCK]
        else:
            orphans = _release_children(net, search, node, orphans)
            _assign(search, node, FREE)


@subroutine
def _augment(net: Network, search: _Trees, bridge: int) -> None:
    amount, orphans = net.room[bridge], 0
    for tree in range(2):
        node = net.head[bridge if tree else net.reverse[bridge]]
        while search.parent[node] >= 0:
            amount = min(amount, _inward_room(net, tree, search.parent[node]))
            node = net.head[search.parent[node]]
            search.counters[_WORK] += 1
    net.room[bridge] -= amount
    net.room[net.reverse[bridge]] += amount
    for tree in range(2):
        node = net.head[bridge if tree else net.reverse[bridge]]
        while search.parent[node] >= 0:
            up = search.parent[node]
            arc = up if tree else net.reverse[up]
            net.room[arc] -= amount
            net.room[net.reverse[arc]] += amount
            if net.room[arc] == 0:
                search.parent[node], search.orphans[orphans] = _ORPHAN, node
                orphans += 1
            node = net.head[up]
    search.counters[_FLOW] += amount
    _adopt(net, search, orphans)


@subroutine
def _saturate(net: Network, search: _Trees, most_flow: int, most_work: int) -> bool:
    """Grow the flow to its maximum. Return False on passing either bound."""
    counters = search.counters
    while counters[_FIRST] < counters[_END]:
        node = search.queue[counters[_FIRST] % len(search.queue)]
        counters[_FIRST] += 1
        search.active[node] = False
        tree, arc = search.tree[node], net.start[node]
        while tree != FREE and search.tree[node] == tree and arc < net.start[node + 1]:
            other = net.head[arc]
            counters[_WORK] += 1
            if _inward_room(net, tree, net.reverse[arc]):
                if search.tree[other] == 1 - tree:
                    _augment(net, search, net.reverse[arc] if tree else arc)
                    if counters[_FLOW] > most_flow or counters[_WORK] > most_work:
                        return False
                    continue
                shortcut = (
                    search.checked[other] <= search.checked[node] and search.depth[other] > search.depth[node] + 1
                )
                if search.tree[other] == FREE or shortcut:
                    if search.tree[other] == FREE:
                        _assign(search, other, tree)
                        _activate(search, other)
                    search.parent[other] = net.reverse[arc]
                    search.checked[other], search.depth[other] = search.checked[node], search.depth[node] + 1
            arc += 1
    return True


@subroutine
def _make_terminal(net: Network, search: _Trees, node: int, tree: int) -> None:
    orphans = _release_children(net, search, node, 0) if search.tree[node] == 1 - tree else 0
    if search.tree[node] != tree:
        _assign(search, node, tree)
        _activate(search, node)
    search.parent[node], search.depth[node] = _TERMINAL, 0
    if orphans:
        _adopt(net, search, orphans)


@subroutine
def _shortfall(search: _Trees, limit: Array, tree: int) -> float:
    """The share of all weight that this tree lacks before the rest fits the other side."""
    worst = 0.0
    for c in range(limit.shape[1]):
        rest = search.tree_weight[1 - tree, c] + search.tree_weight[FREE, c]
        worst = max(worst, (rest - limit[1 - tree, c]) / (rest + search.tree_weight[tree, c] + 1))
    return worst


@subroutine
def _fits(search: _Trees, limit: Array, tree: int) -> bool:
    fits = True
    for c in range(limit.shape[1]):
        fits &= search.tree_weight[tree, c] <= limit[tree, c]
    return fits


@kernel
def _balanced_cut(net: Network, search: _Trees, order: Array, limit: Array, most_flow: int, most_work: int) -> int:
    """Pierce the lighter side, along `order` from its end, until a minimum cut is balanced. Return its tree or -1."""
    while _saturate(net, search, most_flow, most_work):
        tree = int(
            not _fits(search, limit, 0)
            or (_fits(search, limit, 1) and _shortfall(search, limit, 1) < _shortfall(search, limit, 0))
        )
        for i in range(len(order)):  # free nodes join at no cost
            node = order[len(order) - 1 - i if tree else i]
            if _shortfall(search, limit, tree) == 0:
                break
            if search.tree[node] == FREE:
                _make_terminal(net, search, node, tree)
                _saturate(net, search, most_flow, most_work)
        for side in range(2):
            if _fits(search, limit, side) and _shortfall(search, limit, side) == 0:
                return side
        tree = int(not _fits(search, limit, 0))
        search.counters[_WORK] += len(search.tree)
        for node in range(len(search.tree)):
            if search.tree[node] == tree:
                search.parent[node], search.depth[node] = _TERMINAL, 0
        goal, pierced = _shortfall(search, limit, tree) * 0.75, 0
        for i in range(len(order)):
            node = order[len(order) - 1 - i if tree else i]
            if search.parent[node] != _TERMINAL:
                _make_terminal(net, search, node, tree)
                pierced += 1
                if _shortfall(search, limit, tree) <= goal:
                    break
        if pierced == 0 or search.counters[_WORK] > most_work:
            break
    return -1


def balanced_cut(
    net: Network, terminal: Array, weight: Array, order: Array, limit: Array, most_flow: int, most_work: int
) -> Array | None:
    """The side of each weighted node in a balanced cut of at most `most_flow`, if one is found within `most_work`.

    `terminal` is 0 for a source, 1 for a sink and FREE for the rest.
    """
    n, fixed = len(terminal), terminal != FREE
    queue, counters = int32s(n + 1), np.zeros(5, np.int64)
    counters[_END], counters[_CLOCK] = fixed.sum(), 1
    queue[: counters[_END]] = np.flatnonzero(fixed)
    parent = np.where(fixed, _TERMINAL, _ORPHAN).astype(np.int32)
    tree_weight = np.array([weight[terminal[: len(weight)] == tree].sum(axis=0) for tree in range(3)])
    search = _Trees(
        terminal.copy(),
        parent,
        np.zeros(n, np.int64),
        int32s(n),
        fixed,
        queue,
        int32s(n),
        counters,
        weight,
        tree_weight,
    )
    tree = _balanced_cut(net, search, order, limit, most_flow, most_work)
    return None if tree < 0 else np.where(search.tree[: len(weight)] == tree, tree, 1 - tree).astype(np.int32)
