"""One simulated core. It does what `tc_core_main` does in the firmware. Times are in cycles."""

import math
from collections.abc import Callable, Generator, Iterable
from functools import partial

import simpy

from toolchain.platforms.queues import queue_route
from toolchain.platforms.routes import Route
from toolchain.schedule.costs.model import (
    WORDS_FOR_A_LOAD,
    WORDS_FOR_A_WAIT,
    TransferCost,
    burst_bytes,
    preparing_words,
    program_transfer,
    starting_refill_cycles,
    table_word_access,
)
from toolchain.schedule.costs.script import POSTING, Script
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.blocks import Step
from toolchain.schedule.lines.workspace import OUTSIDE, Action
from toolchain.schedule.plan.entries import Entry
from toolchain.schedule.plan.estimate import fetch_cost
from toolchain.schedule.plan.fetches import PROGRAM, Errand
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.runs import Run
from toolchain.schedule.records import WORD_BYTES
from toolchain.schedule.route_rows import RouteRows
from toolchain.simulate.dma import DmaEngine, Process, until_ended, wake_waiter
from toolchain.simulate.interconnect import OWN_PORT, Interconnect, Transfer
from toolchain.simulate.memories import directly_accessed_bytes
from toolchain.simulate.outcome import Timing
from toolchain.simulate.progress import Progress
from toolchain.simulate.queues import PacedFrame

_RUN_TABLES = -2  # in place of a stream

NewTransfer = Callable[[], Transfer]
Computing = Callable[[int, int], int]  # from a start and so many cycles of work, to the cycles that those really take


