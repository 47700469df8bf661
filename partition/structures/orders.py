"""Topological orders. A contiguous piece of any of them is a valid block."""

from collections.abc import Iterator

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.graph import NO_WEIGHTS, Arcs, Graph, group_by, transpose
from toolchain.partition.structures.heap import Heap, heap_remove, heap_set, new_heap
from toolchain.partition.structures.primitives import kernel


@kernel
def _levels(forward: Arcs, group: Array, level: Array, waiting: Array, queue: Array) -> int:
    for node in range(len(level)):
        for at in range(forward.start[node], forward.start[node + 1]):
            if group[forward.node[at]] == group[node]:
                waiting[forward.node[at]] += 1
    done = end = 0
    for root in range(len(level)):  # sweeping, rather than one breadth-first queue, stays in the cache
        if waiting[root] == 0:
            queue[end] = root
            end += 1
        while done < end:
            node = queue[done]
            done += 1
            for at in range(forward.start[node], forward.start[node + 1]):
                target = forward.node[at]
                if group[target] == group[node]:
                    level[target] = max(level[target], level[node] + 1)
                    waiting[target] -= 1
                    if waiting[target] == 0 and target < root:
                        queue[end] = target
                        end += 1
    return end


def levels(forward: Arcs, group: Array | None = None) -> Array:
    """The longest path to each node, along arcs that stay within its group."""
    nodes = len(forward.start) - 1
    level = int32s(nodes)
    _levels(forward, int32s(nodes) if group is None else group, level, int32s(nodes), int32s(nodes))
    return level


def find_cycle(graph: Graph) -> list[int]:
    """The nodes of one cycle in arc order, or nothing."""
    waiting = int32s(graph.nodes)
    if _levels(graph.successors, int32s(graph.nodes), int32s(graph.nodes), waiting, int32s(graph.nodes)) == graph.nodes:
        return []
    node, visited = int(np.argmax(waiting > 0)), dict[int, int]()
    while node not in visited:
        visited[node] = len(visited)
        before = graph.predecessors.node[graph.predecessors.start[node] : graph.predecessors.start[node + 1]]
        node = int(before[np.argmax(waiting[before] > 0)])
    return list(visited)[visited[node] :][::-1]


@kernel
def _postorder(children: Arcs, roots: Array, order: Array, stack: Array, cursor: Array) -> None:
    placed = 0
    for root in roots:
        if cursor[root] >= 0:
            continue
        stack[0], cursor[root], depth = root, children.start[root], 1
        while depth:
            node = stack[depth - 1]
            if cursor[node] == children.start[node + 1]:
                order[placed] = node
                placed += 1
                depth -= 1
                continue
            child = children.node[cursor[node]]
            cursor[node] += 1
            if cursor[child] < 0:
                stack[depth], cursor[child] = child, children.start[child]
                depth += 1


def _on_demand(forward: Arcs, roots: Array, preference: Array) -> Array:
    nodes = len(preference)
    children = transpose(forward._replace(weight=NO_WEIGHTS), nodes, np.ascontiguousarray(preference))
    order = int32s(nodes)
    _postorder(children, np.ascontiguousarray(roots), order, int32s(nodes), int32s(nodes, -1))
    return order


def lazy(graph: Graph, order: Array, preference: Array | None = None) -> Array:
    """Keep the sinks in order, and place every other node just before its first use."""
    sinks = order[np.diff(graph.successors.start)[order] == 0]
    return _on_demand(graph.successors, sinks, order if preference is None else preference)


def eager(graph: Graph, order: Array, preference: Array | None = None) -> Array:
    """Keep the sources in order, and place every other node right after its last input."""
    sources = order[np.diff(graph.predecessors.start)[order] == 0]
    return _on_demand(graph.predecessors, sources[::-1], (order if preference is None else preference)[::-1])[
        ::-1
    ].copy()


def as_numbered(graph: Graph) -> Array:
    """The order of the node numbers as far as it is topological, with sources just before their first use."""
    numbers = np.arange(graph.nodes, dtype=np.int32)
    is_source = np.diff(graph.predecessors.start) == 0
    return _on_demand(graph.successors, np.concatenate((numbers[~is_source], numbers[is_source])), numbers)


def by_level(level: Array) -> Array:
    return group_by(level, int(level.max(initial=0)) + 1)[1]


def _deepest_first(graph: Graph, earliest: Array) -> Array:
    return lazy(graph, earliest, earliest[::-1])


def compact(graph: Graph) -> Array:
    """An order that keeps values alive briefly, however the nodes are numbered."""
    return lazy(graph, eager(graph, _deepest_first(graph, by_level(levels(graph.successors)))))


def portfolio(graph: Graph) -> Iterator[Array]:
    """Orders of different character, the most often useful first."""
    yield as_numbered(graph)
    earliest, latest = by_level(levels(graph.successors)), by_level(levels(graph.predecessors))[::-1].copy()
    deepest_first = _deepest_first(graph, earliest)
    yield lazy(graph, eager(graph, deepest_first))
    yield latest
    yield deepest_first
    yield lazy(graph, earliest)
    yield eager(graph, deepest_first)
    yield eager(graph, latest)
    yield earliest
    yield eager(graph, latest, latest[::-1])


@kernel
def _kahn(graph: Graph, priority: Array, ready: Heap, waiting: Array, order: Array) -> None:
    for node in range(len(order)):
        if waiting[node] == 0:
            heap_set(ready, node, priority[node])
    for placed in range(len(order)):
        node = order[placed] = ready.node[0]
        heap_remove(ready, node)
        for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
            target = graph.successors.node[at]
            waiting[target] -= 1
            if waiting[target] == 0:
                heap_set(ready, target, priority[target])


def kahn(graph: Graph, priority: Array) -> Array:
    """Kahn's order, always taking the ready node of highest priority."""
    order = int32s(graph.nodes)
    _kahn(graph, priority.astype(np.float64), new_heap(graph.nodes), np.diff(graph.predecessors.start), order)
    return order


def positions(order: Array) -> Array:
    position = np.empty_like(order)
    position[order] = np.arange(len(order), dtype=order.dtype)
    return position
