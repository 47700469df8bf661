"""The charts of `toolchain compare`."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from toolchain.jit.types import Array
from toolchain.mapper.objectives import DEFAULT_OBJECTIVE
from toolchain.report.drawing import BLUE, GREY, SERIES, VERMILION, legend_above, new_figure, shortened
from toolchain.report.findings import RESOURCES, Row, distinct, fitting, values_by_seed

_MOST_CASES = 60  # in a chart; the table and the CSV hold all
_LONGEST_CASE = 60  # characters
_GROUP_HEIGHT = 0.84  # of a case's row
_HATCH = "////"
_WHOLE_NUMBERS_FROM = 100  # in a bar's label
_MOST_PANELS = 3
_MOST_WORKLOADS = 4  # side by side
_LONGEST_TITLE = 26  # characters
_MOST_LEGEND_COLUMNS = 5

# By resource: its axis label, and the unit of that.
_RESOURCE_AXES = {
    "cores": ("cores", 1),
    "local_bytes": ("on-chip memory (KiB)", 1024),
    "bandwidth": ("bandwidth (bytes a cycle)", 1),
    "clock_hz": ("clock (MHz)", 1e6),
    "external_bytes": ("external memory (MiB)", 2**20),
    "dma_channels": ("DMA channels in all", 1),
}


def _title_of(mapper: str) -> str:
    return "default mapper" if mapper == DEFAULT_OBJECTIVE else mapper


def _draw_bar(axes: Axes, y: float, thickness: float, values: Array, look: dict[str, Any]) -> None:
    """Draw the mean over the seeds, with whiskers from the least to the most."""
    label = "does not fit"
    if len(values):
        mean = values.mean()
        whiskers = None
        if len(values) > 1:
            whiskers = [[max(mean - values.min(), 0)], [max(values.max() - mean, 0)]]
        axes.barh(y, mean, thickness * 0.9, xerr=whiskers, error_kw={"lw": 1, "capsize": 2}, **look)
        label = f"{mean:,.0f}" if mean >= _WHOLE_NUMBERS_FROM else f"{mean:.3g}"
    axes.annotate(label, (values.max(initial=0), y), xytext=(5, 0), textcoords="offset points", va="center", size=8)


def _bar_chart(rows: Sequence[Row], key: str, hatched_key: str | None, scale: float, label: str) -> Figure:
    """Draw a bar for each mapper, and a hatched one before it if asked.

    They lie flat, so that long case names stay readable.
    """
    cases = distinct(rows, "case")[:_MOST_CASES]
    series: list[tuple[str, str, dict[str, Any]]] = []
    handles = []
    for mapper, colour in zip(distinct(rows, "mapper"), itertools.cycle(SERIES)):
        if hatched_key:
            series.append((mapper, hatched_key, {"fill": False, "hatch": _HATCH, "edgecolor": colour}))
        series.append((mapper, key, {"color": colour}))
        handles.append(Patch(color=colour, label=_title_of(mapper)))
    if hatched_key:
        handles.append(Patch(fill=False, hatch=_HATCH, edgecolor=GREY, label="reported cut"))
        handles.append(Patch(color=GREY, label="real stream transfer"))

    figure = new_figure(height=1.3 + len(cases) * (0.16 + 0.19 * len(series)))
    axes = figure.add_subplot()
    thickness = _GROUP_HEIGHT / len(series)
    for row, case in enumerate(cases):
        for position, (mapper, shown, look) in enumerate(series):
            y = row - _GROUP_HEIGHT / 2 + (position + 0.5) * thickness
            _draw_bar(axes, y, thickness, np.array(values_by_seed(rows, case, mapper, shown)) * scale, look)
    axes.set_yticks(range(len(cases)), [shortened(case, _LONGEST_CASE) for case in cases])
    right = max(axes.get_xlim()[1], 1e-9) * 1.06  # room for the longest bar's label
    axes.set(xlabel=label, ylim=(len(cases) - 0.5, -0.5), xlim=(0, right))
    axes.grid(axis="x")
    legend_above(figure, min(len(handles), _MOST_LEGEND_COLUMNS), handles)
    return figure


def makespan_chart(rows: Sequence[Row]) -> Figure:
    return _bar_chart(rows, "makespan_ms", hatched_key=None, scale=1, label="makespan (ms)")


def transfer_chart(rows: Sequence[Row]) -> Figure:
    return _bar_chart(rows, "stream_bytes", hatched_key="cut_bytes", scale=2**-20, label="MiB a frame")


def memory_chart(rows: Sequence[Row], column: str) -> Figure:
    """Draw the bytes in RAM, or in another memory. Cases whose platform has no such memory are left out."""
    cases = {row["case"] for row in rows if row[column] is not None}
    chosen = [row for row in rows if row["case"] in cases or not cases]
    return _bar_chart(chosen, column, hatched_key=None, scale=2**-10, label="KiB")


def _draw_over_bandwidth(axes: Axes, rows: Sequence[Row], key: str, scale: float, **look: Any) -> None:
    """Draw the mean over the seeds, in a band from the least to the most."""
    bandwidths = sorted(distinct(rows, "bandwidth"))
    values = [np.array([row[key] for row in rows if row["bandwidth"] == each]) * scale for each in bandwidths]
    axes.plot(bandwidths, [own.mean() for own in values], **look)
    least = [own.min() for own in values]
    most = [own.max() for own in values]
    axes.fill_between(bandwidths, least, most, color=look["color"], alpha=0.18, linewidth=0)


def bandwidth_chart(rows: Sequence[Row]) -> Figure:
    """Draw a column for each workload: the makespan above, and below it the real transfer and the cut."""
    workloads = distinct(rows, "workload")[:_MOST_WORKLOADS]
    colours = dict(zip(distinct(rows, "mapper"), itertools.cycle(SERIES)))
    bandwidths = sorted(distinct(rows, "bandwidth"))
    figure = new_figure(height=6.4)
    upper, lower = figure.subplots(2, len(workloads), sharex=True, sharey="row", squeeze=False)
    for workload, times, sizes in zip(workloads, upper, lower, strict=True):
        for mapper, colour in colours.items():
            own = [row for row in fitting(rows) if (row["workload"], row["mapper"]) == (workload, mapper)]
            _draw_over_bandwidth(times, own, "makespan_ms", 1, color=colour, marker=".")
            _draw_over_bandwidth(sizes, own, "stream_bytes", 2**-20, color=colour, marker=".")
            _draw_over_bandwidth(sizes, own, "cut_bytes", 2**-20, color=colour, linestyle=":")
        times.set_title(shortened(workload, _LONGEST_TITLE), size=10)
        sizes.set(xscale="log", xlabel="bytes a cycle")
        sizes.set_xticks(bandwidths, [f"{bandwidth:.3g}" for bandwidth in bandwidths])
        sizes.minorticks_off()
        times.grid()
        sizes.grid()
    upper[0].set(ylabel="makespan (ms)", ylim=(0, None))
    lower[0].set(ylabel="MiB a frame: real streams, and dotted the cut", ylim=(0, None))
    handles = [Patch(color=colour, label=_title_of(mapper)) for mapper, colour in colours.items()]
    legend_above(figure, min(len(handles), _MOST_LEGEND_COLUMNS), handles)
    return figure


def _draw_speeds(axes: Axes, rows: Sequence[Row], resource: str, target_fps: float | None) -> None:
    label, unit = _RESOURCE_AXES[resource]

    def mark(on_front: bool, **look: Any) -> None:
        chosen = [row for row in fitting(rows) if row["pareto"] == on_front]
        sizes = [row[resource] / unit for row in chosen]
        axes.plot(sizes, [row["frames_per_second"] for row in chosen], linestyle="", **look)

    mark(False, marker="x", color=GREY, label="dominated")
    mark(True, marker="o", color=BLUE, label="on the Pareto front")
    if target_fps:
        axes.axhline(target_fps, color=VERMILION, linestyle="--", label=f"target: {target_fps:g} frames/s")
    axes.set_xlabel(label)
    axes.set_xlim(left=0)
    axes.grid()


def chip_size_chart(rows: Sequence[Row], target_fps: float | None) -> Figure:
    """Draw the speed against each resource that varies."""
    varied = [key for key in RESOURCES if len(distinct(rows, key)) > 1][:_MOST_PANELS] or ["cores"]
    figure = new_figure(height=4)
    [panels] = figure.subplots(1, len(varied), sharey=True, squeeze=False)
    for axes, resource in zip(panels, varied, strict=True):
        _draw_speeds(axes, rows, resource, target_fps)
    panels[0].set_ylabel("frames a second")
    panels[0].set_ylim(bottom=0)
    handles, _ = panels[0].get_legend_handles_labels()
    legend_above(figure, columns=3, handles=handles)
    return figure
