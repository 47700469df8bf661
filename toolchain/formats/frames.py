"""The files that `toolchain run` feeds to the firmware and gets back, each as frames of a stream."""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.model import Stream, scalar_of
from toolchain.errors import InputError
from toolchain.formats.kinds import Family, Kind, kind_to_read, kind_to_write
from toolchain.formats.number_tables import read_table
from toolchain.formats.pixels import MODE_OF_TYPE, can_write_image, image_file, image_frames
from toolchain.formats.sounds import (
    SAMPLE_TYPES,
    Sound,
    measure_sound,
    sound_frames,
    subtype_to_write,
    warn_of_other_paces,
    write_sound,
)
from toolchain.formats.values import check_shape, frame_shape, packed, read_npy, scalar_type, table_of, wrong_size

_SEPARATOR_OF_SUFFIX = {".csv": ",", ".tsv": "\t", ".txt": " "}


def _cannot_hold(path: Path, kind: Kind, stream: Stream) -> InputError:
    cause = f"stream {stream.name!r} holds {stream.type}, which a {path.suffix} file ({kind.name}) cannot"
    return InputError(cause, "use a .npy, .csv or raw file", path)


def _image_of_another_size(path: Path, found: str, wanted: str) -> InputError:
    cause = f"the image is {found}, but the mapping is for {wanted}"
    return InputError(cause, "add --resize, or map the application again for the image's size", path)


def input_kind(path: Path, stream: Stream) -> Kind:
    """Return the format of a file that is to be read into the stream. Refuse one that cannot hold its type."""
    kind = kind_to_read(path)
    if kind.family == Family.IMAGE and stream.type not in MODE_OF_TYPE and stream.image is None:
        raise _cannot_hold(path, kind, stream)
    if kind.family == Family.SOUND and scalar_of(stream.type) not in SAMPLE_TYPES:
        raise _cannot_hold(path, kind, stream)
    return kind


def check_output(path: Path, stream: Stream) -> None:
    """Refuse a name whose format cannot be written, or cannot hold the stream's type."""
    kind = kind_to_write(path)
    if kind.family == Family.IMAGE and not can_write_image(path, stream):
        raise _cannot_hold(path, kind, stream)
    if kind.family == Family.SOUND and not subtype_to_write(kind.name, stream):
        raise _cannot_hold(path, kind, stream)


def _raw_frames(path: Path, stream: Stream) -> Iterator[bytes]:
    try:
        with open(path, "rb") as file:
            frame = file.read(stream.frame_bytes)
            while len(frame) == stream.frame_bytes:
                yield frame
                if not (frame := file.read(stream.frame_bytes)):
                    return
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", "check the path", path) from None
    shape = f"{stream.lines} lines of {stream.width} {stream.type}"
    cause = (
        f"a raw frame of {stream.name!r} has {stream.frame_bytes:,} B ({shape}), and this file does not hold whole ones"
    )
    raise InputError(cause, "check the frame's size and type", path)


def _number_frames(path: Path, kind: Kind, stream: Stream) -> Iterator[bytes]:
    """Yield the frames of an array or of a table."""
    frame_values = math.prod(frame_shape(stream))
    try:
        if kind.family == Family.ARRAY:
            values = read_npy(path)
        else:
            values = table_of(read_table(path, lambda text: Calculator().number(text, {})), stream)
        check_shape(values.shape, stream)
        if values.size == 0 or values.size % frame_values:
            raise wrong_size(f"{values.size:,} values", f"{frame_values:,} a frame", stream)
        for frame in values.reshape(-1, frame_values):
            yield frame.tobytes() if frame.dtype == scalar_type(stream) else packed(frame, stream)
    except FormulaError as error:
        raise InputError(f"as {kind.name} for stream {stream.name!r}: {error.cause}", error.remedy, path) from None


