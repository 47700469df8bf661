"""Any rearrangement in which each axis of the result picks along one axis of the source, as one node of `nn_gather`."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from toolchain.formats.tflite.builder import Builder, Stream, usual_lines
from toolchain.formats.tflite.network import Tensor, Unsupported
from toolchain.jit.types import Array

PADDING = -1  # in place of an index
_MOST_PLACES = 2**20  # in a table
_FAR_BELOW_ZERO = -(2**40)  # a byte that stays negative whatever is added


class Pick(NamedTuple):
    """One axis of the result."""

    axis: int  # of the source
    indices: Array


def as_it_is(shape: Sequence[int]) -> list[Pick]:
    return [Pick(axis, np.arange(size)) for axis, size in enumerate(shape)]


def _line_axes(shape: Sequence[int]) -> int:
    """Return how many of the first axes count the lines that `usual_lines` gives."""
    return next((axis + 1 for axis, size in enumerate(shape[:-1]) if size > 1), 0)


def _places(picks: Sequence[Pick], shape: Sequence[int]) -> Array:
    """Return the source's line and the byte in it, for each choice of an index on every one of these axes."""
    if math.prod(len(pick.indices) for pick in picks) > _MOST_PLACES:
        raise Unsupported(f"moves more than the limit of {_MOST_PLACES:,} pieces in a line")
    places = np.zeros((1, 2), np.int64)
    for axis, indices in picks:
        step = (1, 0) if axis < _line_axes(shape) else (0, math.prod(shape[axis + 1 :]))
        along = np.outer(indices, step)
        along[indices == PADDING] = 0, _FAR_BELOW_ZERO
        places = (places[:, None] + along).reshape(-1, 2)
    return np.maximum(places, PADDING)


def _split_off_piece(picks: list[Pick], shape: Sequence[int]) -> tuple[list[Pick], int]:
    """Split off the last axes that stay as they are, which move as one piece.

    Return the other axes, and the piece's bytes.
    """
    kept = len(picks)
    piece = 1
    while kept:
        axis, indices = picks[kept - 1]
        is_next = axis >= _line_axes(shape) and math.prod(shape[axis + 1 :]) == piece
        if not is_next or not np.array_equal(indices, np.arange(shape[axis])):
            break
        piece *= shape[axis]
        kept -= 1
    return picks[:kept], piece


def _gather(
    builder: Builder, source: Stream, shape: Sequence[int], picks: list[Pick], padding: int, part: str, may_stream: bool
) -> Stream:
    line_axes = _line_axes([len(pick.indices) for pick in picks])
    within_line, piece_bytes = _split_off_piece(picks[line_axes:], shape)
    lines = _places(picks[:line_axes], shape)
    pieces = _places(within_line, shape)
    width = len(pieces) * piece_bytes
    args = {"piece_bytes": piece_bytes, "padding": padding}

    # It streams if each firing needs only lines near its own, and that takes less memory than the whole source.
    pace = Fraction(source.lines, len(lines))
    in_rows, out_rows = pace.as_integer_ratio()
    first_own = np.arange(len(lines)) // out_rows * in_rows
    offsets = (lines[:, 0] - first_own)[lines[:, 1] != PADDING]
    before = -int(offsets.min(initial=0))
    window = before + max(int(offsets.max(initial=0) + pieces[:, 0].max()) + 1, in_rows)
    streaming_bytes = (window + in_rows) * source.width + 2 * out_rows * width
    streams = may_stream and streaming_bytes <= source.lines * source.width + 2 * width
    if streams:
        lines[:, 0] += before - first_own
        args |= {"out_rows": out_rows, "in_rows": in_rows, "window": window, "before": before}
    tables = [
        builder.constant("line_places", "i32x2", lines.astype("<i4"), len(lines)),
        builder.constant("piece_places", "i32x2", pieces.astype("<i4")),
    ]
    kernel = "nn_gather" if streams else "nn_gather_whole"
    return builder.node(kernel, [source, *tables], args, len(lines), width, pace if streams else None, part=part)


def gather(
    builder: Builder, tensor: Tensor, shape: Sequence[int], picks: list[Pick], padding: int = 0, part: str = ""
) -> Stream:
    """Add a node that picks elements from a tensor. `shape` is the tensor's own, or another with as many elements."""
    source = builder.stream(tensor.expect("INT8"), usual_lines(shape))
    return _gather(builder, source, shape, picks, padding, part, may_stream=True)


def in_step(builder: Builder, streams: Sequence[Stream]) -> list[Stream]:
    """Bring streams with equally many lines into step.

    One at another rate than the first is held whole, and sent again.
    """
    leader, *others = streams
    in_order = [leader]
    for stream in others:
        if not builder.put_in_step(leader, stream):
            shape = stream.lines, stream.width
            stream = _gather(builder, stream, shape, as_it_is(shape), padding=0, part="held", may_stream=False)
            builder.put_in_step(leader, stream)
        in_order.append(stream)
    return in_order
