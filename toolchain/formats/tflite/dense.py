"""Fully connected layers."""

from toolchain.formats.tflite.builder import Builder
from toolchain.formats.tflite.fixed_point import output_range
from toolchain.formats.tflite.network import Layer, Unsupported
from toolchain.formats.tflite.weights import headers, records, weights_of

_LONG_LINE = 1024  # bytes; beyond it, the input and the weights of a few channels would fill a small core
_SHORT_LINE = 16  # below it, a firing's own time would outweigh its work


def _lines_to_stream(depth: int) -> int:
    """Return the fewest lines that are not long, for an input that can have any."""
    widths = (width for width in range(min(depth, _LONG_LINE), _SHORT_LINE, -1) if depth % width == 0)
    return depth // next(widths, depth)


def fully_connected(builder: Builder, layer: Layer) -> None:
    source = layer.input().expect("INT8")
    weights = weights_of(layer, axes=2)
    channels, depth = weights.shape
    rows, left_over = divmod(source.size, depth)
    if left_over or layer.output.expect("INT8").size != rows * channels:
        raise Unsupported(f"has weights of the shape {list(weights.shape)}, which do not suit its input and output")
    if layer.option("WeightsFormat"):
        raise Unsupported("has shuffled weights")
    args = output_range(layer) | {"channels": channels}

    if rows == 1:
        stream = builder.stream(source, None if builder.has_lines(source) else _lines_to_stream(depth))
    else:
        stream = builder.stream_in_pieces(source, depth)
    if stream.width < depth:
        by_line = weights.reshape(channels, stream.lines, stream.width).transpose(1, 0, 2)
        tables = [
            builder.constant("weights", "i8", by_line, stream.lines),
            builder.constant("records", "i8", headers(layer, weights)),
        ]
        output = builder.node("nn_dense", [stream, *tables], args, 1, channels, pace=None)
    else:
        table = builder.constant("weights", "i8", records(layer, weights))
        width = stream.width // depth * channels
        output = builder.node("nn_pointwise", [stream, table], args | {"depth": depth}, stream.lines, width)
    builder.define(layer.output, output)
