"""Share out a memory for buffers to the runs' lanes and to their fetched tables.

The lanes lie at the bottom, side by side, and the tables above them. All blocks give a core the same lane where they
can, so that no run waits for another's. A block with large tables has narrower lanes, and one with large data fewer.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.fitting import lane_bytes
from toolchain.schedule.plan.arenas import ArenaName
from toolchain.schedule.plan.runs import Run, team_of
from toolchain.schedule.search.splits import table_sets

_SETS_FOR_FETCHING_AHEAD = 2  # times the tables in use: those, and the next ones
_SETS_WORTH_HAVING = 3  # so that the next ones seldom overwrite any that a slow core still reads


class Lane(NamedTuple):
    """The place of one run's data in an arena."""

    address: int
    size: int
    tables_from: int  # no lane of its block reaches beyond this address


class _Part(NamedTuple):
    """One run's part of its team's lane."""

    block: int
    leader: int  # the first core of the team, among those in the arena
    offset: int
    size: int


class LaneUse:
    """The runs in one arena. Those of a team take one wide lane together, in which each has its part."""

    def __init__(self, arrays: ProblemArrays, blocks: Sequence[Block], runs: Sequence[Run], numbers: list[int]) -> None:
        """Take the runs with these numbers. Below, a block goes by the place of its first stage."""
        self._blocks = blocks
        self._cores = sorted({runs[number].core for number in numbers})
        self._slices = {(runs[number].block, runs[number].slice) for number in numbers}
        self._has_several_frames = any(runs[number].frame for number in numbers)
        own_bytes = {block: int(lane_bytes(arrays, blocks[block].need)) for block, _ in self._slices}
        self._parts: dict[int, _Part] = {}  # by run
        self._leaders_of = defaultdict[int, set[int]](set)  # by block: the first core of each of its teams
        self._lane_bytes: Counter[int] = Counter()  # likewise, of a team
        self._fetched_bytes: Counter[int] = Counter()
        for _, grouped in itertools.groupby(numbers, key=partial(team_of, blocks, runs)):
            team = {number: runs[number] for number in grouped}
            leader = next(iter(team.values()))
            block = leader.block - blocks[leader.block].stage
            size = 0
            for number, run in team.items():
                self._parts[number] = _Part(block, leader.core, size, own_bytes[run.block])
                size += own_bytes[run.block]
            fetched_bytes = sum(int(blocks[run.block].need.fetched_bytes) for run in team.values())
            self._leaders_of[block].add(leader.core)
            self._lane_bytes[block] = max(self._lane_bytes[block], size)
            self._fetched_bytes[block] = max(self._fetched_bytes[block], fetched_bytes)

    def _table_bytes(self, number: int, lanes: int) -> int:
        """Return the bytes of a block's tables that are in use while so many of its teams go on."""
        block = self._blocks[number]
        teams = min(lanes, len(self._leaders_of[number]))
        return self._fetched_bytes[number] * table_sets(teams, block.stripes * block.tiles, block.slices)

    def _most_lanes(self, block: int) -> int:
        """Return how many lanes a block could use. Without stages that is one for each core, as in all such blocks."""
        return len(self._cores if self._blocks[block].stages == 1 else self._leaders_of[block])

    @property
    def least_bytes(self) -> int:
        """Return the size in which the teams can go one at a time."""
        return max(size + self._table_bytes(block, lanes=1) for block, size in self._lane_bytes.items())

    @property
    def wanted_bytes(self) -> int:
        """Return the size beyond which more would gain next to nothing."""
        all_tables = sum(int(self._blocks[block].need.fetched_bytes) for block, _ in self._slices)
        in_use = max(self._table_bytes(block, len(self._cores)) for block in self._lane_bytes)
        tables = all_tables if self._has_several_frames else min(all_tables, _SETS_WORTH_HAVING * in_use)
        return max(self._most_lanes(block) * size for block, size in self._lane_bytes.items()) + tables

    def lanes(self, size: int) -> dict[int, Lane]:
        """Return each run's lane in an arena of this size."""
        cores = len(self._cores)

        def fit(block: int, count: int, stride: int, sets: int = 1) -> bool:
            return count * stride + sets * self._table_bytes(block, count) <= size

        unstaged = {block: own for block, own in self._lane_bytes.items() if self._blocks[block].stages == 1}
        usual = max((own for block, own in unstaged.items() if fit(block, cores, own)), default=0)
        address_of: dict[tuple[int, int], int] = {}  # by block and leader
        end_of = {}
        for block, own in self._lane_bytes.items():
            stride = usual if own <= usual and fit(block, cores, usual, _SETS_FOR_FETCHING_AHEAD) else own
            users = self._cores if block in unstaged and fit(block, cores, stride) else sorted(self._leaders_of[block])
            count = next((count for count in range(len(users), 1, -1) if fit(block, count, stride)), 1)
            address_of |= {(block, core): place % count * stride for place, core in enumerate(users)}
            end_of[block] = count * stride
        return {
            run: Lane(address_of[part.block, part.leader] + part.offset, part.size, end_of[part.block])
            for run, part in self._parts.items()
        }


def arena_of(machine: Machine, core: int) -> ArenaName:
    """Return the arena in which a core has its data."""
    memory = machine.local[core].buffers
    return ArenaName(memory, core if memory.is_per_core else None)


def lane_uses(
    machine: Machine, arrays: ProblemArrays, blocks: Sequence[Block], runs: Sequence[Run]
) -> dict[ArenaName, LaneUse]:
    """Return the use of each arena for buffers. A core's own memory is one only if tables are fetched into it."""
    by_arena = defaultdict(list)
    for number, run in enumerate(runs):
        by_arena[arena_of(machine, run.core)].append(number)
    return {
        name: LaneUse(arrays, blocks, runs, own)
        for name, own in by_arena.items()
        if arrays.fetches_tables or name.core is None
    }
