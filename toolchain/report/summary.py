"""The figures of a simulated mapping, as `map --json` prints them. Keys are public: they are added, never renamed."""

from typing import Any, NamedTuple

import numpy as np

from toolchain.formats.platforms.version_1 import OPTIONAL_MEMORIES
from toolchain.jit.types import int64s
from toolchain.mapper.result import Result
from toolchain.platforms.memories import Memory
from toolchain.platforms.model import CoreType
from toolchain.report.critical_path import critical_path
from toolchain.report.idleness import idle_share
from toolchain.report.memory_use import memory_rows
from toolchain.report.transfer_parts import transfer_parts
from toolchain.report.verdict import verdict
from toolchain.schedule.costs.bounds import Bounds, lower_bounds
from toolchain.schedule.costs.cycle_ratio import Dependency, cycle_ratio
from toolchain.schedule.homes import io_home
from toolchain.schedule.lines.blocks import stage_by_node
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.estimate import estimate_plan
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import Run
from toolchain.simulate.outcome import Outcome, Timing, cycles_by_node
from toolchain.simulate.queues import longest_pause

Summary = dict[str, Any]
_STREAMS_LISTED = 10


class CoreTime(NamedTuple):
    """The cycles that one core spends in runs."""

    compute: int
    wait: int
    load: int  # with the prologues


def _core_times(outcome: Outcome) -> list[CoreTime]:
    cycles = int64s((len(outcome.plan.machine.cores), len(CoreTime._fields)))
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        cycles[run.core] += CoreTime(timing.compute, timing.wait, timing.load + len(timing.prologue))
    return [CoreTime(*row) for row in cycles.tolist()]


def _frame_spans(outcome: Outcome) -> list[tuple[int, int]]:
    """Return, for each frame, the start of its first run and the end of its last."""
    timings_by_frame: list[list[Timing]] = [[] for _ in range(outcome.plan.frames)]
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        timings_by_frame[run.frame].append(timing)
    return [
        (min(timing.first_cycle for timing in timings), max(timing.end for timing in timings))
        for timings in timings_by_frame
    ]


def _loop_period(outcome: Outcome) -> float:
    """Return the period that the loops among the blocks allow, if each block takes as long as its quickest run."""
    plan = outcome.plan
    block_of = plan.block_of
    quickest = np.full(len(plan.whole_blocks), np.inf)
    for run, timing in zip(plan.runs, outcome.timings, strict=True):
        number = plan.block_numbers[run.block]
        frames_can_overlap = plan.blocks[run.block].stages > 1
        in_the_run = 0 if frames_can_overlap else timing.end - timing.start - timing.load
        quickest[number] = min(quickest[number], in_the_run)
    dependencies = []
    for number, block in zip(plan.block_numbers, plan.blocks, strict=True):
        for stream in block.streams(Action.READ):
            for origin in plan.app.origins[stream]:
                if (producer := plan.app.streams[origin.stream].producer) is not None:
                    tail = block_of[producer]
                    dependencies.append(Dependency(tail, number, origin.frames_back, float(quickest[tail])))
    return cycle_ratio(dependencies)


def _period(outcome: Outcome, times: list[CoreTime], bounds: Bounds) -> int:
    """Return the cycles from one frame to the next in steady state."""
    frames = outcome.plan.frames
    if frames == 1:
        return outcome.makespan
    ends = [end for _, end in _frame_spans(outcome)]
    between_ends = (max(ends) - min(ends)) / (frames - 1)
    # Frames that end together say nothing of the pace, so the busiest resource and the loops bound it too.
    busiest = max(*outcome.busy_cycles.values(), *map(sum, times))
    return round(max(between_ends, busiest / frames, bounds.cycle_ratio / frames, _loop_period(outcome)))


