"""WAV, FLAC and AIFF files, through soundfile. A sample is an element of a stream, and its channels are the lanes."""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from toolchain.apps.model import Stream, scalar_of
from toolchain.errors import InputError, warn
from toolchain.formats.values import frame_shape, scalar_type

# By scalar type, the encodings that hold it exactly, in libsndfile's words.
SAMPLE_TYPES = {"u8": ("PCM_U8", "PCM_S8"), "i16": ("PCM_16",), "i32": ("PCM_32",), "f32": ("FLOAT",)}
_U8_SILENCE = 128  # for the others it is zero
_U8_SHIFT = 8  # libsndfile hands bytes over as the upper halves of i16
_USUAL_RATE = 48_000
_MOST_BYTES = 2**32 - 64  # a header counts in 32 bits
_CHUNK_SAMPLES = 2**16

_RIFF_HEADER_BYTES = 12
_CHUNK_HEADER_BYTES = 8  # a name and a size
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_PEAK_TIME = slice(12, 16)  # from the start of the chunk PEAK
_HEADER_BYTES_WRITTEN = 128


class Sound(NamedTuple):
    """An input's length and pace, in frames of the application."""

    frames: Fraction
    frames_a_second: Fraction
    rate: int  # samples a second
    path: Path


class _WavData(NamedTuple):
    """The chunk with a WAV file's samples. All three fields are in bytes."""

    start: int
    declared: int
    found: int


def _wav_data(file: BinaryIO) -> _WavData | None:
    """Return None for another format. libsndfile hides it when a header and a length disagree."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    if not file.read(_RIFF_HEADER_BYTES).startswith(b"RIFF"):
        return None
    while len(header := file.read(_CHUNK_HEADER_BYTES)) == _CHUNK_HEADER_BYTES:
        start = file.tell()
        declared = int.from_bytes(header[4:], "little")
        end = file.seek(start + declared + declared % 2)
        if header.startswith(b"data"):
            following = file.read(_CHUNK_HEADER_BYTES)
            is_metadata = _CHUNK_NAME.match(following) and end + int.from_bytes(following[4:], "little") <= size
            is_right = start + declared <= size and (
                end >= size or is_metadata or following.startswith((b"ID3", b"TAG"))
            )
            return _WavData(start, declared, declared if is_right else size - start)
    return None


def _with_true_length(file: BinaryIO, data: _WavData | None) -> BinaryIO:
    """Return the file from its start. A recorder that was cut off has left a length of 0, which is mended."""
    file.seek(0)
    if data is None or data.declared or not 0 < data.found <= _MOST_BYTES:
        return file
    mended = io.BytesIO(file.read())
    mended.getbuffer()[data.start - 4 : data.start] = data.found.to_bytes(4, "little")
    return mended


@contextmanager
def _opened(path: Path, stream: Stream) -> Iterator[tuple[Any, _WavData | None]]:
    """Yield a SoundFile that holds the stream's type."""
    import soundfile  # it loads a C library, which few jobs need

    *_, channels = frame_shape(stream)
    subtypes = SAMPLE_TYPES[scalar_of(stream.type)]
    try:
        with path.open("rb") as raw:
            data = _wav_data(raw)
            with soundfile.SoundFile(_with_true_length(raw, data)) as file:
                if file.channels != channels or file.subtype not in subtypes:
                    found = f"{file.channels} channels of {file.subtype_info}"
                    cause = f"the sound has {found}, but stream {stream.name!r} holds {stream.type}"
                    wanted = soundfile.available_subtypes()[subtypes[0]]
                    raise InputError(cause, f"convert it to {channels} channels of {wanted}", path)
                yield file, data
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}", "check the path", path) from None
    except soundfile.LibsndfileError as error:
        cause = f"cannot read this as WAV, FLAC or AIFF: {error.error_string.rstrip('.')}"
        raise InputError(cause, "save it again", path) from None


def _read(file: Any, stream: Stream, samples: int) -> bytes:
    if scalar_of(stream.type) == "u8":
        return bytes(((file.read(samples, "int16") >> _U8_SHIFT) + _U8_SILENCE).astype(np.uint8).tobytes())
    return bytes(file.read(samples, scalar_type(stream).name).astype(scalar_type(stream)).tobytes())


