"""What a set of compared mappings shows: findings, the Pareto front, charts, a page and a CSV."""

import csv
import io
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from toolchain.report.drawing import (
    BLUE,
    GREY,
    SERIES,
    VERMILION,
    inline,
    new_figure,
    picture,
    render_page,
    shortened,
    styled,
)

Row = dict[str, Any]
DAG_CUT, DAH_CUT, MAKESPAN = "DAG cut", "DAH cut", "makespan"
_RESOURCES = ("cores", "local_bytes", "bandwidth", "clock_hz", "external_bytes", "dma_channels")
_MOST_FINDINGS = 12
_MOST_BARS = 60  # cases in a chart; the table and the CSV hold all


def _distinct(rows: Sequence[Row], key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in rows))


def _values(rows: Sequence[Row], case: str, mapper: str, key: str) -> list[float]:
    return [row[key] for row in rows if (row["case"], row["mapper"]) == (case, mapper) and not row["error"]]


def _chip_size(row: Row) -> tuple:
    """What "smallest" means: on-chip memory first, then cores, then the rest."""
    return row["local_bytes"], *(row[key] for key in _RESOURCES)


def mark_pareto(rows: Sequence[Row]) -> None:
    """Among the rows of one application, mark those that no chip with at most their resources matches."""
    fitting = [row for row in rows if not row["error"]]
    costs = np.array([[*(row[key] for key in _RESOURCES), -row["frames_per_second"]] for row in fitting])
    for row, cost in zip(fitting, costs, strict=True):
        rivals = costs[[other["workload"] == row["workload"] for other in fitting]]
        row["pareto"] = not ((rivals <= cost).all(axis=1) & (rivals < cost).any(axis=1)).any()


def smallest_chips(rows: Sequence[Row], target: float) -> dict[str, Row | None]:
    """By workload, the smallest chip that reaches `target` frames a second."""
    fast = [row for row in rows if not row["error"] and row["frames_per_second"] >= target]
    return {
        workload: min((row for row in fast if row["workload"] == workload), key=_chip_size, default=None)
        for workload in _distinct(rows, "workload")
    }


def findings(rows: Sequence[Row], target: float | None) -> list[str]:
    sentences = []
    for workload, row in (smallest_chips(rows, target) if target else {}).items():
        found = f"is {row['case']}, at {row['frames_per_second']:.1f}" if row else "is not among these"
        sentences.append(f"For {workload}, the smallest chip that reaches {target:g} frames a second {found}.")
    for case in _distinct(rows, "case")[:_MOST_FINDINGS]:
        mean = {
            mapper: fmean(values)
            for mapper in (DAG_CUT, DAH_CUT, MAKESPAN)
            if (values := _values(rows, case, mapper, "makespan_cycles"))
        }
        parts = [
            f"{name} takes {mean[a] / mean[b]:.2f} of the {b}'s makespan"
            for name, a, b in (("the DAH cut", DAH_CUT, DAG_CUT), ("the default mapper", MAKESPAN, DAH_CUT))
            if a in mean and b in mean
        ]
        sentences += [f"{case}: {', and '.join(parts)}."] if parts else []
    fitting = [row for row in rows if not row["error"]]
    if fitting and not sentences:
        best = max(fitting, key=lambda row: row["frames_per_second"])
        sentences.append(f"The fastest is {best['case']}, at {best['frames_per_second']:.1f} frames a second.")
    if len(fitting) < len(rows):
        sentences.append(f"{len(rows) - len(fitting)} of {len(rows)} points do not fit; the table says why.")
    return sentences


