"""The streams and nodes that the tool adds, and the keys of the application file that they make."""

import base64
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from toolchain.apps.balance import Balance
from toolchain.apps.copies import retyping_kernel
from toolchain.apps.formulas import literal
from toolchain.apps.model import Kernel, element_bytes
from toolchain.jit.types import Array

_NAME_KEPT = 120  # characters of a tensor's

Tree = dict[str, Any]


class Unsupported(ValueError):
    """A layer cannot be taken as it is. The text goes on from the layer's name."""


@dataclass(eq=False)
class Stream:
    name: str
    type: str
    lines: int
    width: int
    shows: list["Line"] = field(default_factory=list)  # of a view; none of them is a line of another view
    first_column: int = 0  # of a view, in the lines that it shows
    content: bytes | None = None  # of a constant
    is_made: bool = False  # by a node

    @property
    def shape(self) -> Tree:
        return {"type": self.type, "width": self.width, "lines": self.lines}

    @property
    def size(self) -> int:
        return self.lines * self.width

    def all_lines(self) -> list["Line"]:
        return [(self, line) for line in range(self.lines)]


Line = tuple[Stream, int]


class Node(NamedTuple):
    name: str
    kernel: str
    inputs: Sequence[Stream]
    output: Stream
    args: Mapping[str, int]


def _unused(name: str, taken: Container[str]) -> str:
    choice = name
    number = 1
    while choice in taken:
        number += 1
        choice = f"{name}_{number}"
    return choice


class Graph:
    def __init__(self) -> None:
        self.kernels: dict[str, Kernel] = {}  # those that no library has
        self.nodes: list[Node] = []
        self.constant_bytes = 0
        self._streams: dict[str, Stream] = {}
        self._line_times = Balance[Stream]()

    def new_stream(self, name: str, element: str, lines: int, width: int) -> Stream:
        stream = Stream(_unused(name[:_NAME_KEPT], self._streams), element, lines, width)
        self._streams[stream.name] = stream
        return stream

    def rename(self, stream: Stream, name: str) -> None:
        del self._streams[stream.name]
        stream.name = _unused(name[:_NAME_KEPT], self._streams)
        self._streams[stream.name] = stream

    def named(self, part: str) -> str:
        """Return the name for a new stream that plays this part."""
        return part

    def constant(self, part: str, element: str, values: Array, lines: int = 1) -> Stream:
        """Add a constant. `values` has the element's scalar type."""
        stream = self.new_stream(self.named(part), element, lines, values.size // lines)
        stream.content = values.tobytes()
        self.constant_bytes += values.nbytes
        return stream

    def node(
        self,
        kernel: str,
        inputs: Sequence[Stream],
        args: Mapping[str, int],
        lines: int,
        width: int,
        pace: Fraction | int | None = 1,
        element: str = "i8",
        part: str = "",
    ) -> Stream:
        """Add a node, and return its output.

        `pace` is the lines of the first input for each line of the output, or None if either is whole.
        """
        output = self.new_stream(self.named(part), element, lines, width)
        output.is_made = True
        if pace is not None:
            self._line_times.require(output, inputs[0], pace)
        self.nodes.append(Node(output.name, kernel, inputs, output, args))
        return output

    def copy(self, stream: Stream, part: str = "copy") -> Stream:
        """Add a node that copies a stream of int8 as it is."""
        return self.node("nn_move", [stream], {}, stream.lines, stream.width, part=part)

    def retyped(self, stream: Stream, element: str, part: str) -> Stream:
        """Add a node that copies a stream's bytes into elements of another type."""
        kernel = retyping_kernel(stream.type, element)
        self.kernels[kernel.name] = kernel
        width = stream.width * (element_bytes(stream.type) or 1) // (element_bytes(element) or 1)
        return self.node(kernel.name, [stream], {}, stream.lines, width, element=element, part=part)

    def view(self, lines: Iterable[Line], width: int, first_column: int = 0, part: str = "view") -> Stream:
        """Return a view of these lines, each from a column on. A line of another view becomes the one behind it.

        A view has one first column, so views that begin at different ones are copied first.
        """
        lines = list(lines)
        sources = dict.fromkeys(stream for stream, _ in lines)
        if len({stream.first_column for stream in sources}) > 1:
            copies = {stream: self.copy(stream) if stream.first_column else stream for stream in sources}
            lines = [(copies[stream], line) for stream, line in lines]
        first, _ = lines[0]
        view = self.new_stream(self.named(part), first.type, len(lines), width)
        view.shows = [stream.shows[line] if stream.shows else (stream, line) for stream, line in lines]
        view.first_column = first.first_column + first_column
        return view

    def in_step(self, streams: Sequence[Stream]) -> list[Stream]:
        """Return streams with equally many lines, such that a node can take a line of each at a time.

        One that already runs at another rate than the first is stored, and read again through a view.
        """
        leader, *others = streams
        in_order = [leader]
        for stream in others:
            if not self._line_times.require(stream, leader, 1):
                stream = self.view(stream.all_lines(), stream.width, part="again")
                self._line_times.require(stream, leader, 1)
            in_order.append(stream)
        return in_order

    def streams_read(self) -> list[Stream]:
        """Return the streams that nodes read, each once."""
        return list(dict.fromkeys(stream for node in self.nodes for stream in node.inputs))

    def constants_tree(self, wanted: Container[str]) -> Tree:
        return {
            name: stream.shape | {"base64": base64.b64encode(stream.content).decode()}
            for name, stream in self._streams.items()
            if stream.content is not None and name in wanted
        }

    def nodes_tree(self) -> list[Tree]:
        names: set[str] = set()
        entries = []
        for node in self.nodes:
            name = _unused(node.name, names)
            names.add(name)
            entries.append(
                {
                    "name": literal(name),
                    "kernel": node.kernel,
                    "in": [literal(stream.name) for stream in node.inputs],
                    "out": [literal(node.output.name)],
                    "args": {arg: int(value) for arg, value in node.args.items()},
                }
            )
        return entries


def as_int8(values: Array) -> Array:
    """Return the same bytes as int8."""
    return np.ascontiguousarray(values).view(np.int8)
