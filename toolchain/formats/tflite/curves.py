"""The curved functions of int8 layers, to the bit as TensorFlow Lite Micro has them. They all end up as tables.

A Qn number is a 32-bit integer with n bits before the point, besides the sign.
"""

import math

import numpy as np

from toolchain.formats.tflite.fixed_point import (
    BITS,
    LEAST,
    LEVELS,
    MOST,
    Factor,
    factor_for,
    product,
    rounded,
    rounded_shift,
    scaled,
)
from toolchain.formats.tflite.network import Unsupported
from toolchain.jit.types import Array

_ALMOST_ONE = 2**BITS - 1  # in Q0
_ONE_IN_Q2 = 2 ** (BITS - 2)
_NEWTON_STEPS = 3
_ARGUMENT_BITS = 4  # before the point, for the logistic function and the hyperbolic tangent
_SOFTMAX_BITS = 5
_OUTPUT_BITS = 8  # after the point, of the logistic function's results
_SHORT_BITS = 15  # after the point, of a fraction of 16 bits
_MOST_SHORT = 2**_SHORT_BITS - 1
_SWISH_FINER_BITS = 7
_TABLE_STEPS = 24  # entries of an LSTM's table from one whole number to the next


def _saturated(value: int) -> int:
    return max(-(2**BITS), min(value, _ALMOST_ONE))


def _q0(real: float) -> int:
    return rounded(real * 2**BITS)


def _exp_of_a_little(value: int) -> int:
    """Return the exponential of a Q0 number from −1/4 up to 0, by four terms of the series round −1/8."""
    x = value + _q0(1 / 8)
    x2 = product(x, x)
    x3 = product(x2, x)
    x4 = product(x2, x2)
    higher_terms = rounded_shift(product(rounded_shift(x4, 2) + x3, _q0(1 / 3)) + x2, 1)
    centre = _q0(math.exp(-1 / 8))
    return centre + product(centre, x + higher_terms)


def _exp(value: int, integer_bits: int) -> int:
    """Return the exponential, in Q0, of a number that is not positive.

    Each bit of its whole quarters contributes a factor.
    """
    if value == 0:
        return _ALMOST_ONE
    quarter = 2 ** (BITS - integer_bits - 2)
    little = value % quarter - quarter
    result = _exp_of_a_little(little << integer_bits)
    quarters = (little - value) // quarter
    for bit in range(integer_bits + 2):
        if quarters >> bit & 1:
            result = product(result, _q0(math.exp(-(2**bit) / 4)))
    return result


def _twice_one_over_one_plus(value: int) -> int:
    """Return 2 / (1 + value), from Q0 to Q2, by Newton's method."""
    one = _ONE_IN_Q2
    half = (value + 2**BITS) // 2
    guess = rounded(48 / 17 * one) + product(half, rounded(-32 / 17 * one))
    for _ in range(_NEWTON_STEPS):
        guess += _saturated(4 * product(guess, one - product(half, guess)))
    return guess


def _radius(integer_bits: int, factor: Factor) -> int:
    """Return the largest input that the factor brings into a number with so many bits before the point."""
    return math.floor((2**integer_bits - 1) * 2.0 ** (BITS - integer_bits - factor.shift))


def logistic(steps: int, scale: float) -> int:
    """Return the logistic function of an input that is so many steps from its zero point."""
    factor = factor_for(scale * 2 ** (BITS - _ARGUMENT_BITS), most_shift=2 * BITS)
    if steps <= -_radius(_ARGUMENT_BITS, factor):
        return LEAST
    if steps >= _radius(_ARGUMENT_BITS, factor):
        return MOST
    argument = scaled(steps, factor)
    result = _q0(1 / 2)
    if argument:
        of_magnitude = _saturated(2 * _twice_one_over_one_plus(_exp(-abs(argument), _ARGUMENT_BITS)))
        result = of_magnitude if argument > 0 else _ALMOST_ONE - of_magnitude
    return min(rounded_shift(result, BITS - _OUTPUT_BITS) + LEAST, MOST)


