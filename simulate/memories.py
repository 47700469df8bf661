"""The time of a memory that has a bandwidth of its own, which links and cores share. Times are in cycles."""

import bisect
from collections import Counter

from toolchain.platforms.memories import Memory
from toolchain.schedule.costs.script import Script
from toolchain.schedule.homes import home_of, is_in_place
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import Run


class Calendar:
    """The times at which a memory is busy. Whoever books first is served first, and later ones fill the gaps."""

    def __init__(self) -> None:
        self.busy_cycles = 0.0
        self._starts: list[float] = []  # of stretches that do not touch, in their order
        self._ends: list[float] = []

    def book(self, earliest: float, cycles: float) -> float:
        """Take the first so many free cycles from a time on, and return when they end."""
        self.busy_cycles += cycles
        first = last = bisect.bisect_left(self._ends, earliest)
        start = end = earliest
        while last < len(self._starts) and self._starts[last] <= end + cycles:
            cycles -= max(self._starts[last] - end, 0)
            start = min(start, self._starts[last])
            served_until = self._starts[last]
            end = self._ends[last]
            last += 1
            if cycles <= 0:  # it has just filled a gap
                break
        else:
            served_until = end = end + cycles
        self._starts[first:last] = [start]
        self._ends[first:last] = [end]
        return served_until


def _share_of_slice(block: Block, stream: int, slice_number: int) -> float:
    part = block.pixel_part(stream, slice_number)
    return (part[1] - part[0]) / block.buffers[stream].pixel_bytes if part else 1


def directly_accessed_bytes(plan: Plan, run: Run, script: Script) -> Counter[Memory]:
    """Return the bytes that a run's core reads or writes itself in each memory: tables in place, and lines that it copies."""
    app, machine = plan.app, plan.machine
    block = plan.blocks[run.block]
    accessed: Counter[Memory] = Counter()
    for step, (first, end), moved in zip(
        block.steps, script.steps[["first", "end"]].tolist(), script.costs["line_bytes"].tolist(), strict=True
    ):
        sizes: dict[int, int] = {}  # of a firing or a line, by stream
        if not step.is_dma:
            streams = (use.stream for use in app.nodes[step.subject].inputs)
            sizes = {table: app.streams[table].frame_bytes for table in streams if is_in_place(app, machine, table)}
        elif step.phase != Phase.IN_PLACE and not step.is_queue_end and not moved:
            stream = app.streams[step.subject]
            left, right = block.columns(step, run.tile, stream.width)
            sizes = {step.subject: (right - left) * stream.line_bytes // stream.width}
        for number, size in sizes.items():
            home = home_of(app, machine, number)
            if not machine.is_at_full_speed(home):
                accessed[home] += round((end - first) * size * _share_of_slice(block, number, run.slice))
    return accessed