def _bars(rows: Sequence[Row], keys: Sequence[str], scale: float, label: str) -> Figure:
    """Horizontal, so that long case names stay readable. A second key's bars are hatched."""
    cases, mappers = _distinct(rows, "case")[:_MOST_BARS], _distinct(rows, "mapper")
    series = [(m, mapper, key) for m, mapper in enumerate(mappers) for key in keys]
    figure, thickness = new_figure(1.3 + len(cases) * (0.16 + 0.19 * len(series))), 0.84 / len(series)
    axes = figure.add_subplot()
    for c, case in enumerate(cases):
        for i, (m, mapper, key) in enumerate(series):
            y, values = c - 0.42 + (i + 0.5) * thickness, np.array(_values(rows, case, mapper, key)) * scale
            if len(values):
                spread = [[max(values.mean() - values.min(), 0)], [max(values.max() - values.mean(), 0)]]
                look: dict[str, Any] = (
                    {"fill": False, "hatch": "////", "edgecolor": SERIES[m]}
                    if key != keys[-1]
                    else {"color": SERIES[m]}
                )
                axes.barh(
                    y,
                    values.mean(),
                    thickness * 0.9,
                    xerr=spread if len(values) > 1 else None,
                    error_kw={"lw": 1, "capsize": 2},
                    **look,
                )
            text = (
                f"{values.mean():,.0f}"
                if values.sum() >= 100 * len(values) > 0
                else f"{values.mean():.3g}"
                if len(values)
                else "does not fit"
            )
            axes.annotate(text, (values.max(initial=0), y), (5, 0), textcoords="offset points", va="center", size=8)
    axes.set_yticks(range(len(cases)), [shortened(case, 60) for case in cases])
    axes.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5), xlim=(0, max(axes.get_xlim()[1], 1e-9) * 1.06))
    axes.grid(axis="x")
    handles = [
        Patch(color=SERIES[m], label="default mapper" if mapper == MAKESPAN else mapper)
        for m, mapper in enumerate(mappers)
    ]
    if len(keys) > 1:
        handles += [
            Patch(fill=False, hatch="////", edgecolor=GREY, label="reported cut"),
            Patch(color=GREY, label="real stream transfer"),
        ]
    figure.legend(handles=handles, loc="outside upper center", ncols=len(handles))
    return figure


def _front(rows: Sequence[Row], target: float | None) -> Figure:
    """Speed against each resource that varies."""
    units = {
        "cores": ("cores", 1),
        "local_bytes": ("on-chip memory (KiB)", 1024),
        "bandwidth": ("bandwidth (bytes a cycle)", 1),
        "clock_hz": ("clock (MHz)", 1e6),
        "external_bytes": ("external memory (MiB)", 2**20),
        "dma_channels": ("DMA channels in all", 1),
    }
    fitting = [row for row in rows if not row["error"]]
    varied = [key for key in _RESOURCES if len(_distinct(rows, key)) > 1][:3] or ["cores"]
    figure = new_figure(4)
    for i, (axes, key) in enumerate(
        zip(figure.subplots(1, len(varied), sharey=True, squeeze=False)[0], varied, strict=True)
    ):
        for on_front, look in ((False, {"marker": "x", "color": GREY}), (True, {"marker": "o", "color": BLUE})):
            points = [
                (row[key] / units[key][1], row["frames_per_second"]) for row in fitting if row["pareto"] == on_front
            ]
            axes.plot(
                *np.reshape(points, (-1, 2)).T,
                ls="",
                label=None if i else "on the Pareto front" if on_front else "dominated",
                **look,
            )
        if target:
            axes.axhline(target, color=VERMILION, ls="--", label=None if i else f"target: {target:g} frames/s")
        axes.set(xlabel=units[key][0], ylabel=None if i else "frames a second")
        axes.set_xlim(left=0)
        axes.grid()
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _csv(rows: Sequence[Row]) -> str:
    def text(value: Any) -> Any:  # a spreadsheet would take these for formulas
        return (
            f"'{value}"
            if isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
            else value
        )

    file = io.StringIO()
    csv.writer(file).writerows([list(rows[0]), *([text(value) for value in row.values()] for row in rows)])
    return file.getvalue()


def study_files(study: dict[str, Any], target: float | None) -> dict[str, str | bytes]:
    rows = study["rows"]
    files: dict[str, str | bytes] = {"compare.csv": _csv(rows)}
    with styled():
        charts = (
            [("pareto", "Speed against chip size", _front(rows, target))] if any(row["pareto"] for row in rows) else []
        )
        charts.append(("makespan", "Makespan", _bars(rows, ["makespan_ms"], 1, "makespan (ms)")))
        charts.append(
            (
                "transfer",
                "Reported cut beside real transfer",
                _bars(rows, ["cut_bytes", "stream_bytes"], 2**-20, "MiB a frame"),
            )
        )
        files |= {f"{name}.{kind}": picture(figure, kind) for name, _, figure in charts for kind in ("svg", "png")}
        shown = [(heading, inline(figure)) for _, heading, figure in charts]
    return files | {
        "compare.html": render_page(
            "study.html", title=f"{', '.join(_distinct(rows, 'app')[:4])}: comparison", study=study, charts=shown
        )
    }
