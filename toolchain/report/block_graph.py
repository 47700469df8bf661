"""The chart of the blocks and of the streams between them."""

import itertools
from collections import Counter

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, PathPatch
from matplotlib.path import Path

from toolchain.report.charts import block_title, critical_runs
from toolchain.report.drawing import BLUE, GREY, new_figure
from toolchain.report.exports import block_edges
from toolchain.report.layers import Edge, Layout, Spot, lay_out
from toolchain.report.summary import Summary
from toolchain.schedule.lines.workspace import OUTSIDE, Action
from toolchain.schedule.plan.plan import Plan

MOST_BLOCKS_DRAWN = 400

# Two more vertices, beside the blocks' numbers.
_INPUTS = -1
_OUTPUTS = -2
_ENDS = {_INPUTS: ("inputs", "in"), _OUTPUTS: ("outputs", "out")}  # their labels, the longer first

_BOX_WIDTH = 0.9  # of the room that a vertex has
_BOX_HEIGHT = 0.44  # of a layer
_ROUNDING = 0.04
_COLUMN_INCHES = 2.3  # at most, for a vertex
_LAYER_INCHES = 0.55
_MOST_INCHES = 60  # of the chart's height
_FONT_POINTS = 8
_CHARACTER_INCHES = 0.072  # at that size
_LEAST_LAYER_INCHES = 0.25  # that hold a label
_THINNEST = 0.8  # points, of an edge
_THICKEST = 4.5


def drawn_edges(plan: Plan) -> dict[Edge, int]:
    """Return the bytes a frame between the blocks, and from the inputs and to the outputs.

    What a block keeps for a later frame is left out, since it could lead upwards.
    """
    streams = plan.app.streams
    edges = Counter({(tail, head): size for (tail, head), size in block_edges(plan).items() if tail != head})
    for number, block in zip(plan.block_numbers, plan.blocks, strict=True):
        for stream in block.streams(Action.READ):
            for origin in plan.app.origins[stream]:
                if streams[origin.stream].is_input:
                    edges[_INPUTS, number] += origin.taken * streams[stream].line_bytes
        for stream in block.streams(Action.WRITE):
            if stream in plan.app.framed_outputs:
                edges[number, _OUTPUTS] += streams[stream].frame_bytes
        for step in (step for step in block.steps if step.peer == OUTSIDE):
            edge = (number, _OUTPUTS) if step.action == Action.SEND else (_INPUTS, number)
            edges[edge] += streams[step.subject].frame_bytes
    return edges


def _draw_edges(axes: Axes, layout: Layout, edges: dict[Edge, int]) -> None:
    """Draw each step from a layer to the next once, as thick as the heaviest edge that takes it."""
    steps: dict[tuple[Spot, Spot], int] = {}
    for edge, size in edges.items():
        for step in itertools.pairwise(layout.route(edge)):
            steps[step] = max(steps.get(step, 0), size)
    heaviest = max(steps.values(), default=1)
    for (upper, lower), size in sorted(steps.items(), key=lambda step: step[1]):
        start = layout.x[upper]
        end = layout.x[lower]
        top = upper.layer + _BOX_HEIGHT / 2
        bottom = lower.layer - _BOX_HEIGHT / 2
        middle = (top + bottom) / 2
        # It goes straight down beside the boxes, and changes over only between two layers.
        points = [(start, upper.layer), (start, top), (start, middle), (end, middle), (end, bottom), (end, lower.layer)]
        codes = [Path.MOVETO, Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4, Path.LINETO]
        width = _THINNEST + (_THICKEST - _THINNEST) * size / heaviest
        axes.add_artist(PathPatch(Path(points, codes), fill=False, edgecolor=BLUE, linewidth=width, alpha=0.6))


def _draw_box(axes: Axes, layout: Layout, vertex: int, is_critical: bool) -> None:
    corner = layout.x[layout.spot_of(vertex)] - _BOX_WIDTH / 2, layout.layer_of[vertex] - _BOX_HEIGHT / 2
    box = FancyBboxPatch(
        corner,
        _BOX_WIDTH,
        _BOX_HEIGHT,
        boxstyle=f"round,pad=0,rounding_size={_ROUNDING}",
        facecolor="#eeeeee" if vertex in _ENDS else "white",
        edgecolor="black" if is_critical else GREY,
        linewidth=1.8 if is_critical else 0.7,
        zorder=2,
    )
    axes.add_artist(box)


def block_graph(plan: Plan, summary: Summary) -> Figure | None:
    """Draw the blocks in layers, from the inputs down. Return None if they are too many to make out."""
    if len(plan.whole_blocks) > MOST_BLOCKS_DRAWN:
        return None
    edges = drawn_edges(plan)
    vertices = sorted({*range(len(plan.whole_blocks)), *itertools.chain(*edges)})
    layout = lay_out(vertices, edges)
    layers = max(layout.layer_of.values()) + 1
    left = min(x - layout.width_of(spot) / 2 for spot, x in layout.x.items())
    right = max(x + layout.width_of(spot) / 2 for spot, x in layout.x.items())
    columns = right - left
    layer_inches = min(_LAYER_INCHES, _MOST_INCHES / layers)
    figure = new_figure(height=layers * layer_inches, most_width=columns * _COLUMN_INCHES)
    box_inches = figure.get_figwidth() / columns * _BOX_WIDTH
    characters = box_inches / _CHARACTER_INCHES if layer_inches >= _LEAST_LAYER_INCHES else 0

    axes = figure.add_subplot()
    axes.set_axis_off()
    axes.set(xlim=(left, right), ylim=(layers - 0.5, -0.5))
    _draw_edges(axes, layout, edges)
    critical_blocks = {run["block"] for run in critical_runs(summary)}
    for vertex in vertices:
        _draw_box(axes, layout, vertex, vertex in critical_blocks)
        labels = _ENDS.get(vertex) or (block_title(summary["blocks"][vertex]), str(vertex))
        if label := next((label for label in labels if len(label) <= characters), None):
            x = layout.x[layout.spot_of(vertex)]
            axes.text(x, layout.layer_of[vertex], label, ha="center", va="center", size=_FONT_POINTS)
    return figure
