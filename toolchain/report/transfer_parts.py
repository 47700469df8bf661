"""The steps from the cut that a partitioner counts to the bytes that the DMA really moves.

The streams' parts are counted from the runs' scripts, and none is what is left of the total. So their sum checks the
simulator's count. `unread` is the difference between the reads that were counted and the cut that is reported.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from toolchain.apps.model import Application, element_bytes
from toolchain.apps.views import Origin
from toolchain.schedule.lines.blocks import Span, Step, covered, merged
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.outcome import Outcome


class Part(NamedTuple):
    title: str
    meaning: str
    is_rare: bool = False  # the chart leaves it out where it is zero


# By key in the JSON, in the order of the chart.
PARTS = {
    "cut": Part("the cut", "Streams between blocks, as the partitioner counts them."),
    "unread": Part(
        "counted, but not read",
        "A block reads a stream once, though the DAG counts each of its readers. It skips what a crop drops.",
        is_rare=True,
    ),
    "writes": Part("writes", "A stream is written before it can be read, and the cut counts only the reads."),
    "delays": Part("delays and kept state", "Data that passes from one frame to a later one.", is_rare=True),
    "halos": Part("halos", "Lines and columns that several stripes or tiles of a block each read."),
    "repeats": Part(
        "repeated tables", "Tables that several runs of a block each load, and results that they merge.", is_rare=True
    ),
    "padding": Part("burst padding", "Each line moves in whole bursts."),
    "io": Part("inputs and outputs", "An output is written once, and an input is read by each block that needs it."),
    "constants": Part("constants", "Weights and other constants, once for each block that loads them.", is_rare=True),
    "programs": Part("programs", "A core loads a block's code unless it ran that block last."),
}


class _Region(NamedTuple):
    """The part of a frame that one DMA stream of one run moves."""

    lines: Span
    columns: Span
    line_bytes: int  # of one transfer, in whole bursts


def _length(span: Span) -> int:
    return span[1] - span[0]


def _regions(plan: Plan) -> Iterator[tuple[Step, list[_Region]]]:
    """Yield each DMA stream of each block once for every frame, with what the block's runs move of it."""
    found: defaultdict[tuple[int, int, int], list[_Region]] = defaultdict(list)  # by block, step and frame
    for run, script in zip(plan.runs, plan.scripts, strict=True):
        block = plan.blocks[run.block]
        spans = script.steps[["first", "end"]].tolist()
        sizes = script.costs["line_bytes"].tolist()
        for number, (step, lines, size) in enumerate(zip(block.steps, spans, sizes, strict=True)):
            if step.is_dma and _length(lines) > 0:
                columns = block.columns(step, run.tile, plan.app.streams[step.subject].width)
                found[run.block, number, run.frame].append(_Region(lines, columns, size))
    for (block_number, step_number, _), regions in found.items():
        yield plan.blocks[block_number].steps[step_number], regions


def _reading_purpose(app: Application, origin: Origin) -> str:
    if app.streams[origin.stream].producer is None:
        return "constants" if app.is_constant(origin.stream) else "io"
    return "delays" if origin.frames_back else "cut"


def _lines_by_purpose(plan: Plan, step: Step, spans: list[Span], read_in_the_same_frame: set[int]) -> Counter[str]:
    """Share out the lines that a DMA stream moves to the parts that they count for. A view may have several kinds."""
    lines: Counter[str] = Counter()
    for span in spans:
        if step.action == Action.READ:
            for origin in plan.app.origins_of_lines(step.subject, *span):
                lines[_reading_purpose(plan.app, origin)] += origin.taken
        elif step.action == Action.MERGE:
            lines["repeats"] += _length(span)
        elif plan.is_io(step.subject, writing=True):
            lines["io"] += _length(span)
        else:
            lines["writes" if step.subject in read_in_the_same_frame else "delays"] += _length(span)
    return lines


def transfer_parts(outcome: Outcome, model: str) -> dict[str, int]:
    """Return the bytes of each of PARTS, for all frames. They add up to all that the DMA moves."""
    plan = outcome.plan
    app = plan.app
    origins = [
        origin for block in plan.blocks for stream in block.streams(Action.READ) for origin in app.origins[stream]
    ]
    read_in_the_same_frame = {origin.stream for origin in origins if not origin.frames_back}

    parts: Counter[str] = Counter(programs=outcome.transfer_bytes["program"])
    for step, regions in _regions(plan):
        pixel_bytes = element_bytes(app.streams[step.subject].type) or 0
        moved = sum(_length(region.lines) * region.line_bytes for region in regions)
        useful = sum(_length(region.lines) * _length(region.columns) for region in regions) * pixel_bytes
        line_bytes = covered(region.columns for region in regions) * pixel_bytes
        spans = merged(region.lines for region in regions)
        once = covered(spans) * line_bytes
        for purpose, lines in _lines_by_purpose(plan, step, spans, read_in_the_same_frame).items():
            parts[purpose] += lines * line_bytes
        parts["halos" if step.phase == Phase.DURING else "repeats"] += useful - once
        parts["padding"] += moved - useful

    reported_cut = app.cut_bytes(plan.block_of, model) * plan.frames
    parts["unread"] = parts["cut"] - reported_cut
    parts["cut"] = reported_cut
    return {key: parts[key] for key in PARTS}
