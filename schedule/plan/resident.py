"""The bytes that stay in the shared memories all the time: programs, constants and the run tables."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.platforms.memories import STREAM_CONTENTS, Memory, rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.homes import home_of, is_in_place, zero_line_home
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.footprint import aligned, stack_bytes
from toolchain.schedule.lines.workspace import Phase
from toolchain.schedule.plan.programs import any_share_a_program, first_blocks, joint_image_bytes
from toolchain.schedule.records import (
    ALIGNMENT,
    BINDING,
    CORE,
    COUNTS,
    DETAILS,
    FRAME,
    FRAME_ADDRESS,
    MOST_FRAME_CYCLE,
    PROGRAM,
    ROUTE,
    RUN,
    RUN_NUMBER,
    SPAN,
    STAGE_RUN,
    STORE,
    VIEW,
    VIEW_PART,
    WORD_BYTES,
)

# The rows of tc_runs.c in bytes, with the gaps that aligning them may leave.
_RUN_BYTES = rounded_up(RUN.size + RUN_NUMBER.size, WORD_BYTES)  # with its number in its core's list
# For a run and for its prologue, with the run's number in its team's list.
_STAGE_RUN_BYTES = 2 * STAGE_RUN.size + WORD_BYTES
_PROGRAM_BYTES = PROGRAM.size + WORD_BYTES  # with the gap after its image
_PROGRAM_NUMBER_BYTES = 2  # in tc_program_numbers
_CORE_BYTES = aligned(CORE.size + COUNTS.size)
_FRAME_BYTES = FRAME.size + BINDING.size
_LIST_END_BYTES = 128  # the rows that end the lists, and the gaps between the tables
_HELPER_CODE_BYTES = 1536  # of tc_routes.h, tc_fetching.h and tc_in_place.h, for a plan that needs any
_LOADING_CODE_BYTES = 320  # of tc_loading.h, where it is not part of the runtime
_MACHINES_REMEMBERED = 8
_PARTS_OF_A_ROUTE = 3  # all of it, and the parts before and after its last stop
_UNDER_WAY_BYTES = 3 * WORD_BYTES  # in which tc_routes.h notes a transfer into a cached memory


class Resident(NamedTuple):
    """The bytes that stay in the shared memories, by the name of the memory."""

    constants: Counter[str]
    programs: Counter[str]  # as they are stored
    tables: Counter[str]  # the run tables
    code: Counter[str]  # that cores load into a memory which they share
    stacks: Counter[str]  # likewise

    @property
    def everything(self) -> Counter[str]:
        return sum(self, Counter())


def program_burst(machine: Machine) -> int:
    """Return the multiple in which programs are stored."""
    routes = filter(None, map(machine.program_route, range(len(machine.core_types))))
    return math.lcm(*(route.burst for route in routes))


def image_bytes(block: Block, machine: Machine) -> int:
    """Return the size of a block's stored program. The runtime is stored once, and is not in it."""
    return rounded_up(block.program_bytes - machine.runtime.code_bytes, program_burst(machine))


def burst_of(machine: Machine, memory: Memory) -> int:
    """Return the bytes that are whole bursts on every route from a shared memory to the cores."""
    return math.lcm(*(route.burst for route in machine.routes_to_cores(memory)))


def alignment_in(machine: Machine, memory: Memory) -> int:
    """Return the multiple at which things start in a shared memory. No line of its cache may hold parts of two."""
    return math.lcm(burst_of(machine, memory), ALIGNMENT, memory.cache.line if memory.cache else 1)


def stored_pitch(app: Application, machine: Machine, stream: int) -> int:
    """Return the bytes from line to line in a stream's shared memory.

    Each line starts on a burst. If kernels may work on it in place, it is aligned as in a core's memory.
    """
    home = home_of(app, machine, stream)
    line_bytes = app.streams[stream].line_bytes
    if is_in_place(app, machine, stream):
        return rounded_up(line_bytes, ALIGNMENT)
    return rounded_up(
        line_bytes, alignment_in(machine, home) if machine.is_at_full_speed(home) else burst_of(machine, home)
    )


def frame_size(app: Application, machine: Machine, stream: int) -> int:
    """Return the bytes of one frame in its shared memory. Like addresses, they are a multiple of its alignment."""
    multiple = alignment_in(machine, home_of(app, machine, stream))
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


def constant_bytes(app: Application, machine: Machine) -> Counter[str]:
    """Return the bytes of the constants and of the line of zeros, by the name of the memory."""
    sizes = Counter({zero_line_home(app, machine).name: zero_line_bytes(app)})
    for number, stream in enumerate(app.streams):
        if stream.content is not None:
            sizes[home_of(app, machine, number).name] += frame_size(app, machine, number)
    return sizes


def has_caches(machine: Machine) -> bool:
    """Return whether the firmware must clean or invalidate anything around its transfers."""
    return any(memory.maintained_line for memory in machine.memories)


