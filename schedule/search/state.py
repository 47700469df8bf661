"""A mapping while it is being searched for: arrays that can be changed and re-timed in microseconds."""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, Floats, FloatTable, Int64s, Int64Table, Record, int64s
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.lines.line_schedule import BlockWorkspace, new_block_workspace
from toolchain.schedule.search.list_scheduling import Tasks, Timetable, new_tasks, new_timetable


class MemoryDemand(Record):
    """What one piece of a block, which is a tile of a stripe, asks of the external memory."""

    moved_bytes: float
    busy_cycles: float
    transfers: float
    turns: float  # of its busiest DMA stream
    merging_cycles: float  # at its end, which the block's pieces can only spend one after another


class CoreActivity(Record):
    """A core during the estimate."""

    run: int  # that it is running or waiting to start, or NO_RUN
    is_running: bool
    resident: int  # the block whose program it holds
    left: float  # the fraction of the run that is still to do
    cycles_alone: float  # that the whole run would take, had it the memory to itself
    busy_cycles: float  # of the memory, for the whole run
    round_trips: float  # to the memory, one after another
    speed: float  # the fraction of the run that it does in a cycle
    has_program_at: float  # with a flash: when it will ask for its tables
    merging_cycles: float  # of the run; 0 once it has its place in the queue of those that merge


class SearchState(NamedTuple):
    """A division into blocks, and what is derived from it. Block numbers are task numbers; some blocks are empty."""

    block_of: Int64s  # by node
    member_start: Int64s  # by block: its first place in `members`
    members: Int64s  # the nodes, grouped by block
    wanted_pieces: Int64s  # by block: what the search asks for
    wanted_tiles: Int64s
    tiles: Int64s  # by block: what it gets. Piece p of `tasks.pieces` is tile p mod tiles of stripe p ÷ tiles
    most_pieces: Int64s  # by block: that are worth asking for
    load_bytes: Floats  # by block: of its program and tables
    program_time: Floats  # by block: the part of its loading that the program's transfer takes
    flush_time: Floats  # by block: the part of its loading that the core spends on itself and its cache
    demand: Annotated[Array, MemoryDemand, 2]  # blocks × pieces
    tasks: Tasks  # the blocks, for the list scheduler
    timetable: Timetable
    # The rest is working space.
    workspace: BlockWorkspace
    linked_to: Int64s  # by block: the last block that was given an arc from it
    cores: Annotated[Array, CoreActivity]
    unfinished: Int64Table  # frames × blocks: pieces that have not ended
    merged_at: FloatTable  # frames × blocks: when the last piece in that queue ends
    flash_free_at: Floats  # one number: when the last load in the flash's queue ends


def new_search_state(
    arrays: ProblemArrays, frames: int, most_pieces: int, most_runs: int, most_blocks: int
) -> SearchState:
    most_arcs = len(arrays.ports) + len(arrays.nodes)  # a kept state has one too
    tasks = new_tasks(most_blocks, most_arcs, most_pieces, arrays.cores["core_type"])
    return SearchState(
        block_of=int64s(len(arrays.nodes)),
        member_start=int64s(most_blocks + 2),
        members=int64s(len(arrays.nodes)),
        wanted_pieces=int64s(most_blocks, 1),
        wanted_tiles=int64s(most_blocks, 1),
        tiles=int64s(most_blocks, 1),
        most_pieces=int64s(most_blocks),
        load_bytes=np.zeros(most_blocks),
        program_time=np.zeros(most_blocks),
        flush_time=np.zeros(most_blocks),
        demand=MemoryDemand.zeros((most_blocks, most_pieces)),
        tasks=tasks,
        timetable=new_timetable(tasks, frames, most_runs),
        workspace=new_block_workspace(arrays),
        linked_to=int64s(most_blocks),
        cores=CoreActivity.zeros(len(arrays.cores)),
        unfinished=int64s((frames, most_blocks)),
        merged_at=np.zeros((frames, most_blocks)),
        flash_free_at=np.zeros(1),
    )


@kernel
def group_members(block_of: Int64s, member_start: Int64s, members: Int64s) -> None:
    """A counting sort. Counts go two places up, so that filling block b leaves its end at `member_start[b + 1]`."""
    for block in range(len(member_start)):
        member_start[block] = 0
    for block in block_of:
        member_start[block + 2] += 1
    for block in range(2, len(member_start)):
        member_start[block] += member_start[block - 1]
    for node in range(len(block_of)):
        block = block_of[node]
        members[member_start[block + 1]] = node
        member_start[block + 1] += 1


@inlined
def is_empty(member_start: Int64s, block: int) -> bool:
    return member_start[block] == member_start[block + 1]


@inlined
def _link_if_delayed(arrays: ProblemArrays, state: SearchState, stream: int, arcs: int) -> int:
    """Add an arc from the block that made the stream in an earlier frame, if one did. Return the new count of arcs."""
    producer = arrays.streams[stream].earlier_producer
    if producer == NO_PRODUCER:
        return arcs
    state.tasks.predecessor[arcs] = state.block_of[producer]
    state.tasks.frames_back[arcs] = arrays.streams[stream].frames_back
    return arcs + 1


@kernel
def link_blocks(arrays: ProblemArrays, state: SearchState) -> None:
    """After `group_members`, make a task of each block that has nodes, with one arc from each block that it reads."""
    tasks = state.tasks
    blocks = len(state.linked_to)
    for block in range(blocks):
        state.linked_to[block] = -1
    tasks.active_count[0] = 0
    arcs = 0
    for block in range(blocks):
        if is_empty(state.member_start, block):
            continue
        tasks.active[tasks.active_count[0]] = block
        tasks.active_count[0] += 1
        tasks.first_arc[block] = arcs
        state.linked_to[block] = block  # no arc to itself
        members = state.members[state.member_start[block] : state.member_start[block + 1]]
        for member in members:
            node = arrays.nodes[member]
            for port in range(node.first_port, node.end_port):
                producer = arrays.streams[arrays.ports[port].stream].producer
                if producer == NO_PRODUCER:
                    continue
                source = state.block_of[producer]
                if state.linked_to[source] != block:
                    state.linked_to[source] = block
                    tasks.predecessor[arcs] = source
                    tasks.frames_back[arcs] = 0
                    arcs += 1
        tasks.end_arc[block] = arcs
        if len(state.unfinished) > 1:  # with one frame, nothing waits for an earlier one
            for member in members:
                node = arrays.nodes[member]
                for port in range(node.first_port, node.end_port):
                    arcs = _link_if_delayed(arrays, state, arrays.ports[port].stream, arcs)
                for output in range(node.first_output, node.end_output):
                    arcs = _link_if_delayed(arrays, state, output, arcs)
        tasks.end_delayed_arc[block] = arcs
