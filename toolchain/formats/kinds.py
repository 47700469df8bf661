"""Tell what a file holds, by its first bytes and its name. A well-known format is never taken for raw bytes."""

import re
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import InputError, warn
from toolchain.formats.text import format_suffix

_HEAD_BYTES = 4096  # of a file, which are enough to tell


class Family(Enum):
    RAW = auto()
    ARRAY = auto()
    TABLE = auto()  # of numbers, as text
    IMAGE = auto()
    SOUND = auto()
    NETWORK = auto()
    FOREIGN = auto()  # known only to be refused by name


class Kind(NamedTuple):
    name: str  # as a message calls it; for an image or a sound, as its library does too
    family: Family
    suffixes: str  # with spaces between them
    signature: bytes | None = None  # a pattern for the first bytes, which raw data will not match by chance


RAW = Kind("raw data", Family.RAW, ".raw .bin")
_PLAIN_TEXT = Kind("text", Family.TABLE, ".txt")
_KINDS = (
    RAW,
    _PLAIN_TEXT,
    Kind("CSV", Family.TABLE, ".csv .tsv"),
    Kind("NumPy", Family.ARRAY, ".npy", rb"\x93NUMPY"),
    Kind("PNG", Family.IMAGE, ".png .apng", rb"\x89PNG\r\n\x1a\n"),
    Kind(
        "JPEG", Family.IMAGE, ".jpg .jpeg .jpe .jfif", rb"\xff\xd8\xff(\xe0..JFIF|\xe1..Exif|\xdb\0[\x43\x84][\0\x01])"
    ),
    Kind("BMP", Family.IMAGE, ".bmp", rb"BM.{4}\0{4}.{4}[\x0c\x28\x34\x38\x6c\x7c]\0\0\0"),
    Kind("PPM", Family.IMAGE, ".pgm .ppm .pnm .pbm", rb"P[1-6](\s|#[^\n]*\n)+[0-9]+\s+[0-9]+\s"),
    Kind("TIFF", Family.IMAGE, ".tif .tiff", rb"II\*\0|MM\0\*"),
    Kind("GIF", Family.IMAGE, ".gif", rb"GIF8[79]a"),
    Kind("WEBP", Family.IMAGE, ".webp", rb"RIFF.{4}WEBP"),
    Kind("WAV", Family.SOUND, ".wav .wave", rb"(RIFF|RIFX|RF64).{4}WAVE"),
    Kind("FLAC", Family.SOUND, ".flac", rb"fLaC[\0\x80]\0\0\x22"),
    Kind("AIFF", Family.SOUND, ".aif .aiff .aifc", rb"FORM.{4}AIF[FC]"),
    Kind("TensorFlow Lite", Family.NETWORK, ".tflite", rb".{4}TFL3"),
    Kind("ONNX", Family.NETWORK, ".onnx .ort"),
    Kind("Keras", Family.NETWORK, ".keras .h5"),
    Kind("A TensorFlow graph", Family.NETWORK, ".pb .pbtxt"),
    Kind("PyTorch", Family.NETWORK, ".pt .pth .pt2 .pte .ckpt"),
    Kind("Safetensors", Family.NETWORK, ".safetensors"),
    Kind("Core ML", Family.NETWORK, ".mlmodel"),
    Kind("NumPy's .npz", Family.FOREIGN, ".npz"),
    Kind("MATLAB", Family.FOREIGN, ".mat", rb"MATLAB [0-9.]+ MAT-file"),
    Kind("HDF5", Family.FOREIGN, ".hdf5 .hdf .nc", rb"\x89HDF\r\n\x1a\n"),
    Kind("A Python pickle", Family.FOREIGN, ".pkl .pickle"),
    Kind("Parquet", Family.FOREIGN, ".parquet"),
    Kind("A spreadsheet", Family.FOREIGN, ".xlsx .xls .ods"),
    Kind("JSON", Family.FOREIGN, ".json"),
    Kind("XML", Family.FOREIGN, ".xml .svg .html"),
    Kind("C source", Family.FOREIGN, ".c .h .cpp .hpp .inc"),
    Kind("A memory listing", Family.FOREIGN, ".hex .ihex .srec .coe .mif .mem"),
    Kind("PDF", Family.FOREIGN, ".pdf", rb"%PDF-[0-9]\.[0-9]"),
    Kind(
        "A compressed file",
        Family.FOREIGN,
        ".gz .zip .bz2 .xz .zst .7z .tar .tgz",
        rb"PK\x03\x04.\0|\x1f\x8b\x08[\0\x08]",
    ),
    Kind(
        "This image format",
        Family.FOREIGN,
        ".heic .heif .avif .jxl .jp2 .exr .hdr .pfm .pam .tga .ico .psd .qoi .dng .dcm",
    ),
    Kind("This sound format", Family.FOREIGN, ".mp3 .ogg .oga .opus .m4a .aac .wma .au .caf .w64 .mid", rb"OggS\0\x02"),
    Kind("Video", Family.FOREIGN, ".mp4 .mov .avi .mkv .webm .y4m .mpg .mpeg", rb"YUV4MPEG2 |\0\0\0.ftyp"),
)
_BY_SUFFIX = {suffix: kind for kind in _KINDS for suffix in kind.suffixes.split()}

