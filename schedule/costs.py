"""How long each stripe of a block takes with the external memory to itself, and what it asks of that memory."""

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Floats, Int64s
from toolchain.schedule.arrays import MachineFigures, ProblemArrays
from toolchain.schedule.draft import DraftMapping, MemoryDemand
from toolchain.schedule.lines import BlockWorkspace, find_cores, plan_lines
from toolchain.schedule.stripes import plan_stripe


@inlined
def _whole_transfer(figures: MachineFigures, lines: int, line_cycles: int) -> float:
    """Its cycles from start to end. Nothing else goes on meanwhile."""
    on_core = figures.step_cycles + lines * figures.setup_cycles
    on_memory = figures.setup_cycles + figures.latency + lines * line_cycles
    return float(figures.step_cycles + max(on_core, on_memory))


@subroutine
def _cost_whole_outputs(arrays: ProblemArrays, workspace: BlockWorkspace, stripe: int, demand: MemoryDemand) -> float:
    """Add to the demand, and return the cycles that they take before the first tick and after the last."""
    cycles = 0.0
    for number in workspace.streams[: workspace.need.buffer_count]:
        buffer = workspace.buffers[number]
        if buffer.is_read or not buffer.is_whole:
            continue
        stream = arrays.streams[number]
        cycles += stream.fill_cycles
        if not buffer.is_written or buffer.first == buffer.end:
            continue
        merges = buffer.is_merged and stripe > 0
        if merges:
            cycles += stream.merge_cycles
        if merges or stream.frames_back:
            cycles += _whole_transfer(arrays.figures, stream.lines, stream.read_cycles)
            demand.busy_cycles += stream.lines * stream.read_cycles
        cycles += _whole_transfer(arrays.figures, stream.lines, stream.write_cycles)
        demand.busy_cycles += stream.lines * stream.write_cycles
    return cycles


@inlined
def _load_time(arrays: ProblemArrays, workspace: BlockWorkspace) -> float:
    """Of the program and the tables, which a core that has just run the block still has."""
    figures = arrays.figures
    need = workspace.need
    bursts = (need.program_bytes - figures.runtime_bytes + figures.burst - 1) // figures.burst
    cycles = figures.setup_cycles + figures.latency + bursts * figures.burst / figures.read_rate
    for number in workspace.streams[: need.buffer_count]:
        if workspace.buffers[number].is_read and workspace.buffers[number].is_whole:
            cycles += _whole_transfer(figures, arrays.streams[number].lines, arrays.streams[number].read_cycles)
    return cycles


@subroutine
def _cost_stripe(
    arrays: ProblemArrays,
    workspace: BlockWorkspace,
    members: Int64s,
    stripe: int,
    demand: MemoryDemand,
    duration: Floats,
) -> None:
    """After `plan_stripe`, fill in its demand and, by core type, its duration.

    Computing and transferring overlap, so the slower of the two decides.
    """
    figures = arrays.figures
    demand.busy_cycles = 0.0
    demand.transfers = 0.0
    demand.turns = 0.0
    all_turns = 0.0
    slowest_stream = 0.0  # a stream's turns follow each other, each with a latency
    first_read = 0.0  # nothing can be computed during these two
    last_write = 0.0
    for number in workspace.streams[: workspace.need.buffer_count]:
        buffer = workspace.buffers[number]
        lines = buffer.end - buffer.first
        if lines == 0 or buffer.is_whole or not (buffer.is_read or buffer.is_written):
            continue
        stream = arrays.streams[number]
        line_cycles = stream.read_cycles if buffer.is_read else stream.write_cycles
        turns = (buffer.end - 1) // buffer.chunk - buffer.first // buffer.chunk + 1
        demand.busy_cycles += lines * line_cycles
        demand.transfers += lines
        demand.turns = max(demand.turns, float(turns))
        all_turns += turns + 1  # one more waits for the last lines
        turn_overhead = figures.latency + figures.setup_cycles + figures.step_cycles
        slowest_stream = max(slowest_stream, float(turns * turn_overhead + lines * line_cycles))
        one_turn = float(figures.latency + min(lines, buffer.chunk) * line_cycles)
        if buffer.is_read:
            first_read = max(first_read, one_turn)
        else:
            last_write = max(last_write, one_turn)

    issuing = demand.transfers * figures.setup_cycles + all_turns * figures.step_cycles
    on_memory = demand.busy_cycles + figures.latency
    on_one_channel = demand.busy_cycles + demand.transfers * figures.latency
    outside_the_ticks = _cost_whole_outputs(arrays, workspace, stripe, demand)
    for core_type in range(len(duration)):
        firing = 0.0
        for member in members:
            planned = workspace.nodes[member]
            firing += (planned.end - planned.first) * arrays.cycles[member, core_type]
        bound_by_core = firing + issuing + first_read + last_write
        on_channels = on_one_channel / arrays.channels[core_type]
        firing_in_one_turn = firing / max(demand.turns, 1.0)
        bound_by_dma = max(on_memory, max(on_channels, slowest_stream)) + firing_in_one_turn
        duration[core_type] = max(max(bound_by_core, bound_by_dma) + outside_the_ticks, 1.0)


@kernel
def cost_block(arrays: ProblemArrays, draft: DraftMapping, block: int) -> bool:
    """After `group_members`, fill in a block's task and demand, and cap its stripes. Return whether it fits some core."""
    members = draft.members[draft.member_start[block] : draft.member_start[block + 1]]
    if len(members) == 0:
        return True
    tasks = draft.tasks
    workspace = draft.workspace
    need = workspace.need
    plan_lines(arrays, workspace, members)
    if not find_cores(arrays, need, members, tasks.usable[block]):
        return False

    tasks.load_time[block] = _load_time(arrays, workspace)
    draft.most_stripes[block] = min(need.most_stripes, tasks.duration.shape[1])
    tasks.stripes[block] = min(tasks.stripes[block], draft.most_stripes[block])
    for stripe in range(tasks.stripes[block]):
        plan_stripe(arrays, workspace, members, stripe, tasks.stripes[block])
        _cost_stripe(arrays, workspace, members, stripe, draft.demand[block, stripe], tasks.duration[block, stripe])
    return True
