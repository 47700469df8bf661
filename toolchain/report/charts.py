"""The charts of one mapping's report."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from toolchain.jit.types import Array
from toolchain.platforms.memories import Content
from toolchain.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    YELLOW,
    legend_above,
    legend_columns,
    new_figure,
    shortened,
    width_inches,
)
from toolchain.report.memory_use import CONTENT_TITLES, block_contents
from toolchain.report.summary import Summary, fullest_stage
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.links import Passage
from toolchain.simulate.outcome import Outcome

_HEADROOM = 1.08  # of an axis, above its highest value

# The schedule. A run's bar has these parts: the summary's key, the label and the colour.
_RUN_PARTS = (
    ("load_cycles", "loading the program", PURPLE),
    ("compute_cycles", "computing", SKY),
    ("wait_cycles", "waiting for lines", ORANGE),
)
_BAR_HEIGHT = 0.8  # of a core's row
_CHARACTER_INCHES = 0.08  # of a bar's label
_LABEL_MARGIN_INCHES = 0.05
_CORE_NAMES_INCHES = 1.1  # beside the bars
_LONGEST_CORE_TYPE = 12  # characters

_MOST_BARS = 4000  # beyond this, runs that follow each other in one block share a bar

_LONGEST_NODE_NAME = 16  # characters
_NAMES_AN_INCH = 4.8  # of blocks along an axis; more have only numbers
_NUMBERS_AN_INCH = 2

# The blocks' memory. A panel has its name in the summary's keys, and its purposes' colours from the bottom up.
_MEMORY_PANELS = {
    Content.BUFFERS: (
        "data",
        {
            "stack": GREY,
            "runtime_records": PURPLE,
            "state": VERMILION,
            "scratch": ORANGE,
            "merging": SKY,
            "whole_buffers": GREEN,
            "fetched_tables": YELLOW,
            "line_buffers": BLUE,
        },
    ),
    Content.CODE: ("program", {"runtime_code": GREY, "glue": PURPLE, "kernels": GREEN}),
}
_BAR_WIDTH = 0.8  # of a block's column

_TRAFFIC_BINS = 200


def block_title(block: Summary) -> str:
    """Return a block's title: its number, its last node, and the count of the others."""
    *others, last = block["nodes"]
    title = f"{block['id']}: {shortened(last, _LONGEST_NODE_NAME)}"
    return f"{title} +{len(others)}" if others else title


def run_labels(block: Summary, stage: int) -> tuple[str, str]:
    """Return a long label and a short one for a run's bar. A stage has its number after the block's, and its own nodes."""
    if block["stages"] > 1:
        nodes = [name for name, own in zip(block["nodes"], block["stage_of"], strict=True) if own == stage]
        block = {"id": f"{block['id']}.{stage}", "nodes": nodes}
    return block_title(block), str(block["id"])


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

    with_prologue = [run for run in summary["runs"] if run["core"] == core and run["prologue_cycles"]][:_MOST_BARS]
    if with_prologue:
        boxes = [(run["prologue_start"] * ms_a_cycle, run["prologue_cycles"] * ms_a_cycle) for run in with_prologue]
        axes.broken_barh(boxes, row, facecolors=PURPLE, linewidth=0)

    def outline(chosen: list[Summary], **look: Any) -> None:
        boxes = [(run["start"] * ms_a_cycle, (run["end"] - run["start"]) * ms_a_cycle) for run in chosen]
        axes.broken_barh(boxes, row, facecolors="none", **look)

    outline(runs, edgecolors="white", linewidth=0.7, zorder=2)
    outline(critical, edgecolors="black", linewidth=1.3, zorder=3)
    for run in runs:
        room = (run["end"] - run["start"]) / makespan * (width_inches() - _CORE_NAMES_INCHES) - _LABEL_MARGIN_INCHES
        labels = run_labels(summary["blocks"][run["block"]], run["stage"])
        label = next((label for label in labels if _CHARACTER_INCHES * len(label) < room), None)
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


def _draw_memory(axes: Axes, plan: Plan, blocks: list[Summary], content: Content) -> None:
    """Draw a bar for each block, stacked by purpose, under the limit of its cores. Its fullest stage stands for it."""
    memory, colours = _MEMORY_PANELS[content]
    numbers = np.arange(len(blocks))
    contents = [
        block_contents(plan, plan.blocks[fullest_stage(plan, whole, memory)], content) for whole in plan.whole_blocks
    ]
    below_kib = np.zeros(len(blocks))
    for purpose, colour in colours.items():
        kib = np.array([own[purpose] for own in contents]) / 1024
        if kib.any():
            # One collection draws far more quickly than a patch for each of hundreds of blocks.
            boxes = [_box(*bar) for bar in zip(numbers.tolist(), below_kib, kib, strict=True)]
            axes.add_collection(PolyCollection(boxes, facecolors=colour, label=CONTENT_TITLES[purpose]))
        below_kib += kib
    limit_kib = np.array([block[f"{memory}_limit"] for block in blocks]) / 1024
    axes.hlines(limit_kib, numbers - 0.5, numbers + 0.5, color="black", label="limit")
    axes.set(ylabel=f"{memory} (KiB)", ylim=(0, limit_kib.max() * _HEADROOM), xlim=(-0.6, len(blocks) - 0.4))
    axes.xaxis.set_major_locator(MaxNLocator(nbins=int(_NUMBERS_AN_INCH * width_inches()), integer=True, min_n_ticks=1))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=legend_columns(), fontsize=9, columnspacing=1)


