"""Turn an application and a machine into the records of `arrays.py`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from toolchain.apps.columns import column_pace
from toolchain.apps.model import Application, Node, Stream
from toolchain.apps.slicing import SLICE_HALVINGS, UNSHARED, Slicing, slicing_of, state_and_scratch_when_halved
from toolchain.apps.tiling import SCRATCH_HALVINGS
from toolchain.jit.types import Array, int64s
from toolchain.platforms.memories import Memory, rounded_up
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import QueueWay, queue_way
from toolchain.schedule.arrays import (
    NO_PRODUCER,
    CoreRow,
    CoreTypeRow,
    NodeRow,
    OriginRow,
    PortRow,
    ProblemArrays,
    RuntimeRow,
    StreamRow,
)
from toolchain.schedule.costs.kernels import fill_cycles, firing_tables, merge_cycles
from toolchain.schedule.homes import home_of, is_direct, is_fetchable, is_in_place
from toolchain.schedule.lines.footprint import (
    buffer_alignment,
    call_words,
    edge_words,
    glue_bytes,
    optional_code_bytes,
    with_stack_for,
)
from toolchain.schedule.records import MOST_TILES
from toolchain.schedule.route_rows import RouteRows, queue_sources

Slicings = Sequence[Slicing | None]  # by node


def _groups(app: Application) -> list[int]:
    """Return the first node of each node's group. An input's lines come only once, so its readers form a group too."""
    labelled = defaultdict(list)
    for number, node in enumerate(app.nodes):
        if node.group:
            labelled[node.group].append(number)
    first = np.arange(len(app.nodes))
    for tied in (*labelled.values(), *(app.consumers[stream] for stream in app.by_lines.intersection(app.inputs))):
        joined = first[list(tied)]
        first[np.isin(first, joined)] = joined.min()
    return first.tolist()


def _node_rows(app: Application, machine: Machine, allowed: Array, slicings: Slicings) -> Array:
    nodes = app.nodes
    paces = column_pace(nodes, app.streams).of_nodes
    port_start = np.cumsum([0, *(len(node.inputs) for node in nodes)])
    first_output = np.array([node.made[0] if node.made else 0 for node in nodes])
    inside = [app.firings_inside(node) for node in nodes]
    first_with_kernel: dict[str, int] = {}
    kernels = [first_with_kernel.setdefault(node.kernel.name, number) for number, node in enumerate(nodes)]
    meets_outside = [bool(app.by_lines_at(node)) for node in nodes]
    is_divisible = [node.stripeable and not meets for node, meets in zip(nodes, meets_outside, strict=True)]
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
        state_bytes=[_own_state_bytes(node, node.state_bytes, machine) for node in nodes],
        strides_across=[node.strides for node in nodes],
        column_ticks=[pace.numerator if divides else 0 for divides, pace in zip(is_divisible, paces, strict=True)],
        column_tick_divisor=[pace.denominator for pace in paces],
        call_words=[call_words(node) for node in nodes],
        edge_words=[edge_words(app, node) for node in nodes],
        port_count=[len(node.inputs) + len(node.outputs) for node in nodes],
        uneven_ports=[len(node.uneven_inputs) for node in nodes],
        first_inside=[max((firings.start for firings in own), default=0) for own in inside],
        end_inside=[
            min((firings.stop for firings in own), default=node.firings)
            for node, own in zip(nodes, inside, strict=True)
        ],
        fill_cycles=[fill_cycles(app, machine, node) for node in nodes],
        is_sequential=[node.is_sequential for node in nodes],
        is_restricted=~allowed.all(axis=1),
        keeps_state=[node.kept_state is not None for node in nodes],
        meets_outside=meets_outside,
        stripeable=is_divisible,
        channels=np.where(meets_outside, 0, [slicing.channels if slicing else 0 for slicing in slicings]),
        slice_step=[slicing.step if slicing else 1 for slicing in slicings],
        group=_groups(app),
    )


def _own_state_bytes(node: Node, size: int, machine: Machine) -> int:
    """Return the data memory for a node's state of this size. A kept state takes none, since it is a stream."""
    return rounded_up(size, buffer_alignment(machine)) if node.kept_state is None else 0


