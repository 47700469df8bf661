"""The rules of the cost model. The estimate, the bounds and the simulator take every cycle from here.

Each rule describes a piece of tc_runtime.c or of a block's function. Times are in cycles of the platform's clock.
"""

import math
from typing import NamedTuple

from toolchain.jit.decorators import rule
from toolchain.schedule.arrays import NO_LINK, CoreTypeRow, ProblemArrays, RouteRow, RuntimeRow, StreamRow
from toolchain.schedule.lines.slices import channels_in, piece_of
from toolchain.schedule.lines.tiles import divided_up, moved_columns, tile_units
from toolchain.schedule.lines.workspace import NOBODY, OUTSIDE, Action, BlockNeed, StepRow
from toolchain.schedule.records import WORD_BYTES

MOST_CYCLES = 2**38  # of one firing or one transfer, so that sums over a frame stay within 64 bits

# Code that runs in every tick, in bytes on RV32IM. It lies at the runtime's end, right before the block's.
_HOT_RUNTIME_BYTES = 480  # tc_next_firing, tc_transfer_turn and tc_next_busy_tick
_HOT_QUEUE_BYTES = 820  # of a stage: tc_queue_turn, and the end of a tick
_BLOCK_FUNCTION_BYTES = 96
_CALL_BYTES = 32  # of each step, in the block's function

# The words of its run tables that tc_runtime.c reads or writes.
_WORDS_FOR_A_RUN = 12
_WORDS_FOR_A_DMA_STREAM = 18
_WORDS_FOR_A_NODE = 3
WORDS_FOR_A_WAIT = 4
WORDS_FOR_A_LOAD = 11
_WORDS_FOR_A_QUEUE_TURN = 7
_WORDS_FOR_A_POST = 2


# Transfers. The core first sets each up. It then holds a channel for the route's latency, for the busy cycles of its
# slowest link, and for a tail. A core without DMA is itself that channel. Where there is no link, all is set-up.


class TransferCost(NamedTuple):
    size: int  # bytes, in whole bursts; 0 if the core copies them without a link
    setup_cycles: int
    busy_cycles: int
    tail_cycles: int  # on a route's other links, and for the latency of a line's further pieces


