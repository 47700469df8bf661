"""TRANSPOSE_CONV, as ordinary convolutions and a rearrangement.

With a stride of s, the output's pixels fall into s *phases* along each axis. Each phase is an ordinary convolution of
the input with every s-th weight. Phases whose windows lie alike share a node, as further channels. So no product is
wasted on the zeros between the input's pixels, and the layer has the variants and slices of a convolution.
"""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.layers.joining import side_by_side
from toolchain.formats.tflite.layers.movement import define_by_places, define_padded
from toolchain.formats.tflite.layers.weights import channels_of, weights_in
from toolchain.formats.tflite.layers.windows import Axis, Window, add_convolution, axis_for
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array

_NO_WEIGHT = -1  # as an index, it takes the zeros that are put behind the weights
_MOST_PHASES = 2**12


class _Phases(NamedTuple):
    """Phases along one axis that have the same window."""

    before: int  # pixels of the window that lie before the one under the output
    weights: Array  # phases × taps: the index of each weight along this axis


def _phases(taps: int, stride: int, padding: int) -> list[_Phases]:
    def window_of(phase: int) -> range:
        """Return the input's pixels that reach a phase, counted from the one under it. That one is always among them."""
        return range(min(-((taps - 1 - phase - padding) // stride), 0), (phase + padding) // stride + 1)

    groups = []
    for window, phases in itertools.groupby(range(stride), window_of):
        indices = np.subtract.outer(np.array(list(phases)) + padding, np.array(window) * stride)
        groups.append(_Phases(-window.start, np.where(indices < taps, indices, _NO_WEIGHT)))
    return groups


def _with_room(builder: Builder, source: Tensor, steps: list[int]) -> Tensor:
    """Return the input, with zeros behind it if the windows take more steps than it has pixels."""
    amounts = np.zeros((4, 2), np.int64)
    amounts[1:3, 1] = np.maximum(np.array(steps) - source.shape[1:3], 0)
    padded = source.in_shape(tuple((source.shape + amounts[:, 1]).tolist()))
    define_padded(builder, padded, source, amounts, source.zero)
    return padded


def _phase_channels(weights: Array, rows: _Phases, columns: _Phases) -> Array:
    """Return the weights of one node, with its channels by row phase, then column phase, then the layer's channel."""
    with_zeros = np.pad(weights, [[0, 0], [0, 1], [0, 1], [0, 0]])
    picked = with_zeros[:, rows.weights[:, None, :, None], columns.weights[None, :, None, :]]
    return np.moveaxis(picked, 0, 2).reshape(-1, *picked.shape[3:])


def _in_place(builder: Builder, phased: Tensor, groups: list[list[_Phases]], shape: tuple[int, ...]) -> Array:
    """Return, for each element of the uncropped output, its index among the nodes' outputs side by side."""
    _, height, width, _ = phased.shape
    places = builder.places_of(phased)[0]
    taken = 0
    rows_of_blocks = []
    for rows in groups[0]:
        blocks = []
        for columns in groups[1]:
            block_shape = len(rows.weights), len(columns.weights), shape[-1]
            blocks.append(places[:, :, taken : taken + math.prod(block_shape)].reshape(height, width, *block_shape))
            taken += math.prod(block_shape)
        rows_of_blocks.append(np.concatenate(blocks, axis=3))
    by_phase = np.concatenate(rows_of_blocks, axis=2).swapaxes(1, 2)
    return by_phase.reshape(1, height * by_phase.shape[1], -1, shape[-1])


def transposed_convolution(builder: Builder, layer: Layer) -> None:
    layer = replace(layer, inputs=(layer.input(2), layer.input(1), layer.optional_input(3)))  # as a convolution's
    source = layer.input().expect("INT8")
    output = layer.output.expect("INT8")
    weights = weights_in(layer.input(1), axes=4)
    if len(source.shape) != 4 or len(output.shape) != 4 or source.shape[0] != 1 or output.shape[0] != 1:
        raise Unsupported(f"needs an input of the shape [1, H, W, C], and has {list(source.shape)}")
    if (len(weights), weights.shape[-1]) != (output.shape[-1], source.shape[-1]):
        raise Unsupported(f"has weights of the shape {list(weights.shape)}, which do not suit its input and output")
    strides = [layer.option("StrideH"), layer.option("StrideW")]
    forwards = [  # the convolution that this one undoes
        axis_for(size, taps, stride, 1, layer.option("Padding"))
        for size, taps, stride in zip(output.shape[1:3], weights.shape[1:3], strides, strict=True)
    ]
    if math.prod(strides) > _MOST_PHASES:
        raise Unsupported(f"has strides whose product is past the limit of {_MOST_PHASES:,}")
    groups = [_phases(axis.taps, axis.stride, axis.before) for axis in forwards]
    steps = [math.ceil(axis.size / axis.stride) for axis in forwards]
    roomy = _with_room(builder, source, steps)
    channels = channels_of(layer, weights)
    is_signal = roomy.shape[1] == 1 and all(rows.weights.shape[1] == 1 for rows in groups[0])  # for all nodes alike

    def convolve(rows: _Phases, columns: _Phases) -> Stream:
        down, across = (
            Axis(size, phases.weights.shape[1], 1, 1, phases.before, count)
            for size, phases, count in zip(roomy.shape[1:3], (rows, columns), steps, strict=True)
        )
        own = _phase_channels(weights, rows, columns)
        biases, factors = (np.resize(values, len(own)) for values in (channels.biases, channels.factors))
        own_channels = channels._replace(weights=own.reshape(len(own), -1), biases=biases, factors=factors)
        window = Window(roomy, down, across)
        return add_convolution(builder, layer, window.along_a_signal() if is_signal else window, own_channels, "phases")

    streams = [convolve(rows, columns) for rows, columns in itertools.product(*groups)]
    phased = output.in_shape((1, *steps, math.prod(strides) * len(weights)))
    builder.define(phased, side_by_side(builder, streams, math.prod(steps) // streams[0].lines, part="joined"))
    places = _in_place(builder, phased, groups, output.shape)
    uncropped = define_by_places(builder, output.in_shape(places.shape), phased, places)
    define_by_places(builder, output, uncropped, builder.places_of(uncropped)[:, : output.shape[1], : output.shape[2]])
