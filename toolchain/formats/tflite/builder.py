"""The streams that hold each tensor of a network.

A stream holds a tensor's bytes in their own order, so a tensor may have streams with lines of several lengths. Each
layer asks for the lines that it needs. Whatever can be made in any lines waits for the first layer that asks: an input,
a rearrangement, and a layer that works value by value on one of those.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.graph import Graph, Stream, Tree
from toolchain.formats.subgraphs.history import History
from toolchain.formats.subgraphs.loops import PADDING, is_strided
from toolchain.formats.subgraphs.moves import Source, easiest_width, in_other_lines, rearranged
from toolchain.formats.subgraphs.tree import tree_of
from toolchain.formats.tflite.network import Layer, Network, Tensor, Unsupported
from toolchain.jit.types import Array

STREAM_TYPES = {"INT8": "i8", "UINT8": "u8", "INT16": "i16", "INT32": "i32", "FLOAT32": "f32"}
MOST_REARRANGED = 2**27  # elements, of all layers together; each takes four bytes while the network is read
_MOST_WAITING = 32  # layers in a row, since they are made by recursion


class Border(NamedTuple):
    """A tensor that is another with padding round it, which a window can do without."""

    inner: Tensor
    amounts: Array  # axes × (before, after)
    value: int
    shape: tuple[int, ...]  # with the padding


class _Rearrangement(NamedTuple):
    source: Tensor
    places: Array  # by element: the source's, or PADDING
    padding: int


@dataclass(frozen=True)
class _Waiting:
    """A tensor that is made once a layer asks for it."""

    make: Callable[[int], Stream]  # in so many lines, or else in those that come nearest
    lines: Callable[[], int]  # in which it is made most cheaply
    is_stored: bool  # it will be read from a shared memory
    layer: Layer | None
    depth: int  # waiting tensors in a row, of which it is the last


def usual_lines(shape: Sequence[int]) -> int:
    """Return a tensor's usual lines: its first axis that is longer than 1, unless that is the last.

    So it is H for [1, H, W, C].
    """
    return next((size for size in shape[:-1] if size > 1), 1)


def _line_widths(shape: Sequence[int]) -> list[int]:
    """Return the widths of a tensor's usual lines, and of the shorter ones that end at an axis."""
    usual = math.prod(shape) // usual_lines(shape)
    widths = (math.prod(shape[axis:]) for axis in range(len(shape)))
    return list(dict.fromkeys([usual, *(width for width in widths if 1 < width < usual)]))


