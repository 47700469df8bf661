"""Tables for a terminal."""

from collections.abc import Iterator, Sequence

from toolchain.errors import printable

INDENT = "  "
_GAP = "  "  # between two columns

Cell = str | int


def table_lines(heading: Sequence[str], rows: Sequence[Sequence[Cell]], numeric: Sequence[bool]) -> Iterator[str]:
    """Yield the lines of a table whose `numeric` columns are aligned to the right."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else printable(cell) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        cells = zip(row, widths, numeric, strict=True)
        line = _GAP.join(text.rjust(width) if is_numeric else text.ljust(width) for text, width, is_numeric in cells)
        yield (INDENT + line).rstrip()