def _box(middle: float, bottom: float, height: float) -> list[tuple[float, float]]:
    left = middle - _BAR_WIDTH / 2
    right = middle + _BAR_WIDTH / 2
    return [(left, bottom), (right, bottom), (right, bottom + height), (left, bottom + height)]


def _name_blocks(axes: Axes, blocks: list[Summary]) -> None:
    """Name the blocks along the x axis, if there is room."""
    if len(blocks) <= _NAMES_AN_INCH * width_inches():
        titles = [block_title(block) for block in blocks]
        axes.set_xticks(range(len(blocks)), titles, rotation="vertical", size=8)


def memory_chart(plan: Plan, summary: Summary) -> Figure:
    figure = new_figure(height=6)
    upper, lower = figure.subplots(2, sharex=True)
    _draw_memory(upper, plan, summary["blocks"], Content.BUFFERS)
    _draw_memory(lower, plan, summary["blocks"], Content.CODE)
    _name_blocks(lower, summary["blocks"])
    lower.set_xlabel("block")
    return figure


def _percent_busy(passages: list[Passage], writing: bool, bin_edges: Array) -> Array:
    """Return how busy a link is in each bin of time.

    Bytes would not add up to one limit, since reads and writes may differ in rate.
    """
    all_busy = np.array([passage.busy for passage in passages], float)
    # Transfers that shared the link are drawn one after the other, each as late as its end allows.
    idle_before_end = np.array([passage.end for passage in passages]) - all_busy.cumsum()
    end = np.minimum.accumulate(idle_before_end[::-1])[::-1] + all_busy.cumsum()
    start = end - all_busy
    busy = np.array([passage.busy if passage.writing == writing else 0 for passage in passages], float)
    busy_at_end = busy.cumsum()
    times = np.column_stack((start, end)).ravel()
    busy_so_far = np.column_stack((busy_at_end - busy, busy_at_end)).ravel()
    return 100 * np.diff(np.interp(bin_edges, times, busy_so_far)) / np.diff(bin_edges)


def _link_title(outcome: Outcome, number: int) -> str:
    machine = outcome.plan.machine
    link = machine.links[number]
    far = shortened(machine.memory(link.far).title, _LONGEST_NODE_NAME)
    is_the_only_one = sum(other.far == link.far for other in machine.links) == 1
    return far if is_the_only_one else f"{far} to {shortened(link.near[0], _LONGEST_NODE_NAME)}"


def _draw_traffic(axes: Axes, outcome: Outcome, link: int, makespan_ms: float) -> None:
    bin_edges = np.linspace(0, outcome.makespan, _TRAFFIC_BINS + 1)
    edges_ms = bin_edges / outcome.makespan * makespan_ms
    passages = outcome.passages[link]
    reads = _percent_busy(passages, False, bin_edges)
    both = reads + _percent_busy(passages, True, bin_edges)
    axes.stairs(reads, edges_ms, baseline=np.zeros(_TRAFFIC_BINS), fill=True, color=BLUE, label="reads")
    axes.stairs(both, edges_ms, baseline=reads, fill=True, color=ORANGE, label="writes")
    axes.axhline(100, color="black", label="bandwidth")
    axes.set(ylabel=f"{_link_title(outcome, link)}\nbusy (%)", xlim=(0, makespan_ms), ylim=(0, 100 * _HEADROOM))


def traffic_chart(outcome: Outcome, makespan_ms: float) -> Figure | None:
    """Draw how busy each link is over time. Return None if nothing crosses any."""
    links = [number for number, passages in enumerate(outcome.passages) if passages]
    if not links:
        return None
    figure = new_figure(height=0.9 + 1.7 * len(links))
    panels = figure.subplots(len(links), sharex=True, squeeze=False)[:, 0]
    for axes, link in zip(panels, links, strict=True):
        _draw_traffic(axes, outcome, link, makespan_ms)
    panels[-1].set_xlabel("time (ms)")
    legend_above(figure, columns=3, handles=panels[0].get_legend_handles_labels()[0])
    return figure
