"""The contents of each memory of a plan, by purpose. Keys are public: they are added, never renamed."""

from collections.abc import Iterator
from typing import Any

from toolchain.platforms.memories import Content, Memory
from toolchain.schedule.lines.blocks import Block, covered
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import constant_bytes, frame_size, image_bytes

Row = dict[str, Any]

_ITEMS_LISTED = 10

# What a reader is shown for each key of a memory's `contents`.
CONTENT_TITLES = {
    "line_buffers": "line buffers",
    "whole_buffers": "whole buffers",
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
    "constants": "constants",
    "programs": "programs",
    "run_tables": "run tables",
}


def data_by_purpose(plan: Plan, block: Block) -> dict[str, int]:
    """Return bytes that add up to the block's `data_bytes`."""
    layout = block.memory
    return {
        "line_buffers": sum(buffer.size for buffer in block.buffers.values() if not buffer.is_whole),
        "whole_buffers": sum(buffer.size for buffer in block.buffers.values() if buffer.is_whole),
        "state": int(plan.arrays.nodes["state_bytes"][list(block.nodes)].sum()),
        "scratch": layout.scratch_bytes,
        "merging": layout.control_address - layout.scratch_address - layout.scratch_bytes,
        "runtime": block.data_bytes - plan.stack_bytes - layout.control_address,
        "stack": plan.stack_bytes,
    }


def program_by_purpose(plan: Plan, block: Block) -> dict[str, int]:
    """Return bytes that add up to the block's `program_bytes`."""
    kernels = {plan.app.nodes[node].kernel.name: plan.app.nodes[node].kernel.code_bytes for node in block.nodes}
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
    held = [content for content in (Content.BUFFERS, Content.CODE) if content in memory.holds]
    numbers = sorted({run.block for run in plan.runs if memory in plan.machine.local[run.core]})
    by_block = {
        number: {
            key: size for content in held for key, size in block_contents(plan, plan.blocks[number], content).items()
        }
        for number in numbers
    }
    fullest = max(numbers, key=lambda number: sum(by_block[number].values()), default=None)
    contents = {} if fullest is None else by_block[fullest]
    return {"bytes": sum(contents.values()), "contents": contents, "block": fullest, "largest": []}


def _frame_contents(plan: Plan) -> dict[str, int]:
    """Share out the room of all frames. Where an input shares its place with a later frame, that counts as the input's."""
    app = plan.app
    places = [
        (stream, (start, start + frame_size(app, plan.machine, stream))) for (stream, _), start in plan.address.items()
    ]
    callers = {*app.inputs, *app.outputs}
    io = covered(span for stream, span in places if stream in callers)
    delays = covered(span for stream, span in places if stream in app.history)
    return {"io": io, "frames": plan.frame_bytes - io - delays, "delays": delays}


def _shared_contents(plan: Plan, memory: Memory) -> dict[str, int]:
    machine = plan.machine
    contents = _frame_contents(plan) if Content.FRAMES in memory.holds else {}
    if Content.CONSTANTS in memory.holds:
        contents["constants"] = constant_bytes(plan.app, machine)
    if Content.PROGRAMS in memory.holds:
        contents["programs"] = machine.runtime.code_bytes + sum(image_bytes(block, machine) for block in plan.blocks)
    return contents | {"run_tables": plan.resident.tables[memory.name]}


def _items(plan: Plan, memory: Memory) -> Iterator[Row]:
    """Yield each stream, constant and program in a shared memory. A stream counts with one of its frames."""
    app = plan.app
    machine = plan.machine
    stored = {stream for stream, _ in plan.address}
    for number, stream in enumerate(app.streams):
        if stream.content is not None and Content.CONSTANTS in memory.holds:
            yield {"name": stream.name, "kind": "constant", "bytes": frame_size(app, machine, number)}
        elif number in stored and Content.FRAMES in memory.holds:
            yield {"name": stream.name, "kind": "frame", "bytes": frame_size(app, machine, number)}
    if Content.PROGRAMS in memory.holds:
        for number, block in enumerate(plan.blocks):
            yield {"name": f"block {number}", "kind": "program", "bytes": image_bytes(block, machine)}


def _shared_row(plan: Plan, memory: Memory) -> Row:
    largest = sorted(_items(plan, memory), key=lambda item: -item["bytes"])[:_ITEMS_LISTED]
    return {
        "bytes": plan.bytes_in(memory),
        "contents": _shared_contents(plan, memory),
        "block": None,
        "largest": largest,
    }


def memory_rows(plan: Plan) -> list[Row]:
    """Return the JSON's `memories`: how full each memory is, and with what."""
    return [
        {"name": memory.name, "limit": memory.size} | (_local_row if memory.is_per_core else _shared_row)(plan, memory)
        for memory in plan.machine.memories
    ]