def _joules_per_frame(outcome: Outcome, times: list[CoreTime]) -> float | None:
    """Return the energy of a frame, or None if the platform gives no energy figures."""
    machine = outcome.plan.machine
    rated = [memory for memory in machine.shared_memories if memory.joules_per_byte is not None]
    if not rated and all(core.active_joules is None for core in machine.cores):
        return None
    joules = 0.0
    for memory in rated:
        joules += outcome.bytes_through(memory) * (memory.joules_per_byte or 0)
    for core, time in zip(machine.cores, times, strict=True):
        active = time.compute * (core.active_joules or 0)
        idle = (outcome.makespan - time.compute) * core.idle_joules
        joules += active + idle
    return joules / outcome.plan.frames


def _costliest_streams(outcome: Outcome) -> list[Summary]:
    moved = outcome.bytes_by_stream
    rows = [
        {"name": stream.name, "bytes": moved[number, False] + moved[number, True]}
        for number, stream in enumerate(outcome.plan.app.streams)
    ]
    used: list[Summary] = [row for row in rows if row["bytes"]]
    return sorted(used, key=lambda row: -row["bytes"])[:_STREAMS_LISTED]


def _kernel_rows(outcome: Outcome) -> list[Summary]:
    """Return each kernel's cycles in all runs, the largest first."""
    nodes = outcome.plan.app.nodes
    rows: dict[str, Summary] = {}
    for number, cycles in cycles_by_node(outcome.timings).most_common():
        node = nodes[number]
        first_row = {"name": node.kernel.name, "compute_cycles": 0, "nodes": 0, "slowest_node": node.name}
        row = rows.setdefault(node.kernel.name, first_row)
        row["compute_cycles"] += cycles
        row["nodes"] += 1
    return sorted(rows.values(), key=lambda row: -row["compute_cycles"])


def runtime_cycles(summary: Summary) -> int:
    """Return the cycles that the cores compute outside the kernels."""
    in_kernels = sum(kernel["compute_cycles"] for kernel in summary["kernels"])
    return int(sum(core["compute_cycles"] for core in summary["cores"]) - in_kernels)


def _memory_row(outcome: Outcome, memory: Memory) -> Summary:
    return {"bytes": outcome.plan.bytes_in(memory), "limit": memory.size, "busy_cycles": outcome.busy_cycles[memory]}


def _shared_memory_keys(outcome: Outcome) -> Summary:
    """Return the key `external_memory`, which is the one with the inputs and outputs, and the key `flash`."""
    plan = outcome.plan
    of_io = io_home(plan.app, plan.machine)
    details = {"name": of_io.name, "table_bytes": plan.resident.tables[of_io.name], "keeps_inputs": plan.keeps_inputs}
    by_name = {memory.name: memory for memory in plan.machine.shared_memories}
    optional = {name: _memory_row(outcome, by_name[name]) if name in by_name else None for name in OPTIONAL_MEMORIES}
    return {"external_memory": _memory_row(outcome, of_io) | details} | optional


def _link_rows(outcome: Outcome) -> list[Summary]:
    figures = zip(outcome.plan.machine.links, outcome.link_bytes, outcome.link_busy_cycles, strict=True)
    return [{"between": [link.far, *link.near], "bytes": size, "busy_cycles": busy} for link, size, busy in figures]


def _core_row(number: int, core: CoreType, time: CoreTime) -> Summary:
    return {
        "id": number,
        "type": core.name,
        "compute_cycles": time.compute,
        "wait_cycles": time.wait,
        "load_cycles": time.load,
    }


def size_keys(plan: Plan, place: int) -> Summary:
    """Return what one core needs for one of the plan's blocks or stages, and what the smallest that runs it has."""
    block = plan.blocks[place]
    smallest = min(plan.memories_of(place), key=lambda local: local.buffers.size)
    return {
        "program_bytes": block.program_bytes,
        "data_bytes": block.data_bytes,
        "program_limit": smallest.program_room(block.data_bytes),
        "data_limit": smallest.data_room(block.program_bytes),
    }


def fullest_stage(plan: Plan, whole: range, memory: str) -> int:
    """Return the place of the stage that has least of its "program" or its "data" memory to spare."""
    sizes = {place: size_keys(plan, place) for place in whole}
    return min(whole, key=lambda place: sizes[place][f"{memory}_limit"] - sizes[place][f"{memory}_bytes"])


