"""Check stored blocks and runs, which may have been edited or meant for another machine, and simulate them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, at_place
from toolchain.mapper.diagnosis.misfits import block_error, shared_memory_error
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.result import Result, check_transfer_limit
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.lines.blocks import Block, plan_block
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.frames import MemoryFull, Run, waits_for_data
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.records import MOST_RUNS
from toolchain.simulate.machine import simulate

_MAP_AGAIN = "map the application again"


class StoredBlock(NamedTuple):
    nodes: list[int]
    stripes: int = 1
    tiles: int = 1


class Decisions(NamedTuple):
    """The decisions of a stored mapping, apart from its machine."""

    app: Application
    blocks: Sequence[StoredBlock]
    runs: Sequence[Run]
    model: str
    objective: Objective


def planned_blocks(decisions: Decisions, arrays: ProblemArrays) -> list[Block]:
    """Check that each block can be split as it says, and that each of its pieces runs once. Return the blocks."""
    _check_all_run_once(decisions.blocks, decisions.runs)
    workspace = new_block_workspace(arrays)
    blocks = [plan_block(arrays, workspace, *stored) for stored in decisions.blocks]
    for number, (block, stored) in enumerate(zip(blocks, decisions.blocks, strict=True)):
        if block.stripes > block.need.most_stripes or stored.tiles > block.need.most_tiles:
            cause = f"block {number} cannot be split into {stored.stripes} stripes of {stored.tiles} tiles"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number)
    return blocks


def checked_plan(decisions: Decisions, machine: Machine) -> Plan:
    """Plan stored decisions for a machine. Raise an error with its place in the file if they do not hold there."""
    app, runs = decisions.app, decisions.runs
    arrays = make_arrays(app, machine)
    blocks = planned_blocks(decisions, arrays)
    for number, (run, awaited) in enumerate(zip(runs, waits_for_data(app, blocks, runs), strict=True)):
        _check_core(app, machine, arrays, blocks[run.block], run, number)
        if awaited and max(awaited) > number:
            cause = f"block {run.block} runs before block {runs[max(awaited)].block}, which makes its input"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
    try:
        plan = make_plan(app, machine, arrays, blocks, runs, decisions.objective.packs_frames_tightly)
    except MemoryFull as error:
        raise at_place(shared_memory_error(app, machine, error), "runs") from None
    check_transfer_limit(plan)
    return plan


def simulated(decisions: Decisions, plan: Plan) -> Result:
    return Result(simulate(plan), decisions.model, decisions.objective)


def _check_all_run_once(blocks: Sequence[StoredBlock], runs: Sequence[Run]) -> None:
    if len(runs) > MOST_RUNS:
        raise at_place(InputError(f"there are more runs than the limit of {MOST_RUNS:,}", _MAP_AGAIN), "runs")
    rule = "each tile of each stripe of each block must run once in each frame"
    seen = set()
    for number, run in enumerate(runs):
        task = run.block, run.stripe, run.tile, run.frame
        exists = (
            run.block < len(blocks) and run.stripe < blocks[run.block].stripes and run.tile < blocks[run.block].tiles
        )
        if task in seen or not exists:
            fault = "runs again" if exists else "does not exist"
            cause = f"{rule}, but tile {run.tile} of stripe {run.stripe} of block {run.block} {fault}"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
        seen.add(task)
    for frame in range(1 + max(run.frame for run in runs)):
        for number, block in enumerate(blocks):
            for stripe, tile in itertools.product(range(block.stripes), range(block.tiles)):
                if (number, stripe, tile, frame) not in seen:
                    cause = f"{rule}, but tile {tile} of stripe {stripe} of block {number} is missing in frame {frame}"
                    raise at_place(InputError(cause, _MAP_AGAIN), "runs")


def _check_core(app: Application, machine: Machine, arrays: ProblemArrays, block: Block, run: Run, number: int) -> None:
    if run.core >= len(machine.cores):
        cause = f"the mapping uses core {run.core}, but {machine.name} has {len(machine.cores)} cores"
        raise at_place(MappingError(cause, _MAP_AGAIN), "runs", number)
    if run.core not in block.cores:
        raise at_place(block_error(app, machine, arrays, block, run.core), "blocks", run.block)
