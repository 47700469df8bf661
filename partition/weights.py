"""Weights inside the partitioner are whole numbers. Fractions are counted in units of their last decimal."""

import math

import numpy as np
from numpy.typing import ArrayLike

from toolchain.jit.types import Array
from toolchain.partition.errors import GraphError

MOST_WEIGHT = 2**53  # of all nodes, and of all pins: gains are held as floats
_MOST_SCALED = MOST_WEIGHT / 2  # leaves room for rounding up
_MOST_DECIMALS = 300  # a float has no larger power of ten
_ROUNDING_ERROR = 4 * np.finfo(np.float64).eps  # of a decimal fraction, read as a float and scaled


def checked_weights(values: ArrayLike | None, count: int, what: str) -> Array:
    """Check the values and return them as floats, or return `count` ones in their absence."""
    if values is None:
        return np.ones(count)
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iuf" or not np.all((array >= 0) & (array < MOST_WEIGHT))):
        raise GraphError(f"{what} must be numbers from 0 to 2^53")
    if array.dtype.kind == "f" and array.dtype != np.float64:
        array = array.astype(str)  # so that a float32's 0.1 stays 0.1
    return np.array(array, np.float64, ndmin=1)


def needed_decimals(weights: Array, total: float) -> int:
    """Return the fewest decimals that hold every weight.

    If those leave no room for the largest sum, `total`, return the most that do.
    """
    room = math.log10(_MOST_SCALED) - math.log10(total) if total > 0 else 0
    most = int(min(max(room, 0), _MOST_DECIMALS))
    pending = weights[weights != np.rint(weights)]
    decimals = 0
    while len(pending) and decimals < most:
        decimals += 1
        scaled = pending * 10.0**decimals
        pending = pending[np.abs(scaled - np.rint(scaled)) > _ROUNDING_ERROR * scaled]
    return decimals


def to_whole(weights: Array, decimals: int | Array) -> Array:
    return np.ascontiguousarray(np.rint(weights * 10.0**decimals), np.int64)


def from_whole(value: float, decimals: int) -> float:
    """Return a scaled weight in the caller's units, as an `int` if the weights were whole."""
    return int(value) / 10**decimals if decimals else int(value)
