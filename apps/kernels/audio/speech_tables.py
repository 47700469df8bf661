"""Write the tables of `speech_features`:  python speech_tables.py > audio_speech_tables.h

The settings are those with which the package pymicro-features runs the front end of TensorFlow Lite Micro. That works
its tables out in single precision, so these do too: a few entries would otherwise be one off.
"""

import itertools
import math
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

SAMPLE_RATE = 16_000
WINDOW_SAMPLES = 480
TRANSFORM_SAMPLES = 512
BANDS = 40
LOWEST_HERTZ = 125
HIGHEST_HERTZ = 7500
GAIN_STRENGTH = 0.95
GAIN_OFFSET = 80
GAIN_BITS = 21
NOISE_BITS = 7  # below the point, in the noise that a gain is looked up by
WEIGHT_ONE = 2**12  # in the window and in the bands
ROOT_ONE = 2**15 - 1
LOG_SEGMENTS = 128
LOG_ONE = 2**16
# These bins' weights lie within a hair of a half. The log1pf of glibc 2.36 is not always rounded correctly, and tips them.
_TIPPED_BINS = (149, 221)
_LINE_WIDTH = 116

single = np.float32


def _nearest(value: float | np.floating) -> int:
    return math.floor(value + type(value)(0.5))


def window() -> list[int]:
    """Return a Hann window whose samples lie at halves."""
    step = single(math.pi) * 2 / WINDOW_SAMPLES
    cosines = (single(math.cos(step * (sample + 0.5))) for sample in range(WINDOW_SAMPLES))
    return [_nearest((0.5 - 0.5 * cosine) * WEIGHT_ONE) for cosine in cosines]


def _roots(turns: Iterable[float]) -> list[int]:
    """Return the real and imaginary parts of the points so many turns clockwise round the unit circle."""
    return [_nearest(ROOT_ONE * part(-2 * math.pi * turn)) for turn in turns for part in (math.cos, math.sin)]


def pass_roots() -> list[int]:
    """Return, for each pass but the first, the roots for its second quarters, for its third and for its fourth."""
    lengths = (16, 64, 256)
    return _roots(
        quarter * place / length for length in lengths for quarter in (1, 2, 3) for place in range(length // 4)
    )


def split_roots() -> list[int]:
    return _roots(number / TRANSFORM_SAMPLES + 1 / 4 for number in range(1, TRANSFORM_SAMPLES // 4 + 1))


def _mel(hertz: float) -> np.float32:
    return 1127 * single(math.log1p(single(hertz) / 700))


def bands() -> tuple[list[int], list[int]]:
    """Return the first bin of each slope and the end of the last, and each bin's falling and rising weight.

    A band is a triangle on the mel scale. It rises over the bins on which the band below it falls.
    """
    hertz_a_bin = SAMPLE_RATE / TRANSFORM_SAMPLES
    spacing = (_mel(HIGHEST_HERTZ) - _mel(LOWEST_HERTZ)) / (BANDS + 1)
    peaks = [_mel(LOWEST_HERTZ) + spacing * number for number in range(BANDS + 2)]
    starts = [round(LOWEST_HERTZ / hertz_a_bin) + 1]
    weights = []
    for low, high in itertools.pairwise(peaks):
        number = starts[-1]
        while (mel := _mel(number * hertz_a_bin)) <= high:
            falling = (high - mel) / (high - low)
            tipped = number in _TIPPED_BINS
            weights += [_nearest(falling * WEIGHT_ONE) + tipped, _nearest((1 - falling) * WEIGHT_ONE) - tipped]
            number += 1
        starts.append(number)
    return starts, weights


def _gain(noise: int) -> int:
    base = single(noise) / 2**NOISE_BITS + GAIN_OFFSET
    return min(_nearest(2**GAIN_BITS * single(math.pow(base, -single(GAIN_STRENGTH)))), ROOT_ONE)


def gains() -> list[int]:
    """Return, for each bit length of the noise, the parabola through the gains at its start, its middle and its end."""
    factors = [_gain(0), 0, 0, _gain(1), 0, 0]
    for bits in range(2, 33):
        start, middle, end = (_gain(halves << (bits - 2)) for halves in (2, 3, 4))
        slope = 4 * (middle - start) - (end - start)
        factors += [start, slope, end - start - slope]
    return factors


def log_corrections() -> list[int]:
    """Return by how much log2(1 + x) exceeds x, at the ends of even segments."""
    places = (segment / LOG_SEGMENTS for segment in range(LOG_SEGMENTS + 1))
    return [_nearest((math.log2(1 + place) - place) * LOG_ONE) for place in places]


def _array(declaration: str, values: Sequence[int]) -> str:
    rows = textwrap.fill(", ".join(map(str, values)), _LINE_WIDTH, initial_indent="    ", subsequent_indent="    ")
    return f"static const {declaration}[{len(values)}] __attribute__((aligned(4))) = {{\n{rows}\n}};\n"


def header() -> str:
    starts, weights = bands()
    arrays = [
        _array("int16_t window_weights", window()),
        _array("int16_t pass_roots", pass_roots()),
        _array("int16_t split_roots", split_roots()),
        _array("uint8_t slope_starts", starts),
        _array("uint16_t slope_weights", weights),
        _array("int16_t gain_parabolas", gains()),
        _array("uint16_t log_corrections", log_corrections()),
    ]
    return "\n".join(
        ["/* Written by speech_tables.py, which says what each table is. */\n#include <stdint.h>\n", *arrays]
    )


if __name__ == "__main__":
    print(header(), end="")
