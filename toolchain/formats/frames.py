"""The data that `toolchain run` feeds to the firmware and gets back: images, or raw frames back to back."""

import io
import warnings
from pathlib import Path

from PIL import Image, ImageOps

from toolchain.apps.model import Stream
from toolchain.errors import InputError
from toolchain.formats.text import read_bytes

_MODES = {"u8": "L", "u8x3": "RGB", "u8x4": "RGBA"}
_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}


def check_image_type(path: Path, stream: Stream) -> None:
    if path.suffix.lower() in _FORMATS and stream.type not in _MODES:
        raise InputError(
            f"stream {stream.name!r} holds {stream.type}, which an image file cannot", "use a raw file", path
        )


def read_frames(path: Path, stream: Stream, frames: int, resize: bool) -> bytes:
    """One frame is repeated for all."""
    check_image_type(path, stream)
    if path.suffix.lower() not in _FORMATS:
        try:
            with open(path, "rb") as file:
                data = file.read(stream.frame_bytes * frames + 1)
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}", "check the path", path) from None
        if len(data) not in (stream.frame_bytes, stream.frame_bytes * frames):
            shape = f"{stream.lines} lines of {stream.width} {stream.type}"
            raise InputError(
                f"a raw frame of {stream.name!r} has {stream.frame_bytes:,} B ({shape}), and this file does not",
                "give one frame, or all",
                path,
            )
        return data * (stream.frame_bytes * frames // len(data))
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            image = ImageOps.exif_transpose(Image.open(io.BytesIO(read_bytes(path, 2**28)), formats=["PNG", "JPEG"]))
            image = (image.point(lambda value: value / 256) if image.mode.startswith("I") else image).convert(
                _MODES[stream.type]
            )
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise InputError("this is not a whole PNG or JPEG image of a sensible size", "save it again", path) from None
    if image.size != (stream.width, stream.lines) and not resize:
        cause = f"the image is {image.width}×{image.height}, but the mapping is for {stream.width}×{stream.lines}"
        raise InputError(
            cause, f"add --resize, or map for this size, as with -D W={image.width} -D H={image.height}", path
        )
    return image.resize((stream.width, stream.lines), Image.Resampling.LANCZOS).tobytes() * frames


def frames_file(path: Path, stream: Stream, data: bytes) -> bytes:
    """An image holds the last frame, and a raw file all."""
    if path.suffix.lower() not in _FORMATS:
        return data
    image, file = (
        Image.frombytes(_MODES[stream.type], (stream.width, stream.lines), data[-stream.frame_bytes :]),
        io.BytesIO(),
    )
    kind = _FORMATS[path.suffix.lower()]
    (image.convert("RGB") if kind == "JPEG" and image.mode == "RGBA" else image).save(file, kind, quality=95)
    return file.getvalue()
