"""Check stored blocks and runs, which may have been edited or meant for another machine, and simulate them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, at_place
from toolchain.mapper.explain import block_error, external_error
from toolchain.mapper.result import MOST_RUNS, Result, simulate_within_limits
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays, make_arrays
from toolchain.schedule.blocks import Action, Block, plan_block
from toolchain.schedule.external import ExternalMemoryError, Run
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.plan import Plan, make_plan

_MAP_AGAIN = "map the application again"
_STEP_BYTES_IN_VERSION_1 = 24  # of data memory: all that the runtime then took


def from_decisions(
    app: Application,
    machine: Machine,
    nodes_and_stripes: Sequence[tuple[list[int], int]],
    runs: list[Run],
    model: str,
    objective: str,
    version: int,
) -> Result:
    """`nodes_and_stripes` has an entry for each block, and `version` is that of the file."""
    _check_all_run_once([stripes for _, stripes in nodes_and_stripes], runs)
    arrays = make_arrays(app, machine)
    workspace = new_block_workspace(arrays)
    blocks = [plan_block(arrays, workspace, nodes, stripes) for nodes, stripes in nodes_and_stripes]

    if version == 1:
        blocks = [replace(block, cores=_cores_by_version_1(app, machine, arrays, block)) for block in blocks]

    writer_of = {stream: number for number, block in enumerate(blocks) for stream in block.streams(Action.WRITE)}
    stripes_done: Counter[tuple[int, int]] = Counter()  # by block and frame
    for number, run in enumerate(runs):
        _check_core(app, machine, arrays, blocks[run.block], run, number)
        for step in blocks[run.block].steps_that(Action.READ):
            writer = writer_of.get(app.stored(step.subject))
            frame = run.frame - step.frames_back
            if writer is not None and frame >= 0 and stripes_done[writer, frame] != blocks[writer].stripes:
                name = app.streams[step.subject].name
                cause = f"block {run.block} runs before block {writer}, which makes its input {name!r}"
                raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
        stripes_done[run.block, run.frame] += 1

    try:
        plan = make_plan(app, machine, arrays, blocks, runs)
    except ExternalMemoryError as error:
        raise at_place(external_error(app, machine, error), "runs") from None
    return Result(simulate_within_limits(plan), model, objective)


def _cores_by_version_1(app: Application, machine: Machine, arrays: ProblemArrays, block: Block) -> tuple[int, ...]:
    """Those that had room for the block when such files were written. They must go on opening."""
    kernels = {app.nodes[node].kernel.name: app.nodes[node].kernel for node in block.nodes}
    program_bytes = machine.runtime.code_bytes + sum(kernel.code_bytes for kernel in kernels.values())
    program_bytes += machine.runtime.glue_bytes * len(block.steps)
    data_bytes = machine.runtime.stack_bytes + block.memory.control_address
    data_bytes += _STEP_BYTES_IN_VERSION_1 * len(block.steps)
    allowed = np.flatnonzero(arrays.allowed[list(block.nodes)].all(axis=0) & block.is_possible).tolist()
    return tuple(core for core in allowed if machine.cores[core].has_room(program_bytes, data_bytes))


def over_budget(plan: Plan) -> MappingError | None:
    """What is wrong with the first run that fits its core only by the count of version 1."""
    for run in plan.runs:
        block = plan.blocks[run.block]
        if not plan.machine.cores[run.core].has_room(block.program_bytes, block.data_bytes):
            return block_error(plan.app, plan.machine, plan.arrays, block, run.core)
    return None


def _check_all_run_once(stripes_by_block: list[int], runs: list[Run]) -> None:
    if len(runs) > MOST_RUNS:
        raise at_place(InputError(f"there are more runs than the limit of {MOST_RUNS:,}", _MAP_AGAIN), "runs")
    rule = "each stripe of each block must run once in each frame"
    seen = set()
    for number, run in enumerate(runs):
        task = run.block, run.stripe, run.frame
        exists = run.block < len(stripes_by_block) and run.stripe < stripes_by_block[run.block]
        if task in seen or not exists:
            fault = "runs again" if exists else "does not exist"
            cause = f"{rule}, but stripe {run.stripe} of block {run.block} {fault}"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
        seen.add(task)
    for frame in range(1 + max(run.frame for run in runs)):
        for block, stripes in enumerate(stripes_by_block):
            for stripe in range(stripes):
                if (block, stripe, frame) not in seen:
                    cause = f"{rule}, but stripe {stripe} of block {block} is missing in frame {frame}"
                    raise at_place(InputError(cause, _MAP_AGAIN), "runs")


def _check_core(app: Application, machine: Machine, arrays: ProblemArrays, block: Block, run: Run, number: int) -> None:
    if block.stripes > block.most_stripes:
        cause = f"block {run.block} cannot be split into {block.stripes} stripes"
        raise at_place(InputError(cause, _MAP_AGAIN), "blocks", run.block)
    if run.core >= len(machine.cores):
        cause = f"the mapping uses core {run.core}, but {machine.name} has {len(machine.cores)} cores"
        raise at_place(MappingError(cause, _MAP_AGAIN), "runs", number)
    if run.core not in block.cores:
        raise at_place(block_error(app, machine, arrays, block, run.core), "blocks", run.block)
