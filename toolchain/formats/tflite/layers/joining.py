"""CONCATENATION and PACK, which join tensors without rescaling them.

The result is a row of *pixels*, each of which has a piece of every part. Where a line holds whole pixels, a node puts
the pieces side by side. Where a pixel is many lines long, as when tensors lie one after the other, a view does it.
"""

import math
from collections.abc import Sequence

from toolchain.apps.channels import join_args, join_kernel, join_tree
from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.subgraphs.loops import divisors
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.layers.rearranging import axis_of
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

_SHORT_PIXEL = 1024  # bytes; it is joined within a core, which is quicker than a way through a shared memory


def side_by_side(builder: Builder, streams: Sequence[Stream], pixels: int, part: str = "") -> Stream:
    """Join streams with equally many lines, each of which has so many pixels in a line."""

    def join(group: list[Stream], is_last: bool) -> Stream:
        args = join_args([stream.width // pixels for stream in group])
        width = sum(stream.width for stream in group)
        return builder.node(
            join_kernel(len(group)), group, args, group[0].lines, width, part=part if is_last else "part"
        )

    return join_tree(builder.in_step(streams), join)


class _Joint:
    def __init__(self, builder: Builder, parts: Sequence[Tensor], pixels: int) -> None:
        self._builder = builder
        self._parts = parts
        self._pixels = pixels
        self._size = sum(part.size for part in parts)
        # A variable in front of what is new is the history of a signal, which must stay where it lies.
        self.is_history = pixels == 1 and any(builder.original(part) in builder.remembered for part in parts)
        self._is_short = self._size // pixels <= _SHORT_PIXEL and not self.is_history

    def _common_width(self, wanted: int) -> int:
        """Return the width of the longest lines that a view can take from all parts, and that divides the wanted one."""
        builder = self._builder
        given = [part.size // builder.lines_of(part) for part in self._parts if not builder.is_free(part)]
        width = math.gcd(wanted, *given, *(part.size // self._pixels for part in self._parts))
        return width if given or wanted else next(shorter for shorter in divisors(width) if shorter <= _SHORT_PIXEL)

    def lines(self) -> int:
        """Return the lines in which the result is made most cheaply."""
        own = [self._builder.lines_of(part) for part in self._parts]
        if self._is_short or (self._pixels > 1 and all(self._pixels % lines == 0 for lines in own)):
            return math.gcd(own[0], self._pixels)
        return self._size // self._common_width(wanted=0)

    def make(self, lines: int) -> Stream:
        builder = self._builder
        if self._is_short or (self._pixels > 1 and self._pixels % lines == 0):
            lines = math.gcd(
                builder.lines_of(self._parts[0]) if builder.has_lines(self._parts[0]) else lines, self._pixels
            )
            return side_by_side(builder, [builder.stream(part, lines) for part in self._parts], self._pixels // lines)

        width = self._common_width(wanted=self._size // lines)
        streams = [builder.stream(part, part.size // width) for part in self._parts]
        shown = (
            (stream, line)
            for pixel in range(self._pixels)
            for stream in streams
            for line in range(stream.lines * pixel // self._pixels, stream.lines * (pixel + 1) // self._pixels)
        )
        return builder.view(shown, width, part="")


def _join(builder: Builder, layer: Layer, parts: Sequence[Tensor], axis: int) -> None:
    if len(parts) == 1:
        builder.define_as(layer.output, parts[0])
        return
    joint = _Joint(builder, parts, pixels=math.prod(layer.output.shape[:axis]))
    builder.define_later(layer.output, parts, joint.make, joint.lines, is_stored=joint.is_history)


def _parts_of(layer: Layer) -> list[Tensor]:
    layer.output.expect("INT8")
    return [layer.input(place).expect("INT8") for place in range(max(len(layer.inputs), 1))]


def concatenation(builder: Builder, layer: Layer) -> None:
    parts = _parts_of(layer)
    shape = layer.output.shape
    if layer.option("FusedActivationFunction"):
        raise Unsupported("has a fused activation")
    axis = axis_of(layer.option("Axis"), len(shape))
    for part in parts:
        if len(part.shape) != len(shape) or (*part.shape[:axis], shape[axis], *part.shape[axis + 1 :]) != shape:
            raise Unsupported(f"cannot join {list(part.shape)} into {list(shape)}")
    if sum(part.size for part in parts) != layer.output.size:
        raise Unsupported("has inputs that do not add up to its output")
    _join(builder, layer, parts, axis)


def pack(builder: Builder, layer: Layer) -> None:
    parts = _parts_of(layer)
    shape = layer.output.shape
    axis = axis_of(layer.option("Axis"), len(shape))
    if any((*part.shape[:axis], len(parts), *part.shape[axis:]) != shape for part in parts):
        raise Unsupported(f"cannot pack its inputs into {list(shape)}")
    _join(builder, layer, parts, axis)
