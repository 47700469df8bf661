"""A rough makespan that needs no schedule, only the summary of each block.

It is close to the estimate where the blocks keep all cores busy. A search meets the same blocks again and again, so a
memo keeps their summaries.
"""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.types import Array, Record
from toolchain.schedule.search.state import BlockSummary, SearchState

_MEMO_BITS = 16  # of a place in the memo

# Unsigned, since the product wraps around. It is 2^64 divided by the golden ratio, as in Knuth's multiplicative hash.
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)
_HALF_WORD = np.uint64(32)


class MemoEntry(Record):
    key: int
    fits: bool
    pieces: int


class BlockMemo(NamedTuple):
    """A hash table of the blocks that were costed. A new block pushes out the one in its place."""

    entries: Annotated[Array, MemoEntry]
    summaries: Annotated[Array, BlockSummary]


def new_block_memo() -> BlockMemo:
    return BlockMemo(MemoEntry.zeros(2**_MEMO_BITS), BlockSummary.zeros(2**_MEMO_BITS))


@inlined
def _hashed(key: int, number: int) -> int:
    product = np.uint64(key ^ (number + 1)) * _HASH_FACTOR
    return int(np.int64(product ^ (product >> _HALF_WORD)))


@inlined
def block_key(state: SearchState, block: int) -> int:
    """Return a hash of all that a block's costs depend on: its nodes, their stages, and the split that was asked for."""
    key = _hashed(_hashed(0, state.wanted_pieces[block]), state.wanted_tiles[block])
    key = _hashed(key, state.wanted_slices[block])
    for member in state.members[state.member_start[block] : state.member_start[block + 1]]:
        key = _hashed(key, member + state.label_of[member] * len(state.label_of))
    return key


@inlined
def recall_block(memo: BlockMemo, key: int, state: SearchState, block: int) -> tuple[bool, bool]:
    """Give a block its summary from the memo. Return whether the memo knows the block, and whether the block fits."""
    place = key & (len(memo.entries) - 1)
    entry = memo.entries[place]
    if entry.key == key:
        state.summaries[block] = memo.summaries[place]
        state.tasks.pieces[block] = entry.pieces
    return entry.key == key, entry.fits


@inlined
def remember_block(memo: BlockMemo, key: int, state: SearchState, block: int, fits: bool) -> None:
    place = key & (len(memo.entries) - 1)
    entry = memo.entries[place]
    entry.key = key
    entry.fits = fits
    entry.pieces = state.tasks.pieces[block]
    memo.summaries[place] = state.summaries[block]


@inlined
def rough_makespan(state: SearchState) -> float:
    """Return the longest of the mean core's work, the links' work and the critical path. Call `order_tasks` first."""
    tasks = state.tasks
    finish = state.timetable.rank  # working space, as nothing is scheduled
    core_cycles = link_cycles = critical_path = 0.0
    for block in state.timetable.order[: tasks.active_count[0]]:
        summary = state.summaries[block]
        core_cycles += summary.core_cycles
        link_cycles += summary.busy_cycles + summary.loading_busy_cycles
        start = 0.0
        for arc in range(tasks.first_arc[block], tasks.end_arc[block]):
            start = max(start, finish[tasks.predecessor[arc]])
        finish[block] = start + summary.span_cycles
        critical_path = max(critical_path, finish[block])
    frames = len(state.timetable.placed)
    return max(frames * max(core_cycles / len(tasks.type_of_core), link_cycles), critical_path)
