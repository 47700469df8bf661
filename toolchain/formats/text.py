"""The one place that reads bytes and decides what text they are."""

import codecs
import gzip
import zlib
from pathlib import Path

from toolchain.errors import InputError, warn

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GZIP_MAGIC = b"\x1f\x8b"
_DOS_END_OF_FILE = "\x1a"
_CHUNK_BYTES = 2**24  # read at a time, so that a small file that unpacks to a huge one is caught early


def read_bytes(path: Path, most: int) -> bytes:
    """Return the file's contents, unpacked if gzipped, and refused past `most` bytes."""
    chunks = []
    size = 0
    try:
        with open(path, "rb") as file:
            is_gzipped = file.peek(len(_GZIP_MAGIC)).startswith(_GZIP_MAGIC)
            stream = gzip.GzipFile(fileobj=file) if is_gzipped else file
            while size <= most and (chunk := stream.read(min(_CHUNK_BYTES, most + 1))):
                chunks.append(chunk)
                size += len(chunk)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged: {error}", "compress the file again", path) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}", "check the path", path) from None
    if size > most:
        raise InputError(
            f"the file is larger than the limit of {most // 2**20} MiB", "see docs/reference/limits.md", path
        )
    return b"".join(chunks)


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero byte that UTF-16 puts beside a first letter."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def decode(data: bytes, path: Path, declared: str | None = None) -> str:
    """Return text with Unix line ends.

    A byte-order mark decides the encoding; else it is `declared`, UTF-8 or Windows-1252.
    """
    evident = _evident_encoding(data)
    try:
        text = data.decode(evident or declared or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {declared!r}", "save the file as UTF-8", path, 1) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode("cp1252", "replace")
        if evident or "\N{REPLACEMENT CHARACTER}" in text:
            cause = f"the file is not valid {evident or 'UTF-8'} text"
            raise InputError(cause, "save it as UTF-8", path, line) from None
        warn("not UTF-8, so read as Windows-1252", path, line)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("the file is not text", "save it as UTF-8", path, line)
    text = text.lstrip("\N{BYTE ORDER MARK}").removesuffix(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, most: int) -> str:
    return decode(read_bytes(path, most), path)


def read_utf8(path: Path, most: int) -> bytes:
    """Read a text file as UTF-8 bytes, without a copy of the usual large ASCII file."""
    data = read_bytes(path, most)
    needs_cleaning = any(sign.encode() in data for sign in ("\r", "\0", _DOS_END_OF_FILE))
    if data.isascii() and not needs_cleaning:
        return data
    return decode(data, path).encode()


def format_suffix(path: Path) -> str:
    """Return the suffix that names a file's format, such as `.dot` for `Graph.DOT.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix
