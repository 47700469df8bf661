"""One round of heavy-edge clustering, optionally such that contracting the clusters leaves no cycle.

The paper's section "Acyclic Coarsening": if no cluster spans more than two neighbouring levels, a cycle can only run
through clusters on the same two levels, so a short search finds it. A cluster goes by the number of its leader.
"""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.random import Random, new_random, random_below
from toolchain.jit.types import Array, Bools, Floats, Int32s, Int64s, Int64Table, bools, int32s
from toolchain.partition.structures.graph import Graph

_RATED_PINS = 16  # of a larger net, a sample is rated
_CYCLE_SEARCH_ARCS = 400  # a longer search counts as a cycle found
_SHUFFLE_WINDOW = 4096  # nodes are shuffled only within such stretches, which stay in the cache
_PARTNERS_TRIED = 2  # before a node gives up, if each would close a cycle
_LEAST_RATING = 1e-9  # so that a net of weight 0 still marks a cluster as rated
_LEAST_MASS = 1e-6  # so that a cluster of weight 0 can be divided by
_NOBODY = -1


class Rules(NamedTuple):
    group_of: Int32s  # by node: only nodes of one group merge
    level: Int32s  # by node: a cluster spans at most two levels; empty where cycles are allowed
    heaviest: Int64s  # by kind of weight: the most that a cluster may weigh
    fewest: int  # stop at this many clusters
    pickiness: float  # a partner needs this fraction of the node's best rating


class _Clusters(NamedTuple):
    leader: Int32s  # by node
    next_member: Int32s  # by node: a ring through its cluster
    weight: Int64Table  # by leader
    mass: Floats  # by leader: the weights folded into one number
    low: Int32s  # by leader: its members' lowest level
    high: Int32s  # and their highest


class _Scratch(NamedTuple):
    rating: Floats  # by leader: how strongly the current node is tied to it
    rated: Int32s  # the leaders that have a rating
    visited: Bools  # by leader, in the search for a cycle
    queue: Int32s  # of that search
    turned_away: Int32s  # by leader, and one more for "none": the last node that preferred it and found no partner
    random: Random


@inlined
def _rate(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int) -> int:
    """Share each net's weight among the clusters of its other pins. Return the number of clusters rated."""
    count = 0
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        first = graph.net_start[net]
        size = graph.net_start[net + 1] - first
        share = graph.net_weight[net] / (size - 1) + _LEAST_RATING
        if size > _RATED_PINS:
            first += random_below(scratch.random, size - _RATED_PINS + 1)
            size = _RATED_PINS
        for pin in range(first, first + size):
            other = graph.pins[pin]
            if other != node and rules.group_of[other] == rules.group_of[node]:
                leader = clusters.leader[other]
                if scratch.rating[leader] == 0:
                    scratch.rated[count] = leader
                    count += 1
                scratch.rating[leader] += share
    return count


@inlined
def _has_room(rules: Rules, clusters: _Clusters, node: int, leader: int) -> bool:
    """Return whether the cluster stays light enough, and within two levels, if the node joins."""
    for kind in range(len(rules.heaviest)):
        if clusters.weight[leader, kind] + clusters.weight[node, kind] > rules.heaviest[kind]:
            return False
    if len(rules.level) == 0:
        return True
    level = rules.level[node]
    return max(clusters.high[leader], level) - min(clusters.low[leader], level) <= 1


@inlined
def _closes_cycle(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int, leader: int) -> bool:
    """Return whether a path leads from `node` to `leader`'s cluster through others on the same two levels."""
    level = rules.level[node]
    low = min(clusters.low[leader], level)
    high = max(clusters.high[leader], level)
    if low == high:
        return False
    other_level = low + high - level
    arcs = graph.successors if level == low else graph.predecessors
    scratch.queue[0] = node
    done = 0
    queued = 1
    budget = _CYCLE_SEARCH_ARCS
    found = False
    while done < queued and not found:
        first = scratch.queue[done]
        is_detour = done > 0  # the node's own arcs into the cluster are harmless
        done += 1
        member = first
        while not found:
            if rules.level[member] == level:
                if is_detour:
                    budget -= arcs.start[member + 1] - arcs.start[member]
                found = budget < 0
                for at in range(arcs.start[member], arcs.start[member + 1]):
                    other = arcs.node[at]
                    if found or rules.level[other] != other_level or rules.group_of[other] != rules.group_of[node]:
                        continue
                    reached = clusters.leader[other]
                    spans_both = clusters.low[reached] == low and clusters.high[reached] == high
                    if reached == leader:
                        found = is_detour
                    elif spans_both and not scratch.visited[reached]:
                        scratch.visited[reached] = True
                        scratch.queue[queued] = reached
                        queued += 1
            member = clusters.next_member[member]
            if member == first:
                break
    for index in range(queued):
        scratch.visited[scratch.queue[index]] = False
    return found


