"""Connect each delay and each view with the streams that it shows.

A delay first becomes a view. A view may be read before its sources are made, so it has stated its own shape. That is
checked once all nodes are built.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from toolchain.apps.calls import Call, Delay, Fault, View
from toolchain.apps.copies import copy_name
from toolchain.apps.formulas import FormulaError
from toolchain.apps.model import MOST_DELAY, Stream
from toolchain.apps.shapes import NodeBuilder
from toolchain.apps.views import Part, frames_back_of

Declared = Mapping[str, Stream | None]  # the inputs, constants, delays and views; None for one with a fault


def _fault(view: View | Delay, error: FormulaError) -> Fault:
    kind = "view" if isinstance(view, View) and not view.is_delay else "delay"
    return Fault(f"{kind} {view.name!r}: {error.cause}", error.remedy, view.place)


def _origin(delay: Delay, by_name: Mapping[str, Delay]) -> tuple[str, int]:
    """Follow a delay through any other delays. Return the stream at the end, and the frames of delay in all."""
    frames = delay.frames
    seen = {delay.name}
    while delay.of in by_name:
        if delay.of in seen:
            raise FormulaError("it leads back to itself through delays alone", "let `of` name a node's output")
        delay = by_name[delay.of]
        seen.add(delay.name)
        frames += delay.frames
        if frames > MOST_DELAY:
            raise FormulaError(f"its delays add up to more than the limit of {MOST_DELAY} frames", "shorten them")
    return delay.of, frames


def as_views(delays: Sequence[Delay], views: Sequence[View], declared: Declared, faults: list[Fault]) -> list[View]:
    """Return the delays as views, and then the views. One that shows another is left out, with a fault."""
    by_name = {delay.name: delay for delay in delays}
    from_delays = []
    for delay in delays:
        try:
            origin, frames = _origin(delay, by_name)
        except FormulaError as error:
            faults.append(_fault(delay, error))
            continue
        if own := declared[delay.name]:
            part = Part(origin, first=-frames * own.lines, count=own.lines)
            from_delays.append(View(delay.name, [part], place=delay.place, is_delay=True))

    unstored = {*by_name, *(view.name for view in views)}
    usable = []
    for view in (*from_delays, *views):
        if shown := next((part.source for part in view.parts if part.source in unstored), None):
            cause = f"stream {shown!r} is itself a view or a delay"
            faults.append(_fault(view, FormulaError(cause, "show the lines of the stream behind that one")))
        else:
            usable.append(view)
    return usable


def with_copies(
    views: Sequence[View], calls: Sequence[Call], declared: Declared, outputs: Collection[str]
) -> tuple[list[View], list[Call]]:
    """Return views that show a copy where they cannot show a stream itself, and the calls that make those copies.

    Old frames must stay where only the firmware can touch them, and the frames of inputs and outputs are the caller's.
    A view reads one memory, so it cannot show a constant beside another kind of stream.
    The calls have no kernels yet, since those depend on the streams' types.
    """
    taken = {*declared, *(name for call in calls for name in (call.name, *call.outputs))}
    copies: dict[str, Call] = {}

    def is_constant(name: str) -> bool:
        stream = declared.get(name)
        return stream is not None and stream.content is not None

    def shown(view: View, part: Part[str], shows_only_constants: bool) -> Part[str]:
        name = part.source
        is_old = part.lowest < 0 and (name in declared or name in outputs)
        if not is_old and (shows_only_constants or not is_constant(name)):
            return part
        if name not in copies:
            copy = copy_name(name, taken)
            taken.add(copy)
            copies[name] = Call(copy, None, [name], [copy], place=view.place)
        return replace(part, source=copies[name].name)

    rewritten = []
    for view in views:
        shows_only_constants = all(is_constant(part.source) and part.lowest >= 0 for part in view.parts)
        rewritten.append(replace(view, parts=[shown(view, part, shows_only_constants) for part in view.parts]))
    return rewritten, list(copies.values())


def _shape_text(stream: Stream) -> str:
    return f"{{type: {stream.type}, width: {stream.width}, lines: {stream.lines}}}"


def _check_part(view: View, own: Stream, part: Part[str], source: Stream) -> None:
    if view.is_delay and _shape_text(own) != _shape_text(source):
        cause = f"its shape {_shape_text(own)} differs from that of stream {source.name!r}"
        raise FormulaError(cause, f"give it {_shape_text(source)}")
    if own.type != source.type:
        raise FormulaError(f"it holds {own.type}, but stream {source.name!r} holds {source.type}", "correct its `type`")
    if (end := view.first_column + own.width) > source.width:
        cause = f"it needs {end} columns, but stream {source.name!r} is {source.width} wide"
        raise FormulaError(cause, "correct its `width` or its `first_column`")
    if part.highest >= source.lines:
        cause = f"it shows line {part.highest}, but stream {source.name!r} ends with line {source.lines - 1}"
        raise FormulaError(cause, "correct that part")
    if frames_back_of(part.lowest, source.lines) > MOST_DELAY:
        raise FormulaError(f"it looks back more than the limit of {MOST_DELAY} frames", "show later lines")


def _check_earlier(earlier: Stream, source: Stream) -> None:
    if earlier.content is None or (earlier.type, earlier.width) != (source.type, source.width):
        cause = f"its `earlier` {earlier.name!r} is not a constant with the type and width of stream {source.name!r}"
        raise FormulaError(cause, f"name a constant of {source.type} that is {source.width} wide")


def _numbered_parts(builder: NodeBuilder, view: View, own: Stream) -> tuple[Part[int], ...]:
    parts = []
    for part in view.parts:
        source = builder.stream_number[part.source]
        _check_part(view, own, part, builder.streams[source])
        earlier = None if part.earlier is None else builder.stream_number[part.earlier]
        if earlier is not None:
            _check_earlier(builder.streams[earlier], builder.streams[source])
        parts.append(part.of(source, earlier))
    if (lines := sum(part.length for part in parts)) != own.lines:
        raise FormulaError(f"it has {own.lines} lines, but its parts have {lines}", "correct its `lines`, or a part")
    return tuple(parts)


def connect_views(builder: NodeBuilder, views: Sequence[View], faults: list[Fault]) -> None:
    """Give each view's stream its parts, and check that they suit its shape."""
    for view in views:
        if any(name not in builder.stream_number for name in (view.name, *view.sources)):
            continue  # a fault is noted already
        own = builder.stream_number[view.name]
        try:
            parts = _numbered_parts(builder, view, builder.streams[own])
        except FormulaError as error:
            faults.append(_fault(view, error))
            continue
        for number in (own, builder.turned.get(own, own)):
            builder.streams[number] = replace(builder.streams[number], parts=parts, first_column=view.first_column)
