"""An application on a machine, as arrays for the compiled kernels. Times are in platform cycles."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from toolchain.apps.columns import column_pace
from toolchain.apps.model import ANY_CORE, SCALAR_BYTES, Application, Node, Stream, scalar_of
from toolchain.apps.tiling import SCRATCH_HALVINGS
from toolchain.jit.types import Array, BoolTable, Int64s, Int64Table, Record, bools, int64s
from toolchain.platforms.model import RUNTIME_TIMES, CoreType, Machine
from toolchain.schedule.lines.footprint import (
    WORD_BYTES,
    aligned,
    call_words,
    edge_words,
    glue_bytes,
    is_in_place,
    stack_bytes,
)

NO_PRODUCER = -1
MOST_TILES = 255  # of a block; the firmware multiplies this by a width, in 32 bits

MOST_CYCLES = 2**38  # of one firing or one line, so that sums over a frame stay within 64 bits
_MOST_LOOP_CYCLES = 2**52  # likewise, of a loop over a whole output
_ROUNDING_SLACK = 1e-9  # a cost that is whole but for rounding errors must not gain a cycle


class NodeRow(Record):
    firings: int  # a frame
    period: int  # ticks between firings
    first_port: int  # its inputs are the ports from here
    end_port: int  # up to here
    first_output: int  # its outputs and its kept state are the streams from here
    end_output: int  # up to here
    kernel: int  # equal for nodes that share their code
    code_bytes: int
    glue_bytes: int
    state_bytes: int  # aligned; without a kept state, which is a stream
    strides_across: int  # a line
    column_ticks: int  # a stride takes this many, divided by the next; 0 if it needs whole lines
    column_tick_divisor: int
    call_words: int  # of data memory
    edge_words: int  # likewise, but shared by a block's nodes
    is_sequential: bool
    keeps_state: bool  # from frame to frame
    stripeable: bool
    group: int  # the first node with its `together` label, or else itself


class PortRow(Record):
    """An input of a node. Firing f sees `window` lines from line f × consume − before on."""

    node: int
    stream: int
    consume: int  # or WHOLE
    window: int
    before: int
    columns: int  # that a stride consumes
    columns_before: int  # that it sees besides
    columns_after: int


class StreamRow(Record):
    producer: int  # the node that must make it first, in the same frame, or NO_PRODUCER
    produce: int  # lines for each firing of the producer, or WHOLE
    earlier_producer: int  # of a delay or a kept state: the node that made it some frames ago; or NO_PRODUCER
    frames_back: int  # how many
    lines: int  # a frame
    width: int  # elements
    element_bytes: int
    columns_made: int  # in a stride of the producer
    pitch: int  # bytes of a whole line in a core's data memory
    is_stored: bool  # in external memory, whatever the blocks are
    is_combined: bool
    is_in_place: bool  # a table that stays in the flash
    first_use: int  # the ports that read it stand in `uses` from here
    end_use: int  # up to here
    latency: int  # cycles, of the memory that holds it
    read_rate: float  # bytes a cycle, likewise
    read_cycles: int  # for which one line occupies that memory
    write_cycles: int
    fill_cycles: int  # of a whole output: to give it its first content
    merge_cycles: int  # and to combine it with another stripe's


class CoreRow(Record):
    core_type: int
    program_bytes: int
    data_bytes: int
    unified: bool  # program and data share one memory


class MachineFigures(Record):
    runtime_bytes: int  # of program memory
    glue_bytes: int  # of program memory, for each DMA stream
    stack_bytes: int
    dma_turn_cycles: int  # from here to `load_cycles`, as in the platform's `Runtime`
    dma_setup_cycles: int
    port_cycles: int
    seek_cycles: int
    line_cycles: int
    tick_cycles: int
    poll_cycles: int
    run_cycles: int
    prepare_cycles: int
    prepare_dma_cycles: int
    prepare_port_cycles: int
    load_cycles: int
    counts_ports: bool  # some figure needs the ports or the ticks to be counted, which takes time
    cache_bytes: int  # of the first type of core that has an instruction cache, or 0
    refill_cycles: float  # for a byte of that
    latency: int  # cycles, of the external memory
    burst: int  # bytes
    write_rate: float  # bytes a cycle
    has_flash: bool
    program_latency: int  # of the memory that holds the programs
    program_rate: float
    most_tiles: int  # that a block may have
    most_data_bytes: int  # likewise, even if a core has more


class ProblemArrays(NamedTuple):
    nodes: Annotated[Array, NodeRow]
    ports: Annotated[Array, PortRow]
    streams: Annotated[Array, StreamRow]
    uses: Int64s  # the ports' numbers, grouped by stream
    cycles: Int64Table  # nodes × core types: one firing, with the runtime's step
    fixed_cycles: Int64Table  # likewise: the part of that which a narrower tile does not save
    scratch_bytes: Int64Table  # nodes × halvings of the line, aligned
    allowed: BoolTable  # nodes × cores
    cores: Annotated[Array, CoreRow]
    channels: Int64s  # by core type: for DMA
    figures: MachineFigures


def _firing_cycles(node: Node, elements: int, machine: Machine, core_type: CoreType) -> int | None:
    """None if the kernel cannot run on this type of core."""
    kernel = node.kernel
    if kernel.core_types and core_type.name not in kernel.core_types:
        return None
    if core_type.name in node.cycles:
        per_element = node.cycles[core_type.name]
    elif ANY_CORE in node.cycles:
        per_element = node.cycles[ANY_CORE] / core_type.speedup
    else:
        return None
    per_firing = node.cycles_per_firing.get(core_type.name, node.cycles_per_firing.get(ANY_CORE, 0))
    core_cycles = per_firing + per_element * elements
    platform_cycles = math.ceil(core_cycles * machine.hertz / core_type.hertz - _ROUNDING_SLACK)
    return min(platform_cycles, MOST_CYCLES) + machine.runtime.step_cycles


def _node_rows(app: Application, machine: Machine) -> Array:
    nodes = app.nodes
    paces = column_pace(nodes, app.streams).of_nodes
    port_start = np.cumsum([0, *(len(node.inputs) for node in nodes)])
    first_output = np.array([node.made[0] if node.made else 0 for node in nodes])
    first_with_kernel: dict[str, int] = {}
    first_in_group: dict[str, int] = {}
    kernels = []
    groups = []
    for number, node in enumerate(nodes):
        kernels.append(first_with_kernel.setdefault(node.kernel.name, number))
        groups.append(first_in_group.setdefault(node.group, number) if node.group else number)
    return NodeRow.rows(
        len(nodes),
        firings=[node.firings for node in nodes],
        period=app.periods,
        first_port=port_start[:-1],
        end_port=port_start[1:],
        first_output=first_output,
        end_output=first_output + np.array([len(node.made) for node in nodes]),
        kernel=kernels,
        code_bytes=[node.kernel.code_bytes for node in nodes],
        glue_bytes=[glue_bytes(node, machine) for node in nodes],
        state_bytes=[aligned(node.state_bytes) if node.kept_state is None else 0 for node in nodes],
        strides_across=[node.strides for node in nodes],
        column_ticks=[pace.numerator if node.stripeable else 0 for node, pace in zip(nodes, paces, strict=True)],
        column_tick_divisor=[pace.denominator for pace in paces],
        call_words=[call_words(node) for node in nodes],
        edge_words=[edge_words(app, node) for node in nodes],
        is_sequential=[node.is_sequential for node in nodes],
        keeps_state=[node.kept_state is not None for node in nodes],
        stripeable=[node.stripeable for node in nodes],
        group=groups,
    )


def _port_rows(app: Application) -> Array:
    uses = [use for node in app.nodes for use in node.inputs]
    return PortRow.rows(
        len(uses),
        node=[number for number, node in enumerate(app.nodes) for _ in node.inputs],
        stream=[use.stream for use in uses],
        consume=[use.consume for use in uses],
        window=[use.window for use in uses],
        before=[use.before for use in uses],
        columns=[use.columns.consume for use in uses],
        columns_before=[use.columns.before for use in uses],
        columns_after=[use.columns.after for use in uses],
    )


def _producer(stream: Stream) -> int:
    return NO_PRODUCER if stream.producer is None else stream.producer


def _stream_rows(app: Application, machine: Machine, ports: Array) -> Array:
    streams = app.streams
    memories = [machine.memory(app.is_constant(number)) for number in range(len(streams))]
    use_counts = np.bincount(ports["stream"], minlength=len(streams))
    end_use = np.cumsum(use_counts)

    kept_states = {node.kept_state for node in app.nodes}
    frames_back = [1 if number in kept_states else stream.delay for number, stream in enumerate(streams)]
    stored_producers = [_producer(streams[app.stored(number)]) for number in range(len(streams))]
    always_stored = {*app.outputs, *app.history, *(stream.source for stream in streams)}
    scalars = [stream.frame_bytes // SCALAR_BYTES[scalar_of(stream.type)] for stream in streams]

    fill_cycles = [stream.frame_bytes * machine.runtime.fill_cycles // WORD_BYTES for stream in streams]
    merge_cycles = [count * machine.runtime.merge_cycles for count in scalars]

    def line_cycles(writing: bool) -> list[int]:
        return [
            min(memory.busy_cycles(stream.line_bytes, writing), MOST_CYCLES)
            for memory, stream in zip(memories, streams, strict=True)
        ]

    return StreamRow.rows(
        len(streams),
        producer=[_producer(stream) for stream in streams],
        earlier_producer=np.where(frames_back, stored_producers, NO_PRODUCER),
        frames_back=frames_back,
        produce=[stream.produce for stream in streams],
        lines=[stream.lines for stream in streams],
        width=[stream.width for stream in streams],
        element_bytes=[stream.line_bytes // stream.width for stream in streams],
        columns_made=[stream.columns_made for stream in streams],
        pitch=[aligned(stream.line_bytes) for stream in streams],
        is_stored=[number in always_stored for number in range(len(streams))],
        is_combined=[stream.combine is not None for stream in streams],
        is_in_place=[is_in_place(app, machine, number) for number in range(len(streams))],
        latency=[memory.latency for memory in memories],
        read_rate=[memory.read_rate for memory in memories],
        first_use=end_use - use_counts,
        end_use=end_use,
        read_cycles=line_cycles(writing=False),
        write_cycles=line_cycles(writing=True),
        fill_cycles=np.where(frames_back, 0, [min(cycles, _MOST_LOOP_CYCLES) for cycles in fill_cycles]),
        merge_cycles=[min(cycles, _MOST_LOOP_CYCLES) for cycles in merge_cycles],
    )


def _scratch_bytes(app: Application) -> Array:
    table = int64s((len(app.nodes), 1 + SCRATCH_HALVINGS))
    for row, node in zip(table, app.nodes, strict=True):
        row[:] = aligned(node.scratch_bytes)
        row[1 : 1 + len(node.narrow_scratch)] = list(map(aligned, node.narrow_scratch))
    return table


def _flash_cycles(app: Application, machine: Machine, node: Node) -> int:
    """A firing is taken to fetch each of its tables in place once, and to find it in a cache after that."""
    flash = machine.memory(read_only=True)
    tables = {use.stream for use in node.inputs if is_in_place(app, machine, use.stream)}
    return min(sum(flash.latency + flash.busy_cycles(app.streams[table].frame_bytes) for table in tables), MOST_CYCLES)


def _cycles_and_allowed_cores(app: Application, machine: Machine) -> tuple[Array, Array, Array]:
    """The cycles of a firing, the fixed part of those, and the cores."""
    cycles = int64s((len(app.nodes), len(machine.core_types)))
    fixed_cycles = cycles.copy()
    allowed = bools((len(app.nodes), len(machine.cores)))
    type_of_core = np.array(machine.type_of_core)
    for number, node in enumerate(app.nodes):
        fetching = _flash_cycles(app, machine, node)
        for type_number, core_type in enumerate(machine.core_types):
            cost = _firing_cycles(node, node.elements, machine, core_type)
            if cost is not None:
                cycles[number, type_number] = cost + fetching
                fixed_cycles[number, type_number] = (_firing_cycles(node, 0, machine, core_type) or 0) + fetching
                allowed[number, type_of_core == type_number] = True
        if node.core is not None:
            allowed[number] &= np.arange(len(machine.cores)) == node.core
    return cycles, fixed_cycles, allowed


def make_arrays(app: Application, machine: Machine, tiles: bool = True) -> ProblemArrays:
    ports = _port_rows(app)
    cycles, fixed_cycles, allowed = _cycles_and_allowed_cores(app, machine)
    cores = CoreRow.rows(
        len(machine.cores),
        core_type=machine.type_of_core,
        program_bytes=[core.program_bytes for core in machine.cores],
        data_bytes=[core.data_bytes for core in machine.cores],
        unified=[core.unified for core in machine.cores],
    )
    times = [name for name in MachineFigures.__annotations__ if name.removesuffix("_cycles") in RUNTIME_TIMES]
    cache = next((core_type.cache for core_type in machine.core_types if core_type.cache), None)
    figures = MachineFigures.new(
        runtime_bytes=machine.runtime.code_bytes,
        glue_bytes=machine.runtime.glue_bytes,
        stack_bytes=stack_bytes(app, machine),
        **{name: getattr(machine.runtime, name) for name in times},
        counts_ports=machine.runtime.has_tick_costs or machine.runtime.prepare_port_cycles > 0 or cache is not None,
        cache_bytes=cache.size if cache else 0,
        refill_cycles=1 / cache.refill_rate if cache else 0.0,
        latency=machine.external.latency,
        burst=machine.external.burst,
        has_flash=machine.flash is not None,
        program_latency=machine.memory(read_only=True).latency,
        program_rate=machine.memory(read_only=True).read_rate,
        write_rate=machine.external.write_rate,
        most_tiles=MOST_TILES if tiles else 1,
        most_data_bytes=np.iinfo(np.int64).max,
    )
    return ProblemArrays(
        nodes=_node_rows(app, machine),
        ports=ports,
        streams=_stream_rows(app, machine, ports),
        uses=np.argsort(ports["stream"], kind="stable"),
        cycles=cycles,
        fixed_cycles=fixed_cycles,
        scratch_bytes=_scratch_bytes(app),
        allowed=allowed,
        cores=cores,
        channels=np.array([core_type.dma_channels for core_type in machine.core_types], np.int64),
        figures=figures,
    )
