"""Give buffers addresses so that those in conflict do not overlap."""

import itertools
from collections.abc import Iterator

import numpy as np

from toolchain.schedule.jit import Array, kernel

_ALL_ORDERS_UP_TO = 7
_SEARCH_WORK = 2 * 10**8


@kernel
def _first_fit(size: Array, conflict: Array, order: Array, address: Array, by_address: Array) -> int:
    top = 0
    for placed in range(len(order)):
        buffer, at = order[placed], 0
        for other in by_address[:placed]:
            if conflict[buffer, other]:
                if at + size[buffer] <= address[other]:
                    break
                at = max(at, address[other] + size[other])
        address[buffer], top, slot = at, max(top, at + size[buffer]), placed
        while slot and address[by_address[slot - 1]] > at:
            by_address[slot], slot = by_address[slot - 1], slot - 1
        by_address[slot] = buffer
    return top


def place(size: Array, conflict: Array, room: int, thorough: bool) -> tuple[Array, int]:
    """Return the addresses and the bytes used, stopping as soon as those fit `room`.

    First fit is optimal for some order. So `thorough` tries all orders of a few buffers, and walks among those of many.
    """
    count, rng = len(size), np.random.default_rng(0)
    best_order, best_address, best = np.arange(count), np.zeros(count, np.int64), np.inf

    def orders() -> Iterator[Array]:
        yield from (
            np.argsort(-size, kind="stable"),
            np.arange(count),
            np.argsort(-np.einsum("ab,b->a", conflict, size), kind="stable"),
        )
        if thorough and count <= _ALL_ORDERS_UP_TO:
            yield from map(np.array, itertools.permutations(range(count)))
        elif thorough:
            for _ in range(min(20_000, _SEARCH_WORK // count**2)):
                order = best_order
                for source, target in rng.integers(count, size=(rng.integers(1, 4), 2)):
                    order = np.insert(np.delete(order, source), target, order[source])
                yield order

    for order in orders():
        address = np.zeros(count, np.int64)
        used = _first_fit(size, conflict, order, address, np.zeros(count, np.int64))
        if used <= best:
            best_order, best_address, best = order, address, used
        if best <= room:
            break
    return best_address, int(best)
