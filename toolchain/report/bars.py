"""The rows of the report's bar charts. These are HTML tables, so they fit a narrow screen and their figures are text."""

from typing import NamedTuple

from toolchain.report.memory_use import CONTENT_TITLES
from toolchain.report.summary import Summary, runtime_cycles
from toolchain.report.transfer_parts import PARTS

_KERNELS_LISTED = 10


class Bar(NamedTuple):
    label: str
    value: int
    start: float  # of the bar, as a share of the chart's width
    length: float  # likewise
    key: str | None = None  # the value's path in the JSON summary, so that a test can compare the two
    note: str = ""
    look: str = ""  # a class of the style sheet


def transfer_bars(summary: Summary) -> list[Bar]:
    """Return a waterfall: each part begins where the one before has ended, and the last bar is their sum."""
    total = summary["transfer_bytes"]["total"]
    scale = max(total, summary["transfer_parts"]["cut"], 1)
    bars = []
    reached = 0
    for key, size in summary["transfer_parts"].items():
        look = "anchor" if key == "cut" else "less" if size < 0 else ""
        if size or not PARTS[key].is_rare:
            start = min(reached, reached + size) / scale
            bars.append(
                Bar(PARTS[key].title, size, start, abs(size) / scale, f"transfer_parts.{key}", PARTS[key].meaning, look)
            )
        reached += size
    return [*bars, Bar("real transfer", total, 0, total / scale, "transfer_bytes.total", look="anchor total")]


def kernel_bars(summary: Summary) -> list[Bar]:
    """Return the slowest kernels, the rest together, and the runtime."""
    kernels = summary["kernels"]
    bars = []
    for number, kernel in enumerate(kernels[:_KERNELS_LISTED]):
        note = f"Node {kernel['slowest_node']}"
        if kernel["nodes"] > 1:
            note = f"{kernel['nodes']} nodes, of which {kernel['slowest_node']} is the slowest"
        bars.append(Bar(kernel["name"], kernel["compute_cycles"], 0, 0, f"kernels.{number}.compute_cycles", note))
    if others := kernels[_KERNELS_LISTED:]:
        bars.append(Bar("other kernels", sum(kernel["compute_cycles"] for kernel in others), 0, 0, look="quiet"))
    note = "It calls the kernels, moves their windows on and starts the DMA."
    bars.append(Bar("the runtime", runtime_cycles(summary), 0, 0, note=note, look="quiet"))
    longest = max(*(bar.value for bar in bars), 1)
    return [bar._replace(length=bar.value / longest) for bar in bars]


def memory_bars(summary: Summary, number: int) -> list[Bar]:
    """Return what fills one of the summary's `memories`, the largest part first."""
    memory = summary["memories"][number]
    by_size = sorted(memory["contents"].items(), key=lambda part: -part[1])
    return [
        Bar(CONTENT_TITLES[key], size, 0, size / memory["bytes"], f"memories.{number}.contents.{key}")
        for key, size in by_size
        if size
    ]
