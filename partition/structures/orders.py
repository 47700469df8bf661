"""Topological orders, each an array of the nodes from first to last. A contiguous piece of any is a valid block."""

from collections.abc import Iterator

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Floats, Int32s, Int64s, int32s
from toolchain.partition.structures.graph import NO_WEIGHTS, Arcs, Graph, group_by, transpose
from toolchain.partition.structures.heap import Heap, heap_remove, heap_set, new_heap

_UNVISITED = -1
_FEEDING_LEVELS = 2  # an input, and up to two operations on inputs alone


@kernel
def _find_levels(forward: Arcs, group_of: Int32s, level: Int32s, waiting: Int32s, queue: Int32s) -> int:
    """Return the number of nodes reached. Nodes on or behind a cycle are not, and keep `waiting` above zero."""
    for node in range(len(level)):
        for at in range(forward.start[node], forward.start[node + 1]):
            if group_of[forward.node[at]] == group_of[node]:
                waiting[forward.node[at]] += 1
    done = 0
    queued = 0
    for root in range(len(level)):  # sweeping, rather than one breadth-first queue, stays in the cache
        if waiting[root] == 0:
            queue[queued] = root
            queued += 1
        while done < queued:
            node = queue[done]
            done += 1
            for at in range(forward.start[node], forward.start[node + 1]):
                target = forward.node[at]
                if group_of[target] != group_of[node]:
                    continue
                level[target] = max(level[target], level[node] + 1)
                waiting[target] -= 1
                if waiting[target] == 0 and target < root:  # the sweep has passed it
                    queue[queued] = target
                    queued += 1
    return queued


def levels(forward: Arcs, group_of: Array | None = None) -> Array:
    """Return the length of the longest path to each node, along arcs that stay within its group."""
    nodes = len(forward.start) - 1
    if group_of is None:
        group_of = int32s(nodes)
    level = int32s(nodes)
    _find_levels(forward, group_of, level, int32s(nodes), int32s(nodes))
    return level


def find_cycle(graph: Graph) -> list[int]:
    """Return the nodes of one cycle in arc order, or nothing."""
    waiting = int32s(graph.nodes)
    reached = _find_levels(graph.successors, int32s(graph.nodes), int32s(graph.nodes), waiting, int32s(graph.nodes))
    if reached == graph.nodes:
        return []
    # A waiting node has a waiting predecessor, so walking backwards must come round.
    arcs = graph.predecessors
    node = int(np.argmax(waiting > 0))
    step_of: dict[int, int] = {}
    while node not in step_of:
        step_of[node] = len(step_of)
        before = arcs.node[arcs.start[node] : arcs.start[node + 1]]
        node = int(before[np.argmax(waiting[before] > 0)])
    walk = list(step_of)
    return walk[step_of[node] :][::-1]


@kernel
def _postorder(children: Arcs, roots: Int32s, order: Int32s, stack: Int32s, next_arc: Int32s) -> None:
    """Walk depth first from each root in turn, and place a node once all its children are placed."""
    placed = 0
    for root in roots:
        if next_arc[root] != _UNVISITED:
            continue
        stack[0] = root
        next_arc[root] = children.start[root]
        depth = 1
        while depth:
            node = stack[depth - 1]
            if next_arc[node] == children.start[node + 1]:
                order[placed] = node
                placed += 1
                depth -= 1
                continue
            child = children.node[next_arc[node]]
            next_arc[node] += 1
            if next_arc[child] == _UNVISITED:
                stack[depth] = child
                next_arc[child] = children.start[child]
                depth += 1


def _on_demand(forward: Arcs, roots: Array, preference: Array) -> Array:
    """Return the roots in turn, each after what it still needs. A node's needs are met in the order `preference`."""
    nodes = len(preference)
    needs = transpose(forward._replace(weight=NO_WEIGHTS), nodes, np.ascontiguousarray(preference))
    order = int32s(nodes)
    _postorder(needs, np.ascontiguousarray(roots), order, int32s(nodes), int32s(nodes, _UNVISITED))
    return order


def lazy(graph: Graph, order: Array, preference: Array | None = None) -> Array:
    """Keep the sinks in order, and place every other node just before its first use."""
    is_sink = np.diff(graph.successors.start) == 0
    return _on_demand(graph.successors, order[is_sink[order]], order if preference is None else preference)


def eager(graph: Graph, order: Array, preference: Array | None = None) -> Array:
    """Keep the sources in order, and place every other node right after its last input: `lazy`, run backwards."""
    is_source = np.diff(graph.predecessors.start) == 0
    sources = order[is_source[order]]
    if preference is None:
        preference = order
    backwards = _on_demand(graph.predecessors, sources[::-1], preference[::-1])
    return backwards[::-1].copy()


