"""What the end of a queue waits for: another stage's progress, or a line from a source that does not wait."""

from collections import defaultdict
from collections.abc import Sequence

import simpy

from toolchain.schedule.arrays import StreamRow
from toolchain.schedule.costs.model import line_arrival
from toolchain.schedule.lines.workspace import NEVER


class Posts:
    """The progress that each run of a stage has posted: the next tick in which it has a turn."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._progress: dict[int, int] = {}  # by run
        self._waiters = defaultdict[int, list[tuple[int, simpy.Event]]](list)  # by run, each with its awaited progress

    def post(self, run: int, progress: int) -> None:
        self._progress[run] = progress
        for awaited, event in self._waiters.pop(run, ()):
            if awaited <= progress:
                event.succeed()
            else:
                self._waiters[run].append((awaited, event))

    def has_reached(self, run: int, progress: int) -> bool:
        return self._progress.get(run, -NEVER) >= progress

    def reaching(self, run: int, progress: int) -> simpy.Event:
        """Return the event of a run's posting this progress, which it has not reached yet."""
        event = self._env.event()
        self._waiters[run].append((progress, event))
        return event


class PacedFrame:
    """One frame of an input whose source does not wait. It begins when its first line is asked for."""

    def __init__(self, number: int, frame: int, stream: StreamRow, start: int) -> None:
        self.stream = number
        self.frame = frame
        self.start = start
        self.end = start + int(line_arrival(stream, stream.lines - 1))
        self.first_lost_line: int | None = None
        self.last_taken = start  # when the core had its latest line
        self._row = stream

    def arrival(self, line: int) -> int:
        return self.start + int(line_arrival(self._row, line))

    def note_taken(self, line: int, now: int) -> None:
        """Note that the core has a line by now. If the next one is complete already, the source has overwritten it."""
        self.last_taken = now
        if self.first_lost_line is None and now > self.arrival(line + 1):
            self.first_lost_line = line


def longest_pause(frames: Sequence[PacedFrame], makespan: int) -> int:
    """Return the longest that a source must pause between two frames, if the runs follow each other without a gap."""
    pause = 0
    for stream in {frame.stream for frame in frames}:
        own = [frame for frame in frames if frame.stream == stream]
        next_starts = [*(frame.start for frame in own[1:]), makespan + own[0].start]
        pause = max(pause, *(start - frame.end for frame, start in zip(own, next_starts, strict=True)))
    return pause
