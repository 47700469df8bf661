"""The addresses of a block's buffers and tables in a core's data memory. The stack is the port's."""

from dataclasses import dataclass

from toolchain.jit.types import Array
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.workspace import BlockWorkspace


@dataclass(frozen=True)
class Buffer:
    """A ring buffer, in which line l lies at address + (l mod depth) × pitch."""

    depth: int  # lines
    pitch: int  # bytes
    address: int
    table_words: int  # of pointers to its lines
    columns_per_unit: int  # of the block's tiling; 0 if it holds whole lines
    is_whole: bool  # it holds all of its stream, and takes no part in the ticks
    is_in_place: bool  # its lines stay where the constants lie

    @property
    def size(self) -> int:
        """Return the buffer's bytes of data memory."""
        return 0 if self.is_in_place else self.depth * self.pitch


@dataclass(frozen=True)
class MemoryLayout:
    buffers: dict[int, Buffer]  # by stream, in the order of their addresses
    state_address: dict[int, int]  # by node, unless the state is kept
    zeroed: range  # at the start of a run: the whole outputs and the states
    staging_address: int  # where the other stripes' part of a merged buffer arrives, over the rings
    scratch_address: int
    scratch_bytes: int
    control_address: int  # the runtime's words come last, since on a 64-bit computer they take more room


def lay_out_memory(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array) -> MemoryLayout:
    """Give a block's buffers their addresses. Call `fit_tiles` first.

    Tables come first and in a fixed order, so that the next block may find them in place.
    """
    streams = workspace.streams[: workspace.need.buffer_count]
    planned = workspace.buffers[streams]
    is_whole = planned["is_whole"]
    is_kept = arrays.streams["frames_back"][streams] > 0
    buffers = {}
    address = 0

    def add_buffers(chosen: Array) -> None:
        nonlocal address
        for stream in sorted(streams[chosen].tolist()):
            fields = workspace.buffers[["depth", "pitch", "table_words", "columns_per_unit", "is_whole"]][stream]
            depth, pitch, table_words, columns_per_unit, whole = fields.tolist()
            is_in_place = bool(arrays.streams["is_in_place"][stream])
            buffers[stream] = Buffer(depth, pitch, address, table_words, columns_per_unit, whole, is_in_place)
            address += buffers[stream].size

    add_buffers(is_whole & planned["is_read"])
    add_buffers(is_whole & ~planned["is_read"] & is_kept)
    first_zeroed = address
    add_buffers(is_whole & ~planned["is_read"] & ~is_kept)
    state_address = {}
    for node in members.tolist():
        state_address[node] = address
        address += int(arrays.nodes["state_bytes"][node])

    staging_address = address
    add_buffers(~is_whole)
    staging_end = staging_address + int(workspace.need.staging_bytes)
    scratch_end = address + int(workspace.need.scratch_bytes)
    return MemoryLayout(
        buffers=buffers,
        state_address=state_address,
        zeroed=range(first_zeroed, staging_address),
        staging_address=staging_address,
        scratch_address=address,
        scratch_bytes=scratch_end - address,
        control_address=max(scratch_end, staging_end),
    )
