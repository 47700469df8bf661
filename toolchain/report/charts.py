"""The charts of one mapping's report."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from toolchain.jit.types import Array
from toolchain.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, legend_above, new_figure, shortened
from toolchain.report.exports import block_edges
from toolchain.report.summary import Summary
from toolchain.schedule.plan import Plan
from toolchain.simulate.dma import Transfer
from toolchain.simulate.outcome import Outcome

_HEADROOM = 1.08  # of an axis, above its highest value

# The schedule. A run's bar has these parts: the summary's key, the label and the colour.
_RUN_PARTS = (
    ("load_cycles", "loading the program", PURPLE),
    ("compute_cycles", "computing", SKY),
    ("wait_cycles", "waiting for DMA", ORANGE),
)
_BAR_HEIGHT = 0.8  # of a core's row
_DIGIT_WIDTH = 0.009  # these two as shares of the chart's width
_LABEL_MARGIN = 0.005
_LONGEST_CORE_TYPE = 12  # characters

_TRAFFIC_BINS = 200

# The block graph. Sizes are in points.
_ARC_POINTS = 40
_ARC_FLATTENING = 0.7  # an arc's height grows with this power of its length, so that short ones still show
_LARGEST_CIRCLE = 22
_ROW_OF_CIRCLES = 560
_SMALLEST_NUMBERED_CIRCLE = 9


def _draw_core(axes: Axes, core: int, summary: Summary) -> None:
    makespan = summary["makespan_cycles"]
    ms_a_cycle = summary["makespan_ms"] / makespan
    runs = [run for run in summary["runs"] if run["core"] == core]
    critical = [run for run in critical_runs(summary) if run["core"] == core]
    row = (core - _BAR_HEIGHT / 2, _BAR_HEIGHT)

    starts = np.array([run["start"] for run in runs])
    for key, _, colour in _RUN_PARTS:
        cycles = np.array([run[key] for run in runs])
        boxes = list(zip(starts * ms_a_cycle, cycles * ms_a_cycle, strict=True))
        axes.broken_barh(boxes, row, facecolors=colour, linewidth=0)
        starts = starts + cycles

    def outline(chosen: list[Summary], **look: Any) -> None:
        boxes = [(run["start"] * ms_a_cycle, (run["end"] - run["start"]) * ms_a_cycle) for run in chosen]
        axes.broken_barh(boxes, row, facecolors="none", **look)

    outline(runs, edgecolors="white", linewidth=0.7, zorder=2)
    outline(critical, edgecolors="black", linewidth=1.3, zorder=3)
    for run in runs:
        label = str(run["block"])
        has_room = (run["end"] - run["start"]) / makespan > _DIGIT_WIDTH * len(label) + _LABEL_MARGIN
        if has_room:
            middle = (run["start"] + run["end"]) / 2 * ms_a_cycle
            axes.text(middle, core, label, ha="center", va="center", size=8)


def critical_runs(summary: Summary) -> list[Summary]:
    return [summary["runs"][number] for number in summary["critical_path"]]


def schedule_chart(summary: Summary) -> Figure:
    cores = summary["cores"]
    figure = new_figure(height=1.2 + 0.36 * len(cores))
    axes = figure.add_subplot()
    for core in cores:
        _draw_core(axes, core["id"], summary)
    labels = [f"{shortened(core['type'], _LONGEST_CORE_TYPE)} {core['id']}" for core in cores]
    axes.set_yticks(range(len(cores)), labels)
    axes.set_xlabel("time (ms)")
    axes.set_xlim(0, summary["makespan_ms"] * 1.003)  # room for the last outline
    axes.set_ylim(len(cores) - 0.45, -0.55)  # core 0 at the top
    handles = [Patch(color=colour, label=label) for _, label, colour in _RUN_PARTS]
    handles.append(Patch(fill=False, edgecolor="black", label="critical path"))
    legend_above(figure, len(handles), handles)
    return figure


def _draw_memory(axes: Axes, blocks: list[Summary], memory: str, colour: str, limit_label: str) -> None:
    numbers = np.arange(len(blocks))
    used_kib = np.array([block[f"{memory}_bytes"] for block in blocks]) / 1024
    limit_kib = np.array([block[f"{memory}_limit"] for block in blocks]) / 1024
    axes.bar(numbers, used_kib, color=colour, label=f"{memory} memory used")
    axes.hlines(limit_kib, numbers - 0.5, numbers + 0.5, color="black", label=limit_label)
    axes.set(ylabel=f"{memory} (KiB)", ylim=(0, limit_kib.max() * _HEADROOM), xlim=(-0.6, len(blocks) - 0.4))
    axes.xaxis.set_major_locator(MaxNLocator(nbins=30, integer=True, min_n_ticks=1))


def memory_chart(summary: Summary) -> Figure:
    figure = new_figure(height=4.2)
    upper, lower = figure.subplots(2, sharex=True)
    _draw_memory(upper, summary["blocks"], "data", BLUE, limit_label="")
    _draw_memory(lower, summary["blocks"], "program", GREEN, limit_label="limit")
    lower.set_xlabel("block")
    legend_above(figure, columns=3)
    return figure


def _bytes_a_cycle(transfers: list[Transfer], writing: bool, bin_edges: Array) -> Array:
    """In each bin of time. A transfer's bytes are spread over the cycles in which the memory serves it."""
    end = np.array([transfer.end for transfer in transfers], float)
    start = end - [transfer.busy for transfer in transfers]
    size = np.array([transfer.size if transfer.writing == writing else 0 for transfer in transfers], float)
    moved_at_end = size.cumsum()
    times = np.column_stack((start, end)).ravel()
    moved = np.column_stack((moved_at_end - size, moved_at_end)).ravel()
    return np.diff(np.interp(bin_edges, times, moved)) / np.diff(bin_edges)