def measure_sound(path: Path, stream: Stream) -> Sound:
    """Find the length by reading the file, since the header of a recording that was piped or cut off is wrong."""
    sample_bytes = stream.line_bytes // stream.width
    with _opened(path, stream) as (file, data):
        samples = sum(map(len, iter(lambda: _read(file, stream, _CHUNK_SAMPLES), b""))) // sample_bytes
        declared, found = (
            (data.declared // sample_bytes, data.found // sample_bytes) if data else (file.frames, samples)
        )
        rate = file.samplerate
    if samples == 0:
        raise InputError("the sound has no samples", "check the file", path)
    if found != declared:
        warn(f"the sound ends after {found:,} samples, but its header says {declared:,}; {samples:,} are used", path)
    samples_a_frame = stream.width * stream.lines
    return Sound(Fraction(samples, samples_a_frame), Fraction(rate, samples_a_frame), rate, path)


def warn_of_other_paces(sounds: Sequence[Sound], leading: Sound) -> None:
    """Warn of sounds that do not keep in step.

    Nothing is resampled, so sounds keep in step only if their rates are in the ratio of their frames' sizes.
    """
    for sound in sounds:
        if sound.frames_a_second != leading.frames_a_second:
            played_at = float(sound.rate * leading.frames_a_second / sound.frames_a_second)
            message = f"the sound has {sound.rate} Hz, but beside {leading.path.name} with {leading.rate} Hz"
            warn(f"{message} it is played at {played_at:.10g} Hz; resample it to that", sound.path)


def sound_frames(path: Path, stream: Stream, count: int) -> Iterator[bytes]:
    """Yield so many frames, with silence after the sound's end."""
    silence = bytes([_U8_SILENCE if scalar_of(stream.type) == "u8" else 0])
    with _opened(path, stream) as (file, _):
        for _ in range(count):
            yield _read(file, stream, stream.width * stream.lines).ljust(stream.frame_bytes, silence)


def subtype_to_write(file_format: str, stream: Stream) -> str | None:
    """Return the encoding in which such a file holds the stream exactly, if there is one."""
    import soundfile

    subtypes = SAMPLE_TYPES.get(scalar_of(stream.type), ())
    return next((subtype for subtype in subtypes if soundfile.check_format(file_format, subtype)), None)


def _erase_time_of_writing(path: Path) -> None:
    """Erase the time that a sound file was written.

    libsndfile puts it beside the peak of a sound of floats, but the same run must give the same bytes.
    """
    with path.open("r+b") as file:
        peak = file.read(_HEADER_BYTES_WRITTEN).find(b"PEAK")
        if peak >= 0:
            file.seek(peak + _PEAK_TIME.start)
            file.write(bytes(_PEAK_TIME.stop - _PEAK_TIME.start))


def write_sound(path: Path, file_format: str, stream: Stream, raw: Path, like: Sound | None, rate: int | None) -> None:
    """Write the raw frames as a sound, which lasts as long as the input that it is `like`."""
    import soundfile

    lines, width, channels = frame_shape(stream)
    samples = np.memmap(raw, scalar_type(stream), "r").reshape(-1, channels)
    if like:
        samples = samples[: round(like.frames * lines * width)]
        rate = rate or round(like.frames_a_second * lines * width)
    if max(samples.nbytes, (rate or 0) * channels * samples.itemsize) > _MOST_BYTES:
        raise InputError(f"stream {stream.name!r} is past the limit of 4 GiB for a sound", "write it to a raw file")
    subtype = subtype_to_write(file_format, stream)
    try:
        with soundfile.SoundFile(path, "w", rate or _USUAL_RATE, channels, subtype, format=file_format) as file:
            for start in range(0, len(samples), _CHUNK_SAMPLES):
                chunk = samples[start : start + _CHUNK_SAMPLES]
                file.write((chunk.astype(np.int16) - _U8_SILENCE) << _U8_SHIFT if chunk.dtype == np.uint8 else chunk)
    except soundfile.LibsndfileError as error:
        cause = f"cannot write stream {stream.name!r} as {file_format}: {error.error_string.rstrip('.')}"
        raise InputError(cause, "write it to a raw file") from None
    if subtype == "FLOAT":
        _erase_time_of_writing(path)
