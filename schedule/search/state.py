"""A mapping while it is being searched for: arrays that can be changed and re-timed in microseconds."""

from typing import Annotated, NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, FloatTable, Int64s, Record, int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.run_costs import RunCosts, new_run_costs
from toolchain.schedule.lines.stage_order import StageWorkspace, new_stage_workspace
from toolchain.schedule.lines.workspace import BlockWorkspace, new_block_workspace
from toolchain.schedule.records import MOST_STAGES
from toolchain.schedule.search.contention import Replay, new_replay
from toolchain.schedule.search.timetable import Tasks, Timetable, new_tasks, new_timetable

_PHASES = 32  # into which the time of a block with stages is divided, to see how far they overlap
SPARE_ROWS = 2  # of the blocks' costs, beyond the blocks: a move keeps the old costs of the two that it changes there


class BlockSummary(Record):
    """The split of a block, and the sums over its pieces in one frame."""

    stages: int
    stripes: int
    tiles: int
    slices: int
    most_pieces: int  # that are worth asking for
    most_slices: int
    core_cycles: float  # on the quickest type of core, as if each piece had to load the block
    least_cycles: float  # likewise, but without any loading
    span_cycles: float  # from the start of its first piece to the end of its last, with all cores to itself
    busy_cycles: float  # of the links, without loading
    loading_busy_cycles: float
    moved_bytes: float
    # The rest guides the search for stages, where the makespan has no slope.
    lacking_bytes: float  # by which its stages overfill their memories; the search may pass through such states
    strain_cycles: float  # a mean of its stages' spans, in which the slow ones count most


class SearchState(NamedTuple):
    """A division into blocks, and what is derived from it. Block numbers are task numbers; some blocks are empty."""

    block_of: Int64s  # by node
    label_of: Int64s  # by node: those of a block that have the same label form a stage
    member_start: Int64s  # by block: its first place in `members`
    members: Int64s  # the nodes, grouped by block
    wanted_pieces: Int64s  # by block: what the search asks for. These are the pieces of each slice.
    wanted_tiles: Int64s
    wanted_slices: Int64s
    summaries: Annotated[Array, BlockSummary]  # by block
    costs: RunCosts  # shape s of a block is tile s mod tiles of stripe s ÷ tiles, or with stages any piece of stage s
    tasks: Tasks  # the blocks, for the list scheduler
    timetable: Timetable
    is_rough: bool  # only the summaries are kept up, and they rest on a sample of each block's stripes
    # The rest is working space.
    workspace: BlockWorkspace
    stages: StageWorkspace
    stage_cycles: FloatTable  # stages × phases of a run
    linked_to: Int64s  # by block: the last block that was given an arc from it
    replay: Replay


def new_search_state(
    arrays: ProblemArrays, frames: int, most_pieces: int, most_runs: int, most_blocks: int
) -> SearchState:
    origin_counts = arrays.streams["end_origin"] - arrays.streams["first_origin"]
    arcs_between_frames = 2 * len(arrays.nodes)  # for a kept state, and for lines from or to the outside
    most_arcs = int(origin_counts[arrays.ports["stream"]].sum()) + arcs_between_frames
    rows = most_blocks + SPARE_ROWS
    most_pieces = max(most_pieces, min(len(arrays.cores), MOST_STAGES))  # each stage takes a shape
    tasks = new_tasks(rows, most_arcs, most_pieces, arrays.cores["core_type"])
    return SearchState(
        block_of=int64s(len(arrays.nodes)),
        label_of=int64s(len(arrays.nodes)),
        member_start=int64s(most_blocks + 2),
        members=int64s(len(arrays.nodes)),
        wanted_pieces=int64s(most_blocks, 1),
        wanted_tiles=int64s(most_blocks, 1),
        wanted_slices=int64s(most_blocks, 1),
        summaries=BlockSummary.zeros(rows),
        costs=new_run_costs(arrays, rows, most_pieces),
        tasks=tasks,
        timetable=new_timetable(tasks, frames, most_runs),
        is_rough=False,
        workspace=new_block_workspace(arrays),
        stages=new_stage_workspace(arrays),
        stage_cycles=np.zeros((MOST_STAGES, _PHASES)),
        linked_to=int64s(most_blocks),
        replay=new_replay(arrays, frames, most_blocks),
    )


@kernel
def group_members(block_of: Int64s, member_start: Int64s, members: Int64s) -> None:
    """List the nodes block by block.

    This is a counting sort. Counts go two places up, so that filling block b leaves its end at `member_start[b + 1]`.
    """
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
    """Add an arc from each block that made lines of the stream in an earlier frame. Return the new count of arcs."""
    for origin in arrays.origins[arrays.streams[stream].first_origin : arrays.streams[stream].end_origin]:
        if origin.frames_back:
            state.tasks.predecessor[arcs] = state.block_of[origin.producer]
            state.tasks.frames_back[arcs] = origin.frames_back
            arcs += 1
    return arcs


@kernel
def link_blocks(arrays: ProblemArrays, state: SearchState) -> None:
    """Make a task of each block that has nodes, with one arc from each block that it reads.

    Call `group_members` first.
    """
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
                stream = arrays.streams[arrays.ports[port].stream]
                for number in range(stream.first_origin, stream.end_origin):
                    source = state.block_of[arrays.origins[number].producer]
                    if arrays.origins[number].frames_back == 0 and state.linked_to[source] != block:
                        state.linked_to[source] = block
                        tasks.predecessor[arcs] = source
                        tasks.frames_back[arcs] = 0
                        arcs += 1
        tasks.end_arc[block] = arcs
        if len(state.timetable.placed) > 1:  # with one frame, nothing waits for an earlier one
            for member in members:
                node = arrays.nodes[member]
                for port in range(node.first_port, node.end_port):
                    arcs = _link_if_delayed(arrays, state, arrays.ports[port].stream, arcs)
                for output in range(node.first_output, node.end_output):
                    arcs = _link_if_delayed(arrays, state, output, arcs)
                if node.meets_outside:  # its lines pass in order
                    tasks.predecessor[arcs] = block
                    tasks.frames_back[arcs] = 1
                    arcs += 1
        tasks.end_delayed_arc[block] = arcs
