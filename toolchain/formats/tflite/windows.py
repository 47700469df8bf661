"""Convolutions and poolings."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.formats.tflite.builder import Builder, Stream
from toolchain.formats.tflite.fixed_point import output_range
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.formats.tflite.reductions import AVERAGE, LARGEST
from toolchain.formats.tflite.weights import records, weights_of

_SAME = 0  # the schema's numbers for padding
_VALID = 1
_MOST_SPAN = 2**12  # of a window or a stride, along one axis


class _Axis(NamedTuple):
    """The way in which a window goes along the lines, or along the columns."""

    size: int  # of the input, without any padding
    taps: int
    stride: int
    dilation: int
    before: int  # padding
    steps: int

    @property
    def is_padded(self) -> bool:
        last = (self.steps - 1) * self.stride + (self.taps - 1) * self.dilation - self.before
        return self.before > 0 or last >= self.size

    @property
    def most_steps(self) -> int:
        """Return the most steps that one node can take along this axis.

        A node takes at least one line of its own in each firing, and one column in each stride.
        """
        return math.ceil(self.size / self.stride)


class _Window(NamedTuple):
    source: Tensor
    down: _Axis
    across: _Axis
    has_border: bool  # from a PAD layer

    @property
    def depth(self) -> int:
        return self.source.shape[-1]

    def args(self) -> dict[str, int]:
        return {
            "depth": self.depth,
            "rows": self.down.taps,
            "columns": self.across.taps,
            "row_stride": self.down.stride,
            "column_stride": self.across.stride,
            "row_dilation": self.down.dilation,
            "column_dilation": self.across.dilation,
            "top": self.down.before,
            "left": self.across.before,
            "out_lines": self.down.steps,
            "out_columns": self.across.steps,
        }

    def add_node(
        self, builder: Builder, kernel: str, tables: list[Stream], args: dict[str, int], channels: int
    ) -> Stream:
        inputs = [builder.stream(self.source, self.down.size), *tables]
        return builder.node(kernel, inputs, args, self.down.steps, self.across.steps * channels, self.down.stride)


def _axis(size: int, taps: int, stride: int, dilation: int, padding: int) -> _Axis:
    span = (taps - 1) * dilation + 1
    if min(taps, stride, dilation) < 1 or padding not in (_SAME, _VALID):
        raise Unsupported("has an impossible stride, dilation, window or padding")
    if max(span, stride) > max(size, _MOST_SPAN):
        raise Unsupported(f"has a window or a stride past the limit of {_MOST_SPAN:,}")
    steps = math.ceil((size if padding == _SAME else size - span + 1) / stride)
    if steps < 1:
        raise Unsupported("has a window that is larger than its input")
    if taps == 1:
        dilation = 1
    all_padding = max((steps - 1) * stride + span - size, 0)
    return _Axis(size, taps, stride, dilation, all_padding // 2, steps)


def _without_border(builder: Builder, window: _Window) -> _Window:
    """Fold a PAD layer into the window, if it only adds lines and columns, and few enough."""
    padded = builder.padded.get(window.source)
    if padded is None or padded.amounts[[0, -1]].any():
        return window
    down, across = (
        axis._replace(size=size, before=axis.before + int(before))
        for axis, size, (before, _) in zip(
            (window.down, window.across), padded.inner.shape[1:], padded.amounts[1:], strict=False
        )
    )
    if down.steps > down.most_steps or across.steps > across.most_steps:
        return window
    return _Window(padded.inner, down, across, has_border=True)


def _window(builder: Builder, layer: Layer, taps: tuple[int, int], channels: int | None) -> _Window:
    """Return a layer's window. `channels` is None for a pooling."""
    source = layer.input().expect("INT8")
    if len(source.shape) != 4 or source.shape[0] != 1:
        raise Unsupported(f"needs an input of the shape [1, H, W, C], and has {list(source.shape)}")
    down, across = (
        _axis(
            size,
            count,
            layer.option(f"Stride{side}"),
            layer.options.get(f"Dilation{side}Factor", 1),
            layer.option("Padding"),
        )
        for side, size, count in zip("HW", source.shape[1:3], taps, strict=True)
    )
    layer.expect_shape((down.steps, across.steps, channels or source.shape[-1]))
    layer.output.expect("INT8")
    window = _Window(source, down, across, has_border=False)
    # A pooling leaves its own padding out but counts a PAD layer's, so it cannot have both.
    if channels is not None or not (down.is_padded or across.is_padded):
        window = _without_border(builder, window)
    if window.down.size == 1 and window.down.taps == 1:  # a signal in one dimension streams along that
        return window._replace(down=window.across, across=window.down)
    return window


def _convolve(builder: Builder, layer: Layer, weights: np.ndarray) -> None:
    """Add a convolution. `weights` is channels × rows × columns × depth."""
    channels, rows, columns, depth = weights.shape
    window = _window(builder, layer, (rows, columns), channels)
    if depth != window.depth:
        raise Unsupported("is a grouped convolution")
    table = builder.constant("weights", "i8", records(layer, weights.reshape(channels, -1)))
    kernel = "nn_conv"
    args = window.args() | {"in_zero": layer.input().zero}
    if rows == columns == 1 and not window.has_border:
        kernel = "nn_pointwise"
        args = {key: args[key] for key in ("depth", "row_stride", "column_stride")}
    args |= output_range(layer) | {"channels": channels}
    builder.define(layer.output, window.add_node(builder, kernel, [table], args, channels))


def convolution(builder: Builder, layer: Layer) -> None:
    _convolve(builder, layer, weights_of(layer, axes=4))


def depthwise_convolution(builder: Builder, layer: Layer) -> None:
    weights = weights_of(layer, axes=4).transpose(3, 1, 2, 0)
    channels, rows, columns, one = weights.shape
    window = _window(builder, layer, (rows, columns), channels)
    multiplier = layer.option("DepthMultiplier")
    if one != 1 or multiplier * window.depth != channels:
        raise Unsupported(f"has weights for {channels} channels, from {window.depth} with a multiplier of {multiplier}")
    if window.depth == 1:  # then it is an ordinary one, which is quicker
        _convolve(builder, layer, weights)
        return
    table = builder.constant("weights", "i8", records(layer, weights.reshape(channels, -1)))
    args = window.args() | output_range(layer) | {"in_zero": layer.input().zero, "multiplier": multiplier}
    builder.define(layer.output, window.add_node(builder, "nn_depthwise", [table], args, channels))


def pooling(builder: Builder, layer: Layer) -> None:
    """Add a pooling layer, which does not rescale."""
    window = _window(builder, layer, (layer.option("FilterHeight"), layer.option("FilterWidth")), channels=None)
    is_average = layer.operator == "AVERAGE_POOL_2D"
    limits = output_range(layer) | {"out_zero": 0}
    if window.down.steps == window.across.steps == 1 and not window.has_border:  # no need to hold the whole window
        lines, pixels = (min(axis.taps - axis.before, axis.size) for axis in (window.down, window.across))
        args = {
            "depth": window.depth,
            "pixels": pixels,
            "in_lines": lines,
            "operation": AVERAGE if is_average else LARGEST,
        }
        source = builder.stream(window.source, window.down.size)
        output = builder.node("nn_reduce_frame", [source], args | limits, 1, window.depth, pace=None)
    else:
        args = window.args() | {"in_zero": layer.input().zero, "counts_padding": window.has_border}
        kernel = "nn_average_pool" if is_average else "nn_max_pool"
        output = window.add_node(builder, kernel, [], args | limits, window.depth)
    builder.define(layer.output, output)
