"""The one place that reads bytes and decides what text they are."""

import codecs
import gzip
import warnings
import zlib
from pathlib import Path

from toolchain.errors import InputError, ToolchainWarning

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CHUNK = 2**24


def read_bytes(path: Path, most: int) -> bytes:
    """The file's contents, unpacked if gzipped, and refused past `most` bytes."""
    chunks, size = [], 0
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while size <= most and (chunk := stream.read(min(_CHUNK, most + 1))):
                chunks.append(chunk)
                size += len(chunk)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged: {error}", "compress the file again", path) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", "check the path", path) from None
    if size > most:
        raise InputError(f"the file is larger than the limit of {most >> 20} MiB", "see docs/limits.md", path)
    return b"".join(chunks)


def decode(data: bytes, path: Path, declared: str | None = None) -> str:
    """Text with Unix line ends. A byte-order mark decides the encoding; else `declared`, UTF-8 or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2] and len(data) > 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or declared or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {declared!r}", "save the file as UTF-8", path, 1) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode("cp1252", "replace")
        if encoding or "\ufffd" in text:
            raise InputError(
                f"the file is not valid {encoding or 'UTF-8'} text", "save it as UTF-8", path, line
            ) from None
        warnings.warn(f"{path}:{line}: not UTF-8, so read as Windows-1252", ToolchainWarning, stacklevel=2)
    if "\0" in text:
        raise InputError("the file is not text", "save it as UTF-8", path, text.count("\n", 0, text.index("\0")) + 1)
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_utf8(path: Path, most: int) -> bytes:
    """As `decode`, but as bytes, and without a copy of the usual large ASCII file."""
    data = read_bytes(path, most)
    plain = data.isascii() and not any(byte in data for byte in (b"\r", b"\0", b"\x1a"))
    return data if plain else decode(data, path).encode()
