"""The data that `toolchain run` feeds to the firmware and gets back: images, or raw frames back to back."""

import io
from pathlib import Path

from PIL import Image

from toolchain.apps.model import Stream
from toolchain.errors import InputError
from toolchain.formats.images import read_image

_MODE_OF_TYPE = {"u8": "L", "u8x3": "RGB", "u8x4": "RGBA"}  # in Pillow's words
_FORMAT_OF_SUFFIX = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG"}
_JPEG_QUALITY = 95


def _is_image(path: Path) -> bool:
    return path.suffix.lower() in _FORMAT_OF_SUFFIX


def check_file_type(path: Path, stream: Stream) -> None:
    if _is_image(path) and stream.type not in _MODE_OF_TYPE:
        cause = f"stream {stream.name!r} holds {stream.type}, which an image file cannot"
        raise InputError(cause, "use a raw file", path)


def _read_raw(path: Path, stream: Stream, frames: int) -> bytes:
    all_bytes = stream.frame_bytes * frames
    try:
        with open(path, "rb") as file:
            data = file.read(all_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", "check the path", path) from None
    if len(data) not in (stream.frame_bytes, all_bytes):
        shape = f"{stream.lines} lines of {stream.width} {stream.type}"
        cause = f"a raw frame of {stream.name!r} has {stream.frame_bytes:,} B ({shape}), and this file does not"
        raise InputError(cause, "give one frame, or all", path)
    return data * (all_bytes // len(data))


def _read_image(path: Path, stream: Stream, resize: bool) -> bytes:
    image = read_image(path, _MODE_OF_TYPE[stream.type])
    size = (stream.width, stream.lines)
    if image.size != size and not resize:
        cause = f"the image is {image.width}×{image.height}, but the mapping is for {stream.width}×{stream.lines}"
        raise InputError(cause, "add --resize, or map the application again for the image's size", path)
    return image.resize(size, Image.Resampling.LANCZOS).tobytes()


def read_frames(path: Path, stream: Stream, frames: int, resize: bool) -> bytes:
    """One frame is repeated for all."""
    check_file_type(path, stream)
    if _is_image(path):
        return _read_image(path, stream, resize) * frames
    return _read_raw(path, stream, frames)


def frames_file(path: Path, stream: Stream, data: bytes) -> bytes:
    """What to write to the path. An image holds the last frame, and a raw file all."""
    if not _is_image(path):
        return data
    last_frame = data[-stream.frame_bytes :]
    image = Image.frombytes(_MODE_OF_TYPE[stream.type], (stream.width, stream.lines), last_frame)
    file_format = _FORMAT_OF_SUFFIX[path.suffix.lower()]
    if file_format == "JPEG" and image.mode == "RGBA":
        image = image.convert("RGB")
    file = io.BytesIO()
    image.save(file, file_format, quality=_JPEG_QUALITY)
    return file.getvalue()
