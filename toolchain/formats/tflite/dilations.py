"""Fold SPACE_TO_BATCH_ND and BATCH_TO_SPACE_ND round a convolution into its dilation.

Older converters write a dilated convolution in that way. The first layer deals the pixels out to a batch of smaller
frames, and the second collects them again. For a signal in one dimension, reshapes stand on both sides of the
convolution.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from toolchain.formats.tflite.layers.movement import BATCH_PADDING
from toolchain.formats.tflite.layers.rearranging import blocks_and_margins
from toolchain.formats.tflite.layers.windows import SAME, VALID
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array

_RESHAPES = ("RESHAPE", "EXPAND_DIMS", "SQUEEZE")
_CONVOLUTIONS = ("CONV_2D", "DEPTHWISE_CONV_2D")
_PACES = ("StrideH", "StrideW", "DilationHFactor", "DilationWFactor")


def _constant(like: Tensor, kind: str, values: Array) -> Tensor:
    return replace(like, type=kind, shape=values.shape, data=values.astype(kind.lower()).tobytes())


def _around(amounts: Array) -> Array:
    """Return amounts for lines and columns as those for all four axes."""
    return np.pad(amounts, [[1, 1], [0, 0]])


class _Chain:
    """A maker of layers, each of which reads the last one's output."""

    def __init__(self, source: Tensor) -> None:
        self.layers: list[Layer] = []
        self.tensor = source

    def add(self, layer: Layer, operator: str, shape: tuple[int, ...], *operands: Tensor | None) -> None:
        output = layer.output.in_shape(shape)
        self.layers.append(replace(layer, operator=operator, inputs=(self.tensor, *operands), outputs=(output,)))
        self.tensor = output

    def pad(self, layer: Layer, amounts: Array, value: int) -> None:
        shape = tuple((self.tensor.shape + _around(amounts).sum(axis=1)).tolist())
        operands = _constant(self.tensor, "INT64", _around(amounts)), _constant(self.tensor, "INT8", np.array(value))
        self.add(layer, "PADV2", shape, *operands)


def _dilated(first: Layer, convolution: Layer, last: Layer) -> list[Layer]:
    """Return layers that do the same with a dilation. Raise Unsupported if there are none."""
    block, paddings = map(np.array, blocks_and_margins(first))
    last_block, crops = map(np.array, blocks_and_margins(last))
    source = first.input()
    sizes = np.array([*source.shape[1:-1], 1][:2])
    if len(source.shape) == 3 and convolution.input().shape[1:2] == (1,):  # the signal runs along the columns
        block, last_block, paddings, crops, sizes = (
            values[::-1] for values in (block, last_block, paddings, crops, sizes)
        )
    dealt = (int(block.prod()), *((sizes + paddings.sum(axis=1)) / block).tolist(), source.shape[-1])
    is_plain = (
        all(convolution.options.get(option, 1) == 1 for option in _PACES) and len(convolution.input(1).shape) == 4
    )
    if not is_plain or convolution.input().shape != dealt or (block != last_block).any():
        raise Unsupported("is no dilated convolution")

    extra_taps = np.array(convolution.input(1).shape[1:3]) - 1
    own_paddings = np.column_stack((extra_taps // 2, extra_taps - extra_taps // 2)) * block[:, None]
    has_own_padding = convolution.option("Padding") == SAME and own_paddings.any()
    cancelled = 0 if has_own_padding else np.minimum(paddings, crops)  # what is cropped need not be padded
    crops = crops - cancelled

    chain = _Chain(source)
    chain.add(first, "RESHAPE", (1, *sizes.tolist(), source.shape[-1]))
    chain.pad(first, paddings - cancelled, BATCH_PADDING)
    if has_own_padding:
        chain.pad(first, own_paddings, first.output.zero)
    options = {"Padding": VALID, "DilationHFactor": int(block[0]), "DilationWFactor": int(block[1])}
    made = np.array(chain.tensor.shape[1:3]) - extra_taps * block
    channels = convolution.output.shape[-1]
    dilated = replace(convolution, options={**convolution.options, **options})
    chain.add(dilated, convolution.operator, (1, *made.tolist(), channels), *convolution.inputs[1:])
    kept = (1, *(made - crops.sum(axis=1)).tolist(), channels)
    if min(kept) < 1:
        raise Unsupported("leaves nothing")
    beginning, size = (_constant(source, "INT64", values) for values in (_around(crops)[:, 0], np.array(kept)))
    chain.add(last, "SLICE", kept, beginning, size)
    return [*chain.layers, replace(last, operator="RESHAPE", inputs=(chain.tensor,))]


def _sole_readers(first: Layer, readers: dict[Tensor, list[Layer]], outputs: Collection[Tensor]) -> Iterator[Layer]:
    """Yield a layer, then the one layer that reads its output, and so on."""
    layer = first
    yield layer
    while len(layer.outputs) == 1 and layer.output not in outputs and len(readers[layer.output]) == 1:
        [reader] = readers[layer.output]
        if reader.optional_input(0) is not layer.output or reader.number <= layer.number:
            return
        layer = reader
        yield layer


def with_dilations(layers: list[Layer], outputs: Collection[Tensor]) -> list[Layer]:
    """Return the layers with each such pair folded. One that is no dilation stays, and is a rearrangement."""
    readers: dict[Tensor, list[Layer]] = defaultdict(list)
    for layer in layers:
        for tensor in filter(None, layer.inputs):
            readers[tensor].append(layer)

    replaced: dict[Layer, list[Layer]] = {}
    for first in (layer for layer in layers if layer.operator == "SPACE_TO_BATCH_ND"):
        chain = []
        for layer in _sole_readers(first, readers, outputs):
            chain.append(layer)
            if layer.operator not in (first.operator, *_RESHAPES, *_CONVOLUTIONS):
                break
        between = [layer for layer in chain[1:-1] if layer.operator not in _RESHAPES]
        last = chain[-1]
        if last.operator == "BATCH_TO_SPACE_ND" and len(between) == 1 and between[0].operator in _CONVOLUTIONS:
            with suppress(Unsupported):
                replaced |= dict.fromkeys(chain, []) | {last: _dilated(first, between[0], last)}  # noqa: RUF024
    return [own for layer in layers for own in replaced.get(layer, [layer])]
