"""A simulation as Chrome trace JSON, for Perfetto: a process for each core, with tracks for its runs and its DMA."""

import json
from collections.abc import Iterator
from typing import Any

from toolchain.platforms.model import Machine
from toolchain.schedule.plan.fetches import PROGRAM
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import Run
from toolchain.simulate.interconnect import Transfer
from toolchain.simulate.outcome import Measured, Outcome, Timing

_RUN_TRACK = 0  # the DMA channels' tracks follow it
_MEASURED_TRACK = 999
_TRACKS_PER_CORE = 1000  # thread numbers must differ between processes
_NANOSECOND_DIGITS = 3  # of a time in microseconds

TraceEvent = dict[str, Any]


def _process(core: int) -> int:
    return core + 1  # Perfetto keeps 0 for the idle process


def _place(core: int, track: int) -> TraceEvent:
    return {"pid": _process(core), "tid": _process(core) * _TRACKS_PER_CORE + track}


def _names(machine: Machine, has_staging: bool) -> Iterator[TraceEvent]:
    for core, core_type in enumerate(machine.cores):
        process = {"name": f"core {core} ({core_type.name})"}
        yield {"ph": "M", "name": "process_name", "pid": _process(core), "args": process}
        tracks = [f"core {core}", *(f"DMA {core}.{channel}" for channel in range(core_type.transfers_at_once))]
        tracks += [f"staging for core {core}"] if has_staging else []
        for track, name in enumerate(tracks):
            yield {"ph": "M", "name": "thread_name", **_place(core, track), "args": {"name": name}}


def _times(start: int, end: int, machine: Machine) -> TraceEvent:
    """Return an event's times in whole nanoseconds.

    Perfetto keeps them so, and rounding then cannot make neighbours overlap.
    """
    microseconds_a_cycle = 1e6 / machine.hertz
    begin = round(start * microseconds_a_cycle, _NANOSECOND_DIGITS)
    finish = round(end * microseconds_a_cycle, _NANOSECOND_DIGITS)
    return {"ts": begin, "dur": round(finish - begin, _NANOSECOND_DIGITS)}


def _run_event(run: Run, timing: Timing, plan: Plan) -> TraceEvent:
    details = {"frame": run.frame, "stripe": run.stripe, "tile": run.tile, "slice": run.slice}
    details |= {"compute_cycles": timing.compute, "wait_cycles": timing.wait}
    return {
        "ph": "X",
        "name": plan.block_name(run.block),
        "cat": "run",
        **_place(run.core, _RUN_TRACK),
        **_times(timing.start, timing.end, plan.machine),
        "args": details,
    }


def _prologue_event(run: Run, timing: Timing, plan: Plan) -> TraceEvent:
    return {
        "ph": "X",
        "name": f"prologue of {plan.block_name(run.block)}",
        "cat": "prologue",
        **_place(run.core, _RUN_TRACK),
        **_times(timing.prologue.start, timing.prologue.stop, plan.machine),
    }


def _transfer_event(transfer: Transfer, plan: Plan) -> TraceEvent:
    if transfer.stream == PROGRAM:
        name = "load program"
    elif transfer.is_queued:
        name = f"{'send' if transfer.writing else 'receive'} {plan.app.streams[transfer.stream].name}"
    else:
        name = f"{'write' if transfer.writing else 'read'} {plan.app.streams[transfer.stream].name}"
    return {
        "ph": "X",
        "name": name,
        "cat": "dma",
        **_place(transfer.core, _RUN_TRACK + 1 + transfer.channel),
        **_times(transfer.start, transfer.end, plan.machine),
        "args": {"bytes": transfer.size},
    }


def _measured_events(outcome: Outcome, measured: Measured) -> Iterator[TraceEvent]:
    """Yield the measured runs on a track of their own, right below each core's predicted runs."""
    plan = outcome.plan
    machine = plan.machine
    for core in range(len(machine.cores)):
        name = f"core {core}, measured"
        yield {"ph": "M", "name": "thread_name", **_place(core, _MEASURED_TRACK), "args": {"name": name}}
        for track, index in ((_RUN_TRACK, -2), (_MEASURED_TRACK, -1)):
            yield {"ph": "M", "name": "thread_sort_index", **_place(core, track), "args": {"sort_index": index}}
    for run, timing, (start, end) in zip(outcome.plan.runs, outcome.timings, measured.run_times, strict=True):
        details = {"frame": run.frame, "stripe": run.stripe, "tile": run.tile, "slice": run.slice}
        details |= {"predicted_start": timing.start, "predicted_end": timing.end}
        details |= {"measured_start": start, "measured_end": end}
        yield {
            "ph": "X",
            "name": plan.block_name(run.block),
            "cat": "measured",
            **_place(run.core, _MEASURED_TRACK),
            **_times(start, end, machine),
            "args": details,
        }


def chrome_trace(outcome: Outcome, measured: Measured | None = None) -> str:
    plan = outcome.plan
    events = list(_names(plan.machine, any(name.is_for_staging for name in plan.timeline.arena_bytes)))
    timed_runs = list(zip(plan.runs, outcome.timings, strict=True))
    events += [_run_event(run, timing, plan) for run, timing in timed_runs]
    events += [_prologue_event(run, timing, plan) for run, timing in timed_runs if timing.prologue]
    events += [_transfer_event(transfer, plan) for transfer in outcome.transfers]
    if measured:
        events += _measured_events(outcome, measured)
    return json.dumps({"displayTimeUnit": "ms", "traceEvents": events}, separators=(",", ":"))
