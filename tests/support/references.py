"""The shipped applications' results, worked out on whole frames and without their graphs."""

import math

import matplotlib.cbook
import numpy as np
from PIL import Image


def photograph(width, height):
    with matplotlib.cbook.get_sample_data("grace_hopper.jpg") as file:
        return np.array(Image.open(file).convert("RGB").resize((width, height)))


def _shift(values, bits, exact):
    return (values + (1 << bits - 1)) >> bits if exact else values / (1 << bits)


def _down(image, exact):
    for _ in range(2):  # rows, then columns
        a, b, c, d = (
            image.take(2 * np.arange((len(image) + 1) // 2) + tap, axis=0, mode="clip") for tap in (-1, 0, 1, 2)
        )
        image = _shift(a + 3 * b + 3 * c + d, 3, exact).T
    return image


def _up(image, shape, exact):
    for size in shape[::-1]:  # columns, then rows
        image, at = image.T, np.arange(size)
        image = _shift(3 * image[at // 2] + image.take(at // 2 + 2 * (at % 2) - 1, axis=0, mode="clip"), 2, exact)
    return image


def _gaussian(image, levels, exact):
    pyramid = [image]
    while len(pyramid) < levels:
        pyramid.append(_down(pyramid[-1], exact))
    return pyramid


def _remap(grey, k, levels, exact):
    if not exact:
        difference = grey - 4096 * k / (levels - 1)
        return grey + difference * np.maximum(1 - (difference * (levels - 1) / 3 / 4096) ** 2, 0) ** 4
    difference = grey - round(4096 * k / (levels - 1))
    bell = 4096 - (np.minimum(abs(difference) * round(4096 * (levels - 1) / 3) >> 12, 4096) ** 2 >> 12)
    return grey + (difference * ((bell**2 >> 12) ** 2 >> 12) >> 12)


def local_laplacian(rgb, levels, exact=True):
    """Apply the filter in the firmware's fixed point, or in floating point."""
    rgb = rgb.astype(np.int64)
    grey = rgb @ [19672, 38621, 7501] >> 12 if exact else rgb @ [0.299, 0.587, 0.114] * 4096 / 255
    guide = _gaussian(grey, levels, exact)
    blended = [0] * levels
    for k in range(levels):
        pyramid = _gaussian(_remap(grey, k, levels, exact), levels, exact)
        for j, level in enumerate(pyramid):
            detail = level - _up(pyramid[j + 1], level.shape, exact) if j + 1 < levels else level
            blended[j] = blended[j] + _shift(
                detail * np.maximum(4096 - abs(guide[j] * (levels - 1) - 4096 * k), 0), 12, exact
            )
    image = blended.pop()
    while blended:
        image = _up(image, blended[-1].shape, exact) + blended.pop()
    after, before = (np.maximum(image, 0) + 16)[..., None], (grey + 16)[..., None]
    return np.clip(
        _shift(rgb * (after * 1024 // before), 10, exact) if exact else np.rint(rgb * after / before), 0, 255
    ).astype(np.uint8)


def _neighbours(image):
    padded = np.pad(image, 1, mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, (3, 3))


def _blur(image):
    image = _neighbours(image)[..., 1] @ [1, 2, 1] + 2 >> 2
    return _neighbours(image)[..., 1, :] @ [1, 2, 1] + 2 >> 2


def tutorial(image):
    wide = image.astype(np.int64) << 4
    return np.clip(wide + ((wide - _blur(wide)) * 384 >> 8) + 8 >> 4, 0, 255).astype(np.uint8)


def gradients(image):
    sobel = np.outer([1, 2, 1], [-1, 0, 1])
    return [(_neighbours(image.astype(np.int64) << 4) * taps).sum(axis=(2, 3)) >> 3 for taps in (sobel, sobel.T)]


def harris(image):
    dx, dy = gradients(image)
    xx, xy, yy = (_blur(product >> 10) for product in (dx * dx, dx * dy, dy * dy))
    response = (xx * yy >> 2) - (xy * xy >> 2) - ((xx + yy >> 1) ** 2 >> 4)
    return np.uint8(255) * ((response > 2000) & (response == _neighbours(response).max(axis=(2, 3))))


def filter_bank(samples):
    total = 0
    for band in range(6):
        angle = 2 * math.pi * 12000 / 2**band / 48000
        b0, a1 = (
            round(16384 * math.sin(angle) / (2 + math.sin(angle))),
            round(-65536 * math.cos(angle) / (2 + math.sin(angle))),
        )
        x = samples.tolist()
        for _ in range(2):
            x, y = [0, 0, *x], [0, 0]
            for n in range(2, len(x)):
                y.append(
                    max(-32768, min(32767, b0 * (x[n] - x[n - 2]) - a1 * y[-1] - (16384 - 2 * b0) * y[-2] + 8192 >> 14))
                )
            x = y[2:]
        total = np.clip(total + (np.array(x) * (96 + 16 * band) >> 8), -32768, 32767)
    return total.astype(np.int16)


def equalise(image):
    up_to = np.cumsum(np.bincount(image.ravel(), minlength=256))
    darkest = up_to[image.min()]
    brighter = image.size - darkest
    if brighter == 0:
        return image
    return ((255 * (up_to[image] - darkest) + brighter // 2) // brighter).astype(np.uint8)


def _grey_world_gain(own, green):
    dropped = max((own | green).bit_length() - 23, 0)
    own, green = own >> dropped, green >> dropped
    return min(256 * green // own, 2048) if own and green else 256


def _demosaic(mosaic):
    """Spread each colour's own sites by a tent. The mosaic needs at least 2 × 2 pixels."""
    y, x = np.indices(mosaic.shape)
    colour_of = y % 2 + x % 2
    square = np.outer([1, 2, 1], [1, 2, 1])
    cross = np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]])
    planes = []
    for colour, taps in enumerate((square, cross, square)):
        mirrored = np.pad(mosaic * (colour_of == colour), 1, mode="reflect")
        planes.append((np.lib.stride_tricks.sliding_window_view(mirrored, (3, 3)) * taps).sum(axis=(2, 3)) + 2 >> 2)
    return np.dstack(planes)


def camera(mosaics, matrices):
    curve = np.array([round(255 * (level / 1023) ** 0.45) for level in range(1024)])
    sums = np.zeros((2, 2), int).tolist()
    results = [0]
    for mosaic, matrix in zip(mosaics, matrices, strict=True):
        linear = np.clip(mosaic.astype(np.int64) - 256, 0, 4095)
        gains = np.array([[_grey_world_gain(own, sums[0][1]) for own in row] for row in sums])
        sums = [[int(linear[y::2, x::2].sum()) for x in range(2)] for y in range(2)]
        y, x = np.indices(linear.shape)
        rgb = _demosaic(np.minimum(linear * gains[y % 2, x % 2] >> 8, 4095))
        toned = curve[np.clip(rgb @ matrix.T.astype(np.int64) + 128 >> 8, 0, 4095) >> 2]
        results.append(np.where(abs(toned - results[-1]) <= 12, toned + results[-1] + 1 >> 1, toned))
    return np.array(results[1:], np.uint8)


def selftest_pattern(size):
    """Return the bytes that tc_main.c fills the inputs with."""
    state, pattern = 1, bytearray()
    for _ in range(size):
        state = (state * 1664525 + 1013904223) % 2**32
        pattern.append(state >> 24)
    return np.frombuffer(pattern, np.uint8)


def fnv1a(data):
    value = 2166136261
    for byte in data:
        value = (value ^ byte) * 16777619 % 2**32
    return value
