"""The charts of one mapping's report."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from toolchain.jit.types import Array
from toolchain.platforms.memories import Content
from toolchain.report.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, legend_above, new_figure, shortened
from toolchain.report.exports import block_edges
from toolchain.report.summary import Summary
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.links import Transfer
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

_MOST_BARS = 4000  # beyond this, runs that follow each other in one block share a bar

_LONGEST_NODE_NAME = 16  # characters
_MOST_NAMED_BLOCKS = 48  # along an axis; more have only numbers

_TRAFFIC_BINS = 200

# The block graph. Sizes are in points.
_ARC_POINTS = 40
_ARC_FLATTENING = 0.7  # an arc's height grows with this power of its length, so that short ones still show
_LARGEST_CIRCLE = 22
_ROW_OF_CIRCLES = 560
_SMALLEST_NUMBERED_CIRCLE = 9


def block_title(block: Summary) -> str:
    """Return a block's title: its number, its last node, and the count of the others."""
    *others, last = block["nodes"]
    title = f"{block['id']}: {shortened(last, _LONGEST_NODE_NAME)}"
    return f"{title} +{len(others)}" if others else title


def _joined(runs: list[Summary]) -> list[Summary]:
    """Join each sequence of a core's runs in the same block into one."""
    joined = []
    for _, stretch in itertools.groupby(runs, key=lambda run: run["block"]):
        parts = list(stretch)
        totals = {key: sum(run[key] for run in parts) for key, _, _ in _RUN_PARTS}
        joined.append(parts[0] | totals | {"end": parts[-1]["end"]})
    return joined


def _draw_core(axes: Axes, core: int, summary: Summary) -> None:
    makespan = summary["makespan_cycles"]
    ms_a_cycle = summary["makespan_ms"] / makespan
    runs = [run for run in summary["runs"] if run["core"] == core]
    critical = [run for run in critical_runs(summary) if run["core"] == core]
    if len(summary["runs"]) > _MOST_BARS:
        runs = _joined(runs)
        critical = _joined(critical)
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
        room = (run["end"] - run["start"]) / makespan - _LABEL_MARGIN
        labels = (block_title(summary["blocks"][run["block"]]), str(run["block"]))
        label = next((label for label in labels if _DIGIT_WIDTH * len(label) < room), None)
        if label:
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


def _name_blocks(axes: Axes, blocks: list[Summary]) -> None:
    """Name the blocks along the x axis, if there is room."""
    if len(blocks) <= _MOST_NAMED_BLOCKS:
        titles = [block_title(block) for block in blocks]
        axes.set_xticks(range(len(blocks)), titles, rotation="vertical", size=8)


def memory_chart(summary: Summary) -> Figure:
    figure = new_figure(height=5)
    upper, lower = figure.subplots(2, sharex=True)
    _draw_memory(upper, summary["blocks"], "data", BLUE, limit_label="")
    _draw_memory(lower, summary["blocks"], "program", GREEN, limit_label="limit")
    _name_blocks(lower, summary["blocks"])
    lower.set_xlabel("block")
    legend_above(figure, columns=3)
    return figure


def _percent_busy(transfers: list[Transfer], writing: bool, bin_edges: Array) -> Array:
    """Return how busy a link is in each bin of time.

    Bytes would not add up to one limit, since reads and writes may differ in rate.
    """
    all_busy = np.array([transfer.busy for transfer in transfers], float)
    # Transfers that shared the memory are drawn one after the other, each as late as its end allows.
    idle_before_end = np.array([transfer.end for transfer in transfers]) - all_busy.cumsum()
    end = np.minimum.accumulate(idle_before_end[::-1])[::-1] + all_busy.cumsum()
    start = end - all_busy
    busy = np.array([transfer.busy if transfer.writing == writing else 0 for transfer in transfers], float)
    busy_at_end = busy.cumsum()
    times = np.column_stack((start, end)).ravel()
    busy_so_far = np.column_stack((busy_at_end - busy, busy_at_end)).ravel()
    return 100 * np.diff(np.interp(bin_edges, times, busy_so_far)) / np.diff(bin_edges)


def traffic_chart(outcome: Outcome, makespan_ms: float) -> Figure:
    bin_edges = np.linspace(0, outcome.makespan, _TRAFFIC_BINS + 1)
    edges_ms = bin_edges / outcome.makespan * makespan_ms
    transfers = outcome.transfers_of(outcome.plan.machine.home(Content.FRAMES))
    reads = _percent_busy(transfers, False, bin_edges)
    both = reads + _percent_busy(transfers, True, bin_edges)

    figure = new_figure(height=2.8)
    axes = figure.add_subplot()
    axes.stairs(reads, edges_ms, baseline=np.zeros(_TRAFFIC_BINS), fill=True, color=BLUE, label="reads")
    axes.stairs(both, edges_ms, baseline=reads, fill=True, color=ORANGE, label="writes")
    axes.axhline(100, color="black", label="bandwidth")
    axes.set(xlabel="time (ms)", ylabel="share of the bandwidth (%)", xlim=(0, makespan_ms), ylim=(0, 100 * _HEADROOM))
    legend_above(figure, columns=3)
    return figure


def _draw_arcs(axes: Axes, edges: dict[tuple[int, int], int]) -> None:
    """Draw edges as half ellipses, above the row from even blocks and below it from odd ones. Heavy ones lie on top."""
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


def block_graph(plan: Plan, summary: Summary) -> Figure:
    """Draw the graph of the blocks.

    Blocks stand in a row in the order in which they start, so that no edge ever crosses a block.
    """
    edges = block_edges(plan)
    critical_blocks = {run["block"] for run in critical_runs(summary)}
    figure = new_figure(height=4.6 if edges else 2.2)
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
    axes.set(xticks=[], yticks=[], frame_on=False)
    _name_blocks(axes, summary["blocks"])
    return figure
