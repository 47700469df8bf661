"""The application that a network becomes: its nodes, and the streams that hold each tensor.

A stream holds a tensor's bytes in their own order, so a tensor may have streams with lines of several lengths. Each
layer asks for the lines that it needs. An input or a constant takes its lines from the first layer that asks.
"""

import base64
import math
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from toolchain.apps.balance import Balance
from toolchain.apps.formulas import literal
from toolchain.formats.tflite.network import Layer, Network, Tensor, Unsupported
from toolchain.jit.types import Array

STREAM_TYPES = {"INT8": "i8", "UINT8": "u8", "FLOAT32": "f32"}
_NAME_KEPT = 120  # characters of a tensor's

Tree = dict[str, Any]


@dataclass(eq=False)
class Stream:
    name: str
    type: str
    lines: int
    width: int

    @property
    def shape(self) -> Tree:
        return {"type": self.type, "width": self.width, "lines": self.lines}


class Padded(NamedTuple):
    """A tensor that is another with a border of its zero point, which a window can do without."""

    inner: Tensor
    amounts: Array  # axes × (before, after)
    make: Callable[[], Stream]  # for any other layer


class _Node(NamedTuple):
    name: str
    kernel: str
    inputs: Sequence[Stream]
    output: Stream
    args: Mapping[str, int]


def usual_lines(shape: Sequence[int]) -> int:
    """Return a tensor's usual lines: its first axis that is longer than 1, unless that is the last.

    So it is H for [1, H, W, C].
    """
    return next((size for size in shape[:-1] if size > 1), 1)


def _unused(name: str, taken: Container[str]) -> str:
    choice = name
    number = 1
    while choice in taken:
        number += 1
        choice = f"{name}_{number}"
    return choice