def traffic_chart(outcome: Outcome, makespan_ms: float) -> Figure:
    memory = outcome.plan.machine.external
    bin_edges = np.linspace(0, outcome.makespan, _TRAFFIC_BINS + 1)
    edges_ms = bin_edges / outcome.makespan * makespan_ms
    reads = _bytes_a_cycle(outcome.transfers, False, bin_edges)
    both = reads + _bytes_a_cycle(outcome.transfers, True, bin_edges)

    figure = new_figure(height=2.8)
    axes = figure.add_subplot()
    axes.stairs(reads, edges_ms, baseline=np.zeros(_TRAFFIC_BINS), fill=True, color=BLUE, label="reads")
    axes.stairs(both, edges_ms, baseline=reads, fill=True, color=ORANGE, label="writes")
    label = "bandwidth" if memory.read_rate == memory.write_rate else "read bandwidth"
    axes.axhline(memory.read_rate, color="black", label=label)
    highest = max(memory.read_rate, both.max())
    axes.set(xlabel="time (ms)", ylabel="bytes a cycle", xlim=(0, makespan_ms), ylim=(0, highest * _HEADROOM))
    legend_above(figure, columns=3)
    return figure


def _draw_arcs(axes: Axes, edges: dict[tuple[int, int], int]) -> None:
    """Half ellipses, above the row from even blocks and below it from odd ones. Heavy ones lie on top."""
    heaviest = max(edges.values(), default=1)
    longest = max((abs(head - tail) for tail, head in edges), default=1)
    angle = np.linspace(0, np.pi, _ARC_POINTS)
    for (tail, head), size in sorted(edges.items(), key=lambda edge: edge[1]):
        radius = (head - tail) / 2
        side = 1 if tail % 2 == 0 else -1
        height = (abs(head - tail) / longest) ** _ARC_FLATTENING * side
        share = size / heaviest
        x = tail + radius * (1 - np.cos(angle))
        y = height * np.sin(angle)
        axes.plot(x, y, color=BLUE, linewidth=0.5 + 3.5 * share, alpha=0.3 + 0.5 * share)


def block_graph(plan: Plan, critical_blocks: set[int]) -> Figure:
    """Blocks stand in a row in the order in which they start, so that no edge ever crosses a block."""
    edges = block_edges(plan)
    figure = new_figure(height=3.8 if edges else 1.4)
    axes = figure.add_subplot()
    _draw_arcs(axes, edges)
    diameter = min(_LARGEST_CIRCLE, _ROW_OF_CIRCLES / len(plan.blocks))
    for block in range(len(plan.blocks)):
        ring: dict[str, Any] = {"markeredgecolor": GREY, "markeredgewidth": 0.7}
        if block in critical_blocks:
            ring = {"markeredgecolor": "black", "markeredgewidth": 1.8}
        axes.plot(block, 0, "o", markersize=diameter, markerfacecolor="white", **ring)
        if diameter >= _SMALLEST_NUMBERED_CIRCLE:
            axes.text(block, 0, str(block), ha="center", va="center", size=min(9, diameter * 0.55))
    axes.set(xlim=(-0.7, len(plan.blocks) - 0.3), ylim=(-_HEADROOM, _HEADROOM))
    axes.set_axis_off()
    return figure
