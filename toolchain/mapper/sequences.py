"""The units in one order in which a single core could run them, and what each stretch of that would need as a block."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.problem import MappingProblem
from toolchain.schedule.arrays import MOST_TILES, NO_PRODUCER, MachineFigures, ProblemArrays
from toolchain.schedule.costs import cost_block
from toolchain.schedule.draft import new_draft
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.resident import frame_size
from toolchain.schedule.stretches import least_peak, least_sum
from toolchain.schedule.tiles import usable_cores

_MOST_STRETCHES = 40_000  # of a sequence; with very many units, they must be short


class Room(NamedTuple):
    """The bytes of RAM that a mapping takes."""

    data: int  # of a core
    frames: int  # in external memory


class Stretch(NamedTuple):
    nodes: Array
    tiles: int


def depth_first_order(problem: MappingProblem, unit_of: Array, rng: np.random.Generator | None) -> list[int]:
    """Return the units, each right after those that it needs, so that few streams wait. Ties go by number or by lot."""
    units = int(unit_of.max()) + 1
    needs: list[set[int]] = [set() for _ in range(units)]
    for net in problem.app.nets:
        for consumer in net.consumers:
            needs[unit_of[consumer]].add(int(unit_of[net.producer]))
    rank = np.arange(units) if rng is None else rng.permutation(units)
    sinks = set(range(units)).difference(*(own - {unit} for unit, own in enumerate(needs)))

    order: dict[int, None] = {}
    entered = set()
    pending = sorted(sinks, key=lambda unit: -rank[unit])
    while pending:
        unit = pending[-1]
        if unit in entered:
            order[pending.pop()] = None
        else:
            entered.add(unit)
            pending += sorted(needs[unit] - entered, key=lambda other: -rank[other])
    return list(order)


class Sequence:
    def __init__(self, problem: MappingProblem, unit_of: Array, order: list[int], may_merge: bool) -> None:
        self._problem = problem
        self._place_of = np.argsort(order)[unit_of]  # by node
        self._borders = len(order) + 1
        longest = max(_MOST_STRETCHES // len(order), 1) if may_merge else 1
        self._first, self._end, data = map(np.array, zip(*self._fitting(longest), strict=True))
        is_limited = may_merge and (self._end - self._first).max() == longest < len(order)
        self.limiting_length = (
            longest if is_limited else None
        )  # in units: longer stretches might fit, but are not tried
        self._data = data.astype(float)  # in the narrowest tiles
        self._frames = self._frame_bytes().astype(float)

    def _nodes(self, first: int, end: int) -> Array:
        return np.flatnonzero((first <= self._place_of) & (self._place_of < end))

    def _fitting(self, longest: int) -> Iterator[tuple[int, int, int]]:
        """The first, the end and the data of each stretch that some core can run."""
        arrays = self._problem.arrays
        workspace = new_block_workspace(arrays)
        program_room = arrays.cores["program_bytes"].max()
        for end in range(1, self._borders):
            heed_cutoff()
            for first in reversed(range(max(end - longest, 0), end)):
                if len(usable_cores(arrays, workspace, self._nodes(first, end), MOST_TILES)):
                    yield first, end, int(workspace.need.data_bytes)
                elif workspace.need.program_bytes > program_room:
                    break

    def _frame_bytes(self) -> Array:
        """Return each stretch's bytes of the streams that wait at its start, or that it leaves. Histories always wait."""
        app = self._problem.app
        arrays = self._problem.arrays
        stored = np.array([app.stored(number) for number in range(len(app.streams))], np.int64)
        size = int64s(len(stored))
        for number in np.unique(stored).tolist():
            if not app.is_constant(number) and number not in app.history:
                size[number] = frame_size(app, self._problem.machine, number)
        producer = arrays.streams["producer"]
        made = np.where(producer == NO_PRODUCER, -1, self._place_of[producer])
        last_read = made.copy()
        np.maximum.at(last_read, stored[arrays.ports["stream"]], self._place_of[arrays.ports["node"]])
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
        """All in which it can be cut, such that neither part could be smaller."""
        data = np.inf
        while (frames := self._least(self._frames, self._data < data)) < np.inf:
            heed_cutoff()
            data = self._least(self._data, self._frames <= frames)
            yield Room(int(data), int(frames))

    def quickest_within(self, room: Room) -> list[Stretch]:
        """Return the quickest cut that fits the room. Each block has as few tiles as that allows."""
        arrays = _with_data_room(self._problem.arrays, room.data)
        draft = new_draft(arrays, frames=1, most_pieces=MOST_TILES, most_runs=0, most_blocks=1)
        core_types = arrays.cores["core_type"]
        cycles = np.full(len(self._data), np.inf)
        tiles = int64s(len(self._data))
        for stretch in np.flatnonzero((self._data <= room.data) & (self._frames <= room.frames)):
            heed_cutoff()
            nodes = self._nodes(self._first[stretch], self._end[stretch])
            draft.members[: len(nodes)] = nodes
            draft.member_start[1] = len(nodes)
            if cost_block(arrays, draft, 0):
                tiles[stretch] = draft.tiles[0]
                by_core_type = draft.tasks.duration[0, : tiles[stretch]].sum(axis=0)
                cycles[stretch] = draft.tasks.load_time[0] + by_core_type[core_types[draft.tasks.usable[0]]].min()

        last_stretch = int64s(self._borders)
        least_sum(self._first, self._end, cycles, np.empty(self._borders), last_stretch)
        chosen = []
        border = self._borders - 1
        while border:
            stretch = last_stretch[border]
            border = self._first[stretch]
            chosen.append(Stretch(self._nodes(border, self._end[stretch]), int(tiles[stretch])))
        return chosen[::-1]


def _with_data_room(arrays: ProblemArrays, room: int) -> ProblemArrays:
    figures = {name: getattr(arrays.figures, name) for name in MachineFigures.__annotations__}
    return arrays._replace(figures=MachineFigures.new(**figures | {"most_data_bytes": room}))
