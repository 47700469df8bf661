"""Layers that combine two tensors value by value, with broadcasting."""

import math
from collections.abc import Callable

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import factor_for, output_range
from toolchain.formats.tflite.layers.movement import define_by_places
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

# By so much the operands grow before they are brought to one scale, as in nn_binary.h and nn_pairs.c.
_HEADROOM = 2**20
_SQUARING_HEADROOM = 2**7
_MOST_REPEATED = 1024  # bytes of an operand that a node holds whole; a longer one comes line by line

Args = dict[str, int]


def _with_axes(tensor: Tensor, axes: int) -> tuple[int, ...]:
    return (1,) * (axes - len(tensor.shape)) + tensor.shape


def _repeats_along(tensor: Tensor, shape: tuple[int, ...]) -> bool:
    """Return whether broadcasting only sets a short tensor again and again after itself."""
    own = _with_axes(tensor, len(shape))
    first = next((axis for axis, size in enumerate(own) if size > 1), len(own))
    is_short = tensor.size <= max(_MOST_REPEATED, shape[-1] if shape else 1)
    return own[first:] == shape[first:] and tensor.size < math.prod(shape) and is_short


def _broadcast(builder: Builder, tensor: Tensor, shape: tuple[int, ...], part: str) -> Tensor:
    """Return the tensor, or a new one that has it in the larger shape."""
    if tensor.size == math.prod(shape):
        return tensor
    builder.count_rearranged(math.prod(shape))
    places = np.broadcast_to(builder.places_of(tensor), shape)
    return define_by_places(builder, tensor.in_shape(shape), tensor, places, part)


def _operands(layer: Layer) -> list[Tensor]:
    return [layer.input(place).expect("INT8") for place in (0, 1)]


def _larger_first(layer: Layer) -> list[Tensor]:
    """Return the operands with the one first that sets the lines. Only the second may repeat."""
    return sorted(_operands(layer), key=lambda tensor: (-tensor.size, tensor.data is not None))


def _combine(builder: Builder, layer: Layer, kernel: str, operands: list[Tensor], args: Args) -> None:
    a, b = operands
    try:
        shape = np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise Unsupported(f"cannot broadcast {list(a.shape)} with {list(b.shape)}") from None
    layer.expect_shape(shape)
    repeats = _repeats_along(b, shape)
    a = _broadcast(builder, a, shape, "first")
    b = b if repeats else _broadcast(builder, b, shape, "second")

    def make(lines: int) -> Stream:
        if repeats:
            inputs = [builder.stream_in_pieces(a, b.size, lines), builder.stream(b, lines=1)]
        else:
            inputs = builder.in_step([builder.stream(a, lines), builder.stream(b, lines)])
        return builder.node(f"{kernel}_repeated" if repeats else kernel, inputs, args, inputs[0].lines, inputs[0].width)

    leader = b if not repeats and builder.has_lines(b) and not builder.has_lines(a) else a
    builder.define_by_values(layer.output.expect("INT8"), leader, make)


def _rescaling(
    builder: Builder, layer: Layer, kernel: str, operands: list[Tensor], factors: Callable[[Tensor, Tensor], Args]
) -> None:
    a, b = operands
    _combine(
        builder, layer, kernel, operands, factors(a, b) | output_range(layer) | {"a_zero": a.zero, "b_zero": b.zero}
    )


def _factors_of_a_sum(layer: Layer, a: Tensor, b: Tensor) -> Args:
    common = 2 * max(a.scale, b.scale)
    args = factor_for(a.scale / common).args("a_") | factor_for(b.scale / common).args("b_")
    return args | factor_for(common / (_HEADROOM * layer.output.scale), most_shift=0).args()


def add(builder: Builder, layer: Layer) -> None:
    _rescaling(builder, layer, "nn_add", _larger_first(layer), lambda a, b: _factors_of_a_sum(layer, a, b))


def subtract(builder: Builder, layer: Layer) -> None:
    def factors(a: Tensor, b: Tensor) -> Args:
        return _factors_of_a_sum(layer, a, b) | {"sign": 1 if a is layer.input() else -1}

    _rescaling(builder, layer, "nn_subtract", _larger_first(layer), factors)


def squared_difference(builder: Builder, layer: Layer) -> None:
    def factors(a: Tensor, b: Tensor) -> Args:
        common = 2 * max(a.scale, b.scale)
        args = factor_for(a.scale / common).args("a_") | factor_for(b.scale / common).args("b_")
        return args | factor_for(common * common / (_SQUARING_HEADROOM**2 * layer.output.scale)).args()

    _rescaling(builder, layer, "nn_squared_difference", _larger_first(layer), factors)


def multiply(builder: Builder, layer: Layer) -> None:
    def factors(a: Tensor, b: Tensor) -> Args:
        return factor_for(a.scale * b.scale / layer.output.scale).args()

    _rescaling(builder, layer, "nn_multiply", _larger_first(layer), factors)


def prelu(builder: Builder, layer: Layer) -> None:
    def factors(source: Tensor, slope: Tensor) -> Args:
        for_negatives = factor_for(source.scale * slope.scale / layer.output.scale)
        return factor_for(source.scale / layer.output.scale).args() | for_negatives.args("slope_")

    _rescaling(builder, layer, "nn_prelu", _operands(layer), factors)


def extreme(builder: Builder, layer: Layer) -> None:
    """Add a MINIMUM or MAXIMUM layer, which does not rescale."""
    _combine(builder, layer, "nn_extreme", _larger_first(layer), {"takes_larger": layer.operator == "MAXIMUM"})
