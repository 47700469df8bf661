"""The list that tells a port which addresses are which memory. The port `posix` plays caches and counts bytes by it."""

from collections.abc import Sequence
from typing import NamedTuple

from toolchain.firmware.emitting.arrays import ArrayRow, arena_offset
from toolchain.firmware.emitting.memories import CoreMemory
from toolchain.platforms.memories import Memory
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import queue_route
from toolchain.schedule.plan.arenas import ArenaName
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import zero_line_bytes


class AreaRow(NamedTuple):
    start: str  # in C
    size: int
    memory: int
    cache_line: int
    holds_buffers: int


def area_rows(
    plan: Plan, written: Sequence[ArrayRow], constants: Sequence[ArrayRow], cores: Sequence[CoreMemory]
) -> list[AreaRow]:
    """Return the areas. Each begins on a burst of its memory."""
    rows = []

    def add(array: str, first: int, end: int, memory: Memory, holds_buffers: bool = False) -> None:
        if first < end:
            number = plan.machine.memories.index(memory)
            rows.append(AreaRow(f"{array} + {first}", end - first, number, memory.maintained_line, int(holds_buffers)))

    for array in written:
        buffers_from = arena_offset(plan, ArenaName(array.memory))
        add(array.name, 0, buffers_from, array.memory)
        add(array.name, buffers_from, array.size, array.memory, holds_buffers=True)
    for array in constants:
        zeros = zero_line_bytes(plan.app) if array.name == "tc_constants" else 0
        add(array.name, 0, zeros, array.memory)
        add(array.name, zeros, array.size, array.memory)
    for core, (memory, local) in enumerate(zip(cores, plan.machine.local, strict=True)):
        add(f"tc_core_{core}_memory", 0, memory.memory_bytes, local.buffers, holds_buffers=True)
    return rows


def burst_rows(machine: Machine) -> list[list[int]]:
    """Return the burst of the route from each memory to each other, or 0 where there is none."""
    rows = [
        [route.burst if (route := machine.route(far, near)) else 0 for near in machine.memories]
        for far in machine.memories
    ]
    if (route := queue_route(machine, 0)).joins_cores:
        number = machine.memories.index(route.source)
        rows[number][number] = route.burst
    return rows
