"""A multiprocessor whose cores have private memories and share one external memory.

Times are in cycles of the platform's clock, even for a core that has a clock of its own.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property


@dataclass(frozen=True)
class InstructionCache:
    size: int  # bytes
    refill_rate: float  # bytes a cycle, during which the core stands still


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
    cache: InstructionCache | None = None

    def program_room(self, data_bytes: int) -> int:
        """What a block with so much data may have for its program."""
        return self.program_bytes - data_bytes if self.unified else self.program_bytes

    @property
    def noun(self) -> str:
        """What a message calls such a core: "dsp core", but not "core core"."""
        return self.name if self.name.lower().endswith("core") else f"{self.name} core"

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
    arbitration: int | None = None  # bytes that a transfer moves before the others have their turn; None for all
    handover: float = 0.0  # cycles that are lost when it passes straight from one user to another

    def padded(self, size: int) -> int:
        """Rounded up to whole bursts."""
        return -(-size // self.burst) * self.burst

    def busy_cycles(self, size: int, writing: bool = False) -> int:
        """How long a transfer occupies the memory."""
        rate = self.write_rate if writing else self.read_rate
        return math.ceil(self.padded(size) / rate)


@dataclass(frozen=True)
class Flash:
    """The memory that holds the programs and the constants. It has the external memory's burst."""

    size: int  # bytes
    read_rate: float  # bytes a cycle, for all cores together
    latency: int  # cycles
    is_mapped: bool  # the cores can read it themselves


@dataclass(frozen=True)
class Runtime:
    """What the generated firmware adds to the kernels."""

    code_bytes: int  # that stay in program memory from block to block
    glue_bytes: int  # of program memory for each node, and each stream that a block reads or writes
    stack_bytes: int
    # During a run.
    step_cycles: int  # for each firing
    dma_setup_cycles: int  # for each transfer
    dma_turn_cycles: int  # for each turn of a DMA stream
    port_cycles: int = 0  # for each port whose lines move on in a firing
    seek_cycles: int = 0  # instead, for each port in a node's first and last firing, and near the frame's edges
    line_cycles: int = 0  # to point at a line: in a buffer's table, or in a window that reaches beyond the frame
    tick_cycles: int = 0  # for each tick in which anything happens
    poll_cycles: int = 0  # in each such tick, for each node and DMA stream
    scan_cycles: int = 0  # likewise, but only where none of them has a turn in every tick
    # At its start and its end.
    run_cycles: int = 0
    prepare_cycles: int = 0  # for each node
    prepare_dma_cycles: int = 0  # for each DMA stream
    prepare_port_cycles: int = 0  # for each port of a node
    fill_cycles: int = 4  # for each word of a whole output, to give it its first content
    merge_cycles: int = 7  # for each scalar of one, to combine it with another stripe's
    has_uncached_tables: bool = False  # each word of the run tables that a core reads waits for the external memory
    # Between runs.
    load_cycles: int = 0  # for a program, besides its transfer
    signal_cycles: int = 0  # from the end of a run until a core that waits for it goes on
    launch_cycles: int = 0  # for tc_run_all() to start the cores, and to see that they are done

    @property
    def has_tick_costs(self) -> bool:
        return any(
            (self.port_cycles, self.seek_cycles, self.line_cycles, self.tick_cycles, self.poll_cycles, self.scan_cycles)
        )


# The keys of `runtime` in a platform file that are times. `Runtime` has each with `_cycles` appended.
RUNTIME_TIMES = tuple(field.name.removesuffix("_cycles") for field in fields(Runtime) if field.name.endswith("_cycles"))


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    hertz: float
    core_types: tuple[CoreType, ...]
    external: ExternalMemory
    runtime: Runtime
    flash: Flash | None = None

    @property
    def has_mapped_flash(self) -> bool:
        return self.flash is not None and self.flash.is_mapped

    def memory(self, read_only: bool) -> ExternalMemory:
        """The one that holds programs and constants, or the one that holds frames. Without a flash they are the same."""
        flash = self.flash
        if flash is None or not read_only:
            return self.external
        return ExternalMemory(flash.size, flash.read_rate, flash.read_rate, flash.latency, self.external.burst)

    @cached_property
    def type_of_core(self) -> tuple[int, ...]:
        """By core, its place in `core_types`."""
        return tuple(number for number, core_type in enumerate(self.core_types) for _ in range(core_type.count))

    @cached_property
    def cores(self) -> tuple[CoreType, ...]:
        """By core, its type."""
        return tuple(self.core_types[number] for number in self.type_of_core)
