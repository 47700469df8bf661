"""Convolutions and poolings."""

import math
from typing import NamedTuple

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import output_range
from toolchain.formats.tflite.layers.reductions import AVERAGE, LARGEST
from toolchain.formats.tflite.layers.weights import Channels, channels_of, weights_in
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array

SAME = 0  # the schema's numbers for padding
VALID = 1
_MOST_SPAN = 2**12  # of a window or a stride, along one axis


class Axis(NamedTuple):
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


class Window(NamedTuple):
    source: Tensor
    down: Axis
    across: Axis
    border: int | None = None  # the value of the padding, if that comes from a PAD layer

    @property
    def depth(self) -> int:
        return self.source.shape[-1]

    def along_a_signal(self) -> "Window":
        """Return the window such that a signal in one dimension streams along that."""
        is_one_line = self.down.size == 1 and self.down.taps == 1
        return self._replace(down=self.across, across=self.down) if is_one_line else self

    def args(self) -> dict[str, int]:
        return {
            "in_zero": self.source.zero if self.border is None else self.border,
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
        self, builder: Builder, kernel: str, tables: list[Stream], args: dict[str, int], channels: int, part: str = ""
    ) -> Stream:
        inputs = [builder.stream(self.source, self.down.size), *tables]
        width = self.across.steps * channels
        return builder.node(kernel, inputs, args, self.down.steps, width, self.down.stride, part=part)


def axis_for(size: int, taps: int, stride: int, dilation: int, padding: int) -> Axis:
    span = (taps - 1) * dilation + 1
    if min(taps, stride, dilation) < 1 or padding not in (SAME, VALID):
        raise Unsupported("has an impossible stride, dilation, window or padding")
    if max(span, stride) > max(size, _MOST_SPAN):
        raise Unsupported(f"has a window or a stride past the limit of {_MOST_SPAN:,}")
    steps = math.ceil((size if padding == SAME else size - span + 1) / stride)
    if steps < 1:
        raise Unsupported("has a window that is larger than its input")
    if taps == 1:
        dilation = 1
    all_padding = max((steps - 1) * stride + span - size, 0)
    return Axis(size, taps, stride, dilation, all_padding // 2, steps)


def _without_border(builder: Builder, window: Window, pads_with_zero: bool) -> Window:
    """Fold a PAD layer into the window, if it only adds lines and columns, and few enough.

    A node has one kind of padding. A convolution's own is the zero point, while a pooling leaves its own out.
    """
    padded = builder.borders.get(builder.original(window.source))
    if padded is None or padded.shape != window.source.shape or padded.amounts[[0, -1]].any():
        return window
    if (window.down.is_padded or window.across.is_padded) and not (
        pads_with_zero and padded.value == window.source.zero
    ):
        return window
    down, across = (
        axis._replace(size=size, before=axis.before + int(before))
        for axis, size, (before, _) in zip(
            (window.down, window.across), padded.inner.shape[1:], padded.amounts[1:], strict=False
        )
    )
    if down.steps > down.most_steps or across.steps > across.most_steps:
        return window
    return Window(padded.inner, down, across, padded.value)


def _window(builder: Builder, layer: Layer, taps: tuple[int, int], channels: int | None) -> Window:
    """Return a layer's window. `channels` is None for a pooling."""
    source = layer.input().expect("INT8")
    if len(source.shape) != 4 or source.shape[0] != 1:
        raise Unsupported(f"needs an input of the shape [1, H, W, C], and has {list(source.shape)}")
    down, across = (
        axis_for(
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
    return _without_border(builder, Window(source, down, across), pads_with_zero=channels is not None).along_a_signal()


def add_convolution(builder: Builder, layer: Layer, window: Window, channels: Channels, part: str = "") -> Stream:
    """Add the node of a convolution, and return its output."""
    table = builder.constant("weights", "i8", channels.records())
    kernel = "nn_conv"
    args = window.args()
    axes = window.down, window.across
    if all(axis.taps == 1 and axis.steps == axis.most_steps for axis in axes) and window.border is None:
        kernel = "nn_pointwise"
        args = {key: args[key] for key in ("depth", "row_stride", "column_stride")}
    args |= output_range(layer) | {"channels": len(channels.weights)}
    return window.add_node(builder, kernel, [table], args, len(channels.weights), part)


def _convolve(builder: Builder, layer: Layer, weights: Array) -> None:
    """Add a convolution. `weights` is channels × rows × columns × depth."""
    channels, rows, columns, depth = weights.shape
    window = _window(builder, layer, (rows, columns), channels)
    if depth != window.depth:
        raise Unsupported("is a grouped convolution")
    builder.define(layer.output, add_convolution(builder, layer, window, channels_of(layer, weights)))


def convolution(builder: Builder, layer: Layer) -> None:
    _convolve(builder, layer, weights_in(layer.input(1), axes=4))


def depthwise_convolution(builder: Builder, layer: Layer) -> None:
    weights = weights_in(layer.input(1), axes=4).transpose(3, 1, 2, 0)
    channels, rows, columns, one = weights.shape
    window = _window(builder, layer, (rows, columns), channels)
    multiplier = layer.option("DepthMultiplier")
    if one != 1 or multiplier * window.depth != channels:
        raise Unsupported(f"has weights for {channels} channels, from {window.depth} with a multiplier of {multiplier}")
    if window.depth == 1:  # then it is an ordinary one, which is quicker
        _convolve(builder, layer, weights)
        return
    table = builder.constant("weights", "i8", channels_of(layer, weights).records())
    args = window.args() | output_range(layer) | {"multiplier": multiplier}
    builder.define(layer.output, window.add_node(builder, "nn_depthwise", [table], args, channels))


def pooling(builder: Builder, layer: Layer) -> None:
    """Add a pooling layer, which does not rescale."""
    window = _window(builder, layer, (layer.option("FilterHeight"), layer.option("FilterWidth")), channels=None)
    is_average = layer.operator == "AVERAGE_POOL_2D"
    limits = output_range(layer) | {"out_zero": 0}
    if window.down.steps == window.across.steps == 1 and window.border is None:  # no need to hold the whole window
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
        args = window.args() | {"counts_padding": window.border is not None}
        kernel = "nn_average_pool" if is_average else "nn_max_pool"
        output = window.add_node(builder, kernel, [], args | limits, window.depth)
    builder.define(layer.output, output)
