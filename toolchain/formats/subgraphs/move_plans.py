"""Work out how one node can make a rearrangement, given the lines of its source and of its result.

A rearrangement is an array that has, for each element of the result, the index of an element of the source or PADDING.
Every firing of the node does the same: from a few lines of the source, it makes a few of the result. Where those lines
do not lie together, a view before the node gathers them, and a view after it puts its lines in order.
"""

import math
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.loops import PADDING, Loop, divisors, loops_of
from toolchain.jit.types import Array
from toolchain.schedule.records import MOST_TILES

MOST_LOOPS = 4  # of nn_move
TABLE_ROW_SHIFT = 24  # an entry of nn_take's table has the row above the column
_MOST_TABLE_ROWS = 128
_MOST_REPEATS = 8  # a node makes a line so many times itself; beyond that, a view repeats it
_MOST_WINDOW_SHARE = 4  # a port takes up to so many times the lines that a firing needs; beyond that, a view picks them
_NEXT_BYTE = (0, 1, 0, 1)  # a loop's step, as the source's row and column, and the result's

# To compare plans: the bytes of a core that a line takes besides its own, and rough counts of instructions.
_BYTES_BESIDE_A_LINE = 12
_WORK_FOR_A_LINE = 40
_WORK_FOR_A_TRANSFER = 120
_WORK_FOR_A_PIECE = 8


class Columns(NamedTuple):
    """The columns of a node that takes tiles, as its ports declare them."""

    consume: int
    before: int
    after: int
    produce: int


class Walk(NamedTuple):
    """Nested loops that copy pieces, for nn_move. Their steps are the source's row and column, and the result's."""

    start: tuple[int, ...]
    loops: list[Loop]  # the innermost first
    across: int | None  # the loop that goes along the line, if the node takes tiles
    lowest: int  # of the source's columns that the first turn of that loop reads
    end: int


class Pattern(NamedTuple):
    """What one firing does. It has a walk or else a table."""

    piece: int  # bytes that lie together in both the source and the result
    pieces: int
    walk: Walk | None
    table: Array | None  # for nn_take: the source of each piece that one stride makes
    columns: Columns | None  # None if it needs whole lines
    is_padded: bool


class MovePlan(NamedTuple):
    in_width: int
    out_width: int
    taken: Array  # firings × rows: the source's lines that each needs
    out_rows: int  # a firing
    pattern: Pattern | None  # None if views alone do it
    first_column: int  # of those views
    port_step: int  # lines from firing to firing, if the node's port can take them as they come; or else 0
    order: Array | None  # by line of the result: the node's, or PADDING; None if that is the node's own order

    @property
    def window(self) -> int:
        first, last = self.taken[0, [0, -1]].tolist()
        return int(max(last - first + 1, self.port_step) if self.port_step else self.taken.shape[1])

    @property
    def memory(self) -> int:
        """Return about the least bytes of a core that the node needs, with the DMA's second buffers."""
        if self.pattern is None:
            return 0
        in_width, out_width = self.in_width, self.out_width
        if columns := self.pattern.columns:
            strides = math.ceil(out_width / columns.produce)
            halo = math.ceil(columns.before / columns.consume) + math.ceil(columns.after / columns.consume)
            halo += max(math.ceil(in_width / columns.consume) - strides, 0)
            narrowest = math.ceil(strides / MOST_TILES) + halo
            in_width = min(narrowest * columns.consume, in_width)
            out_width = min(narrowest * columns.produce, out_width)
        table = 0 if self.pattern.table is None else self.pattern.table.nbytes
        return buffer_bytes(self.window, in_width) + buffer_bytes(self.out_rows, out_width) + int(table)

    @property
    def work(self) -> int:
        """Return about the instructions of a frame."""
        firings = len(self.taken)
        transfers = (0 if self.port_step else self.taken.size) + (0 if self.order is None else 2 * len(self.order))
        if self.pattern is None:
            return transfers * _WORK_FOR_A_TRANSFER
        copying = self.out_rows * self.out_width + self.pattern.pieces * _WORK_FOR_A_PIECE
        return transfers * _WORK_FOR_A_TRANSFER + firings * (copying + (self.window + self.out_rows) * _WORK_FOR_A_LINE)


