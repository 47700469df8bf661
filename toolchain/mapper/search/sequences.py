"""An order in which one core could run the groups, and what each segment of it would need as a block."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.schedule.arrays import NO_PRODUCER
from toolchain.schedule.lines.tiles import usable_cores
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.resident import frame_size
from toolchain.schedule.records import MOST_TILES
from toolchain.schedule.search.block_costs import cost_block
from toolchain.schedule.search.segments import least_peak, least_sum
from toolchain.schedule.search.state import new_search_state

_MOST_SEGMENTS = 40_000  # of a sequence; with very many groups, they must be short


class Room(NamedTuple):
    """The bytes of RAM that a mapping takes."""

    data: int  # of a core
    frames: int  # in external memory


class Segment(NamedTuple):
    nodes: Array
    tiles: int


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
    def __init__(self, lowered: Lowered, group_of: Array, order: list[int], may_merge: bool) -> None:
        self._lowered = lowered
        self._place_of = np.argsort(order)[group_of]  # by node
        self._borders = len(order) + 1
        longest = max(_MOST_SEGMENTS // len(order), 1) if may_merge else 1
        self._first, self._end, data = map(np.array, zip(*self._fitting(longest), strict=True))
        is_limited = may_merge and (self._end - self._first).max() == longest < len(order)
        self.limiting_length = (
            longest if is_limited else None
        )  # in groups: longer segments might fit, but are not tried
        self._data = data.astype(float)  # in the narrowest tiles
        self._frames = self._frame_bytes().astype(float)

    def _nodes(self, first: int, end: int) -> Array:
        return np.flatnonzero((first <= self._place_of) & (self._place_of < end))

    def _fitting(self, longest: int) -> Iterator[tuple[int, int, int]]:
        """Yield the first, the end and the data of each segment that some core can run."""
        arrays = self._lowered.arrays
        workspace = new_block_workspace(arrays)
        program_room = arrays.cores["code_memory_size"].max()
        for end in range(1, self._borders):
            heed_cutoff()
            for first in reversed(range(max(end - longest, 0), end)):
                if len(usable_cores(arrays, workspace, self._nodes(first, end), MOST_TILES)):
                    yield first, end, int(workspace.need.data_bytes)
                elif workspace.need.program_bytes > program_room:
                    break

    def _frame_bytes(self) -> Array:
        """Return each segment's bytes of the streams that wait at its start, or that it leaves.

        Histories always wait.
        """
        app = self._lowered.app
        arrays = self._lowered.arrays
        size = int64s(len(app.streams))
        for number, stream in enumerate(app.streams):
            if not stream.parts and stream.content is None and number not in app.history:
                size[number] = frame_size(app, self._lowered.machine, number)
        producer = arrays.streams["producer"]
        made = np.where(producer == NO_PRODUCER, -1, self._place_of[producer])
        last_read = made.copy()
        np.maximum.at(last_read, arrays.ports["stream"], self._place_of[arrays.ports["node"]])
        for number, stream in enumerate(app.streams):
            for part in stream.parts:
                last_read[part.source] = max(last_read[part.source], last_read[number])
        last_read[list(app.outputs)] = self._borders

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
        return result

    def _least(self, need: Array, allowed: Array) -> float:
        return least_peak(self._first, self._end, np.where(allowed, need, np.inf), np.empty(self._borders))

    def rooms(self) -> Iterator[Room]:
        """Yield all rooms in which the sequence can be cut, such that neither part could be smaller."""
        data = np.inf
        while (frames := self._least(self._frames, self._data < data)) < np.inf:
            heed_cutoff()
            data = self._least(self._data, self._frames <= frames)
            yield Room(int(data), int(frames))

    def quickest_within(self, room: Room) -> list[Segment]:
        """Return the quickest cut that fits the room. Each block has as few tiles as that allows."""
        arrays = self._lowered.arrays._replace(most_data_bytes=room.data)
        state = new_search_state(arrays, frames=1, most_pieces=MOST_TILES, most_runs=0, most_blocks=1)
        core_types = arrays.cores["core_type"]
        cycles = np.full(len(self._data), np.inf)
        tiles = int64s(len(self._data))
        for segment in np.flatnonzero((self._data <= room.data) & (self._frames <= room.frames)):
            heed_cutoff()
            nodes = self._nodes(self._first[segment], self._end[segment])
            state.members[: len(nodes)] = nodes
            state.member_start[1] = len(nodes)
            if cost_block(arrays, state, 0):
                tiles[segment] = state.summaries["tiles"][0]
                by_core_type = state.tasks.load_time[0] + state.tasks.duration[0, : tiles[segment]].sum(axis=0)
                cycles[segment] = by_core_type[core_types[state.tasks.usable[0]]].min()

        last_segment = int64s(self._borders)
        least_sum(self._first, self._end, cycles, np.empty(self._borders), last_segment)
        chosen = []
        border = self._borders - 1
        while border:
            segment = last_segment[border]
            border = self._first[segment]
            chosen.append(Segment(self._nodes(border, self._end[segment]), int(tiles[segment])))
        return chosen[::-1]
