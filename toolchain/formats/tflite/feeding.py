"""The ways into a network: which of its inputs are images, and how an application's streams become its inputs."""

import itertools
import operator
from collections.abc import Sequence

import numpy as np

from toolchain.apps import model
from toolchain.apps.formulas import FormulaError
from toolchain.apps.model import IMAGE_CHANNELS, lanes_of, scalar_of
from toolchain.formats.subgraphs.graph import Stream, Tree
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder, usual_lines
from toolchain.formats.tflite.fixed_point import LEAST, LEVELS, MOST
from toolchain.formats.tflite.network import Layer, Network, Tensor

_IMAGE_TYPES = ("INT8", "UINT8", "FLOAT32")
_FROM_PIXELS = {"u8": "nn_from_grey", "u8x3": "nn_from_rgb"}


def _quantising_layers(network: Network, tensor: Tensor) -> list[Layer]:
    """Return the layers that turn an input of floats into int8."""
    quantising = (layer for layer in network.layers if layer.operator == "QUANTIZE" and layer.input() is tensor)
    return list(quantising) if tensor.type == "FLOAT32" else []


def image_channels(tensor: Tensor) -> int | None:
    """Return the channels of an input with the shape of an image: [1, H, W, C] or [1, H, W]."""
    shape = (*tensor.shape, 1) if len(tensor.shape) == 3 else tensor.shape
    is_image = (
        tensor.type in _IMAGE_TYPES
        and len(shape) == 4
        and shape[0] == 1
        and min(shape[1:3]) > 1
        and shape[3] in IMAGE_CHANNELS
    )
    return shape[3] if is_image else None


def image_tree(network: Network, tensor: Tensor, channels: int) -> Tree:
    """Return an input's key `image`. Floats are given the range that their QUANTIZE layer spreads over int8."""
    tree: Tree = {"channels": channels}
    for layer in _quantising_layers(network, tensor):
        tree["black"] = (LEAST - layer.output.zero) * layer.output.scale
        tree["white"] = (MOST - layer.output.zero) * layer.output.scale
    return tree


def _has_the_shape(stream: model.Stream, tensor: Tensor) -> bool:
    """Return whether a stream has a tensor's values, in lines and lanes that end where its axes do.

    A tensor with one axis takes any lines. An image needs its own.
    """
    lanes = lanes_of(stream.type)
    axes = [size for size in tensor.shape if size > 1]
    if stream.lines * stream.width * lanes != tensor.size:
        return False
    if channels := image_channels(tensor):
        return stream.lines == tensor.shape[1] and lanes in (1, channels)
    return len(axes) < 2 or (stream.lines in (1, *itertools.accumulate(axes, operator.mul)) and lanes in (1, axes[-1]))


def _is_pixels_for(stream: model.Stream, tensor: Tensor) -> bool:
    """Return whether a stream is a picture whose values the tensor wants in another type."""
    return scalar_of(stream.type) == "u8" and tensor.type != "UINT8" and image_channels(tensor) is not None


def _remedy(stream: model.Stream, tensor: Tensor) -> str:
    channels = image_channels(tensor)
    if channels is None:
        lines = usual_lines(tensor.shape)
        return f"give it {lines} lines of {tensor.size // lines} {STREAM_TYPES[tensor.type]}"
    wanted = f"give it {tensor.shape[1]} lines of {tensor.shape[2]} {model.with_lanes('u8', channels)}"
    if stream.type == "u8x3" and channels == 1:
        return f"{wanted}; `to_grey` makes one lane of three, and `resize` any size"
    return f"{wanted}; `resize` makes any size"


def _check_suits(stream: model.Stream, tensor: Tensor) -> None:
    has_the_type = scalar_of(stream.type) == STREAM_TYPES[tensor.type] or _is_pixels_for(stream, tensor)
    if has_the_type and _has_the_shape(stream, tensor):
        return
    ours = f"stream {stream.name!r} has {stream.lines} lines of {stream.width} {stream.type}"
    theirs = f"the network's input {tensor.name!r} is {tensor.type.lower()} of the shape {list(tensor.shape)}"
    raise FormulaError(f"{'shape' if has_the_type else 'type'} mismatch: {ours}, but {theirs}", _remedy(stream, tensor))


def _without_lanes(builder: Builder, stream: Stream) -> Stream:
    return builder.retyped(stream, scalar_of(stream.type), "values") if lanes_of(stream.type) > 1 else stream


def _pixels_as_int8(builder: Builder, pixels: Stream) -> Stream:
    if pixels.type not in _FROM_PIXELS:
        pixels = _without_lanes(builder, pixels)
    width = pixels.width * lanes_of(pixels.type)
    return builder.node(_FROM_PIXELS[pixels.type], [pixels], {}, pixels.lines, width, part="pixels")


def _quantise_pixels(builder: Builder, network: Network, tensor: Tensor, pixels: Stream) -> list[Layer]:
    """Make the results of the layers that quantise an image of floats, without any floats. Return those layers."""
    layers = _quantising_layers(network, tensor)
    image = image_tree(network, tensor, lanes_of(pixels.type))
    values = _without_lanes(builder, pixels)
    for layer in layers:
        steps = np.linspace(image["black"], image["white"], LEVELS) / layer.output.scale
        levels = np.clip(np.trunc(steps + np.copysign(0.5, steps)) + layer.output.zero, LEAST, MOST)
        inputs = [values, builder.constant("levels", "u8", levels.astype(np.int8))]
        builder.define(
            layer.output, builder.node("nn_lookup_from_u8", inputs, {}, values.lines, values.width, part="pixels")
        )
    return layers


def feed(builder: Builder, network: Network, sources: Sequence[model.Stream]) -> list[Layer]:
    """Make a network's inputs from these streams. Return the layers that are still to be added."""
    if len(sources) != len(network.inputs):
        names = ", ".join(repr(tensor.name) for tensor in network.inputs)
        cause = f"{len(sources)} inputs for a network that has {len(network.inputs)}"
        raise FormulaError(cause, f"list a stream for each of: {names}")
    done: list[Layer] = []
    for source, tensor in zip(sources, network.inputs, strict=True):
        _check_suits(source, tensor)
        given = builder.given_stream(tensor, source.type, source.lines, source.width)
        given.is_made = source.producer is not None
        if not _is_pixels_for(source, tensor):
            builder.define(tensor, _without_lanes(builder, given))
        elif tensor.type == "INT8":
            builder.define(tensor, _pixels_as_int8(builder, given))
        else:
            done += _quantise_pixels(builder, network, tensor, given)
    return [layer for layer in network.layers if layer not in done]
