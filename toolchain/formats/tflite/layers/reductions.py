"""Layers in which a value depends on all those along some axes: MEAN, REDUCE_MAX, ARG_MAX and SOFTMAX."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder
from toolchain.formats.tflite.curves import softmax_exponentials
from toolchain.formats.tflite.fixed_point import Factor, factor_for
from toolchain.formats.tflite.layers.movement import transposed
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

MEAN, AVERAGE, LARGEST = range(3)  # the operations of nn_reduce_frame
MOST_COUNT = 2**23  # of values in one sum, which has 32 bits
_MOST_RIGHT_SHIFT = 31
_SHORT_PIECE = 1024  # bytes; a line may be made as long as that
_SCALE_TOLERANCE = 1e-3  # of a softmax's output of 16 bits


class _Reduction(NamedTuple):
    """A tensor as a row of pieces. Each has `count` pixels of `depth` channels, and becomes one pixel."""

    source: Tensor
    count: int  # type: ignore[assignment]
    depth: int

    @property
    def is_one_piece(self) -> bool:
        return self.count * self.depth == self.source.size

    def in_pieces(self, builder: Builder) -> Stream:
        return builder.stream_in_pieces(self.source, self.count * self.depth)


def _reduced_axes(layer: Layer) -> list[int]:
    """Return the axes that a layer takes away, but for those of size 1."""
    shape = layer.input().expect("INT8").shape
    given = layer.numbers(1)
    if not all(-len(shape) <= axis < len(shape) for axis in given):
        raise Unsupported(f"has an axis that {list(shape)} lacks")
    axes = sorted({axis % len(shape) for axis in given if shape[axis] > 1})
    layer.expect_shape(tuple(size for axis, size in enumerate(shape) if axis not in axes))
    return axes


def _reduction(builder: Builder, layer: Layer, can_keep_totals: bool) -> _Reduction:
    """Return a layer's input, perhaps transposed, such that the axes that go follow each other.

    A piece must lie in one line, unless it is all of the tensor and the kernel `can_keep_totals` from line to line.
    Rather than make a line much longer, the axes are brought to the back, or else to the front.
    """
    tensor = layer.input()
    shape = tensor.shape
    axes = _reduced_axes(layer)
    count = math.prod(shape[axis] for axis in axes)
    others = [axis for axis in range(len(shape)) if axis not in axes]
    place = sum(axis < axes[-1] for axis in others) if axes else len(others)  # where they go among the others
    piece = count * math.prod(shape[axis] for axis in others[place:])
    is_held = piece == tensor.size and can_keep_totals
    if not is_held and piece > max(_SHORT_PIECE, tensor.size // builder.lines_of(tensor)):
        place = 0 if can_keep_totals and count > _SHORT_PIECE else len(others)
    source = transposed(builder, tensor, [*others[:place], *axes, *others[place:]])
    return _Reduction(source, count, depth=math.prod(shape[axis] for axis in others[place:]))


def _over_the_frame(builder: Builder, reduction: _Reduction, args: dict[str, int]) -> Stream:
    stream = builder.stream_in_pieces(reduction.source, reduction.depth)
    return builder.node("nn_reduce_frame", [stream], args | {"depth": reduction.depth}, 1, reduction.depth, pace=None)


def _mean_factor(layer: Layer, count: int) -> Factor:
    """Return the factor of a mean. The division by the count is part of it, with as many bits as can be kept."""
    multiplier, shift = factor_for(layer.input().scale / layer.output.scale)
    bits = min(count.bit_length() - 1, _MOST_RIGHT_SHIFT + shift)
    return Factor((multiplier << bits) // count, shift - bits)


def mean(builder: Builder, layer: Layer) -> None:
    output = layer.output.expect("INT8")
    reduction = _reduction(builder, layer, can_keep_totals=True)
    if reduction.count > MOST_COUNT:
        raise Unsupported(f"takes the mean of more than the limit of {MOST_COUNT:,} values")
    args = _mean_factor(layer, reduction.count).args() | {"in_zero": layer.input().zero, "out_zero": output.zero}
    if reduction.is_one_piece:
        builder.define(output, _over_the_frame(builder, reduction, args | {"operation": MEAN}))
        return
    stream = reduction.in_pieces(builder)
    args |= {"depth": reduction.depth, "pixels": reduction.count}
    builder.define(output, builder.node("nn_mean", [stream], args, stream.lines, stream.width // reduction.count))


def largest(builder: Builder, layer: Layer) -> None:
    """Add a REDUCE_MAX layer, which does not rescale. Within a line, it is a pooling."""
    output = layer.output.expect("INT8")
    reduction = _reduction(builder, layer, can_keep_totals=True)
    if reduction.is_one_piece:
        builder.define(output, _over_the_frame(builder, reduction, {"operation": LARGEST}))
        return
    stream = reduction.in_pieces(builder)
    args = {"depth": reduction.depth, "rows": 1, "columns": reduction.count, "column_stride": reduction.count}
    builder.define(output, builder.node("nn_max_pool", [stream], args, stream.lines, stream.width // reduction.count))


def place_of_largest(builder: Builder, layer: Layer) -> None:
    """Add an ARG_MAX layer."""
    output = layer.output.expect("INT32")
    if len(layer.numbers(1)) != 1:
        raise Unsupported("needs one axis")
    reduction = _reduction(builder, layer, can_keep_totals=False)
    stream = reduction.in_pieces(builder)
    args = {"depth": reduction.depth, "pixels": reduction.count}
    width = stream.width // reduction.count
    builder.define(output, builder.node("nn_arg_max", [stream], args, stream.lines, width, element="i32"))


def softmax(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    output = layer.output.expect("INT8", "INT16")
    layer.expect_shape(source.shape)
    is_wide = output.type == "INT16"
    least = int(np.iinfo(output.type.lower()).min)
    levels = -2 * least
    if output.zero != least or not math.isclose(output.scale * levels, 1, rel_tol=_SCALE_TOLERANCE if is_wide else 0):
        raise Unsupported(f"needs an output whose scale is 1/{levels}, and whose zero point is {least}")
    depth = source.shape[-1] if source.shape else 1
    exponentials = np.array(softmax_exponentials(layer.option("Beta") * source.scale), "<i4")
    stream = builder.stream_in_pieces(source, depth)
    inputs = [stream, builder.constant("exponentials", "i32", exponentials)]
    kernel = "nn_softmax_to_i16" if is_wide else "nn_softmax"
    element = STREAM_TYPES[output.type]
    builder.define(output, builder.node(kernel, inputs, {"depth": depth}, stream.lines, stream.width, element=element))
