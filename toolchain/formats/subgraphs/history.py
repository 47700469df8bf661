"""What a network remembers from one invocation to the next, as views of the frames before.

A variable's old value is a stream that nothing makes. Each of its lines is a line of the value that was assigned a
frame ago. In a streaming network, that is mostly a line of the old value again, moved up. Following each line back
until a node has made it gives a view of that node's earlier frames. So the history stays where it was first written.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from toolchain.apps.calls import View
from toolchain.apps.model import MOST_DELAY
from toolchain.apps.views import Part, parts_for
from toolchain.formats.subgraphs.graph import Graph, Line, Stream
from toolchain.jit.types import Array


@dataclass
class _Memory:
    first_value: Array  # lines × elements
    assigned: list[Line] = field(default_factory=list)  # by line: what it holds in the next frame


class _Traced(NamedTuple):
    """A line that has been followed back to the stream that holds it."""

    stream: Stream
    line: int  # counted straight through the frames
    earlier: dict[int, Array]  # by line before the first frame: the value that it must seem to have had


@dataclass
class _Stretch:
    """Lines of a view that follow each other, and come from one stream."""

    stream: Stream
    lines: list[int] = field(default_factory=list)
    earlier: dict[int, Array] = field(default_factory=dict)

    def can_take(self, traced: _Traced) -> bool:
        known = traced.earlier.keys() & self.earlier.keys()
        return traced.stream is self.stream and all((traced.earlier[at] == self.earlier[at]).all() for at in known)


class History:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._memories: dict[Stream, _Memory] = {}

    def old_value(self, element: str, first_value: Array) -> Stream:
        """Return a stream with what was assigned to it a frame ago. `first_value` is lines × elements."""
        stream = self._graph.new_stream(self._graph.named("old"), element, *first_value.shape)
        self._memories[stream] = _Memory(first_value)
        return stream

    def assign(self, old: Stream, value: Stream) -> None:
        """Say what an old value holds in the next frame. Both streams have the same shape."""
        is_cropped = any(stream.width != value.width for stream, _ in value.shows)
        value = self._graph.copy(value) if is_cropped else value
        self._memories[old].assigned = value.shows or value.all_lines()

    def with_past(self, stream: Stream, frames: int, first_value: int) -> Stream:
        """Return a view of a stream of one line in so many frames, of which this is the last."""
        if frames == 1:
            return stream
        scalar = f"<i{int(stream.type[1:]) // 8}"
        old = self.old_value(stream.type, np.full((frames - 1, stream.width), first_value, scalar))
        view = self._graph.view([*old.all_lines(), *stream.all_lines()], stream.width, part="history")
        self._memories[old].assigned = view.shows[1:]
        return view

    def _followed_back(self, stream: Stream, line: int) -> Iterator[Line]:
        """Yield a line, and then the line that it was in each frame before, as far as the limit of a view."""
        for _ in range(MOST_DELAY + 1):
            yield stream, line
            if stream not in self._memories:
                return
            stream, line = self._memories[stream].assigned[line]

    def _shorten_long_memories(self) -> None:
        """Have a node copy each variable in which a line stays for more frames than a view can look back."""
        for old, memory in self._memories.items():
            ends = (list(self._followed_back(old, line))[-1] for line in range(old.lines))
            if any(stream in self._memories for stream, _ in ends):
                assigned = self._graph.view(memory.assigned, old.width, part=f"{old.name}_next")
                memory.assigned = self._graph.copy(assigned, part=f"{old.name}_copy").all_lines()

    def _traced(self, shown: Line) -> _Traced:
        *remembered, (stream, line) = self._followed_back(*shown)
        line -= len(remembered) * stream.lines
        earlier = {
            line + frame * stream.lines: self._memories[old].first_value[place]
            for frame, (old, place) in enumerate(remembered)
        }
        return _Traced(stream, line, earlier)

    def _earlier_constant(self, view: Stream, stretch: _Stretch) -> str | None:
        """Add the constant with a stretch's first values, unless they are all zero."""
        values = np.array(list(stretch.earlier.values()))
        if not values.any():
            return None
        if (values == values[0]).all():
            table = values[:1]
        else:
            table = np.zeros((-min(stretch.earlier), values.shape[1]), values.dtype)
            table[list(stretch.earlier)] = values
        return self._graph.constant(f"{view.name}_at_first", view.type, table, len(table)).name

    def _parts(self, view: Stream) -> Iterator[Part[str]]:
        stretches: list[_Stretch] = []
        for traced in map(self._traced, view.shows or view.all_lines()):
            if not stretches or not stretches[-1].can_take(traced):
                stretches.append(_Stretch(traced.stream))
            stretches[-1].lines.append(traced.line)
            stretches[-1].earlier |= traced.earlier
        for stretch in stretches:
            earlier = self._earlier_constant(view, stretch)
            for part in parts_for(stretch.stream.name, stretch.lines):
                yield replace(part, earlier=earlier) if part.lowest < 0 else part

    def views(self) -> dict[Stream, View]:
        """Return each view and each old value that a node reads, as the application has it."""
        self._shorten_long_memories()
        unstored = [stream for stream in self._graph.streams_read() if stream.shows or stream in self._memories]
        return {stream: View(stream.name, list(self._parts(stream)), stream.first_column) for stream in unstored}
