"""The list that the cores follow: the runs, with a prologue before each that has something to prepare.

A prologue loads the run's program before the run waits for its input, and ends the fetches that it needs. Other cores
that read the same copy wait for that prologue. A fetch starts as early as its room is free, which is during an earlier
run of the same core, once that has started its own first reads. Only if there is no such run does the prologue start it.

The runs are listed by their estimated start. So a run's place in the list stands for a time here. The runs of a
team go on together, so none may wait for the end of another. Their lanes and their tables must all lie side by side.
"""

import operator
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.platforms.memories import rounded_up
from toolchain.platforms.model import Machine
from toolchain.platforms.routes import Route
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.footprint import buffer_alignment
from toolchain.schedule.plan.arenas import Arena, ArenaName, Occupant
from toolchain.schedule.plan.fetches import (
    PROGRAM,
    Cargo,
    Errand,
    Fetch,
    Place,
    StagingWish,
    program_cargo,
    staging_route_of_programs,
    table_cargoes,
    table_route,
)
from toolchain.schedule.plan.lanes import Lane, LaneUse, arena_of
from toolchain.schedule.plan.programs import program_numbers
from toolchain.schedule.plan.resident import alignment_in
from toolchain.schedule.plan.runs import Run, each_team, last_on_each_core

# A fetch starts at most so many runs of its core before the one that needs it. Earlier, it would hold up more urgent ones.
_RUNS_AHEAD_FOR_A_TABLE = 1
_RUNS_AHEAD_FOR_STAGING = 4
_ROUNDS_UNTIL_A_LAST_RUN_HAS_ENDED = 2  # of runs on all cores


class Entry(NamedTuple):
    """A run, or its prologue."""

    run: int
    is_prologue: bool
    waits: tuple[int, ...]  # the entries that must end first, at most one for each core
    errands: tuple[Errand, ...] = ()  # a run does them after the reads of its first tick


class Timeline(NamedTuple):
    entries: tuple[Entry, ...]
    waits: tuple[tuple[int, ...], ...]  # by run: the runs that it or its prologue waits for
    fetches: tuple[Fetch, ...]
    lane_addresses: tuple[int | None, ...]  # by run, in its core's arena; None if it has no arena
    intact_lanes: tuple[bool, ...]  # by run: its data lies where its core's last run left it
    table_addresses: tuple[tuple[int, ...], ...]  # by run: those of its block's fetched tables, in the same arena
    program_addresses: dict[int, Place]  # by the first block of each program, if programs are staged
    arena_bytes: dict[ArenaName, int]


@dataclass
class _Draft:
    """An entry, while later runs may still add to it."""

    ended_runs: set[int] = field(default_factory=set)  # that it waits for
    prologues: set[int] = field(default_factory=set)  # likewise, by their runs
    starts: list[Errand] = field(default_factory=list)
    ends: list[Errand] = field(default_factory=list)

    def errands(self) -> tuple[Errand, ...]:
        """Return the errands of staging, and then the others. Each kind starts all its fetches before it waits."""
        return tuple(sorted([*self.starts, *self.ends], key=lambda errand: not errand.precedes_load))


class _Staging(NamedTuple):
    programs: Arena | None
    tables: Arena  # its addresses follow the programs'
    first_table_address: int