def _port_rows(app: Application, slicings: Slicings) -> Array:
    shares = [
        share
        for node, slicing in zip(app.nodes, slicings, strict=True)
        for share in (slicing.inputs if slicing else [UNSHARED] * len(node.inputs))
    ]
    uses = [use for node in app.nodes for use in node.inputs]
    inside = [firings for node in app.nodes for firings in app.firings_inside(node)]
    return PortRow.rows(
        len(uses),
        node=[number for number, node in enumerate(app.nodes) for _ in node.inputs],
        stream=[use.stream for use in uses],
        consume=[use.consume for use in uses],
        window=[use.window for use in uses],
        before=[use.before for use in uses],
        per=[use.per for use in uses],
        phase=[use.phase for use in uses],
        is_regular=[use.is_regular for use in uses],
        first_inside=[firings.start for firings in inside],
        end_inside=[firings.stop for firings in inside],
        columns=[use.columns.consume for use in uses],
        columns_before=[use.columns.before for use in uses],
        columns_after=[use.columns.after for use in uses],
        pixel_bytes=[share.pixel_bytes for share in shares],
        share_bytes=[share.share_bytes for share in shares],
        share_channels=[share.channels for share in shares],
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


def _source(app: Application, machine: Machine, stream: int, is_fetched: bool) -> int:
    """Return the memory from which a block's costs count a stream. A fetched table has come to its last stop by then."""
    home = home_of(app, machine, stream)
    last_stops = {route.last_stop for route in machine.routes_to_cores(home)} if is_fetched else {None}
    return machine.memories.index((last_stops.pop() if len(last_stops) == 1 else None) or home)


def _stream_rows(
    app: Application, machine: Machine, ports: Array, end_origin: Array, slicings: Slicings, fetches_tables: bool
) -> Array:
    streams = app.streams
    numbers = range(len(streams))
    use_counts = np.bincount(ports["stream"], minlength=len(streams))
    end_use = np.cumsum(use_counts)
    element_bytes = [stream.line_bytes // stream.width for stream in streams]
    always_stored = {*app.framed_outputs, *app.history, *app.shown}
    line_period = app.outside.line_period.cycles(machine.hertz) if app.outside.line_period else 0
    alignment = buffer_alignment(machine)
    is_fetched = [fetches_tables and is_fetchable(app, machine, number) for number in numbers]
    has_direct_frames = any(map(machine.is_at_full_speed, machine.shared_memories))
    shares = [UNSHARED] * len(streams)
    for node, slicing in zip(app.nodes, slicings, strict=True):
        for number, share in zip(node.made, slicing.made, strict=True) if slicing else ():
            shares[number] = share
    return StreamRow.rows(
        len(streams),
        producer=[_producer(stream) for stream in streams],
        first_origin=end_origin - np.diff(end_origin, prepend=0),
        end_origin=end_origin,
        frames_back=[app.frames_back(number) for number in numbers],
        first_byte=[stream.first_column * size for stream, size in zip(streams, element_bytes, strict=True)],
        is_gathered=[app.is_gathered(number) for number in numbers],
        produce=[stream.produce for stream in streams],
        lines=[stream.lines for stream in streams],
        width=[stream.width for stream in streams],
        element_bytes=element_bytes,
        columns_made=[stream.columns_made for stream in streams],
        pitch=[rounded_up(stream.line_bytes, alignment) for stream in streams],
        is_stored=[number in always_stored for number in numbers],
        is_by_lines=[number in app.by_lines for number in numbers],
        line_period=[line_period if number in app.paced_inputs else 0 for number in numbers],
        is_combined=[stream.combine is not None for stream in streams],
        is_in_place=[is_in_place(app, machine, number) for number in numbers],
        is_fetched=is_fetched,
        is_direct=[has_direct_frames and is_direct(app, machine, number) for number in numbers],
        pixel_bytes=[share.pixel_bytes for share in shares],
        share_bytes=[share.share_bytes for share in shares],
        first_use=end_use - use_counts,
        end_use=end_use,
        source=[_source(app, machine, number, is_fetched[number]) for number in numbers],
        merge_cycles=[merge_cycles(stream, machine) for stream in streams],
    )


def _scratch_bytes(app: Application, alignment: int) -> Array:
    table = int64s((len(app.nodes), 1 + SCRATCH_HALVINGS))
    for row, node in zip(table, app.nodes, strict=True):
        row[:] = node.scratch_bytes
        row[1 : 1 + len(node.narrow_scratch)] = node.narrow_scratch
    return rounded_up(table, alignment)  # type: ignore[arg-type, return-value]


def _slice_state_and_scratch(app: Application, machine: Machine, slicings: Slicings) -> tuple[Array, Array]:
    """Return each node's state and scratch for all of its channels, a half of them, a quarter, and so on."""
    states = int64s((len(app.nodes), 1 + SLICE_HALVINGS))
    scratches = states.copy()
    alignment = buffer_alignment(machine)
    for number, (node, slicing) in enumerate(zip(app.nodes, slicings, strict=True)):
        sizes = [(node.state_bytes, node.scratch_bytes)]
        if slicing and (node.state_bytes or node.scratch_bytes):
            sizes += state_and_scratch_when_halved(app, node, slicing)
        for halvings, (state_bytes, scratch_bytes) in enumerate(sizes):
            states[number, halvings:] = _own_state_bytes(node, state_bytes, machine)
            scratches[number, halvings:] = rounded_up(scratch_bytes, alignment)
    return states, scratches


def _core_rows(machine: Machine) -> Array:
    sharing: Counter[Memory] = Counter()
    ranks = []
    for local in machine.local:
        ranks.append(0 if local.buffers.is_per_core else sharing[local.buffers])
        sharing[local.buffers] += 1
    return CoreRow.rows(
        len(machine.cores),
        core_type=machine.type_of_core,
        code_memory_size=[local.code_room for local in machine.local],
        buffer_memory_size=[local.buffer_room for local in machine.local],
        is_unified=[local.is_unified for local in machine.local],
        sharers=[local.buffer_sharers for local in machine.local],
        rank=ranks,
    )


def _core_type_rows(machine: Machine) -> Array:
    caches = [machine.instruction_cache(core_type) for core_type in range(len(machine.core_types))]
    return CoreTypeRow.rows(
        len(caches),
        dma_channels=[core_type.transfers_at_once for core_type in machine.core_types],
        copies_itself=[core_type.copies_itself for core_type in machine.core_types],
        cache_bytes=[cache.size if cache else 0 for cache in caches],
        refill_rate=[cache.refill_rate if cache else np.inf for cache in caches],
    )


def _runtime_row(machine: Machine, fetches_tables: bool) -> RuntimeRow:
    """Return the runtime's figures. A field of `Runtime` that `RuntimeRow` lacks is an error, so none is forgotten."""
    return RuntimeRow.new(
        **asdict(machine.runtime),
        **optional_code_bytes(machine, fetches_tables),
        **queue_sources(machine),
        has_queue_rings=queue_way(machine) == QueueWay.RING,
        alignment=buffer_alignment(machine),
        run_table_memory=machine.memories.index(machine.run_table_memory),
        run_table_latency=machine.run_table_memory.latency,
    )


def make_arrays(app: Application, machine: Machine, tiles: bool = True, fetches_tables: bool = False) -> ProblemArrays:
    """Return the arrays. With `fetches_tables`, tables and programs are brought near the cores apart from their blocks."""
    slicings = [slicing_of(app, node) for node in app.nodes]
    ports = _port_rows(app, slicings)
    origins, end_origin = _origin_rows(app)
    routes = RouteRows(machine)
    firings = firing_tables(app, machine, slicings)
    slice_state_bytes, slice_scratch_bytes = _slice_state_and_scratch(app, machine, slicings)
    with_stack = with_stack_for(app, machine)
    return ProblemArrays(
        nodes=_node_rows(app, machine, firings.allowed, slicings),
        ports=ports,
        streams=_stream_rows(app, machine, ports, end_origin, slicings, fetches_tables),
        origins=origins,
        uses=np.argsort(ports["stream"], kind="stable"),
        **firings._asdict(),
        scratch_bytes=_scratch_bytes(app, buffer_alignment(machine)),
        slice_scratch_bytes=slice_scratch_bytes,
        slice_state_bytes=slice_state_bytes,
        cores=_core_rows(with_stack),
        core_types=_core_type_rows(machine),
        routes=routes.to_buffers(),
        program_routes=routes.of_programs(staged_in=machine.shared_memories if fetches_tables else ()),
        links=routes.links(),
        runtime=_runtime_row(with_stack, fetches_tables),
        most_tiles=MOST_TILES if tiles else 1,
        most_data_bytes=np.iinfo(np.int64).max,
        most_cores=len(machine.cores),
        fetches_tables=fetches_tables,
    )