class FrameReader:
    """A reader of the inputs' frames, in step.

    A file of one frame, unless a sound, is repeated for as long as the others last.
    """

    def __init__(self, sources: Sequence[tuple[Path, Stream]], frames_a_round: int, resize: bool) -> None:
        files = [(path, input_kind(path, stream), stream) for path, stream in sources]
        sounds = [measure_sound(path, stream) for path, kind, stream in files if kind.family == Family.SOUND]
        self.sound = max(sounds, default=None)  # the longest
        if self.sound:
            warn_of_other_paces(sounds, self.sound)
        self._frames_a_round = frames_a_round
        self._resize = resize
        self._repeated: dict[int, bytes] = {}  # both by input
        self._running: dict[int, Iterator[bytes]] = {}
        self._paths = [path for path, _ in sources]
        for number, (path, kind, stream) in enumerate(files):
            frames = self._frames_of(path, kind, stream)
            first_two = list(itertools.islice(frames, 2))
            if len(first_two) == 1 and kind.family != Family.SOUND:
                self._repeated[number] = first_two[0]
            else:
                self._running[number] = itertools.chain(first_two, frames)

    def _frames_of(self, path: Path, kind: Kind, stream: Stream) -> Iterator[bytes]:
        if kind.family == Family.IMAGE:
            return image_frames(path, stream, self._resize, partial(_image_of_another_size, path))
        if kind.family == Family.SOUND and self.sound:
            rounds = math.ceil(self.sound.frames / self._frames_a_round)
            return sound_frames(path, stream, rounds * self._frames_a_round)
        if kind.family == Family.RAW:
            return _raw_frames(path, stream)
        return _number_frames(path, kind, stream)

    def frames(self) -> Iterator[list[bytes]]:
        """Yield enough frames for a whole number of rounds. Each has the bytes of every input."""
        for count in itertools.count():
            fresh = {number: next(frames, b"") for number, frames in self._running.items()}
            ended = [self._paths[number] for number, frame in fresh.items() if not frame]
            if not any(fresh.values()) and count and count % self._frames_a_round == 0:
                return
            if ended and len(ended) < len(fresh):
                cause = f"the file ends after {count} frames, before the other inputs"
                raise InputError(cause, "give each input as many frames, or just one", ended[0])
            if ended:
                cause = f"the file has {count} frames, but the mapping runs {self._frames_a_round} at a time"
                raise InputError(cause, f"give one frame, or a multiple of {self._frames_a_round}", ended[0])
            frame = self._repeated | fresh
            yield [frame[number] for number in range(len(frame))]


def _write_array(path: Path, stream: Stream, raw: Path) -> None:
    """Write a stream as a numpy array.

    Its axes are the frames, the lines, the elements and the lanes. One frame, or one lane, has no axis.
    """
    values = np.memmap(raw, scalar_type(stream), "r").reshape(-1, *frame_shape(stream))
    np.save(path, values.squeeze(tuple(axis for axis in (0, 3) if values.shape[axis] == 1)))


def _write_table(path: Path, stream: Stream, raw: Path, separator: str) -> None:
    """Write a stream as a table, in which each line of each frame is a row."""
    _, width, lanes = frame_shape(stream)
    with path.open("w", newline="") as file:
        for row in np.memmap(raw, scalar_type(stream), "r").reshape(-1, width * lanes):
            print(*row, sep=separator, file=file)


def output_content(path: Path, stream: Stream, raw: Path, sound: Sound | None, rate: int | None) -> bytes | Path:
    """Return what to write to the path, given the file of the raw frames.

    An image holds the last frame, the others all.
    """
    kind = kind_to_write(path)
    if kind.family == Family.RAW:
        return raw
    if kind.family == Family.IMAGE:
        with raw.open("rb") as frames:
            frames.seek(-stream.frame_bytes, os.SEEK_END)
            return image_file(path, kind.name, stream, frames.read())
    converted = raw.with_suffix(path.suffix.lower())
    if kind.family == Family.SOUND:
        write_sound(converted, kind.name, stream, raw, sound, rate)
    elif kind.family == Family.ARRAY:
        _write_array(converted, stream, raw)
    else:
        _write_table(converted, stream, raw, _SEPARATOR_OF_SUFFIX[converted.suffix])
    return converted
