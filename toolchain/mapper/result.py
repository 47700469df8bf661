"""A mapping that has been planned in full and simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError
from toolchain.mapper.candidates import Candidate, draft_of
from toolchain.mapper.explain import block_error, external_error
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import make_arrays
from toolchain.schedule.blocks import Action, plan_block
from toolchain.schedule.estimate import estimate_runs
from toolchain.schedule.external import ExternalMemoryError, Run
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.plan import Plan, make_plan
from toolchain.simulate.machine import simulate
from toolchain.simulate.outcome import Outcome

MOST_RUNS = 20_000
MOST_TRANSFERS = 4_000_000


@dataclass(frozen=True, eq=False)
class Result:
    outcome: Outcome
    model: str
    objective: str

    @property
    def estimate(self) -> int:
        plan, block_of = self.outcome.plan, self.outcome.plan.block_of
        candidate = Candidate.plain(np.array([block_of[n] for n in range(len(block_of))]))
        candidate.stripes[:] = [block.stripes for block in plan.blocks]
        return round(estimate_runs(plan.arrays, draft_of(plan.arrays, candidate, plan.frames), plan.runs, plan.waits))


def count_transfers(plan: Plan) -> int:
    lines = [
        sum(end - first for step in block.steps if step.action != Action.FIRE for first, end in step.spans)
        for block in plan.blocks
    ]
    return sum(lines) * plan.frames


def simulate_within_limits(plan: Plan) -> Outcome:
    if count_transfers(plan) > MOST_TRANSFERS:
        raise MappingError(
            f"the mapping takes more DMA transfers than the simulator's limit of {MOST_TRANSFERS:,}",
            "use fewer frames or longer lines",
        )
    return simulate(plan)


def from_decisions(
    graph: Application,
    machine: Machine,
    members: Sequence[tuple[list[int], int]],
    runs: list[Run],
    model: str,
    objective: str,
) -> Result:
    """Check stored blocks and runs, which may have been edited or meant for another machine."""
    arrays, again = make_arrays(graph, machine), "map the application again"
    workspace, frames = new_block_workspace(arrays), 1 + max(run.frame for run in runs)
    stripes = [(b, stripe) for b, (_, count) in enumerate(members) for stripe in range(count)]
    if (
        len(runs) != len(stripes) * frames
        or len(runs) > MOST_RUNS
        or {run[:3] for run in runs} != {(*each, frame) for each in stripes for frame in range(frames)}
    ):
        raise InputError(f"each stripe of each block must run once in each frame, in at most {MOST_RUNS:,} runs", again)
    blocks = [plan_block(arrays, workspace, nodes, count) for nodes, count in members]
    writer = {s: b for b, block in enumerate(blocks) for s in block.streams(Action.WRITE)}
    finished: dict[tuple[int, int], int] = {}
    for run in runs:
        block = blocks[run.block]
        for s in block.streams(Action.READ):
            if s in writer and finished.get((writer[s], run.frame)) != blocks[writer[s]].stripes:
                raise InputError(
                    f"block {run.block} runs before block {writer[s]}, which makes its input {graph.streams[s].name!r}",
                    again,
                )
        finished[run.block, run.frame] = finished.get((run.block, run.frame), 0) + 1
        if block.stripes > block.most_stripes:
            raise InputError(f"block {run.block} cannot be split into {block.stripes} stripes", again)
        if run.core >= len(machine.cores):
            raise MappingError(
                f"the mapping uses core {run.core}, but {machine.name} has {len(machine.cores)} cores", again
            )
        if run.core not in block.cores:
            raise block_error(graph, machine, arrays, block, run.core)
    try:
        return Result(simulate_within_limits(make_plan(graph, machine, arrays, blocks, runs)), model, objective)
    except ExternalMemoryError as error:
        raise external_error(graph, machine, error) from None