# An ONNX model has no signature. It begins with its version, and then one of a few fields.
_ONNX_START = re.compile(rb"\x08[\x01-\x1f][\x12\x1a\x22\x28\x32\x3a\x42]")

_NUMBER = rb"""["']?[-+]?(?:0x[0-9a-f]+|[0-9]*\.?[0-9]+\.?(?:e[-+]?[0-9]+)?|nan|inf)["']?"""
_NUMBERS = re.compile(rb"[\s,;]*+(?:(?>%s)[\s,;]++)+[\w.+\-\"']*" % _NUMBER, re.IGNORECASE)  # the last may be cut off
_NOT_DATA = re.compile(rb"\A\xef\xbb\xbf|#[^\n]*|\Asep=.")
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_WHAT_IS_READ = "a .npy, .csv or raw file, an image such as PNG, or a sound such as WAV"


def _head(path: Path) -> bytes:
    """Return the first bytes, or none if reading them would take them away, as from a pipe."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    except OSError:
        pass  # whoever reads the file reports that
    return b""


def _by_signature(head: bytes) -> Kind | None:
    return next((kind for kind in _KINDS if kind.signature and re.match(kind.signature, head, re.DOTALL)), None)


def _is_text_of_numbers(head: bytes) -> bool:
    if head.startswith(_UTF_16_MARKS):
        head = head.decode("utf-16", "replace").encode()
    return bool(_NUMBERS.fullmatch(_NOT_DATA.sub(b"", head)))


def _refuse_if_foreign(kind: Kind, path: Path) -> None:
    if kind.family in (Family.FOREIGN, Family.NETWORK):
        name = kind.name.replace("This", f"The {path.suffix.lower()}") if path.suffix else kind.name
        raise InputError(
            f"{name} is not supported as data", f"use {_WHAT_IS_READ}; name it .raw to mean its bytes", path
        )


def kind_to_write(path: Path) -> Kind:
    """Return the format that a name asks for. One that nobody knows is raw."""
    kind = _BY_SUFFIX.get(path.suffix.lower(), RAW)
    _refuse_if_foreign(kind, path)
    return kind


def kind_to_read(path: Path) -> Kind:
    """Return the format of a file of data. Warn or refuse where its name and its content leave a doubt."""
    head = _head(path)
    named = _BY_SUFFIX.get(path.suffix.lower())
    found = _by_signature(head)
    if named == RAW and found and found.family in (Family.FOREIGN, Family.NETWORK):
        warn(f"the file is taken for raw bytes, as its name says, but looks like: {found.name}", path)
        return RAW
    if named == RAW and found:
        warn(f"the file's name says raw bytes, but it is read as {found.name}, which it holds", path)
    if found and not (named and named.family in (Family.FOREIGN, Family.NETWORK)):
        named = found
    if named == _PLAIN_TEXT and head and not _is_text_of_numbers(head + b"\n"):
        warn("the text is not just numbers, so it is taken for raw bytes; name a table .csv", path)
        return RAW
    if named in (RAW, None) and _is_text_of_numbers(head):
        if named is None:
            remedy = "name it .csv to mean the numbers, or .raw to mean its bytes"
            raise InputError("the file holds numbers as text, but its name does not say so", remedy, path)
        warn("the file is taken for raw bytes, as its name says, but holds numbers as text; name those .csv", path)
    _refuse_if_foreign(named or RAW, path)
    return named or RAW


def check_is_application(path: Path) -> None:
    """Refuse a well-known format that is no application, by its name."""
    head = _head(path)
    named = _BY_SUFFIX.get(format_suffix(path))
    kind = _BY_SUFFIX[".onnx"] if _ONNX_START.match(head) else _by_signature(head)
    if kind is None or kind.family == Family.FOREIGN:  # an application may be gzipped
        kind = named if named and named.family == Family.NETWORK else None
    if kind is None or kind == named == _BY_SUFFIX[".tflite"]:
        return
    if kind == _BY_SUFFIX[".tflite"]:
        raise InputError("this is a TensorFlow Lite network, but its name does not say so", "end it in .tflite", path)
    if kind.family == Family.NETWORK:
        raise InputError(
            f"{kind.name} is not supported; convert it to an int8 .tflite file", "see docs/guides/networks.md", path
        )
    raise InputError(f"this is a {kind.name} file, not an application", "give a YAML, SDF3 or .tflite file", path)
