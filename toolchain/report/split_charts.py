"""The chart of how a mapping splits the frame."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from toolchain.report.charts import block_title
from toolchain.report.drawing import (
    GREY,
    ORANGE,
    SKY,
    legend_above,
    new_figure,
    shortened,
    width_inches,
)
from toolchain.report.summary import Summary
from toolchain.schedule.lines.blocks import Block, Span, Step
from toolchain.schedule.lines.tiles import tile_units
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import lines_in_memory

_BLOCKS_DRAWN = 3
_PANEL_INCHES = 3  # the least width of one
_THINNEST_HALO = 0.015  # of the frame
_LONGEST_STREAM_NAME = 24  # characters


def _largest_read(plan: Plan, block: Block) -> Step | None:
    reads = [step for step in block.steps_that(Action.READ) if step.phase == Phase.DURING]
    return max(reads, key=lambda step: plan.app.streams[step.subject].frame_bytes, default=None)


def _visible(read: Span, own: Span, size: int) -> Span:
    """Return the span that a run reads, with any halo thick enough to be seen in a frame of this size."""
    least = round(_THINNEST_HALO * size)
    first = min(read[0], own[0] - least) if read[0] < own[0] else read[0]
    end = max(read[1], own[1] + least) if read[1] > own[1] else read[1]
    return first, end


def _draw_pieces(axes: Axes, plan: Plan, block: Block, step: Step) -> None:
    """Draw the borders of a block's runs on one stream's frame, and what a run in the middle reads of it."""
    stream = plan.app.streams[step.subject]
    per_unit = block.buffers[step.subject].columns_per_unit or stream.width
    lefts = [tile_units(block.need, tile, halo_left=0, halo_right=0)[0] * per_unit for tile in range(block.tiles)]
    borders_across = [*lefts, stream.width]
    taken = [lines_in_memory(plan.app, step, stripe) for stripe in range(block.stripes)]
    top = min((first for first, end in taken if first < end), default=0)
    bottom = max(end for _, end in taken)
    borders_down = [top + (bottom - top) * stripe // block.stripes for stripe in range(block.stripes + 1)]

    def fill(lines: Span, columns: Span, colour: str) -> None:
        axes.add_patch(
            Rectangle((columns[0], lines[0]), columns[1] - columns[0], lines[1] - lines[0], color=colour, lw=0)
        )

    stripe = block.stripes // 2
    row = block.stripes - 1 - stripe if stream.bottom_up else stripe
    tile = block.tiles // 2
    columns = block.columns(step, tile, stream.width)
    extra_lines = taken[stripe][1] - taken[stripe][0] - (borders_down[row + 1] - borders_down[row])
    extra_columns = columns[1] - columns[0] - (borders_across[tile + 1] - borders_across[tile])
    own_lines = borders_down[row], borders_down[row + 1]
    own_columns = borders_across[tile], borders_across[tile + 1]
    fill(_visible(taken[stripe], own_lines, stream.lines), _visible(columns, own_columns, stream.width), ORANGE)
    fill(own_lines, own_columns, SKY)
    axes.vlines(borders_across, top, bottom, color=GREY, linewidth=0.5)
    axes.hlines(borders_down, 0, stream.width, color=GREY, linewidth=0.5)
    axes.set(xlim=(0, stream.width), ylim=(stream.lines, 0))
    halo = f"halo: {max(extra_lines, 0)} lines and {extra_columns} columns"
    axes.set_xlabel(f"columns of {shortened(stream.name, _LONGEST_STREAM_NAME)}\n{halo}")


def tiles_chart(plan: Plan, summary: Summary) -> Figure | None:
    """Draw the split blocks that read most. Return None if no block is split."""
    reads = {
        number: _largest_read(plan, block)
        for number, block in enumerate(plan.blocks)
        if block.stripes * block.tiles > 1
    }
    drawn = [(number, step) for number, step in reads.items() if step]
    drawn.sort(key=lambda pair: (-plan.app.streams[pair[1].subject].frame_bytes, -plan.blocks[pair[0]].tiles))
    largest_of_block = {plan.block_numbers[number]: number for number, _ in reversed(drawn)}  # of its stages
    drawn = [(number, step) for number, step in drawn if number in largest_of_block.values()]
    if not drawn:
        return None
    count = min(len(drawn), _BLOCKS_DRAWN)
    rows, columns = (1, count) if count * _PANEL_INCHES <= width_inches() else (count, 1)
    figure = new_figure(height=0.4 + 2.6 * rows)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes, (number, step) in zip(panels, drawn, strict=False):
        block = plan.blocks[number]
        _draw_pieces(axes, plan, block, step)
        axes.set_title(
            f"{block_title(summary['blocks'][plan.block_numbers[number]])}\nstripes: {block.stripes}, tiles: {block.tiles}",
            size=9,
        )
        axes.set_ylabel("lines")
    handles = [Patch(color=SKY, label="one run's part"), Patch(color=ORANGE, label="its halo")]
    legend_above(figure, len(handles), handles)
    return figure
