"""SVDF: a fully connected layer makes features, and each is then filtered over the last invocations.

The features stay where they were written, and a view reads their history.
"""

import numpy as np

from toolchain.apps.model import MOST_DELAY
from toolchain.formats.subgraphs.graph import Stream, as_int8
from toolchain.formats.subgraphs.moves import in_other_lines
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import LEAST, LEVELS
from toolchain.formats.tflite.layers.elementwise import lookup_table
from toolchain.formats.tflite.layers.lstm import wide_dense
from toolchain.formats.tflite.layers.weights import Channels, biases_in, weights_in
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

_FEATURE_WEIGHTS, TIME_WEIGHTS, _BIASES, STATE = range(1, 5)  # the places of the layer's inputs


def _factor(source: Tensor, weights: Tensor, result: Tensor) -> float:
    return source.scale * weights.scale / result.scale


def _features(builder: Builder, layer: Layer, state: Tensor) -> Stream:
    """Add the nodes that make this invocation's features, in one line."""
    source = layer.input()
    weights = weights_in(layer.input(_FEATURE_WEIGHTS), axes=2)
    count, depth = weights.shape
    factors = np.full(count, _factor(source, layer.input(_FEATURE_WEIGHTS), state))
    channels = Channels(weights, biases_in(None, count), factors, source.zero)
    if state.type == "INT16":
        return in_other_lines(builder, wide_dense(builder, source, channels, "features"), 1)

    inputs = [builder.stream(source, 1), builder.constant("features_weights", "i8", channels.records())]
    args = {"depth": depth, "channels": count}
    features = builder.node("nn_pointwise", inputs, args, 1, source.size // depth * count, part="features")
    if state.zero == 0:
        return features
    # TensorFlow Lite Micro adds the zero point after it has applied the limits, so the sum wraps round.
    table = lookup_table(builder, lambda value: (value + state.zero - LEAST) % LEVELS + LEAST)
    return builder.node("nn_lookup", [features, table], {}, 1, features.width, part="wrapped")


def svdf(builder: Builder, layer: Layer) -> None:
    """Add an SVDF layer. TensorFlow Lite Micro ignores its fused activation."""
    source = layer.input().expect("INT8")
    output = layer.output.expect("INT8")
    state = layer.input(STATE).expect("INT8", "INT16")
    weights = weights_in(layer.input(TIME_WEIGHTS), 2, state.type)
    features, moments = weights.shape
    rank = layer.option("Rank")
    if len(source.shape) != 2 or layer.input(_FEATURE_WEIGHTS).shape != (features, source.shape[1]):
        raise Unsupported("has weights that do not suit its input")
    batches = source.shape[0]
    if rank < 1 or features % rank or state.size != batches * weights.size:
        raise Unsupported("has a rank or a state that does not suit its weights")
    if state.type == "INT16" and state.zero:
        raise Unsupported("has a state of 16 bits whose zero point is not 0")
    if moments > MOST_DELAY + 1:
        raise Unsupported(f"looks back more than the limit of {MOST_DELAY} invocations")
    units = features // rank
    layer.expect_shape((batches, units))

    history = builder.history.with_past(_features(builder, layer, state), moments, state.zero)
    factors = np.full(units, _factor(state, layer.input(TIME_WEIGHTS), output))
    channels = Channels(
        weights.reshape(units, -1), biases_in(layer.optional_input(_BIASES), units), factors, state.zero
    )
    if state.type == "INT8" and rank == 1:  # then it is a depthwise convolution, which has variants
        inputs = [history, builder.constant("weights", "i8", channels.records())]
        args = {"depth": units, "rows": moments, "columns": 1, "out_lines": 1, "out_zero": output.zero}
        builder.define(output, builder.node("nn_depthwise", inputs, args, 1, output.size))
        return
    by_moment = builder.constant("weights", "i8", as_int8(weights.T), lines=moments)
    inputs = [history, by_moment, builder.constant("records", "i8", channels.headers())]
    args = {"feature_bytes": weights.itemsize, "features": features, "rank": rank, "out_zero": output.zero}
    builder.define(output, builder.node("nn_svdf", inputs, args, 1, output.size, pace=None))