class Builder(Graph):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.layer: Layer | None = None  # that new streams and nodes are named after
        self.history = History(self)
        self.borders: dict[Tensor, Border] = {}
        self.remembered: set[Tensor] = set()  # the old values of variables
        self._held_in: dict[Tensor, list[Stream]] = {}
        self._same_as: dict[Tensor, Tensor] = {}  # but for its shape
        self._waiting: dict[Tensor, _Waiting] = {}
        self._rearrangements: dict[Tensor, Callable[[], _Rearrangement]] = {}
        self._rearranged_elements = 0
        self._inputs = dict.fromkeys(network.inputs)
        self._given: dict[Tensor, Stream] = {}  # by input: the application's own stream, for a `network` node
        self._outputs: list[Stream] = []

    def named(self, part: str) -> str:
        """Return a name for a part of the current layer, such as `conv_3_weights`."""
        if self.layer is None:
            return part
        stem = f"{self.layer.operator.lower().removesuffix('_2d')}_{self.layer.number}"
        return f"{stem}_{part}" if part else stem

    def original(self, tensor: Tensor) -> Tensor:
        """Return the tensor of which this one is only another shape, or else itself."""
        return self._same_as.get(tensor, tensor)

    def is_defined(self, tensor: Tensor) -> bool:
        tensor = self.original(tensor)
        return tensor in self._held_in or tensor in self._waiting or tensor in self._inputs or tensor.data is not None

    def is_input(self, tensor: Tensor) -> bool:
        return self.original(tensor) in self._inputs

    def has_lines(self, tensor: Tensor) -> bool:
        """Return whether a tensor's lines are settled. If not, it can be given others at little cost."""
        return self.original(tensor) in self._held_in

    def is_free(self, tensor: Tensor) -> bool:
        """Return whether a tensor will be read from a shared memory, in whatever lines are first asked for."""
        waiting = self._waiting.get(self.original(tensor))
        return not self.has_lines(tensor) and (waiting is None or waiting.is_stored)

    def lines_of(self, tensor: Tensor) -> int:
        """Return the lines in which a tensor comes if no layer asks for others."""
        original = self.original(tensor)
        if original in self._held_in:
            return self._held_in[original][0].lines
        return self._waiting[original].lines() if original in self._waiting else usual_lines(tensor.shape)

    def define(self, tensor: Tensor, stream: Stream) -> None:
        self._held_in[tensor] = [stream]

    def given_stream(self, tensor: Tensor, element: str, lines: int, width: int) -> Stream:
        """Return the stream that an application gives for an input, in the shape that it has there."""
        self._given[tensor] = self.new_stream(tensor.name or "input", element, lines, width)
        return self._given[tensor]

    def define_as(self, tensor: Tensor, same: Tensor) -> None:
        self._same_as[tensor] = self.original(same)

    def define_later(
        self,
        tensor: Tensor,
        sources: Sequence[Tensor],
        make: Callable[[int], Stream],
        lines: Callable[[], int],
        is_stored: bool = False,
    ) -> None:
        """Have a tensor made once a layer asks for it. `lines` says in which it comes most cheaply."""
        waiting = [self._waiting.get(self.original(source)) for source in sources if not self.has_lines(source)]
        depth = 1 + max((source.depth for source in waiting if source), default=0)
        self._waiting[tensor] = _Waiting(make, cache(lines), is_stored, self.layer, depth)
        if depth >= _MOST_WAITING:
            self.stream(tensor)
            self._rearrangements.pop(tensor, None)

    def define_by_values(self, tensor: Tensor, source: Tensor, make: Callable[[int], Stream]) -> None:
        """Define a tensor that is made value by value from another, in the same lines.

        Only int8 can be given other lines afterwards, so any other type waits even if the source has its own.
        """
        if self.has_lines(source) and tensor.type == "INT8":
            self.define(tensor, make(self.lines_of(source)))
        else:
            self.define_later(tensor, [source], make, lambda: self.lines_of(source))

    def go_on_without(self, tensor: Tensor) -> None:
        """Give up on a tensor after a fault in its layer, so that the faults of later layers come to light too."""
        lines = usual_lines(tensor.shape)
        self._same_as.pop(tensor, None)
        self._rearrangements.pop(tensor, None)
        self.define(tensor, self.new_stream("missing", "i8", lines, tensor.size // lines))

    def places_of(self, tensor: Tensor) -> Array:
        """Return the index of each of a tensor's elements, in its shape."""
        self.count_rearranged(tensor.size)
        return np.arange(tensor.size, dtype=np.int32).reshape(tensor.shape)

    def count_rearranged(self, elements: int) -> None:
        self._rearranged_elements += elements
        if self._rearranged_elements > MOST_REARRANGED:
            raise Unsupported(f"passes the limit of {MOST_REARRANGED:,} elements that a network may rearrange")

    def _combined(self, outer: _Rearrangement) -> _Rearrangement:
        """Return one rearrangement in place of two in a row, unless that would be less regular."""
        made_from = self._rearrangements.get(self.original(outer.source))
        if made_from is None:
            return outer
        inner = made_from()
        is_padding = outer.places == PADDING
        places = np.where(is_padding, PADDING, inner.places[outer.places])
        has_two_paddings = is_padding.any() and (inner.places == PADDING).any() and inner.padding != outer.padding
        if has_two_paddings or not is_strided(places):
            return outer
        return _Rearrangement(inner.source, places, outer.padding if is_padding.any() else inner.padding)

    def _source(self, tensor: Tensor) -> Source:
        streams = self._held_in.get(self.original(tensor))
        is_stored = not streams[0].is_made if streams else self.is_free(tensor)
        width = tensor.size // self.lines_of(tensor)
        return Source(tensor.size, width, self.has_lines(tensor), is_stored, lambda lines: self.stream(tensor, lines))

    def rearrange(
        self, tensor: Tensor, source: Tensor, places: Callable[[], Array], padding: int = 0, part: str = ""
    ) -> None:
        """Define a tensor by the index in the source of each of its elements. PADDING stands for the padding."""
        tensor.expect("INT8")
        source.expect("INT8")

        @cache
        def rearrangement() -> _Rearrangement:
            return self._combined(_Rearrangement(source, places().astype(np.int32, copy=False).ravel(), padding))

        @cache
        def changes_nothing() -> bool:
            own = rearrangement()
            return own.source.size == tensor.size and np.array_equal(own.places, np.arange(tensor.size))

        def make(lines: int) -> Stream:
            own = rearrangement()
            if changes_nothing():
                return self.stream(own.source, lines)
            return rearranged(self, self._source(own.source), own.places, own.padding, lines, part)

        def lines() -> int:
            own = rearrangement()
            if changes_nothing():
                return self.lines_of(own.source)
            return tensor.size // easiest_width(self._source(own.source), own.places, _line_widths(tensor.shape))

        self._rearrangements[tensor] = rearrangement
        self.define_later(tensor, [source], make, lines)

    def _first_stream(self, tensor: Tensor, lines: int) -> Stream:
        if tensor in self._inputs:
            return self.new_stream(tensor.name or "input", STREAM_TYPES[tensor.type], lines, tensor.size // lines)
        asking = self.layer
        self.layer = self._waiting[tensor].layer
        try:
            return self._waiting[tensor].make(lines)
        finally:
            self.layer = asking

    def stream(self, tensor: Tensor, lines: int | None = None) -> Stream:
        """Return a tensor's stream with so many lines, or else as it comes."""
        original = self.original(tensor)
        lines = lines or self.lines_of(tensor)
        if original.data is not None and original not in self._inputs:
            return self.constant("operand", STREAM_TYPES[original.type], original.values(*STREAM_TYPES), lines)
        if original not in self._held_in:
            self.define(original, self._first_stream(original, lines))
        streams = self._held_in[original]
        if all(stream.lines != lines for stream in streams):
            streams.append(in_other_lines(self, streams[0], lines))
        return next(stream for stream in streams if stream.lines == lines)

    def stream_in_pieces(self, tensor: Tensor, piece: int, lines: int | None = None) -> Stream:
        """Return a tensor's stream with a whole number of pieces of so many elements in each line.

        Its lines are as near to `lines` as that allows, or else to those in which it comes.
        """
        return self.stream(tensor, math.gcd(lines or self.lines_of(tensor), tensor.size // piece))

    def deliver(self, tensor: Tensor) -> None:
        """Make a tensor the next output, under its own name. Each must be a node's, and its own."""
        if tensor.is_empty or not self.is_defined(tensor) or tensor.type not in STREAM_TYPES:
            raise Unsupported("is made by no layer")
        stream = self.stream(tensor)
        if stream in (*self._outputs, *self._given.values()) or not stream.is_made:
            if stream.type != "i8":
                raise Unsupported(f"would have to move {stream.type} values, and only int8 can be")
            stream = self.copy(stream)
        self.rename(stream, tensor.name or "output")
        self._outputs.append(stream)

    def tree(self) -> Tree:
        """Return the keys of an application file."""
        inputs = [self._given.get(tensor) or self.stream(tensor) for tensor in self._inputs]
        return tree_of(self, self.history, inputs, self._outputs)
