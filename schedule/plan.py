"""A complete mapping: blocks, the runs on each core, what each run waits for, and the external memory's layout."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ALIGNMENT, ProblemArrays
from toolchain.schedule.blocks import Action, Block
from toolchain.schedule.jit import Array
from toolchain.schedule.placement import place


class Run(NamedTuple):
    block: int
    stripe: int
    frame: int
    core: int


class Slot(NamedTuple):
    """One frame of one stream in external memory."""

    stream: int
    frame: int
    size: int
    writers: list[int]  # runs
    readers: list[int]


class ExternalMemoryError(ValueError):
    def __init__(self, needed: int, fullest: list[Slot]) -> None:
        super().__init__(f"the frames need {needed} bytes of external memory")
        self.needed, self.fullest = needed, fullest


@dataclass(frozen=True, eq=False)
class Plan:
    app: Application
    machine: Machine
    arrays: ProblemArrays
    blocks: tuple[Block, ...]
    runs: tuple[Run, ...]  # each after all that it waits for; a core takes its own in this order
    waits: tuple[tuple[int, ...], ...]  # by run
    address: dict[tuple[int, int], int]  # by stream and frame
    external_bytes: int  # of the frames; the blocks' programs come on top
    short_of_memory: bool  # runs wait for each other to free external memory

    @property
    def frames(self) -> int:
        return 1 + max(run.frame for run in self.runs)

    @property
    def block_of(self) -> dict[int, int]:
        return {node: b for b, block in enumerate(self.blocks) for node in block.nodes}

    def is_io(self, stream: int, writing: bool) -> bool:
        return stream in self.graph.outputs if writing else self.graph.streams[stream].producer is None


def image_bytes(block: Block, machine: Machine) -> int:
    """What a core loads to run a block: all but the runtime, which stays."""
    return machine.external.padded(block.program_bytes - machine.runtime.code_bytes)


def external_pitch(graph: Application, machine: Machine, stream: int) -> int:
    """Every line starts on a burst."""
    return machine.external.padded(graph.streams[stream].line_bytes)


def _slots(graph: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> list[Slot]:
    slots: dict[tuple[int, int], Slot] = {}

    def slot(stream: int, frame: int) -> Slot:
        size, unit = (
            external_pitch(graph, machine, stream) * graph.streams[stream].lines,
            np.lcm(machine.external.burst, ALIGNMENT),
        )
        return slots.setdefault((stream, frame), Slot(stream, frame, int(-(-size // unit) * unit), [], []))

    for frame in sorted({run.frame for run in runs}):
        for stream in graph.inputs:
            slot(stream, frame)
    for r, run in enumerate(runs):
        for stream in blocks[run.block].streams(Action.READ):
            slot(stream, run.frame).readers.append(r)
        for stream in blocks[run.block].streams(Action.WRITE):
            slot(stream, run.frame).writers.append(r)
    return list(slots.values())


def _surely_before(slots: list[Slot], runs: Sequence[Run], waits: list[set[int]]) -> Array:
    """[a, b]: whatever the timing, slot a is done with before slot b is first written."""
    ancestors, last_on_core = list[int](), dict[int, int]()  # sets of runs, as bits
    for r, run in enumerate(runs):
        mask = 0
        for earlier in (*waits[r], *([last_on_core[run.core]] if run.core in last_on_core else [])):
            mask |= ancestors[earlier] | 1 << earlier
        ancestors.append(mask)
        last_on_core[run.core] = r
    users = [slot.writers + slot.readers or [len(runs)] for slot in slots]
    flat, starts = np.concatenate(users), np.cumsum([0] + [len(each) for each in users[:-1]])
    before = np.zeros((len(slots), len(slots)), np.bool_)
    for b, slot in enumerate(slots):
        if slot.writers:
            common = ancestors[slot.writers[0]]
            for writer in slot.writers[1:]:
                common &= ancestors[writer]
            bits = np.unpackbits(
                np.frombuffer(common.to_bytes(len(runs) // 8 + 1, "little"), np.uint8), bitorder="little"
            )
            before[:, b] = np.logical_and.reduceat(bits[flat], starts)
    return before


def make_plan(
    graph: Application,
    machine: Machine,
    arrays: ProblemArrays,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    thorough: bool = True,
) -> Plan:
    """Lay out the external memory. Frames share space where the runs' order already allows it; if that is not enough,
    also wherever their lifetimes in the list of runs are apart, with waits added to keep them so."""
    slots, waits = _slots(graph, machine, blocks, runs), [set[int]() for _ in runs]
    for slot in slots:
        for reader in slot.readers:
            waits[reader].update(slot.writers)
    programs = sum(image_bytes(block, machine) for block in blocks)
    size, room = np.array([slot.size for slot in slots], np.int64), machine.external.size - programs
    address, used = np.zeros(0, np.int64), 0
    if slots:
        kept = np.array([slot.stream in graph.outputs for slot in slots])
        before = _surely_before(slots, runs, waits) & ~kept[:, None]
        address, used = place(size, ~(before | before.T), room, thorough=False)
    short_of_memory = bool(slots) and used > room
    if short_of_memory:
        born = np.array([min(slot.writers, default=-1) for slot in slots])
        dead = np.where(kept, len(runs), [max(slot.writers + slot.readers, default=-1) for slot in slots])
        live = (born[:, None] <= born) & (born <= dead[:, None])  # [a, b]: a is live when b is born
        peak = np.einsum("a,ab->b", size, live)  # unlike `@`, this makes no wide copy of the matrix
        address, used = place(size, live | live.T, room, thorough and peak.max() <= room)
        if used > room:
            raise ExternalMemoryError(used + programs, [slots[a] for a in np.flatnonzero(live[:, peak.argmax()])])
        shared = (address[:, None] < address + size) & (address < (address + size)[:, None])
        for a, b in np.argwhere(shared & (dead[:, None] < born) & ~before):
            for writer in slots[b].writers:
                waits[writer].update(slots[a].writers + slots[a].readers)
    if used > room:
        raise ExternalMemoryError(programs, [])
    addresses = {(slot.stream, slot.frame): int(at) for slot, at in zip(slots, address, strict=True)}
    return Plan(
        graph,
        machine,
        arrays,
        tuple(blocks),
        tuple(runs),
        tuple(_last_per_core(each, runs) for each in waits),
        addresses,
        used,
        short_of_memory,
    )


def _last_per_core(waits: set[int], runs: Sequence[Run]) -> tuple[int, ...]:
    return tuple(sorted({runs[r].core: r for r in sorted(waits)}.values()))
