"""UNIDIRECTIONAL_SEQUENCE_LSTM, as the two kernels that apps/kernels/network/nn_recurrent.h describes.

What the input adds to the gates does not depend on the state, so that node can be striped, tiled and sliced. The other
keeps the state. If its weights are too many for a small core, they stream past in every step, for a few units a firing.
"""

import math

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.subgraphs.loops import divisors
from toolchain.formats.subgraphs.moves import in_other_lines
from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.curves import logistic_table
from toolchain.formats.tflite.fixed_point import factor_for, rounded
from toolchain.formats.tflite.layers.weights import Channels, biases_in, weights_in
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

# The places of the layer's inputs. Those with a 4 are the first of one for each gate.
_INPUT_WEIGHTS_4 = 1
_RECURRENT_WEIGHTS_4 = 5
_BIASES_4 = 12
OUTPUT_STATE = 18
CELL_STATE = 19
_EXTRAS = {"peepholes": (9, 10, 11), "a projection": (16, 17), "layer normalisation": (20, 21, 22, 23)}

_GATES = 4
_TANH = 4  # the schema's number for that activation
_GATE_BITS = 12  # after the point, before a gate's function
_FUNCTION_BITS = 15  # and after it
_TABLE_STEPS = 3  # as in nn_recurrent.h
_MOST_CELL_SHIFT = 12  # either way, from a gate's scale
_MOST_CELL = 2**15 - 1
_MOST_HELD = 4608  # bytes of weights in a core: all of them, or the two lines that the DMA needs


def wide_dense(builder: Builder, source: Tensor, channels: Channels, part: str) -> Stream:
    """Add a fully connected layer on each row of a tensor. It makes numbers of 16 bits, in a stream of bytes."""
    count, depth = channels.weights.shape
    stream = builder.stream_in_pieces(source, depth)
    inputs = [stream, builder.constant(f"{part}_weights", "i8", channels.records())]
    width = stream.width // depth * 2 * count
    return builder.node("nn_wide_dense", inputs, {"depth": depth, "channels": count}, stream.lines, width, part=part)


def _gate_channels(layer: Layer, source: Tensor, first: int, shape: tuple[int, int], has_biases: bool) -> Channels:
    """Return the channels of all gates, with those of each unit together."""
    tensors = [layer.input(first + gate) for gate in range(_GATES)]
    weights = [weights_in(tensor, axes=2) for tensor in tensors]
    if any(own.shape != shape for own in weights):
        raise Unsupported(f"needs weights of the shape {list(shape)} for each gate")
    biases = [biases_in(layer.input(_BIASES_4 + gate) if has_biases else None, shape[0]) for gate in range(_GATES)]
    factors = [source.scale * tensor.scale * 2**_GATE_BITS for tensor in tensors]
    by_unit = np.stack(weights, axis=1).reshape(-1, shape[1])
    return Channels(by_unit, np.stack(biases, axis=1).ravel(), np.tile(factors, shape[0]), source.zero)


def _cell_args(layer: Layer, outputs: Tensor, cells: Tensor) -> dict[str, int]:
    unit = 2.0**-_FUNCTION_BITS
    shift = rounded(math.log2(cells.scale)) + _GATE_BITS
    if abs(shift) > _MOST_CELL_SHIFT:
        raise Unsupported("has a scale for its cells that lies too far from 1/4096")
    clip = layer.option("CellClip")
    high = int(min(clip / cells.scale, _MOST_CELL)) if clip > 0 else _MOST_CELL
    return {
        **factor_for(unit).args("keeping_"),
        **factor_for(unit * unit / cells.scale).args("adding_"),
        **factor_for(unit * unit / outputs.scale).args(),
        "out_zero": outputs.zero,
        "cell_low": -high if clip > 0 else -_MOST_CELL - 1,
        "cell_high": high,
        "cell_multiplier": _TABLE_STEPS << max(shift, 0),
        "cell_shift": max(-shift, 0),
    }


def _check_is_plain(layer: Layer) -> None:
    for extra, places in _EXTRAS.items():
        if any(layer.optional_input(place) for place in places):
            raise Unsupported(f"has {extra}, which TensorFlow Lite Micro does not run either")
    if layer.optional_input(_INPUT_WEIGHTS_4) is None:
        raise Unsupported("has no input gate of its own, which TensorFlow Lite Micro does not run either")
    if layer.option("FusedActivationFunction") != _TANH or layer.option("DiagonalRecurrentTensors"):
        raise Unsupported("has an activation other than TANH, or diagonal weights")


def lstm(builder: Builder, layer: Layer) -> None:
    _check_is_plain(layer)
    source = layer.input().expect("INT8")
    outputs = layer.input(OUTPUT_STATE).expect("INT8")
    cells = layer.input(CELL_STATE).expect("INT16")
    if len(source.shape) != 3 or len(outputs.shape) != 2:
        raise Unsupported(f"needs an input of three axes and a state of two, and has {list(source.shape)}")
    *leading, depth = source.shape
    steps, batches = leading if layer.option("TimeMajor") else leading[::-1]
    units = outputs.shape[1]
    if not outputs.size == cells.size == batches * units:
        raise Unsupported("has a state that does not suit its batch")
    layer.expect_shape((*leading, units))
    layer.output.expect("INT8")

    from_input = _gate_channels(layer, source, _INPUT_WEIGHTS_4, (units, depth), has_biases=True)
    records = _gate_channels(layer, outputs, _RECURRENT_WEIGHTS_4, (units, units), has_biases=False).records()
    args = _cell_args(layer, outputs, cells) | {"units": units, "batches": batches}
    args["steps_in_a_row"] = 1 if layer.option("TimeMajor") else steps

    is_held = records.nbytes <= _MOST_HELD
    fitting = (count for count in divisors(units) if 2 * records.nbytes * count // units <= _MOST_HELD)
    at_once = units if is_held else next(fitting, 1)
    firings = steps * batches * units // at_once
    gates = in_other_lines(builder, wide_dense(builder, source, from_input, "gates"), firings)
    weights = builder.constant("weights", "i8", records, lines=units // at_once)
    if not is_held and steps * batches > 1:
        weights = builder.view(weights.all_lines() * (steps * batches), weights.width, part="weights_again")
    inputs = [gates, weights, builder.constant("logistic", "u16", logistic_table())]
    builder.define(
        layer.output, builder.node("nn_lstm" if is_held else "nn_lstm_in_turns", inputs, args, firings, at_once)
    )
