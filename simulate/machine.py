"""Play a plan out on the cores, transfer by transfer."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

import simpy

from toolchain.schedule.blocks import Action, Span, Step
from toolchain.schedule.external import Run, lines_in_memory
from toolchain.schedule.plan import Plan
from toolchain.schedule.resident import image_bytes
from toolchain.simulate.dma import PROGRAM, DmaEngine, Memory, Process, Transfer
from toolchain.simulate.outcome import Outcome, Timing
from toolchain.simulate.script import Script, make_script


class DependencyError(RuntimeError):
    """A run began before its input was complete, or the cores wait for each other. Either is a fault in the plan."""


Region = tuple[Span, Span]  # lines and columns


def _common_area(one: Region, other: Region) -> int:
    lines, columns = (max(min(a[1], b[1]) - max(a[0], b[0]), 0) for a, b in zip(one, other, strict=True))
    return lines * columns


class _Simulation:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.env = simpy.Environment()
        self.memory = Memory(plan.machine.external)
        self.timings: dict[int, Timing] = {}  # by run
        self._ended = [self.env.event() for _ in plan.runs]
        self._written = defaultdict[tuple[int, int], list[Region]](list)  # by stream and frame
        self._scripts: dict[tuple[int, int, int, int, frozenset[int]], Script] = {}  # by the arguments of `make_script`

    def core(self, core: int) -> Process:
        """One core's life: `tc_core_main` in the firmware."""
        plan = self.plan
        dma = DmaEngine(self.env, self.memory, plan.machine.cores[core].dma_channels)
        resident_block = None
        for number, run in enumerate(plan.runs):
            if run.core != core:
                continue
            for earlier in plan.waits[number]:
                yield self._ended[earlier]
            start = int(self.env.now)
            self._check_inputs(run)
            if resident_block != run.block:
                resident_block = run.block
                yield from self._load_program(run, dma)
            load_cycles = int(self.env.now) - start
            script = self._script(run, plan.skipped_steps(number))
            yield from self._follow(script, run, plan.merges_after[number], dma)
            for step in plan.blocks[run.block].steps_that(Action.WRITE):
                self._written[step.subject, run.frame].append(self._region(run, step))
            self.timings[number] = Timing(start, int(self.env.now), load_cycles, script.compute_cycles)
            self._ended[number].succeed()

    def _region(self, run: Run, step: Step) -> Region:
        width = self.plan.app.streams[step.subject].width
        return lines_in_memory(self.plan.app, step, run.stripe), self.plan.blocks[run.block].columns(
            step, run.tile, width
        )

    def _check_inputs(self, run: Run) -> None:
        app = self.plan.app
        for step in self.plan.blocks[run.block].steps_that(Action.READ):
            number = app.stored(step.subject)
            stream = app.streams[number]
            frame = run.frame - step.frames_back
            if stream.producer is None or frame < 0:
                continue
            needed = self._region(run, step)
            if sum(_common_area(needed, part) for part in self._written[number, frame]) < _common_area(needed, needed):
                raise DependencyError(f"block {run.block} starts before stream {stream.name!r} is complete")

    def _load_program(self, run: Run, dma: DmaEngine) -> Process:
        machine = self.plan.machine
        size = image_bytes(self.plan.blocks[run.block], machine)
        program = Transfer(run.core, PROGRAM, writing=False, size=size, busy=machine.external.busy_cycles(size))
        yield self.env.timeout(machine.runtime.dma_setup_cycles)
        dma.start(program)
        yield from dma.wait(program)

    def _script(self, run: Run, skipped: frozenset[int]) -> Script:
        core_type = self.plan.machine.type_of_core[run.core]
        key = run.block, run.stripe, run.tile, core_type, skipped
        if key not in self._scripts:
            self._scripts[key] = make_script(
                self.plan, self.plan.blocks[run.block], run.stripe, run.tile, core_type, skipped
            )
        return self._scripts[key]

    def _line_maker(self, run: Run, step: Step) -> Callable[[], Transfer]:
        """A function that makes the transfer of one line of a DMA stream."""
        machine = self.plan.machine
        stream = self.plan.app.streams[step.subject]
        _, columns = self._region(run, step)
        first_byte, end_byte = (column * stream.line_bytes // stream.width for column in columns)
        size = machine.external.padded(end_byte - first_byte + first_byte % machine.external.burst)
        writing = step.action == Action.WRITE
        return partial(
            Transfer,
            run.core,
            self.plan.app.stored(step.subject),
            writing,
            size,
            machine.external.busy_cycles(size, writing),
        )

    def _follow(self, script: Script, run: Run, merges_after: int | None, dma: DmaEngine) -> Process:
        """In each turn, a DMA stream waits for its previous lines and starts the next."""
        env = self.env
        steps = self.plan.blocks[run.block].steps
        setup_cycles = self.plan.machine.runtime.dma_setup_cycles
        new_line = {number: self._line_maker(run, step) for number, step in enumerate(steps) if step.is_dma}
        last_started: dict[int, Transfer] = {}  # by step
        owed = 0  # cycles spent that the clock has not been told of; events are what a simulation costs
        for cycles, step_number, lines in script.turns:
            if merges_after is not None and steps[step_number].action == Action.MERGE:
                yield env.timeout(owed + cycles)
                yield self._ended[merges_after]
                merges_after = None
                owed = 0
            else:
                owed += cycles
            previous = last_started.pop(step_number, None)
            if previous is not None:
                if previous.has_channel:  # so its end is known
                    owed = max(owed, previous.end - int(env.now))
                else:
                    yield env.timeout(owed)
                    yield from dma.wait(previous)
                    owed = 0
            for _ in range(lines):
                yield env.timeout(owed + setup_cycles)
                owed = 0
                transfer = new_line[step_number]()
                dma.start(transfer)
                last_started[step_number] = transfer
        yield env.timeout(owed + script.final_cycles)


def simulate(plan: Plan) -> Outcome:
    simulation = _Simulation(plan)
    for core in range(len(plan.machine.cores)):
        simulation.env.process(simulation.core(core))
    simulation.env.run()
    if len(simulation.timings) < len(plan.runs):
        raise DependencyError("the cores wait for each other")
    timings = [simulation.timings[number] for number in range(len(plan.runs))]
    return Outcome(plan, timings, simulation.memory.served)