def tanh(steps: int, scale: float) -> int:
    """Return the hyperbolic tangent, in 128ths, of an input that is so many steps from its zero point."""
    factor = factor_for(scale * 2 ** (BITS - _ARGUMENT_BITS), most_shift=2 * BITS)
    if abs(steps) >= _radius(_ARGUMENT_BITS, factor):
        return MOST if steps > 0 else LEAST
    argument = scaled(steps, factor)
    if argument == 0:
        return 0
    # It is (1 − e) / (1 + e), where e is the exponential of −2|x|. One more bit before the point doubles a number.
    twice_the_reciprocal = _twice_one_over_one_plus(_exp(-abs(argument), _ARGUMENT_BITS + 1))
    of_magnitude = _saturated(4 * (twice_the_reciprocal - _ONE_IN_Q2))
    return rounded_shift(of_magnitude if argument > 0 else -of_magnitude, BITS - _OUTPUT_BITS + 1)


def _short_factor(real: float, most_shift: int) -> Factor:
    """Return a factor whose multiplier has 15 bits after the point."""
    multiplier, shift = factor_for(real, most_shift)
    return Factor(min(product(multiplier, 1, BITS - _SHORT_BITS), _MOST_SHORT), shift)


def _saturated_short(value: int) -> int:
    return max(-_MOST_SHORT - 1, min(value, _MOST_SHORT))


def hard_swish(steps: int, scale: float, output_scale: float) -> int:
    """Return x × relu6(x + 3) / 6 in steps of the output, for an input that is so many steps from its zero point.

    All arithmetic has 16 bits.
    """
    fine = steps << _SWISH_FINER_BITS
    fine_scale = scale / 2**_SWISH_FINER_BITS
    to_output = _short_factor(fine_scale / output_scale, most_shift=0)
    to_thirds = _short_factor(fine_scale / (3 / 2**_SHORT_BITS), most_shift=BITS - 1)

    third = _saturated_short(fine << max(to_thirds.shift - 1, 0))  # x / 3, kept within ±1
    third = product(third, to_thirds.multiplier, _SHORT_BITS)
    third = _saturated_short(2 * third) if to_thirds.shift > 0 else rounded_shift(third, -to_thirds.shift)
    gate = (third + 2**_SHORT_BITS) >> 1
    gated = math.trunc(gate * product(fine, to_output.multiplier, _SHORT_BITS) / 2**_SHORT_BITS)
    return rounded_shift(gated, -to_output.shift)


def logistic_table() -> Array:
    """Return the table of an LSTM: the logistic function in 65,536ths, at every 24th from 0 on.

    Straight lines between the entries would lie below the curve. So each is raised by half of that gap, as in the table
    of TensorFlow Lite Micro.
    """

    def curve(offset: float) -> Array:
        return 2**16 / (1 + np.exp(-(np.arange(LEVELS) + offset) / _TABLE_STEPS))

    table = np.round(curve(0) + (curve(1 / 2) - (curve(0) + curve(1)) / 2) / 2).astype("<u2")
    table[-1] = 2**16 - 1  # where the function is taken to have arrived
    return table


def softmax_exponentials(step: float) -> list[int]:
    """Return the exponential, in Q0, for each distance below the largest input.

    `step` is the input's scale times beta.
    """
    if not step * 2 ** (BITS - _SOFTMAX_BITS) > 1:
        raise Unsupported("has too small a beta or scale")
    factor = factor_for(min(step * 2 ** (BITS - _SOFTMAX_BITS), _ALMOST_ONE), most_shift=BITS)
    radius = _radius(_SOFTMAX_BITS, factor)
    return [_exp(scaled(-distance, factor), _SOFTMAX_BITS) if distance <= radius else 0 for distance in range(LEVELS)]