@rule
def burst_bytes(route: RouteRow, first_byte: int, end_byte: int) -> int:
    """Return the bytes of the bursts that this part of a line touches."""
    return (divided_up(end_byte, route.burst) - first_byte // route.burst) * route.burst


@rule
def busy_cycles(route: RouteRow, size: int, writing: bool) -> int:
    """Return how long a transfer of so many bytes occupies a route's slowest link."""
    rate = route.write_rate if writing else route.read_rate
    return math.ceil(min(burst_bytes(route, 0, size) / rate, MOST_CYCLES))


@rule
def transfer_cost(arrays: ProblemArrays, route: RouteRow, size: int, writing: bool) -> TransferCost:
    """Return the cost of one transfer of so many bytes, which are whole bursts."""
    own_work = math.ceil(min(size * (route.write_work if writing else route.read_work), MOST_CYCLES))
    tail = math.ceil(min(size * (route.write_delay if writing else route.read_delay), MOST_CYCLES))
    counted = 0 if route.link == NO_LINK and not route.joins_cores else size
    return TransferCost(counted, arrays.runtime.dma_setup_cycles + own_work, busy_cycles(route, size, writing), tail)


@rule
def _bytes_of_pieces(route: RouteRow, step: StepRow, first_byte: int, pixels: int, slice_number: int) -> int:
    """Return the bytes of the bursts that a slice's pieces of so many pixels touch. They begin at this byte of a line."""
    first, end = piece_of(step.pixel_bytes, step.piece_bytes, slice_number)
    if step.pixel_bytes % route.burst == 0:
        return pixels * burst_bytes(route, first_byte + first, first_byte + end)
    size = 0
    for pixel in range(first_byte, first_byte + pixels * step.pixel_bytes, step.pixel_bytes):
        size += burst_bytes(route, pixel + first, pixel + end)
    return size


@rule
def _queued_line_transfer(arrays: ProblemArrays, route: RouteRow, step: StepRow, size: int) -> TransferCost:
    """Return the cost of one line at the end of a queue. Without a ring between two stages, the sender does it all."""
    if step.action == Action.RECEIVE and step.peer != OUTSIDE and not arrays.runtime.has_queue_rings:
        return TransferCost(0, 0, 0, 0)
    return transfer_cost(arrays, route, burst_bytes(route, 0, size), step.action == Action.SEND)


@rule
def line_transfer(
    arrays: ProblemArrays, need: BlockNeed, step: StepRow, tile: int, slice_number: int, core_type: int
) -> TransferCost:
    """Return the cost of one line of a DMA stream, in one tile of one slice.

    A slice moves a piece of each pixel, with a call of the port for each. They count as one transfer with a long set-up.
    A gathered view must find the line first. That is about the work of seeking a port's lines.
    """
    runtime = arrays.runtime
    stream = arrays.streams[step.subject]
    route = arrays.routes[step.source, core_type]
    units = tile_units(need, tile, step.halo_left, step.halo_right)
    first_column, end_column = moved_columns(units, step.per_unit, stream.width)
    if step.peer != NOBODY:
        return _queued_line_transfer(arrays, route, step, (end_column - first_column) * stream.element_bytes)
    first_byte = stream.first_byte + first_column * stream.element_bytes
    end_byte = stream.first_byte + end_column * stream.element_bytes
    further_pieces = 0
    if step.piece_bytes:
        further_pieces = (end_byte - first_byte) // step.pixel_bytes - 1
        size = _bytes_of_pieces(route, step, first_byte, further_pieces + 1, slice_number)
    else:
        size = burst_bytes(route, first_byte, end_byte)
    cost = transfer_cost(arrays, route, size, step.action == Action.WRITE)
    setup = cost.setup_cycles + further_pieces * runtime.dma_setup_cycles
    if stream.is_gathered:
        setup += runtime.seek_cycles
    core = arrays.core_types[core_type]
    hidden = 0 if core.copies_itself else runtime.dma_setup_cycles  # of a piece's latency, behind the next one's set-up
    tail = cost.tail_cycles + further_pieces * max(route.latency // core.dma_channels - hidden, 0)
    return TransferCost(cost.size, setup, cost.busy_cycles, tail)


@rule
def program_transfer(arrays: ProblemArrays, need: BlockNeed, core_type: int) -> TransferCost:
    """Return the cost of loading a block's program. The runtime stays in the core, and is not loaded."""
    route = arrays.program_routes[core_type]
    if not route.exists:
        return TransferCost(0, 0, 0, 0)
    return transfer_cost(arrays, route, burst_bytes(route, 0, need.program_bytes - arrays.runtime.code_bytes), False)


@rule
def table_word_access(arrays: ProblemArrays) -> tuple[int, int]:
    """Return the latency and the busy cycles of a core's own access to a word of its run tables.

    A cached one is free.
    """
    runtime = arrays.runtime
    if not runtime.has_uncached_tables:
        return 0, 0
    return runtime.run_table_latency, busy_cycles(arrays.routes[runtime.run_table_memory, 0], WORD_BYTES, False)


# Queues.


@rule
def _word_reading_cycles(arrays: ProblemArrays, words: int) -> int:
    latency, busy = table_word_access(arrays)
    return words * (latency + busy)


@rule
def turn_cycles(arrays: ProblemArrays, step: StepRow) -> int:
    """Return the cycles of a DMA stream's turn, without the set-up of its transfers.

    A queue's end must first find its place in the queue, which is about the work of seeking a port. It looks the other
    stage up in the run tables.
    """
    runtime = arrays.runtime
    if step.peer == NOBODY:
        return runtime.dma_turn_cycles
    looking_up = 0 if step.peer == OUTSIDE else _word_reading_cycles(arrays, _WORDS_FOR_A_QUEUE_TURN)
    return runtime.dma_turn_cycles + runtime.seek_cycles + looking_up


@rule
def posting_cycles(arrays: ProblemArrays) -> int:
    """Return the cycles in which a stage sees that a tick's lines are sent, and posts its progress. It is one more turn."""
    return arrays.runtime.dma_turn_cycles + _word_reading_cycles(arrays, _WORDS_FOR_A_POST)


@rule
def line_arrival(stream: StreamRow, line: int) -> int:
    """Return when a line of an input by lines is complete, counted from when the frame's first line is asked for.

    The source keeps it until the next is complete.
    """
    return (line + 1) * stream.line_period


# The instruction cache.


@rule
def _block_code_bytes(kernel_bytes: int, steps: int, is_staged: bool) -> int:
    """Return the part of a block's program that is instructions, and not tables."""
    return kernel_bytes + _BLOCK_FUNCTION_BYTES + steps * _CALL_BYTES + is_staged * _HOT_QUEUE_BYTES


@rule
def _evicted_bytes(core: CoreTypeRow, code_bytes: int) -> int:
    """Return what a direct-mapped cache fetches again in each pass through this code.

    That is the excess, and what the excess displaces.
    """
    if code_bytes <= core.cache_bytes:
        return 0
    return min(2 * (code_bytes - core.cache_bytes), code_bytes)


@rule
def starting_refill_cycles(runtime: RuntimeRow, core: CoreTypeRow, need: BlockNeed, is_cold: bool) -> int:
    """Return what the cache costs at the start of a run.

    Loading a program empties it. Otherwise it lacks only what the last run has pushed out.
    """
    size = runtime.code_bytes + _block_code_bytes(need.kernel_bytes, need.step_count, need.is_staged)
    return round((size if is_cold else _evicted_bytes(core, size)) / core.refill_rate)


@rule
def firing_refill_cycles(core: CoreTypeRow, need: BlockNeed, kernel_bytes: int) -> float:
    """Return what the cache adds to a firing.

    A block that outgrows it spreads the loss over its nodes, by their code.
    """
    if core.cache_bytes == 0:
        return 0.0
    code_bytes = _block_code_bytes(need.kernel_bytes, need.step_count, need.is_staged)
    lost_in_a_tick = _evicted_bytes(core, _HOT_RUNTIME_BYTES + code_bytes)
    own_share = lost_in_a_tick * kernel_bytes / max(need.node_code_bytes, 1)
    # What a kernel loses on its own is part of its calibrated cycles.
    lost_alone = _evicted_bytes(core, _HOT_RUNTIME_BYTES + _block_code_bytes(kernel_bytes, 1, False))
    return max(own_share - lost_alone, 0.0) / core.refill_rate


# Firings and ticks.


@rule
def _in_a_slice(need: BlockNeed, slice_number: int, cycles: int, repeated: int) -> int:
    """Return a slice's part of some cycles. A ragged step takes as long as a whole one."""
    steps = divided_up(channels_in(need, slice_number), need.slice_step)
    return repeated + divided_up((cycles - repeated) * steps, divided_up(need.channels, need.slice_step))


@rule
def firing_cycles(
    arrays: ProblemArrays, need: BlockNeed, step: StepRow, tile: int, slice_number: int, core_type: int
) -> int:
    """Return the cycles of one firing in one tile of one slice, with the runtime's step."""
    node = step.subject
    cycles = arrays.cycles[node, core_type]
    fixed = arrays.fixed_cycles[node, core_type]
    if need.slices > 1:
        cycles = _in_a_slice(need, slice_number, cycles, arrays.repeated_cycles[node, core_type])
        fixed = _in_a_slice(need, slice_number, fixed, arrays.repeated_fixed_cycles[node, core_type])
    first_unit, end_unit = tile_units(need, tile, need.halo_left, need.halo_right)
    strides_across = arrays.nodes[node].strides_across
    strides = min(end_unit * step.per_unit, strides_across) - first_unit * step.per_unit
    if step.per_unit == 0 or strides == strides_across:
        return cycles
    return fixed + divided_up((cycles - fixed) * strides, strides_across)


@rule
def _overlap(first: int, end: int, other_first: int, other_end: int) -> int:
    return max(min(end, other_end) - max(first, other_first), 0)


@rule
def cursor_cycles(arrays: ProblemArrays, step: StepRow, first: int, end: int) -> int:
    """Return the cycles in which a node's firings from `first` to `end` find their lines.

    A steady firing only moves its ports on. The others seek them from scratch: a run's first and last, those with a
    window beyond the frame, and the one after those. Such a window also has each of its lines listed. A port
    that moves unevenly is sought in every firing.
    """
    runtime = arrays.runtime
    node = arrays.nodes[step.subject]
    steady = _overlap(first, end, max(node.first_inside, step.first) + 1, min(node.end_inside, step.end - 1))
    seeking = end - first - steady
    cycles = steady * step.moving_ports * runtime.port_cycles + seeking * node.port_count * runtime.seek_cycles
    cycles += (end - first) * node.uneven_ports * runtime.seek_cycles
    if seeking and runtime.line_cycles:
        for port in arrays.ports[node.first_port : node.end_port]:
            beyond_the_frame = end - first - _overlap(first, end, port.first_inside, port.end_inside)
            cycles += beyond_the_frame * port.window * runtime.line_cycles
    return cycles


@rule
def tick_cycles(runtime: RuntimeRow, need: BlockNeed, ticks: int, unpaced_ticks: int) -> int:
    """Return the cycles of so many ticks, in each of which every step is asked whether it is due.

    A step that has a turn in every tick sets the pace. Without one, all steps are searched for the next tick.
    """
    polling = runtime.tick_cycles + need.ticking_steps * runtime.poll_cycles
    return ticks * polling + unpaced_ticks * need.step_count * runtime.scan_cycles


# The start of a run.


@rule
def preparing_cycles(runtime: RuntimeRow, need: BlockNeed) -> int:
    """Return the cycles in which a run sets up its steps and its buffers' tables.

    Filling whole outputs comes on top.
    """
    cycles = runtime.run_cycles + need.table_words * runtime.line_cycles
    cycles += need.node_count * runtime.prepare_cycles + need.port_count * runtime.prepare_port_cycles
    return cycles + (need.step_count - need.node_count) * runtime.prepare_dma_cycles


@rule
def pointing_cycles(runtime: RuntimeRow, step: StepRow) -> int:
    """Return the cycles in which a run points a buffer's table at a frame in place. Each line is a word to fill."""
    return (step.end - step.first) * runtime.fill_cycles


@rule
def preparing_words(need: BlockNeed) -> int:
    """Return how many words of its run tables a run reads while it prepares."""
    dma_streams = need.step_count - need.node_count
    return _WORDS_FOR_A_RUN + dma_streams * _WORDS_FOR_A_DMA_STREAM + need.node_count * _WORDS_FOR_A_NODE
