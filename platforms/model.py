"""A multiprocessor whose cores have private memories and share one external memory.

Times are in cycles of the platform's clock, even for a core that has a clock of its own.
"""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class CoreType:
    name: str
    count: int
    program_bytes: int
    data_bytes: int
    unified: bool  # one memory, of that size, holds both program and data
    dma_channels: int
    speedup: float  # over the scalar core for which kernel costs are given
    hertz: float
    active_joules: float | None = None  # for each cycle spent computing
    idle_joules: float = 0.0  # for each other cycle

    def program_room(self, data_bytes: int) -> int:
        """What a block with so much data may have for its program."""
        return self.program_bytes - data_bytes if self.unified else self.program_bytes

    def has_room(self, program_bytes: int, data_bytes: int) -> bool:
        return program_bytes <= self.program_room(data_bytes) and data_bytes <= self.data_room(program_bytes)

    def data_room(self, program_bytes: int) -> int:
        return self.data_bytes - program_bytes if self.unified else self.data_bytes


@dataclass(frozen=True)
class ExternalMemory:
    size: int  # bytes
    read_rate: float  # bytes a cycle, for all cores together
    write_rate: float
    latency: int  # cycles from a request to the start of its service
    burst: int  # bytes; every transfer moves whole bursts
    joules_per_byte: float | None = None

    def padded(self, size: int) -> int:
        """Rounded up to whole bursts."""
        return -(-size // self.burst) * self.burst

    def busy_cycles(self, size: int, writing: bool = False) -> int:
        """How long a transfer occupies the memory."""
        rate = self.write_rate if writing else self.read_rate
        return math.ceil(self.padded(size) / rate)


@dataclass(frozen=True)
class Runtime:
    """What the generated firmware adds to the kernels."""

    code_bytes: int  # that stay in program memory from block to block
    glue_bytes: int  # of program memory for each node, and each stream that a block reads or writes
    stack_bytes: int
    step_cycles: int  # for each firing and each turn of a DMA stream
    dma_setup_cycles: int  # for each transfer
    prepare_cycles: int = 0  # at the start of a run, for each of its nodes and DMA streams


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    hertz: float
    core_types: tuple[CoreType, ...]
    external: ExternalMemory
    runtime: Runtime

    @cached_property
    def type_of_core(self) -> tuple[int, ...]:
        """By core, its place in `core_types`."""
        return tuple(number for number, core_type in enumerate(self.core_types) for _ in range(core_type.count))

    @cached_property
    def cores(self) -> tuple[CoreType, ...]:
        """By core, its type."""
        return tuple(self.core_types[number] for number in self.type_of_core)
