"""An order in which one core could run the groups, and what each segment of it would need as a block."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.candidates import Candidate
from toolchain.mapper.cutting.first_cuts import given_blocks
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.search.split_prices import PricedSplit, SplitPricer
from toolchain.platforms.memories import Memory
from toolchain.schedule.arrays import NO_PRODUCER
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.fitting import least_data_bytes, usable_when_smallest
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.resident import frame_size
from toolchain.schedule.records import MOST_TILES
from toolchain.schedule.search.segments import least_peak, least_sum


class Room(NamedTuple):
    """The bytes of RAM that a mapping takes."""

    data: int  # of a core
    frames: int  # in the shared memories


class _Known(NamedTuple):
    """A segment's quickest split under a limit on its data. It stays the quickest under any lower one that it meets."""

    limit: int
    split: PricedSplit | None

    def holds_for(self, limit: int) -> bool:
        return (self.split.data_bytes if self.split else 0) <= limit <= self.limit


def depth_first_order(lowered: Lowered, group_of: Array, rng: np.random.Generator | None) -> list[int]:
    """Return the groups, each right after those that it needs, so that few streams wait.

    Ties go by number or by lot.
    """
    groups = int(group_of.max()) + 1
    needs: list[set[int]] = [set() for _ in range(groups)]
    for net in lowered.app.nets:
        for consumer in net.consumers:
            needs[group_of[consumer]].add(int(group_of[net.producer]))
    rank = np.arange(groups) if rng is None else rng.permutation(groups)
    sinks = set(range(groups)).difference(*(own - {group} for group, own in enumerate(needs)))

    order: dict[int, None] = {}
    entered = set()
    pending = sorted(sinks, key=lambda group: -rank[group])
    while pending:
        group = pending[-1]
        if group in entered:
            order[pending.pop()] = None
        else:
            entered.add(group)
            pending += sorted(needs[group] - entered, key=lambda other: -rank[other])
    return list(order)


