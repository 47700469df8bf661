"""Text that is rows of numbers, with `%` comments: the common ground of several graph formats."""

import math
import re
from pathlib import Path

import numpy as np

from toolchain.errors import InputError
from toolchain.formats.graphs.numbers import WEIGHT_RANGE, is_weight, parse_number
from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Bytes, Int32s, Int64s, int32s

_NEWLINE, _SPACE, _PERCENT, _ZERO, _NINE = b"\n %09"
_LARGEST_COUNT = 2**53
_WORD = re.compile(rb"[^\0- %]+")
_MANUAL = "see docs/reference/files.md for the format"


@kernel
def _scan(text: Bytes, words: Int64s, start: Int32s, line_of: Int32s) -> tuple[int, int]:
    """Store the words, and the rows that have any. Return how many there are of each."""
    at = 0
    word_count = 0
    rows = 0
    line = 1
    while at < len(text):
        if text[at] == _PERCENT:
            while at < len(text) and text[at] != _NEWLINE:
                at += 1
        elif text[at] <= _SPACE:
            line += text[at] == _NEWLINE
            at += 1
        else:
            if rows == 0 or line_of[rows - 1] != line:
                start[rows] = word_count
                line_of[rows] = line
                rows += 1
            first = at
            value = 0
            while at < len(text) and text[at] > _SPACE and text[at] != _PERCENT:
                if _ZERO <= text[at] <= _NINE and 0 <= value < _LARGEST_COUNT:
                    value = value * 10 + (text[at] - _ZERO)
                else:
                    value = -1 - first
                at += 1
            words[word_count] = value
            word_count += 1
    start[rows] = word_count
    return word_count, rows


class Table:
    """The words of a text file, by row and column. Row 0 is the first line that holds a word."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        self._data = data
        most_words = len(data) // 2 + 1
        most_rows = data.count(b"\n") + 1
        words = np.empty(most_words, np.int64)
        start = int32s(most_rows + 1)
        line_of = int32s(most_rows)
        word_count, self.rows = _scan(np.frombuffer(bytearray(data), np.uint8), words, start, line_of)
        if not word_count:
            raise InputError("the file holds no numbers", "check that it is the right file", path, 1)
        self.words = words[:word_count]  # a whole number as itself, and any other word as -1 less its place in the text
        self.start = start[: self.rows + 1]  # by row, and one more: its first word
        self._line_of = line_of

    def line(self, row: int) -> int:
        return int(self._line_of[min(row, self.rows - 1)])

    def error(self, row: int, cause: str, remedy: str = _MANUAL) -> InputError:
        return InputError(cause, remedy, self.path, self.line(row))

    def refuse(self, rows: range, is_bad: Array, cause: str, remedy: str = _MANUAL) -> None:
        """Raise an error at the first of these rows that is bad."""
        if is_bad.any():
            raise self.error(rows[int(is_bad.argmax())], cause, remedy)

    def expect_rows(self, count: int) -> None:
        """Raise an error unless so many rows follow the header."""
        if self.rows != count + 1:
            cause = f"the header announces {count:,} lines of data, but {self.rows - 1:,} follow"
            raise self.error(0, cause, "correct the header; the file may be cut short")

    def widths(self, rows: range) -> Array:
        return np.diff(self.start[rows.start : rows.stop + 1])

    def expect_at_most(self, rows: range, words: int, what: str) -> None:
        self.refuse(rows, self.widths(rows) > words, f"expected only {what} on this line")

    def _column(self, rows: range, column: int) -> tuple[Array, Array]:
        """Return a column's words, and whether each row reaches that far."""
        is_present = self.widths(rows) > column
        return self.words[np.where(is_present, self.start[rows.start : rows.stop] + column, 0)], is_present

    def counts(self, rows: range, column: int, what: str, valid: range, default: int = -1) -> Array:
        words, is_present = self._column(rows, column)
        values = np.where(is_present, words, default)
        is_bad = (values < valid.start) | (values >= valid.stop)
        self.refuse(rows, is_bad, f"expected {what}, a whole number from {valid.start} to {valid.stop - 1:,}")
        return values

    def header(self, column: int, what: str, most: int, default: int = -1) -> int:
        return int(self.counts(range(1), column, what, range(most + 1), default)[0])

    def weights(self, rows: range, column: int, what: str, default: float = math.nan) -> Array:
        words, is_present = self._column(rows, column)
        values = np.where(is_present, words, default).astype(np.float64)
        not_whole = np.flatnonzero(is_present & (words < 0))
        values[not_whole] = [self._number_at(-1 - word) for word in words[not_whole].tolist()]
        self.refuse(rows, ~is_weight(values), f"expected {what}, {WEIGHT_RANGE}")
        return values

    def _number_at(self, place: int) -> float:
        word = _WORD.match(self._data, place)
        return parse_number(word[0]) if word else math.nan
