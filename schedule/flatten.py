"""Turn an application and a machine into the records of `arrays.py`."""

from dataclasses import asdict

import numpy as np

from toolchain.apps.columns import column_pace
from toolchain.apps.model import Application, Stream
from toolchain.apps.tiling import SCRATCH_HALVINGS
from toolchain.jit.types import Array, bools, int64s
from toolchain.platforms.memories import Content, rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import (
    NO_PRODUCER,
    CoreRow,
    CoreTypeRow,
    LinkRow,
    NodeRow,
    OriginRow,
    PortRow,
    ProblemArrays,
    RuntimeRow,
    StreamRow,
)
from toolchain.schedule.costs.kernels import fill_cycles, in_place_cycles, kernel_cycles, merge_cycles
from toolchain.schedule.lines.footprint import (
    aligned,
    call_words,
    edge_words,
    gathered_glue_bytes,
    gathering_bytes,
    glue_bytes,
    home_of,
    is_in_place,
    stack_bytes,
)
from toolchain.schedule.records import MOST_TILES


def _node_rows(app: Application, machine: Machine, allowed: Array) -> Array:
    nodes = app.nodes
    paces = column_pace(nodes, app.streams).of_nodes
    port_start = np.cumsum([0, *(len(node.inputs) for node in nodes)])
    first_output = np.array([node.made[0] if node.made else 0 for node in nodes])
    inside = [app.firings_inside(node) for node in nodes]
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
        port_count=[len(node.inputs) + len(node.outputs) for node in nodes],
        first_inside=[max((firings.start for firings in own), default=0) for own in inside],
        end_inside=[
            min((firings.stop for firings in own), default=node.firings)
            for node, own in zip(nodes, inside, strict=True)
        ],
        fill_cycles=[fill_cycles(app, machine, node) for node in nodes],
        is_sequential=[node.is_sequential for node in nodes],
        is_restricted=~allowed.all(axis=1),
        keeps_state=[node.kept_state is not None for node in nodes],
        stripeable=[node.stripeable for node in nodes],
        group=groups,
    )


def _port_rows(app: Application) -> Array:
    uses = [use for node in app.nodes for use in node.inputs]
    inside = [firings for node in app.nodes for firings in app.firings_inside(node)]
    return PortRow.rows(
        len(uses),
        node=[number for number, node in enumerate(app.nodes) for _ in node.inputs],
        stream=[use.stream for use in uses],
        consume=[use.consume for use in uses],
        window=[use.window for use in uses],
        before=[use.before for use in uses],
        first_inside=[firings.start for firings in inside],
        end_inside=[firings.stop for firings in inside],
        columns=[use.columns.consume for use in uses],
        columns_before=[use.columns.before for use in uses],
        columns_after=[use.columns.after for use in uses],
    )


def _producer(stream: Stream) -> int:
    return NO_PRODUCER if stream.producer is None else stream.producer


def _origin_rows(app: Application) -> tuple[Array, Array]:
    """Return the rows, and the end of each stream's. A source that no node makes has none."""
    by_stream = [
        [
            (producer, origin.frames_back)
            for origin in own
            if (producer := app.streams[origin.stream].producer) is not None
        ]
        for own in app.origins
    ]
    pairs = [pair for own in by_stream for pair in own]
    rows = OriginRow.rows(
        len(pairs), producer=[producer for producer, _ in pairs], frames_back=[frames for _, frames in pairs]
    )
    return rows, np.cumsum([len(own) for own in by_stream], dtype=np.int64)


