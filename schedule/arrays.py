"""The records in which compiled code sees an application and a machine. `flatten.py` fills them in.

Times are in cycles of the platform's clock.
"""

from typing import Annotated, NamedTuple

from toolchain.jit.types import Array, BoolTable, Int64s, Int64Table, Record

NO_PRODUCER = -1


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
    port_count: int  # its inputs and outputs
    first_inside: int  # from this firing on, all its windows lie inside the frame
    end_inside: int  # up to this one
    fill_cycles: int  # to give its whole outputs their first content
    is_sequential: bool
    keeps_state: bool  # from frame to frame
    is_restricted: bool  # some core cannot run it
    stripeable: bool
    group: int  # the first node with its `together` label, or else itself


class PortRow(Record):
    """An input of a node. Firing f sees `window` lines from line f × consume − before on."""

    node: int
    stream: int
    consume: int  # or WHOLE
    window: int
    before: int
    first_inside: int  # from this firing on, the window lies inside the frame
    end_inside: int  # up to this one
    columns: int  # that a stride consumes
    columns_before: int  # that it sees besides
    columns_after: int


class StreamRow(Record):
    producer: int  # the node that makes it, or NO_PRODUCER
    produce: int  # lines for each firing of the producer, or WHOLE
    first_origin: int  # a block that reads it waits for the `origins` from here
    end_origin: int  # up to here
    frames_back: int  # how long ago its oldest line was made, if it is a view or a kept state
    lines: int  # a frame
    width: int  # elements
    element_bytes: int
    columns_made: int  # in a stride of the producer
    pitch: int  # bytes of a whole line in a core's data memory
    is_stored: bool  # in a shared memory, whatever the blocks are
    is_combined: bool
    is_in_place: bool  # a table that kernels read where it lies
    first_use: int  # the ports that read it stand in `uses` from here
    end_use: int  # up to here
    link: int  # over which its lines come and go
    first_byte: int  # of a view, in its sources' lines
    is_gathered: bool  # a view whose lines are found one by one
    merge_cycles: int  # of a whole output: to combine it with another stripe's


class OriginRow(Record):
    """A node that makes lines which are read through a stream."""

    producer: int
    frames_back: int


class CoreRow(Record):
    core_type: int
    code_memory_size: int
    buffer_memory_size: int
    is_unified: bool  # those two are one memory


class CoreTypeRow(Record):
    dma_channels: int  # at least 1
    copies_itself: bool  # it does nothing else during a transfer
    cache_bytes: int  # of its instruction cache; 0 if it has none
    refill_rate: float  # bytes a cycle


class LinkRow(Record):
    """A platform's `Link`."""

    read_rate: float
    write_rate: float
    latency: int
    burst: int
    arbitration: int  # in whole bursts; 0 if a transfer is served whole
    handover: float


class RuntimeRow(Record):
    """A platform's `Runtime`, and the links on which the runtime relies."""

    code_bytes: int
    glue_bytes: int
    stack_bytes: int  # for this application
    gathering_bytes: int  # of code, in a block that has gathered views
    gathered_glue_bytes: int  # and for each of those, besides `glue_bytes`
    step_cycles: int
    dma_setup_cycles: int
    dma_turn_cycles: int
    port_cycles: int
    seek_cycles: int
    line_cycles: int
    tick_cycles: int
    poll_cycles: int
    scan_cycles: int
    run_cycles: int
    prepare_cycles: int
    prepare_dma_cycles: int
    prepare_port_cycles: int
    fill_cycles: int
    merge_cycles: int
    load_cycles: int
    signal_cycles: int
    launch_cycles: int
    has_uncached_tables: bool
    program_link: int
    run_table_link: int
    run_table_latency: int  # of a core's own access


class ProblemArrays(NamedTuple):
    nodes: Annotated[Array, NodeRow]
    ports: Annotated[Array, PortRow]
    streams: Annotated[Array, StreamRow]
    origins: Annotated[Array, OriginRow]  # grouped by stream
    uses: Int64s  # the ports' numbers, grouped by stream
    cycles: Int64Table  # nodes × core types: one firing, with the runtime's step
    fixed_cycles: Int64Table  # likewise: the part of that which a narrower tile does not save
    scratch_bytes: Int64Table  # nodes × halvings of the line, aligned
    allowed: BoolTable  # nodes × cores
    cores: Annotated[Array, CoreRow]
    core_types: Annotated[Array, CoreTypeRow]
    links: Annotated[Array, LinkRow]
    runtime: RuntimeRow
    most_tiles: int  # that a block may have
    most_data_bytes: int  # likewise, even if a core has more
