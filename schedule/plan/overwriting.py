"""Find the delays whose newest frame can overwrite their oldest, line by line, so that they need one frame less.

That is safe if every line is read before it is written again: by a run that has surely ended by then, or earlier in the
line schedule of the very run that writes it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from toolchain.apps.model import Application
from toolchain.schedule.lines.blocks import Block, Span, Step
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.resident import old_frames
from toolchain.schedule.plan.runs import Run
from toolchain.schedule.records import MOST_FRAME_CYCLE

_APPLICATIONS_REMEMBERED = 8

HasEnded = Callable[[int, int], bool]  # whether one run surely ends before another starts


@lru_cache(maxsize=_APPLICATIONS_REMEMBERED)
def plain_delays(app: Application) -> frozenset[int]:
    """Return the streams with a history that is shown only as it lies: in whole frames, from the top down."""
    others = {*app.kept_states}
    for number, stream in enumerate(app.streams):
        if stream.bottom_up or app.is_gathered(number):
            others.update(app.sources(number))
    return frozenset(app.history) - others


def _is_read_first(app: Application, block: Block, read: Step, write: Step) -> bool:
    """Return whether a block's nodes are done with each line of a delay before the line that replaces it is made."""
    if read.phase == Phase.BEFORE or write.phase == Phase.AFTER:
        return True
    made = app.streams[write.subject]
    firing_of = {step.subject: step for step in block.steps_that(Action.FIRE)}
    producer = firing_of[made.producer or 0]
    for number, consumer in firing_of.items():
        firings = np.arange(app.nodes[number].firings)
        for use in (use for use in app.nodes[number].inputs if use.stream == read.subject):
            first_lines = np.clip(use.first_line(firings), 0, made.lines - 1)  # type: ignore[arg-type]
            replaced_at = producer.offset + first_lines // write.chunk * producer.period
            comes_later_in_a_tick = number >= producer.subject
            if (consumer.offset + firings * consumer.period + comes_later_in_a_tick > replaced_at).any():
                return False
    return True


def _overlap(one: Span, other: Span) -> bool:
    return max(one[0], other[0]) < min(one[1], other[1])


class _Accesses:
    """The reads of a stream's oldest frame, and the writes of its newest."""

    def __init__(self, app: Application, blocks: Sequence[Block], runs: Sequence[Run], stream: int) -> None:
        self._app = app
        self._blocks = blocks
        self._runs = runs
        self._width = app.streams[stream].width
        oldest = [number for number, own in enumerate(app.origins) if own[0][:2] == (stream, app.history[stream])]
        self._reads = list(self._steps(Action.READ, oldest, frame=0))
        self._writes = list(self._steps(Action.WRITE, [stream], frame=max(run.frame for run in runs)))

    def _steps(self, action: Action, streams: list[int], frame: int) -> Iterator[tuple[int, Step, Span, Span]]:
        """Yield each run of a frame that moves one of these streams, with its step, its lines and its columns."""
        steps = [[step for step in block.steps_that(action) if step.subject in streams] for block in self._blocks]
        for number, run in enumerate(self._runs):
            for step in steps[run.block] if run.frame == frame else ():
                yield number, step, step.spans[run.stripe], self._blocks[run.block].columns(step, run.tile, self._width)

    def are_in_order(self, has_ended: HasEnded) -> bool:
        for reader, read, read_lines, read_columns in self._reads:
            for writer, write, lines, columns in self._writes:
                if not _overlap(read_lines, lines) or not _overlap(read_columns, columns) or has_ended(reader, writer):
                    continue
                if reader != writer or not _is_read_first(
                    self._app, self._blocks[self._runs[reader].block], read, write
                ):
                    return False
        return True


def overwritten_delays(app: Application, blocks: Sequence[Block], runs: Sequence[Run], has_ended: HasEnded) -> set[int]:
    """Return the streams whose rings need no place for the oldest frame, since the newest takes that."""
    frames = 1 + max(run.frame for run in runs)
    found = {own for own in plain_delays(app) if _Accesses(app, blocks, runs, own).are_in_order(has_ended)}
    places = (frames + old - (stream in found) for stream, old in app.history.items())
    return found if old_frames(app, frames) == app.history and math.lcm(frames, *places) <= MOST_FRAME_CYCLE else set()
