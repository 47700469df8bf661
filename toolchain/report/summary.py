"""The figures of a simulated mapping, as `map --json` prints them."""

from typing import Any

from toolchain.errors import size_text
from toolchain.mapper.result import Result
from toolchain.schedule.bounds import Bounds, lower_bounds
from toolchain.schedule.external import image_bytes
from toolchain.simulate.outcome import Outcome

_NEAR_BOUND, _SATURATED, _BUSY = 1.15, 0.8, 0.8


def critical_path(outcome: Outcome) -> list[int]:
    """Runs from the start to the end, each held up by the one before."""
    plan, last_on_core, holders = outcome.plan, dict[int, int](), []
    for r, run in enumerate(plan.runs):
        holders.append([*plan.waits[r], *([last_on_core[run.core]] if run.core in last_on_core else [])])
        last_on_core[run.core] = r
    path, earlier = [], list(range(len(plan.runs)))
    while earlier:
        path.append(max(earlier, key=lambda r: outcome.timings[r].end))
        earlier = holders[path[-1]]
    return path[::-1]


def _cores(outcome: Outcome) -> list[dict[str, Any]]:
    cores: list[dict[str, Any]] = [
        {"id": c, "type": kind.name, "compute_cycles": 0, "wait_cycles": 0, "load_cycles": 0}
        for c, kind in enumerate(outcome.plan.machine.cores)
    ]
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        for part in ("compute", "wait", "load"):
            cores[run.core][f"{part}_cycles"] += getattr(timing, part)
    return cores


def _blocks(outcome: Outcome) -> list[dict[str, Any]]:
    plan, rows = outcome.plan, []
    for b, block in enumerate(plan.blocks):
        kind = min(
            (plan.machine.cores[run.core] for run in plan.runs if run.block == b), key=lambda kind: kind.data_bytes
        )
        rows.append(
            {
                "id": b,
                "nodes": [plan.app.nodes[n].name for n in block.nodes],
                "stripes": block.stripes,
                "program_bytes": block.program_bytes,
                "data_bytes": block.data_bytes,
                "program_limit": kind.program_bytes - block.data_bytes * kind.unified,
                "data_limit": kind.data_bytes - block.program_bytes * kind.unified,
            }
        )
    return rows


def _energy(outcome: Outcome, cores: list[dict[str, Any]]) -> float | None:
    machine = outcome.plan.machine
    if machine.external.joules_per_byte is None and all(kind.active_joules is None for kind in machine.cores):
        return None
    joules = outcome.transfer_bytes["total"] * (machine.external.joules_per_byte or 0)
    for core, kind in zip(cores, machine.cores, strict=True):
        joules += (
            core["compute_cycles"] * (kind.active_joules or 0)
            + (outcome.makespan - core["compute_cycles"]) * kind.idle_joules
        )
    return joules / outcome.plan.frames


def _limit(outcome: Outcome, bounds: Bounds, cores: list[dict[str, Any]], memory_load: float) -> str:
    compute, waiting, loading = (
        sum(core[f"{part}_cycles"] for core in cores) / len(cores) / outcome.makespan
        for part in ("compute", "wait", "load")
    )
    idle = 1 - compute - waiting - loading
    if memory_load > _SATURATED and memory_load > compute:
        return f"External memory bandwidth limits this mapping: the memory is busy {memory_load:.0%} of the time."
    if compute > _BUSY or bounds.work * _NEAR_BOUND > outcome.makespan:
        return f"Computation limits this mapping: the cores compute {compute:.0%} of the time, so only more or faster cores help much."
    if bounds.critical_path * _NEAR_BOUND > outcome.makespan:
        return "A chain of dependent nodes limits this mapping: no further core can share its work."
    if waiting + loading > idle:
        return f"DMA limits this mapping: the cores spend {waiting + loading:.0%} of the time waiting for lines and programs."
    return f"The blocks' dependencies limit this mapping: the cores are idle {idle:.0%} of the time."