class Builder:
    def __init__(self, network: Network) -> None:
        self.layer: Layer | None = None  # that new nodes are named after
        self.padded: dict[Tensor, Padded] = {}
        self.constant_bytes = 0
        self._nodes: list[_Node] = []
        self._constants: dict[Stream, bytes] = {}
        self._streams: dict[str, Stream] = {}
        self._held_in: dict[Tensor, list[Stream]] = {}
        self._same_as: dict[Tensor, Tensor] = {}  # but for its shape
        self._inputs = dict.fromkeys(network.inputs)
        self._outputs: list[Stream] = []
        self._line_times = Balance[Stream]()

    def _new_stream(self, name: str, element: str, lines: int, width: int) -> Stream:
        stream = Stream(_unused(name[:_NAME_KEPT], self._streams), element, lines, width)
        self._streams[stream.name] = stream
        return stream

    def _named(self, part: str) -> str:
        if self.layer is None:
            return part
        stem = f"{self.layer.operator.lower().removesuffix('_2d')}_{self.layer.number}"
        return f"{stem}_{part}" if part else stem

    def constant(self, part: str, element: str, values: Array, lines: int = 1) -> Stream:
        """Add a constant. `values` has the element's scalar type. With lanes, they are its last axis."""
        lanes = values.shape[-1] if "x" in element else 1
        stream = self._new_stream(self._named(part), element, lines, values.size // lanes // lines)
        self._constants[stream] = values.tobytes()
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
        """Return its output. `pace` is the lines of the first input for each line of that; None if either is whole."""
        output = self._new_stream(self._named(part), element, lines, width)
        if pace is not None:
            self._line_times.require(output, inputs[0], pace)
        self._nodes.append(_Node(output.name, kernel, inputs, output, args))
        return output

    def put_in_step(self, leader: Stream, other: Stream) -> bool:
        """Let a node take a line of each at a time. Return False if they already run at different rates."""
        return self._line_times.require(other, leader, 1)

    def define(self, tensor: Tensor, stream: Stream) -> None:
        self._held_in[tensor] = [stream]

    def define_as(self, tensor: Tensor, same: Tensor) -> None:
        self._same_as[tensor] = self._original(same)

    def go_on_without(self, tensor: Tensor) -> None:
        """Give up on a tensor after a fault in its layer, so that the faults of later layers come to light too."""
        lines = usual_lines(tensor.shape)
        self.define(tensor, self._new_stream("missing", "i8", lines, tensor.size // lines))

    def _original(self, tensor: Tensor) -> Tensor:
        return self._same_as.get(tensor, tensor)

    def is_defined(self, tensor: Tensor) -> bool:
        tensor = self._original(tensor)
        return tensor in self._held_in or tensor in self.padded or tensor in self._inputs or tensor.data is not None

    def has_lines(self, tensor: Tensor) -> bool:
        """Return whether a tensor's lines are settled. If not, it can be given any at no cost."""
        return self._original(tensor) in self._held_in or self._original(tensor) in self.padded

    def stream(self, tensor: Tensor, lines: int | None = None) -> Stream:
        """Return a tensor's stream with so many lines, or else as it comes."""
        original = self._original(tensor)
        if original not in self._held_in:
            if original in self.padded:
                self.define(original, self.padded[original].make())
            elif original in self._inputs:
                self.define(original, self._source(original, lines or usual_lines(tensor.shape)))
            else:
                values = original.values(*STREAM_TYPES)
                return self.constant("operand", STREAM_TYPES[original.type], values, lines or usual_lines(tensor.shape))
        streams = self._held_in[original]
        if lines is None:
            return streams[0]
        if all(stream.lines != lines for stream in streams):
            streams.append(self._in_other_lines(streams[0], lines))
        return next(stream for stream in streams if stream.lines == lines)

    def stream_in_pieces(self, tensor: Tensor, piece: int) -> Stream:
        """Return a tensor's stream with a whole number of pieces of so many elements in each line."""
        lines = self.stream(tensor).lines if self.has_lines(tensor) else usual_lines(tensor.shape)
        return self.stream(tensor, math.gcd(lines, tensor.size // piece))

    def _source(self, tensor: Tensor, lines: int) -> Stream:
        return self._new_stream(tensor.name or "input", STREAM_TYPES[tensor.type], lines, tensor.size // lines)

    def _in_other_lines(self, stream: Stream, lines: int, part: str = "lines") -> Stream:
        if stream.type != "i8":
            raise Unsupported(f"would have to move {stream.type} values, and only int8 can be")
        pace = Fraction(stream.lines, lines)
        args = {"in_rows": pace.numerator, "out_rows": pace.denominator}
        return self.node("nn_reshape", [stream], args, lines, stream.lines * stream.width // lines, pace, part=part)

    def deliver(self, tensor: Tensor) -> None:
        """Make it the next output, under its own name. Each must be a node's, and its own."""
        if tensor.is_dynamic or not self.is_defined(tensor):
            raise Unsupported("is made by no layer")
        stream = self.stream(tensor)
        if stream in self._outputs or all(node.output is not stream for node in self._nodes):
            stream = self._in_other_lines(stream, stream.lines, part="copy")
        del self._streams[stream.name]
        stream.name = _unused(tensor.name[:_NAME_KEPT] or "output", self._streams)
        self._streams[stream.name] = stream
        self._outputs.append(stream)

    def tree(self) -> Tree:
        """Return the keys of an application file."""
        inputs = [self.stream(tensor) for tensor in self._inputs]
        constants = {
            stream.name: stream.shape | {"base64": base64.b64encode(content).decode()}
            for stream, content in self._constants.items()
        }
        node_names: set[str] = set()
        nodes = []
        for node in self._nodes:
            name = _unused(node.name, node_names)
            node_names.add(name)
            nodes.append(
                {
                    "name": literal(name),
                    "kernel": node.kernel,
                    "in": [literal(stream.name) for stream in node.inputs],
                    "out": [literal(node.output.name)],
                    "args": {arg: int(value) for arg, value in node.args.items()},
                }
            )
        return {
            "inputs": {stream.name: stream.shape for stream in inputs},
            "constants": constants,
            "nodes": nodes,
            "outputs": [literal(stream.name) for stream in self._outputs],
        }


def as_int8(values: Array) -> Array:
    """Return the same bytes as int8."""
    return np.ascontiguousarray(values).view(np.int8)
