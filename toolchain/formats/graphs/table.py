"""Text that is rows of whole numbers, with `%` comments: the common ground of several graph formats."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toolchain.errors import InputError
from toolchain.jit.types import Array
from toolchain.partition.structures.primitives import kernel

NOT_A_COUNT = -1
_NEWLINE, _SPACE, _PERCENT, _ZERO, _NINE = b"\n %09"


@kernel
def _scan(text: Array, values: Array, start: Array, line_of: Array) -> tuple[int, int]:
    """Count the words and the rows that have any; store them too, if there is room."""
    at = words = rows = 0
    line, last_line = 1, 0
    while at < len(text):
        if text[at] == _PERCENT:
            while at < len(text) and text[at] != _NEWLINE:
                at += 1
        elif text[at] <= _SPACE:
            line, at = line + (text[at] == _NEWLINE), at + 1
        else:
            value = 0
            while at < len(text) and text[at] > _SPACE and text[at] != _PERCENT:
                is_digit = _ZERO <= text[at] <= _NINE and 0 <= value < 2**53
                value, at = value * 10 + (text[at] - _ZERO) if is_digit else NOT_A_COUNT, at + 1
            if len(values):
                values[words] = value
                if line != last_line:
                    start[rows], line_of[rows] = words, line
            words, rows, last_line = words + 1, rows + (line != last_line), line
    return words, rows


@dataclass(frozen=True)
class Table:
    path: Path
    values: Array  # NOT_A_COUNT for any other word
    start: Array
    line: Array

    @classmethod
    def parse(cls, data: bytes, path: Path) -> "Table":
        text = np.frombuffer(data, np.uint8)
        words, rows = _scan(text, np.empty(0, np.int64), np.empty(0, np.int32), np.empty(0, np.int32))
        if not words:
            raise InputError("the file holds no numbers", "check that it is the right file", path, 1)
        table = cls(path, np.empty(words, np.int64), np.full(rows + 1, words, np.int32), np.empty(rows, np.int32))
        _scan(text, table.values, table.start, table.line)
        return table

    @property
    def rows(self) -> int:
        return len(self.line)

    def error(self, row: int, cause: str, remedy: str = "see docs/partition.md for the format") -> InputError:
        return InputError(cause, remedy, self.path, int(self.line[min(row, self.rows - 1)]))

    def expect_rows(self, count: int) -> None:
        if self.rows != count + 1:
            cause = f"the header announces {count:,} lines of data, but {self.rows - 1:,} follow"
            raise self.error(0, cause, "correct the header; the file may be cut short")

    def widths(self, rows: range) -> Array:
        return np.diff(self.start[rows.start : rows.stop + 1])

    def column(
        self, rows: range, column: int, what: str, valid: range = range(2**53), default: int | None = None
    ) -> Array:
        present = self.widths(rows) > column
        values = self.values[np.where(present, self.start[rows.start : rows.stop] + column, 0)]
        values = np.where(present, values, NOT_A_COUNT if default is None else default)
        for bad in np.flatnonzero((values < valid.start) | (values >= valid.stop))[:1]:
            raise self.error(
                rows.start + bad, f"expected {what}, a whole number from {valid.start} to {valid.stop - 1:,}"
            )
        return values

    def header(self, column: int, what: str, most: int, default: int | None = None) -> int:
        return int(self.column(range(1), column, what, range(most + 1), default)[0])
