"""Play a plan out on the cores, transfer by transfer."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import simpy

from toolchain.schedule.blocks import Action, Block
from toolchain.schedule.external import Run, external_pitch, image_bytes
from toolchain.schedule.plan import Plan
from toolchain.simulate.dma import DmaEngine, Memory, Process, Transfer


class DependencyError(RuntimeError):
    """A run began before its input was complete, or the cores wait for each other."""


class Timing(NamedTuple):
    start: int
    end: int
    load: int
    compute: int

    @property
    def wait(self) -> int:
        return self.end - self.start - self.load - self.compute


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    timings: list[Timing]  # by run
    transfers: list[Transfer]  # in the order in which the memory served them

    @cached_property
    def makespan(self) -> int:
        return max(timing.end for timing in self.timings)

    @cached_property
    def bytes_by_stream(self) -> dict[tuple[int, bool], int]:
        """By (stream, writing); programs count as stream -1."""
        moved: dict[tuple[int, bool], int] = {}
        for transfer in self.transfers:
            key = transfer.stream, transfer.writing
            moved[key] = moved.get(key, 0) + transfer.size
        return moved

    @cached_property
    def transfer_bytes(self) -> dict[str, int]:
        totals = {"streams": 0, "io": 0, "program": 0}
        for (stream, writing), size in self.bytes_by_stream.items():
            totals["program" if stream < 0 else "io" if self.plan.is_io(stream, writing) else "streams"] += size
        return {**totals, "total": sum(totals.values())}


class _Script(NamedTuple):
    """A stripe as its core sees it: compute, then a DMA stream's turn, and so on."""

    turns: list[tuple[int, int, int]]  # cycles before, step, lines to start
    last_cycles: int
    compute: int


def _script(plan: Plan, block: Block, stripe: int, kind: int) -> _Script:
    index, turn = block.sequence(stripe)
    runtime = plan.machine.runtime
    cycles = np.array(
        [
            plan.arrays.cycles[step.subject, kind] if step.action == Action.FIRE else runtime.step_cycles
            for step in block.steps
        ]
    )
    is_dma = np.array([step.action != Action.FIRE for step in block.steps])[index]
    elapsed = np.cumsum(cycles[index])
    at_turns, index, turn = elapsed[is_dma], index[is_dma], turn[is_dma]
    chunk, first, end = np.array([(step.chunk, *step.spans[stripe]) for step in block.steps])[index].T
    lines = np.maximum(np.minimum((turn + 1) * chunk, end) - np.maximum(turn * chunk, first), 0)
    turns = list(zip(np.diff(at_turns, prepend=0).tolist(), index.tolist(), lines.tolist(), strict=True))
    return _Script(
        turns, int(elapsed[-1] - at_turns.max(initial=0)), int(elapsed[-1] + lines.sum() * runtime.dma_setup_cycles)
    )


class _Simulation:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.env, self.memory = plan, simpy.Environment(), Memory(plan.machine.external)
        self.done = [self.env.event() for _ in plan.runs]
        self.timings: dict[int, Timing] = {}
        self.lines_written: dict[tuple[int, int], int] = {}  # by stream and frame
        self.scripts: dict[tuple[int, int, int], _Script] = {}

    def core(self, core: int) -> Process:
        plan, env, resident = self.plan, self.env, None
        dma = DmaEngine(env, self.memory, plan.machine.cores[core].dma_channels)
        for r, run in enumerate(plan.runs):
            if run.core != core:
                continue
            for earlier in plan.waits[r]:
                yield self.done[earlier]
            start, block = int(env.now), plan.blocks[run.block]
            self._check_inputs(run, block)
            if resident != run.block:
                resident, size = run.block, image_bytes(block, plan.machine)
                program = Transfer(core, -1, False, size, plan.machine.external.busy_cycles(size))
                yield env.timeout(plan.machine.runtime.dma_setup_cycles)
                dma.start(program)
                yield from dma.wait(program)
            load, key = int(env.now) - start, (run.block, run.stripe, plan.machine.type_of_core[core])
            if key not in self.scripts:
                self.scripts[key] = _script(plan, block, *key[1:])
            yield from self._run_lines(run, block, self.scripts[key], dma)
            self.timings[r] = Timing(start, int(env.now), load, self.scripts[key].compute)
            self.done[r].succeed()

    def _check_inputs(self, run: Run, block: Block) -> None:
        for s in block.streams(Action.READ):
            stream = self.plan.app.streams[s]
            if stream.producer is not None and self.lines_written.get((s, run.frame)) != stream.lines:
                raise DependencyError(f"block {run.block} starts before stream {stream.name!r} is complete")

    def _run_lines(self, run: Run, block: Block, script: _Script, dma: DmaEngine) -> Process:
        plan, env, setup = self.plan, self.env, self.plan.machine.runtime.dma_setup_cycles
        kinds = {}
        for i, step in enumerate(block.steps):
            if step.action != Action.FIRE:
                size, writing = external_pitch(plan.app, plan.machine, step.subject), step.action == Action.WRITE
                kinds[i] = (run.core, step.subject, writing, size, plan.machine.external.busy_cycles(size, writing))
        under_way: dict[int, Transfer] = {}
        moved, owed = dict.fromkeys(kinds, 0), 0  # owed: cycles spent that the clock has not been told of
        for cycles, i, lines in script.turns:
            owed += cycles
            previous = under_way.pop(i, None)
            if previous is not None and previous.end >= 0:
                owed = max(owed, previous.end - int(env.now))
            elif previous is not None:
                yield env.timeout(owed)
                yield from dma.wait(previous)
                owed = 0
            for _ in range(lines):
                yield env.timeout(owed + setup)
                under_way[i], owed = Transfer(*kinds[i]), 0
                dma.start(under_way[i])
            moved[i] += lines
        yield env.timeout(owed + script.last_cycles)
        for i, (_, stream, writing, _, _) in kinds.items():
            if writing:
                self.lines_written[stream, run.frame] = self.lines_written.get((stream, run.frame), 0) + moved[i]


def simulate(plan: Plan) -> Outcome:
    simulation = _Simulation(plan)
    for core in range(len(plan.machine.cores)):
        simulation.env.process(simulation.core(core))
    simulation.env.run()
    if len(simulation.timings) < len(plan.runs):
        raise DependencyError("the cores wait for each other")
    return Outcome(plan, [simulation.timings[r] for r in range(len(plan.runs))], simulation.memory.log)
