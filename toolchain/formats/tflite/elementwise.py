"""Layers in which each value depends only on those at the same place."""

import math
from collections.abc import Callable

import numpy as np

from toolchain.formats.tflite import fixed_point
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder, Stream
from toolchain.formats.tflite.fixed_point import LEAST, LEVELS, factor_for, output_range, quantised, scaled, single
from toolchain.formats.tflite.gathering import Pick, gather, in_step
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

_HEADROOM = 2**20  # as in nn_binary.c
_LOOKUP_KERNELS = {
    ("INT8", "INT8"): "nn_lookup",
    ("UINT8", "INT8"): "nn_lookup_from_u8",
    ("INT8", "UINT8"): "nn_lookup_to_u8",
}


def _value_by_value(builder: Builder, layer: Layer, kernel: str, tables: list[Stream], args: dict[str, int]) -> None:
    layer.expect_shape(layer.input().shape)
    source = builder.stream(layer.input())
    element = STREAM_TYPES[layer.output.type]
    builder.define(
        layer.output, builder.node(kernel, [source, *tables], args, source.lines, source.width, element=element)
    )


def _look_up(builder: Builder, layer: Layer, function: Callable[[int], int]) -> None:
    """Add a node that looks a function up in a table. The function's results are kept within the output's type."""
    types = layer.input().type, layer.output.type
    if types not in _LOOKUP_KERNELS:
        raise Unsupported(f"goes from {types[0].lower()} to {types[1].lower()}")
    inputs = np.arange(LEVELS, dtype=np.uint8).view(types[0].lower()).tolist()
    limits = np.iinfo(types[1].lower())
    results = np.clip([function(value) for value in inputs], limits.min, limits.max)
    _value_by_value(
        builder, layer, _LOOKUP_KERNELS[types], [builder.constant("table", "u8", results.astype(np.uint8))], {}
    )


def relu(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    output = layer.output.expect("INT8")
    factor = factor_for(single(source.scale / output.scale))
    _look_up(builder, layer, lambda value: output.zero + max(scaled(value - source.zero, factor), 0))


def relu6(builder: Builder, layer: Layer) -> None:
    """Add a RELU6 layer. TensorFlow Lite Micro does not rescale here."""
    source = layer.input().expect("INT8")
    layer.output.expect("INT8")
    _look_up(builder, layer, lambda value: min(max(value, source.zero), quantised(6, source)))


def logistic(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    if layer.output.expect("INT8").zero != LEAST:
        raise Unsupported(f"needs an output whose zero point is {LEAST}")
    _look_up(builder, layer, lambda value: fixed_point.logistic(value - source.zero, source.scale))


def _float_args(tensor: Tensor) -> dict[str, int]:
    return {"scale_bits": int(np.float32(tensor.expect("INT8").scale).view(np.int32)), "zero": tensor.zero}


def quantise(builder: Builder, layer: Layer) -> None:
    source = layer.input()
    output = layer.output
    if source.type == "FLOAT32":
        _value_by_value(builder, layer, "nn_quantise", [], _float_args(output))
        return
    factor = factor_for(source.scale / output.scale)
    _look_up(builder, layer, lambda value: output.zero + scaled(value - source.zero, factor))


def dequantise(builder: Builder, layer: Layer) -> None:
    layer.output.expect("FLOAT32")
    _value_by_value(builder, layer, "nn_dequantise", [], _float_args(layer.input()))


def _with_axes(tensor: Tensor, axes: int) -> tuple[int, ...]:
    return (1,) * (axes - len(tensor.shape)) + tensor.shape


def _repeats_along(tensor: Tensor, shape: tuple[int, ...]) -> bool:
    """Return whether broadcasting only sets a tensor again and again after itself, within a line."""
    own = _with_axes(tensor, len(shape))
    first = next((axis for axis, size in enumerate(own) if size > 1), len(own))
    return own[first:] == shape[first:] and tensor.size < math.prod(shape)


def _broadcast(builder: Builder, tensor: Tensor, shape: tuple[int, ...], part: str) -> Tensor:
    """Return the tensor, or a new one that has it in the larger shape."""
    if tensor.size == math.prod(shape):
        return tensor
    own = _with_axes(tensor, len(shape))
    picks = [Pick(axis, np.arange(size) % own[axis]) for axis, size in enumerate(shape)]
    spread = tensor.in_shape(shape)
    builder.define(spread, gather(builder, tensor, own, picks, part=part))
    return spread


def _combine(builder: Builder, layer: Layer, kernel: str, args_for: Callable[[Tensor, Tensor], dict[str, int]]) -> None:
    """Add a sum or a product of two tensors. Both operations commute, so the larger operand goes first."""
    a, b = sorted(
        (layer.input(place).expect("INT8") for place in (0, 1)),
        key=lambda tensor: (-tensor.size, tensor.data is not None),
    )
    try:
        shape = np.broadcast_shapes(a.shape, b.shape)
    except ValueError:
        raise Unsupported(f"cannot broadcast {list(a.shape)} with {list(b.shape)}") from None
    layer.expect_shape(shape)
    args = args_for(a, b) | output_range(layer) | {"a_zero": a.zero, "b_zero": b.zero}
    a = _broadcast(builder, a, shape, "first")
    if _repeats_along(b, shape):
        kernel += "_repeated"
        inputs = [builder.stream_in_pieces(a, b.size), builder.stream(b, lines=1)]
    else:
        first = builder.stream(a)
        inputs = in_step(builder, [first, builder.stream(_broadcast(builder, b, shape, "second"), first.lines)])
    builder.define(layer.output.expect("INT8"), builder.node(kernel, inputs, args, inputs[0].lines, inputs[0].width))


def add(builder: Builder, layer: Layer) -> None:
    def factors(a: Tensor, b: Tensor) -> dict[str, int]:
        common = 2 * max(a.scale, b.scale)
        args = factor_for(a.scale / common).args("a_") | factor_for(b.scale / common).args("b_")
        return args | factor_for(common / (_HEADROOM * layer.output.scale), most_shift=0).args()

    _combine(builder, layer, "nn_add", factors)


def multiply(builder: Builder, layer: Layer) -> None:
    _combine(builder, layer, "nn_multiply", lambda a, b: factor_for(a.scale * b.scale / layer.output.scale).args())
