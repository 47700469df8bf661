"""The memory that a block takes in so many tiles and slices, and the cores that it then fits."""

import numpy as np

from toolchain.jit.decorators import inlined, kernel, rule
from toolchain.jit.types import Array, Bools, Int64s, bools
from toolchain.platforms.memories import spare_bytes
from toolchain.schedule.arrays import CoreRow, ProblemArrays, StreamRow
from toolchain.schedule.lines.line_schedule import plan_lines
from toolchain.schedule.lines.slices import moves_pixel_by_pixel, plan_slices, slice_channels
from toolchain.schedule.lines.tiles import divided_up, plan_tiles
from toolchain.schedule.lines.workspace import BlockNeed, BlockWorkspace, BufferPlan
from toolchain.schedule.records import ALIGNMENT, MOST_SLICES, MOST_TILES, TRANSFER_WORDS, WORD_BYTES

_spare_bytes = rule(spare_bytes)


@inlined
def _widest_tile(need: BlockNeed) -> int:
    """Return the most units that a tile has, with its halo."""
    with_two_sides = need.halo_left + need.halo_right
    halo = with_two_sides if need.tiles > 2 else max(need.halo_left + need.spare_units, need.halo_right)
    return min(divided_up(need.units, need.tiles) + halo, need.units + need.spare_units)


@inlined
def _stays_in_place(workspace: BlockWorkspace, buffer: BufferPlan, stream: StreamRow) -> bool:
    """Return whether kernels can work on a frame where it lies.

    Their lines must be aligned, and in one piece. Nor may they write what is not the run's own: a halo, or a line past
    the frame.
    """
    need = workspace.need
    is_tiled = need.tiles > 1 and buffer.columns_per_unit > 0
    if buffer.piece_bytes or (is_tiled and buffer.columns_per_unit * stream.element_bytes % ALIGNMENT):
        return False
    if not buffer.is_written:
        return buffer.is_read
    has_halo = workspace.nodes[stream.producer].is_used or (is_tiled and need.halo_left + need.halo_right > 0)
    return not buffer.is_whole and not has_halo and stream.lines % buffer.chunk == 0


@inlined
def _shape_buffer(arrays: ProblemArrays, workspace: BlockWorkspace, number: int, widest: int) -> None:
    need = workspace.need
    buffer = workspace.buffers[number]
    stream = arrays.streams[number]
    buffer.piece_bytes = 0
    if need.slices > 1 and buffer.pixel_bytes:
        buffer.piece_bytes = divided_up(need.slice_channels, buffer.share_channels) * buffer.share_bytes
    buffer.pitch = stream.pitch
    is_tiled = need.tiles > 1 and buffer.columns_per_unit > 0
    if is_tiled or buffer.piece_bytes:
        columns = min(widest * buffer.columns_per_unit, stream.width) if is_tiled else stream.width
        line_bytes = columns * stream.element_bytes
        if buffer.piece_bytes:
            line_bytes = line_bytes // buffer.pixel_bytes * buffer.piece_bytes
        buffer.pitch = divided_up(line_bytes, arrays.runtime.alignment) * arrays.runtime.alignment

    is_frame_in_place = stream.is_direct and _stays_in_place(workspace, buffer, stream)
    need.has_frames_in_place |= is_frame_in_place
    buffer.is_in_place = is_frame_in_place or stream.is_in_place or stream.is_fetched
    buffer.depth = stream.lines if is_frame_in_place else buffer.ring_depth
    buffer.table_words = buffer.depth + min(buffer.reach, buffer.depth) - 1


