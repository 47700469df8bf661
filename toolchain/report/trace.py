"""A simulation as Chrome trace JSON, for Perfetto: a process for each core, with tracks for its runs and its DMA."""

import json
from collections.abc import Iterator
from typing import Any

from toolchain.platforms.model import Machine
from toolchain.schedule.external import Run
from toolchain.schedule.plan import Plan
from toolchain.simulate.dma import PROGRAM, Transfer
from toolchain.simulate.outcome import Outcome, Timing

_RUN_TRACK = 0  # the DMA channels' tracks follow it
_TRACKS_PER_CORE = 1000  # thread numbers must differ between processes
_NANOSECOND_DIGITS = 3  # of a time in microseconds

TraceEvent = dict[str, Any]


def _process(core: int) -> int:
    return core + 1  # Perfetto keeps 0 for the idle process


def _place(core: int, track: int) -> TraceEvent:
    return {"pid": _process(core), "tid": _process(core) * _TRACKS_PER_CORE + track}


def _names(machine: Machine) -> Iterator[TraceEvent]:
    for core, core_type in enumerate(machine.cores):
        process = {"name": f"core {core} ({core_type.name})"}
        yield {"ph": "M", "name": "process_name", "pid": _process(core), "args": process}
        tracks = [f"core {core}", *(f"DMA {core}.{channel}" for channel in range(core_type.dma_channels))]
        for track, name in enumerate(tracks):
            yield {"ph": "M", "name": "thread_name", **_place(core, track), "args": {"name": name}}


def _times(start: int, end: int, machine: Machine) -> TraceEvent:
    """Whole nanoseconds, as Perfetto keeps them, so that rounding cannot make neighbours overlap."""
    microseconds_a_cycle = 1e6 / machine.hertz
    begin = round(start * microseconds_a_cycle, _NANOSECOND_DIGITS)
    finish = round(end * microseconds_a_cycle, _NANOSECOND_DIGITS)
    return {"ts": begin, "dur": round(finish - begin, _NANOSECOND_DIGITS)}


def _run_event(run: Run, timing: Timing, machine: Machine) -> TraceEvent:
    details = {"frame": run.frame, "stripe": run.stripe, "tile": run.tile}
    details |= {"compute_cycles": timing.compute, "wait_cycles": timing.wait}
    return {
        "ph": "X",
        "name": f"block {run.block}",
        "cat": "run",
        **_place(run.core, _RUN_TRACK),
        **_times(timing.start, timing.end, machine),
        "args": details,
    }


def _transfer_event(transfer: Transfer, plan: Plan) -> TraceEvent:
    if transfer.stream == PROGRAM:
        name = "load program"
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


def chrome_trace(outcome: Outcome) -> str:
    plan = outcome.plan
    events = list(_names(plan.machine))
    events += [_run_event(run, timing, plan.machine) for run, timing in zip(plan.runs, outcome.timings, strict=True)]
    events += [_transfer_event(transfer, plan) for transfer in outcome.transfers]
    return json.dumps({"displayTimeUnit": "ms", "traceEvents": events}, separators=(",", ":"))