def _staging(machine: Machine, name: ArenaName, wish: StagingWish, size: int) -> _Staging:
    """Share out the room for staged copies. The programs need one's room at least, and get no more than half besides."""
    alignment = alignment_in(machine, name.memory)
    spare = min(size // 2, size - wish.largest_tables)
    for_programs = min(wish.programs, max(size - wish.tables, spare, wish.largest_program))
    programs = Arena(for_programs, alignment) if 0 < wish.largest_program <= size else None
    return _Staging(programs, Arena(size, alignment), programs.size if programs else 0)


class _Walk:
    """A walk along the runs, which gives each its lane and its tables, and plans the fetches for that."""

    def __init__(
        self,
        app: Application,
        machine: Machine,
        blocks: Sequence[Block],
        runs: Sequence[Run],
        lanes: Mapping[ArenaName, tuple[Arena, dict[int, Lane]]],
        staging: Mapping[ArenaName, _Staging],
    ) -> None:
        self._app = app
        self._machine = machine
        self._blocks = blocks
        self._program_of = program_numbers(blocks)
        self._runs = runs
        self._lanes = lanes
        self._staging = staging
        self._program_route = staging_route_of_programs(machine)
        self._runs_of_core = defaultdict[int, list[int]](list)  # so far
        self._next_on_core: dict[int, int] = {}  # by run
        self._last_staging_start = 0
        self._team = range(0)  # that is being taken
        self.prologues = [_Draft() for _ in runs]
        self.bodies = [_Draft() for _ in runs]
        self.fetches: list[Fetch] = []
        self.lane_addresses: list[int | None] = []
        self.intact_lanes: list[bool] = []
        self.table_addresses: list[tuple[int, ...]] = []
        self.program_addresses: dict[int, Place] = {}
        self.loads: list[bool] = []  # by run: whether its core loads a program for it

    def _program_of_run(self, number: int) -> int:
        return self._program_of[self._runs[number].block]

    def take(self, team: range) -> None:
        self._team = team
        for number in team:
            self._take_program_and_lane(number)
        for number in team:
            self.table_addresses.append(self._provide_tables(number))
            self._runs_of_core[self._runs[number].core].append(number)

    def _take_program_and_lane(self, number: int) -> None:
        run = self._runs[number]
        earlier = self._runs_of_core[run.core]
        if earlier:
            self._next_on_core[earlier[-1]] = number
        has_another_program = not earlier or self._program_of_run(earlier[-1]) != self._program_of_run(number)
        self.loads.append(has_another_program and not self._machine.local[run.core].runs_in_place)
        if self.loads[number]:
            self._stage_program(number)
        address: int | None = None
        is_intact = True
        name = arena_of(self._machine, run.core)
        if name in self._lanes:
            arena, lanes = self._lanes[name]
            address, size, _ = lanes[number]
            lane = Occupant(address, size, key=(run.core, address, size), users={run.core: number})
            is_intact = arena.copy_of(lane.key) is not None
            self.bodies[number].ended_runs |= arena.put(lane)
        self.lane_addresses.append(address)
        self.intact_lanes.append(is_intact and (not earlier or self.lane_addresses[earlier[-1]] == address))

    def _has_ended_by(self, earlier: int, later: int) -> bool:
        """Return whether one run is estimated to end before another starts."""
        long_after = earlier + _ROUNDS_UNTIL_A_LAST_RUN_HAS_ENDED * len(self._machine.cores)
        return self._next_on_core.get(earlier, long_after) <= later

    def _plan_fetch(self, number: int, fetch: Fetch, earlier_users: set[int], may_start_from: int) -> None:
        """Have a run's core make a fetch for it, once the earlier users of its room are done with that.

        It starts in the earliest run that would not have to wait for that, from the run `may_start_from` on.
        """
        core = self._runs[number].core
        is_staging = fetch.target.arena.is_for_staging
        is_done_by_the_core = not is_staging and (self._machine.cores[core].copies_itself or not fetch.route.hops)
        runs_ahead = _RUNS_AHEAD_FOR_STAGING if is_staging else _RUNS_AHEAD_FOR_A_TABLE
        hosts = [] if is_done_by_the_core else self._runs_of_core[core][-runs_ahead:]
        hosts = [host for host in hosts if host >= may_start_from]
        # A run has no more use for a staged table once its prologue has brought that to the cores.
        is_freed_early = is_staging and fetch.cargo.stream != PROGRAM
        is_done_by = operator.le if is_freed_early else self._has_ended_by
        host = next((host for host in hosts if all(is_done_by(user, host) for user in earlier_users)), None)
        starter = self.prologues[number] if host is None else self.bodies[host]
        for user in earlier_users:
            # A team's own run is done with a staged program once it has loaded that.
            (starter.prologues if is_freed_early or user in self._team else starter.ended_runs).add(user)
        starter.starts.append(Errand(len(self.fetches), starts=True, precedes_load=is_staging and host is None))
        self.prologues[number].ends.append(Errand(len(self.fetches), starts=False, precedes_load=is_staging))
        self.fetches.append(fetch)
        if is_staging and host is not None:
            self._last_staging_start = max(self._last_staging_start, host)

    def _stage(self, number: int, cargo: Cargo, route: Route, arena: Arena, place: Place) -> Occupant:
        copy = Occupant(place.address, cargo.lines * place.pitch, cargo, fetched_by=number)
        # Staged copies should set out in the order in which they are needed.
        may_start_from = self._last_staging_start - len(self._machine.cores)
        self._plan_fetch(number, Fetch(cargo, route, None, place), arena.put(copy), may_start_from)
        return copy

    def _use(self, number: int, copy: Occupant, user: _Draft) -> None:
        """Note that a run uses a copy, in its prologue or in its body."""
        copy.users[self._runs[number].core] = number
        if copy.fetched_by is not None and copy.fetched_by != number:
            user.prologues.add(copy.fetched_by)

    def _stage_program(self, number: int) -> None:
        route = self._program_route
        if route is None:
            return
        name = ArenaName(route.target, is_for_staging=True)
        arena = self._staging[name].programs if name in self._staging else None
        if arena is None:
            return
        program = self._program_of_run(number)
        cargo = program_cargo(self._machine, self._blocks, program)
        if program not in self.program_addresses:
            addresses = arena.room_for([cargo.line_bytes], lowest=0)
            assert addresses is not None
            self.program_addresses[program] = Place(name, addresses[0], cargo.line_bytes)
        copy = arena.copy_of(cargo) or self._stage(number, cargo, route, arena, self.program_addresses[program])
        self._use(number, copy, self.prologues[number])

    def _staged_table(self, number: int, cargo: Cargo, route: Route, kept: list[Occupant]) -> Place | None:
        """Return where a table is staged for a run, or None if it is not. `kept` are the run's other staged tables."""
        name = ArenaName(route.last_stop, is_for_staging=True) if route.last_stop else None
        if name is None or name not in self._staging:
            return None
        _, arena, lowest = self._staging[name]
        pitch = rounded_up(cargo.line_bytes, arena.alignment)
        copy = arena.copy_of(cargo)
        if copy is None:
            addresses = arena.room_for([cargo.lines * pitch], lowest, kept)
            if addresses is None:
                return None
            copy = self._stage(number, cargo, route.up_to_the_last_stop, arena, Place(name, addresses[0], pitch))
        self._use(number, copy, self.prologues[number])
        kept.append(copy)
        return Place(name, copy.address, pitch)

    def _pitches(self, number: int) -> dict[Cargo, int]:
        """Return a run's fetched tables, each with the bytes from line to line."""
        block = self._blocks[self._runs[number].block]
        cargoes = table_cargoes(self._app, block, self._runs[number].slice)
        return {cargo: block.buffers[cargo.stream].pitch for cargo in cargoes}

    def _provide_tables(self, number: int) -> tuple[int, ...]:
        """See that a run's tables lie in its arena, and return their addresses. A team's first run there fetches for all."""
        run = self._runs[number]
        name = arena_of(self._machine, run.core)
        if name not in self._lanes:
            return ()
        arena, lanes = self._lanes[name]
        lowest = lanes[number].tables_from
        pitch = {cargo: own for other in self._team if other in lanes for cargo, own in self._pitches(other).items()}
        cargoes = list(pitch)
        copies = {cargo: copy for cargo in cargoes if (copy := arena.copy_of((cargo, pitch[cargo])))}
        missing = [cargo for cargo in cargoes if cargo not in copies]
        addresses = (
            arena.room_for([cargo.lines * pitch[cargo] for cargo in missing], lowest, copies.values())
            if missing
            else []
        )
        if addresses is None:  # those that are there stand in the way
            missing = cargoes
            addresses = arena.room_for([cargo.lines * pitch[cargo] for cargo in missing], lowest)
        assert addresses is not None

        staged: list[Occupant] = []
        for cargo, address in zip(missing, addresses, strict=True):
            route = table_route(self._app, self._machine, cargo, run.core)
            source = self._staged_table(number, cargo, route, staged)
            copies[cargo] = Occupant(address, cargo.lines * pitch[cargo], (cargo, pitch[cargo]), fetched_by=number)
            fetch = Fetch(
                cargo, route.from_the_last_stop if source else route, source, Place(name, address, pitch[cargo])
            )
            self._plan_fetch(number, fetch, arena.put(copies[cargo]), may_start_from=number if source else 0)
        own_copies = [copies[cargo] for cargo in self._pitches(number)]
        for copy in own_copies:
            self._use(number, copy, self.bodies[number])
        return tuple(copy.address for copy in own_copies)


def _entries(walk: _Walk, runs: Sequence[Run], loads_ahead: bool) -> tuple[Entry, ...]:
    entries: list[Entry] = []
    entry_of_run: list[int] = []
    entry_of_prologue: dict[int, int] = {}
    awaited_prologues = set().union(*(draft.prologues for draft in walk.prologues))

    def waits(draft: _Draft) -> tuple[int, ...]:
        awaited = [
            *(entry_of_run[run] for run in draft.ended_runs),
            *(entry_of_prologue[run] for run in draft.prologues),
        ]
        return tuple(sorted({runs[entries[entry].run].core: entry for entry in sorted(awaited)}.values()))

    for number, (run, prologue, body) in enumerate(zip(runs, walk.prologues, walk.bodies, strict=True)):
        waits_for_others = any(runs[other].core != run.core for other in (*body.ended_runs, *body.prologues))
        if prologue.ends or number in awaited_prologues or (loads_ahead and walk.loads[number] and waits_for_others):
            entry_of_prologue[number] = len(entries)
            entries.append(Entry(number, True, waits(prologue), prologue.errands()))
        else:
            body.prologues |= prologue.prologues
        entry_of_run.append(len(entries))
        entries.append(Entry(number, False, waits(body), body.errands()))
    return tuple(entries)


def make_timeline(
    app: Application,
    machine: Machine,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    waits: Sequence[Iterable[int]],
    uses: Mapping[ArenaName, LaneUse],
    wishes: Mapping[ArenaName, StagingWish],
    sizes: Mapping[ArenaName, int],
    fetches_tables: bool,
) -> Timeline:
    """Return the entries for runs with these waits, in arenas of these sizes."""
    arenas = {name: Arena(sizes[name], buffer_alignment(machine)) for name in uses}
    lanes = {name: (arenas[name], use.lanes(arenas[name].size)) for name, use in uses.items()}
    staging = {name: _staging(machine, name, wish, sizes[name]) for name, wish in wishes.items()}
    walk = _Walk(app, machine, blocks, runs, lanes, staging)
    for body, awaited in zip(walk.bodies, waits, strict=True):
        body.ended_runs.update(awaited)
    for team in each_team(blocks, runs):
        heed_cutoff()
        walk.take(team)

    arena_bytes = {name: rounded_up(arena.used, arena.alignment) for name, arena in arenas.items()}
    for name, (programs, tables, _) in staging.items():
        arena_bytes[name] = rounded_up(max(programs.used if programs else 0, tables.used), tables.alignment)
    return Timeline(
        entries=_entries(walk, runs, loads_ahead=fetches_tables),
        waits=tuple(
            last_on_each_core(prologue.ended_runs | body.ended_runs, runs)
            for prologue, body in zip(walk.prologues, walk.bodies, strict=True)
        ),
        fetches=tuple(walk.fetches),
        lane_addresses=tuple(walk.lane_addresses),
        intact_lanes=tuple(walk.intact_lanes),
        table_addresses=tuple(walk.table_addresses),
        program_addresses=walk.program_addresses,
        arena_bytes=arena_bytes,
    )
