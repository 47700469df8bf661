"""Layers that only move the values of one tensor about. None of them rescales, and none adds a node until it must."""

import numpy as np

from toolchain.formats.subgraphs.loops import PADDING
from toolchain.formats.tflite.builder import Border, Builder
from toolchain.formats.tflite.layers.rearranging import RULES, results_of
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array

# TensorFlow Lite Micro pads a SPACE_TO_BATCH_ND with this, whatever the zero point is.
BATCH_PADDING = 0


def reshape(builder: Builder, layer: Layer) -> None:
    """Add a RESHAPE, EXPAND_DIMS or SQUEEZE layer. The bytes stay as they are."""
    if layer.output.expect(layer.input().type).size != layer.input().size:
        raise Unsupported("changes the count of elements")
    builder.define_as(layer.output, layer.input())


def define_by_places(builder: Builder, tensor: Tensor, source: Tensor, places: Array, part: str = "") -> Tensor:
    """Define a tensor by the index in the source of each of its elements, and return it."""
    if places.size == source.size and np.array_equal(places.ravel(), np.arange(places.size)):
        builder.define_as(tensor.expect(source.type), source)
    else:
        builder.rearrange(tensor, source, lambda: places, BATCH_PADDING, part)
    return tensor


def rearrange(builder: Builder, layer: Layer) -> None:
    """Add a layer that has a rule in `rearranging.py`."""
    source = layer.input(RULES[layer.operator].source)
    builder.count_rearranged(sum(output.size for output in layer.outputs))
    results = results_of(layer, builder.places_of(source))
    for number, (output, places) in enumerate(zip(layer.outputs, results, strict=True)):
        define_by_places(builder, output, source, places, part=str(number) if len(results) > 1 else "")


def transposed(builder: Builder, tensor: Tensor, order: list[int]) -> Tensor:
    """Return a new tensor that has a tensor's axes in another order."""
    places = builder.places_of(tensor).transpose(order)
    return define_by_places(builder, tensor.in_shape(places.shape), tensor, places, part="transposed")


def define_padded(builder: Builder, tensor: Tensor, source: Tensor, amounts: Array, value: int) -> None:
    """Define a tensor as another with a border. `amounts` is axes × (before, after)."""

    def places() -> Array:
        builder.count_rearranged(tensor.size)
        return np.pad(builder.places_of(source), amounts, constant_values=PADDING)

    if not amounts.any():
        builder.define_as(tensor, source)
        return
    builder.rearrange(tensor, source, places, value, part="padded")
    builder.borders[tensor] = Border(source, amounts, value, tensor.shape)


def pad(builder: Builder, layer: Layer) -> None:
    """Add a PAD or PADV2 layer."""
    source = layer.input().expect("INT8")
    amounts = layer.input(1).values("INT32", "INT64").astype(np.int64)
    if amounts.shape != (len(source.shape), 2) or (amounts < 0).any():
        raise Unsupported("has impossible amounts of padding")
    if tuple(size + sum(both) for size, both in zip(source.shape, amounts.tolist(), strict=True)) != layer.output.shape:
        raise Unsupported("has amounts of padding that do not suit its output")
    given = layer.optional_input(2)
    if given is not None and given.size != 1:
        raise Unsupported("needs one value to pad with")
    value = layer.output.expect("INT8").zero if given is None else int(given.values("INT8").item())
    define_padded(builder, layer.output, source, amounts, value)
