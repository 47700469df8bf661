"""A plan's runs, and what each must wait for because it reads what others write."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.schedule.lines.blocks import Block, Piece, Span, Step
from toolchain.schedule.lines.workspace import Action


class Run(NamedTuple):
    """One tile of one stripe of one slice of one block, for one frame, on one core.

    If the block has stages, each has a run for that piece. Those runs are a *team*: they go on at the same time, on
    different cores. In a list they follow each other, by stage.
    """

    block: int  # a place in the list of blocks, in which each stage has one
    stripe: int
    frame: int
    core: int
    tile: int = 0
    slice: int = 0

    @classmethod
    def of(cls, block: int, piece: Piece, frame: int, core: int) -> "Run":
        return cls(block, piece.stripe, frame, core, piece.tile, piece.slice)

    @property
    def piece(self) -> Piece:
        return Piece(self.stripe, self.tile, self.slice)


def team_of(blocks: Sequence[Block], runs: Sequence[Run], number: int) -> range:
    """Return the runs of a run's team, by stage. A block without stages has teams of one."""
    block = blocks[runs[number].block]
    return range(number - block.stage, number - block.stage + block.stages)


def each_team(blocks: Sequence[Block], runs: Sequence[Run]) -> list[range]:
    return [team_of(blocks, runs, number) for number, run in enumerate(runs) if blocks[run.block].stage == 0]


def predecessors_on_cores(runs: Sequence[Run]) -> list[list[int]]:
    """Return, for each run, a list of the run before it on its core. The list is empty for a core's first."""
    last_on_core: dict[int, list[int]] = {}
    predecessors = []
    for number, run in enumerate(runs):
        predecessors.append(last_on_core.get(run.core, []))
        last_on_core[run.core] = [number]
    return predecessors


def last_on_each_core(awaited: Iterable[int], runs: Sequence[Run]) -> tuple[int, ...]:
    """Keep only the last awaited run of each core.

    A core takes its runs in order, so waiting for that one is enough.
    """
    last = {runs[number].core: number for number in sorted(awaited)}
    return tuple(sorted(last.values()))


def lines_in_memory(app: Application, step: Step, stripe: int) -> Span:
    """Return the lines that a DMA stream moves, counted from the top as their memory has them."""
    first, end = step.spans[stripe]
    stream = app.streams[step.subject]
    return (stream.lines - end, stream.lines - first) if stream.bottom_up else (first, end)


class Read(NamedTuple):
    """The part of one stored frame that a run reads."""

    stream: int
    frame: int
    lines: Span
    columns: Span


def reads_of(app: Application, block: Block, run: Run) -> Iterator[Read]:
    """Yield what a run reads of the frames that other runs write."""
    for step in block.steps_that(Action.READ):
        stream = app.streams[step.subject]
        first, end = block.columns(step, run.tile, stream.width)
        columns = stream.first_column + first, stream.first_column + end
        for source, frames_back, lines, _ in app.origins_of_lines(step.subject, *step.spans[run.stripe]):
            if app.streams[source].producer is not None and run.frame >= frames_back:
                yield Read(source, run.frame - frames_back, (lines.start, lines.stop), columns)


def _overlapping(span: Span, others: list[Span]) -> list[int]:
    return [number for number, (first, end) in enumerate(others) if max(first, span[0]) < min(end, span[1])]


def waits_for_data(app: Application, blocks: Sequence[Block], runs: Sequence[Run]) -> list[set[int]]:
    """Return, for each run, the runs that write a part of what it reads. Of a tile's slices, each core's last will do.

    Lines from and to the outside must pass in order, so such a run also waits for its own in the frame before.
    """
    writers = defaultdict[tuple[int, int, int, int], dict[int, int]](dict)  # by block, stripe, tile and frame; by core
    for number, run in enumerate(runs):
        writers[run.block, run.stripe, run.tile, run.frame][run.core] = number
    written = {}  # by stream: its block, each stripe's lines, and each tile's columns
    for number, block in enumerate(blocks):
        for step in block.steps_that(Action.WRITE):
            lines = [lines_in_memory(app, step, stripe) for stripe in range(block.stripes)]
            columns = [block.columns(step, tile, app.streams[step.subject].width) for tile in range(block.tiles)]
            written[step.subject] = number, lines, columns

    waits: list[set[int]] = [set() for _ in runs]
    for run, awaited in zip(runs, waits, strict=True):
        heed_cutoff()
        for read in reads_of(app, blocks[run.block], run):
            writer, lines, columns = written[read.stream]
            pieces = itertools.product(_overlapping(read.lines, lines), _overlapping(read.columns, columns))
            for stripe, tile in pieces:
                awaited.update(writers[writer, stripe, tile, read.frame].values())
        if run.frame and blocks[run.block].meets_outside:
            awaited.update(writers[run.block, run.stripe, run.tile, run.frame - 1].values())
    return waits
