"""WAV files. A sample is an element of a stream, and its channels are the lanes."""

import wave
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from toolchain.apps.model import SCALAR_BYTES, Stream, scalar_of
from toolchain.errors import InputError, warn

SAMPLE_TYPES = ("u8", "i16", "i32")  # as WAV has them
_SILENCE = {"u8": b"\x80"}  # for the others it is zero
_USUAL_RATE = 48_000
_MOST_BYTES = 2**32 - 64  # the header counts in 32 bits
_CHUNK_BYTES = 2**20


class Sound(NamedTuple):
    """An input's length and pace, in frames of the application."""

    frames: Fraction
    frames_a_second: Fraction


def _channels_and_bytes(stream: Stream) -> tuple[int, int]:
    sample_bytes = SCALAR_BYTES[scalar_of(stream.type)]
    return stream.line_bytes // stream.width // sample_bytes, sample_bytes


def _open(path: Path, stream: Stream) -> wave.Wave_read:
    try:
        file = wave.open(str(path), "rb")  # noqa: SIM115 - the caller closes it
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", "check the path", path) from None
    except (wave.Error, EOFError, RuntimeError) as error:
        cause = f"cannot read this as WAV: {str(error) or 'it is cut short'}"
        raise InputError(cause, "convert it to plain PCM, as with `sox IN -t wavpcm -e signed OUT`", path) from None
    channels, sample_bytes = _channels_and_bytes(stream)
    if (file.getnchannels(), file.getsampwidth()) != (channels, sample_bytes):
        file.close()
        found = f"{file.getnchannels()} channels of {8 * file.getsampwidth()} bits"
        cause = f"the sound has {found}, but stream {stream.name!r} holds {stream.type}"
        raise InputError(cause, f"convert it to {channels} channels of {8 * sample_bytes} bits", path)
    return file


def measure_sound(path: Path, stream: Stream) -> Sound:
    """By reading it, since the header of a recording that was piped or cut off is wrong."""
    with _open(path, stream) as file:
        sample_bytes = stream.line_bytes // stream.width
        size = sum(map(len, iter(lambda: file.readframes(_CHUNK_BYTES // sample_bytes + 1), b"")))
        samples = size // sample_bytes
        if samples == 0:
            raise InputError("the sound has no samples", "check the file", path)
        if samples < file.getnframes():
            warn(f"the sound ends after {samples:,} samples, but its header says {file.getnframes():,}", path)
        samples_a_frame = stream.width * stream.lines
        return Sound(Fraction(samples, samples_a_frame), Fraction(file.getframerate(), samples_a_frame))


def sound_frames(path: Path, stream: Stream, count: int) -> Iterator[bytes]:
    """So many, with silence after the sound's end."""
    silence = _SILENCE.get(scalar_of(stream.type), b"\0")
    with _open(path, stream) as file:
        for _ in range(count):
            yield file.readframes(stream.width * stream.lines).ljust(stream.frame_bytes, silence)


def write_sound(path: Path, stream: Stream, raw: Path, like: Sound | None, rate: int | None) -> None:
    """From the raw frames. It lasts as long as the input that it is `like`."""
    samples_a_frame = stream.width * stream.lines
    channels, sample_bytes = _channels_and_bytes(stream)
    size = raw.stat().st_size
    if like:
        size = min(size, round(like.frames * samples_a_frame) * channels * sample_bytes)
        rate = rate or round(like.frames_a_second * samples_a_frame)
    if max(size, (rate or 0) * channels * sample_bytes) > _MOST_BYTES:
        raise InputError(f"stream {stream.name!r} is past the limit of 4 GiB for WAV", "write it to a raw file")
    with raw.open("rb") as source, wave.open(str(path), "wb") as file:
        file.setparams((channels, sample_bytes, rate or _USUAL_RATE, 0, "NONE", "not compressed"))
        for start in range(0, size, _CHUNK_BYTES):
            file.writeframesraw(source.read(min(_CHUNK_BYTES, size - start)))
