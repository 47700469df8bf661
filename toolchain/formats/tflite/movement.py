"""Layers that only move values about. None of them rescales."""

import math
from fractions import Fraction

import numpy as np

from toolchain.apps.channels import join_args, join_kernel, join_tree
from toolchain.formats.tflite.builder import Builder, Padded, Stream
from toolchain.formats.tflite.fixed_point import rounded, single
from toolchain.formats.tflite.gathering import PADDING, Pick, as_it_is, gather, in_step
from toolchain.formats.tflite.network import Layer, Unsupported
from toolchain.jit.types import Array

_MOST_NEW_SIZE = 2**14  # of a resized frame, either way


def reshape(builder: Builder, layer: Layer) -> None:
    """Add a RESHAPE, EXPAND_DIMS or SQUEEZE layer. The bytes stay as they are."""
    if layer.output.expect(layer.input().type).size != layer.input().size:
        raise Unsupported("changes the count of elements")
    builder.define_as(layer.output, layer.input())


def pad(builder: Builder, layer: Layer) -> None:
    """Note a tensor's border. No node is added until a layer needs the border spelt out."""
    source = layer.input().expect("INT8")
    amounts = layer.input(1).values("INT32", "INT64").astype(np.int64)
    if amounts.shape != (len(source.shape), 2) or (amounts < 0).any():
        raise Unsupported("has impossible amounts of padding")
    sides = amounts.tolist()
    if tuple(size + sum(both) for size, both in zip(source.shape, sides, strict=True)) != layer.output.shape:
        raise Unsupported("has amounts of padding that do not suit its output")
    zero = layer.output.expect("INT8").zero

    def spelt_out() -> Stream:
        picks = [
            Pick(axis, np.pad(indices, sides[axis], constant_values=PADDING))
            for axis, indices in as_it_is(source.shape)
        ]
        return gather(builder, source, source.shape, picks, zero, part="padded")

    builder.padded[layer.output] = Padded(source, amounts, spelt_out)


def transpose(builder: Builder, layer: Layer) -> None:
    shape = layer.input().shape
    order = layer.input(1).values("INT32").ravel().tolist()
    if sorted(order) != list(range(len(shape))):
        raise Unsupported(f"cannot put {len(shape)} axes in the order {order}")
    layer.expect_shape(tuple(shape[axis] for axis in order))
    moved = [axis for axis in order if shape[axis] > 1]
    if moved == sorted(moved):
        reshape(builder, layer)
        return
    picks = as_it_is(shape)
    builder.define(layer.output.expect("INT8"), gather(builder, layer.input(), shape, [picks[axis] for axis in order]))


def _nearest(size: int, new_size: int, aligns_corners: bool, has_half_pixels: bool) -> Array:
    ratio = single((size - 1) / (new_size - 1) if aligns_corners and new_size > 1 else size / new_size)
    positions = [single((index + has_half_pixels / 2) * ratio) for index in range(new_size)]
    return np.minimum(
        [rounded(position) if aligns_corners else math.floor(position) for position in positions], size - 1
    )


def resize(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    new_sizes = layer.input(1).values("INT32").ravel().tolist()
    if len(source.shape) != 4 or (source.shape[0], *new_sizes, source.shape[-1]) != layer.output.expect("INT8").shape:
        raise Unsupported("has a size that does not suit its input and output")
    if max(new_sizes) > _MOST_NEW_SIZE:
        raise Unsupported(f"has a size past the limit of {_MOST_NEW_SIZE:,}")
    batch, height, width, depth = source.shape
    picks = as_it_is(source.shape)
    for axis, new_size in enumerate(new_sizes, start=1):
        picks[axis] = Pick(
            axis, _nearest(source.shape[axis], new_size, layer.option("AlignCorners"), layer.option("HalfPixelCenters"))
        )
    rows = new_sizes[0] // height
    columns = new_sizes[1] // width
    repeats = np.arange(height).repeat(rows), np.arange(width).repeat(columns)
    if height > 1 and all(map(np.array_equal, repeats, (picks[1].indices, picks[2].indices))):
        lines = builder.stream(source, batch * height)
        args = {"depth": depth, "rows": rows, "columns": columns}
        output = builder.node(
            "nn_upsample", [lines], args, lines.lines * rows, lines.width * columns, Fraction(1, rows)
        )
    else:
        output = gather(builder, source, source.shape, picks)
    builder.define(layer.output, output)


def concatenation(builder: Builder, layer: Layer) -> None:
    parts = [layer.input(place).expect("INT8") for place in range(max(len(layer.inputs), 1))]
    shape = layer.output.expect("INT8").shape
    if not -len(shape) <= layer.option("Axis") < len(shape) or layer.option("FusedActivationFunction"):
        raise Unsupported("has an impossible axis, or a fused activation")
    axis = layer.option("Axis") % len(shape)
    for part in parts:
        if len(part.shape) != len(shape) or (*part.shape[:axis], shape[axis], *part.shape[axis + 1 :]) != shape:
            raise Unsupported(f"cannot join {list(part.shape)} into {list(shape)}")
    if sum(part.size for part in parts) != layer.output.size:
        raise Unsupported("has inputs that do not add up to its output")

    pixels = math.prod(shape[:axis])
    lines = builder.stream_in_pieces(parts[0], parts[0].size // pixels).lines if pixels > 1 else 1

    def join(streams: list[Stream], is_last: bool) -> Stream:
        args = join_args([stream.width * lines // pixels for stream in streams])
        width = sum(stream.width for stream in streams)
        return builder.node(join_kernel(len(streams)), streams, args, lines, width, part="" if is_last else "part")

    builder.define(layer.output, join_tree(in_step(builder, [builder.stream(part, lines) for part in parts]), join))
