"""Play a plan out on the cores, transfer by transfer."""

from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial

import simpy

from toolchain.cutoff import heed_cutoff
from toolchain.schedule.costs.model import (
    WORDS_FOR_A_LOAD,
    WORDS_FOR_A_WAIT,
    burst_bytes,
    preparing_words,
    program_transfer,
    starting_refill_cycles,
    table_word_access,
)
from toolchain.schedule.costs.script import Script
from toolchain.schedule.lines.blocks import Span, Step
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.frames import Run, lines_in_memory, reads_of
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.records import WORD_BYTES
from toolchain.simulate.dma import DmaEngine, Process, until_ended, wake_waiter
from toolchain.simulate.links import OWN_PORT, PROGRAM, TABLES, Settle, Transfer, shared_link
from toolchain.simulate.outcome import Outcome, Timing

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
        self._links = [shared_link(self.env, link) for link in plan.machine.links]
        self.transfers: list[Transfer] = []
        self.timings: dict[int, Timing] = {}  # by run
        self._ended = [self.env.event() for _ in plan.runs]
        self._written = defaultdict[tuple[int, int], list[Region]](list)  # by stream and frame

    def core(self, core: int) -> Process:
        """Run one core from start to end, as `tc_core_main` does in the firmware."""
        plan = self.plan
        machine = plan.machine
        core_type = plan.arrays.core_types[machine.type_of_core[core]]
        dma = DmaEngine(self.env, self._serve, machine.cores[core].transfers_at_once, self.transfers)
        resident_block = None
        yield from self._spend(machine.runtime.launch_cycles)
        for number, run in enumerate(plan.runs):
            if run.core != core:
                continue
            for earlier in plan.waits[number]:
                yield from self._read_tables(core, WORDS_FOR_A_WAIT)
                yield self._ended[earlier]
                yield from self._spend(machine.runtime.signal_cycles)
            start = int(self.env.now)
            self._check_inputs(run)
            script = plan.scripts[number]
            is_cold = resident_block != run.block
            if is_cold:
                resident_block = run.block
                yield from self._load_program(core, script, dma)
            yield from self._spend(starting_refill_cycles(plan.arrays.runtime, core_type, script.need, is_cold))
            load_cycles = int(self.env.now) - start
            owed = yield from self._prepare(core, script)
            yield from self._follow(script, run, plan.merges_after[number], dma, owed)
            for step in plan.blocks[run.block].steps_that(Action.WRITE):
                self._written[step.subject, run.frame].append(self._region(run, step))
            self.timings[number] = Timing.of(script, start, int(self.env.now), load_cycles)
            self._ended[number].succeed()

    def _serve(self, transfer: Transfer, settle: Settle) -> None:
        self._links[transfer.link].serve(transfer, self.plan.machine.links[transfer.link].latency, settle)

    def _spend(self, cycles: int) -> Process:
        if cycles:
            yield self.env.timeout(cycles)

    def _read_tables(self, core: int, words: int, cycles: int = 0) -> Process:
        """Have a core read words of its run tables, and spend so many cycles between them. They queue with the DMA."""
        arrays = self.plan.arrays
        if not self.plan.machine.runtime.has_uncached_tables:
            return
        link = int(arrays.runtime.run_table_link)
        size = int(burst_bytes(arrays.links[link], 0, WORD_BYTES))
        latency, busy = map(int, table_word_access(arrays))
        for word in range(words):
            yield from self._spend(cycles * (word + 1) // words - cycles * word // words)
            access = Transfer(core, TABLES, link, False, size, busy, OWN_PORT, start=int(self.env.now))
            self._links[link].serve(access, latency, wake_waiter)
            yield from until_ended(self.env, access)

    def _prepare(self, core: int, script: Script) -> Generator[simpy.Event, None, int]:
        """Spend the start of a run, and return the cycles of it that the clock has not been told of."""
        cycles = int(script.totals.preparing_cycles)
        if not self.plan.machine.runtime.has_uncached_tables:
            return cycles
        yield from self._read_tables(core, int(preparing_words(script.need)), cycles)
        return 0

    def _region(self, run: Run, step: Step) -> Region:
        width = self.plan.app.streams[step.subject].width
        return lines_in_memory(self.plan.app, step, run.stripe), self.plan.blocks[run.block].columns(
            step, run.tile, width
        )

    def _check_inputs(self, run: Run) -> None:
        app = self.plan.app
        for stream, frame, lines, columns in reads_of(app, self.plan.blocks[run.block], run):
            needed = lines, columns
            if sum(_common_area(needed, part) for part in self._written[stream, frame]) < _common_area(needed, needed):
                name = app.streams[stream].name
                raise DependencyError(f"block {run.block} starts before stream {name!r} is complete")

    def _load_program(self, core: int, script: Script, dma: DmaEngine) -> Process:
        arrays = self.plan.arrays
        runtime = self.plan.machine.runtime
        size, busy = map(int, program_transfer(arrays, script.need))
        program = Transfer(core, PROGRAM, int(arrays.runtime.program_link), False, size, busy)
        yield from self._read_tables(core, WORDS_FOR_A_LOAD)
        yield self.env.timeout(runtime.dma_setup_cycles)
        dma.start(program)
        yield from until_ended(self.env, program)
        yield from self._spend(runtime.load_cycles)

    def _line_makers(self, run: Run, script: Script) -> dict[int, Callable[[], Transfer]]:
        """Return, for each DMA stream's step, a function that makes the transfer of one of its lines."""
        steps = self.plan.blocks[run.block].steps
        lines = script.costs[["line_bytes", "busy_cycles"]].tolist()
        makers: dict[int, Callable[[], Transfer]] = {}
        for number, (step, (size, busy)) in enumerate(zip(steps, lines, strict=True)):
            if step.is_dma:
                stream = step.subject
                link = int(self.plan.arrays.streams["link"][stream])
                makers[number] = partial(Transfer, run.core, stream, link, step.action == Action.WRITE, size, busy)
        return makers

    def _follow(self, script: Script, run: Run, merges_after: int | None, dma: DmaEngine, owed: int) -> Process:
        """Play a run's script. In each turn, a DMA stream waits for its previous lines and starts the next.

        `owed` are cycles spent that the clock has not been told of; events are what a simulation costs.
        """
        env = self.env
        steps = self.plan.blocks[run.block].steps
        setup_cycles = script.costs["setup_cycles"].tolist()  # by step
        copies_itself = self.plan.machine.cores[run.core].copies_itself
        new_line = self._line_makers(run, script)
        last_started: dict[int, Transfer] = {}  # by step
        for cycles, step_number, lines in script.turns.tolist():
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
                yield env.timeout(owed + setup_cycles[step_number])
                owed = 0
                transfer = new_line[step_number]()
                dma.start(transfer)
                last_started[step_number] = transfer
                if copies_itself:
                    yield from until_ended(env, transfer)
        yield env.timeout(owed + int(script.totals.final_cycles))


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
