"""Layers in which each value depends only on the one at the same place."""

from collections.abc import Callable

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite import curves
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder
from toolchain.formats.tflite.fixed_point import LEAST, LEVELS, factor_for, quantised, scaled
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

# By the types of the input and the output.
_LOOKUP_KERNELS = {
    ("INT8", "INT8"): "nn_lookup",
    ("UINT8", "INT8"): "nn_lookup_from_u8",
    ("INT8", "UINT8"): "nn_lookup_to_u8",
}
_REQUANTISING_KERNELS = {
    ("INT16", "INT8"): "nn_requantise_from_i16",
    ("INT8", "INT16"): "nn_requantise_to_i16",
    ("INT8", "INT32"): "nn_requantise_to_i32",
    ("INT16", "INT32"): "nn_requantise_i16_to_i32",
}


def _value_by_value(builder: Builder, layer: Layer, kernel: str, tables: list[Stream], args: dict[str, int]) -> None:
    layer.expect_shape(layer.input().shape)

    def make(lines: int) -> Stream:
        source = builder.stream(layer.input(), lines)
        return builder.node(
            kernel, [source, *tables], args, lines, source.width, element=STREAM_TYPES[layer.output.type]
        )

    builder.define_by_values(layer.output, layer.input(), make)


def lookup_table(builder: Builder, function: Callable[[int], int], types: tuple[str, str] = ("INT8", "INT8")) -> Stream:
    """Add the table of a function, for nn_lookup. The function's results are kept within the output's type."""
    inputs = np.arange(LEVELS, dtype=np.uint8).view(types[0].lower()).tolist()
    limits = np.iinfo(types[1].lower())
    results = np.clip([function(value) for value in inputs], limits.min, limits.max)
    return builder.constant("table", "u8", results.astype(np.uint8))


def _look_up(builder: Builder, layer: Layer, function: Callable[[int], int]) -> None:
    types = layer.input().type, layer.output.type
    if types not in _LOOKUP_KERNELS:
        raise Unsupported(f"goes from {types[0].lower()} to {types[1].lower()}")
    _value_by_value(builder, layer, _LOOKUP_KERNELS[types], [lookup_table(builder, function, types)], {})


def _ends(layer: Layer) -> tuple[Tensor, Tensor]:
    return layer.input().expect("INT8"), layer.output.expect("INT8")


def relu(builder: Builder, layer: Layer) -> None:
    source, output = _ends(layer)
    factor = factor_for(source.scale / output.scale)
    _look_up(builder, layer, lambda value: output.zero + max(scaled(value - source.zero, factor), 0))


def relu6(builder: Builder, layer: Layer) -> None:
    """Add a RELU6 layer. TensorFlow Lite Micro does not rescale here."""
    source, _ = _ends(layer)
    _look_up(builder, layer, lambda value: min(max(value, source.zero), quantised(6, source)))


def leaky_relu(builder: Builder, layer: Layer) -> None:
    source, output = _ends(layer)
    slope = layer.option("Alpha")
    for_positives = factor_for(source.scale / output.scale)
    for_negatives = factor_for(source.scale * abs(slope) / output.scale)

    def function(value: int) -> int:
        steps = value - source.zero
        if steps >= 0:
            return output.zero + scaled(steps, for_positives)
        return output.zero + scaled(steps, for_negatives) * (-1 if slope < 0 else 1)

    _look_up(builder, layer, function)


def hard_swish(builder: Builder, layer: Layer) -> None:
    source, output = _ends(layer)
    _look_up(
        builder, layer, lambda value: output.zero + curves.hard_swish(value - source.zero, source.scale, output.scale)
    )


def logistic(builder: Builder, layer: Layer) -> None:
    source, output = _ends(layer)
    if output.zero != LEAST:
        raise Unsupported(f"needs an output whose zero point is {LEAST}")
    _look_up(builder, layer, lambda value: curves.logistic(value - source.zero, source.scale))


def tanh(builder: Builder, layer: Layer) -> None:
    """Add a TANH layer. Its output counts 128ths from 0, whatever the file says."""
    source, _ = _ends(layer)
    _look_up(builder, layer, lambda value: curves.tanh(value - source.zero, source.scale))


def _float_args(tensor: Tensor) -> dict[str, int]:
    return {"scale_bits": int(np.float32(tensor.expect("INT8").scale).view(np.int32)), "zero": tensor.zero}


def quantise(builder: Builder, layer: Layer) -> None:
    source = layer.input()
    output = layer.output
    if source.type == "FLOAT32":
        _value_by_value(builder, layer, "nn_quantise", [], _float_args(output))
        return
    factor = factor_for(source.scale / output.scale)
    if kernel := _REQUANTISING_KERNELS.get((source.type, output.type)):
        _value_by_value(builder, layer, kernel, [], factor.args() | {"in_zero": source.zero, "out_zero": output.zero})
    else:
        _look_up(builder, layer, lambda value: output.zero + scaled(value - source.zero, factor))


def dequantise(builder: Builder, layer: Layer) -> None:
    layer.output.expect("FLOAT32")
    _value_by_value(builder, layer, "nn_dequantise", [], _float_args(layer.input()))
