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
from toolchain.schedule.plan.estimate import fetch_cost
from toolchain.schedule.plan.fetches import PROGRAM
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.route_rows import RouteRows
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
        "A block reads a stream once, though the DAG counts each of its readers. It skips what a crop drops, and moves no frame that it uses in place.",
        is_rare=True,
    ),
    "writes": Part("writes", "A stream is written before it can be read, and the cut counts only the reads."),
    "delays": Part("delays and kept state", "Data that passes from one frame to a later one.", is_rare=True),
    "queues": Part(
        "queues", "Lines from one stage of a block to another. Through a ring, each moves twice.", is_rare=True
    ),
    "halos": Part("halos", "Lines and columns that several stripes or tiles of a block each read."),
    "slices": Part("inputs of further slices", "Each slice of a convolution reads all of its input.", is_rare=True),
    "repeats": Part(
        "repeated tables", "Tables that several runs of a block each load, and results that they merge.", is_rare=True
    ),
    "padding": Part("burst padding", "Each line moves in whole bursts."),
    "io": Part("inputs and outputs", "An output is written once, and an input is read by each block that needs it."),
    "constants": Part("constants", "Weights and other constants, once for each block that loads them.", is_rare=True),
    "staging": Part("staged constants", "Constants that stop in a memory on their way move twice.", is_rare=True),
    "programs": Part("programs", "A core loads a block's program unless it still holds that."),
}


class _Region(NamedTuple):
    """The part of a frame that one DMA stream of one run moves."""

    lines: Span
    columns: Span
    share: Span  # of each pixel's bytes
    pixel_bytes: int  # 1 if the stream is not sliced
    line_bytes: int  # of one transfer, in whole bursts


def _length(span: Span) -> int:
    return span[1] - span[0]


def _regions(plan: Plan) -> Iterator[tuple[Step, int, list[_Region]]]:
    """Yield each DMA stream of each block once for every frame, with the block's slices and what its runs move."""
    found: defaultdict[tuple[int, int, int], list[_Region]] = defaultdict(list)  # by block, step and frame
    for run, script in zip(plan.runs, plan.scripts, strict=True):
        block = plan.blocks[run.block]
        spans = script.steps[["first", "end"]].tolist()
        sizes = script.costs["line_bytes"].tolist()
        for number, (step, lines, size) in enumerate(zip(block.steps, spans, sizes, strict=True)):
            if size and _length(lines) > 0:
                columns = block.columns(step, run.tile, plan.app.streams[step.subject].width)
                share = block.pixel_part(step.subject, run.slice)
                pixel_bytes = block.buffers[step.subject].pixel_bytes if share else 1
                found[run.block, number, run.frame].append(_Region(lines, columns, share or (0, 1), pixel_bytes, size))
    for (block_number, step_number, _), regions in found.items():
        yield plan.blocks[block_number].steps[step_number], plan.blocks[block_number].slices, regions


def _useful_bytes(region: _Region, element_bytes: int) -> int:
    line_bytes = _length(region.columns) * element_bytes // region.pixel_bytes * _length(region.share)
    return _length(region.lines) * line_bytes


def _fetched_parts(outcome: Outcome) -> Counter[str]:
    """Share out the bytes of the tables that are fetched apart from their blocks. A staged one moves twice."""
    plan = outcome.plan
    routes = RouteRows(plan.machine)
    parts: Counter[str] = Counter()
    seen = set()
    for fetch in plan.timeline.fetches:
        if fetch.cargo.stream != PROGRAM and fetch.route.hops:
            useful = fetch.cargo.lines * fetch.cargo.line_bytes
            purpose = (
                "staging" if fetch.target.arena.is_for_staging else "repeats" if fetch.cargo in seen else "constants"
            )
            parts[purpose] += useful
            parts["padding"] += (
                fetch.cargo.lines * fetch_cost(plan.arrays, routes.row(fetch.route), fetch).size - useful
            )
            if not fetch.target.arena.is_for_staging:
                seen.add(fetch.cargo)
    return parts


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
    parts.update(_fetched_parts(outcome))
    for step, slices, regions in _regions(plan):
        pixel_bytes = element_bytes(app.streams[step.subject].type) or 0
        moved = sum(_length(region.lines) * region.line_bytes for region in regions)
        if step.is_queue_end:
            parts["queues"] += moved
            continue
        useful = sum(_useful_bytes(region, pixel_bytes) for region in regions)
        line_bytes = covered(region.columns for region in regions) * pixel_bytes
        spans = merged(region.lines for region in regions)
        once = covered(spans) * line_bytes
        for purpose, lines in _lines_by_purpose(plan, step, spans, read_in_the_same_frame).items():
            parts[purpose] += lines * line_bytes
        in_one_slice = sum(_useful_bytes(region, pixel_bytes) for region in set(regions))
        by_further_slices = useful - in_one_slice if slices > 1 and step.phase == Phase.DURING else 0
        parts["slices"] += by_further_slices
        parts["halos" if step.phase == Phase.DURING else "repeats"] += useful - by_further_slices - once
        parts["padding"] += moved - useful

    reported_cut = app.cut_bytes(plan.block_of, model) * plan.frames
    parts["unread"] = parts["cut"] - reported_cut
    parts["cut"] = reported_cut
    return {key: parts[key] for key in PARTS}
