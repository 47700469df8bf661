"""Give buffers addresses so that those in conflict do not overlap."""

import itertools
from collections.abc import Iterator

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, BoolTable, Int64s, int64s

_ALL_ORDERS_UP_TO = 7  # buffers, which have 5,040 orders

# The walk among orders takes at most so many steps, and fewer where each, being quadratic, takes long.
_MOST_STEPS = 20_000
_MOST_WORK = 2 * 10**8
_MOST_CHANGES_IN_A_STEP = 3


@kernel
def _first_fit(size: Int64s, conflict: BoolTable, order: Int64s, address: Int64s, by_address: Int64s) -> int:
    """Give each buffer in turn the lowest address that is free of conflicts. Return the bytes used."""
    used = 0
    for placed in range(len(order)):
        buffer = order[placed]
        lowest = 0
        for other in by_address[:placed]:
            if conflict[buffer, other]:
                if lowest + size[buffer] <= address[other]:
                    break
                lowest = max(lowest, address[other] + size[other])
        address[buffer] = lowest
        used = max(used, lowest + size[buffer])

        slot = placed
        while slot and address[by_address[slot - 1]] > lowest:
            by_address[slot] = by_address[slot - 1]
            slot -= 1
        by_address[slot] = buffer
    return used


def _nearby_order(order: Array, rng: np.random.Generator) -> Array:
    """Return an order with a few buffers moved to other places."""
    changes = rng.integers(1, _MOST_CHANGES_IN_A_STEP + 1)
    for source, target in rng.integers(len(order), size=(changes, 2)):
        order = np.insert(np.delete(order, source), target, order[source])
    return order


def place(size: Array, conflict: Array, room: int, thorough: bool) -> tuple[Array, int]:
    """Return the addresses and the bytes used, stopping as soon as those fit `room`.

    First fit is optimal for some order. So `thorough` tries all orders of a few buffers, and walks among those of many.
    """
    count = len(size)
    conflict = np.ascontiguousarray(conflict)
    best_order = np.arange(count)
    best_address = int64s(count)
    fewest_bytes = np.inf

    def orders_to_try() -> Iterator[Array]:
        yield np.argsort(-size, kind="stable")
        yield np.arange(count)
        bytes_in_conflict = np.einsum("ab,b->a", conflict, size)  # unlike `@`, this makes no wide copy of the matrix
        yield np.argsort(-bytes_in_conflict, kind="stable")
        if not thorough:
            return
        if count <= _ALL_ORDERS_UP_TO:
            yield from map(np.array, itertools.permutations(range(count)))
            return
        rng = np.random.default_rng(0)
        for _ in range(min(_MOST_STEPS, _MOST_WORK // count**2)):
            yield _nearby_order(best_order, rng)  # the best at that moment

    for order in orders_to_try():
        heed_cutoff()
        address = int64s(count)
        used = _first_fit(size, conflict, order, address, int64s(count))
        if used <= fewest_bytes:
            best_order = order
            best_address = address
            fewest_bytes = used
        if fewest_bytes <= room:
            break
    return best_address, int(fewest_bytes)
