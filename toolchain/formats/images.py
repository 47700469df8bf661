"""Image files, through Pillow. An image loads if its pixels do, whatever the state of its metadata."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageSequence

from toolchain.errors import InputError, warn
from toolchain.formats.text import read_bytes

MOST_IMAGE_BYTES = 256 * 2**20
_FORMATS = ["PNG", "JPEG", "BMP", "PPM", "TIFF", "GIF", "WEBP"]

# By EXIF orientation, what sets the image upright. 1 needs nothing.
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_PIXEL_CHUNKS = (
    b"IHDR",
    b"PLTE",
    b"tRNS",
    b"IDAT",
    b"IEND",
    b"acTL",
    b"fcTL",
    b"fdAT",
)  # the last three animate it
_PNG_CHUNK_FRAME = 12  # bytes of length, type and checksum
_JPEG_START = b"\xff\xd8"
_JPEG_START_OF_SCAN = 0xDA
_JPEG_METADATA = {*range(0xE0, 0xF0), 0xFE} - {0xEE}  # APPn and comments; but APP14 says how colours are coded


def _png_pixels_only(data: bytes) -> bytes:
    kept = [_PNG_SIGNATURE]
    at = len(_PNG_SIGNATURE)
    while at < len(data):
        end = at + _PNG_CHUNK_FRAME + int.from_bytes(data[at : at + 4])
        if data[at + 4 : at + 8] in _PNG_PIXEL_CHUNKS:
            kept.append(data[at:end])
        at = end
    return b"".join(kept)


def _jpeg_pixels_only(data: bytes) -> bytes:
    """Return a JPEG file without its metadata. A segment is 0xFF, a marker, and a length that counts itself."""
    kept = [data[: len(_JPEG_START)]]
    at = len(_JPEG_START)
    while at + 1 < len(data) and data[at] == 0xFF and data[at + 1] != _JPEG_START_OF_SCAN:
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if data[at + 1] not in _JPEG_METADATA:
            kept.append(data[at:end])
        at = end
    return b"".join([*kept, data[at:]])


def _pixels_only(data: bytes) -> bytes:
    if data.startswith(_PNG_SIGNATURE):
        return _png_pixels_only(data)
    return _jpeg_pixels_only(data) if data.startswith(_JPEG_START) else data


def _in_8_bits(image: Image.Image, mode: str, path: Path) -> Image.Image:
    if image.mode == "F" or (image.mode == "I" and image.format == "TIFF"):
        cause = f"this {image.format} image has signed, 32-bit or floating-point pixels, which have no set range"
        raise InputError(cause, "save it with 8 or 16 bits, or as a .npy file", path)
    if image.mode.startswith("I"):  # 16-bit grey, which `convert` would clip
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    return image.convert(mode)


def _pictures(data: bytes, mode: str, path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            file = Image.open(io.BytesIO(_pixels_only(data)), formats=_FORMATS)
        for picture in ImageSequence.Iterator(file):
            yield _in_8_bits(picture, mode, path)
    except InputError:
        raise
    except Exception:  # Pillow's readers fail in any number of ways
        cause = "this is not a whole PNG, JPEG, BMP, PNM, TIFF, GIF or WebP image of a sensible size"
        raise InputError(cause, "save it again", path) from None


def _orientation(data: bytes, path: Path) -> int:
    with warnings.catch_warnings(record=True, action="always") as complaints:
        try:
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.format == "TIFF":
                return 1  # Pillow turns these upright itself
            stated = image.getexif().get(ExifTags.Base.Orientation)
            if stated is not None or not complaints:
                return int(stated or 1)
        except Exception:  # Pillow's readers of metadata fail in any number of ways
            pass
    warn("the image's metadata is damaged, so it is taken as upright", path)
    return 1


def read_images(path: Path, mode: str) -> Iterator[Image.Image]:
    """Yield each picture of the file upright, in one of Pillow's modes with 8 bits a channel."""
    data = read_bytes(path, MOST_IMAGE_BYTES)
    orientation = None
    for image in _pictures(data, mode, path):
        orientation = orientation or _orientation(data, path)
        yield image.transpose(_UPRIGHT[orientation]) if orientation in _UPRIGHT else image


def read_image(path: Path, mode: str) -> Image.Image:
    """Return the first of `read_images`."""
    return next(read_images(path, mode))
