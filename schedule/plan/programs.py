"""Blocks may share one program, so that a core which runs one after the other loads nothing in between.

Such a program holds the glue of all its blocks, and each of their kernels once. Programs are known by their first block.
A stage always has a program of its own.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from toolchain.apps.model import Application
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import BlockNeed
from toolchain.schedule.plan.runs import Run

_PASSES = 2  # a block may gain from a program only once later blocks have joined that


def program_numbers(blocks: Sequence[Block]) -> list[int]:
    """Return, for each block, the first block of its program."""
    return [number if block.program is None else block.program for number, block in enumerate(blocks)]


def any_share_a_program(blocks: Sequence[Block]) -> bool:
    return any(block.program is not None for block in blocks)


def members_by_program(program_of: Sequence[int]) -> dict[int, list[int]]:
    """Return the blocks of each program."""
    members: dict[int, list[int]] = {}
    for block, program in enumerate(program_of):
        members.setdefault(program, []).append(block)
    return members


def first_blocks(blocks: Sequence[Block]) -> list[Block]:
    """Return one block for each program."""
    return [blocks[program] for program in dict.fromkeys(program_numbers(blocks))]


def joint_image_bytes(app: Application, machine: Machine, blocks: Collection[Block]) -> int:
    """Return the size of one program for these blocks, without the runtime."""
    kernels = (app.nodes[node].kernel for block in blocks for node in block.nodes)
    kernel_bytes = sum({kernel.name: kernel.code_bytes for kernel in kernels}.values())
    glue_bytes = sum(block.program_bytes - machine.runtime.code_bytes - block.need.kernel_bytes for block in blocks)
    return int(kernel_bytes + glue_bytes)


def _cores_with_room(machine: Machine, block: Block, image_bytes: int) -> tuple[int, ...]:
    program_bytes = machine.runtime.code_bytes + image_bytes
    fullest = {core: machine.local[core].fullest(program_bytes, block.data_bytes) for core in block.cores}
    return tuple(core for core in block.cores if fullest[core].fullness <= 1)


def in_programs(app: Application, machine: Machine, blocks: Sequence[Block], program_of: Sequence[int]) -> list[Block]:
    """Return blocks that each have a program of their own as parts of these programs.

    Each then takes the whole program's bytes, and may have fewer cores with room for it.
    """
    joined = list(blocks)
    for program, members in members_by_program(program_of).items():
        if len(members) == 1:
            continue
        image_bytes = joint_image_bytes(app, machine, [blocks[member] for member in members])
        for member in members:
            need = BlockNeed.copy_of(blocks[member].need)
            need.program_bytes = machine.runtime.code_bytes + image_bytes
            cores = _cores_with_room(machine, blocks[member], image_bytes)
            joined[member] = replace(blocks[member], need=need, cores=cores, program=program)
    return joined


class _Loads:
    """How often the cores load each block's program, and which block's they had before."""

    def __init__(self, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> None:
        self.counts = [0] * len(blocks)
        self.changes = [Counter[int]() for _ in blocks]  # by block: the loads from or to each other block
        self.cores = [set[int]() for _ in blocks]
        last_block: dict[int, int] = {}  # by core
        for run in runs:
            self.cores[run.block].add(run.core)
            before = last_block.get(run.core)
            last_block[run.core] = run.block
            if before == run.block or machine.local[run.core].runs_in_place:
                continue
            self.counts[run.block] += 1
            if before is not None:
                self.changes[run.block][before] += 1
                self.changes[before][run.block] += 1


def fewest_loaded_bytes(app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run]) -> list[int]:
    """Return a program for each block. In turn, each joins the earlier one that spares the cores most loading.

    It also joins where that spares nothing yet, since the blocks after it may then find their kernels there.
    """
    loads = _Loads(machine, blocks, runs)
    program_of = {block: block for block in range(len(blocks))}
    members = {block: [block] for block in range(len(blocks))}  # by program

    def image_bytes(numbers: list[int]) -> int:
        return joint_image_bytes(app, machine, [blocks[number] for number in numbers])

    def loaded_bytes(numbers: list[int]) -> int:
        spared = sum(
            count for one in numbers for other, count in loads.changes[one].items() if other < one and other in numbers
        )
        return (sum(loads.counts[number] for number in numbers) - spared) * image_bytes(numbers)

    def fits(numbers: list[int]) -> bool:
        size = image_bytes(numbers)
        if any(blocks[number].stages > 1 for number in numbers):
            return False
        return all(loads.cores[number] <= set(_cores_with_room(machine, blocks[number], size)) for number in numbers)

    for program in list(range(len(blocks))) * _PASSES:
        own = members.get(program, [])
        neighbours = {program_of[other] for block in own for other in loads.changes[block]}
        savings = {
            earlier: loaded_bytes(members[earlier]) + loaded_bytes(own) - loaded_bytes(members[earlier] + own)
            for earlier in sorted(neighbours)
            if earlier < program and fits(members[earlier] + own)
        }
        best = max(savings, key=savings.__getitem__, default=None)
        if best is not None and savings[best] >= 0:
            members[best] += members.pop(program)
            program_of |= dict.fromkeys(own, best)
    return list(program_of.values())
