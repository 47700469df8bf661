"""Play a plan out on the cores, transfer by transfer."""

from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial

import simpy

from toolchain.cutoff import heed_cutoff
from toolchain.schedule.costs.model import evicted_bytes
from toolchain.schedule.lines.blocks import Action, Span, Step
from toolchain.schedule.lines.footprint import WORD_BYTES
from toolchain.schedule.plan.frames import Run, lines_in_memory
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import image_bytes
from toolchain.simulate.dma import DmaEngine, Process, until_ended, wake_waiter
from toolchain.simulate.memory import OWN_PORT, PROGRAM, TABLES, Memories, Transfer
from toolchain.simulate.outcome import Outcome, Timing
from toolchain.simulate.script import Script, make_script
from toolchain.simulate.turns import code_bytes

# The words of its tables in external memory that tc_runtime.c reads or writes at the start of a run.
_WORDS_FOR_A_RUN = 12
_WORDS_FOR_A_DMA_STREAM = 18
_WORDS_FOR_A_NODE = 3
_WORDS_FOR_A_WAIT = 4
_WORDS_FOR_A_LOAD = 11

_EVENTS_BETWEEN_CLOCK_READS = 1000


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
        self.memories = Memories(self.env, plan.machine)
        self.transfers: list[Transfer] = []
        self.timings: dict[int, Timing] = {}  # by run
        self._ended = [self.env.event() for _ in plan.runs]
        self._written = defaultdict[tuple[int, int], list[Region]](list)  # by stream and frame
        self._scripts: dict[tuple[int, int, int, int, frozenset[int]], Script] = {}  # by the arguments of `make_script`

    def core(self, core: int) -> Process:
        """One core's life: `tc_core_main` in the firmware."""
        plan = self.plan
        machine = plan.machine
        dma = DmaEngine(self.env, self.memories, machine.cores[core].dma_channels, self.transfers)
        resident_block = None
        yield from self._spend(machine.runtime.launch_cycles)
        for number, run in enumerate(plan.runs):
            if run.core != core:
                continue
            for earlier in plan.waits[number]:
                yield from self._read_tables(core, _WORDS_FOR_A_WAIT)
                yield self._ended[earlier]
                yield from self._spend(machine.runtime.signal_cycles)
            start = int(self.env.now)
            self._check_inputs(run)
            is_cold = resident_block != run.block
            if is_cold:
                resident_block = run.block
                yield from self._load_program(run, dma)
            yield from self._spend(self._refill_cycles(run, is_cold))
            load_cycles = int(self.env.now) - start
            script = self._script(run, plan.skipped_steps(number))
            owed = yield from self._prepare(run, script)
            yield from self._follow(script, run, plan.merges_after[number], dma, owed)
            for step in plan.blocks[run.block].steps_that(Action.WRITE):
                self._written[step.subject, run.frame].append(self._region(run, step))
            self.timings[number] = Timing(
                start,
                int(self.env.now),
                load_cycles,
                script.compute_cycles,
                script.preparing_cycles,
                script.dma_cycles,
                script.kernel_cycles,
            )
            self._ended[number].succeed()

    def _spend(self, cycles: int) -> Process:
        if cycles:
            yield self.env.timeout(cycles)

    def _read_tables(self, core: int, words: int, cycles: int = 0) -> Process:
        """The core's own accesses queue with the DMA's. It spends so many cycles between them."""
        in_flash = self.plan.machine.has_mapped_flash
        memory = self.plan.machine.memory(read_only=in_flash)
        if not self.plan.machine.runtime.has_uncached_tables:
            return
        for word in range(words):
            yield from self._spend(cycles * (word + 1) // words - cycles * word // words)
            size = memory.padded(WORD_BYTES)
            now = int(self.env.now)
            access = Transfer(core, TABLES, False, size, memory.busy_cycles(size), OWN_PORT, now, in_flash=in_flash)
            self.memories.serve(access, wake_waiter)
            yield from until_ended(self.env, access)

    def _prepare(self, run: Run, script: Script) -> Generator[simpy.Event, None, int]:
        """Return the cycles that the clock has not been told of."""
        if not self.plan.machine.runtime.has_uncached_tables:
            return script.preparing_cycles
        steps = self.plan.blocks[run.block].steps
        words = _WORDS_FOR_A_RUN + sum(_WORDS_FOR_A_DMA_STREAM if step.is_dma else _WORDS_FOR_A_NODE for step in steps)
        yield from self._read_tables(run.core, words, script.preparing_cycles)
        return 0

    def _refill_cycles(self, run: Run, is_cold: bool) -> int:
        """A load empties the instruction cache. Otherwise it lacks only what the last run has pushed out."""
        cache = self.plan.machine.cores[run.core].cache
        if cache is None:
            return 0
        size = self.plan.machine.runtime.code_bytes + code_bytes(self.plan, self.plan.blocks[run.block])
        return round((size if is_cold else evicted_bytes(size, cache.size)) / cache.refill_rate)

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
        busy = machine.memory(read_only=True).busy_cycles(size)
        program = Transfer(run.core, PROGRAM, writing=False, size=size, busy=busy, in_flash=machine.flash is not None)
        yield from self._read_tables(run.core, _WORDS_FOR_A_LOAD)
        yield self.env.timeout(machine.runtime.dma_setup_cycles)
        dma.start(program)
        yield from until_ended(self.env, program)
        yield from self._spend(machine.runtime.load_cycles)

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
        is_constant = self.plan.app.is_constant(step.subject)
        return partial(
            Transfer,
            run.core,
            self.plan.app.stored(step.subject),
            writing,
            size,
            machine.memory(is_constant).busy_cycles(size, writing),
            in_flash=is_constant and machine.flash is not None,
        )

    def _follow(self, script: Script, run: Run, merges_after: int | None, dma: DmaEngine, owed: int) -> Process:
        """In each turn, a DMA stream waits for its previous lines and starts the next.

        `owed` are cycles spent that the clock has not been told of; events are what a simulation costs.
        """
        env = self.env
        steps = self.plan.blocks[run.block].steps
        setup_cycles = self.plan.machine.runtime.dma_setup_cycles
        new_line = {number: self._line_maker(run, step) for number, step in enumerate(steps) if step.is_dma}
        last_started: dict[int, Transfer] = {}  # by step
        for cycles, step_number, lines in script.turns:
            if merges_after is not None and steps[step_number].action == Action.MERGE:
                yield env.timeout(owed + cycles)
                yield self._ended[merges_after]
                merges_after = None
                owed = self.plan.machine.runtime.signal_cycles
            else:
                owed += cycles
            previous = last_started.pop(step_number, None)
            if previous is not None:
                if previous.end_is_known:
                    owed = max(owed, previous.end - int(env.now))
                else:
                    yield env.timeout(owed)
                    yield from until_ended(env, previous)
                    owed = 0
            for _ in range(lines):
                yield env.timeout(owed + setup_cycles)
                owed = 0
                transfer = new_line[step_number]()
                dma.start(transfer)
                last_started[step_number] = transfer
        yield env.timeout(owed + script.final_cycles)


def _run_to_the_end(env: simpy.Environment) -> None:
    with suppress(simpy.core.EmptySchedule):
        while True:
            heed_cutoff()
            for _ in range(_EVENTS_BETWEEN_CLOCK_READS):
                env.step()


def simulate(plan: Plan) -> Outcome:
    simulation = _Simulation(plan)
    for core in range(len(plan.machine.cores)):
        simulation.env.process(simulation.core(core))
    _run_to_the_end(simulation.env)
    if len(simulation.timings) < len(plan.runs):
        raise DependencyError("the cores wait for each other")
    timings = [simulation.timings[number] for number in range(len(plan.runs))]
    return Outcome(plan, timings, simulation.transfers)
