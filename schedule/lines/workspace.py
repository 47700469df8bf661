"""The records in which one block is planned. The other files of this folder fill them in, each its own part."""

from enum import IntEnum
from typing import Annotated, NamedTuple

from toolchain.jit.types import Array, Int64s, Record, int64s
from toolchain.schedule.arrays import ProblemArrays

NEVER = 2**62  # later than any tick, and more than any count
NOBODY = -1  # in place of a stage
OUTSIDE = -2  # likewise: the user's program
_MOST_STEPS_OF_A_STREAM = 3  # a merged output is read and written, and may also leave by lines


class Action(IntEnum):
    READ = 0  # from a shared memory, by DMA
    FIRE = 1
    WRITE = 2
    MERGE = 3  # read what the stripes before have made of a whole output, and combine that with this one's
    RECEIVE = 4  # from the queue of another stage, or from outside
    SEND = 5


class Phase(IntEnum):
    BEFORE = 0  # the first tick
    DURING = 1
    AFTER = 2  # the last
    IN_PLACE = 3  # none: the kernels work on the frame where it lies, so its lines are only pointed at


class NodePlan(Record):
    stamp: int  # that of the block, if the node is in it
    stage: int
    earliest: int  # the first tick at which it could fire
    offset: int  # the tick at which it does
    is_used: bool  # a node of the block reads one of its outputs
    is_written: bool  # one of them goes to external memory
    state_bytes: int  # in the split last fitted
    strides_per_unit: int  # see tiles.py; 0 if it gets whole lines
    first: int  # in the stripe last planned, its firings from here
    end: int  # up to here


class BufferPlan(Record):
    """A stream's ring of lines.

    Every `period` ticks from `offset` on, its producer or a DMA read adds `chunk` lines.
    """

    stamp: int  # that of the block, if it has this buffer
    is_read: bool  # from external memory
    is_written: bool  # to external memory
    sender: int  # the stage from which its lines come, OUTSIDE or NOBODY
    receivers: int  # the stages to which they go, as bits
    leaves: bool  # they go to the outside
    queue_ends: int  # the steps for those three
    is_whole: bool  # a whole output, or a read that only whole ports see
    is_merged: bool  # each stripe has a part of it, and combines that with those of the stripes before
    chunk: int
    period: int
    offset: int
    head_start: int  # ticks by which a sender may fill it earlier than that
    held_ticks: int  # for which its maker keeps lines that are to go to other stages; see stage_sending.py
    ring_depth: int  # the lines that the schedule needs
    reach: int  # the most lines that a port sees which moves along it
    columns_per_unit: int  # see tiles.py; 0 if it holds whole lines
    spoilt_left: int  # in columns: how far a tile's edges have spoilt it
    spoilt_right: int
    wanted_left: int  # in columns: how far beyond a tile's own the later nodes look; only for a block with stages
    wanted_right: int
    pixel_bytes: int  # see slices.py; 0 if every slice has all of it
    share_bytes: int
    share_channels: int
    # These five are for the split last fitted.
    piece_bytes: int  # that a slice has of each pixel; 0 if it has whole lines
    is_in_place: bool  # its lines are no part of the block's data
    pitch: int  # bytes from line to line
    depth: int  # lines
    table_words: int  # a pointer to each line, and then to the first ones again, so that no window need wrap round
    first: int  # in the stripe last planned, the lines read or written from here
    end: int  # up to here


class StepRow(Record):
    """A node or a DMA stream of a block. During the ticks, its turn t comes at offset + t × period."""

    action: int
    phase: int
    subject: int  # a node, or for DMA a stream
    period: int
    offset: int
    chunk: int  # lines a turn; 1 for a node
    source: int  # of lines: their row of `routes`
    peer: int  # of a queue's end: the stage at the other, or OUTSIDE; otherwise NOBODY
    lag: int  # a turn at tick t waits until that stage has no tick before t − lag left to do
    queue_lines: int  # of a queue that is a ring in a shared memory
    per_unit: int  # a node's strides in a tile's unit, or a stream's columns; 0 for whole lines
    halo_left: int  # of lines: the units beyond a tile's own that move too
    halo_right: int
    pixel_bytes: int  # of a sliced stream
    piece_bytes: int  # that each slice but the last has of those; 0 if the stream is not sliced
    moving_ports: int  # of a node: those whose lines move on from one firing to the next
    first: int  # in the stripe last planned, the firings or the lines from here
    end: int  # up to here


class BlockNeed(Record):
    """The figures of a block as a whole."""

    stamp: int  # a new one for each block planned, which saves clearing the workspace
    buffer_count: int
    is_staged: bool  # this is one stage of a block that has several
    is_possible: bool  # false if it reads a view of what it makes in the same frame
    unsliced_program_bytes: int
    kernel_bytes: int  # of that: the kernels' code
    node_words: int  # of data memory: the nodes' records, and the edge list
    most_stripes: int
    most_tiles: int
    most_slices: int
    channels: int  # that slices share out; 1 if there can be none
    slice_step: int  # channels of which a slice should have a multiple
    slice_quantum: int  # and of which it must
    units: int  # across the frame; see tiles.py
    halo_left: int  # units
    halo_right: int
    spare_units: int  # by which the widest stream reaches beyond the last tile's own
    # These come from `fit_split`.
    tiles: int
    slices: int
    slice_channels: int  # of each slice but the last
    program_bytes: int
    staging_bytes: int  # for the other runs' part of a merged buffer; the rings are free by then
    scratch_bytes: int
    data_bytes: int
    fetched_bytes: int  # of those: a slice's fetched tables, of which cores that share a memory hold one copy
    fetched_lines: int
    fetched_source: int  # the memory from which the last of them comes
    has_frames_in_place: bool
    # The rest comes from `list_steps`.
    step_count: int
    ticking_steps: int  # of those, the ones that have their turns during the ticks
    node_count: int
    port_count: int  # of all nodes
    table_words: int  # of all buffers
    node_code_bytes: int  # the kernels' code, counted again for each node
    tick_unit: int  # all turns lie a multiple of so many ticks apart


class BlockWorkspace(NamedTuple):
    """The working space for planning a block. Afterwards it describes the last block planned."""

    nodes: Annotated[Array, NodePlan]
    buffers: Annotated[Array, BufferPlan]  # by stream
    lag: Int64s  # by port: the fewest ticks from its buffer's offset to its node's
    streams: Int64s  # begins with those that have a buffer
    kernel_stamp: Int64s  # by kernel: the stamp of the block, once its code is counted
    steps: Annotated[Array, StepRow]  # begins with the block's, by phase, and within a tick in their order
    need: BlockNeed


def new_block_workspace(arrays: ProblemArrays) -> BlockWorkspace:
    return BlockWorkspace(
        nodes=NodePlan.zeros(len(arrays.nodes)),
        buffers=BufferPlan.zeros(len(arrays.streams)),
        lag=int64s(len(arrays.ports)),
        streams=int64s(len(arrays.streams)),
        kernel_stamp=int64s(len(arrays.nodes)),
        steps=StepRow.zeros(len(arrays.nodes) + len(arrays.ports) + _MOST_STEPS_OF_A_STREAM * len(arrays.streams)),
        need=BlockNeed.new(),
    )
