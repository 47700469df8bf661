"""A port's measurements, beside the simulator's predictions."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from toolchain.report.drawing import GREEN, SKY, legend_above, new_figure
from toolchain.simulate.outcome import Measured, Outcome

_BAR_HEIGHT = 0.38  # of a core's row, which has two


class _Side(NamedTuple):
    label: str
    colour: str
    top: float  # of its bars, from the middle of a core's row
    times: Sequence[tuple[int, int]]  # by run


def measured_chart(outcome: Outcome, measured: Measured) -> Figure:
    runs = outcome.plan.runs
    cores = range(len(outcome.plan.machine.cores))
    sides = [
        _Side("predicted", SKY, -_BAR_HEIGHT, [(timing.start, timing.end) for timing in outcome.timings]),
        _Side("measured", GREEN, 0, measured.run_times),
    ]
    figure = new_figure(height=1.2 + 0.5 * len(cores))
    axes = figure.add_subplot()
    for side in sides:
        for core in cores:
            boxes = [
                (start, end - start) for run, (start, end) in zip(runs, side.times, strict=True) if run.core == core
            ]
            axes.broken_barh(boxes, (core + side.top, _BAR_HEIGHT), facecolors=side.colour, edgecolors="white")
    axes.set_yticks(cores, [f"core {core}" for core in cores])
    axes.set(xlabel="cycles", xlim=(0, max(outcome.makespan, measured.cycles)), ylim=(len(cores) - 0.45, -0.55))
    legend_above(figure, len(sides), [Patch(color=side.colour, label=side.label) for side in sides])
    return figure