def with_late_sources(graph: Graph, order: Array) -> Array:
    """Return the order as far as it is topological, with sources just before their first use."""
    is_source = (np.diff(graph.predecessors.start) == 0)[order]
    sources_last = np.concatenate((order[~is_source], order[is_source]))
    return _on_demand(graph.successors, sources_last, order)


def eager_on_shared_sources(graph: Graph, order: Array, latest_user_first: bool = False) -> Array:
    """Return an order like that of `eager`, in which no node waits for a source that it alone uses."""
    is_private = (np.diff(graph.predecessors.start) == 0) & (np.diff(graph.successors.start) == 1)
    order = np.concatenate((order[is_private[order]], order[~is_private[order]]))
    return with_late_sources(graph, eager(graph, order, order[::-1] if latest_user_first else order))


def as_numbered(graph: Graph) -> Array:
    return with_late_sources(graph, np.arange(graph.nodes, dtype=np.int32))


def _by_level(level: Array) -> Array:
    _, order = group_by(level, int(level.max(initial=0)) + 1)
    return order


def by_height(graph: Graph, order: Array) -> Array:
    """Order the nodes each as late as its distance from the sinks allows, and otherwise as in `order`."""
    return order[np.argsort(-levels(graph.predecessors)[order], kind="stable")]


def _in_waves(graph: Graph, earliest: Array, level: Array) -> Array:
    """Order the nodes level by level.

    The first few levels come only on demand, since they mostly feed much later ones.
    """
    feeders = np.count_nonzero(level <= _FEEDING_LEVELS)
    return _on_demand(graph.successors, np.roll(earliest, -feeders), earliest)


def _deepest_first(graph: Graph, earliest: Array) -> Array:
    """Return a lazy order that makes each node's deepest input first."""
    return lazy(graph, earliest, preference=earliest[::-1])


def compact(graph: Graph) -> Array:
    """Return an order that keeps values alive briefly, however the nodes are numbered."""
    deepest_first = _deepest_first(graph, _by_level(levels(graph.successors)))
    return lazy(graph, eager(graph, deepest_first))


def portfolio(graph: Graph) -> Iterator[Array]:
    """Yield orders of different character, the most often useful first."""
    yield as_numbered(graph)
    level = levels(graph.successors)
    earliest = _by_level(level)
    latest = _by_level(levels(graph.predecessors))[::-1].copy()
    deepest_first = _deepest_first(graph, earliest)
    eagerly = eager(graph, deepest_first)
    yield lazy(graph, eagerly)
    yield latest
    yield deepest_first
    yield lazy(graph, earliest)
    yield eagerly
    yield eager(graph, latest)
    yield _in_waves(graph, earliest, level)
    yield eager(graph, latest, preference=latest[::-1])


@kernel
def _kahn(successors: Arcs, priority: Floats, ready: Heap, waiting: Int32s, order: Int32s) -> None:
    for node in range(len(order)):
        if waiting[node] == 0:
            heap_set(ready, node, priority[node])
    for placed in range(len(order)):
        node = ready.node[0]
        heap_remove(ready, node)
        order[placed] = node
        for at in range(successors.start[node], successors.start[node + 1]):
            target = successors.node[at]
            waiting[target] -= 1
            if waiting[target] == 0:
                heap_set(ready, target, priority[target])


def kahn(graph: Graph, priority: Array) -> Array:
    """Return Kahn's order: of the nodes whose predecessors are all placed, always take the one of highest priority."""
    order = int32s(graph.nodes)
    waiting = np.diff(graph.predecessors.start)
    _kahn(graph.successors, priority.astype(np.float64), new_heap(graph.nodes), waiting, order)
    return order


def random_order(graph: Graph, rng: np.random.Generator) -> Array:
    return kahn(graph, rng.random(graph.nodes))


@kernel
def _invert(order: Int32s, position: Int32s) -> None:
    for place in range(len(order)):
        position[order[place]] = place


def positions(order: Array) -> Array:
    """Return each node's place in the order."""
    position = np.empty(len(order), np.int32)
    _invert(np.ascontiguousarray(order, np.int32), position)
    return position


@kernel
def _find_crossing(graph: Graph, position: Int32s, crossed: Int64s) -> None:
    """Note where each net begins and ends along the order, and then add those changes up."""
    for net in range(len(graph.net_weight)):
        first = len(position)
        last = 0
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            first = min(first, position[graph.pins[pin]])
            last = max(last, position[graph.pins[pin]])
        crossed[first + 1] += graph.net_weight[net]
        crossed[last + 1] -= graph.net_weight[net]
    for place in range(1, len(crossed)):
        crossed[place] += crossed[place - 1]


def crossing(graph: Graph, order: Array) -> Array:
    """Return, for each i, the weight of the nets that are cut when the first i nodes are split off."""
    crossed = np.zeros(graph.nodes + 1, np.int64)
    _find_crossing(graph, positions(order), crossed)
    return crossed
