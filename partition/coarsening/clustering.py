"""One round of heavy-edge clustering, optionally such that contracting the clusters leaves no cycle."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.random import new_random, random_below
from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.primitives import inlined, kernel

_RATED_PINS = 40  # of a larger net, a sample is rated
_CYCLE_SEARCH_ARCS = 400  # a longer search counts as a cycle found
_SHUFFLE_WINDOW = 4096


class Rules(NamedTuple):
    group: Array  # only nodes of one group merge
    level: Array  # a cluster spans at most two levels; empty where cycles are allowed
    heaviest: Array
    fewest: int  # stop at this many clusters
    pickiness: float  # a partner needs this fraction of the node's best rating


class _Clusters(NamedTuple):
    leader: Array
    next_member: Array  # a ring
    weight: Array
    mass: Array  # the weights folded into one number
    low: Array
    high: Array


class _Scratch(NamedTuple):
    rating: Array
    rated: Array
    visited: Array
    queue: Array
    turned_away: Array  # by cluster, the last node that found it full
    random: Array


@inlined
def _rate(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int) -> int:
    count = 0
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        first, size = graph.net_start[net], graph.net_start[net + 1] - graph.net_start[net]
        share = graph.net_weight[net] / (size - 1) + 1e-9
        if size > _RATED_PINS:
            first += random_below(scratch.random, size - _RATED_PINS + 1)
            size = _RATED_PINS
        for pin in range(first, first + size):
            other = graph.pins[pin]
            if other != node and rules.group[other] == rules.group[node]:
                leader = clusters.leader[other]
                if scratch.rating[leader] == 0:
                    scratch.rated[count] = leader
                    count += 1
                scratch.rating[leader] += share
    return count


@inlined
def _has_room(rules: Rules, clusters: _Clusters, node: int, leader: int) -> bool:
    for c in range(len(rules.heaviest)):
        if clusters.weight[leader, c] + clusters.weight[node, c] > rules.heaviest[c]:
            return False
    if len(rules.level):
        return max(clusters.high[leader], rules.level[node]) - min(clusters.low[leader], rules.level[node]) <= 1
    return True


@inlined
def _closes_cycle(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int, leader: int) -> bool:
    """A new cycle must pass through `node`, and only through clusters on the same two levels."""
    level = rules.level[node]
    low, high = min(clusters.low[leader], level), max(clusters.high[leader], level)
    if low == high:
        return False
    arcs = graph.successors if level == low else graph.predecessors
    scratch.queue[0], done, end, budget = node, 0, 1, _CYCLE_SEARCH_ARCS
    found = False
    while done < end and not found:
        member = first = scratch.queue[done]
        done += 1
        while not found:
            if rules.level[member] == level:
                budget -= arcs.start[member + 1] - arcs.start[member] if done > 1 else 0
                found = budget < 0
                for at in range(arcs.start[member], arcs.start[member + 1]):
                    other = arcs.node[at]
                    if found or rules.level[other] != low + high - level or rules.group[other] != rules.group[node]:
                        continue
                    reached = clusters.leader[other]
                    if reached == leader:
                        found = done > 1
                    elif (
                        clusters.low[reached] == low and clusters.high[reached] == high and not scratch.visited[reached]
                    ):
                        scratch.visited[reached] = True
                        scratch.queue[end] = reached
                        end += 1
            member = clusters.next_member[member]
            if member == first:
                break
    for i in range(end):
        scratch.visited[scratch.queue[i]] = False
    return found


@inlined
def _choose(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int) -> int:
    count = _rate(graph, rules, clusters, scratch, node)
    favourite, top = len(clusters.leader), 0.0
    for i in range(count):
        if scratch.rating[scratch.rated[i]] > top:
            favourite = scratch.rated[i]
            top = scratch.rating[favourite]
    choice = -1
    for _ in range(2):
        choice, best = -1, 0.0
        for i in range(count):
            leader = scratch.rated[i]
            if scratch.rating[leader] > top * rules.pickiness:
                value = scratch.rating[leader] / clusters.mass[leader]
                if value > best and _has_room(rules, clusters, node, leader):
                    choice, best = leader, value
        if choice < 0 or not len(rules.level) or not _closes_cycle(graph, rules, clusters, scratch, node, choice):
            break
        scratch.rating[choice], choice = 0, -1
    for i in range(count):
        scratch.rating[scratch.rated[i]] = 0
    if choice < 0 and not len(rules.level) and rules.pickiness == 0:  # the leaves of a full hub, and isolated nodes
        choice = clusters.leader[scratch.turned_away[favourite]] if scratch.turned_away[favourite] >= 0 else node
        if choice == node or rules.group[choice] != rules.group[node] or not _has_room(rules, clusters, node, choice):
            scratch.turned_away[favourite], choice = node, -1
    return choice


@kernel
def _cluster(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, order: Array, label: Array) -> int:
    remaining = len(order)
    for node in order:
        if remaining <= rules.fewest:
            break
        if clusters.next_member[node] != node:
            continue
        leader = _choose(graph, rules, clusters, scratch, node)
        if leader < 0:
            continue
        remaining -= 1
        clusters.leader[node] = leader
        clusters.next_member[node], clusters.next_member[leader] = clusters.next_member[leader], node
        clusters.mass[leader] += clusters.mass[node]
        for c in range(len(rules.heaviest)):
            clusters.weight[leader, c] += clusters.weight[node, c]
        if len(rules.level):
            clusters.low[leader] = min(clusters.low[leader], rules.level[node])
            clusters.high[leader] = max(clusters.high[leader], rules.level[node])
    count = 0
    for node in range(len(order)):
        leader = clusters.leader[node]
        if label[leader] < 0:
            label[leader] = count
            count += 1
        label[node] = label[leader]
    return count


@kernel
def _shuffle_nearby(order: Array, random: Array) -> None:
    for i in range(len(order)):
        j = i + random_below(random, min(_SHUFFLE_WINDOW - i % _SHUFFLE_WINDOW, len(order) - i))
        order[i], order[j] = order[j], order[i]


def cluster(graph: Graph, rules: Rules, rng: np.random.Generator, shuffle: bool = True) -> tuple[Array, int]:
    """Return each node's cluster and the number of clusters."""
    n = graph.nodes
    order, random = np.arange(n, dtype=np.int32), new_random(rng)
    mass = graph.node_weight @ (1 / np.maximum(rules.heaviest, 1)) + 1e-6
    clusters = _Clusters(
        order.copy(), order.copy(), graph.node_weight.copy(), mass, rules.level.copy(), rules.level.copy()
    )
    scratch = _Scratch(np.zeros(n), int32s(n), np.zeros(n, np.bool_), int32s(n + 1), int32s(n + 1, -1), random)
    if shuffle:
        _shuffle_nearby(order, random)
    label = int32s(n, -1)
    return label, _cluster(graph, rules, clusters, scratch, order, label)