class Core:
    def __init__(
        self,
        env: simpy.Environment,
        plan: Plan,
        number: int,
        links: Interconnect,
        progress: Progress,
        log: list[Transfer],
    ) -> None:
        self.timings: dict[int, Timing] = {}  # by run
        self._env = env
        self._plan = plan
        self._number = number
        self._links = links
        self._progress = progress
        self._runtime = plan.machine.runtime
        self._type = plan.machine.type_of_core[number]
        self._copies_itself = plan.machine.cores[number].copies_itself
        channels = plan.machine.cores[number].transfers_at_once
        self._dma = DmaEngine(env, links.serve, range(channels), log)
        # What does not reach the core takes none of the core's own channels.
        self._staging_dma = DmaEngine(env, links.serve, [channels], log)
        self._route_rows = RouteRows(plan.machine)
        self._resident_program: int | None = None
        self._fetching: dict[int, list[Transfer]] = {}  # by fetch
        self._errand_cycles = 0  # of the present run
        self._paced_frames: dict[int, PacedFrame] = {}  # by input: the latest

    @property
    def _now(self) -> int:
        return int(self._env.now)

    def main(self) -> Process:
        plan = self._plan
        prologue = range(0)
        yield from self._spend(self._runtime.launch_cycles)
        for number, entry in enumerate(plan.timeline.entries):
            if plan.runs[entry.run].core != self._number:
                continue
            for earlier in entry.waits:
                yield from self._read_tables(WORDS_FOR_A_WAIT)
                yield self._progress.ended[earlier]
                yield from self._spend(self._runtime.signal_cycles)
            start = self._now
            if entry.is_prologue:
                yield from self._do(errand for errand in entry.errands if errand.precedes_load)
                is_cold = yield from self._load_program(entry.run)
                # The run itself pays what even a warm cache lacks.
                yield from self._spend(self._refill_cycles(entry.run, is_cold) - self._refill_cycles(entry.run, False))
                yield from self._do(errand for errand in entry.errands if not errand.precedes_load)
                prologue = range(start, self._now)
            else:
                yield from self._run(entry, prologue)
                prologue = range(0)
            self._progress.ended[number].succeed()

    def _run(self, entry: Entry, prologue: range) -> Process:
        run = self._plan.runs[entry.run]
        script = self._plan.scripts[entry.run]
        start = self._now
        self._progress.check_inputs(run)
        is_cold = yield from self._load_program(entry.run)
        yield from self._spend(self._refill_cycles(entry.run, is_cold))
        load_cycles = self._now - start
        self._errand_cycles = 0
        owed = yield from self._prepare(script)
        yield from self._follow(entry, script, owed)
        self._progress.note_results(run)
        self.timings[entry.run] = Timing.of(script, range(start, self._now), load_cycles, self._errand_cycles, prologue)

    def _spend(self, cycles: int) -> Process:
        if cycles:
            yield self._env.timeout(cycles)

    def _read_tables(self, words: int, cycles: int = 0) -> Process:
        """Read words of the run tables, and spend so many cycles between them. They queue with the DMA."""
        if not self._runtime.has_uncached_tables:
            return
        machine, arrays = self._plan.machine, self._plan.arrays
        route = machine.route_to_core(machine.run_table_memory, 0)
        size = int(burst_bytes(arrays.routes[arrays.runtime.run_table_memory, 0], 0, WORD_BYTES))
        latency, busy = map(int, table_word_access(arrays))
        legs = self._links.legs(route, self._number, size, False) if route else ()
        slowest = [max(legs, key=lambda leg: leg.busy)._replace(latency=latency, busy=busy)] if legs else []
        for word in range(words):
            yield from self._spend(cycles * (word + 1) // words - cycles * word // words)
            if slowest:
                access = Transfer(self._number, _RUN_TABLES, False, size, tuple(slowest), channel=OWN_PORT)
                self._links.serve(access, wake_waiter)
                yield from until_ended(self._env, access)
            else:
                yield from self._spend(latency)

    def _prepare(self, script: Script) -> Generator[simpy.Event, None, int]:
        """Spend the start of a run, and return the cycles of it that the clock has not been told of."""
        cycles = int(script.totals.preparing_cycles)
        if not self._runtime.has_uncached_tables:
            return cycles
        yield from self._read_tables(int(preparing_words(script.need)), cycles)
        return 0

    def _transfer_maker(
        self, stream: int, route: Route, writing: bool, cost: TransferCost, is_queued: bool = False
    ) -> NewTransfer | None:
        """Return a function that makes one such transfer, or None if the core copies without a link."""
        if not route.hops:
            return None
        legs = self._links.legs(route, self._number, cost.size, writing)
        on_other_links = sum(leg.busy for leg in legs) - cost.busy_cycles  # the cost model counts those in the tail
        tail = max(cost.tail_cycles - on_other_links, 0)
        return partial(Transfer, self._number, stream, writing, cost.size, legs, tail, is_queued)

    def _load_program(self, number: int) -> Generator[simpy.Event, None, bool]:
        """Load a run's program, unless the core has it or runs it in place. Return whether it ran another one last."""
        plan = self._plan
        block = plan.runs[number].block
        is_cold = self._resident_program != plan.program_of[block]
        self._resident_program = plan.program_of[block]
        route = plan.loading_route(self._type)
        if route and is_cold:
            cost = TransferCost(*map(int, program_transfer(plan.arrays, plan.blocks[block].need, self._type)))
            yield from self._read_tables(WORDS_FOR_A_LOAD)
            yield self._env.timeout(cost.setup_cycles)
            if new_transfer := self._transfer_maker(PROGRAM, route, False, cost):
                program = new_transfer()
                self._dma.start(program)
                yield from until_ended(self._env, program)
            yield from self._spend(self._runtime.load_cycles)
        return is_cold

    def _refill_cycles(self, number: int, is_cold: bool) -> int:
        arrays = self._plan.arrays
        need = self._plan.scripts[number].need
        return int(starting_refill_cycles(arrays.runtime, arrays.core_types[self._type], need, is_cold))

    def _start_fetch(self, number: int) -> Process:
        fetch = self._plan.timeline.fetches[number]
        is_staging = fetch.target.arena.is_for_staging
        cost = fetch_cost(self._plan.arrays, self._route_rows.row(fetch.route), fetch)
        new_transfer = self._transfer_maker(fetch.cargo.stream, fetch.route, False, cost)
        self._fetching[number] = []
        self._errand_cycles += fetch.cargo.lines * cost.setup_cycles
        for _ in range(fetch.cargo.lines):
            yield self._env.timeout(cost.setup_cycles)
            if new_transfer:
                transfer = new_transfer()
                (self._staging_dma if is_staging else self._dma).start(transfer)
                self._fetching[number].append(transfer)
                if self._copies_itself and not is_staging:
                    yield from until_ended(self._env, transfer)

    def _do(self, errands: Iterable[Errand]) -> Process:
        for errand in errands:
            if errand.starts:
                yield from self._start_fetch(errand.fetch)
            else:
                for transfer in self._fetching.pop(errand.fetch):
                    yield from until_ended(self._env, transfer)

    def _line_makers(self, run: Run, script: Script) -> dict[int, NewTransfer | None]:
        """Return, for each DMA stream's step, a function that makes the transfer of one of its lines."""
        app, machine = self._plan.app, self._plan.machine
        costs = script.costs[["line_bytes", "setup_cycles", "busy_cycles", "tail_cycles"]].tolist()
        makers: dict[int, NewTransfer | None] = {}
        for number, step in enumerate(self._plan.blocks[run.block].steps):
            cost = TransferCost(*costs[number])
            writing = step.action in (Action.WRITE, Action.SEND)
            if not cost.size:
                makers[number] = None
            elif step.is_queue_end:
                makers[number] = self._transfer_maker(
                    step.subject, queue_route(machine, self._type), writing, cost, True
                )
            elif route := machine.route_to_core(home_of(app, machine, step.subject), self._type):
                makers[number] = self._transfer_maker(step.subject, route, writing, cost)
        return makers

    def _contended_computing(self, run: Run, script: Script) -> Computing | None:
        """Return how a run's work is held up in memories of limited bandwidth, or None if it touches none.

        Its accesses count as evenly spread over its firings.
        """
        if all(memory.bandwidth is None or not memory.cores for memory in self._plan.machine.shared_memories):
            return None
        all_cycles = max(int(script.totals.compute_cycles - script.totals.preparing_cycles), 1)
        shares = [
            (self._links.calendar(memory), size / memory.bandwidth / all_cycles)
            for memory, size in directly_accessed_bytes(self._plan, run, script).items()
            if memory.bandwidth and size
        ]
        firings = (script.steps["end"] - script.steps["first"])[script.steps["action"] == Action.FIRE].sum()
        stride = math.ceil(all_cycles / max(firings, 1))

        def computing(start: int, cycles: int) -> int:
            now = start
            for done in range(0, cycles, stride):
                part = min(stride, cycles - done)
                now = max(now + part, *(math.floor(calendar.book(now, part * share)) for calendar, share in shares))
            return now - start

        return computing if shares else None

    def _post(self, number: int, progress: int, sent: list[Transfer]) -> Process:
        """Post a run's progress, once the lines that it has sent have arrived."""
        while sent:
            yield from until_ended(self._env, sent.pop())
        self._progress.posts.post(number, progress)

    def _await_stage(self, number: int, stage: int, progress: int) -> Process:
        posts = self._progress.posts
        other = self._plan.team_of(number)[stage]
        if not posts.has_reached(other, progress):
            yield posts.reaching(other, progress)
            yield from self._spend(self._runtime.signal_cycles)

    def _pass_outside(self, run: Run, stream: int, lines: range, cycles: int) -> Process:
        """Pass lines through the user's program, each in so many cycles. Wait for those of a source with its own pace."""
        row = self._plan.arrays.streams[stream]
        if not row.line_period:
            yield from self._spend(len(lines) * cycles)
            return
        if lines.start == 0:
            self._paced_frames[stream] = PacedFrame(stream, run.frame, row, self._now)
            self._progress.paced_frames.append(self._paced_frames[stream])
        frame = self._paced_frames[stream]
        for line in lines:
            yield from self._spend(max(frame.arrival(line) - self._now, 0) + cycles)
            frame.note_taken(line, self._now)

    def _pass_lines(
        self, step: Step, lines: int, setup: int, new_transfer: NewTransfer | None, sent: list[Transfer]
    ) -> Process:
        """Send lines to another stage, or receive them. Received lines must be there before the core goes on."""
        under_way = sent if step.action == Action.SEND else []
        for _ in range(lines):
            yield from self._spend(setup)
            if new_transfer:
                under_way.append(new_transfer())
                self._dma.start(under_way[-1])
                if self._copies_itself:
                    yield from until_ended(self._env, under_way[-1])
        for transfer in under_way if step.action == Action.RECEIVE else ():
            yield from until_ended(self._env, transfer)

    def _follow(self, entry: Entry, script: Script, owed: int) -> Process:
        """Play a run's script. In each turn, a DMA stream waits for its previous lines and starts the next.

        `owed` are cycles spent that the clock has not been told of; events are what a simulation costs.
        """
        env = self._env
        plan = self._plan
        run = plan.runs[entry.run]
        steps = plan.blocks[run.block].steps
        merges_after = plan.merges_after[entry.run]
        setup_cycles = script.costs["setup_cycles"].tolist()  # by step
        new_line = self._line_makers(run, script)
        computing = self._contended_computing(run, script)
        errands_at = int(script.totals.turns_before_errands) if entry.errands else None
        last_started: dict[int, Transfer] = {}  # by step
        sent: list[Transfer] = []  # to other stages, in this tick
        for turn, (cycles, step_number, first_line, lines, progress) in enumerate(script.turns.tolist()):
            if turn == errands_at:
                yield env.timeout(owed)
                yield from self._do(entry.errands)
                owed = 0
            owed += computing(self._now + owed, cycles) if computing else cycles
            if step_number == POSTING or steps[step_number].is_queue_end:  # other cores see these, so time must be told
                yield from self._spend(owed)
                owed = 0
                step = steps[step_number]
                setup = setup_cycles[step_number]
                if step_number == POSTING:
                    yield from self._post(entry.run, progress, sent)
                elif step.peer == OUTSIDE:
                    yield from self._pass_outside(run, step.subject, range(first_line, first_line + lines), setup)
                else:
                    yield from self._await_stage(entry.run, step.peer, progress)
                    yield from self._pass_lines(step, lines, setup, new_line[step_number], sent)
                continue
            if merges_after is not None and steps[step_number].action == Action.MERGE:
                yield env.timeout(owed)
                yield self._progress.ended[plan.entry_of[merges_after]]
                merges_after = None
                owed = self._runtime.signal_cycles
            previous = last_started.pop(step_number, None)
            if previous is not None:
                if previous.end_is_known:
                    owed = max(owed, previous.end - self._now)
                else:
                    yield env.timeout(owed)
                    yield from until_ended(env, previous)
                    owed = 0
            setup = setup_cycles[step_number]
            new_transfer = new_line[step_number]
            for _ in range(lines):
                yield env.timeout(owed + (computing(self._now + owed, setup) if computing else setup))
                owed = 0
                if new_transfer:
                    transfer = last_started[step_number] = new_transfer()
                    self._dma.start(transfer)
                    if self._copies_itself:
                        yield from until_ended(env, transfer)
        if errands_at == len(script.turns):
            yield env.timeout(owed)
            yield from self._do(entry.errands)
            owed = 0
        final_cycles = int(script.totals.final_cycles)
        yield env.timeout(owed + (computing(self._now + owed, final_cycles) if computing else final_cycles))
