"""What every kernel builds on: the compiler settings, random numbers and a priority queue.

Numba's cache watches only the file that defines a kernel. So kernels call across files into this one alone, and
after editing it in a checkout you delete the `*.nbi` files.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit

from toolchain.jit.types import Array, int32s

Function = TypeVar("Function", bound=Callable[..., Any])


# No kernel allocates, so none counts references, and passing tuples of arrays costs no atomic operations.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the home folder is writable
        return cast(Function, njit(**_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels may call. Leaving out its Python entry halves the compile time."""
    return cast(Function, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """A subroutine that is compiled into its callers."""
    return cast(Function, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def random_state(rng: np.random.Generator) -> Array:
    return rng.integers(1, 2**31, 1, dtype=np.int64)


@helper
def random_below(state: Array, bound: int) -> int:
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 33) & 0x7FFFFFFF) * bound) >> 31


@kernel
def overload(load: Array, limit: Array) -> float:
    """How far the blocks exceed their limits, as a sum of fractions. Zero means balanced."""
    total = 0.0
    for block in range(load.shape[0]):
        for c in range(load.shape[1]):
            if load[block, c] > limit[block, c]:
                total += (load[block, c] - limit[block, c]) / (limit[block, c] + 1)
    return total


class Heap(NamedTuple):
    """An addressable max-heap of nodes."""

    node: Array
    key: Array
    slot: Array  # by node; -1 when absent
    size: Array


def new_heap(nodes: int) -> Heap:
    return Heap(np.empty(nodes, np.int32), np.empty(nodes, np.float64), int32s(nodes, -1), int32s(1))


@subroutine
def _settle(heap: Heap, at: int, node: int, key: float) -> None:
    while at > 0 and heap.key[(at - 1) >> 1] <= key:  # among equals the newest wins, which keeps a search local
        parent = (at - 1) >> 1
        heap.node[at], heap.key[at] = heap.node[parent], heap.key[parent]
        heap.slot[heap.node[at]] = at
        at = parent
    size = heap.size[0]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap.key[child + 1] > heap.key[child]:
            child += 1
        if heap.key[child] <= key:
            break
        heap.node[at], heap.key[at] = heap.node[child], heap.key[child]
        heap.slot[heap.node[at]] = at
        at = child
    heap.node[at], heap.key[at] = node, key
    heap.slot[node] = at


@helper
def heap_set(heap: Heap, node: int, key: float) -> None:
    at = heap.slot[node]
    if at < 0:
        at = heap.size[0]
        heap.size[0] += 1
    _settle(heap, at, node, key)


@helper
def heap_remove(heap: Heap, node: int) -> None:
    at = heap.slot[node]
    if at >= 0:
        heap.slot[node] = -1
        heap.size[0] -= 1
        last = heap.size[0]
        if at != last:
            _settle(heap, at, heap.node[last], heap.key[last])


@subroutine
def heap_clear(heap: Heap) -> None:
    for at in range(heap.size[0]):
        heap.slot[heap.node[at]] = -1
    heap.size[0] = 0
