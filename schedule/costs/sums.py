"""How long each piece of a block takes with the external memory to itself, and what it asks of that memory."""

import math

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Bools, Floats, Int64s
from toolchain.schedule.arrays import MachineFigures, ProblemArrays, StreamRow
from toolchain.schedule.costs.model import block_code_bytes, evicted_in_a_tick, preparing_cycles
from toolchain.schedule.lines.line_schedule import BlockWorkspace, plan_lines
from toolchain.schedule.lines.stripes import plan_stripe
from toolchain.schedule.lines.tiles import divided_up, fit_tiles, plan_tiles, tile_cycles, tile_units
from toolchain.schedule.search.state import MemoryDemand, SearchState

_SEEKS_IN_A_RUN = 2  # of a node: its first firing and its last


@inlined
def _whole_transfer(figures: MachineFigures, stream: StreamRow, line_cycles: int) -> float:
    """Return the cycles that moving a whole buffer takes. Nothing else goes on meanwhile."""
    on_core = figures.dma_turn_cycles + stream.lines * figures.dma_setup_cycles
    on_memory = figures.dma_setup_cycles + stream.latency + stream.lines * line_cycles
    return float(figures.dma_turn_cycles + max(on_core, on_memory))


@inlined
def _burst_bytes(figures: MachineFigures, first_byte: int, end_byte: int) -> int:
    """Return the bytes of the bursts that this part of a line touches."""
    return (divided_up(end_byte, figures.burst) - first_byte // figures.burst) * figures.burst


@inlined
def _frame_burst_bytes(figures: MachineFigures, stream: StreamRow) -> int:
    return stream.lines * _burst_bytes(figures, 0, stream.width * stream.element_bytes)


@subroutine
def _cost_whole_outputs(arrays: ProblemArrays, workspace: BlockWorkspace, piece: int, demand: MemoryDemand) -> float:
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
        reading = _whole_transfer(arrays.figures, stream, stream.read_cycles)
        writing = _whole_transfer(arrays.figures, stream, stream.write_cycles)
        if buffer.is_merged:
            demand.merging_cycles += reading + stream.merge_cycles + writing
        merges = buffer.is_merged and piece > 0
        if merges:
            cycles += stream.merge_cycles
        if merges or stream.frames_back:
            cycles += reading
            demand.busy_cycles += stream.lines * stream.read_cycles
            demand.moved_bytes += _frame_burst_bytes(arrays.figures, stream)
        cycles += writing
        demand.busy_cycles += stream.lines * stream.write_cycles
        demand.moved_bytes += _frame_burst_bytes(arrays.figures, stream)
    return cycles


@inlined
def _cost_loading(arrays: ProblemArrays, state: SearchState, block: int) -> None:
    """Cost the loading of the program and the tables, which a core that has just run the block still has."""
    figures = arrays.figures
    workspace = state.workspace
    size = _burst_bytes(figures, 0, workspace.need.program_bytes - figures.runtime_bytes)
    state.program_time[block] = size / figures.program_rate
    cycles = figures.dma_setup_cycles + figures.program_latency + state.program_time[block]
    cold_bytes = figures.runtime_bytes + block_code_bytes(workspace.need.kernel_bytes, workspace.need.buffer_count)
    state.flush_time[block] = figures.load_cycles + cold_bytes * figures.refill_cycles
    cycles += state.flush_time[block]
    for number in workspace.streams[: workspace.need.buffer_count]:
        stream = arrays.streams[number]
        if workspace.buffers[number].is_read and workspace.buffers[number].is_whole and not stream.is_in_place:
            cycles += _whole_transfer(figures, stream, stream.read_cycles)
            size += _frame_burst_bytes(figures, stream)
    state.tasks.load_time[block] = cycles
    state.load_bytes[block] = size


@subroutine
def _runtime_cycles(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> float:
    """What the runtime spends on a stripe besides each turn's own cycles. The simulator counts this more finely."""
    figures = arrays.figures
    transfers = 0
    table_words = 0
    for number in workspace.streams[: workspace.need.buffer_count]:
        buffer = workspace.buffers[number]
        table_words += buffer.table_words
        if (buffer.is_read or buffer.is_written) and not arrays.streams[number].is_in_place:
            transfers += 1
    if not figures.counts_ports:
        return float(preparing_cycles(figures, len(members), transfers, 0, 0))
    ports = 0
    moves = 0
    ticks = 0
    for member in members:
        node = arrays.nodes[member]
        firings = workspace.nodes[member].end - workspace.nodes[member].first
        ticks = max(ticks, firings)
        ports += node.end_port - node.first_port + node.end_output - node.first_output
        for port in range(node.first_port, node.end_port):
            if workspace.buffers[arrays.ports[port].stream].depth > arrays.ports[port].consume:
                moves += firings
        for output in range(node.first_output, node.end_output):
            if workspace.buffers[output].depth > workspace.buffers[output].chunk:
                moves += firings

    steps = len(members) + transfers
    evicted = evicted_in_a_tick(block_code_bytes(workspace.need.kernel_bytes, steps), figures.cache_bytes)
    one_tick = figures.tick_cycles + steps * figures.poll_cycles + evicted * figures.refill_cycles
    cursors = moves * figures.port_cycles + _SEEKS_IN_A_RUN * ports * figures.seek_cycles
    return preparing_cycles(figures, len(members), transfers, ports, table_words) + ticks * one_tick + cursors


@subroutine
def _cost_piece(
    arrays: ProblemArrays,
    workspace: BlockWorkspace,
    members: Int64s,
    piece: int,
    tiles: int,
    demand: MemoryDemand,
    duration: Floats,
) -> None:
    """After `plan_stripe` for its stripe, fill in its demand and, by core type, its duration.

    Computing and transferring overlap, so the slower of the two decides.
    """
    figures = arrays.figures
    need = workspace.need
    own_units = tile_units(need.units, 0, 0, piece % tiles, tiles)
    all_units = tile_units(need.units, need.halo_left, need.halo_right, piece % tiles, tiles)
    demand.moved_bytes = 0.0
    demand.busy_cycles = 0.0
    demand.transfers = 0.0
    demand.turns = 0.0
    demand.merging_cycles = 0.0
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
        first_column, end_column = 0, stream.width
        if tiles > 1:
            first_unit, end_unit = all_units if buffer.is_read else own_units
            first_column = first_unit * buffer.columns_per_unit
            end_column = min(end_unit * buffer.columns_per_unit, stream.width)
        size = _burst_bytes(figures, first_column * stream.element_bytes, end_column * stream.element_bytes)
        line_cycles = math.ceil(size / (stream.read_rate if buffer.is_read else figures.write_rate))
        demand.moved_bytes += lines * size
        turns = (buffer.end - 1) // buffer.chunk - buffer.first // buffer.chunk + 1
        demand.busy_cycles += lines * line_cycles
        demand.transfers += lines
        demand.turns = max(demand.turns, float(turns))
        all_turns += turns + 1  # one more waits for the last lines
        turn_overhead = stream.latency + figures.dma_setup_cycles + figures.dma_turn_cycles
        slowest_stream = max(slowest_stream, float(turns * turn_overhead + lines * line_cycles))
        one_turn = float(stream.latency + min(lines, buffer.chunk) * line_cycles)
        if buffer.is_read:
            first_read = max(first_read, one_turn)
        else:
            last_write = max(last_write, one_turn)

    issuing = demand.transfers * figures.dma_setup_cycles + all_turns * figures.dma_turn_cycles
    on_memory = demand.busy_cycles + figures.latency
    on_one_channel = demand.busy_cycles + demand.transfers * figures.latency
    outside_the_ticks = _cost_whole_outputs(arrays, workspace, piece, demand)
    outside_the_ticks += _runtime_cycles(arrays, workspace, members)
    for core_type in range(len(duration)):
        firing = 0.0
        for member in members:
            planned = workspace.nodes[member]
            strides = planned.strides_per_unit if tiles > 1 else 0
            cycles = tile_cycles(arrays, member, core_type, strides, all_units[0], all_units[1])
            firing += (planned.end - planned.first) * cycles
        bound_by_core = firing + issuing + first_read + last_write
        on_channels = on_one_channel / arrays.channels[core_type]
        firing_in_one_turn = firing / max(demand.turns, 1.0)
        bound_by_dma = max(on_memory, max(on_channels, slowest_stream)) + firing_in_one_turn
        duration[core_type] = max(max(bound_by_core, bound_by_dma) + outside_the_ticks, 1.0)


@subroutine
def _choose_tiles(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, pieces: int, fewest: int, usable: Bools
) -> int:
    """The fewest from `fewest` on with which the block fits a core, or 0. They leave the pieces as even as they were."""
    most = workspace.need.most_tiles
    is_known_to_fit = False  # with the most
    for tiles in range(min(fewest, most), most + 1):
        if tiles < most and pieces % tiles and tiles % pieces:
            continue
        if fit_tiles(arrays, workspace, members, tiles, usable):
            return tiles
        is_known_to_fit = is_known_to_fit or fit_tiles(arrays, workspace, members, most, usable)
        if not is_known_to_fit:
            break
    return 0


@kernel
def cost_block(arrays: ProblemArrays, state: SearchState, block: int) -> bool:
    """After `group_members`, give a block its tiles and pieces, and fill in its task. Return whether it fits some core."""
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    if len(members) == 0:
        return True
    tasks = state.tasks
    workspace = state.workspace
    need = workspace.need
    plan_lines(arrays, workspace, members)
    plan_tiles(arrays, workspace, members)
    wanted = state.wanted_pieces[block]
    tiles = _choose_tiles(arrays, workspace, members, wanted, state.wanted_tiles[block], tasks.usable[block])
    if tiles == 0:
        return False

    stripes = max(min(wanted // tiles, need.most_stripes), 1)
    state.tiles[block] = tiles
    state.most_pieces[block] = need.most_stripes * need.most_tiles
    tasks.pieces[block] = stripes * tiles
    tasks.is_settled[block] = False
    for member in members:
        tasks.is_settled[block] |= arrays.nodes[member].keeps_state  # it may hold pointers into this core's memory
    _cost_loading(arrays, state, block)
    for stripe in range(stripes):
        plan_stripe(arrays, workspace, members, stripe, stripes)
        for piece in range(stripe * tiles, (stripe + 1) * tiles):
            demand = state.demand[block, piece]
            _cost_piece(arrays, workspace, members, piece, tiles, demand, tasks.duration[block, piece])
    return True
