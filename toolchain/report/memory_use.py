"""The contents of each memory of a plan, by purpose. Keys are public: they are added, never renamed."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from toolchain.platforms.memories import Content, Memory
from toolchain.platforms.queues import ring_memory
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.blocks import Block, covered
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import frame_size, image_bytes

Row = dict[str, Any]

_ITEMS_LISTED = 10

# What a reader is shown for each key of a memory's `contents`.
CONTENT_TITLES = {
    "line_buffers": "line buffers",
    "whole_buffers": "whole buffers",
    "fetched_tables": "fetched tables",
    "state": "kernels' state",
    "scratch": "scratch",
    "merging": "room for merging",
    "runtime_records": "the runtime's records",
    "stack": "stack",
    "kernels": "kernels' code",
    "runtime_code": "the runtime's code",
    "glue": "the block's own code",
    "io": "inputs and outputs",
    "frames": "frames between blocks",
    "delays": "delays and kept state",
    "queues": "queues between stages",
    "constants": "constants",
    "programs": "programs",
    "run_tables": "run tables",
    "buffers": "the runs' buffers and fetched tables",
    "staged": "on its way to the cores",
    "code": "loaded code",
}


def data_by_purpose(plan: Plan, block: Block) -> dict[str, int]:
    """Return bytes that add up to the block's `data_bytes`."""
    layout = block.memory
    fetched = int(block.need.fetched_bytes)
    return {
        "line_buffers": sum(buffer.size for buffer in block.buffers.values() if not buffer.is_whole),
        "whole_buffers": sum(buffer.size for buffer in block.buffers.values() if buffer.is_whole),
        "fetched_tables": fetched,
        "state": sum(layout.state_bytes.values()),
        "scratch": layout.scratch_bytes,
        "merging": layout.control_address - layout.scratch_address - layout.scratch_bytes,
        "runtime": block.data_bytes - plan.stack_bytes - fetched - layout.control_address,
        "stack": plan.stack_bytes,
    }


def program_by_purpose(plan: Plan, block: Block) -> dict[str, int]:
    """Return bytes that add up to the block's `program_bytes`, which count all blocks of its program."""
    sharers = [block] if block.program is None else [own for own in plan.blocks if own.program == block.program]
    nodes = [plan.app.nodes[node] for own in sharers for node in own.nodes]
    kernels = {node.kernel.name: node.kernel.code_bytes for node in nodes}
    known = {"kernels": sum(kernels.values()), "runtime": plan.machine.runtime.code_bytes}
    return known | {"glue": block.program_bytes - sum(known.values())}


def block_contents(plan: Plan, block: Block, content: Content) -> dict[str, int]:
    """Return the bytes of a block's code or of its buffers, by key of CONTENT_TITLES."""
    if content == Content.CODE:
        program = program_by_purpose(plan, block)
        program["runtime_code"] = program.pop("runtime")
        return program
    data = data_by_purpose(plan, block)
    data["runtime_records"] = data.pop("runtime")
    return data


def _local_row(plan: Plan, memory: Memory) -> Row:
    """Describe a memory of which each core has a copy, while it holds the block that fills it most."""
    by_block = defaultdict[int, dict[str, int]](dict)
    for number, core in sorted({(run.block, run.core) for run in plan.runs}):
        local = plan.machine.local[core]
        for content, own in ((Content.BUFFERS, local.buffers), (Content.CODE, local.code)):
            if own == memory:
                by_block[number] |= block_contents(plan, plan.blocks[number], content)
    fullest = max(by_block, key=lambda number: sum(by_block[number].values()), default=None)
    contents = {} if fullest is None else by_block[fullest]
    if arenas := plan.arenas_in(memory):  # beside a block's data, they hold the tables for the next ones
        beyond = max(arenas.values()) + plan.stack_bytes - sum(contents.values())
        contents["fetched_tables"] += max(beyond, 0)
    return {
        "bytes": sum(contents.values()),
        "contents": contents,
        "block": None if fullest is None else plan.block_numbers[fullest],
        "largest": [],
    }


def _frame_contents(plan: Plan, memory: Memory) -> dict[str, int]:
    """Share out the room of all frames. Where an input shares its place with a later frame, that counts as the input's."""
    app, machine = plan.app, plan.machine
    places = [
        (stream, (start, start + frame_size(app, machine, stream)))
        for (stream, _), start in plan.address.items()
        if home_of(app, machine, stream) == memory
    ]
    callers = {*app.framed_inputs, *app.framed_outputs}
    io = covered(span for stream, span in places if stream in callers)
    delays = covered(span for stream, span in places if stream in app.history)
    queues = sum(plan.ring_bytes) if memory == ring_memory(machine) else 0
    return {
        "io": io,
        "frames": plan.frame_bytes[memory.name] - io - delays - queues,
        "delays": delays,
        "queues": queues,
    }


def _shared_contents(plan: Plan, memory: Memory) -> dict[str, int]:
    """Return the bytes of all that a shared memory holds, and a zero for what else it is meant for."""
    resident = plan.resident
    arenas = plan.arenas_in(memory)
    contents = _frame_contents(plan, memory) | {
        "constants": resident.constants[memory.name],
        "programs": resident.programs[memory.name],
        "run_tables": resident.tables[memory.name],
        "buffers": sum(size for name, size in arenas.items() if not name.is_for_staging),
        "staged": sum(size for name, size in arenas.items() if name.is_for_staging),
        "code": resident.code[memory.name],
        "stack": resident.stacks[memory.name],
    }
    meant_for = {"run_tables", *memory.holds, *(["delays"] if Content.FRAMES in memory.holds else [])}
    return {key: size for key, size in contents.items() if size or key in meant_for}


def _items(plan: Plan, memory: Memory) -> Iterator[Row]:
    """Yield each stream, constant and program in a shared memory. A stream counts with one of its frames."""
    app = plan.app
    machine = plan.machine
    stored = {stream for stream, _ in plan.address}
    for number, stream in enumerate(app.streams):
        if (stream.content is not None or number in stored) and home_of(app, machine, number) == memory:
            kind = "frame" if stream.content is None else "constant"
            yield {"name": stream.name, "kind": kind, "bytes": frame_size(app, machine, number)}
    if plan.resident.programs[memory.name]:
        for number in dict.fromkeys(plan.program_of):
            yield {
                "name": plan.block_name(number),
                "kind": "program",
                "bytes": image_bytes(plan.blocks[number], machine),
            }


def _shared_row(plan: Plan, memory: Memory) -> Row:
    largest = sorted(_items(plan, memory), key=lambda item: -item["bytes"])[:_ITEMS_LISTED]
    return {
        "bytes": plan.bytes_in(memory),
        "contents": _shared_contents(plan, memory),
        "block": None,
        "largest": largest,
    }


def _memory_row(plan: Plan, memory: Memory) -> Row:
    use = _local_row(plan, memory) if memory.is_per_core else _shared_row(plan, memory)
    kind = {"per": "core" if memory.is_per_core else "chip", "read_only": memory.is_read_only}
    return {"name": memory.name, "limit": memory.size} | kind | use


def memory_rows(plan: Plan) -> list[Row]:
    """Return the JSON's `memories`: how full each memory is, and with what."""
    return [_memory_row(plan, memory) for memory in plan.machine.memories]
