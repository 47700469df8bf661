"""The records in which compiled code sees an application and a machine. `flatten.py` fills them in.

Times are in cycles of the platform's clock.
"""

from typing import Annotated, NamedTuple

from toolchain.jit.types import Array, BoolTable, Int64s, Int64Table, Record

NO_PRODUCER = -1
NO_LINK = -1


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
    uneven_ports: int  # those whose window each firing finds anew
    first_inside: int  # from this firing on, all its windows lie inside the frame
    end_inside: int  # up to this one
    fill_cycles: int  # to give its whole outputs their first content
    is_sequential: bool
    keeps_state: bool  # from frame to frame
    meets_outside: bool  # it reads an input by lines, or makes such an output
    is_restricted: bool  # some core cannot run it
    stripeable: bool
    channels: int  # that slices can share out; 0 if it cannot be sliced
    slice_step: int  # channels that its kernel would rather take together
    group: int  # the first node with its `together` label or on its input by lines, or else itself


class PortRow(Record):
    """An input of a node, with the fields of its `Use`."""

    node: int
    stream: int
    consume: int  # or WHOLE
    window: int
    before: int
    per: int
    phase: int
    is_regular: bool
    first_inside: int  # from this firing on, the window lies inside the frame
    end_inside: int  # up to this one
    columns: int  # that a stride consumes
    columns_before: int  # that it sees besides
    columns_after: int
    pixel_bytes: int  # these three are the `Share` of a sliced node's port
    share_bytes: int
    share_channels: int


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
    is_by_lines: bool  # an input or an output that passes through the user's program, line by line
    line_period: int  # of such an input: cycles from line to line, or 0 if its source waits
    is_combined: bool
    is_in_place: bool  # a table that kernels read where it lies
    is_fetched: bool  # a table that is brought into the memory for buffers apart from any block, and read there
    is_direct: bool  # it lies where kernels work at full speed, so a block need not copy it
    pixel_bytes: int  # these two are the `Share` of a sliced producer
    share_bytes: int
    first_use: int  # the ports that read it stand in `uses` from here
    end_use: int  # up to here
    source: int  # the memory from which its lines come, and to which they go
    first_byte: int  # of a view, in its sources' lines
    is_gathered: bool  # a view whose lines are found one by one
    merge_cycles: int  # of a whole output: to combine it with another stripe's


class OriginRow(Record):
    """A node that makes lines which are read through a stream."""

    producer: int
    frames_back: int


class CoreRow(Record):
    core_type: int
    code_memory_size: int  # these two as far as one core can have them
    buffer_memory_size: int
    is_unified: bool  # those two are one memory
    sharers: int  # the cores that have their buffers in the same memory, with this one
    rank: int  # among those


class CoreTypeRow(Record):
    dma_channels: int  # at least 1
    copies_itself: bool  # it does nothing else during a transfer
    cache_bytes: int  # of its instruction cache; 0 if it has none
    refill_rate: float  # bytes a cycle


class RouteRow(Record):
    """A platform's `Route`. The rates and the arbitration are those of its slowest hop."""

    exists: bool
    link: int  # at which the estimate lets its transfers queue, or NO_LINK if they never do
    joins_cores: bool  # each core has such a link to itself; otherwise NO_LINK says that the core copies
    read_rate: float
    write_rate: float
    latency: int
    burst: int
    arbitration: int  # in whole bursts; 0 if a transfer is served whole
    read_delay: float  # cycles a byte, on the other hops
    write_delay: float
    read_work: float  # cycles a byte of the core's own: to copy, or to clean and invalidate caches
    write_work: float


class LinkRow(Record):
    """A link at which the estimate lets transfers queue. A memory that is no quicker than its links stands for them."""

    latency: int
    handover: float


class RuntimeRow(Record):
    """A platform's `Runtime`, and the sizes that follow from it."""

    code_bytes: int
    glue_bytes: int
    stack_bytes: int  # for this application
    gathering_bytes: int  # of code, in a block that has gathered views
    gathered_glue_bytes: int  # and for each of those, besides `glue_bytes`
    slicing_bytes: int  # of code, in a block that moves pieces of pixels
    sliced_glue_bytes: int  # for each sliced stream, besides `glue_bytes`
    fetching_bytes: int  # of code in every block, if tables are fetched
    fetched_glue_bytes: int  # and for each such table
    queueing_bytes: int  # of code, in a stage
    outside_bytes: int  # of code, in a block that passes lines through the user's program
    queue_glue_bytes: int  # for each end of a queue, besides `glue_bytes`
    has_queue_rings: bool  # queues lie in a shared memory, and not in the receivers' buffers
    queue_source: int  # the row of `routes` for lines between stages
    outside_source: int  # and that for lines from and to the user's program
    alignment: int  # of every line and every state in a core's data memory
    step_cycles: int
    dma_setup_cycles: int
    dma_turn_cycles: int
    port_cycles: int
    seek_cycles: int
    line_cycles: int
    tick_cycles: int
    poll_cycles: int
    scan_cycles: int
    copying_cycles: int
    maintain_cycles: int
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
    run_table_memory: int
    run_table_latency: int  # of a core's own access


class ProblemArrays(NamedTuple):
    nodes: Annotated[Array, NodeRow]
    ports: Annotated[Array, PortRow]
    streams: Annotated[Array, StreamRow]
    origins: Annotated[Array, OriginRow]  # grouped by stream
    uses: Int64s  # the ports' numbers, grouped by stream
    cycles: Int64Table  # nodes × core types: one firing, with the runtime's step
    fixed_cycles: Int64Table  # likewise: the part of that which a narrower tile does not save
    repeated_cycles: Int64Table  # the part of `cycles` which a thinner slice does not save
    repeated_fixed_cycles: Int64Table  # and that of `fixed_cycles`
    scratch_bytes: Int64Table  # nodes × halvings of the line, aligned
    slice_scratch_bytes: Int64Table  # nodes × halvings of the channels, aligned
    slice_state_bytes: Int64Table  # likewise; without a kept state
    allowed: BoolTable  # nodes × cores
    cores: Annotated[Array, CoreRow]
    core_types: Annotated[Array, CoreTypeRow]
    routes: Annotated[Array, RouteRow, 2]  # sources × core types: to the core's buffers. Memories come first.
    program_routes: Annotated[Array, RouteRow]  # by core type; none exists where code runs in place
    links: Annotated[Array, LinkRow]
    runtime: RuntimeRow
    most_tiles: int  # that a block may have
    most_data_bytes: int  # likewise, even if a core has more; where cores share a memory, for all of them together
    most_cores: int  # that a search gives a block, unless only later ones may run it
    fetches_tables: bool  # they and the programs are brought near the cores apart from their blocks, and ahead of time
