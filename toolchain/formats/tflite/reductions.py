"""Layers in which a value depends on all those along some axes: MEAN and SOFTMAX."""

import math

import numpy as np

from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import LEAST, LEVELS, Factor, factor_for, softmax_exponentials
from toolchain.formats.tflite.gathering import as_it_is, gather
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

MEAN, AVERAGE, LARGEST = range(3)  # the operations of nn_reduce_frame
MOST_COUNT = 2**23  # of values in one sum, which has 32 bits
_MOST_RIGHT_SHIFT = 31


def _mean_factor(layer: Layer, count: int) -> Factor:
    """Return the factor of a mean. The division by the count is part of it, with as many bits as can be kept."""
    multiplier, shift = factor_for(layer.input().scale / layer.output.scale)
    bits = min(count.bit_length() - 1, _MOST_RIGHT_SHIFT + shift)
    return Factor((multiplier << bits) // count, shift - bits)


def _with_axes_together(builder: Builder, tensor: Tensor, axes: list[int]) -> tuple[Tensor, int]:
    """Return the tensor, or a transposed one, in which these axes follow each other.

    Also return the elements after them.
    """
    shape = tensor.shape
    between = [axis for axis in range(axes[0], axes[-1]) if axis not in axes and shape[axis] > 1]
    depth = math.prod(shape[axes[-1] + 1 :])
    if not between:
        return tensor, depth
    order = sorted(range(len(shape)), key=lambda axis: (axis > axes[-1], axis in axes))
    picks = as_it_is(shape)
    transposed = tensor.in_shape(tuple(shape[axis] for axis in order))
    builder.define(transposed, gather(builder, tensor, shape, [picks[axis] for axis in order], part="transposed"))
    return transposed, depth


def mean(builder: Builder, layer: Layer) -> None:
    shape = layer.input().expect("INT8").shape
    given = layer.input(1).values("INT32").ravel().tolist()
    if not all(-len(shape) <= axis < len(shape) for axis in given):
        raise Unsupported(f"has an axis that {list(shape)} lacks")
    axes = sorted({axis % len(shape) for axis in given if shape[axis] > 1})
    layer.expect_shape(tuple(size for axis, size in enumerate(shape) if axis not in axes))
    count = math.prod(shape[axis] for axis in axes)
    if count > MOST_COUNT:
        raise Unsupported(f"takes the mean of more than the limit of {MOST_COUNT:,} values")
    source, depth = _with_axes_together(builder, layer.input(), axes) if axes else (layer.input(), 1)
    output = layer.output.expect("INT8")
    args = _mean_factor(layer, count).args() | {"depth": depth, "in_zero": source.zero, "out_zero": output.zero}

    if output.size == depth:
        stream = builder.stream_in_pieces(source, depth)
        result = builder.node("nn_reduce_frame", [stream], args | {"operation": MEAN}, 1, depth, pace=None)
    else:
        stream = builder.stream_in_pieces(source, count * depth)
        result = builder.node("nn_mean", [stream], args | {"pixels": count}, stream.lines, stream.width // count)
    builder.define(output, result)


def softmax(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    layer.expect_shape(source.shape)
    if layer.output.expect("INT8").zero != LEAST or layer.output.scale != 1 / LEVELS:
        raise Unsupported(f"needs an output whose scale is 1/{LEVELS}, and whose zero point is {LEAST}")
    depth = source.shape[-1] if source.shape else 1
    exponentials = np.array(softmax_exponentials(layer.option("Beta") * source.scale), "<i4")
    stream = builder.stream_in_pieces(source, depth)
    table = builder.constant("exponentials", "i32", exponentials)
    builder.define(
        layer.output, builder.node("nn_softmax", [stream, table], {"depth": depth}, stream.lines, stream.width)
    )
