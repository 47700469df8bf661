"""The factors by which int8 layers rescale, to the bit as TensorFlow Lite Micro has them.

apps/kernels/network/nn_rescale.h has the same roundings in C.
"""

import math
from typing import NamedTuple

import numpy as np

from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

LEAST = -128
MOST = 127
LEVELS = 256
BITS = 31  # after the point, of a multiplier
_MOST_LEFT_SHIFT = 30
# By the schema's number for a fused activation: the real numbers that it keeps a value between.
_ACTIVATIONS = {0: (None, None), 1: (0.0, None), 2: (-1.0, 1.0), 3: (0.0, 6.0)}


class Factor(NamedTuple):
    """A factor of multiplier / 2^31 × 2^shift."""

    multiplier: int
    shift: int

    def args(self, prefix: str = "") -> dict[str, int]:
        return {f"{prefix}multiplier": self.multiplier, f"{prefix}shift": self.shift}


def rounded(value: float) -> int:
    """Round to a whole number, with halves away from zero."""
    whole = math.floor(abs(value))
    return int(math.copysign(whole + (abs(value) - whole >= 0.5), value))


def single(value: float) -> float:
    """Round to a 32-bit float. On such floats, one operation in 64 bits and then this equals the operation in 32."""
    with np.errstate(over="ignore"):
        return float(np.float32(value))


def factor_for(real: float, most_shift: int = _MOST_LEFT_SHIFT) -> Factor:
    if not real < 2.0**most_shift:
        raise Unsupported("has scales that lie too far apart")
    fraction, shift = math.frexp(real)
    multiplier = rounded(fraction * 2**BITS)
    if multiplier == 2**BITS:
        multiplier //= 2
        shift += 1
    return Factor(multiplier, shift) if shift >= -BITS else Factor(0, 0)


def product(a: int, b: int, bits: int = BITS) -> int:
    """Multiply by a fraction with so many bits after the point. Halves are rounded up."""
    return (a * b + 2 ** (bits - 1)) >> bits


def rounded_shift(value: int, bits: int) -> int:
    return rounded(value / 2**bits)


def scaled(value: int, factor: Factor) -> int:
    widened = ((value << max(factor.shift, 0)) + 2**BITS) % 2 ** (BITS + 1) - 2**BITS  # it wraps round
    return rounded_shift(product(widened, factor.multiplier), max(-factor.shift, 0))


def quantised(real: float, tensor: Tensor) -> int:
    """Quantise a real number for a tensor, within int8."""
    steps = max(-LEVELS, min(single(real / tensor.scale), LEVELS))
    return max(LEAST, min(tensor.zero + rounded(steps), MOST))


def output_range(layer: Layer) -> dict[str, int]:
    """Return the args that give the output's zero, and the limits of the fused activation."""
    if layer.option("FusedActivationFunction") not in _ACTIVATIONS:
        raise Unsupported("has a fused activation other than RELU, RELU6 and RELU_N1_TO_1")
    low, high = _ACTIVATIONS[layer.option("FusedActivationFunction")]
    return {
        "out_zero": layer.output.zero,
        "low": LEAST if low is None else quantised(low, layer.output),
        "high": MOST if high is None else quantised(high, layer.output),
    }
