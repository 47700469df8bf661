"""Turn the files of earlier releases into today's records.

Version 1 counted less of the runtime's own memory. Versions 1 and 2 held the order of ports and args only in their
keys, and let a block with a kept state move from core to core.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from toolchain.apps.model import Application
from toolchain.errors import DoesNotFit, warn
from toolchain.formats.mappings.document import JsonDocument
from toolchain.formats.mappings.key_order import check_order_is_as_written, restore_order
from toolchain.formats.mappings.schema import MappingSpec
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.stored import Decisions, checked_plan, first_places, planned_blocks
from toolchain.platforms.memories import Content, rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import program_burst, resident_bytes

_FIRST_VERSION_WITH_ORDER = 3
_STEP_BYTES_IN_VERSION_1 = 24  # of data memory: all that the runtime then took


def put_keys_in_order(document: JsonDocument, spec: MappingSpec) -> None:
    if spec.version < _FIRST_VERSION_WITH_ORDER:
        check_order_is_as_written(document)
    else:
        restore_order(document, spec.order)


def with_kept_states_settled(decisions: Decisions, document: JsonDocument) -> Decisions:
    """Keep each block whose kept state may hold pointers on the core of its first run, and warn if that changes any.

    On another core, the pointers would aim at the first one's memory.
    """
    must_stay = {
        first + stage: number
        for number, (first, block) in enumerate(zip(first_places(decisions.blocks), decisions.blocks, strict=True))
        for node, stage in block.stage_by_node.items()
        if decisions.app.nodes[node].kernel.may_keep_pointers
    }
    home: dict[int, int] = {}  # by block or stage
    runs = [
        run._replace(core=home.setdefault(run.block, run.core)) if run.block in must_stay else run
        for run in decisions.runs
    ]
    moved = [number for number, run in enumerate(runs) if run != decisions.runs[number]]
    if moved:
        run = runs[moved[0]]
        cause = f"block {must_stay[run.block]} keeps a state, which may hold pointers, so all its runs now stay on core {run.core}"
        line = document.line(("runs", moved[0]))
        warn(f"{cause}. That may be slower: map the application again", document.path, line)
    return decisions._replace(runs=runs)


def has_the_first_count(spec: MappingSpec) -> bool:
    """Return whether the file's blocks were fitted by version 1's count of the memory."""
    return spec.version == 1 or spec.lenient


def _image_bytes_then(machine: Machine, block: Block) -> int:
    return int(block.need.kernel_bytes) + machine.runtime.glue_bytes * len(block.steps)


def _local_sizes_for_today(decisions: Decisions, machine: Machine, blocks: list[Block]) -> dict[str, int]:
    """Return sizes for the cores' memories that hold, by today's count, each block that fitted by the first."""
    sizes: dict[str, int] = {}
    for number, core in {(run.block, run.core) for run in decisions.runs if run.core < len(machine.cores)}:
        block = blocks[number]
        local = machine.local[core]
        program_then = machine.runtime.code_bytes + _image_bytes_then(machine, block)
        data_then = machine.runtime.stack_bytes + block.memory.control_address
        data_then += _STEP_BYTES_IN_VERSION_1 * len(block.steps)
        if local.fullest(program_then, data_then).excess > 0:
            return {}
        for memory, needed in local.occupancies(block.program_bytes, block.data_bytes):
            sizes[memory.name] = max(sizes.get(memory.name, memory.size), needed)
    return sizes


def _frame_memory_for_today(app: Application, machine: Machine, blocks: list[Block], frames: int) -> dict[str, int]:
    """Return a size for the frames' memory that leaves them as much room as the first count did."""
    memory = machine.home(Content.FRAMES)
    burst = program_burst(machine)
    counted_then = sum(rounded_up(_image_bytes_then(machine, block), burst) for block in blocks)
    counted_now = resident_bytes(app, machine, blocks, frames).everything[memory.name]
    return {memory.name: memory.size + counted_now - counted_then}


def plan_by_the_first_count(decisions: Decisions, machine: Machine) -> Plan:
    """Plan decisions that need only fit by version 1's count. Memories grow for that, and then shrink back."""
    arrays = decisions.arrays(machine)
    blocks = planned_blocks(decisions, arrays)
    sizes = _local_sizes_for_today(decisions, machine, blocks)
    plan = None
    with suppress(DoesNotFit):
        plan = checked_plan(decisions, machine.with_sizes(sizes))
    if plan is None:
        frames = 1 + max(run.frame for run in decisions.runs)
        sizes |= _frame_memory_for_today(decisions.app, machine, blocks, frames)
        plan = checked_plan(decisions, machine.with_sizes(sizes))
    return replace(plan, machine=machine, arrays=arrays, blocks=tuple(blocks), may_overfill=True)


def _excess(plan: Plan) -> str | None:
    for memory in plan.machine.shared_memories:
        needed = plan.bytes_in(memory)
        if needed > memory.size:
            return f"the mapping needs {needed:,} B of {memory.title}: {needed - memory.size:,} B over"
    for run in plan.runs:
        block = plan.blocks[run.block]
        if run.core not in block.cores:
            return block_error(plan.app, plan.machine, plan.arrays, block, run.core).cause
    return None


def warn_if_overfull(plan: Plan, path: Path) -> None:
    if plan.may_overfill and (excess := _excess(plan)):
        warn(f"an earlier release counted less for the runtime, and now {excess}. Map the application again", path)
