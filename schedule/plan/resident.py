"""What lies in external memory or flash for as long as the firmware does: programs, constants and the run tables."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.footprint import ALIGNMENT, aligned, is_in_place

# The rows of tc_runs.c, in bytes on a 32-bit core. The structs are in tc_runtime.h and tc_app.h.
_RUN_BYTES = 32  # tc_run, and its number in its core's list
_WAIT_BYTES = 2
_SPAN_BYTES = 8
_PROGRAM_BYTES = 16  # tc_program, and the gap after its image
_CORE_BYTES = 64  # tc_core and tc_counts
_STORE_BYTES = 16
_ADDRESS_BYTES = 4  # of each of a store's frames
_FRAME_BYTES = 36  # tc_frame and tc_binding
_LIST_END_BYTES = 128  # the rows that end the lists, and the gaps between the tables
# Of those, the parts that are written to.
_COUNTS_BYTES = 32
_BINDING_BYTES = 8


class Resident(NamedTuple):
    """In bytes."""

    external: int
    flash: int
    external_tables: int  # of `external`


def image_bytes(block: Block, machine: Machine) -> int:
    """What a core loads to run a block: all but the runtime, which stays."""
    return machine.external.padded(block.program_bytes - machine.runtime.code_bytes)


def external_pitch(app: Application, machine: Machine, stream: int) -> int:
    """Bytes from line to line: each starts on a burst, or if kernels read it there, as in a core's memory."""
    line_bytes = app.streams[stream].line_bytes
    return aligned(line_bytes) if is_in_place(app, machine, stream) else machine.external.padded(line_bytes)


def frame_size(app: Application, machine: Machine, stream: int) -> int:
    """In external memory. Sizes are multiples of a burst and of the alignment, and so all addresses are."""
    unit = math.lcm(machine.external.burst, ALIGNMENT)
    return -(-external_pitch(app, machine, stream) * app.streams[stream].lines // unit) * unit


def zero_line_bytes(app: Application) -> int:
    """One line of zeros, among the constants, stands for all frames before the first."""
    return aligned(max((app.streams[stream].line_bytes for stream in app.history), default=0))


def constant_bytes(app: Application, machine: Machine) -> int:
    constants = [number for number, stream in enumerate(app.streams) if stream.content is not None]
    return sum(frame_size(app, machine, number) for number in constants) + zero_line_bytes(app)


def most_table_bytes(
    app: Application, machine: Machine, frames: int, blocks: int, runs: int, spans: int, stores: int
) -> int:
    """A run may have to wait for each other core. `stores` counts the streams that pass through external memory."""
    cores = len(machine.cores)
    size = _LIST_END_BYTES + cores * _CORE_BYTES + blocks * _PROGRAM_BYTES + spans * _SPAN_BYTES
    size += runs * (_RUN_BYTES + _WAIT_BYTES * (min(cores, runs) - 1))
    size += stores * (_STORE_BYTES + frames * _ADDRESS_BYTES) + sum(app.history.values()) * _ADDRESS_BYTES
    for stream in (*app.input_streams, *app.output_streams):
        size += frames * _FRAME_BYTES + aligned(len(stream.name.encode()) + 1)
    return size


def _table_bytes(app: Application, machine: Machine, blocks: Sequence[Block], frames: int) -> int:
    moved = {app.stored(step.subject) for block in blocks for step in block.steps if step.is_dma}
    constants = {number for number, stream in enumerate(app.streams) if stream.content is not None}
    return most_table_bytes(
        app,
        machine,
        frames,
        blocks=len(blocks),
        runs=frames * sum(block.pieces for block in blocks),
        spans=sum(block.stripes * len(block.steps) for block in blocks),
        stores=len({*moved, *constants, *app.inputs}),
    )


def resident_bytes(app: Application, machine: Machine, blocks: Sequence[Block], frames: int) -> Resident:
    """All but the frames. The cores read their run tables themselves, so only a mapped flash can hold those."""
    programs = machine.runtime.code_bytes + sum(image_bytes(block, machine) for block in blocks)
    read_only = programs + constant_bytes(app, machine)
    tables = _table_bytes(app, machine, blocks, frames)
    if machine.flash is None:
        return Resident(read_only + tables, 0, tables)
    if not machine.flash.is_mapped:
        return Resident(tables, read_only, tables)
    written = len(machine.cores) * _COUNTS_BYTES + frames * (len(app.inputs) + len(app.outputs)) * _BINDING_BYTES
    return Resident(written, read_only + tables - written, written)
