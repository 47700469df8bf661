"""Check stored blocks and runs, which may have been edited or meant for another machine, and simulate them."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.errors import InputError, MappingError, at_place
from toolchain.mapper.diagnosis.lost_lines import lost_line_error
from toolchain.mapper.diagnosis.misfits import block_error, shared_memory_error
from toolchain.mapper.lowering.fit import arrays_for
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.result import Result, check_transfer_limit
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.blocks import Block, Piece, block_name, plan_in_stages
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.frames import MemoryFull
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.plan.programs import in_programs
from toolchain.schedule.plan.rooms import all_ram
from toolchain.schedule.plan.runs import Run, waits_for_data
from toolchain.schedule.records import MOST_RUNS
from toolchain.simulate.machine import simulate

_MAP_AGAIN = "map the application again"


class StoredBlock(NamedTuple):
    nodes: list[int]
    stripes: int = 1
    tiles: int = 1
    slices: int = 1
    program: int | None = None  # the first block of its program; None stands for itself
    stage_of: Sequence[int] = ()  # of each of its nodes; empty if it has one stage

    @property
    def stages(self) -> int:
        return 1 + max(self.stage_of, default=0)

    @property
    def stage_by_node(self) -> dict[int, int]:
        return dict(itertools.zip_longest(self.nodes, self.stage_of, fillvalue=0))


def first_places(blocks: Sequence[StoredBlock]) -> list[int]:
    """Return the place of each block's first stage, among the stages of all."""
    return [0, *itertools.accumulate(block.stages for block in blocks[:-1])]


class Decisions(NamedTuple):
    """The decisions of a stored mapping, apart from its machine."""

    app: Application
    blocks: Sequence[StoredBlock]
    runs: Sequence[Run]  # whose `block` is a place among all stages
    model: str
    objective: Objective
    fetches_tables: bool = False
    ram_limit: int | None = None

    def arrays(self, machine: Machine) -> ProblemArrays:
        return arrays_for(self.app, machine, fetches_tables=self.fetches_tables)


def _check_stages_are_in_order(app: Application, block: StoredBlock, number: int) -> None:
    stage_of = block.stage_by_node
    for node, stage in stage_of.items():
        for stream in (app.streams[use.stream] for use in app.nodes[node].inputs):
            if stream.producer is not None and stage_of.get(stream.producer, 0) > stage:
                cause = f"node {app.nodes[node].name!r} reads {stream.name!r}, which a later stage makes"
                raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number, "stage_of")


def planned_blocks(decisions: Decisions, arrays: ProblemArrays) -> list[Block]:
    """Check that each block can be split as it says, and that each of its pieces runs once. Return the blocks."""
    _check_all_run_once(decisions.blocks, decisions.runs)
    _check_lines_come_once(decisions)
    workspace = new_block_workspace(arrays)
    blocks = []
    for number, stored in enumerate(decisions.blocks):
        _check_stages_are_in_order(decisions.app, stored, number)
        stages = plan_in_stages(arrays, workspace, stored.stage_by_node, stored.stripes, stored.tiles, stored.slices)
        blocks += stages
        block = stages[0]
        if block.stripes > block.need.most_stripes or stored.tiles > block.need.most_tiles:
            cause = f"block {number} cannot be split into {stored.stripes} stripes of {stored.tiles} tiles"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number)
        if block.slices != stored.slices:
            cause = f"block {number} cannot be split into {stored.slices} slices"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number)
    _check_teams(blocks, decisions.runs)
    return blocks


def _program_numbers(blocks: Sequence[StoredBlock]) -> list[int]:
    """Return, for each stage of each block, the first block of its program. They count by their places."""
    places = first_places(blocks)
    program_of: list[int] = []
    for number, block in enumerate(blocks):
        program = number if block.program is None else block.program
        if program > number or (program < number and program_of[program] != program):
            cause = f"the program of block {number} must be its own number, or that of an earlier block with its own"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number, "program")
        if program != number and block.stages + blocks[program].stages > 2:
            cause = f"blocks {program} and {number} cannot share a program, since a stage has one of its own"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", number, "program")
        program_of.append(program)
    return [
        places[program] + stage
        for program, block in zip(program_of, blocks, strict=True)
        for stage in range(block.stages)
    ]


def _as_near_the_limit_as_it_goes(
    decisions: Decisions, machine: Machine, arrays: ProblemArrays, blocks: list[Block]
) -> Plan:
    """Plan the runs. Their limit on the RAM was one for the search, so on another machine they may take more."""
    plan_within = partial(
        make_plan, decisions.app, machine, arrays, blocks, decisions.runs, decisions.objective.packs_frames_tightly
    )
    try:
        return plan_within(decisions.ram_limit)
    except MemoryFull as error:
        if error.memory != all_ram(error.memory.size):
            raise
        return plan_within(error.needed)


