"""CSV in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from toolchain.errors import InputError
from toolchain.formats.text import read_text

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


_PLAIN_NUMBER = re.compile(r"-?[0-9]*\.?[0-9]+")
_SEPARATORS = ",;\t"  # spreadsheets in many countries save with semicolons


def cell(value: object) -> object:
    """Return a value as a safe cell.

    A spreadsheet would run text that looks like a formula. An apostrophe before it prevents that.
    """
    if isinstance(value, str) and _FORMULA_START.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(header)
    writer.writerows(map(cell, row) for row in rows)
    return file.getvalue()


def csv_rows(path: Path, most_bytes: int) -> list[tuple[int, list[str]]]:
    """Return each row that is not blank, with its line. The first line shows the separator."""
    text = read_text(path, most_bytes)
    first_line = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text), delimiter=max(_SEPARATORS, key=first_line.count))
    try:
        return [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", "check the quotes", path, reader.line_num) from None
