"""What each operator does that only moves the values of one tensor, as a function on arrays.

Given the index of each element, such a function says where each element of the result comes from. Given a constant's
values, it folds the layer.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from toolchain.formats.subgraphs.loops import PADDING
from toolchain.formats.tflite.fixed_point import rounded, single
from toolchain.formats.tflite.network import Layer, Unsupported
from toolchain.jit.types import Array

MOST_NEW_SIZE = 2**14  # of a resized frame, either way


class Rule(NamedTuple):
    apply: Callable[[Layer, Array], list[Array]]  # it returns an array for each output
    source: int = 0  # the input that holds the values


def axis_of(given: int, axes: int) -> int:
    if not -axes <= given < axes:
        raise Unsupported(f"has the axis {given}, which a tensor of {axes} axes lacks")
    return given % axes


def _one_number(layer: Layer, place: int) -> int:
    numbers = layer.numbers(place)
    if len(numbers) != 1:
        raise Unsupported(f"needs one number as its input {place}")
    return numbers[0]


def _transposed(layer: Layer, values: Array) -> list[Array]:
    order = layer.numbers(1)
    if sorted(order) != list(range(values.ndim)):
        raise Unsupported(f"cannot put {values.ndim} axes in the order {order}")
    return [values.transpose(order)]


def _sliced(layer: Layer, values: Array) -> list[Array]:
    begins, sizes = layer.numbers(1), layer.numbers(2)
    if not len(begins) == len(sizes) == values.ndim or min(begins, default=0) < 0:
        raise Unsupported("has a beginning or a size that does not suit its input")
    spans = [slice(begin, None if size < 0 else begin + size) for begin, size in zip(begins, sizes, strict=True)]
    return [values[(*spans, ...)]]


def _index(layer: Layer, place: int, begin: int, end: int, stride: int) -> object:
    """Return one entry of a STRIDED_SLICE as numpy takes it."""

    def is_in(mask: str) -> bool:
        return bool(layer.option(mask) >> place & 1)

    if is_in("EllipsisMask"):
        return ...
    if is_in("NewAxisMask"):
        return np.newaxis
    if is_in("ShrinkAxisMask"):
        return 0 if is_in("BeginMask") else begin
    end += begin if layer.option("Offset") else 0
    return slice(None if is_in("BeginMask") else begin, None if is_in("EndMask") else end, stride)


def _strided(layer: Layer, values: Array) -> list[Array]:
    try:
        entries = zip(*(layer.numbers(place) for place in (1, 2, 3)), strict=True)
        index = tuple(_index(layer, place, *entry) for place, entry in enumerate(entries))
        return [np.asarray(values[index])]  # type: ignore[index]
    except Unsupported:
        raise
    except (IndexError, ValueError):
        raise Unsupported("has beginnings, ends or strides that do not suit its input") from None


def _split_at(values: Array, sizes: list[int], axis: int) -> list[Array]:
    if min(sizes) < 1 or sum(sizes) != values.shape[axis]:
        raise Unsupported(f"cannot split {values.shape[axis]} into {sizes}")
    return np.split(values, np.cumsum(sizes[:-1], dtype=np.int64), axis)


def _split(layer: Layer, values: Array) -> list[Array]:
    axis = axis_of(_one_number(layer, 0), values.ndim)
    return _split_at(values, [values.shape[axis] // len(layer.outputs)] * len(layer.outputs), axis)


def _split_by_sizes(layer: Layer, values: Array) -> list[Array]:
    axis = axis_of(_one_number(layer, 2), values.ndim)
    sizes = layer.numbers(1) or [0]
    rest = values.shape[axis] - sum(size for size in sizes if size >= 0)
    return _split_at(values, [rest if size < 0 else size for size in sizes], axis)


def _unpacked(layer: Layer, values: Array) -> list[Array]:
    axis = axis_of(layer.option("Axis"), values.ndim)
    return _split_at(values, [1] * len(layer.outputs), axis)


def _gathered(layer: Layer, values: Array) -> list[Array]:
    indices = layer.input(1).values("INT32", "INT64")
    axis = axis_of(layer.option("Axis"), values.ndim)
    batch_axes = layer.option("BatchDims") + (indices.ndim if layer.option("BatchDims") < 0 else 0)
    if not 0 <= batch_axes <= min(axis, indices.ndim) or indices.shape[:batch_axes] != values.shape[:batch_axes]:
        raise Unsupported("has batch axes that do not suit its inputs")
    if indices.min() < 0 or indices.max() >= values.shape[axis]:
        raise Unsupported(f"has an index outside 0 to {values.shape[axis] - 1}")
    shape = (*values.shape[:axis], *indices.shape[batch_axes:], *values.shape[axis + 1 :])
    layer.expect_shape(shape)
    batches = math.prod(values.shape[:batch_axes])
    pairs = zip(values.reshape(batches, *values.shape[batch_axes:]), indices.reshape(batches, -1), strict=True)
    return [np.array([own.take(picked, axis - batch_axes) for own, picked in pairs]).reshape(shape)]


def _block_size(layer: Layer, values: Array) -> int:
    if values.ndim != 4 or layer.option("BlockSize") < 1:
        raise Unsupported("needs an input of four axes, and a block size of 1 or more")
    return int(layer.option("BlockSize"))


def _depth_to_space(layer: Layer, values: Array) -> list[Array]:
    block = _block_size(layer, values)
    batch, height, width, depth = values.shape
    if depth % block**2:
        raise Unsupported(f"cannot share {depth} channels out to blocks of {block} by {block}")
    blocks = values.reshape(batch, height, width, block, block, -1).swapaxes(2, 3)
    return [blocks.reshape(batch, height * block, width * block, -1)]


def _space_to_depth(layer: Layer, values: Array) -> list[Array]:
    block = _block_size(layer, values)
    batch, height, width, depth = values.shape
    if height % block or width % block:
        raise Unsupported(f"cannot cut {height} by {width} pixels into blocks of {block} by {block}")
    blocks = values.reshape(batch, height // block, block, width // block, block, depth).swapaxes(2, 3)
    return [blocks.reshape(batch, height // block, width // block, -1)]


def blocks_and_margins(layer: Layer) -> tuple[list[int], list[list[int]]]:
    """Return the block and the paddings or crops of a layer between space and batch, for two axes of space."""
    block, margins = layer.numbers(1), layer.numbers(2)
    spatial = len(layer.input().shape) - 2
    if (
        spatial not in (1, 2)
        or len(block) != spatial
        or len(margins) != 2 * spatial
        or min(block) < 1
        or min(margins) < 0
    ):
        raise Unsupported("has a block or margins that do not suit its input")
    return [*block, 1][:2], [margins[:2], margins[2:] or [0, 0]]


def _space_to_batch(layer: Layer, values: Array) -> list[Array]:
    (rows, columns), margins = blocks_and_margins(layer)
    values = values.reshape(*values.shape[:2], -1, values.shape[-1])
    batch, _, _, depth = values.shape
    height, width = (size + sum(both) for size, both in zip(values.shape[1:3], margins, strict=True))
    if height % rows or width % columns:
        raise Unsupported(f"cannot cut {height} by {width} pixels into blocks of {rows} by {columns}")
    layer.expect_shape((batch * rows * columns, height // rows, width // columns, depth))
    padded = np.pad(values, [[0, 0], *margins, [0, 0]], constant_values=PADDING)
    blocks = padded.reshape(batch, height // rows, rows, width // columns, columns, depth)
    return [blocks.transpose(2, 4, 0, 1, 3, 5).reshape(layer.output.shape)]


def _batch_to_space(layer: Layer, values: Array) -> list[Array]:
    (rows, columns), ((top, bottom), (left, right)) = blocks_and_margins(layer)
    values = values.reshape(*values.shape[:2], -1, values.shape[-1])
    batch, height, width, depth = values.shape
    if batch % (rows * columns):
        raise Unsupported(f"cannot share a batch of {batch} out to blocks of {rows} by {columns}")
    blocks = values.reshape(rows, columns, -1, height, width, depth).transpose(2, 3, 0, 4, 1, 5)
    whole = blocks.reshape(-1, height * rows, width * columns, depth)
    return [whole[:, top : max(height * rows - bottom, 0), left : max(width * columns - right, 0)]]


def new_sizes_of(layer: Layer) -> list[int]:
    """Return the lines and columns to which a layer resizes its input."""
    shape = layer.input().shape
    sizes = layer.numbers(1)
    if len(shape) != 4 or (shape[0], *sizes, shape[-1]) != layer.output.shape:
        raise Unsupported("has a size that does not suit its input and output")
    if max(sizes) > MOST_NEW_SIZE:
        raise Unsupported(f"has a size past the limit of {MOST_NEW_SIZE:,}")
    return sizes


def _nearest(size: int, new_size: int, aligns_corners: bool, has_half_pixels: bool) -> list[int]:
    ratio = single((size - 1) / (new_size - 1) if aligns_corners and new_size > 1 else size / new_size)
    positions = [single((index + has_half_pixels / 2) * ratio) for index in range(new_size)]
    return [min(rounded(position) if aligns_corners else math.floor(position), size - 1) for position in positions]


def _resized(layer: Layer, values: Array) -> list[Array]:
    options = layer.option("AlignCorners"), layer.option("HalfPixelCenters")
    sizes = zip(values.shape[1:3], new_sizes_of(layer), strict=True)
    rows, columns = (np.array(_nearest(size, new_size, *options)) for size, new_size in sizes)
    return [values[:, rows[:, None], columns]]


RULES = {
    "TRANSPOSE": Rule(_transposed),
    "SLICE": Rule(_sliced),
    "STRIDED_SLICE": Rule(_strided),
    "SPLIT": Rule(_split, source=1),
    "SPLIT_V": Rule(_split_by_sizes),
    "UNPACK": Rule(_unpacked),
    "GATHER": Rule(_gathered),
    "DEPTH_TO_SPACE": Rule(_depth_to_space),
    "SPACE_TO_DEPTH": Rule(_space_to_depth),
    "SPACE_TO_BATCH_ND": Rule(_space_to_batch),
    "BATCH_TO_SPACE_ND": Rule(_batch_to_space),
    "RESIZE_NEAREST_NEIGHBOR": Rule(_resized),
}


def results_of(layer: Layer, values: Array) -> list[Array]:
    """Return what a layer makes of its source's values, with the shapes of its outputs checked."""
    results = RULES[layer.operator].apply(layer, values)
    if len(results) != len(layer.outputs):
        raise Unsupported(f"makes {len(results)} tensors, but has {len(layer.outputs)} outputs")
    for place, result in enumerate(results):
        layer.expect_shape(result.shape, place)
    return results
