"""A layer's weights, biases and scales, as the records that apps/kernels/network/nn_weights.h reads."""

from typing import NamedTuple

import numpy as np

from toolchain.apps.layouts.records import HEADER, RECORD_ALIGNMENT
from toolchain.formats.subgraphs.graph import as_int8
from toolchain.formats.tflite.fixed_point import factor_for
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array


class Channels(NamedTuple):
    """A layer's output channels. Each array has an entry for each."""

    weights: Array  # channels × inputs
    biases: Array
    factors: Array  # real numbers, from a sum to the output's scale
    in_zero: int

    def headers(self) -> Array:
        """Return each channel's header, as channels × bytes."""
        factors = [factor_for(real) for real in self.factors.tolist()]
        table = np.zeros(len(factors), HEADER)
        table["bias"] = (self.biases - self.in_zero * self.weights.sum(axis=1, dtype=np.int64)) % 2**32
        table["multiplier"] = [factor.multiplier for factor in factors]
        table["left"] = [max(factor.shift, 0) for factor in factors]
        table["right"] = [max(-factor.shift, 0) for factor in factors]
        return as_int8(table).reshape(len(factors), HEADER.itemsize)

    def records(self) -> Array:
        """Return a record for each channel: its header, and then its weights."""
        filler = np.zeros((len(self.weights), -self.weights.shape[1] % RECORD_ALIGNMENT), np.int8)
        return np.hstack((self.headers(), self.weights, filler))


def weights_in(tensor: Tensor, axes: int, *types: str) -> Array:
    values = tensor.values(*types or ["INT8"])
    if values.ndim != axes:
        raise Unsupported(f"has weights of the shape {list(values.shape)}")
    if tensor.zeros.any():
        raise Unsupported("has weights whose zero point is not 0")
    return values


def biases_in(tensor: Tensor | None, channels: int) -> Array:
    """Return a layer's biases. Their own scales and axis say nothing new, so they are not looked at."""
    if tensor is None:
        return np.zeros(channels, np.int64)
    if tensor.size != channels:
        raise Unsupported(f"has {tensor.size} biases for {channels} channels")
    return tensor.values("INT32").ravel().astype(np.int64)


def scales_in(weights: Tensor, channels: int) -> Array:
    if len(weights.scales) not in (1, channels) or not (weights.scales >= 0).all():
        raise Unsupported(f"needs one scale for its weights, or one for each of its {channels} channels")
    return np.broadcast_to(weights.scales, channels)


def channels_of(layer: Layer, weights: Array) -> Channels:
    """Return the channels of a layer whose inputs are its source, its weights and its biases.

    `weights` has those of each channel together.
    """
    count = len(weights)
    with np.errstate(all="ignore"):
        factors = layer.input().scale * scales_in(layer.input(1), count) / layer.output.scale
    return Channels(weights.reshape(count, -1), biases_in(layer.optional_input(2), count), factors, layer.input().zero)
