"""Turn a frame by quarter turns, with the views and nodes that rearrange a network's tensors.

A quarter turn cuts the lines into short pieces, and gathers those column by column. A size that no short piece divides
is padded first, and the result is cropped.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from toolchain.apps import model
from toolchain.formats.subgraphs.graph import Graph, Stream, Tree
from toolchain.formats.subgraphs.history import History
from toolchain.formats.subgraphs.loops import PADDING
from toolchain.formats.subgraphs.moves import Source, in_other_lines, rearranged
from toolchain.formats.subgraphs.tree import tree_of
from toolchain.jit.types import Array

_PIECE = 8  # pixels; a side that is padded becomes a multiple of this
_GOOD_PIECES = range(4, 17)  # if one of these divides a side, it is not padded
_TURNS = 4


def _padding(side: int) -> int:
    has_pieces = side <= max(_GOOD_PIECES) or any(side % piece == 0 for piece in _GOOD_PIECES)
    return 0 if has_pieces else -side % _PIECE


def _places(stream: Stream, pixel_bytes: int) -> Array:
    """Return the index of each byte of a stream, as lines × pixels × bytes."""
    return np.arange(stream.size, dtype=np.int32).reshape(stream.lines, -1, pixel_bytes)


def _moved(graph: Graph, stream: Stream, places: Array, part: str) -> Stream:
    """Return a stream in which each byte is this one's at its place."""
    if places.shape[0] == stream.lines and np.array_equal(places.ravel(), np.arange(stream.size)):
        return stream
    source = Source(
        stream.size, stream.width, True, not stream.is_made, lambda lines: in_other_lines(graph, stream, lines)
    )
    return rearranged(graph, source, places.ravel(), padding=0, lines=len(places), part=part)


def _turned_bytes(graph: Graph, stream: Stream, pixel_bytes: int, turns: int) -> Stream:
    width, lines = stream.width // pixel_bytes, stream.lines
    below, right = (_padding(lines), _padding(width)) if turns % 2 else (0, 0)
    amounts = ((0, below), (0, right), (0, 0))
    padded = _moved(graph, stream, np.pad(_places(stream, pixel_bytes), amounts, constant_values=PADDING), "padded")
    turned = _moved(graph, padded, np.rot90(_places(padded, pixel_bytes), -turns), "turned")
    # Clockwise, the padding below has come to the left. Otherwise, that on the right has come to the top.
    cropped = {1: np.s_[:width, below:], 3: np.s_[right:, :lines]}.get(turns, np.s_[:])
    return _moved(graph, turned, _places(turned, pixel_bytes)[cropped], "cropped")


def rotation(sources: Sequence[model.Stream], args: Mapping[str, int]) -> Tree:
    """Return an application that turns a stream clockwise, by as many quarter turns as the arg `turns` says."""
    [source] = sources
    graph = Graph()
    given = graph.new_stream("src", source.type, source.lines, source.width)
    as_bytes = graph.retyped(given, "i8", "bytes")
    turned = _turned_bytes(graph, as_bytes, source.line_bytes // source.width, args["turns"] % _TURNS)
    return tree_of(graph, History(graph), [given], [graph.retyped(turned, source.type, "pixels")])
