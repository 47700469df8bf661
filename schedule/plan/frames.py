"""Place each frame of each stream in its shared memory, and add the waits that keep it intact."""

import functools
import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, bools, int64s
from toolchain.platforms.memories import Content, Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.homes import homes_of
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.overwriting import overwritten_delays
from toolchain.schedule.plan.placement import place
from toolchain.schedule.plan.resident import frame_size, old_frames
from toolchain.schedule.plan.runs import Run, last_on_each_core, predecessors_on_cores, team_of, waits_for_data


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


class FrameRoom(NamedTuple):
    """The bytes of a shared memory that are not for its frames."""

    taken: int  # whatever the frames need
    wanted: int = 0  # besides, if the frames can do without them


class FrameLayout(NamedTuple):
    address: dict[tuple[int, int], int]  # by stream and frame, or for a stream with a history by its place in the ring
    size: Counter[str]  # bytes, by the name of the memory, without what is resident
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


def _slots(app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> list[Slot]:
    """Return a slot for each frame of each stream outside the blocks, but not for constants.

    A history has slots for the frames before frame 0 too.
    """
    slots: dict[tuple[int, int], Slot] = {}

    def slot(stream: int, frame: int) -> Slot:
        if (stream, frame) not in slots:
            slots[stream, frame] = Slot(stream, frame, frame_size(app, machine, stream), writers=[], readers=[])
        return slots[stream, frame]

    frames = 1 + max(run.frame for run in runs)
    for frame in range(frames):
        for stream in app.framed_inputs:  # even one that nothing reads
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
    it is overwritten while it is needed, and no run waits for that. `overwriting.py` may spare it one place.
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
    """When the slots are in use, if the teams of runs happen one at a time in the order of their list."""

    def __init__(self, slots: list[Slot], size: Array, is_output: Array, teams: Sequence[range]) -> None:
        """Find the lifetimes. `teams` has each run's."""
        runs = len(teams)
        self._size = size
        self.born = np.array([teams[min(slot.writers)][0] if slot.writers else -1 for slot in slots])
        self.dead = np.where(is_output, runs, [teams[max(slot.users)][-1] if slot.users else -1 for slot in slots])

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


class _MemoryOfFrames:
    """One shared memory, with the frames that lie in it."""

    def __init__(
        self, app: Application, memory: Memory, slots: list[Slot], room: FrameRoom, teams: Sequence[range]
    ) -> None:
        self._app = app
        self._memory = memory
        self._history = [slot for slot in slots if slot.stream in app.history]
        self._slots = [slot for slot in slots if slot.stream not in app.history]
        self.addresses, self._history_bytes = _history_addresses(self._history)
        self.used = self._history_bytes
        self._fixed_bytes = self._history_bytes + room.taken
        self._room = memory.size - self._fixed_bytes
        self._modest_room = self._room - room.wanted
        self._size = np.array([slot.size for slot in self._slots], np.int64)
        self._is_output = np.array([slot.stream in app.framed_outputs for slot in self._slots])  # it stays to the end
        self._lifetimes = _Lifetimes(self._slots, self._size, self._is_output, teams) if self._slots else None

    def _memory_full(self, used: int) -> MemoryFull:
        at_the_peak = self._lifetimes.alive_at_the_peak() if self._lifetimes else ()
        fullest = [self._slots[number] for number in at_the_peak]
        return MemoryFull(self._memory, used + self._fixed_bytes, self._history + fullest)

    def check_peak(self, tight: bool) -> None:
        """Raise MemoryFull if no layout can fit. That is far quicker to find than the runs' waits."""
        if self._lifetimes is None and self._room < 0:
            raise self._memory_full(0)
        if self._lifetimes and self._lifetimes.peak_bytes > self._room:
            raise self._memory_full(self._lifetimes.place(self._room, tight)[1])

    def lay_out(self, runs: Sequence[Run], waits: list[set[int]], tight: bool) -> bool:
        """Give the frames their addresses, and add to the waits. Return whether the room called for that."""
        lifetimes, slots, size = self._lifetimes, self._slots, self._size
        if lifetimes is None:
            return False
        before = _surely_before(slots, runs, waits) & ~self._is_output[:, None]
        is_input = np.array([self._app.streams[slot.stream].is_input for slot in slots])
        goal = max(self._modest_room, lifetimes.peak_bytes)
        for may_share in (before & ~is_input[:, None], before):
            address, used = place(size, ~(may_share | may_share.T), goal, thorough=False)
            if used <= goal:
                break

        needs_waits = used > goal
        if needs_waits or tight:
            address, used = lifetimes.place(goal, tight)
            if used > self._room:
                raise self._memory_full(used)
            end = address + size
            overlap = (address[:, None] < end) & (address < end[:, None])
            for earlier, later in np.argwhere(overlap & (lifetimes.dead[:, None] < lifetimes.born) & ~before):
                heed_cutoff()
                users = last_on_each_core(slots[earlier].users, runs)
                for writer in slots[later].writers:
                    waits[writer].update(users)

        for slot, start in zip(slots, address, strict=True):
            self.addresses[slot.stream, slot.frame] = self._history_bytes + int(start)
        self.used += used
        return needs_waits


def lay_out_frames(
    app: Application,
    machine: Machine,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    rooms: Mapping[str, FrameRoom],
    tight: bool,
) -> FrameLayout:
    """Give each frame between blocks its address in its memory. `rooms` has an entry for each shared memory's name.

    Frames share space where the runs' order already allows it, but the inputs keep theirs if there is room.

    If that is not enough, or if it is to be `tight`, they also do wherever their lifetimes in the list of runs are
    apart, with waits added to keep them so. If even that is not, raise MemoryFull.
    """
    waits = functools.cache(lambda: waits_for_data(app, blocks, runs))
    ancestors = functools.cache(lambda: _ancestors(runs, waits()))
    overwritten = overwritten_delays(app, blocks, runs, lambda earlier, later: bool(ancestors()[later] >> earlier & 1))
    slots = _slots(app, machine, blocks, runs)
    slots = [slot for slot in slots if slot.stream not in overwritten or slot.frame > -app.history[slot.stream]]
    teams = [team_of(blocks, runs, number) for number in range(len(runs))]
    homes = homes_of(app, machine)
    memories = {
        memory.name: _MemoryOfFrames(
            app, memory, [slot for slot in slots if homes[slot.stream] == memory], rooms[memory.name], teams
        )
        for memory in sorted(machine.shared_memories, key=lambda memory: Content.FRAMES in memory.holds)
    }
    for own in memories.values():
        own.check_peak(tight)
    added_waits = [own.lay_out(runs, waits(), tight) for own in memories.values()]
    addresses = {key: address for own in memories.values() for key, address in own.addresses.items()}
    return FrameLayout(
        addresses, Counter({name: own.used for name, own in memories.items()}), waits(), any(added_waits)
    )
