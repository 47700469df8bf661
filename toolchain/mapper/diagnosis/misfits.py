"""Why something does not fit. `advice.py` finds out what would."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import ANY_CORE, Application, Node
from toolchain.errors import DoesNotFit, Shortage, size_text
from toolchain.platforms.model import CoreType, Machine
from toolchain.schedule.arrays import MOST_TILES, ProblemArrays
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.footprint import stack_bytes
from toolchain.schedule.plan.frames import ExternalMemoryError, FlashError

_PARTS_SHOWN = 4
_NODES_SHOWN = 5


class _Part(NamedTuple):
    """Something that takes memory."""

    size: int
    name: str


class _Need(NamedTuple):
    memory: str  # as the message calls it
    needed: int
    available: int

    @property
    def fullness(self) -> float:
        return self.needed / self.available


def _largest(parts: Sequence[_Part]) -> str:
    by_size = sorted(parts, key=lambda part: -part.size)
    return ", ".join(f"{part.name} {size_text(part.size)}" for part in by_size[:_PARTS_SHOWN])


def _fullest_memory(block: Block, core_type: CoreType) -> _Need:
    if core_type.unified:
        return _Need("memory", block.program_bytes + block.data_bytes, core_type.data_bytes)
    program = _Need("program memory", block.program_bytes, core_type.program_bytes)
    data = _Need("data memory", block.data_bytes, core_type.data_bytes)
    return max(program, data, key=lambda need: need.fullness)


def _describe(nodes: list[Node]) -> str:
    if len(nodes) == 1:
        return f"node {nodes[0].name!r} (kernel {nodes[0].kernel.name!r})"
    names = [repr(node.name) for node in nodes[:_NODES_SHOWN]]
    if len(nodes) > _NODES_SHOWN:
        names.append("...")
    return f"the block of {', '.join(names)}"


def _forbidden(nodes: list[Node], machine: Machine, core: int | None) -> DoesNotFit:
    cores = ", ".join(f"{core_type.count} {core_type.name}" for core_type in machine.core_types)
    where = "any core" if core is None else f"core {core}"
    is_stated = {
        "`core`": any(node.core is not None for node in nodes),
        "`together`": any(node.group is not None for node in nodes),
        "`core_types`": any(node.kernel.core_types for node in nodes),
        "the core types under `cycles`": any(ANY_CORE not in node.cycles for node in nodes),
    }
    return DoesNotFit(
        f"{_describe(nodes)} may not run on {where} of {machine.name}, which has {cores}",
        f"change {' or '.join(key for key in is_stated if is_stated[key])}",
    )


def _too_large(app: Application, machine: Machine, block: Block, core_type: CoreType) -> DoesNotFit:
    nodes = [app.nodes[number] for number in block.nodes]
    memory, needed, available = _fullest_memory(block, core_type)
    parts = []
    if memory != "program memory":
        for stream, buffer in block.buffers.items():
            parts.append(_Part(buffer.size, f"{app.streams[stream].name!r} ({buffer.depth} lines)"))
        for node in nodes:
            if node.state_bytes and node.kept_state is None:
                parts.append(_Part(node.state_bytes, f"the state of {node.name!r}"))
            if node.scratch_bytes:
                parts.append(_Part(node.scratch_bytes, f"the scratch of {node.name!r}"))
        parts.append(_Part(stack_bytes(app, machine), "the stack"))
    if memory != "data memory":
        parts += dict.fromkeys(_Part(node.kernel.code_bytes, f"the code of {node.kernel.name!r}") for node in nodes)

    at_the_limit = (
        f" in {MOST_TILES} tiles, which is the limit" if block.tiles == MOST_TILES < block.tiling.units else ""
    )
    error = DoesNotFit(
        f"{_describe(nodes)} needs {needed:,} B of {memory}{at_the_limit}, "
        f"but each {core_type.noun} of {machine.name} has {available:,} B: {needed - available:,} B over. "
        f"The largest parts: {_largest(parts)}",
        f"give the cores more {memory}",
    )
    error.shortage = Shortage(core_type.name, memory, needed)
    return error


def block_error(
    app: Application, machine: Machine, arrays: ProblemArrays, block: Block, core: int | None = None
) -> DoesNotFit:
    """Why the block cannot run on this core, or on any."""
    nodes = [app.nodes[number] for number in block.nodes]
    allowed = np.flatnonzero(arrays.allowed[list(block.nodes)].all(axis=0))
    core_types = [machine.cores[number] for number in allowed if core is None or number == core]
    if not block.is_possible:
        cause = (
            f"{_describe(nodes)} reads one of its own streams in the other order, which needs all of its lines first"
        )
        is_grouped = any(node.group is not None for node in nodes)
        error = DoesNotFit(cause, "give the two nodes different `together`" if is_grouped else "put them in two blocks")
    elif core_types:
        roomiest = min(core_types, key=lambda core_type: _fullest_memory(block, core_type).fullness)
        error = _too_large(app, machine, block, roomiest)
    else:
        error = _forbidden(nodes, machine, core)
    error.node = nodes[0].name
    return error


def _flash_error(app: Application, machine: Machine, needed: int) -> DoesNotFit:
    available = machine.memory(read_only=True).size
    constants = [_Part(stream.frame_bytes, repr(stream.name)) for stream in app.streams if stream.content is not None]
    misfit = DoesNotFit(
        f"the mapping needs {needed:,} B of flash, but {machine.name} has {available:,} B: {needed - available:,} B over. "
        f"The largest constants: {_largest(constants) or 'none; the programs alone are too large'}",
        "give it more flash",
    )
    misfit.shortage = Shortage(None, "flash", needed)
    return misfit


def external_error(app: Application, machine: Machine, error: ExternalMemoryError) -> DoesNotFit:
    if isinstance(error, FlashError):
        return _flash_error(app, machine, error.needed)
    available = machine.external.size
    excess = error.needed - available
    frames = [_Part(slot.size, repr(app.streams[slot.stream].name)) for slot in error.fullest]
    misfit = DoesNotFit(
        f"the mapping needs {error.needed:,} B of external memory, "
        f"but {machine.name} has {available:,} B: {excess:,} B over. "
        f"The largest frames alive at once: {_largest(frames) or 'none; the programs, constants and run tables alone are too large'}",
        "give it more external memory",
    )
    misfit.shortage = Shortage(None, "external memory", error.needed)
    return misfit
