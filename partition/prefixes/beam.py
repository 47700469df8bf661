"""Beam search: grow prefixes node by node, and at each size keep those that cut least."""

from typing import Annotated, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, Int32s, Int64s, Int64Table, Record, int32s, int64s
from toolchain.partition.prefixes.node_sets import WORD_BITS, as_sets, empty_sets, has, toggle
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.heap import Heap, heap_clear, heap_set, new_heap

_KEY_BITS = 62
_SEEN_SLOTS_PER_PLACE = 16  # the table of keys seen must stay sparse


class Growth(Record):
    """A prefix, as a smaller one and one more node."""

    smaller: int  # its place in the beam of the size before
    node: int
    cut: int  # the weight of the nets with pins inside and outside
    key: int  # the nodes' random keys, XORed: equal sets have equal keys


Growths = Annotated[Array, Growth, 2]


class Beam(NamedTuple):
    growth: Growths  # sizes × places
    filled: Int32s  # by size: the places in use
    weight: Int64Table  # (sizes × places) × kinds of weight
    # Rows of `node_sets`, by place. Even sizes use the first half, and odd ones the second.
    members: Int64Table
    ready: Int64Table  # the nodes that could come next
    node_key: Int64s
    seen: Int64s  # an open hash table of the keys that the size in hand has taken in; 0 is free
    by_cut: Heap  # the places of the size in hand, the worst first


@inlined
def _added_cut(graph: Graph, members: Int64Table, row: int, node: int) -> int:
    change = 0
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        outside = size = graph.net_start[net + 1] - graph.net_start[net]
        for pin in range(graph.net_start[net], graph.net_start[net + 1]):
            outside -= has(members, row, graph.pins[pin])
        change += graph.net_weight[net] * (int(outside == size) - int(outside == 1))
    return change


@inlined
def _is_new(seen: Int64s, key: int) -> bool:
    """Return whether a key is new, and note it. Once the table is full, no key is new."""
    for probe in range(len(seen)):
        slot = (key + probe) % len(seen)
        if seen[slot] == key:
            return False
        if seen[slot] == 0:
            seen[slot] = key
            return True
    return False


@inlined
def _choose_growths(graph: Graph, beam: Beam, size: int, reach: int) -> None:
    """Try each ready node on each prefix of the size before."""
    width = beam.growth.shape[1]
    for smaller in range(beam.filled[size - 1]):
        row = (size - 1) % 2 * width + smaller
        for word in range(beam.ready.shape[1]):
            bits = np.uint64(beam.ready[row, word])
            while bits:
                node = word * WORD_BITS + int(np.int64(trailing_zeros(bits)))
                if node >= size + reach:
                    break
                bits &= bits - np.uint64(1)
                cut = beam.growth[size - 1, smaller].cut + _added_cut(graph, beam.members, row, node)
                key = beam.growth[size - 1, smaller].key ^ beam.node_key[node]
                rank = cut + key / 2**_KEY_BITS  # chance breaks ties
                is_full = beam.filled[size] == width
                if (is_full and rank >= beam.by_cut.key[0]) or not _is_new(beam.seen, key):
                    continue
                place = beam.by_cut.node[0] if is_full else beam.filled[size]
                beam.filled[size] += not is_full
                heap_set(beam.by_cut, place, rank)
                growth = beam.growth[size, place]
                growth.smaller = smaller
                growth.node = node
                growth.cut = cut
                growth.key = key


@inlined
def _grow(graph: Graph, beam: Beam, size: int, place: int) -> None:
    """Work out the members, ready nodes and weight of a chosen prefix."""
    width = beam.growth.shape[1]
    node = beam.growth[size, place].node
    smaller = beam.growth[size, place].smaller
    row = size % 2 * width + place
    smaller_row = (size - 1) % 2 * width + smaller
    for word in range(beam.members.shape[1]):
        beam.members[row, word] = beam.members[smaller_row, word]
        beam.ready[row, word] = beam.ready[smaller_row, word]
    for kind in range(beam.weight.shape[1]):
        before = beam.weight[(size - 1) * width + smaller, kind]
        beam.weight[size * width + place, kind] = before + graph.node_weight[node, kind]
    toggle(beam.members, row, node)
    toggle(beam.ready, row, node)
    for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
        successor = graph.successors.node[at]
        is_ready = 1
        for back in range(graph.predecessors.start[successor], graph.predecessors.start[successor + 1]):
            is_ready &= has(beam.members, row, graph.predecessors.node[back])
        if is_ready and not has(beam.ready, row, successor):
            toggle(beam.ready, row, successor)


@kernel
def _sweep(graph: Graph, beam: Beam, reach: int) -> None:
    for size in range(1, len(beam.filled)):
        for slot in range(len(beam.seen)):
            beam.seen[slot] = 0
        _choose_growths(graph, beam, size, reach)
        for place in range(beam.filled[size]):
            _grow(graph, beam, size, place)
        heap_clear(beam.by_cut)


def sweep(graph: Graph, width: int, reach: int, rng: np.random.Generator) -> Beam:
    """Find up to `width` good prefixes of each size. The nodes must be numbered in a topological order.

    No prefix takes a node more than `reach` ahead of its size. Far nodes may be cheap to take, but stay cut for long.
    """
    sizes = graph.nodes + 1
    beam = Beam(
        growth=Growth.zeros((sizes, width)),
        filled=int32s(sizes),
        weight=np.zeros((sizes * width, graph.node_weight.shape[1]), np.int64),
        members=empty_sets(2 * width, graph.nodes),
        ready=empty_sets(2 * width, graph.nodes),
        node_key=rng.integers(1, 2**_KEY_BITS, graph.nodes),
        seen=int64s(_SEEN_SLOTS_PER_PLACE * width),
        by_cut=new_heap(width),
    )
    beam.filled[0] = 1  # the empty prefix
    is_source = np.diff(graph.predecessors.start) == 0
    beam.ready[0] = as_sets(is_source[None, :])
    _sweep(graph, beam, reach)
    return beam


@kernel
def _collect(growth: Growths, entries: Int64s, sets: Int64Table) -> None:
    for row in range(len(entries)):
        place = entries[row] % growth.shape[1]
        for size in range(entries[row] // growth.shape[1], 0, -1):
            toggle(sets, row, growth[size, place].node)
            place = growth[size, place].smaller


def members_of(beam: Beam, entries: Array) -> Array:
    """Return the nodes of some prefixes, as in `node_sets`. An entry is a size times the beam's width, plus a place."""
    sets = empty_sets(len(entries), len(beam.node_key))
    _collect(beam.growth, entries, sets)
    return sets
