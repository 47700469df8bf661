"""Add the views and nodes that rearrange a stream of int8. Every operator that only moves values ends up here.

Mostly one node does it, or none. Where that node would have to hold much of the tensor, as in a transposition of a
large matrix, the source is first cut into shorter lines, or the result is made in short lines that are then joined.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.graph import Graph, Stream, Unsupported
from toolchain.formats.subgraphs.loops import PADDING, divisors
from toolchain.formats.subgraphs.move_plans import MovePlan, Pattern, buffer_bytes, plan_move, relining_cost
from toolchain.jit.types import Array

_SMALL = 5 * 2**10  # bytes of buffers that leave room in the smallest cores
_MOST_FOR_CUTTING = 6 * 2**10  # bytes of buffers for a node that cuts lines; more would not fit those cores
_MOST_STRIPS = 32
_PLANS_COMPARED = 6  # of the most promising ones that work
_STEP_NAMES = ("from_rows", "from_bytes", "to_rows", "to_bytes")


class Source(NamedTuple):
    """The tensor that is rearranged, whose stream need not exist yet."""

    size: int
    width: int  # of the lines in which it comes
    is_settled: bool  # other lines take a node
    is_stored: bool  # it is read from a shared memory whatever the blocks are
    stream: Callable[[int], Stream]  # with so many lines


class _Cost(NamedTuple):
    memory: int  # but at least _SMALL, since less is no gain
    work: int


def _cost(source: Source, size: int, width: int, widths: tuple[int, int], memory: int, work: int) -> _Cost:
    """Return the cost of a node that reads and makes lines of these widths, with that of changing the lines round it."""
    before = relining_cost(source.size, source.width, widths[0]) if source.is_settled else (0, 0)
    after = relining_cost(size, widths[1], width)
    return _Cost(max(_SMALL, before[0], memory, after[0]), before[1] + work + after[1])


def _plan_cost(source: Source, size: int, width: int, plan: MovePlan) -> _Cost:
    return _cost(source, size, width, (plan.in_width, plan.out_width), plan.memory, plan.work)


def _guessed_cost(source: Source, places: Array, width: int, widths: tuple[int, int]) -> _Cost:
    """Guess a plan's cost from the first line of the result, and from the start of each other."""
    in_width, out_width = widths
    start = int((places[: 2 * width] != PADDING).argmax())
    line = places[start - start % out_width :][:out_width]
    rows = len(np.unique(line[line != PADDING] // in_width))
    starts = places[start % out_width :: out_width]
    out_rows = len(np.unique(starts[starts // in_width == places[start] // in_width]))
    memory = buffer_bytes(rows, in_width) + buffer_bytes(out_rows, out_width)
    _, work = relining_cost(len(places), len(places), min(in_width, out_width))
    return _cost(source, len(places), width, widths, memory, work)


def _plan(source: Source, places: Array, in_width: int, out_width: int) -> MovePlan | None:
    is_stored = source.is_stored and (in_width == source.width or not source.is_settled)
    return plan_move(places.reshape(-1, out_width), in_width, is_stored)


def _other_plans(source: Source, places: Array, width: int) -> Iterator[MovePlan]:
    """Yield the plans with other lines on either side, the most promising first. Lines of one byte always work."""
    longer = (source.width * lines for lines in divisors(source.size // source.width)[:-1])
    in_widths = [*divisors(source.width), *(longer_width for longer_width in longer if longer_width <= _SMALL)]
    pairs = [(in_width, out_width) for in_width in in_widths for out_width in divisors(width)]
    for in_width, out_width in sorted(pairs, key=lambda widths: _guessed_cost(source, places, width, widths)):
        if plan := _plan(source, places, in_width, out_width):
            yield plan


def _best_plan(source: Source, places: Array, width: int) -> MovePlan:
    direct = _plan(source, places, source.width, width)
    if direct and direct.memory <= _SMALL:
        return direct
    plans = [direct] if direct else []
    plans += islice(_other_plans(source, places, width), _PLANS_COMPARED)
    return min(plans, key=lambda plan: _plan_cost(source, len(places), width, plan))


def easiest_width(source: Source, places: Array, widths: list[int]) -> int:
    """Return the width of lines in which a rearrangement is made most cheaply. Ties go to the first."""
    if (places == PADDING).all():
        return widths[0]
    costs = {}
    for width in widths:
        if plan := _plan(source, places, source.width, width):
            costs[width] = _plan_cost(source, len(places), width, plan)
            if plan.memory <= _SMALL and plan.order is None:
                break
    if costs and min(costs.values()).memory <= _SMALL:
        return min(costs, key=lambda width: costs[width])
    plan = _best_plan(source, places, widths[-1])
    costs[plan.out_width] = _plan_cost(source, len(places), plan.out_width, plan)
    return min(costs, key=lambda width: costs[width])


def _pattern_args(pattern: Pattern) -> dict[str, int]:
    """Return the args that say what a firing does."""
    args = {"piece_bytes": pattern.piece}
    has_halo = False
    if columns := pattern.columns:
        args |= {"in_stride": columns.consume, "out_stride": columns.produce}
        has_halo = bool(columns.before or columns.after)
    if walk := pattern.walk:
        args |= {"fills": pattern.is_padded or has_halo, "loops": len(walk.loops)}
        args |= dict(zip(("from_row", "from_byte", "to_row", "to_byte"), walk.start, strict=True))
        for number, loop in enumerate(walk.loops):
            steps = {f"{name}_{number}": step for name, step in zip(_STEP_NAMES, loop.step, strict=True)}
            args |= {f"turns_{number}": loop.turns} | steps
        if columns and walk.across is not None:
            args |= {"across": walk.across, "lowest": walk.lowest, "end": walk.end}
            args |= {"left": columns.before, "right": columns.after}
    return args


def _add_node(graph: Graph, source: Stream, plan: MovePlan, pattern: Pattern, padding: int, part: str) -> Stream:
    firings, rows = plan.taken.shape
    args = _pattern_args(pattern) | {"out_rows": plan.out_rows, "out_width": plan.out_width, "padding": padding}
    if plan.port_step:
        args |= {"in_rows": plan.port_step, "window": plan.window, "skip": int(plan.taken[0, 0])}
    else:
        source = graph.view(((source, line) for line in plan.taken.ravel().tolist()), source.width, part="gathered")
        args |= {"in_rows": rows}
    args["firings"] = firings
    inputs = [source] if pattern.table is None else [source, graph.constant("places", "i32", pattern.table)]
    kernel = ("nn_move" if pattern.walk else "nn_take") + ("" if pattern.columns else "_lines")
    pace = Fraction(args["in_rows"], plan.out_rows)
    return graph.node(kernel, inputs, args, firings * plan.out_rows, plan.out_width, pace, part=part)


def _padding_line(graph: Graph, width: int, padding: int) -> tuple[Stream, int]:
    return graph.constant("padding", "i8", np.full(width, padding, np.int8)), 0


def _follow(graph: Graph, source: Stream, plan: MovePlan, padding: int, part: str) -> Stream:
    """Add a plan's node and its views, and return the result."""
    if source.type != "i8":
        raise Unsupported(f"would have to move {source.type} values, and only int8 can be")
    if plan.pattern is None:
        made = [(source, line) for line in plan.taken.repeat(plan.out_rows).tolist()]
    else:
        output = _add_node(graph, source, plan, plan.pattern, padding, part if plan.order is None else "unsorted")
        made = output.all_lines()
        if plan.order is None:
            return output
    assert plan.order is not None
    if (plan.order == PADDING).any():  # as an index, that takes the last line
        made.append(_padding_line(graph, plan.first_column + plan.out_width, padding))
    return graph.view((made[line] for line in plan.order.tolist()), plan.out_width, plan.first_column, part)


def _cut_into_strips(graph: Graph, stream: Stream, width: int, part: str) -> Stream | None:
    """Return a stream in shorter lines of this width, or None unless its own are too long for a small core.

    A node that cuts lines takes no tiles. So each of a few nodes reads only a strip of the columns, through a view, and
    another view puts their lines in order.
    """
    pieces = stream.width // width

    def memory(strips: int) -> int:
        return relining_cost(stream.size, stream.width // strips, width)[0]

    strips = next(strips for strips in reversed(divisors(pieces)) if memory(strips) <= _MOST_FOR_CUTTING)
    if not 1 < strips <= _MOST_STRIPS:
        return None
    strip_width = stream.width // strips
    rows = pieces // strips  # that a strip makes of each line
    made = []
    for first_column in range(0, stream.width, strip_width):
        strip = graph.view(stream.all_lines(), strip_width, first_column, part="strip")
        made.append(in_other_lines(graph, strip, strip.lines * rows, "cut") if rows > 1 else graph.copy(strip, "cut"))
    shown = ((own, line * rows + row) for line in range(stream.lines) for own in made for row in range(rows))
    return graph.view(shown, width, part=part)


def _relined(graph: Graph, stream: Stream, width: int, part: str) -> Stream:
    """Return a stream in lines of another width. One of the two divides the other."""
    if width < stream.width and (cut := _cut_into_strips(graph, stream, width, part)):
        return cut
    plan = plan_move(np.arange(stream.size, dtype=np.int32).reshape(-1, width), stream.width, False)
    assert plan is not None
    return _follow(graph, stream, plan, padding=0, part=part)


def in_other_lines(graph: Graph, stream: Stream, lines: int, part: str = "lines") -> Stream:
    """Return a stream with the same bytes in so many lines. The old lines are cut into what both have in common."""
    width = stream.size // lines
    for new_width in dict.fromkeys((math.gcd(stream.width, width), width)):
        if new_width != stream.width:
            stream = _relined(graph, stream, new_width, part)
    return stream


def rearranged(graph: Graph, source: Source, places: Array, padding: int, lines: int, part: str = "") -> Stream:
    """Return a stream of so many lines in which each element is the source's at its place, or else the padding."""
    width = len(places) // lines
    if (places == PADDING).all():
        return graph.view([_padding_line(graph, width, padding)] * lines, width, part=part)
    plan = _best_plan(source, places, width)
    is_last = plan.out_width == width
    result = _follow(graph, source.stream(source.size // plan.in_width), plan, padding, part if is_last else "short")
    return in_other_lines(graph, result, lines, part)
