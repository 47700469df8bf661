"""Weights as programs write them: 12, 0.25 or 5e-07."""

import math
import re

from toolchain.jit.types import Array
from toolchain.partition.weights import MOST_WEIGHT

_NUMBER = re.compile(rb"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*")
WEIGHT_RANGE = "a number from 0 to 2^53"


def parse_number(text: bytes) -> float:
    """Return the number that a text stands for, or NaN if it is none."""
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def is_weight(values: Array) -> Array:
    return (values >= 0) & (values < MOST_WEIGHT)