def summarise(result: Result) -> dict[str, Any]:
    outcome, plan = result.outcome, result.outcome.plan
    graph, machine, makespan = plan.app, plan.machine, outcome.makespan
    bounds, cores = lower_bounds(graph, plan.arrays, plan.frames), _cores(outcome)
    spans = [
        [timing for run, timing in zip(plan.runs, outcome.timings, strict=True) if run.frame == frame]
        for frame in range(plan.frames)
    ]
    ends = [max(timing.end for timing in frame) for frame in spans]
    memory_busy = sum(transfer.busy for transfer in outcome.transfers)
    busiest = max(memory_busy, *(core["compute_cycles"] + core["wait_cycles"] + core["load_cycles"] for core in cores))
    # Frames that end together say nothing of the pace, so the busiest resource bounds it too.
    period = (
        makespan if plan.frames == 1 else round(max((max(ends) - min(ends)) / (plan.frames - 1), busiest / plan.frames))
    )
    traffic = [
        (sum(outcome.bytes_by_stream.get((s, writing), 0) for writing in (False, True)), stream.name)
        for s, stream in enumerate(graph.streams)
    ]
    return {
        "app": graph.name,
        "platform": machine.name,
        "params": dict(graph.params),
        "model": result.model,
        "objective": result.objective,
        "frames": plan.frames,
        "nodes": len(graph.nodes),
        "streams": len(graph.streams),
        "makespan_cycles": makespan,
        "makespan_ms": makespan / machine.hertz * 1000,
        "estimated_cycles": result.estimate,
        "lower_bound_cycles": max(bounds),
        "lower_bounds": bounds._asdict(),
        "latency_cycles": max(
            end - min(timing.start for timing in frame) for end, frame in zip(ends, spans, strict=True)
        ),
        "period_cycles": period,
        "frames_per_second": machine.hertz / period,
        "limited_by": _limit(outcome, bounds, cores, memory_busy / makespan),
        "energy_joules_per_frame": _energy(outcome, cores),
        "cut_bytes": graph.cut_bytes(plan.block_of, result.model),
        "transfer_bytes": dict(outcome.transfer_bytes),
        "external_memory": {
            "bytes": plan.external_bytes + sum(image_bytes(block, machine) for block in plan.blocks),
            "limit": machine.external.size,
            "busy_cycles": memory_busy,
        },
        "costliest_streams": [
            {"name": name, "bytes": size} for size, name in sorted(traffic, key=lambda each: -each[0])[:10] if size
        ],
        "cores": cores,
        "blocks": _blocks(outcome),
        "runs": [
            run._asdict()
            | {
                "start": timing.start,
                "end": timing.end,
                "load_cycles": timing.load,
                "compute_cycles": timing.compute,
                "wait_cycles": timing.wait,
            }
            for run, timing in zip(plan.runs, outcome.timings, strict=True)
        ],
        "critical_path": critical_path(outcome),
    }


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def summary_text(summary: dict[str, Any]) -> str:
    s, moved, makespan = summary, summary["transfer_bytes"], summary["makespan_cycles"]
    rows = [
        (
            "makespan",
            f"{makespan:,} cycles = {s['makespan_ms']:.4g} ms, {s['frames_per_second']:,.1f} frames/s (simulated)",
        )
    ]
    if s["frames"] > 1:
        rows.append(
            (
                "frames",
                f"{s['frames']}: latency {s['latency_cycles']:,} cycles, one every {s['period_cycles']:,} cycles in steady state",
            )
        )
    rows += [
        (
            "lower bound",
            f"{s['lower_bound_cycles']:,} cycles; the makespan is {makespan / max(s['lower_bound_cycles'], 1):.2f} times that",
        ),
        ("cut", f"{size_text(s['cut_bytes'])} a frame, as the {s['model'].upper()} counts it"),
        (
            "transfer",
            f"{size_text(moved['total'])}: streams {size_text(moved['streams'])}, I/O {size_text(moved['io'])}, programs {size_text(moved['program'])}",
        ),
    ]
    if s["energy_joules_per_frame"] is not None:
        rows.append(("energy", f"{s['energy_joules_per_frame'] * 1000:.4g} mJ a frame"))
    loads = [f"{core['compute_cycles'] / makespan:4.0%}" for core in s["cores"]]
    rows += [("core load" if not i else "", " ".join(loads[i : i + 16]).lstrip()) for i in range(0, len(loads), 16)]
    for memory in ("data", "program"):
        used, limit, number = max(
            ((block[f"{memory}_bytes"], block[f"{memory}_limit"], block["id"]) for block in s["blocks"]),
            key=lambda each: each[0] / each[1],
        )
        rows.append((f"{memory} memory", f"{size_text(used)} of {size_text(limit)} at most, in block {number}"))
    rows.append(
        ("external", f"{size_text(s['external_memory']['bytes'])} of {size_text(s['external_memory']['limit'])}")
    )
    counts = ", ".join(
        _plural(count, noun)
        for count, noun in ((s["nodes"], "node"), (len(s["blocks"]), "block"), (len(s["runs"]), "run"))
    )
    return "\n".join(
        [f"{s['app']} on {s['platform']}: {counts}", *(f"  {label:<16}{text}" for label, text in rows), s["limited_by"]]
    )