@lru_cache(maxsize=_MACHINES_REMEMBERED)
def needs_routes(machine: Machine) -> bool:
    """Return whether the firmware must look up each transfer's route, since they differ in more than their times."""
    holding_data = [memory for content in STREAM_CONTENTS for memory in machine.homes(content)]
    routes = [route for memory in holding_data for route in machine.routes_to_cores(memory)]
    programs = [] if machine.runs_in_place else list(map(machine.program_route, range(len(machine.core_types))))
    programs += [route.from_the_last_stop for route in programs if route]
    bursts = {route.burst if route and route.hops else None for route in (*routes, *programs)}
    return has_caches(machine) or len(bursts) > 1 or None in bursts


def needs_details(machine: Machine, blocks: Sequence[Block], fetches_tables: bool) -> bool:
    """Return whether each run needs a row of tc_run_details: for its slice, its lane or its fetched tables."""
    return fetches_tables or machine.has_shared_buffers or any(block.slices > 1 for block in blocks)


def transfers_in_flight(block: Block) -> int:
    """Return the most calls of tc_dma_start() that a run of a block can have under way."""
    count = 0
    for step in (step for step in block.steps if step.is_dma and step.phase != Phase.IN_PLACE):
        buffer = block.buffers[step.subject]
        count += step.chunk * (max(buffer.pitch // buffer.piece_bytes, 1) if buffer.piece_bytes else 1)
    return count


def most_table_bytes(
    app: Application, machine: Machine, frames: int, blocks: int, runs: int, spans: int, stores: int
) -> int:
    """Return an upper bound on the size of the run tables.

    A run may have to wait for each other core. `stores` counts the streams that lie outside the blocks.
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


def shared_stack_bytes(app: Application, machine: Machine) -> Counter[str]:
    """Return the bytes of the cores' stacks in each shared memory, by its name."""
    stacks: Counter[str] = Counter()
    for local in machine.local:
        if not local.buffers.is_per_core:
            stacks[local.buffers.name] += stack_bytes(app, machine)
    return stacks


def resident_by_memory(app: Application, machine: Machine, frames: int, images: int, tables: int) -> Resident:
    """Share out the constants, and so many bytes of the blocks' programs and of run tables, to their memories."""
    written = len(machine.cores) * COUNTS.size + frames * (len(app.inputs) + len(app.outputs)) * BINDING.size
    table_bytes = Counter({machine.runtime_memory.name: written})
    table_bytes[machine.run_table_memory.name] += tables - written
    stores = {machine.program_home(core_type).name for core_type in range(len(machine.core_types))}
    programs = Counter(dict.fromkeys(stores, machine.runtime.code_bytes + images))
    return Resident(constant_bytes(app, machine), programs, table_bytes, Counter(), shared_stack_bytes(app, machine))


def resident_bytes(
    app: Application, machine: Machine, blocks: Sequence[Block], frames: int, fetches_tables: bool = False
) -> Resident:
    """Return all that the shared memories hold for these blocks, but for the frames, the lanes and the fetches."""
    if machine.runs_in_place:  # then no block needs copies of its kernels
        images = joint_image_bytes(app, machine, first_blocks(blocks))
    else:
        images = sum(image_bytes(block, machine) for block in first_blocks(blocks))
    tables = _table_bytes(app, machine, blocks, frames)
    shares_programs = any_share_a_program(blocks)
    has_routes = needs_routes(machine)
    has_details = needs_details(machine, blocks, fetches_tables)
    if shares_programs or has_routes or has_details:
        images += _LOADING_CODE_BYTES
    if shares_programs:
        tables += aligned(len(blocks) * _PROGRAM_NUMBER_BYTES)
    if any(step.is_queue_end for block in blocks for step in block.steps):
        tables += STORE.size + FRAME_ADDRESS.size
    if any(block.stages > 1 for block in blocks):
        tables += frames * sum(block.pieces for block in blocks) * _STAGE_RUN_BYTES
    if has_details:
        tables += frames * sum(block.pieces for block in blocks) * DETAILS.size
    if has_routes or fetches_tables or any(block.need.has_frames_in_place for block in blocks):
        images += _HELPER_CODE_BYTES
        routes_of_a_core = len(machine.memories) + 1
        tables += routes_of_a_core * (len(machine.cores) + len(machine.core_types) * _PARTS_OF_A_ROUTE * ROUTE.size)
    resident = resident_by_memory(app, machine, frames, images, tables)
    if has_caches(machine):
        in_flight = max(map(transfers_in_flight, blocks))
        resident.tables[machine.runtime_memory.name] += len(machine.cores) * in_flight * _UNDER_WAY_BYTES
    for local in machine.local:
        if not local.code.is_per_core and not local.runs_in_place:
            resident.code[local.code.name] += max(block.program_bytes for block in blocks)
    return resident