@inlined
def _size_nodes(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, widest: int) -> int:
    """Find the nodes' states and their scratch. Return the bytes of all states."""
    need = workspace.need
    narrowings = 0  # halvings of the line; the last unit may be nearly empty, so it does not count
    while narrowings + 1 < arrays.scratch_bytes.shape[1] and widest << (narrowings + 1) < need.units:
        narrowings += 1
    thinnings = 0  # and of the channels
    while need.slices > 1 and thinnings + 1 < arrays.slice_state_bytes.shape[1]:
        if need.slice_channels > divided_up(need.channels, 2 << thinnings):
            break
        thinnings += 1

    need.scratch_bytes = 0
    state_bytes = 0
    for member in members:
        scratch_bytes = arrays.scratch_bytes[member, narrowings]
        if need.slices > 1:
            scratch_bytes = min(scratch_bytes, arrays.slice_scratch_bytes[member, thinnings])
        need.scratch_bytes = max(need.scratch_bytes, scratch_bytes)
        workspace.nodes[member].state_bytes = arrays.slice_state_bytes[member, thinnings]
        state_bytes += workspace.nodes[member].state_bytes
    return state_bytes


@inlined
def _count_data(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Shape the buffers, and count the block's data. `lay_out_memory` gives addresses to the same things."""
    need = workspace.need
    widest = _widest_tile(need)
    lasting_bytes = arrays.runtime.stack_bytes + _size_nodes(arrays, workspace, members, widest)
    ring_bytes = 0
    words = need.node_words
    need.staging_bytes = need.fetched_bytes = need.fetched_lines = 0
    need.has_frames_in_place = False
    for number in workspace.streams[: need.buffer_count]:
        _shape_buffer(arrays, workspace, number, widest)
        buffer = workspace.buffers[number]
        stream = arrays.streams[number]
        size = buffer.depth * buffer.pitch
        words += buffer.table_words + buffer.queue_ends * TRANSFER_WORDS
        if stream.is_fetched:
            need.fetched_bytes += size
            need.fetched_lines += buffer.depth
            need.fetched_source = stream.source
        elif (buffer.is_read or buffer.is_written) and not stream.is_in_place:
            words += TRANSFER_WORDS
        if buffer.is_in_place:
            continue
        if buffer.is_whole:
            lasting_bytes += size
        else:
            ring_bytes += size
        if buffer.is_merged:
            need.staging_bytes = max(need.staging_bytes, size)
        if buffer.is_merged or (stream.frames_back and not buffer.is_read):  # it is read as well as written
            words += TRANSFER_WORDS
    lasting_bytes += words * WORD_BYTES + need.fetched_bytes
    need.data_bytes = lasting_bytes + max(ring_bytes + need.scratch_bytes, need.staging_bytes)
    if arrays.runtime.alignment > ALIGNMENT:  # data that lies against a memory's end must start on a line of its cache
        need.data_bytes += -(need.data_bytes - arrays.runtime.stack_bytes) % arrays.runtime.alignment


@inlined
def _count_program(arrays: ProblemArrays, workspace: BlockWorkspace) -> None:
    """Count the block's program. Slices need code that moves pieces of lines, and a thinner last one its own tables."""
    need = workspace.need
    runtime = arrays.runtime
    need.program_bytes = need.unsliced_program_bytes
    if need.slices == 1:
        return
    moves_pieces = False
    slices_a_view = False
    for number in workspace.streams[: need.buffer_count]:
        buffer = workspace.buffers[number]
        if buffer.piece_bytes and (buffer.is_read or buffer.is_written):
            stream = arrays.streams[number]
            need.program_bytes += runtime.sliced_glue_bytes
            moves_pieces |= not buffer.is_in_place and moves_pixel_by_pixel(stream, buffer.pixel_bytes)
            slices_a_view |= stream.is_gathered
    if moves_pieces:
        need.program_bytes += runtime.slicing_bytes
    if slices_a_view:
        need.program_bytes += runtime.gathering_bytes
    if need.channels % need.slice_channels:
        need.program_bytes += need.unsliced_program_bytes - runtime.code_bytes - need.kernel_bytes


@rule
def lane_bytes(arrays: ProblemArrays, need: BlockNeed) -> int:
    """Return the data that each run of a block has to itself: all but the stack and the fetched tables, aligned."""
    alignment = arrays.runtime.alignment
    return divided_up(need.data_bytes - arrays.runtime.stack_bytes - need.fetched_bytes, alignment) * alignment


@rule
def shared_data_bytes(arrays: ProblemArrays, need: BlockNeed, runs: int, table_sets: int) -> int:
    """Return the data of so many runs of a block in one memory, with one stack and the tables of so many slices."""
    return arrays.runtime.stack_bytes + runs * lane_bytes(arrays, need) + table_sets * need.fetched_bytes


@inlined
def has_room(arrays: ProblemArrays, need: BlockNeed, core: CoreRow, runs: int, table_sets: int) -> bool:
    """Return whether a core's memories hold so many runs of a block at once, with the tables of so many slices."""
    program_bytes = need.program_bytes * runs if core.is_unified else need.program_bytes
    data_bytes = need.data_bytes
    if core.sharers > 1:
        data_bytes = shared_data_bytes(arrays, need, runs, table_sets)
    spare_for_code, spare_for_buffers = _spare_bytes(
        core.code_memory_size, core.buffer_memory_size, core.is_unified, program_bytes, data_bytes
    )
    return min(spare_for_code, spare_for_buffers) >= 0 and data_bytes <= arrays.most_data_bytes


@kernel
def fit_split(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, tiles: int, slices: int, usable: Bools
) -> bool:
    """Size a block for so many tiles and at most so many slices, and mark the cores that can run it.

    Call `plan_splits` first. Return whether any core can.
    """
    need = workspace.need
    need.tiles = tiles
    need.slice_channels = slice_channels(need, slices)
    need.slices = divided_up(need.channels, need.slice_channels)
    _count_data(arrays, workspace, members)
    _count_program(arrays, workspace)

    is_restricted = False
    for member in members:
        is_restricted |= arrays.nodes[member].is_restricted
    found = False
    for number in range(len(usable)):
        fits = need.is_possible and has_room(arrays, need, arrays.cores[number], 1, 1)
        if fits and is_restricted:
            for member in members:
                fits &= arrays.allowed[member, number]
        usable[number] = fits
        found |= fits
    return found


@kernel
def plan_splits(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s) -> None:
    """Plan the lines of a block of the nodes `members`, which are in ascending order, and find how it can be split."""
    plan_lines(arrays, workspace, members)
    plan_tiles(arrays, workspace, members)
    plan_slices(arrays, workspace, members)


def usable_cores(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, tiles: int = 1, slices: int = 1
) -> Array:
    """Plan a block of the nodes `members`, which are in ascending order, and return the cores that can run it.

    It has so many tiles and slices, or as many as it can.
    """
    plan_splits(arrays, workspace, members)
    need = workspace.need
    usable = bools(len(arrays.cores))
    fit_split(arrays, workspace, members, min(tiles, need.most_tiles), min(slices, need.most_slices), usable)
    return np.flatnonzero(usable)


def usable_when_smallest(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, tiles: int) -> Array:
    """Return the cores that can run a block in so many tiles: unsliced if any can, and else in its thinnest slices.

    Slices take more program, so the thinnest are not always the smallest. The workspace is left with the last try.
    """
    cores = usable_cores(arrays, workspace, members, tiles)
    most_slices = workspace.need.most_slices
    return cores if len(cores) or most_slices == 1 else usable_cores(arrays, workspace, members, tiles, most_slices)


def least_data_bytes(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> int | None:
    """Return the least data with which some core can run a block, or None if none can. Thin slices may lessen it."""
    sizes = []
    for slices in (1, MOST_SLICES):
        if len(usable_cores(arrays, workspace, members, MOST_TILES, slices)):
            sizes.append(int(workspace.need.data_bytes))
        if workspace.need.most_slices == 1:
            break
    return min(sizes, default=None)
