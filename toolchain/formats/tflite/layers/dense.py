"""Fully connected layers."""

from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import output_range
from toolchain.formats.tflite.layers.weights import channels_of, weights_in
from toolchain.formats.tflite.network import Layer, Unsupported

_LONG_LINE = 1024  # bytes; beyond it, the input and the weights of a few channels would fill a small core
_SHORT_LINE = 16  # below it, a firing's own time would outweigh its work


def _lines_to_stream(depth: int) -> int:
    """Return the fewest lines that are not long, for an input that can have any."""
    widths = (width for width in range(min(depth, _LONG_LINE), _SHORT_LINE, -1) if depth % width == 0)
    return depth // next(widths, depth)


def fully_connected(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    weights = weights_in(layer.input(1), axes=2)
    channels, depth = weights.shape
    rows, left_over = divmod(source.size, depth)
    if left_over or layer.output.expect("INT8").size != rows * channels:
        raise Unsupported(f"has weights of the shape {list(weights.shape)}, which do not suit its input and output")
    if layer.option("WeightsFormat"):
        raise Unsupported("has shuffled weights")
    args = output_range(layer) | {"channels": channels}

    if rows == 1:
        is_one_line = builder.lines_of(source) == 1
        may_choose = not builder.has_lines(source) and (is_one_line or builder.is_input(source))
        stream = builder.stream(source, _lines_to_stream(depth) if may_choose else None)
    else:
        stream = builder.stream_in_pieces(source, depth)
    if stream.width < depth:
        by_line = weights.reshape(channels, stream.lines, stream.width).transpose(1, 0, 2)
        tables = [
            builder.constant("weights", "i8", by_line, stream.lines),
            builder.constant("records", "i8", channels_of(layer, weights).headers()),
        ]
        output = builder.node("nn_dense", [stream, *tables], args, 1, channels, pace=None)
    else:
        table = builder.constant("weights", "i8", channels_of(layer, weights).records())
        width = stream.width // depth * channels
        output = builder.node("nn_pointwise", [stream, table], args | {"depth": depth}, stream.lines, width)
    builder.define(layer.output, output)