@inlined
def _best_partner(rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int, count: int, least: float) -> int:
    """Return the best cluster for its mass, among the `count` rated ones that have room and a rating above `least`."""
    choice = _NOBODY
    best = 0.0
    for index in range(count):
        leader = scratch.rated[index]
        if scratch.rating[leader] > least:
            value = scratch.rating[leader] / clusters.mass[leader]
            if value > best and _has_room(rules, clusters, node, leader):
                choice = leader
                best = value
    return choice


@inlined
def _fellow_reject(rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int, favourite: int) -> int:
    """Return the cluster of an earlier node with the same favourite.

    This joins a full hub's leaves, and isolated nodes.
    """
    earlier = scratch.turned_away[favourite]
    if earlier != _NOBODY:
        leader = clusters.leader[earlier]
        if (
            leader != node
            and rules.group_of[leader] == rules.group_of[node]
            and _has_room(rules, clusters, node, leader)
        ):
            return leader
    scratch.turned_away[favourite] = node
    return _NOBODY


@inlined
def _choose(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, node: int) -> int:
    """Return the leader of the cluster that a lone node should join, or _NOBODY."""
    count = _rate(graph, rules, clusters, scratch, node)
    favourite = len(clusters.leader)  # stands for "none"
    top_rating = 0.0
    for index in range(count):
        if scratch.rating[scratch.rated[index]] > top_rating:
            favourite = scratch.rated[index]
            top_rating = scratch.rating[favourite]

    acyclic = len(rules.level) > 0
    choice = _NOBODY
    for _ in range(_PARTNERS_TRIED):
        choice = _best_partner(rules, clusters, scratch, node, count, top_rating * rules.pickiness)
        if choice == _NOBODY or not acyclic or not _closes_cycle(graph, rules, clusters, scratch, node, choice):
            break
        scratch.rating[choice] = 0
        choice = _NOBODY
    for index in range(count):
        scratch.rating[scratch.rated[index]] = 0

    if choice == _NOBODY and not acyclic and rules.pickiness == 0:
        return _fellow_reject(rules, clusters, scratch, node, favourite)
    return choice


@kernel
def _form_clusters(graph: Graph, rules: Rules, clusters: _Clusters, scratch: _Scratch, order: Int32s) -> None:
    remaining = len(order)
    for node in order:
        if remaining <= rules.fewest:
            break
        if clusters.next_member[node] != node:
            continue  # another node has joined it
        leader = _choose(graph, rules, clusters, scratch, node)
        if leader == _NOBODY:
            continue
        remaining -= 1
        clusters.leader[node] = leader
        clusters.next_member[node] = clusters.next_member[leader]
        clusters.next_member[leader] = node
        clusters.mass[leader] += clusters.mass[node]
        for kind in range(len(rules.heaviest)):
            clusters.weight[leader, kind] += clusters.weight[node, kind]
        if len(rules.level):
            clusters.low[leader] = min(clusters.low[leader], rules.level[node])
            clusters.high[leader] = max(clusters.high[leader], rules.level[node])


@kernel
def _number_clusters(leader_of: Int32s, cluster_of: Int32s) -> int:
    """Number the clusters in the order of their first nodes, and return their count."""
    count = 0
    for node in range(len(leader_of)):
        leader = leader_of[node]
        if cluster_of[leader] == _NOBODY:
            cluster_of[leader] = count
            count += 1
        cluster_of[node] = cluster_of[leader]
    return count


@kernel
def _shuffle_nearby(order: Int32s, random: Random) -> None:
    for place in range(len(order)):
        left_in_window = min(_SHUFFLE_WINDOW - place % _SHUFFLE_WINDOW, len(order) - place)
        other = place + random_below(random, left_in_window)
        order[place], order[other] = order[other], order[place]


def cluster(graph: Graph, rules: Rules, rng: np.random.Generator, shuffle: bool = True) -> tuple[Array, int]:
    """Return each node's cluster and the number of clusters."""
    nodes = graph.nodes
    order = np.arange(nodes, dtype=np.int32)
    clusters = _Clusters(
        leader=order.copy(),
        next_member=order.copy(),
        weight=graph.node_weight.copy(),
        mass=graph.node_weight @ (1 / np.maximum(rules.heaviest, 1)) + _LEAST_MASS,
        low=rules.level.copy(),
        high=rules.level.copy(),
    )
    scratch = _Scratch(
        rating=np.zeros(nodes),
        rated=int32s(nodes),
        visited=bools(nodes),
        queue=int32s(nodes + 1),
        turned_away=int32s(nodes + 1, _NOBODY),
        random=new_random(rng),
    )
    if shuffle:
        _shuffle_nearby(order, scratch.random)
    _form_clusters(graph, rules, clusters, scratch, order)
    cluster_of = int32s(nodes, _NOBODY)
    count = _number_clusters(clusters.leader, cluster_of)
    return cluster_of, count