class NodeOrder:
    """One order of the groups. A *segment* is a stretch of it that some core can run as a block."""

    def __init__(self, job: Job, group_of: Array, order: list[int], most_segments: int) -> None:
        self._lowered = job.lowered
        self._place_of = np.argsort(order)[group_of]  # by node
        self._borders = len(order) + 1
        may_merge = job.options.partition is None
        longest = max(most_segments // len(order), 1) if may_merge else 1
        self._first, self._end, data, self._least_data = map(np.array, zip(*self._fitting(longest), strict=True))
        is_limited = may_merge and (self._end - self._first).max() == longest < len(order)
        self.limiting_length = (
            longest if is_limited else None
        )  # in groups: longer segments might fit, but are not tried
        self._data = data.astype(float)  # in the narrowest tiles, and unsliced if that fits
        self.frames = self.frame_bytes(job.lowered.machine.shared_memories)
        self._has_stripes = job.options.has_stripes
        self.set_run_price(0)

    def set_run_price(self, cycles: float) -> None:
        """Let each run count as so many more cycles from now on, so that cuts have fewer runs."""
        self._pricer = SplitPricer(self._lowered, self._has_stripes, cycles)
        self._known = defaultdict[tuple[int, int], list[_Known]](list)  # by segment and count of cores

    def _nodes(self, first: int, end: int) -> Array:
        return np.flatnonzero((first <= self._place_of) & (self._place_of < end))

    def _fitting(self, longest: int) -> Iterator[tuple[int, int, int, int]]:
        """Yield the first and the end of each segment, its data, and its least data in any slices."""
        arrays = self._lowered.arrays
        workspace = new_block_workspace(arrays)
        program_room = arrays.cores["code_memory_size"].max()
        for end in range(1, self._borders):
            heed_cutoff()
            for first in reversed(range(max(end - longest, 0), end)):
                nodes = self._nodes(first, end)
                if len(usable_when_smallest(arrays, workspace, nodes, MOST_TILES)):
                    data = int(workspace.need.data_bytes)
                    least = least_data_bytes(arrays, workspace, nodes) if workspace.need.most_slices > 1 else None
                    yield first, end, data, least or data
                elif workspace.need.unsliced_program_bytes > program_room:
                    break

    def frame_bytes(self, memories: Collection[Memory]) -> Array:
        """Return each segment's bytes in these memories, of the streams that wait at its start or that it leaves.

        Histories always wait, and are left out.
        """
        app, machine, arrays = self._lowered.app, self._lowered.machine, self._lowered.arrays
        size = int64s(len(app.streams))
        for number, stream in enumerate(app.streams):
            is_a_frame = not stream.parts and stream.content is None and number not in app.history
            is_a_frame &= not (stream.is_input and number in app.by_lines)
            if is_a_frame and home_of(app, machine, number) in memories:
                size[number] = frame_size(app, machine, number)
        producer = arrays.streams["producer"]
        made = np.where(producer == NO_PRODUCER, -1, self._place_of[producer])
        last_read = made.copy()
        np.maximum.at(last_read, arrays.ports["stream"], self._place_of[arrays.ports["node"]])
        for number, stream in enumerate(app.streams):
            for part in stream.parts:
                last_read[part.source] = max(last_read[part.source], last_read[number])
        last_read[list(app.framed_outputs)] = self._borders

        waiting = int64s(self._borders)  # by border
        result = int64s(len(self._first))
        for end in range(self._borders):
            heed_cutoff()
            still_needed = int64s(self._borders)
            np.add.at(still_needed, made + 1, size * (last_read >= end))
            made_before = still_needed.cumsum()  # by border
            waiting[end] = made_before[end]
            ends_here = self._end == end
            first = self._first[ends_here]
            result[ends_here] = waiting[first] + made_before[end] - made_before[first]
        return result.astype(float)

    def least(self, need: Array, allowed: Array) -> float:
        """Return the least that the largest need can be, in a cut into these segments. It is infinite if there is none."""
        return least_peak(self._first, self._end, np.where(allowed, need, np.inf), np.empty(self._borders))

    def fit_in(self, data_bytes: int) -> Array:
        """Return which segments can do with so much data."""
        return self._least_data <= data_bytes

    def rooms(self) -> Iterator[Room]:
        """Yield all rooms in which the sequence can be cut, such that neither part could be smaller without slices."""
        data = np.inf
        while (frames := self.least(self.frames, self._data < data)) < np.inf:
            heed_cutoff()
            data = self.least(self._data, self.frames <= frames)
            yield Room(int(data), int(frames))

    def _quickest_split(self, segment: int, cores: int, data_bytes: int) -> PricedSplit | None:
        known = self._known[segment, cores]
        answer = next((own for own in known if own.holds_for(data_bytes)), None)
        if answer is None:
            heed_cutoff()
            nodes = self._nodes(self._first[segment], self._end[segment])
            answer = _Known(data_bytes, self._pricer.quickest(nodes, cores, data_bytes))
            known.append(answer)
        return answer.split

    def quickest(self, allowed: Array, data_bytes: int, cores: int = 1) -> tuple[Candidate, float] | None:
        """Return the quickest cut into these segments and its cycles, if each in turn has so many cores and so much data.

        The blocks are numbered in the order in which they run. Return None if there is no such cut.
        """
        allowed = allowed & self.fit_in(data_bytes)
        if self.least(self.frames, allowed) == np.inf:
            return None
        splits = {
            int(segment): self._quickest_split(int(segment), cores, data_bytes) for segment in np.flatnonzero(allowed)
        }
        priced = {segment: split for segment, split in splits.items() if split}
        cycles = np.full(len(self._data), np.inf)
        cycles[list(priced)] = [split.cycles for split in priced.values()]
        last_segment = int64s(self._borders)
        total = least_sum(self._first, self._end, cycles, np.empty(self._borders), last_segment)
        if total == np.inf:
            return None
        chosen = [last_segment[-1]]
        while self._first[chosen[0]]:
            chosen.insert(0, last_segment[self._first[chosen[0]]])
        candidate = Candidate.plain(np.searchsorted(self._end[chosen], self._place_of, side="right"))
        candidate.pieces[:], candidate.tiles[:], candidate.slices[:] = zip(
            *(priced[own].wish for own in chosen), strict=True
        )
        return candidate, total


def node_orders(job: Job, count: int, most_segments: int) -> Iterator[NodeOrder]:
    """Yield a few orders of the nodes. With a partition in the options, its blocks are ordered and never merged."""
    lowered, options = job.lowered, job.options
    group_of = lowered.group_of if options.partition is None else given_blocks(job)
    rng = np.random.default_rng(options.seed)
    orders = [depth_first_order(lowered, group_of, rng if trial else None) for trial in range(count)]
    if (np.diff(group_of) >= 0).all():  # then the file's own order is one
        orders.insert(0, np.unique(group_of).tolist())
    distinct = dict.fromkeys(map(tuple, orders))
    for number, order in enumerate(distinct):
        if number and options.deadline.passed:
            return
        options.progress("cutting", number / len(distinct))
        yield NodeOrder(job, group_of, list(order), most_segments)