def buffer_bytes(rows: int, width: int) -> int:
    return 2 * rows * (width + _BYTES_BESIDE_A_LINE)


def relining_cost(size: int, width: int, new_width: int) -> tuple[int, int]:
    """Return about the bytes of a core, and the instructions, with which a tensor gets other lines.

    One of the two widths divides the other.
    """
    if width == new_width:
        return 0, 0
    short, long = sorted((width, new_width))
    return buffer_bytes(1, long) + buffer_bytes(long // short, short), size + size // short * _WORK_FOR_A_LINE


def _reach(loops: list[Loop], coordinate: int) -> tuple[int, int]:
    """Return how far some loops go back and forth in one coordinate."""
    ways = [(loop.turns - 1) * loop.step[coordinate] for loop in loops]
    return sum(min(way, 0) for way in ways), sum(max(way, 0) for way in ways)


def _walk_in_tiles(
    start: tuple[int, ...], loops: list[Loop], piece: int, widths: tuple[int, int]
) -> tuple[Walk, Columns] | None:
    """Return a walk with its columns, if its outermost loop along the result's line also goes along the source's."""
    in_width, out_width = widths
    across = max(range(len(loops)), key=lambda number: loops[number].step[3])
    from_rows, from_step, to_rows, to_step = loops[across].step
    if from_rows or to_rows or min(from_step, to_step) <= 0:
        return None
    others = loops[:across] + loops[across + 1 :]
    turns_skipped, offset = divmod(start[3], to_step)
    back, forth = _reach(others, 3)
    if back or offset + forth + piece > to_step:
        return None  # a turn would write into two tiles
    back, forth = _reach(others, 1)
    lowest, end = start[1] + back, start[1] + forth + piece
    before = max(turns_skipped * from_step - lowest, 0)
    after = max(end - (turns_skipped + 1) * from_step, 0)
    # Both lines must have equally many strides. Where padding makes the result longer, that takes wider strides.
    for turns in range(1, math.ceil(out_width / to_step)):
        if (math.ceil(out_width / (turns * to_step)) - 1) * turns * from_step < in_width:
            columns = Columns(turns * from_step, before, after, turns * to_step)
            return Walk(start, loops, across, lowest, end), columns
    return None


def _walking(rows: Array, columns: Array, in_width: int) -> Pattern | None:
    to_rows, to_columns = np.nonzero(rows != PADDING)
    places = np.column_stack((rows[to_rows, to_columns], columns[to_rows, to_columns], to_rows, to_columns))
    loops = loops_of(places)
    if loops is None:
        return None
    piece = loops.pop(0).turns if loops and loops[0].step == _NEXT_BYTE else 1
    pieces = len(places) // piece
    if not any(loop.step[3] for loop in loops):  # the piece itself goes along the line, so tiles may cut it
        loops.insert(0, Loop(piece, _NEXT_BYTE))
        piece = 1
    else:
        loops.sort(key=lambda loop: -loop.turns)
    if len(loops) > MOST_LOOPS:
        return None
    start = tuple(places[0].tolist())
    in_tiles = _walk_in_tiles(start, loops, piece, (in_width, rows.shape[1]))
    walk, tile_columns = in_tiles or (Walk(start, loops, across=None, lowest=0, end=0), None)
    return Pattern(piece, pieces, walk, None, tile_columns, is_padded=len(places) < rows.size)


def _period(entries: Array, in_width: int) -> Columns | None:
    """Return the shortest stride after which a table repeats itself further along both lines, if there is one."""
    out_width = entries.shape[1]
    is_padding = entries == PADDING
    for strides in divisors(math.gcd(in_width, out_width))[:-1]:
        consume, produce = in_width // strides, out_width // strides
        first = entries[:, :produce]
        repeated = np.tile(first, strides) + np.arange(out_width) // produce * consume
        is_within = (first[first != PADDING] % 2**TABLE_ROW_SHIFT < consume).all()
        if is_within and np.array_equal(
            np.where(np.tile(is_padding[:, :produce], strides), PADDING, repeated), entries
        ):
            return Columns(consume, 0, 0, produce)
    return None


def _listing(rows: Array, columns: Array, in_width: int) -> Pattern | None:
    if rows.max() >= _MOST_TABLE_ROWS:
        return None
    entries = np.where(rows == PADDING, PADDING, rows << TABLE_ROW_SHIFT | columns)
    tile_columns = _period(entries, in_width)
    stride = entries[:, : tile_columns.produce] if tile_columns else entries
    goes_on = np.diff(stride) == (stride[:, 1:] != PADDING)  # padding goes on as padding
    goes_on &= (stride[:, 1:] == PADDING) == (stride[:, :-1] == PADDING)
    piece = math.gcd(stride.shape[1], *(np.flatnonzero(~goes_on.all(axis=0)) + 1).tolist())
    table = stride[:, ::piece].astype("<i4")
    return Pattern(piece, entries.size // piece, None, table, tile_columns, bool((rows == PADDING).any()))


def _firings(places: Array, in_width: int) -> tuple[Array, Array, Array] | None:
    """Group a result's lines into firings that all do the same. Return None if they cannot be.

    Otherwise return each firing's first line of the source, one firing's result with its places counted from there,
    and for each line of the result the node's line.
    """
    lowest = places.view(np.uint32).min(axis=1)  # padding counts as the highest
    first_lines = lowest // in_width
    firsts, counts = np.unique(first_lines, return_counts=True)
    if counts.max() <= _MOST_REPEATS and counts.min() == counts.max():
        kept = standing_for = np.arange(len(places))
    else:
        _, kept, standing_for = np.unique(lowest, return_index=True, return_inverse=True)
        if not np.array_equal(places[kept[standing_for]], places):
            kept = standing_for = np.arange(len(places))
    order = np.lexsort((kept, first_lines[kept]))
    if len(order) % len(firsts):
        return None
    cells = places[kept[order]].reshape(len(firsts), -1, places.shape[1])
    cells = np.where(cells == PADDING, PADDING, cells - (firsts * in_width).astype(places.dtype)[:, None, None])
    if (cells != cells[0]).any() or (first_lines[kept[order]].reshape(len(firsts), -1) != firsts[:, None]).any():
        return None
    return firsts.astype(np.int64), cells[0].astype(np.int64), np.argsort(order)[standing_for]


def _port_step(firsts: Array, rows: Array) -> int:
    """Return the lines by which a port moves on if it takes these lines as they come, or 0 if it should not."""
    span = int(rows[-1]) + 1
    steps = np.unique(np.diff(firsts)).tolist() or [span]
    return int(steps[0]) if len(steps) == 1 and max(steps[0], span) <= _MOST_WINDOW_SHARE * len(rows) else 0


def plan_move(places: Array, in_width: int, is_stored: bool) -> MovePlan | None:
    """Plan a rearrangement, which is lines × columns and not all padding. Return None if no one node can make it.

    A source that `is_stored` is read from a shared memory anyway, so a view of it costs nothing more.
    """
    has_content = (places != PADDING).any(axis=1)
    grouped = _firings(places[has_content], in_width)
    if grouped is None:
        return None
    firsts, cell, node_lines = grouped
    order = np.full(len(places), PADDING)
    order[has_content] = node_lines
    is_in_order = np.array_equal(order, np.arange(len(order)))

    rows, columns = np.divmod(cell, in_width)
    rows_taken = np.unique(rows[cell != PADDING])
    taken = firsts[:, None] + rows_taken
    port_step = _port_step(firsts, rows_taken)
    skips_lines = port_step != len(rows_taken) or firsts[0] > 0
    out_rows, out_width = cell.shape
    first_column = int(cell[0, 0])
    only_picks = (cell == first_column + np.arange(out_width)).all() and 0 <= first_column <= in_width - out_width
    if only_picks and (is_stored or not port_step or not is_in_order):
        return MovePlan(in_width, out_width, taken, out_rows, None, first_column, 0, order)

    if not port_step or (is_stored and skips_lines):
        port_step = 0
        rows = np.searchsorted(rows_taken, rows)
    rows[cell == PADDING] = PADDING
    pattern = _walking(rows, columns, in_width) or _listing(rows, columns, in_width)
    if pattern is None:
        return None
    return MovePlan(in_width, out_width, taken, out_rows, pattern, 0, port_step, None if is_in_order else order)
