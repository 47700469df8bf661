"""The nets of a directed hypergraph as arrays, and their normal form."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Int32s, Int64s, int32s, int64s


class Nets(NamedTuple):
    start: Int32s  # by net, and one more: its first pin
    pins: Int32s  # each net's producers, then its consumers
    producers: Int64s  # by net: how many it has
    weight: Int64s  # by net
    edge_weight: Array | None = None  # by pin, for nets that were given as edges: that of the edge to this consumer

    @property
    def sizes(self) -> Array:
        return np.diff(self.start)


def starts_of(sizes: Array) -> Array:
    """Return where each of some lists begins when they stand back to back, and where the last ends."""
    starts = int32s(len(sizes) + 1)
    np.cumsum(sizes, dtype=np.int32, out=starts[1:])
    return starts


def ranges(firsts: Array, counts: Array) -> tuple[Array, Array]:
    """Return all members of these ranges, back to back, and for each the number of its range."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owner)) + (firsts - (np.cumsum(counts) - counts))[owner], owner


@kernel
def _find_first_uses(start: Int32s, pins: Int32s, skipped: int, last_place: Int32s, first_use: Int32s) -> None:
    """Find, for each pin, the first place in its net that holds the same node.

    Each net's first `skipped` pins stand alone.
    """
    for net in range(len(start) - 1):
        for place in range(start[net] + skipped, start[net + 1]):
            node = pins[place]
            if last_place[node] < start[net]:
                last_place[node] = place
            first_use[place] = last_place[node]


def _with_pins(nets: Nets, is_kept: Array) -> Nets:
    kept_before = starts_of(is_kept)
    start = kept_before[nets.start]
    producers = kept_before[nets.start[:-1] + nets.producers] - start[:-1]
    edge_weight = None if nets.edge_weight is None else nets.edge_weight[is_kept]
    return Nets(start, nets.pins[is_kept], producers.astype(np.int64), nets.weight, edge_weight)


def _without_repeats(nets: Nets, nodes: int) -> Nets:
    """Return the nets without repeats.

    A repeated pin counts once, and repeated edges add up. An edge from a node to itself stays, since it is a cycle.
    """
    places = np.arange(len(nets.pins), dtype=np.int32)
    first_use = places.copy()
    skipped = 0 if nets.edge_weight is None else 1
    _find_first_uses(nets.start, nets.pins, skipped, int32s(nodes, -1), first_use)
    is_first = first_use == places
    if is_first.all():
        return nets
    if nets.edge_weight is not None:
        summed = int64s(len(places))
        np.add.at(summed, first_use, nets.edge_weight)
        nets = nets._replace(edge_weight=summed, weight=np.maximum.reduceat(summed, nets.start[:-1]))
    return _with_pins(nets, is_first)


def _without_small_nets(nets: Nets) -> Nets:
    is_real = nets.sizes > 1
    if is_real.all():
        return nets
    nets = _with_pins(nets, np.repeat(is_real, nets.sizes))
    return nets._replace(
        start=starts_of(nets.sizes[is_real]), producers=nets.producers[is_real], weight=nets.weight[is_real]
    )


def normalised(nets: Nets, nodes: int) -> Nets:
    """Return the nets such that each has at least two pins, and none twice.

    The kernels rely on that, and check no index.
    """
    return _without_small_nets(_without_repeats(nets, nodes))


def edges_of(nets: Nets) -> tuple[Array, Array, Array]:
    """Return the producer, the consumer and the weight for every such pair of every net."""
    producers = nets.producers
    consumers = nets.sizes - producers
    edge_counts = producers * consumers
    net = np.repeat(np.arange(len(producers)), edge_counts)
    index_in_net = np.arange(len(net)) - starts_of(edge_counts)[net]
    first_pin = nets.start[net]
    if producers.max(initial=0) > 1:
        producer, consumer = np.divmod(index_in_net, consumers[net])
        tail_pin = first_pin + producer
        head_pin = first_pin + producers[net] + consumer
    else:  # the usual case needs no division
        tail_pin = first_pin
        head_pin = first_pin + 1 + index_in_net
    weights = nets.weight[net] if nets.edge_weight is None else nets.edge_weight[head_pin]
    return nets.pins[tail_pin], nets.pins[head_pin], weights
