"""What the teams of runs need for their queues: rings in a shared memory, and a count of progress.

A queue belongs to the run that receives through it. No line is sent before that run has begun, and it ends only when
all have come. So each core's runs can all have their rings in the same place.
"""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.platforms.memories import rounded_up
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import ring_memory
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Phase
from toolchain.schedule.plan.resident import alignment_in
from toolchain.schedule.plan.runs import Run, each_team


class Ring(NamedTuple):
    """A place for a queue's lines, in which line l lies at address + (l mod lines) × pitch."""

    address: int
    pitch: int
    lines: int

    @property
    def end(self) -> int:
        return self.address + self.lines * self.pitch


def rings_of(machine: Machine, block: Block) -> dict[int, Ring]:
    """Return the rings in a shared memory from which a stage reads, by stream. Their addresses count from the first."""
    rings = {}
    address = 0
    for step in (step for step in block.steps if step.queue_lines):
        pitch = rounded_up(block.buffers[step.subject].pitch, alignment_in(machine, ring_memory(machine)))
        rings[step.subject] = Ring(address, pitch, step.queue_lines)
        address = rings[step.subject].end
    return rings


def ring_bytes_by_core(machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> list[int]:
    sizes = [0] * len(machine.cores)
    for block, core in {(run.block, run.core) for run in runs if blocks[run.block].stages > 1}:
        sizes[core] = max([sizes[core], *(ring.end for ring in rings_of(machine, blocks[block]).values())])
    return sizes


def ticks_of(stages: Sequence[Block]) -> range:
    """Return all ticks that the stages of one block may post or wait for. None posts the first, and each ends with the last."""
    steps = [step for block in stages for step in block.steps if step.phase == Phase.DURING]
    first = min(step.offset - max(step.lag, 0) for step in steps) - 1
    last = max(step.offset + (max(end for _, end in step.spans) // step.chunk + 2) * step.period for step in steps)
    return range(first, last + 1)


def progress_counts(blocks: Sequence[Block], runs: Sequence[Run]) -> list[range]:
    """Return, for each run, the counts that stand for its block's `ticks_of`. They rise from team to team."""
    lengths: dict[int, int] = {}  # by a block's first stage
    counts: list[range] = []
    end = 0
    for team in each_team(blocks, runs):
        first = runs[team.start].block
        if first not in lengths:
            lengths[first] = len(ticks_of(blocks[first : first + len(team)])) if len(team) > 1 else 0
        counts += [range(end, end + lengths[first])] * len(team)
        end += lengths[first]
    return counts
