"""Check stored blocks and runs, which may have been edited or meant for another machine, and simulate them."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, at_place
from toolchain.mapper.candidates import MOST_RUNS
from toolchain.mapper.diagnosis.misfits import block_error, external_error
from toolchain.mapper.result import Result, simulate_within_limits
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays, make_arrays
from toolchain.schedule.lines.blocks import Block, plan_block
from toolchain.schedule.lines.line_schedule import new_block_workspace
from toolchain.schedule.plan.frames import ExternalMemoryError, Run, waits_for_data
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.plan.resident import resident_bytes

_MAP_AGAIN = "map the application again"
_STEP_BYTES_IN_VERSION_1 = 24  # of data memory: all that the runtime then took


class StoredBlock(NamedTuple):
    nodes: list[int]
    stripes: int = 1
    tiles: int = 1


def from_decisions(
    app: Application,
    machine: Machine,
    stored_blocks: Sequence[StoredBlock],
    runs: list[Run],
    model: str,
    objective: str,
    is_lenient: bool,
) -> Result:
    """Check and simulate a stored mapping. If `is_lenient`, it need only fit by the count of version 1."""
    _check_all_run_once(stored_blocks, runs)
    arrays = make_arrays(app, machine)
    workspace = new_block_workspace(arrays)
    blocks = [plan_block(arrays, workspace, *stored) for stored in stored_blocks]
    for number, (block, stored) in enumerate(zip(blocks, stored_blocks, strict=True)):
        if block.stripes > block.most_stripes or stored.tiles > block.most_tiles:
            cause = f"block {number} cannot be split into {stored.stripes} stripes of {stored.tiles} tiles"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number)

    if is_lenient:
        blocks = [replace(block, cores=_cores_by_version_1(app, machine, arrays, block)) for block in blocks]

    for number, (run, awaited) in enumerate(zip(runs, waits_for_data(app, blocks, runs), strict=True)):
        _check_core(app, machine, arrays, blocks[run.block], run, number)
        if awaited and max(awaited) > number:
            cause = f"block {run.block} runs before block {runs[max(awaited)].block}, which makes its input"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)

    try:
        if is_lenient:
            plan = _plan_of_version_1(app, machine, arrays, blocks, runs)
        else:
            plan = make_plan(app, machine, arrays, blocks, runs, tight=objective == "memory")
    except ExternalMemoryError as error:
        raise at_place(external_error(app, machine, error), "runs") from None
    return Result(simulate_within_limits(replace(plan, is_lenient=is_lenient)), model, objective)


def settled_runs(app: Application, blocks: Sequence[StoredBlock], runs: Sequence[Run]) -> list[Run]:
    """Return the runs, with each block whose kept state may hold pointers on the core of its first run.

    Files of version 2 let such blocks move, which leaves the pointers aimed at another core's memory.
    """
    must_stay = {
        number
        for number, block in enumerate(blocks)
        if any(app.nodes[node].kernel.may_keep_pointers for node in block.nodes)
    }
    home: dict[int, int] = {}  # by block
    return [run._replace(core=home.setdefault(run.block, run.core)) if run.block in must_stay else run for run in runs]


def _image_bytes_by_version_1(app: Application, machine: Machine, block: Block) -> int:
    kernels = {app.nodes[node].kernel.name: app.nodes[node].kernel for node in block.nodes}
    return sum(kernel.code_bytes for kernel in kernels.values()) + machine.runtime.glue_bytes * len(block.steps)


def _plan_of_version_1(
    app: Application, machine: Machine, arrays: ProblemArrays, blocks: Sequence[Block], runs: list[Run]
) -> Plan:
    """Its frames may also take the external memory that was not yet counted when such files were written."""
    with suppress(ExternalMemoryError):
        return make_plan(app, machine, arrays, blocks, runs)
    counted_then = sum(machine.external.padded(_image_bytes_by_version_1(app, machine, block)) for block in blocks)
    counted_now = resident_bytes(app, machine, blocks, frames=1 + max(run.frame for run in runs)).external
    roomier = replace(machine.external, size=machine.external.size + counted_now - counted_then)
    return replace(make_plan(app, replace(machine, external=roomier), arrays, blocks, runs), machine=machine)


def _cores_by_version_1(app: Application, machine: Machine, arrays: ProblemArrays, block: Block) -> tuple[int, ...]:
    """Those that had room for the block when such files were written. They must go on opening."""
    program_bytes = machine.runtime.code_bytes + _image_bytes_by_version_1(app, machine, block)
    data_bytes = machine.runtime.stack_bytes + block.memory.control_address
    data_bytes += _STEP_BYTES_IN_VERSION_1 * len(block.steps)
    allowed = np.flatnonzero(arrays.allowed[list(block.nodes)].all(axis=0) & block.is_possible).tolist()
    return tuple(core for core in allowed if machine.cores[core].has_room(program_bytes, data_bytes))


def over_budget(plan: Plan) -> MappingError | None:
    """What is wrong with a plan that fits only by the count of version 1."""
    if plan.all_external_bytes > plan.machine.external.size:
        needed = plan.all_external_bytes
        excess = needed - plan.machine.external.size
        return MappingError(f"the mapping needs {needed:,} B of external memory: {excess:,} B over")
    for run in plan.runs:
        block = plan.blocks[run.block]
        if not plan.machine.cores[run.core].has_room(block.program_bytes, block.data_bytes):
            return block_error(plan.app, plan.machine, plan.arrays, block, run.core)
    return None


def _check_all_run_once(blocks: Sequence[StoredBlock], runs: list[Run]) -> None:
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
