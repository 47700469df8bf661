"""A priority queue of nodes, in which a node's key can be changed."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Floats, Int32s, int32s

ABSENT = -1


class Heap(NamedTuple):
    """A binary max-heap. Its top is `node[0]`, with the key `key[0]`."""

    node: Int32s  # by slot
    key: Floats  # by slot
    slot: Int32s  # by node, or ABSENT
    size: Int32s  # one number: the slots in use


def new_heap(nodes: int) -> Heap:
    return Heap(
        node=np.empty(nodes, np.int32),
        key=np.empty(nodes, np.float64),
        slot=int32s(nodes, ABSENT),
        size=int32s(1),
    )


@inlined
def _put(heap: Heap, slot: int, node: int, key: float) -> None:
    heap.node[slot] = node
    heap.key[slot] = key
    heap.slot[node] = slot


@subroutine
def _settle(heap: Heap, slot: int, node: int, key: float) -> None:
    """Put a node into the vacant `slot`, or as far above or below it as its key demands."""
    while slot > 0:
        parent = (slot - 1) >> 1
        if heap.key[parent] > key:  # among equals the newest wins, which keeps a search local
            break
        _put(heap, slot, heap.node[parent], heap.key[parent])
        slot = parent
    size = heap.size[0]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and heap.key[child + 1] > heap.key[child]:
            child += 1
        if heap.key[child] <= key:
            break
        _put(heap, slot, heap.node[child], heap.key[child])
        slot = child
    _put(heap, slot, node, key)


@inlined
def heap_set(heap: Heap, node: int, key: float) -> None:
    """Add a node, or change its key."""
    slot = heap.slot[node]
    if slot == ABSENT:
        slot = heap.size[0]
        heap.size[0] += 1
    _settle(heap, slot, node, key)


@inlined
def heap_remove(heap: Heap, node: int) -> None:
    """Remove a node from the heap, if it is there."""
    slot = heap.slot[node]
    if slot == ABSENT:
        return
    heap.slot[node] = ABSENT
    heap.size[0] -= 1
    last = heap.size[0]
    if slot != last:
        _settle(heap, slot, heap.node[last], heap.key[last])


@subroutine
def heap_clear(heap: Heap) -> None:
    for slot in range(heap.size[0]):
        heap.slot[heap.node[slot]] = ABSENT
    heap.size[0] = 0
