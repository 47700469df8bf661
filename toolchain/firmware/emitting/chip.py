"""A port that names its `platform` is for one chip. A mapping for another platform must still fit that chip."""

from toolchain.errors import MappingError, size_text
from toolchain.firmware.board_ports import BoardPort
from toolchain.platforms.memories import Content
from toolchain.platforms.model import Machine
from toolchain.schedule.plan.plan import Plan


def _misfit(plan: Plan, chip: Machine) -> str | None:
    cores = plan.machine.cores
    if len(cores) > len(chip.cores):
        return f"{len(cores)} cores, and its chip has {len(chip.cores)}"
    for block, core in sorted({(run.block, run.core) for run in plan.runs}):
        planned = plan.machine.local[core]
        real = chip.local[core]
        if planned.is_unified != real.is_unified:
            return "another division into program and data memory than its chip has"
        if planned.code.size > real.code.size:
            return f"{size_text(planned.code.size)} for programs, and its chip has {size_text(real.code.size)}"
        if (data_bytes := plan.blocks[block].data_bytes) > real.buffers.size:
            return f"{size_text(data_bytes)} of a core's data, and its chip has {size_text(real.buffers.size)}"
    room_for_frames = chip.home(Content.FRAMES).size
    if plan.frame_bytes > room_for_frames:
        return f"{size_text(plan.frame_bytes)} of frames, and its chip has {size_text(room_for_frames)}"
    return None


def check_chip(plan: Plan, port: BoardPort, remedy: str | None = None) -> None:
    if port.chip and (misfit := _misfit(plan, port.chip)):
        cause = f"the port {port.name!r} is asked for {misfit}"
        raise MappingError(cause, remedy or f"map with --platform {port.spec.platform}")
