"""A multiprocessor: its cores, its memories and links, and the costs of the runtime on it.

Times are in cycles of the platform's clock, even for a core that has a clock of its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

from toolchain.platforms.memories import STREAM_CONTENTS, WORD_BYTES, Content, Link, LocalMemories, Memory
from toolchain.platforms.routes import Route, find_route


@dataclass(frozen=True)
class InstructionCache:
    size: int  # bytes
    refill_rate: float  # bytes a cycle, during which the core stands still


@dataclass(frozen=True)
class CoreType:
    name: str
    count: int
    dma_channels: int
    speedup: float  # over the scalar core for which kernel costs are given
    hertz: float
    active_joules: float | None = None  # for each cycle spent computing
    idle_joules: float = 0.0  # for each other cycle
    cache: InstructionCache | None = None
    isa: tuple[str, ...] = ()  # the instruction sets that it has beyond plain C's
    has_stated_speedup: bool = field(default=False, compare=False)  # or else it has only the default

    @property
    def copies_itself(self) -> bool:
        """Return whether it has no DMA engine, and so does nothing else during a transfer."""
        return self.dma_channels == 0

    @property
    def transfers_at_once(self) -> int:
        return max(self.dma_channels, 1)

    def has(self, isa: str | None) -> bool:
        """Return whether such a core has an instruction set. None stands for plain C, which every core runs."""
        return isa is None or isa in self.isa

    @property
    def noun(self) -> str:
        """Return the words for such a core in a message: "dsp core", but not "core core"."""
        return self.name if self.name.lower().endswith("core") else f"{self.name} core"


@dataclass(frozen=True)
class Runtime:
    """The sizes and times that the generated firmware adds to the kernels."""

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
    copying_cycles: int = 4  # for each word that a core copies itself, between memories that no link joins
    maintain_cycles: int = 2  # to clean one line of a data cache, or to invalidate it
    # At its start and its end.
    run_cycles: int = 0
    prepare_cycles: int = 0  # for each node
    prepare_dma_cycles: int = 0  # for each DMA stream
    prepare_port_cycles: int = 0  # for each port of a node
    fill_cycles: int = 4  # for each word of a whole output, to give it its first content
    merge_cycles: int = 7  # for each scalar of one, to combine it with another stripe's
    has_uncached_tables: bool = False  # each word of the run tables that a core reads waits for their memory
    # Between runs.
    load_cycles: int = 0  # for a program, besides its transfer
    signal_cycles: int = 0  # from the end of a run until a core that waits for it goes on
    launch_cycles: int = 0  # for tc_run_all() to start the cores, and to see that they are done


# The keys of `runtime` in a platform file that are times. `Runtime` has each with `_cycles` appended.
RUNTIME_TIMES = tuple(each.name.removesuffix("_cycles") for each in fields(Runtime) if each.name.endswith("_cycles"))


@dataclass(frozen=True, eq=False)
class Machine:
    name: str
    hertz: float
    core_types: tuple[CoreType, ...]
    memories: tuple[Memory, ...]
    links: tuple[Link, ...]
    runtime: Runtime
    format_version: int = 1  # of its file; only version 2 lets the user name the memories

    @cached_property
    def type_of_core(self) -> tuple[int, ...]:
        """Return each core's place in `core_types`."""
        return tuple(number for number, core_type in enumerate(self.core_types) for _ in range(core_type.count))

    @cached_property
    def cores(self) -> tuple[CoreType, ...]:
        """Return each core's type."""
        return tuple(self.core_types[number] for number in self.type_of_core)

    def _own_memory(self, content: Content, core_type: CoreType) -> Memory:
        """Return the memory in which a core has its code or its buffers: of the quickest, the one with most room for it."""

        def slowness_then_lack_of_room(memory: Memory) -> tuple[float, float]:
            return memory.cycles_per_byte, -memory.size / self._sharers(memory)

        addressed = [memory for memory in self.memories if content in memory.holds and core_type.name in memory.cores]
        return min(addressed, key=slowness_then_lack_of_room)

    def _sharers(self, memory: Memory) -> int:
        return 1 if memory.is_per_core else sum(core.name in memory.cores for core in self.cores)

    def _runs_in_place(self, code: Memory) -> bool:
        is_stored_elsewhere = any(Content.PROGRAMS in memory.holds for memory in self.shared_memories)
        holds_all_programs = code.is_read_only or Content.PROGRAMS in code.holds or not is_stored_elsewhere
        return holds_all_programs and not code.is_per_core

    @cached_property
    def local_by_type(self) -> tuple[LocalMemories, ...]:
        """Return the memories in which each type of core runs a block."""
        code = [self._own_memory(Content.CODE, core_type) for core_type in self.core_types]
        buffers = [self._own_memory(Content.BUFFERS, core_type) for core_type in self.core_types]

        def users(memory: Memory, by_type: list[Memory]) -> int:
            return 1 if memory.is_per_core else sum(by_type[number] == memory for number in self.type_of_core)

        return tuple(
            LocalMemories(
                code=own_code,
                buffers=own_buffers,
                runs_in_place=self._runs_in_place(own_code),
                code_sharers=1 if self._runs_in_place(own_code) else users(own_code, code),
                buffer_sharers=users(own_buffers, buffers),
                stack_bytes=self.runtime.stack_bytes,
            )
            for own_code, own_buffers in zip(code, buffers, strict=True)
        )

    @cached_property
    def local(self) -> tuple[LocalMemories, ...]:
        """Return each core's memories for running a block."""
        return tuple(self.local_by_type[number] for number in self.type_of_core)

    @property
    def runs_in_place(self) -> bool:
        """Return whether all cores run their code where it is stored, so that no program is ever loaded."""
        return all(local.runs_in_place for local in self.local_by_type)

    @cached_property
    def shared_memories(self) -> tuple[Memory, ...]:
        """Return the memories of which the chip has one copy."""
        return tuple(memory for memory in self.memories if not memory.is_per_core)

    @property
    def shared_ram(self) -> list[Memory]:
        """Return the shared memories that can be written."""
        return [memory for memory in self.shared_memories if not memory.is_read_only]

    @property
    def has_shared_buffers(self) -> bool:
        """Return whether any core has its buffers in a memory of which the chip has one copy."""
        return any(not local.buffers.is_per_core for local in self.local_by_type)

    def route(self, source: Memory, target: Memory) -> Route | None:
        """Return the quickest way over links from a far memory to a near one, or None if there is none."""
        key = source.name, target.name
        if key not in self._routes:
            self._routes[key] = find_route(self.memories, self.links, source, target)
        return self._routes[key]

    @cached_property
    def _routes(self) -> dict[tuple[str, str], Route | None]:
        return {}

    def route_to_core(self, source: Memory, core_type: int, content: Content = Content.BUFFERS) -> Route | None:
        """Return the way from a shared memory to the one in which a core has its buffers, or its code.

        Where no links lead there, the core may copy what it addresses. Return None if it cannot do that either.
        """
        local = self.local_by_type[core_type]
        target = local.code if content == Content.CODE else local.buffers
        by_the_core = Route(source, target) if self.core_types[core_type].name in source.cores else None
        return self.route(source, target) or by_the_core

    def routes_to_cores(self, source: Memory) -> list[Route]:
        """Return the way from a shared memory to the buffers of each type of core that has one."""
        routes = (self.route_to_core(source, core_type) for core_type in range(len(self.core_types)))
        return [route for route in routes if route]

    @property
    def main_link(self) -> Link | None:
        """Return the slowest link on the frames' way to the first core. If they take none, return that of the constants."""
        routes = (self.route_to_core(self.home(content), 0) for content in (Content.FRAMES, Content.CONSTANTS))
        return next((route.slowest_hop.link for route in routes if route and route.hops), None)

    def is_addressed(self, memory: Memory) -> bool:
        """Return whether every core can read a shared memory itself, without a transfer."""
        return all(core_type.name in memory.cores for core_type in self.core_types)

    def is_at_full_speed(self, memory: Memory) -> bool:
        """Return whether every core works in a shared memory as quickly as in its buffers."""
        holds_all_buffers = all(local.buffers == memory for local in self.local_by_type)
        return holds_all_buffers or (self.is_addressed(memory) and memory.is_free_to_access)

    def _distance(self, memory: Memory) -> tuple[float, int]:
        """Return the cycles that a byte takes from a shared memory to the furthest core, and then the latency."""
        if self.is_at_full_speed(memory):
            return 0.0, 0
        copying = self.runtime.copying_cycles / WORD_BYTES + memory.cycles_per_byte
        return max(
            (route.cycles_per_byte(writing=False) if route.hops else copying, route.latency)
            for route in self.routes_to_cores(memory)
        )

    def homes(self, content: Content) -> list[Memory]:
        """Return the shared memories in which frames, constants or inputs and outputs may lie, the nearest first."""
        holding = [memory for memory in self.shared_memories if content in memory.holds]
        reached = [memory for memory in holding if len(self.routes_to_cores(memory)) == len(self.core_types)]
        return sorted(reached, key=self._distance)

    @cached_property
    def _roomiest_homes(self) -> dict[Content, Memory]:
        return {content: max(self.homes(content), key=lambda memory: memory.size) for content in STREAM_CONTENTS}

    def home(self, content: Content) -> Memory:
        """Return where frames, constants or inputs and outputs lie, unless the mapper finds room for them nearer."""
        return self._roomiest_homes[content]

    def program_route(self, core_type: int) -> Route | None:
        """Return the way by which a core loads a program, or None if it has none or needs none."""
        if self.local_by_type[core_type].runs_in_place:
            return None
        stores = [memory for memory in self.shared_memories if Content.PROGRAMS in memory.holds]
        roomiest_first = sorted(stores, key=lambda memory: -memory.size)
        return next(
            filter(None, (self.route_to_core(store, core_type, Content.CODE) for store in roomiest_first)), None
        )

    def program_home(self, core_type: int) -> Memory:
        """Return the shared memory in which the programs for a type of core are stored."""
        route = self.program_route(core_type)
        return route.source if route else self.local_by_type[core_type].code

    def instruction_cache(self, core_type: int) -> InstructionCache | None:
        """Return a core's own instruction cache, or else the cache of the memory in which its code runs."""
        code = self.local_by_type[core_type].code
        if self.core_types[core_type].cache or not code.cache or not code.cycles_per_byte:
            return self.core_types[core_type].cache
        return InstructionCache(code.cache.size, refill_rate=1 / code.cycles_per_byte)

    @cached_property
    def runtime_memory(self) -> Memory:
        """Return the memory that holds the runtime's own variables: the nearest that the frames may lie in."""
        return min([*self.homes(Content.IO), *self.homes(Content.FRAMES)], key=self._distance)

    @property
    def run_table_memory(self) -> Memory:
        """Return the memory that holds the firmware's run tables. The cores read those themselves."""
        constants = self.home(Content.CONSTANTS)
        return constants if self.is_addressed(constants) else self.runtime_memory

    def memory(self, name: str) -> Memory:
        return next(memory for memory in self.memories if memory.name == name)

    def with_sizes(self, sizes: Mapping[str, int]) -> "Machine":
        """Return the same machine, but with these sizes for the memories of these names."""
        resized = (replace(memory, size=sizes.get(memory.name, memory.size)) for memory in self.memories)
        return replace(self, memories=tuple(resized))

    def with_link(self, link: Link) -> "Machine":
        """Return the same machine, but with this link in place of the one between the same memories."""
        links = (link if (other.far, other.near) == (link.far, link.near) else other for other in self.links)
        return replace(self, links=tuple(links))
