"""A complete mapping: blocks, the runs on each core, what each run waits for, and where the frames lie."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.platforms.memories import Content, LocalMemories, Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.script import Script, make_script
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.frames import Run, lay_out_frames, predecessors_on_cores
from toolchain.schedule.plan.resident import Resident, frame_size, resident_bytes
from toolchain.schedule.records import MOST_HELD


@dataclass(frozen=True, eq=False)
class Plan:
    app: Application
    machine: Machine
    arrays: ProblemArrays
    blocks: tuple[Block, ...]
    runs: tuple[Run, ...]  # each after all that it waits for; a core takes its own in this order
    waits: tuple[tuple[int, ...], ...]  # by run: the runs that must end first, at most one for each core
    merges_after: tuple[int | None, ...]  # by run: the stripe whose whole outputs it awaits at its end, to add its own
    held: tuple[frozenset[int], ...]  # by run: the steps that would read a table that the core still has
    address: dict[tuple[int, int], int]  # in external memory, by stream and frame, or place in a history's ring
    frame_bytes: int  # of all frames in their memory; what is resident comes on top
    short_of_memory: bool  # runs wait for each other, or were reordered, to free external memory
    may_overfill: bool = False  # a memory that is too small gets only a warning

    @cached_property
    def frames(self) -> int:
        return 1 + max(run.frame for run in self.runs)

    @property
    def block_of(self) -> dict[int, int]:
        return {node: number for number, block in enumerate(self.blocks) for node in block.nodes}

    @property
    def stack_bytes(self) -> int:
        """Return the size of each core's stack."""
        return int(self.arrays.runtime.stack_bytes)

    @cached_property
    def resident(self) -> Resident:
        return resident_bytes(self.app, self.machine, self.blocks, self.frames)

    def bytes_in(self, memory: Memory) -> int:
        """Return all that a shared memory holds."""
        frames = self.frame_bytes if memory == self.machine.home(Content.FRAMES) else 0
        return frames + self.resident.everything[memory.name]

    @property
    def ram_bytes(self) -> int:
        """Return the plan's RAM: each used core's largest data, and all that the writable shared memories hold."""
        largest: dict[int, int] = {}
        for run in self.runs:
            largest[run.core] = max(largest.get(run.core, 0), self.blocks[run.block].data_bytes)
        writable = [memory for memory in self.machine.shared_memories if not memory.is_read_only]
        return sum(largest.values()) + sum(map(self.bytes_in, writable))

    @property
    def keeps_inputs(self) -> bool:
        """Return whether no other frame shares an input's place in external memory."""
        end_so_far = 0
        end_of_inputs = 0
        for start, stream in sorted((start, stream) for (stream, _), start in self.address.items()):
            is_input = self.app.streams[stream].is_input
            if start < (end_so_far if is_input else end_of_inputs):
                return False
            end = start + frame_size(self.app, self.machine, stream)
            end_so_far = max(end_so_far, end)
            if is_input:
                end_of_inputs = end
        return True

    def memories_of(self, block: int) -> list[LocalMemories]:
        """Return the memories of each core that runs a block."""
        return [self.machine.local[core] for core in sorted({run.core for run in self.runs if run.block == block})]

    def is_io(self, stream: int, writing: bool) -> bool:
        """Return whether such a transfer writes an output of the application, or reads an input or a constant."""
        if writing:
            return stream in self.app.outputs
        return all(self.app.streams[source].producer is None for source in self.app.sources(stream))

    def _skipped_steps(self, run: int) -> frozenset[int]:
        """Return the steps of its block that a run has no need of."""
        if self.merges_after[run] is not None:
            return self.held[run]
        steps = self.blocks[self.runs[run].block].steps
        return self.held[run] | {number for number, step in enumerate(steps) if step.action == Action.MERGE}

    @cached_property
    def scripts(self) -> tuple[Script, ...]:
        """Return each run's turns and their cycles. Runs that do the same share one."""

        @cache
        def script(block: int, stripe: int, tile: int, core_type: int, skipped: frozenset[int]) -> Script:
            heed_cutoff()
            return make_script(self.arrays, self.blocks[block], stripe, tile, core_type, skipped)

        return tuple(
            script(run.block, run.stripe, run.tile, self.machine.type_of_core[run.core], self._skipped_steps(number))
            for number, run in enumerate(self.runs)
        )


def make_plan(
    app: Application,
    machine: Machine,
    arrays: ProblemArrays,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    tight: bool = False,
) -> Plan:
    """Raise MemoryFull if the frames do not fit. If `tight`, they take as little room as they can."""
    layout = lay_out_frames(app, machine, blocks, runs, tight)
    return Plan(
        app=app,
        machine=machine,
        arrays=arrays,
        blocks=tuple(blocks),
        runs=tuple(runs),
        waits=tuple(_last_on_each_core(awaited, runs) for awaited in layout.waits),
        merges_after=_merge_chains(blocks, runs),
        held=_held_tables(app, machine, blocks, runs),
        address=layout.address,
        frame_bytes=layout.size,
        short_of_memory=layout.added_waits,
    )


def _merge_chains(blocks: Sequence[Block], runs: Sequence[Run]) -> tuple[int | None, ...]:
    """Return, for each run, the one after which it merges its results.

    That stands before it in the list, so none waits for ever.
    """
    merges = [bool(block.streams(Action.MERGE)) for block in blocks]
    last: dict[tuple[int, int], int] = {}  # by block and frame
    merges_after = []
    for number, run in enumerate(runs):
        merges_after.append(last.get((run.block, run.frame)) if merges[run.block] else None)
        last[run.block, run.frame] = number
    return tuple(merges_after)


def _held_tables(
    app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]
) -> tuple[frozenset[int], ...]:
    """Return, for each run, the tables that its core still holds.

    A table is still there if the core's last run had the same content at the same address.
    """

    def tables(run: Run) -> dict[tuple[int, int, int], int]:
        """Return a run's steps, by the stream, frame and address that they load."""
        block = blocks[run.block]
        # With one memory, the program comes first, and the data lies against the memory's end.
        base = -block.data_bytes if machine.local[run.core].is_unified else 0
        found = {}
        for number, step in enumerate(block.steps[:MOST_HELD]):
            first, end = step.spans[run.stripe]
            if step.phase == Phase.BEFORE and first < end:
                frame = run.frame if app.streams[step.subject].content is None else 0
                found[step.subject, frame, base + block.buffers[step.subject].address] = number
        return found

    by_run = [tables(run) for run in runs]
    return tuple(
        frozenset(step for table, step in own.items() if any(table in by_run[last] for last in before))
        for own, before in zip(by_run, predecessors_on_cores(runs), strict=True)
    )


def _last_on_each_core(awaited: set[int], runs: Sequence[Run]) -> tuple[int, ...]:
    """Keep only the last awaited run of each core.

    A core takes its runs in order, so waiting for that one is enough.
    """
    last = {runs[number].core: number for number in sorted(awaited)}
    return tuple(sorted(last.values()))
