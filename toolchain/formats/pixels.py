"""Convert between images and the frames of a stream."""

import io
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from toolchain.apps.model import Stream
from toolchain.errors import InputError, warn
from toolchain.formats.images import read_images
from toolchain.formats.values import scalar_type

MODE_OF_TYPE = {"u8": "L", "u8x3": "RGB", "u8x4": "RGBA"}  # in Pillow's words
_MODE_OF_CHANNELS = {1: "L", 3: "RGB", 4: "RGBA"}
_LEVELS = 256  # of a channel in an image file

_SAVE_OPTIONS = {"JPEG": {"quality": 95}, "WEBP": {"lossless": True, "exact": True}}
_WITHOUT_ALPHA = ("JPEG", "BMP", "PPM")
_TYPES_OF_SUFFIX = {".pgm": ["u8"], ".gif": ["u8"], ".pbm": []}  # of the files that cannot hold every type


def image_frames(
    path: Path, stream: Stream, resize: bool, other_size: Callable[[str, str], InputError]
) -> Iterator[bytes]:
    """Yield a frame for each picture in the file. `other_size(found, wanted)` is the error for one that differs."""
    mode = _MODE_OF_CHANNELS[stream.image.channels] if stream.image else MODE_OF_TYPE[stream.type]
    width = stream.width // stream.image.channels if stream.image else stream.width
    for image in read_images(path, mode):
        if image.size != (width, stream.lines) and not resize:
            raise other_size(f"{image.width}×{image.height}", f"{width}×{stream.lines}")
        pixels = image.resize((width, stream.lines), Image.Resampling.LANCZOS).tobytes()
        if stream.image:
            levels = np.linspace(stream.image.black, stream.image.white, _LEVELS)
            values = levels if stream.type == "f32" else levels.round()
            pixels = values.astype(scalar_type(stream))[np.frombuffer(pixels, np.uint8)].tobytes()
        yield pixels


def can_write_image(path: Path, stream: Stream) -> bool:
    return stream.type in _TYPES_OF_SUFFIX.get(path.suffix.lower(), MODE_OF_TYPE)


def image_file(path: Path, file_format: str, stream: Stream, frame: bytes) -> bytes:
    """Return the content of an image file with this frame."""
    image = Image.frombytes(MODE_OF_TYPE[stream.type], (stream.width, stream.lines), frame)
    if image.mode == "RGBA" and file_format in _WITHOUT_ALPHA:
        warn(f"{file_format} holds three channels, so the fourth is left out; PNG would keep it", path)
        image = image.convert("RGB")
    if path.suffix.lower() == ".ppm":
        image = image.convert("RGB")
    file = io.BytesIO()
    try:
        image.save(file, file_format, **_SAVE_OPTIONS.get(file_format, {}))  # type: ignore[arg-type]
    except Exception:  # each of Pillow's writers has its own way to refuse a size
        raise InputError(f"{file_format} cannot hold {stream.width}×{stream.lines} pixels", "use PNG", path) from None
    return file.getvalue()
