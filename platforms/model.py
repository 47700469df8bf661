"""A multiprocessor whose cores have private memories and share one external memory. Times are in platform cycles."""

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
    active_joules: float | None = None  # per platform cycle
    idle_joules: float = 0.0


@dataclass(frozen=True)
class ExternalMemory:
    size: int
    read_rate: float  # bytes a cycle, for all cores together
    write_rate: float
    latency: int
    burst: int
    joules_per_byte: float | None = None

    def padded(self, size: int) -> int:
        return -(-size // self.burst) * self.burst

    def busy_cycles(self, size: int, writing: bool = False) -> int:
        """How long a transfer occupies the memory."""
        return math.ceil(self.padded(size) / (self.write_rate if writing else self.read_rate))


@dataclass(frozen=True)
class Runtime:
    """What the generated firmware adds to the kernels."""

    code_bytes: int
    glue_bytes: int  # for each node, and each stream that a block reads or writes
    stack_bytes: int
    step_cycles: int  # for each firing and each turn of a DMA stream
    dma_setup_cycles: int


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    hertz: float
    core_types: tuple[CoreType, ...]
    external: ExternalMemory
    runtime: Runtime

    @cached_property
    def type_of_core(self) -> tuple[int, ...]:
        return tuple(t for t, kind in enumerate(self.core_types) for _ in range(kind.count))

    @cached_property
    def cores(self) -> tuple[CoreType, ...]:
        return tuple(self.core_types[t] for t in self.type_of_core)
