"""The parts of a view, which say which lines of which stored streams it shows.

A part counts a stream's lines straight through the frames. Line 0 is the first of this frame, and line −1 the last of
the frame before. So a delay, the history of a signal, a plane of an image and one tensor after another are all views.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

MOST_PARTS = 65_536  # of all views

Lines = NDArray[np.int64]
Source = TypeVar("Source")  # a stream's name in a file, and its number in the model
Other = TypeVar("Other")


@dataclass(frozen=True)
class Part(Generic[Source]):
    """A run of `count` lines, `step` apart. It comes `repeats` times, and begins `repeat_step` further on each time."""

    source: Source
    first: int
    count: int
    step: int = 1
    repeats: int = 1
    repeat_step: int = 0
    earlier: Source | None = None  # a constant that ends with the lines before the first frame; without one they are 0

    @property
    def length(self) -> int:
        return self.count * self.repeats

    @property
    def lowest(self) -> int:
        return self.first + min((self.count - 1) * self.step, 0) + min((self.repeats - 1) * self.repeat_step, 0)

    @property
    def highest(self) -> int:
        return self.first + max((self.count - 1) * self.step, 0) + max((self.repeats - 1) * self.repeat_step, 0)

    def of(self, source: Other, earlier: Other | None) -> "Part[Other]":
        """Return the same lines of another stream, or of the same one by another kind of name."""
        return Part(source, self.first, self.count, self.step, self.repeats, self.repeat_step, earlier)

    def lines(self, first: int, end: int) -> Lines:
        """Return the source's lines for those of this part from `first` up to `end`."""
        repeat, place = np.divmod(np.arange(first, end), self.count)
        return self.first + place * self.step + repeat * self.repeat_step


class Origin(NamedTuple):
    """One frame of one stored stream, on which a reader draws."""

    stream: int
    frames_back: int
    lines: range  # from the lowest that it reads to the highest
    taken: int  # of the reader's own lines that come from there


def frames_back_of(line: int, lines_in_a_frame: int) -> int:
    return -(line // lines_in_a_frame)


def _frames_of(part: Part[int], first: int, end: int, lines_in_a_frame: int) -> Iterator[Origin]:
    """Yield what the lines of a part from `first` up to `end` take of each frame."""
    frames_back = frames_back_of(part.first + first, lines_in_a_frame)
    start = (part.first + first) % lines_in_a_frame
    if part.repeats == part.step == 1 and start + end - first <= lines_in_a_frame:  # most are like this
        yield Origin(part.source, frames_back, range(start, start + end - first), end - first)
        return
    frames, lines = np.divmod(part.lines(first, end), lines_in_a_frame)
    for frame in np.unique(frames).tolist():
        own = lines[frames == frame]
        yield Origin(part.source, -frame, range(int(own.min()), int(own.max()) + 1), len(own))


def origins_of(parts: Sequence[Part[int]], lines_in_a_frame: Sequence[int], first: int, end: int) -> list[Origin]:
    """Return the frames on which a view's lines from `first` up to `end` draw.

    `lines_in_a_frame` has those of each part's source.
    """
    found: dict[tuple[int, int], Origin] = {}
    start = 0
    for part, lines in zip(parts, lines_in_a_frame, strict=True):
        own_first, own_end = max(first - start, 0), min(end - start, part.length)
        start += part.length
        for origin in _frames_of(part, own_first, own_end, lines) if own_first < own_end else ():
            if known := found.get(origin[:2]):
                both = range(min(known.lines.start, origin.lines.start), max(known.lines.stop, origin.lines.stop))
                origin = origin._replace(lines=both, taken=known.taken + origin.taken)
            found[origin[:2]] = origin
    return list(found.values())


def parts_for(source: Source, lines: Sequence[int]) -> list[Part[Source]]:
    """Return few parts that show these lines of one stream."""
    parts: list[Part[Source]] = []
    start = 0
    while start < len(lines):
        end = start + 1
        step = lines[end] - lines[start] if end < len(lines) else 1
        while end < len(lines) and lines[end] - lines[end - 1] == step:
            end += 1
        run = Part(source, lines[start], end - start, step)
        parts[-1:] = _joined(parts[-1], run) if parts else [run]
        start = end
    return parts


def _joined(part: Part[Source], run: Part[Source]) -> list[Part[Source]]:
    """Return the part with the run as one more repeat, or else both."""
    repeat_step = run.first - part.first if part.repeats == 1 else part.repeat_step
    if (run.count, run.step, run.first) == (part.count, part.step, part.first + part.repeats * repeat_step):
        return [replace(part, repeats=part.repeats + 1, repeat_step=repeat_step)]
    return [part, run]
