"""The fixed-point numbers and tables of int8 layers, to the bit as TensorFlow Lite Micro has them.

A Qn number is a 32-bit integer with n bits before the point, besides the sign. apps/kernels/network/nn_rescale.h has
the same roundings in C.
"""

import math
from typing import NamedTuple

import numpy as np

from toolchain.formats.tflite.network import Layer, Tensor, Unsupported

LEAST = -128
MOST = 127
LEVELS = 256
_BITS = 31
_ALMOST_ONE = 2**_BITS - 1  # in Q0
_MOST_LEFT_SHIFT = 30
_NEWTON_STEPS = 3
_LOGISTIC_BITS = 4  # before the point, of its argument
_SOFTMAX_BITS = 5
_OUTPUT_BITS = 8  # after the point, of both functions' results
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
    multiplier = rounded(fraction * 2**_BITS)
    if multiplier == 2**_BITS:
        multiplier //= 2
        shift += 1
    return Factor(multiplier, shift) if shift >= -_BITS else Factor(0, 0)


def _product(a: int, b: int) -> int:
    return (a * b + 2 ** (_BITS - 1)) >> _BITS


def _rounded_shift(value: int, bits: int) -> int:
    return rounded(value / 2**bits)


def _saturated(value: int) -> int:
    return max(-(2**_BITS), min(value, _ALMOST_ONE))


def scaled(value: int, factor: Factor) -> int:
    widened = ((value << max(factor.shift, 0)) + 2**_BITS) % 2 ** (_BITS + 1) - 2**_BITS  # it wraps round
    return _rounded_shift(_product(widened, factor.multiplier), max(-factor.shift, 0))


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


def _q0(real: float) -> int:
    return rounded(real * 2**_BITS)


def _exp_of_a_little(value: int) -> int:
    """Return the exponential of a Q0 number from −1/4 up to 0, by four terms of the series round −1/8."""
    x = value + _q0(1 / 8)
    x2 = _product(x, x)
    x3 = _product(x2, x)
    x4 = _product(x2, x2)
    higher_terms = _rounded_shift(_product(_rounded_shift(x4, 2) + x3, _q0(1 / 3)) + x2, 1)
    centre = _q0(math.exp(-1 / 8))
    return centre + _product(centre, x + higher_terms)


def _exp(value: int, integer_bits: int) -> int:
    """Return the exponential, in Q0, of a number that is not positive.

    Each bit of its whole quarters contributes a factor.
    """
    if value == 0:
        return _ALMOST_ONE
    quarter = 2 ** (_BITS - integer_bits - 2)
    little = value % quarter - quarter
    result = _exp_of_a_little(little << integer_bits)
    quarters = (little - value) // quarter
    for bit in range(integer_bits + 2):
        if quarters >> bit & 1:
            result = _product(result, _q0(math.exp(-(2**bit) / 4)))
    return result


def _one_over_one_plus(value: int) -> int:
    """Return 1 / (1 + value), from Q0 to Q0, by Newton's method in Q2."""
    one = 2 ** (_BITS - 2)
    half = (value + 2**_BITS) // 2
    guess = rounded(48 / 17 * one) + _product(half, rounded(-32 / 17 * one))
    for _ in range(_NEWTON_STEPS):
        guess += _saturated(4 * _product(guess, one - _product(half, guess)))
    return _saturated(2 * guess)


def _radius(integer_bits: int, factor: Factor) -> int:
    """Return the largest input that the factor brings into a number with so many bits before the point."""
    return math.floor((2**integer_bits - 1) * 2.0 ** (_BITS - integer_bits - factor.shift))


def logistic(steps: int, scale: float) -> int:
    """Return the logistic function of an input that is so many steps from its zero point."""
    factor = factor_for(scale * 2 ** (_BITS - _LOGISTIC_BITS), most_shift=2 * _BITS)
    if steps <= -_radius(_LOGISTIC_BITS, factor):
        return LEAST
    if steps >= _radius(_LOGISTIC_BITS, factor):
        return MOST
    argument = scaled(steps, factor)
    result = _q0(1 / 2)
    if argument:
        of_magnitude = _one_over_one_plus(_exp(-abs(argument), _LOGISTIC_BITS))
        result = of_magnitude if argument > 0 else _ALMOST_ONE - of_magnitude
    return min(_rounded_shift(result, _BITS - _OUTPUT_BITS) + LEAST, MOST)


def softmax_exponentials(step: float) -> list[int]:
    """Return the exponential, in Q0, for each distance below the largest input.

    `step` is the input's scale times beta.
    """
    if not step * 2 ** (_BITS - _SOFTMAX_BITS) > 1:
        raise Unsupported("has too small a beta or scale")
    factor = factor_for(min(step * 2 ** (_BITS - _SOFTMAX_BITS), _ALMOST_ONE), most_shift=_BITS)
    radius = _radius(_SOFTMAX_BITS, factor)
    return [_exp(scaled(-distance, factor), _SOFTMAX_BITS) if distance <= radius else 0 for distance in range(LEVELS)]
