"""The least RAM. One core runs block after block, since each further core would add its data.

For one order of the nodes, the best cut is found exactly: see `search/sequences.py`. A few orders are tried.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.cutting.first_cuts import given_blocks
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.tables import movable_tables
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.planning import Schedule, too_many_runs
from toolchain.mapper.result import MOST_TRANSFERS, count_transfers
from toolchain.mapper.search.sequences import NodeOrder, Room, depth_first_order
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block, plan_block
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.frames import Run
from toolchain.schedule.records import MOST_RUNS, MOST_TILES

_ROOMS_PLANNED = 4  # the smallest; what is resident, and gaps between the frames, may still change their order
_SPENT_ON_SPEED = 0.001  # of the RAM. Beside large frames, the last bytes of a core's data would cost very many tiles.


def _node_orders(job: Job) -> Iterator[NodeOrder]:
    """Yield a few orders of the nodes. With a partition in the options, its blocks are ordered and never merged."""
    lowered, options = job.lowered, job.options
    group_of = lowered.group_of if options.partition is None else given_blocks(job)
    rng = np.random.default_rng(options.seed)
    orders = [depth_first_order(lowered, group_of, rng if trial else None) for trial in range(options.effort.orders)]
    if (np.diff(group_of) >= 0).all():  # then the file's own order is one
        orders.insert(0, np.unique(group_of).tolist())
    distinct = dict.fromkeys(map(tuple, orders))
    for number, order in enumerate(distinct):
        if number and options.deadline.passed:
            return
        options.progress("cutting", number / len(distinct))
        yield NodeOrder(lowered, group_of, list(order), may_merge=options.partition is None)


def _blocks(job: Job, nodes_and_tiles: Sequence[tuple[Array, int]]) -> list[Block]:
    workspace = new_block_workspace(job.lowered.arrays)
    return [plan_block(job.lowered.arrays, workspace, nodes, tiles=tiles) for nodes, tiles in nodes_and_tiles]


def _blocks_within_limits(job: Job, order: NodeOrder, room: Room) -> tuple[list[Block], bool]:
    """Return the quickest blocks for a room, and whether they need more data so that their tiles are not too many."""
    lowered = job.lowered
    frames = job.options.frames
    least_data = room.data + int(sum(room) * _SPENT_ON_SPEED)
    data = least_data
    while True:
        segments = order.quickest_within(room._replace(data=data))
        is_last_try = data >= lowered.arrays.cores["buffer_memory_size"].max()
        if frames * sum(segment.tiles for segment in segments) <= MOST_RUNS:
            blocks = _blocks(job, segments)
            if is_last_try or count_transfers(lowered.app, lowered.machine, blocks, frames) <= MOST_TRANSFERS:
                return blocks, data > least_data
        if is_last_try:
            raise too_many_runs(frames)
        data *= 2


def _candidate(job: Job, order: NodeOrder, room: Room) -> Candidate:
    """Return the quickest cut of an order within a room. Its blocks are numbered in the order in which they run."""
    blocks, has_wider_tiles = _blocks_within_limits(job, order, room)
    limits = []
    if has_wider_tiles:
        limits.append(f"the limits of {MOST_RUNS:,} runs and {MOST_TRANSFERS:,} transfers")
    if any(block.is_at_the_tile_limit for block in blocks):
        limits.append(f"the limit of {MOST_TILES} tiles a block")
    if order.limiting_length:
        limits.append(f"the limit of {order.limiting_length} nodes a block, in so large an application")
    caveats = tuple(f"the mapping might take less RAM but for {limit}" for limit in limits)
    return replace(Candidate.of_blocks(blocks), caveats=caveats)


def _cores(blocks: list[Block]) -> list[int]:
    """Return a core for each block. Each time, the core that can run most of the rest takes them."""
    core_of: dict[int, int] = {}
    while left := [number for number in range(len(blocks)) if number not in core_of]:
        core = int(np.bincount([core for number in left for core in blocks[number].cores]).argmax())
        core_of |= {number: core for number in left if core in blocks[number].cores}
    return [core_of[number] for number in range(len(blocks))]


class LeastMemory(Objective):
    name = "memory"
    packs_frames_tightly = True
    has_last_resort = False  # its own cuts need less than any other
    verdict = "Saving memory limits this mapping: it uses as few cores as it can, and narrow tiles repeat work."

    def tables_in_place(self, app: Application, machine: Machine) -> Collection[int]:
        return movable_tables(app, machine)

    def partition(self, job: Job) -> list[Candidate]:
        choices = [(room, order) for order in _node_orders(job) for room in order.rooms()]
        choices.sort(key=lambda choice: sum(choice[0]))
        fewest_frames = min(choices, key=lambda choice: choice[0].frames)  # in case their memory is small
        candidates: list[Candidate] = []
        for room, order in dict.fromkeys([*choices[:_ROOMS_PLANNED], fewest_frames]):
            if not (candidates and job.options.deadline.passed) or (room, order) == fewest_frames:
                candidates.append(_candidate(job, order, room))
        return candidates

    def schedules(self, job: Job, candidate: Candidate) -> Iterator[Schedule]:
        tiles = candidate.tiles.tolist()
        blocks = _blocks(
            job, [(np.flatnonzero(candidate.block_of == number), count) for number, count in enumerate(tiles)]
        )
        cores = _cores(blocks)
        runs = [
            Run(number, stripe=0, frame=frame, core=cores[number], tile=tile)
            for frame in range(job.options.frames)
            for number, block in enumerate(blocks)
            for tile in range(block.tiles)
        ]
        yield Schedule(blocks, runs)

    def ranking(self, scores: Sequence[Score]) -> list[int]:
        return sorted(range(len(scores)), key=lambda place: (scores[place].ram_bytes, scores[place].makespan))


OBJECTIVE = LeastMemory()
