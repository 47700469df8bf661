"""Explain why each block is as large as it is, and where its time goes. This is the JSON of `toolchain explain`.

Keys are public: they are added, never renamed. `explanation_text.py` prints the same facts.
"""

from toolchain.apps.model import WHOLE
from toolchain.errors import InputError, suggest
from toolchain.report.memory_use import data_by_purpose, program_by_purpose
from toolchain.report.summary import Summary, block_row, fullest_stage, size_keys
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.outcome import Outcome, Timing, cycles_by_node


def _role(block: Block, stream: int) -> str:
    """Say how a buffer's lines reach the block, or leave it."""
    if block.buffers[stream].is_fetched:
        return "fetched"
    if block.buffers[stream].is_in_place:
        return "in place"
    if stream in block.streams(Action.RECEIVE):
        return "received"
    is_read = stream in block.streams(Action.READ)
    is_written = stream in block.streams(Action.WRITE)
    if is_read and is_written:
        return "kept"
    if stream in block.streams(Action.MERGE):
        return "merged"
    if is_read:
        return "read"
    if is_written:
        return "written"
    return "sent" if stream in block.streams(Action.SEND) else "inner"


def _lines_by_purpose(plan: Plan, block: Block, stream: int) -> dict[str, int]:
    """Share out a buffer's depth: to the tallest window on it, then to the DMA's overlap, and the rest to delay."""
    app = plan.app
    buffer = block.buffers[stream]
    uses = [use for node in block.nodes for use in app.nodes[node].inputs if use.stream == stream]
    if buffer.is_whole or buffer.is_in_place or any(use.consume == WHOLE for use in uses):
        return {"whole": buffer.depth, "window": 0, "dma": 0, "queue": 0, "delay": 0}
    is_made_here = any(stream in app.nodes[node].outputs for node in block.nodes)
    heights = [use.window for use in uses] + ([app.streams[stream].produce] if is_made_here else [])
    window = min(max(heights), buffer.depth)
    steps = [step for step in block.steps if step.is_dma and step.subject == stream]
    if any(step.action == Action.RECEIVE and step.peer >= 0 and not step.queue_lines for step in steps):
        return {"whole": 0, "window": window, "dma": 0, "queue": buffer.depth - window, "delay": 0}
    under_way = max((step.chunk for step in steps if not step.is_queue_end), default=0)
    dma = min(under_way, buffer.depth - window)
    return {"whole": 0, "window": window, "dma": dma, "queue": 0, "delay": buffer.depth - window - dma}


def _buffer_row(plan: Plan, block: Block, stream: int) -> Summary:
    buffer = block.buffers[stream]
    return {
        "stream": plan.app.streams[stream].name,
        "role": _role(block, stream),
        "lines": buffer.depth,
        "line_bytes": buffer.pitch,
        "bytes": buffer.depth * buffer.pitch if buffer.is_fetched else buffer.size,
        "lines_by_purpose": _lines_by_purpose(plan, block, stream),
    }


def _time_by_purpose(timings: list[Timing]) -> dict[str, int]:
    """Return cycles that add up to the length of these runs and their prologues."""
    kernels = sum(sum(timing.kernels.values()) for timing in timings)
    preparing = sum(timing.preparing for timing in timings)
    dma = sum(timing.dma for timing in timings)
    return {
        "kernels": kernels,
        "runtime": sum(timing.compute for timing in timings) - kernels - preparing - dma,
        "starting_dma": dma,
        "waiting": sum(timing.wait for timing in timings),
        "preparing": preparing,
        "loading": sum(timing.load + len(timing.prologue) for timing in timings),
    }


def _node_row(plan: Plan, block: Block, number: int, cycles: int) -> Summary:
    node = plan.app.nodes[number]
    [step] = [step for step in block.steps_that(Action.FIRE) if step.subject == number]
    firings_in_a_tile = sum(end - first for first, end in step.spans)
    return {
        "name": node.name,
        "kernel": node.kernel.name,
        "firings": firings_in_a_tile * block.tiles * block.slices * plan.frames,
        "code_bytes": node.kernel.code_bytes,
        "compute_cycles": cycles,
    }


def _explained_stage(outcome: Outcome, number: int, only_node: int | None) -> Summary:
    """Explain what one core does: one of the plan's blocks, or one stage."""
    plan = outcome.plan
    block = plan.blocks[number]
    runs = [place for place, run in enumerate(plan.runs) if run.block == number]
    timings = [outcome.timings[place] for place in runs]
    node_cycles = cycles_by_node(timings)

    nodes = block.nodes if only_node is None else (only_node,)
    streams = {use.stream for node in nodes for use in plan.app.nodes[node].inputs}
    streams.update(stream for node in nodes for stream in plan.app.nodes[node].made)
    return size_keys(plan, number) | {
        "stage": block.stage,
        "runs": len(runs),
        "cores": sorted({plan.runs[place].core for place in runs}),
        "nodes": [_node_row(plan, block, node, node_cycles[node]) for node in nodes],
        "buffers": [_buffer_row(plan, block, stream) for stream in block.buffers if stream in streams],
        "memory": {"data": data_by_purpose(plan, block), "program": program_by_purpose(plan, block)},
        "time": _time_by_purpose(timings),
    }


def _explained_block(outcome: Outcome, whole: range, only_node: int | None) -> Summary:
    """Explain a block. With stages, its memory is that of the fullest, and all else is that of all together."""
    plan = outcome.plan
    stages = [
        _explained_stage(outcome, place, only_node) for place in whole if only_node in (None, *plan.blocks[place].nodes)
    ]
    memory = {
        "data": data_by_purpose(plan, plan.blocks[fullest_stage(plan, whole, "data")]),
        "program": program_by_purpose(plan, plan.blocks[fullest_stage(plan, whole, "program")]),
    }
    return block_row(plan, whole) | {
        "runs": sum(stage["runs"] for stage in stages),
        "cores": sorted({core for stage in stages for core in stage["cores"]}),
        "nodes": [node for stage in stages for node in stage["nodes"]],
        "buffers": [buffer for stage in stages for buffer in stage["buffers"]],
        "memory": memory,
        "time": {purpose: sum(stage["time"][purpose] for stage in stages) for purpose in stages[0]["time"]},
        "by_stage": stages if len(whole) > 1 else [],
    }


def _chosen_blocks(plan: Plan, block: int | None, node: int | None) -> list[int]:
    count = len(plan.whole_blocks)
    if block is not None and not 0 <= block < count:
        raise InputError(f"there is no block {block}", f"give a number from 0 to {count - 1}")
    if node is None:
        return list(range(count)) if block is None else [block]
    own_block = plan.block_of[node]
    if block not in (None, own_block):
        name = plan.app.nodes[node].name
        raise InputError(f"node {name!r} is in block {own_block}, not in block {block}", "leave out --block")
    return [own_block]


def explanation(outcome: Outcome, block: int | None = None, node_name: str | None = None) -> Summary:
    """Explain all blocks, or only one, or only the block of one node with that node and its buffers."""
    plan = outcome.plan
    numbers = {node.name: number for number, node in enumerate(plan.app.nodes)}
    if node_name is not None and node_name not in numbers:
        raise InputError(f"there is no node {node_name!r}", suggest(node_name, numbers))
    node = None if node_name is None else numbers[node_name]
    return {
        "app": plan.app.name,
        "platform": plan.machine.name,
        "frames": plan.frames,
        "makespan_cycles": outcome.makespan,
        "blocks": [
            _explained_block(outcome, plan.whole_blocks[number], node) for number in _chosen_blocks(plan, block, node)
        ],
    }
