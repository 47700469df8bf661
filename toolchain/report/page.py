"""The HTML report of one mapping."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from toolchain.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    inline,
    new_figure,
    render_page,
    shortened,
    styled,
)
from toolchain.report.exports import block_edges
from toolchain.schedule.plan import Plan
from toolchain.simulate.outcome import Outcome

_PARTS = (("load", "loading the program", PURPLE), ("compute", "computing", SKY), ("wait", "waiting for DMA", ORANGE))
_BINS = 200


def _gantt(summary: dict[str, Any]) -> Figure:
    cores, makespan = summary["cores"], summary["makespan_cycles"]
    figure, to_ms = new_figure(1.2 + 0.36 * len(cores)), summary["makespan_ms"] / makespan
    axes, critical = figure.add_subplot(), [summary["runs"][r] for r in summary["critical_path"]]
    for core in cores:
        runs = [run for run in summary["runs"] if run["core"] == core["id"]]
        row, at = (core["id"] - 0.4, 0.8), np.array([run["start"] for run in runs])
        for part, _, colour in _PARTS:
            cycles = np.array([run[f"{part}_cycles"] for run in runs])
            axes.broken_barh(list(zip(at * to_ms, cycles * to_ms, strict=True)), row, facecolors=colour, linewidth=0)
            at = at + cycles
        for chosen, colour, width, layer in (
            (runs, "white", 0.7, 2),
            ([run for run in critical if run["core"] == core["id"]], "black", 1.3, 3),
        ):
            boxes = [(run["start"] * to_ms, (run["end"] - run["start"]) * to_ms) for run in chosen]
            axes.broken_barh(boxes, row, facecolors="none", edgecolors=colour, linewidth=width, zorder=layer)
        for run in runs:
            if (run["end"] - run["start"]) / makespan > 0.009 * len(str(run["block"])) + 0.005:
                axes.text(
                    (run["start"] + run["end"]) / 2 * to_ms,
                    core["id"],
                    str(run["block"]),
                    ha="center",
                    va="center",
                    size=8,
                )
    axes.set_yticks(range(len(cores)), [f"{shortened(core['type'], 12)} {core['id']}" for core in cores])
    axes.set(xlabel="time (ms)", xlim=(0, summary["makespan_ms"] * 1.003), ylim=(len(cores) - 0.45, -0.55))
    handles = [Patch(color=colour, label=label) for _, label, colour in _PARTS] + [
        Patch(fill=False, edgecolor="black", label="critical path")
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure


def _memories(summary: dict[str, Any]) -> Figure:
    figure, blocks = new_figure(4.2), summary["blocks"]
    numbers = np.arange(len(blocks))
    for axes, memory, colour in zip(figure.subplots(2, sharex=True), ("data", "program"), (BLUE, GREEN), strict=True):
        limits = np.array([block[f"{memory}_limit"] for block in blocks]) / 1024
        axes.bar(
            numbers, [block[f"{memory}_bytes"] / 1024 for block in blocks], color=colour, label=f"{memory} memory used"
        )
        axes.hlines(limits, numbers - 0.5, numbers + 0.5, color="black", label="limit" if memory == "program" else None)
        axes.set(ylabel=f"{memory} (KiB)", ylim=(0, limits.max() * 1.08), xlim=(-0.6, len(blocks) - 0.4))
        axes.xaxis.set_major_locator(MaxNLocator(30, integer=True, min_n_ticks=1))
    axes.set_xlabel("block")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _bandwidth(outcome: Outcome, milliseconds: float) -> Figure:
    figure, memory = new_figure(2.8), outcome.plan.machine.external
    end, busy, size, writing = np.array(
        [(each.end, each.busy, each.size, each.writing) for each in outcome.transfers], float
    ).T
    edges, axes, below = np.linspace(0, outcome.makespan, _BINS + 1), figure.add_subplot(), np.zeros(_BINS)
    for label, colour, own in (("reads", BLUE, size * (1 - writing)), ("writes", ORANGE, size * writing)):
        moved = np.interp(
            edges,
            np.column_stack((end - busy, end)).ravel(),
            np.column_stack((own.cumsum() - own, own.cumsum())).ravel(),
        )
        above = below + np.diff(moved) / np.diff(edges)
        axes.stairs(
            above, edges / outcome.makespan * milliseconds, baseline=below, fill=True, color=colour, label=label
        )
        below = above
    same = memory.read_rate == memory.write_rate
    axes.axhline(memory.read_rate, color="black", label="bandwidth" if same else "read bandwidth")
    axes.set(
        xlabel="time (ms)",
        ylabel="bytes a cycle",
        xlim=(0, milliseconds),
        ylim=(0, max(memory.read_rate, below.max()) * 1.08),
    )
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _block_graph(plan: Plan, critical: set[int]) -> Figure:
    """Blocks stand in a row in the order in which they start, so that no edge ever crosses a block."""
    edges, count = block_edges(plan), len(plan.blocks)
    figure, heaviest = new_figure(3.8 if edges else 1.4), max(edges.values(), default=1)
    axes = figure.add_subplot()
    longest = max((abs(head - tail) for tail, head in edges), default=1)
    for (tail, head), size in sorted(edges.items(), key=lambda edge: edge[1]):
        angle, radius = np.linspace(0, np.pi, 40), (head - tail) / 2
        height = (abs(head - tail) / longest) ** 0.7 * (1 if tail % 2 == 0 else -1)
        share = size / heaviest
        axes.plot(
            tail + radius * (1 - np.cos(angle)),
            height * np.sin(angle),
            color=BLUE,
            lw=0.5 + 3.5 * share,
            alpha=0.3 + 0.5 * share,
        )
    diameter = min(22, 560 / count)
    for b in range(count):
        on_path = b in critical
        axes.plot(b, 0, "o", ms=diameter, mfc="white", mec="black" if on_path else GREY, mew=1.8 if on_path else 0.7)
        if diameter >= 9:
            axes.text(b, 0, str(b), ha="center", va="center", size=min(9, diameter * 0.55))
    axes.set(xlim=(-0.7, count - 0.3), ylim=(-1.08, 1.08))
    axes.set_axis_off()
    return figure


def report_page(outcome: Outcome, summary: dict[str, Any]) -> str:
    critical = [summary["runs"][r] for r in summary["critical_path"]]
    with styled():
        charts = {
            "gantt": inline(_gantt(summary)),
            "memories": inline(_memories(summary)),
            "bandwidth": inline(_bandwidth(outcome, summary["makespan_ms"])),
            "graph": inline(_block_graph(outcome.plan, {run["block"] for run in critical})),
        }
    heaviest = max(block_edges(outcome.plan).values(), default=0)
    return render_page("report.html", s=summary, charts=charts, critical=critical, heaviest=heaviest)
