"""What the simulated cores have done so far, as the other cores see it."""

from collections import defaultdict

import simpy

from toolchain.schedule.lines.blocks import Span, Step
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import Run, lines_in_memory, reads_of
from toolchain.simulate.queues import PacedFrame, Posts

Region = tuple[Span, Span]  # lines and columns


class DependencyError(RuntimeError):
    """A run began before its input was complete, or the cores wait for each other. Either is a fault in the plan."""


def _common_area(one: Region, other: Region) -> int:
    lines, columns = (max(min(a[1], b[1]) - max(a[0], b[0]), 0) for a, b in zip(one, other, strict=True))
    return lines * columns


class Progress:
    def __init__(self, env: simpy.Environment, plan: Plan) -> None:
        self.ended = [env.event() for _ in plan.timeline.entries]
        self.posts = Posts(env)
        self.paced_frames: list[PacedFrame] = []  # in the order in which they began
        self._plan = plan
        self._written = defaultdict[tuple[int, int], list[Region]](list)  # by stream and frame
        self._slices = {stream: block.slices for block in plan.blocks for stream in block.streams(Action.WRITE)}

    def _region(self, run: Run, step: Step) -> Region:
        app = self._plan.app
        columns = self._plan.blocks[run.block].columns(step, run.tile, app.streams[step.subject].width)
        return lines_in_memory(app, step, run.stripe), columns

    def note_results(self, run: Run) -> None:
        for step in self._plan.blocks[run.block].steps_that(Action.WRITE):
            self._written[step.subject, run.frame].append(self._region(run, step))

    def check_inputs(self, run: Run) -> None:
        """Raise a DependencyError unless every slice has written all that a run reads."""
        app = self._plan.app
        for stream, frame, lines, columns in reads_of(app, self._plan.blocks[run.block], run):
            needed = lines, columns
            written = sum(_common_area(needed, part) for part in self._written[stream, frame])
            if written < self._slices[stream] * _common_area(needed, needed):
                name = app.streams[stream].name
                raise DependencyError(f"block {run.block} starts before stream {name!r} is complete")
