"""Place each frame of each stream in its shared memory, and add the waits that keep it intact."""

import functools
import itertools
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, bools, int64s
from toolchain.platforms.memories import Content, Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block, Span, Step
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.placement import place
from toolchain.schedule.plan.resident import frame_size, old_frames, resident_bytes


class Run(NamedTuple):
    """One tile of one stripe of one block, for one frame, on one core."""

    block: int
    stripe: int
    frame: int
    core: int
    tile: int = 0


class Slot(NamedTuple):
    """One frame of one stream in a shared memory."""

    stream: int
    frame: int
    size: int  # bytes
    writers: list[int]  # runs, by their numbers; none for an input
    readers: list[int]

    @property
    def users(self) -> list[int]:
        return self.writers + self.readers


class FrameLayout(NamedTuple):
    address: dict[tuple[int, int], int]  # by stream and frame, or for a stream with a history by its place in the ring
    size: int  # bytes, without what is resident
    waits: list[set[int]]  # by run: the runs that must end first
    added_waits: bool  # some of those only free the memory, and pass on no data


class MemoryFull(ValueError):
    """A shared memory is too small for a plan."""

    def __init__(self, memory: Memory, needed: int, fullest: list[Slot]) -> None:
        super().__init__(f"the plan needs {needed} bytes of {memory.title}")
        self.memory = memory
        self.needed = needed
        self.fullest = fullest  # the slots that are alive in it together at the worst moment

    @property
    def excess(self) -> int:
        return self.needed - self.memory.size


def predecessors_on_cores(runs: Sequence[Run]) -> list[list[int]]:
    """Return, for each run, a list of the run before it on its core. The list is empty for a core's first."""
    last_on_core: dict[int, list[int]] = {}
    predecessors = []
    for number, run in enumerate(runs):
        predecessors.append(last_on_core.get(run.core, []))
        last_on_core[run.core] = [number]
    return predecessors


