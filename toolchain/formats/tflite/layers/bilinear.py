"""RESIZE_BILINEAR, with the integer arithmetic of TensorFlow Lite Micro."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.layers.rearranging import new_sizes_of
from toolchain.formats.tflite.network import Layer, Unsupported
from toolchain.jit.types import Array

_ONE = 1024  # a pixel, in positions; as in nn_bilinear.c
_MOST_SIZE = 2**20  # of the input, either way, so that a position has 32 bits
_MOST_ROWS = 8  # that a firing sees or makes; for a ratio that needs more, a view fetches two lines for each of its own


class _Axis(NamedTuple):
    size: int
    new_size: int
    start: int  # the position in the input of the first output pixel
    step: int

    @property
    def ratio(self) -> tuple[int, int]:
        """Return the fewest input pixels and output pixels that cover the same distance."""
        return Fraction(self.size, self.new_size).as_integer_ratio()

    def neighbours(self) -> Array:
        """Return the two input pixels between which each output pixel lies."""
        positions = self.start + self.step * np.arange(self.new_size)
        return (np.maximum(positions[:, None] + [0, _ONE - 1], 0) // _ONE).clip(max=self.size - 1)

    def halo(self) -> tuple[int, int]:
        """Return how many input pixels are needed before and after those that cover the same distance."""
        taken, made = self.ratio
        offsets = self.neighbours() - (np.arange(self.new_size) // made * taken)[:, None]
        return max(-int(offsets.min()), 0), max(int(offsets.max()) + 1 - taken, 0)

    def args(self, name: str) -> dict[str, int]:
        return {f"{name}_size": self.size, f"{name}_start": self.start, f"{name}_step": self.step}


def _axis(layer: Layer, size: int, new_size: int) -> _Axis:
    between_corners = layer.option("AlignCorners") and new_size > 1
    span, new_span = (size - 1, new_size - 1) if between_corners else (size, new_size)
    step = (_ONE * span + new_span // 2) // new_span
    return _Axis(size, new_size, step // 2 - _ONE // 2 if layer.option("HalfPixelCenters") else 0, step)


def resize_bilinear(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    new_sizes = new_sizes_of(layer)
    batch, *sizes, depth = source.shape
    if layer.option("AlignCorners") and layer.option("HalfPixelCenters"):
        raise Unsupported("both aligns corners and has half-pixel centres")
    if max(sizes) > _MOST_SIZE:
        raise Unsupported(f"has an input past the limit of {_MOST_SIZE:,} pixels either way")
    down, across = (_axis(layer, size, new_size) for size, new_size in zip(sizes, new_sizes, strict=True))
    if down.size == down.new_size == 1:  # a signal in one dimension streams along that
        down, across = across, down

    left, right = across.halo()
    args = down.args("down") | across.args("across") | {"depth": depth, "height": down.new_size}
    args |= dict(zip(("in_pixels", "out_pixels"), across.ratio, strict=True)) | {"left": left, "right": right}
    stream = builder.stream(source, batch * down.size)
    in_rows, out_rows = down.ratio
    above, below = down.halo()
    if batch == 1 and max(above + in_rows + below, out_rows) <= _MOST_ROWS:
        args |= {"before": above, "window": above + in_rows + below}
    else:
        pairs = np.add.outer(np.arange(batch) * down.size, down.neighbours()).ravel().tolist()
        stream = builder.view(((stream, line) for line in pairs), stream.width, part="pairs")
        in_rows, out_rows = 2, 1
        args |= {"is_gathered": 1}
    args |= {"in_rows": in_rows, "out_rows": out_rows}
    lines = batch * down.new_size
    width = math.prod(layer.output.expect("INT8").shape) // lines
    builder.define(layer.output, builder.node("nn_bilinear", [stream], args, lines, width, Fraction(in_rows, out_rows)))
