"""The table that `toolchain compare` prints."""

from collections.abc import Sequence
from statistics import fmean

from toolchain.errors import size_text
from toolchain.report.findings import Row, fitting, memories_in
from toolchain.report.text_tables import table_lines

_MOST_LINES = 60  # the page and the CSV hold all


def _mean_size(seeds: Sequence[Row], column: str) -> str:
    return "-" if seeds[0][column] is None else size_text(fmean(row[column] for row in seeds))


def study_table(rows: Sequence[Row]) -> list[str]:
    """Return a line for each case and mapper, with its time, traffic and memory as means over the seeds that fit."""
    sizes = {"cut": "cut_bytes", "transfer": "transfer_bytes", "RAM": "ram_bytes"} | memories_in(rows)
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row["case"], row["mapper"]), []).append(row)

    cells = []
    for (case, mapper), own in list(groups.items())[:_MOST_LINES]:
        if seeds := fitting(own):
            makespan = f"{fmean(row['makespan_ms'] for row in seeds):.4g} ms"
            cells.append([case, mapper, makespan, *(_mean_size(seeds, column) for column in sizes.values())])
        else:
            cells.append([case, mapper, "does not fit", *[""] * len(sizes)])
    heading = ["case", "mapper", "makespan", *sizes]
    lines = list(table_lines(heading, cells, numeric=[False, False, *[True] * (1 + len(sizes))]))
    return lines if len(groups) <= _MOST_LINES else [*lines, f"  and {len(groups) - _MOST_LINES:,} more"]