def _stream_rows(app: Application, machine: Machine, ports: Array, end_origin: Array) -> Array:
    streams = app.streams
    use_counts = np.bincount(ports["stream"], minlength=len(streams))
    end_use = np.cumsum(use_counts)
    element_bytes = [stream.line_bytes // stream.width for stream in streams]
    always_stored = {*app.outputs, *app.history, *app.shown}
    return StreamRow.rows(
        len(streams),
        producer=[_producer(stream) for stream in streams],
        first_origin=end_origin - np.diff(end_origin, prepend=0),
        end_origin=end_origin,
        frames_back=[app.frames_back(number) for number in range(len(streams))],
        first_byte=[stream.first_column * size for stream, size in zip(streams, element_bytes, strict=True)],
        is_gathered=[app.is_gathered(number) for number in range(len(streams))],
        produce=[stream.produce for stream in streams],
        lines=[stream.lines for stream in streams],
        width=[stream.width for stream in streams],
        element_bytes=element_bytes,
        columns_made=[stream.columns_made for stream in streams],
        pitch=[aligned(stream.line_bytes) for stream in streams],
        is_stored=[number in always_stored for number in range(len(streams))],
        is_combined=[stream.combine is not None for stream in streams],
        is_in_place=[is_in_place(app, machine, number) for number in range(len(streams))],
        first_use=end_use - use_counts,
        end_use=end_use,
        link=[machine.link_number(home_of(app, machine, number)) for number in range(len(streams))],
        merge_cycles=[merge_cycles(stream, machine) for stream in streams],
    )


def _scratch_bytes(app: Application) -> Array:
    table = int64s((len(app.nodes), 1 + SCRATCH_HALVINGS))
    for row, node in zip(table, app.nodes, strict=True):
        row[:] = aligned(node.scratch_bytes)
        row[1 : 1 + len(node.narrow_scratch)] = list(map(aligned, node.narrow_scratch))
    return table


def _cycles_and_allowed_cores(app: Application, machine: Machine, links: Array) -> tuple[Array, Array, Array]:
    """Return the cycles of each node's firing, the fixed part of those, and the cores that may run the node."""
    cycles = int64s((len(app.nodes), len(machine.core_types)))
    fixed_cycles = cycles.copy()
    allowed = bools((len(app.nodes), len(machine.cores)))
    type_of_core = np.array(machine.type_of_core)
    for number, node in enumerate(app.nodes):
        besides = machine.runtime.step_cycles + in_place_cycles(app, machine, links, node)
        for type_number, core_type in enumerate(machine.core_types):
            whole_line = kernel_cycles(node, node.elements, machine, core_type)
            if whole_line is not None:
                cycles[number, type_number] = whole_line + besides
                fixed_cycles[number, type_number] = (kernel_cycles(node, 0, machine, core_type) or 0) + besides
                allowed[number, type_of_core == type_number] = True
        if node.core is not None:
            allowed[number] &= np.arange(len(machine.cores)) == node.core
    return cycles, fixed_cycles, allowed


def _core_rows(machine: Machine) -> Array:
    return CoreRow.rows(
        len(machine.cores),
        core_type=machine.type_of_core,
        code_memory_size=[local.code.size for local in machine.local],
        buffer_memory_size=[local.buffers.size for local in machine.local],
        is_unified=[local.is_unified for local in machine.local],
    )


def _core_type_rows(machine: Machine) -> Array:
    caches = [core_type.cache for core_type in machine.core_types]
    return CoreTypeRow.rows(
        len(caches),
        dma_channels=[core_type.transfers_at_once for core_type in machine.core_types],
        copies_itself=[core_type.copies_itself for core_type in machine.core_types],
        cache_bytes=[cache.size if cache else 0 for cache in caches],
        refill_rate=[cache.refill_rate if cache else np.inf for cache in caches],
    )


def link_rows(machine: Machine) -> Array:
    """Return the machine's links, as the rules of the cost model take them."""
    links = machine.links
    return LinkRow.rows(
        len(links),
        read_rate=[link.read_rate for link in links],
        write_rate=[link.write_rate for link in links],
        latency=[link.latency for link in links],
        burst=[link.burst for link in links],
        arbitration=[rounded_up(link.arbitration or 0, link.burst) for link in links],
        handover=[link.handover for link in links],
    )


def _runtime_row(app: Application, machine: Machine) -> RuntimeRow:
    """Return the runtime's figures. A field of `Runtime` that `RuntimeRow` lacks is an error, so none is forgotten."""
    return RuntimeRow.new(
        **asdict(machine.runtime) | {"stack_bytes": stack_bytes(app, machine)},
        gathering_bytes=gathering_bytes(machine),
        gathered_glue_bytes=gathered_glue_bytes(machine),
        program_link=machine.link_number(machine.home(Content.PROGRAMS)),
        run_table_link=machine.link_number(machine.run_table_memory),
        run_table_latency=machine.run_table_memory.latency,
    )


def make_arrays(app: Application, machine: Machine, tiles: bool = True) -> ProblemArrays:
    ports = _port_rows(app)
    origins, end_origin = _origin_rows(app)
    links = link_rows(machine)
    cycles, fixed_cycles, allowed = _cycles_and_allowed_cores(app, machine, links)
    return ProblemArrays(
        nodes=_node_rows(app, machine, allowed),
        ports=ports,
        streams=_stream_rows(app, machine, ports, end_origin),
        origins=origins,
        uses=np.argsort(ports["stream"], kind="stable"),
        cycles=cycles,
        fixed_cycles=fixed_cycles,
        scratch_bytes=_scratch_bytes(app),
        allowed=allowed,
        cores=_core_rows(machine),
        core_types=_core_type_rows(machine),
        links=links,
        runtime=_runtime_row(app, machine),
        most_tiles=MOST_TILES if tiles else 1,
        most_data_bytes=np.iinfo(np.int64).max,
    )