def checked_plan(decisions: Decisions, machine: Machine) -> Plan:
    """Plan stored decisions for a machine. Raise an error with its place in the file if they do not hold there."""
    app, runs = decisions.app, decisions.runs
    arrays = decisions.arrays(machine)
    blocks = in_programs(app, machine, planned_blocks(decisions, arrays), _program_numbers(decisions.blocks))
    numbers = [number for number, block in enumerate(decisions.blocks) for _ in range(block.stages)]
    for number, (run, awaited) in enumerate(zip(runs, waits_for_data(app, blocks, runs), strict=True)):
        if run.core >= len(machine.cores):
            cause = f"the mapping uses core {run.core}, but {machine.name} has {len(machine.cores)} cores"
            raise at_place(MappingError(cause, _MAP_AGAIN), "runs", number)
        if run.core not in blocks[run.block].cores:
            raise at_place(block_error(app, machine, arrays, blocks[run.block], run.core), "blocks", numbers[run.block])
        if awaited and max(awaited) > number:
            cause = f"block {numbers[run.block]} runs before block {numbers[runs[max(awaited)].block]}, which makes its input"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
    try:
        plan = _as_near_the_limit_as_it_goes(decisions, machine, arrays, blocks)
    except MemoryFull as error:
        raise at_place(shared_memory_error(app, machine, error), "runs") from None
    check_transfer_limit(plan)
    return plan


def simulated(decisions: Decisions, plan: Plan) -> Result:
    """Raise a MappingError if a source that does not wait would lose a line."""
    outcome = simulate(plan)
    if outcome.first_loss:
        raise lost_line_error([outcome])
    return Result(outcome, decisions.model, decisions.objective)


def _piece_text(name: str, piece: Piece, slices: int) -> str:
    of_slice = f" of slice {piece.slice}" if piece.slice or slices > 1 else ""
    return f"tile {piece.tile} of stripe {piece.stripe}{of_slice} of {name}"


def _check_all_run_once(blocks: Sequence[StoredBlock], runs: Sequence[Run]) -> None:
    if len(runs) > MOST_RUNS:
        raise at_place(InputError(f"there are more runs than the limit of {MOST_RUNS:,}", _MAP_AGAIN), "runs")
    rule = "each tile of each stripe of each block must run once in each frame"
    named = [
        (block_name(number, stage, block.stages), block)
        for number, block in enumerate(blocks)
        for stage in range(block.stages)
    ]
    seen = set()
    for number, run in enumerate(runs):
        name, block = named[run.block]
        exists = run.stripe < block.stripes and run.tile < block.tiles and run.slice < block.slices
        if (run.block, run.piece, run.frame) in seen or not exists:
            fault = "runs again" if exists else "does not exist"
            cause = f"{rule}, but {_piece_text(name, run.piece, block.slices)} {fault}"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", number)
        seen.add((run.block, run.piece, run.frame))
    for frame in range(1 + max(run.frame for run in runs)):
        for place, (name, block) in enumerate(named):
            for piece in itertools.product(range(block.stripes), range(block.tiles), range(block.slices)):
                if (place, piece, frame) not in seen:
                    cause = f"{rule}, but {_piece_text(name, Piece(*piece), block.slices)} is missing in frame {frame}"
                    raise at_place(InputError(cause, _MAP_AGAIN), "runs")


def _check_teams(blocks: Sequence[Block], runs: Sequence[Run]) -> None:
    """Check that the stages of each piece follow each other, on different cores. Otherwise they could wait for ever."""
    first = 0
    while first < len(runs):
        leader = runs[first]
        team = runs[first : first + blocks[leader.block].stages]
        expected = [(leader.block + stage, leader.piece, leader.frame) for stage in range(blocks[leader.block].stages)]
        is_in_order = (
            blocks[leader.block].stage == 0 and [(run.block, run.piece, run.frame) for run in team] == expected
        )
        if not is_in_order or len({run.core for run in team}) < len(team):
            cause = "the runs of a piece's stages must follow each other in their order, each on another core"
            raise at_place(InputError(cause, _MAP_AGAIN), "runs", first)
        first += len(team)


def _check_lines_come_once(decisions: Decisions) -> None:
    app = decisions.app
    for stream in sorted(app.by_lines.intersection(app.inputs)):
        readers = [
            number for number, block in enumerate(decisions.blocks) if set(block.nodes) & set(app.consumers[stream])
        ]
        if len(readers) > 1:
            cause = f"the lines of {app.streams[stream].name!r} come only once, but blocks {readers[0]} and {readers[1]} read them"
            raise at_place(InputError(cause, _MAP_AGAIN), "blocks", readers[1])