def _slots(app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> list[Slot]:
    """Return a slot for each frame of each stream in external memory, but not for constants.

    A history has slots for the frames before frame 0 too.
    """
    slots: dict[tuple[int, int], Slot] = {}

    def slot(stream: int, frame: int) -> Slot:
        if (stream, frame) not in slots:
            slots[stream, frame] = Slot(stream, frame, frame_size(app, machine, stream), writers=[], readers=[])
        return slots[stream, frame]

    frames = 1 + max(run.frame for run in runs)
    for frame in range(frames):
        for stream in app.inputs:  # even one that nothing reads
            slot(stream, frame)
    for stream, frames_back in old_frames(app, frames).items():
        for frame in range(-frames_back, 0):
            slot(stream, frame)
    for number, run in enumerate(runs):
        for stream in blocks[run.block].streams(Action.READ):
            for origin in app.origins[stream] if not app.is_constant(stream) else ():
                slot(origin.stream, run.frame - origin.frames_back).readers.append(number)
        for stream in blocks[run.block].streams(Action.WRITE):
            slot(stream, run.frame).writers.append(number)
    return list(slots.values())


def lines_in_memory(app: Application, step: Step, stripe: int) -> Span:
    """Return the lines that a DMA stream moves, counted from the top as external memory has them."""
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
    """Return, for each run, the runs that write a part of what it reads."""
    number_of = {(run.block, run.stripe, run.tile, run.frame): number for number, run in enumerate(runs)}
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
            awaited.update(number_of[writer, stripe, tile, read.frame] for stripe, tile in pieces)
    return waits


def _ancestors(runs: Sequence[Run], waits: list[set[int]]) -> list[int]:
    """Return, for each run, those that surely end before it starts, as the bits of one number."""
    ancestors: list[int] = []
    for awaited, on_core in zip(waits, predecessors_on_cores(runs), strict=True):
        bits = 0
        for earlier in (*awaited, *on_core):
            bits |= ancestors[earlier] | 1 << earlier
        ancestors.append(bits)
    return ancestors


def _surely_before(slots: list[Slot], runs: Sequence[Run], waits: list[set[int]]) -> Array:
    """Return a table in which [a, b] says that slot a is surely done with before slot b is first written."""
    ancestors = _ancestors(runs, waits)
    no_run = len(runs)  # nobody's ancestor; it stands in for the users of a slot that has none
    users = [slot.users or [no_run] for slot in slots]
    all_users = np.concatenate(users)
    user_start = np.cumsum([0, *(len(own) for own in users[:-1])])
    before = bools((len(slots), len(slots)))
    for number, slot in enumerate(slots):
        heed_cutoff()
        if not slot.writers:
            continue  # an input is there from the start
        before_all_writers = functools.reduce(operator.and_, (ancestors[writer] for writer in slot.writers))
        packed = np.frombuffer(before_all_writers.to_bytes(no_run // 8 + 1, "little"), np.uint8)
        has_ended = np.unpackbits(packed, bitorder="little")
        before[:, number] = np.logical_and.reduceat(has_ended[all_users], user_start)
    return before


def _history_addresses(slots: list[Slot]) -> tuple[dict[tuple[int, int], int], int]:
    """Return the addresses in each stream's ring, from address 0 on, and the bytes of all.

    A ring has a place for each frame of one `tc_run_all()`, and for those before it that are still read. So nothing in
    it is overwritten while it is needed, and no run waits for that.
    """
    addresses = {}
    places: Counter[int] = Counter()
    size = 0
    for slot in slots:
        addresses[slot.stream, places[slot.stream]] = size
        places[slot.stream] += 1
        size += slot.size
    return addresses, size


class _Lifetimes:
    """When the slots are in use, if the runs happen one at a time in the order of their list."""

    def __init__(self, slots: list[Slot], size: Array, is_output: Array, runs: int) -> None:
        self._size = size
        self.born = np.array([min(slot.writers, default=-1) for slot in slots])
        self.dead = np.where(is_output, runs, [max(slot.users, default=-1) for slot in slots])

        # A run's moment is its number plus one, since the inputs are born before the first.
        change = int64s(runs + 3)
        np.add.at(change, self.born + 1, size)
        np.subtract.at(change, self.dead + 2, size)
        bytes_at_birth = np.cumsum(change)[self.born + 1]
        self.peak_bytes = int(bytes_at_birth.max())
        self._peak_run = self.born[bytes_at_birth.argmax()]

    def alive_at_the_peak(self) -> Array:
        """Return the numbers of the slots that make up `peak_bytes`."""
        return np.flatnonzero((self.born <= self._peak_run) & (self._peak_run <= self.dead))

    def place(self, room: int, tight: bool) -> tuple[Array, int]:
        """Return addresses at which only slots with separate lifetimes overlap, and the bytes used."""
        alive = (self.born[:, None] <= self.born) & (self.born <= self.dead[:, None])  # [a, b]: when b is born
        goal = self.peak_bytes if tight else room
        return place(self._size, alive | alive.T, goal, thorough=self.peak_bytes <= room)


def lay_out_frames(
    app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run], tight: bool
) -> FrameLayout:
    """Give each frame between blocks its address.

    Frames share space where the runs' order already allows it, but the inputs keep theirs if there is room.

    If that is not enough, or if it is to be `tight`, they also do wherever their lifetimes in the list of runs are
    apart, with waits added to keep them so. If even that is not, raise MemoryFull.
    """
    slots = _slots(app, machine, blocks, runs)
    history = [slot for slot in slots if slot.stream in app.history]
    slots = [slot for slot in slots if slot.stream not in app.history]
    addresses, history_bytes = _history_addresses(history)
    frames = 1 + max(run.frame for run in runs)
    resident = resident_bytes(app, machine, blocks, frames).everything
    home = machine.home(Content.FRAMES)
    for memory in machine.shared_memories:
        if memory != home and resident[memory.name] > memory.size:
            raise MemoryFull(memory, resident[memory.name], fullest=[])
    fixed_bytes = history_bytes + resident[home.name]
    room = home.size - fixed_bytes
    if not slots:
        if room < 0:
            raise MemoryFull(home, fixed_bytes, history)
        return FrameLayout(addresses, history_bytes, waits_for_data(app, blocks, runs), added_waits=False)

    size = np.array([slot.size for slot in slots], np.int64)
    is_output = np.array([slot.stream in app.outputs for slot in slots])  # it stays to the end
    lifetimes = _Lifetimes(slots, size, is_output, len(runs))

    def memory_full(used: int) -> MemoryFull:
        fullest = [slots[number] for number in lifetimes.alive_at_the_peak()]
        return MemoryFull(home, used + fixed_bytes, history + fullest)

    if lifetimes.peak_bytes > room:  # no layout fits, so spare the waits, which take far longer to find
        _, used = lifetimes.place(room, tight)
        raise memory_full(used)

    waits = waits_for_data(app, blocks, runs)
    before = _surely_before(slots, runs, waits) & ~is_output[:, None]
    is_input = np.array([app.streams[slot.stream].is_input for slot in slots])
    for may_share in (before & ~is_input[:, None], before):
        address, used = place(size, ~(may_share | may_share.T), room, thorough=False)
        if used <= room:
            break

    needs_waits = used > room
    if needs_waits or tight:
        address, used = lifetimes.place(room, tight)
        if used > room:
            raise memory_full(used)
        end = address + size
        overlap = (address[:, None] < end) & (address < end[:, None])
        for earlier, later in np.argwhere(overlap & (lifetimes.dead[:, None] < lifetimes.born) & ~before):
            heed_cutoff()
            for writer in slots[later].writers:
                waits[writer].update(slots[earlier].users)

    for slot, start in zip(slots, address, strict=True):
        addresses[slot.stream, slot.frame] = history_bytes + int(start)
    return FrameLayout(addresses, history_bytes + used, waits, needs_waits)
