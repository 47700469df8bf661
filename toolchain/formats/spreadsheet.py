"""CSV in which a user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def _cell(value: object) -> object:
    """A spreadsheet would run text that looks like a formula. An apostrophe before it prevents that."""
    if isinstance(value, str) and _FORMULA_START.match(value):
        return f"'{value}"
    return value


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return file.getvalue()