def block_row(plan: Plan, whole: range) -> Summary:
    """Describe a block. With stages, its sizes are those of the fullest."""
    block = plan.blocks[whole.start]
    number = plan.block_numbers[whole.start]
    stage_of = stage_by_node(plan.blocks, whole)
    nodes = [plan.app.nodes[node] for node in stage_of]
    program = size_keys(plan, fullest_stage(plan, whole, "program"))
    data = size_keys(plan, fullest_stage(plan, whole, "data"))
    return {
        "id": number,
        "nodes": [node.name for node in nodes],
        "variants": {node.name: node.kernel.isa for node in nodes if node.kernel.isa},
        "stripes": block.stripes,
        "tiles": block.tiles,
        "slices": block.slices,
        "stages": block.stages,
        "stage_of": list(stage_of.values()),
        "program": plan.block_numbers[plan.program_of[whole.start]],
        "program_bytes": program["program_bytes"],
        "data_bytes": data["data_bytes"],
        "program_limit": program["program_limit"],
        "data_limit": data["data_limit"],
    }


def _run_row(plan: Plan, run: Run, timing: Timing) -> Summary:
    return plan.run_keys(run) | {
        "start": timing.start,
        "end": timing.end,
        "load_cycles": timing.load,
        "compute_cycles": timing.compute,
        "wait_cycles": timing.wait,
        "prologue_start": timing.prologue.start if timing.prologue else None,
        "prologue_cycles": len(timing.prologue),
    }


def summarise(result: Result) -> Summary:
    outcome = result.outcome
    plan = outcome.plan
    app = plan.app
    machine = plan.machine
    bounds = lower_bounds(app, machine, plan.arrays, plan.frames)
    times = _core_times(outcome)
    period = _period(outcome, times, bounds)
    max_period = app.max_period.cycles(machine.hertz) if app.max_period else None
    line_period = app.outside.line_period
    return {
        "app": app.name,
        "platform": machine.name,
        "params": dict(app.params),
        "model": result.model,
        "objective": result.objective.name,
        "frames": plan.frames,
        "nodes": len(app.nodes),
        "streams": len(app.streams),
        "makespan_cycles": outcome.makespan,
        "makespan_ms": outcome.makespan / machine.hertz * 1000,
        "estimated_cycles": estimate_plan(plan).makespan,
        "lower_bound_cycles": max(bounds),
        "lower_bounds": bounds._asdict(),
        "latency_cycles": max(end - start for start, end in _frame_spans(outcome)),
        "period_cycles": period,
        "frames_per_second": machine.hertz / period,
        "max_period_cycles": max_period,
        "period_met": None if max_period is None else period <= max_period,
        "by_lines": list(app.outside.names),
        "line_period_cycles": line_period.cycles(machine.hertz) if line_period else None,
        "frame_pause_cycles": longest_pause(outcome.paced_frames, outcome.makespan) if line_period else None,
        "limited_by": verdict(outcome, bounds, result.objective),
        "energy_joules_per_frame": _joules_per_frame(outcome, times),
        "cut_bytes": app.cut_bytes(plan.block_of, result.model),
        "transfer_bytes": dict(outcome.transfer_bytes),
        "transfer_parts": transfer_parts(outcome, result.model),
        **_shared_memory_keys(outcome),
        "memories": memory_rows(plan),
        "links": _link_rows(outcome),
        "ram_bytes": plan.ram_bytes,
        "costliest_streams": _costliest_streams(outcome),
        "kernels": _kernel_rows(outcome),
        "idle_share": idle_share(outcome),
        "cores": [_core_row(number, core, times[number]) for number, core in enumerate(machine.cores)],
        "blocks": [block_row(plan, whole) for whole in plan.whole_blocks],
        "runs": [_run_row(plan, run, timing) for run, timing in zip(plan.runs, outcome.timings, strict=True)],
        "critical_path": critical_path(outcome),
    }
