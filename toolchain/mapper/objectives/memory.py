"""The mapping that takes least RAM. One core runs block after block, since each further core would add its data.

For one order of the groups, the best cut is found exactly: see `sequences.py`. A few orders are tried.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array
from toolchain.mapper.candidates import MOST_RUNS, too_many_runs
from toolchain.mapper.diagnosis.misfits import external_error
from toolchain.mapper.lowering.lowered import MappingProblem
from toolchain.mapper.options import Options
from toolchain.mapper.result import MOST_TRANSFERS, count_transfers, simulate_within_limits
from toolchain.mapper.search.sequences import Room, Segment, Sequence, depth_first_order
from toolchain.schedule.arrays import MOST_TILES
from toolchain.schedule.lines.blocks import Block, plan_block
from toolchain.schedule.lines.line_schedule import new_block_workspace
from toolchain.schedule.plan.frames import ExternalMemoryError, Run
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.simulate.outcome import Outcome

_ROOMS_PLANNED = 4  # the smallest; what is resident, and gaps between the frames, may still change their order
_SPENT_ON_SPEED = 0.001  # of the RAM. Beside large frames, the last bytes of a core's data would cost very many tiles.


class _Planned(NamedTuple):
    plan: Plan
    sequence: Sequence
    has_wider_tiles: bool  # than the least RAM calls for


def _sequences(problem: MappingProblem, options: Options, group_of: Array) -> Iterator[Sequence]:
    rng = np.random.default_rng(options.seed)
    orders = [depth_first_order(problem, group_of, rng if trial else None) for trial in range(options.effort.orders)]
    if (np.diff(group_of) >= 0).all():  # then the file's own order is one
        orders.insert(0, np.unique(group_of).tolist())
    distinct = dict.fromkeys(map(tuple, orders))
    for number, order in enumerate(distinct):
        if number and options.deadline.passed:
            return
        options.progress("cutting", number / len(distinct))
        yield Sequence(problem, group_of, list(order), may_merge=options.partition is None)


def _cores(blocks: list[Block]) -> list[int]:
    """By block. Each time, the core that can run most of the rest takes them."""
    core_of: dict[int, int] = {}
    while left := [number for number in range(len(blocks)) if number not in core_of]:
        core = int(np.bincount([core for number in left for core in blocks[number].cores]).argmax())
        core_of |= {number: core for number in left if core in blocks[number].cores}
    return [core_of[number] for number in range(len(blocks))]


def _plan(problem: MappingProblem, segments: list[Segment], frames: int) -> Plan | None:
    """None if it would pass the limit on runs."""
    if frames * sum(segment.tiles for segment in segments) > MOST_RUNS:
        return None
    workspace = new_block_workspace(problem.arrays)
    blocks = [plan_block(problem.arrays, workspace, segment.nodes, tiles=segment.tiles) for segment in segments]
    cores = _cores(blocks)
    runs = [
        Run(number, stripe=0, frame=frame, core=cores[number], tile=tile)
        for frame in range(frames)
        for number, block in enumerate(blocks)
        for tile in range(block.tiles)
    ]
    return make_plan(problem.app, problem.machine, problem.arrays, blocks, runs, tight=True)


def _plan_within_limits(problem: MappingProblem, sequence: Sequence, room: Room, frames: int) -> _Planned:
    """If the tiles are too many for the simulator, the core gets more data."""
    least_data = room.data + int(sum(room) * _SPENT_ON_SPEED)
    data = least_data
    while True:
        plan = _plan(problem, sequence.quickest_within(room._replace(data=data)), frames)
        is_last_try = data >= problem.arrays.cores["data_bytes"].max()
        if plan and (is_last_try or count_transfers(plan) <= MOST_TRANSFERS):
            return _Planned(plan, sequence, has_wider_tiles=data > least_data)
        if is_last_try:
            raise too_many_runs(frames)
        data *= 2


def _limits_reached(planned: _Planned) -> Iterator[str]:
    if planned.has_wider_tiles:
        yield f"the limits of {MOST_RUNS:,} runs and {MOST_TRANSFERS:,} transfers"
    if any(block.tiles == MOST_TILES < block.tiling.units for block in planned.plan.blocks):
        yield f"the limit of {MOST_TILES} tiles a block"
    if longest := planned.sequence.limiting_length:
        yield f"the limit of {longest} nodes a block, in so large an application"


def least_memory(problem: MappingProblem, options: Options, group_of: Array) -> Outcome:
    """The nodes of one group share a block. With a partition in the options, no others do."""
    choices = [(room, sequence) for sequence in _sequences(problem, options, group_of) for room in sequence.rooms()]
    choices.sort(key=lambda choice: sum(choice[0]))
    fewest_frames = min(choices, key=lambda choice: choice[0].frames)  # in case the external memory is small
    plans: list[_Planned] = []
    failures = []
    for room, sequence in dict.fromkeys([*choices[:_ROOMS_PLANNED], fewest_frames]):
        if plans and options.deadline.passed:
            break
        try:
            plans.append(_plan_within_limits(problem, sequence, room, options.frames))
        except ExternalMemoryError as error:
            failures.append(error)
    if not plans:
        raise external_error(problem.app, problem.machine, min(failures, key=lambda error: error.needed))
    options.progress("simulating", 1)
    least = min(plans, key=lambda planned: planned.plan.ram_bytes)
    for limit in _limits_reached(least):
        options.warn(f"the mapping might take less RAM but for {limit}")
    return simulate_within_limits(least.plan)
