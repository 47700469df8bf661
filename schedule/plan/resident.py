"""The bytes that stay in the shared memories all the time: programs, constants and the run tables."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.platforms.memories import Content, rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.footprint import aligned, home_of, is_in_place
from toolchain.schedule.records import (
    ALIGNMENT,
    BINDING,
    CORE,
    COUNTS,
    FRAME,
    FRAME_ADDRESS,
    MOST_FRAME_CYCLE,
    PROGRAM,
    RUN,
    RUN_NUMBER,
    SPAN,
    STORE,
    VIEW,
    VIEW_PART,
    WORD_BYTES,
)

# The rows of tc_runs.c in bytes, with the gaps that aligning them may leave.
_RUN_BYTES = rounded_up(RUN.size + RUN_NUMBER.size, WORD_BYTES)  # with its number in its core's list
_PROGRAM_BYTES = PROGRAM.size + WORD_BYTES  # with the gap after its image
_CORE_BYTES = aligned(CORE.size + COUNTS.size)
_FRAME_BYTES = FRAME.size + BINDING.size
_LIST_END_BYTES = 128  # the rows that end the lists, and the gaps between the tables


class Resident(NamedTuple):
    """The bytes that stay in the shared memories, by the name of the memory."""

    everything: Counter[str]
    tables: Counter[str]  # the run tables, which are a part of that


def image_bytes(block: Block, machine: Machine) -> int:
    """Return the size of a block's stored program. The runtime is stored once, and is not in it."""
    return rounded_up(block.program_bytes - machine.runtime.code_bytes, machine.link_for(Content.PROGRAMS).burst)


def _burst(app: Application, machine: Machine, stream: int) -> int:
    return machine.links[machine.link_number(home_of(app, machine, stream))].burst


def stored_pitch(app: Application, machine: Machine, stream: int) -> int:
    """Return the bytes from line to line in a stream's shared memory.

    Each line starts on a burst. If kernels read it in place, it is aligned as in a core's memory instead.
    """
    line_bytes = app.streams[stream].line_bytes
    return rounded_up(line_bytes, ALIGNMENT if is_in_place(app, machine, stream) else _burst(app, machine, stream))


def frame_size(app: Application, machine: Machine, stream: int) -> int:
    """Return the bytes of one frame in its shared memory.

    Like addresses, they are a multiple of a burst and of the alignment.
    """
    multiple = math.lcm(_burst(app, machine, stream), ALIGNMENT)
    return rounded_up(stored_pitch(app, machine, stream) * app.streams[stream].lines, multiple)


def old_frames(app: Application, frames: int) -> dict[int, int]:
    """Return the places that each stream's ring has for the frames before those of one `tc_run_all()`.

    The firmware's count of frames must start again when all rings are back where they were. If that would take too
    long, the rings grow to powers of two.
    """
    if math.lcm(frames, *(frames + frames_back for frames_back in app.history.values())) <= MOST_FRAME_CYCLE:
        return app.history
    return {
        stream: 2 ** (frames + frames_back - 1).bit_length() - frames for stream, frames_back in app.history.items()
    }


def zero_line_bytes(app: Application) -> int:
    """Return the size of the constant line of zeros, which stands for all frames before the first."""
    return aligned(max((app.streams[stream].line_bytes for stream in app.history), default=0))


def constant_bytes(app: Application, machine: Machine) -> int:
    constants = [number for number, stream in enumerate(app.streams) if stream.content is not None]
    return sum(frame_size(app, machine, number) for number in constants) + zero_line_bytes(app)


def most_table_bytes(
    app: Application, machine: Machine, frames: int, blocks: int, runs: int, spans: int, stores: int
) -> int:
    """Return an upper bound on the size of the run tables.

    A run may have to wait for each other core. `stores` counts the streams that pass through external memory.
    """
    cores = len(machine.cores)
    size = _LIST_END_BYTES + cores * _CORE_BYTES + blocks * _PROGRAM_BYTES + spans * SPAN.size
    size += runs * (_RUN_BYTES + RUN_NUMBER.size * (min(cores, runs) - 1))
    size += (
        stores * (STORE.size + frames * FRAME_ADDRESS.size) + sum(old_frames(app, frames).values()) * FRAME_ADDRESS.size
    )
    for number in filter(app.is_gathered, range(len(app.streams))):
        size += VIEW.size + len(app.streams[number].parts) * VIEW_PART.size
    for stream in (*app.input_streams, *app.output_streams):
        size += frames * _FRAME_BYTES + aligned(len(stream.name.encode()) + 1)
    return size


def _table_bytes(app: Application, machine: Machine, blocks: Sequence[Block], frames: int) -> int:
    moved = {source for block in blocks for step in block.steps if step.is_dma for source in app.sources(step.subject)}
    constants = {number for number, stream in enumerate(app.streams) if stream.content is not None}
    return most_table_bytes(
        app,
        machine,
        frames,
        blocks=len(blocks),
        runs=frames * sum(block.pieces for block in blocks),
        spans=sum(block.stripes * len(block.steps) for block in blocks),
        stores=len({*moved, *constants, *app.inputs, *app.shown}),
    )


def resident_by_memory(app: Application, machine: Machine, frames: int, images: int, tables: int) -> Resident:
    """Share out the constants, and so many bytes of the blocks' programs and of run tables, to their memories."""
    written = len(machine.cores) * COUNTS.size + frames * (len(app.inputs) + len(app.outputs)) * BINDING.size
    table_bytes = Counter({machine.home(Content.IO).name: written})
    table_bytes[machine.run_table_memory.name] += tables - written
    everything = table_bytes.copy()
    everything[machine.home(Content.PROGRAMS).name] += machine.runtime.code_bytes + images
    everything[machine.home(Content.CONSTANTS).name] += constant_bytes(app, machine)
    return Resident(everything, table_bytes)


def resident_bytes(app: Application, machine: Machine, blocks: Sequence[Block], frames: int) -> Resident:
    """Return all that the shared memories hold for these blocks, but for the frames."""
    images = sum(image_bytes(block, machine) for block in blocks)
    return resident_by_memory(app, machine, frames, images, _table_bytes(app, machine, blocks, frames))
