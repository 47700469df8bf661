"""Sets of nodes as rows of a table, with a bit for each node."""

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.types import Array, Int64Table

WORD_BITS = 64
_WORD_SHIFT = 6


def empty_sets(count: int, nodes: int) -> Array:
    return np.zeros((count, -(-nodes // WORD_BITS)), np.int64)


def as_sets(is_member: Array) -> Array:
    """Pack a table of sets × nodes into bits."""
    sets = empty_sets(*is_member.shape)
    packed = np.packbits(is_member, axis=1, bitorder="little")
    sets.view(np.uint8)[:, : packed.shape[1]] = packed
    return sets


def as_flags(sets: Array, nodes: int) -> Array:
    return np.unpackbits(sets.view(np.uint8), axis=1, count=nodes, bitorder="little").astype(np.bool_)


@inlined
def has(sets: Int64Table, row: int, node: int) -> int:
    """Return 1 if a set holds the node, and 0 if not."""
    return (sets[row, node >> _WORD_SHIFT] >> (node & (WORD_BITS - 1))) & 1


@inlined
def toggle(sets: Int64Table, row: int, node: int) -> None:
    sets[row, node >> _WORD_SHIFT] ^= 1 << (node & (WORD_BITS - 1))
