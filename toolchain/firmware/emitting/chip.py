"""A port that names its `platform` is for one chip. A mapping for another platform must still fit that chip."""

from toolchain.errors import MappingError, size_text
from toolchain.firmware.board_ports import BoardPort
from toolchain.platforms.memories import Content
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import QueueWay, queue_way
from toolchain.schedule.plan.plan import Plan


def _misfit_in_a_core(plan: Plan, chip: Machine, block: int, core: int) -> str | None:
    planned = plan.machine.local[core]
    real = chip.local[core]
    if real.buffers.is_per_core and not planned.buffers.is_per_core:
        return "buffers in a memory that cores share, and its chip has none"
    if real.code.is_per_core and planned.is_unified != real.is_unified:
        return "another division into program and data memory than its chip has"
    if real.code.is_per_core and planned.code.size > real.code.size:
        return f"{size_text(planned.code.size)} for programs, and its chip has {size_text(real.code.size)}"
    if (data_bytes := plan.blocks[block].data_bytes) > real.buffers.size:
        return f"{size_text(data_bytes)} of a core's data, and its chip has {size_text(real.buffers.size)}"
    return None


def _buffer_bytes(plan: Plan) -> int:
    """Return the buffers and the fetched tables of all cores, whether the plan has them in shared or private memories."""
    shared = sum(sum(plan.arenas_in(memory).values()) for memory in plan.machine.shared_memories)
    return shared + sum(plan.data_by_core.values())


def _misfit_of_frames(plan: Plan, chip: Machine) -> str | None:
    """Return what the chip lacks for the frames. Where its cores have their buffers beside those, the two compete."""
    homes = {*chip.homes(Content.FRAMES), *chip.homes(Content.IO)}
    room = sum(memory.size for memory in homes)
    needed = plan.frame_bytes.total()
    what = "frames"
    if all(local.buffers in homes for local in chip.local):
        needed += _buffer_bytes(plan)
        what = "frames and buffers"
    return f"{size_text(needed)} of {what}, and its chip has {size_text(room)}" if needed > room else None


def _misfit(plan: Plan, chip: Machine) -> str | None:
    """Return what the chip lacks. Which of its memories gets which array is up to the linker script, which checks that."""
    cores = plan.machine.cores
    if len(cores) > len(chip.cores):
        return f"{len(cores)} cores, and its chip has {len(chip.cores)}"
    way = queue_way(plan.machine)
    if plan.has_stages and way == QueueWay.LINK and queue_way(chip) == QueueWay.RING:
        return "links between its cores, and its chip has none"
    for block, core in sorted({(run.block, run.core) for run in plan.runs}):
        if misfit := _misfit_in_a_core(plan, chip, block, core):
            return misfit
    return _misfit_of_frames(plan, chip)


def check_chip(plan: Plan, port: BoardPort, remedy: str | None = None) -> None:
    if port.chip and (misfit := _misfit(plan, port.chip)):
        cause = f"the port {port.name!r} is asked for {misfit}"
        raise MappingError(cause, remedy or f"map with --platform {port.spec.platform}")
