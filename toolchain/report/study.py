"""The files of `toolchain compare`: a page, its charts, and a CSV."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from toolchain.formats.spreadsheet import csv_text
from toolchain.report.drawing import inline, picture, render_page, styled
from toolchain.report.findings import Row, distinct, memories_in
from toolchain.report.study_charts import bandwidth_chart, chip_size_chart, makespan_chart, memory_chart, transfer_chart

_APPS_IN_TITLE = 4


class _Chart(NamedTuple):
    file_stem: str
    heading: str
    figure: Figure


def _charts(rows: Sequence[Row], target_fps: float | None) -> Iterator[_Chart]:
    if any(row["pareto"] for row in rows):
        yield _Chart("pareto", "Speed against chip size", chip_size_chart(rows, target_fps))
    is_swept = len(distinct(rows, "bandwidth")) > 1 and len(distinct(rows, "platform")) == 1
    if is_swept and len(distinct(rows, "mapper")) > 1:
        yield _Chart("bandwidth", "From starved to ample bandwidth", bandwidth_chart(rows))
    yield _Chart("makespan", "Makespan", makespan_chart(rows))
    yield _Chart("transfer", "Reported cut beside real transfer", transfer_chart(rows))
    yield _Chart("ram", "RAM: the cores' data and the external memory", memory_chart(rows, "ram_bytes"))
    for name, column in memories_in(rows).items():
        yield _Chart(name, name.capitalize(), memory_chart(rows, column))


def study_files(study: dict[str, Any], target_fps: float | None) -> dict[str, str | bytes]:
    """Return a study's files by name. `study` is what `compare --json` prints."""
    rows = study["rows"]
    files: dict[str, str | bytes] = {"compare.csv": csv_text(list(rows[0]), (row.values() for row in rows))}
    sections = []
    with styled():
        for chart in _charts(rows, target_fps):
            files[f"{chart.file_stem}.svg"] = picture(chart.figure, "svg")
            files[f"{chart.file_stem}.png"] = picture(chart.figure, "png")
            sections.append((chart.heading, inline(chart.figure)))
    title = f"{', '.join(distinct(rows, 'app')[:_APPS_IN_TITLE])}: comparison"
    files["compare.html"] = render_page(
        "study.html", title=title, study=study, charts=sections, memories=memories_in(rows)
    )
    return files
