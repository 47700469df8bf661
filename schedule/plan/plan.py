"""A complete mapping: blocks, the runs on each core, what each run waits for, and where the frames lie."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.platforms.memories import LocalMemories, Memory
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import ring_memory
from toolchain.platforms.routes import Route
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.script import Script, make_script
from toolchain.schedule.homes import homes_of, io_home
from toolchain.schedule.lines.blocks import Block, Piece, Span, block_name, covered, whole_blocks
from toolchain.schedule.lines.fitting import lane_bytes
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.arenas import ArenaName
from toolchain.schedule.plan.entries import Timeline, make_timeline
from toolchain.schedule.plan.fetches import staging_wishes
from toolchain.schedule.plan.frames import MemoryFull, lay_out_frames
from toolchain.schedule.plan.lanes import arena_of, lane_uses
from toolchain.schedule.plan.programs import any_share_a_program, program_numbers
from toolchain.schedule.plan.queues import ring_bytes_by_core
from toolchain.schedule.plan.resident import Resident, frame_size, resident_bytes
from toolchain.schedule.plan.rooms import (
    all_ram,
    arena_sizes,
    claims_of,
    fetch_table_bytes,
    frame_rooms,
    private_data_bytes,
)
from toolchain.schedule.plan.runs import Run, predecessors_on_cores, team_of
from toolchain.schedule.records import MOST_HELD
from toolchain.schedule.route_rows import RouteRows

_MOST_LAYOUTS = 4  # each leaves more room for the fetches' own tables than the one before


@dataclass(frozen=True, eq=False)
class Plan:
    app: Application
    machine: Machine
    arrays: ProblemArrays
    blocks: tuple[Block, ...]  # with one for each stage
    runs: tuple[Run, ...]  # each after all that it waits for; a core takes its own in this order
    timeline: Timeline  # the runs with their prologues and their waits, and the fetches
    merges_after: tuple[int | None, ...]  # by run: the stripe whose whole outputs it awaits at its end, to add its own
    held: tuple[frozenset[int], ...]  # by run: the steps that would read a table that the core still has
    address: dict[tuple[int, int], int]  # in its memory, by stream and frame, or place in a history's ring
    frame_bytes: Counter[str]  # of all frames and queues, by memory; the arenas and what is resident come on top
    short_of_memory: bool  # runs wait for each other, or were reordered, to free a shared memory
    ram_limit: int | None = None  # that it was made for
    may_overfill: bool = False  # a memory that is too small gets only a warning

    @cached_property
    def frames(self) -> int:
        return 1 + max(run.frame for run in self.runs)

    @cached_property
    def whole_blocks(self) -> list[range]:
        """Return, for each block as the user counts them, the places of its stages in `blocks`."""
        return whole_blocks(self.blocks)

    @cached_property
    def block_numbers(self) -> list[int]:
        """Return the number by which the user knows each of `blocks`. The stages of a block have the same."""
        return [number for number, whole in enumerate(self.whole_blocks) for _ in whole]

    @property
    def block_of(self) -> dict[int, int]:
        """Return each node's block, as the user counts them."""
        return {
            node: number for number, block in zip(self.block_numbers, self.blocks, strict=True) for node in block.nodes
        }

    def block_name(self, place: int) -> str:
        """Return the words for one of `blocks`."""
        return block_name(self.block_numbers[place], self.blocks[place].stage, self.blocks[place].stages)

    def run_keys(self, run: Run) -> dict[str, int]:
        """Return the keys by which files and reports know a run."""
        return run._asdict() | {"block": self.block_numbers[run.block], "stage": self.blocks[run.block].stage}

    def team_of(self, run: int) -> range:
        return team_of(self.blocks, self.runs, run)

    @property
    def has_stages(self) -> bool:
        return len(self.whole_blocks) < len(self.blocks)

    @cached_property
    def ring_bytes(self) -> list[int]:
        """Return the bytes of each core's queues, if those are rings. They end the frames of their memory."""
        return ring_bytes_by_core(self.machine, self.blocks, self.runs)

    @cached_property
    def program_of(self) -> list[int]:
        """Return, for each block, the first block of its program."""
        return program_numbers(self.blocks)

    @property
    def shares_programs(self) -> bool:
        return any_share_a_program(self.blocks)

    @property
    def stack_bytes(self) -> int:
        """Return the size of each core's stack."""
        return int(self.arrays.runtime.stack_bytes)

    @property
    def waits(self) -> tuple[tuple[int, ...], ...]:
        """Return, for each run, the runs that must end first, at most one for each core."""
        return self.timeline.waits

    @cached_property
    def entry_of(self) -> list[int]:
        """Return each run's place among the entries."""
        return [number for number, entry in enumerate(self.timeline.entries) if not entry.is_prologue]

    @cached_property
    def resident(self) -> Resident:
        resident = resident_bytes(self.app, self.machine, self.blocks, self.frames, self.arrays.fetches_tables)
        resident.tables[self.machine.run_table_memory.name] += fetch_table_bytes(self.timeline)
        return resident

    def arenas_in(self, memory: Memory) -> dict[ArenaName, int]:
        """Return the bytes of each arena in a memory."""
        return {name: size for name, size in self.timeline.arena_bytes.items() if name.memory.name == memory.name}

    def bytes_in(self, memory: Memory) -> int:
        """Return all that a shared memory holds."""
        arenas = sum(self.arenas_in(memory).values())
        return self.frame_bytes[memory.name] + arenas + self.resident.everything[memory.name]

    @property
    def has_overlapping_lanes(self) -> bool:
        """Return whether two cores have their data at the same address of a shared memory, at different times."""
        spans = defaultdict[tuple[ArenaName, int], set[Span]](set)  # by arena and core
        for run, address in zip(self.runs, self.timeline.lane_addresses, strict=True):
            if address is not None:
                size = int(lane_bytes(self.arrays, self.blocks[run.block].need))
                spans[arena_of(self.machine, run.core), run.core].add((address, address + size))
        for arena in self.timeline.arena_bytes:
            by_core = [own for (name, _), own in spans.items() if name == arena]
            if covered(itertools.chain(*by_core)) < sum(map(covered, by_core)):
                return True
        return False

    def lack_for_staging(self) -> Counter[str]:
        """Return the bytes that each memory lacks to stage the largest program and tables. Cores wait for those."""
        lack: Counter[str] = Counter()
        wishes = staging_wishes(self.app, self.machine, self.blocks, self.runs) if self.arrays.fetches_tables else {}
        for name, wish in wishes.items():
            room = name.memory.size - self.bytes_in(name.memory) + self.timeline.arena_bytes.get(name, 0)
            lack[name.memory.name] = wish.largest_program + wish.largest_tables - room
        return +lack

    @cached_property
    def data_by_core(self) -> dict[int, int]:
        """Return the most data that each used core has in a memory of its own, with the stack."""
        largest = private_data_bytes(self.machine, self.blocks, self.runs)
        in_arenas = {name.core: size for name, size in self.timeline.arena_bytes.items()}
        return {core: max(size, self.stack_bytes + in_arenas.get(core, 0)) for core, size in largest.items()}

    @property
    def ram_bytes(self) -> int:
        """Return the plan's RAM: each used core's largest data, and all that the writable shared memories hold."""
        return sum(self.data_by_core.values()) + sum(map(self.bytes_in, self.machine.shared_ram))

    @property
    def keeps_inputs(self) -> bool:
        """Return whether no other frame shares an input's place."""
        homes = homes_of(self.app, self.machine)
        of_inputs = io_home(self.app, self.machine)
        places = [(start, stream) for (stream, _), start in self.address.items() if homes[stream] == of_inputs]
        end_so_far = 0
        end_of_inputs = 0
        for start, stream in sorted(places):
            is_input = self.app.streams[stream].is_input
            if start < (end_so_far if is_input else end_of_inputs):
                return False
            end = start + frame_size(self.app, self.machine, stream)
            end_so_far = max(end_so_far, end)
            if is_input:
                end_of_inputs = end
        return True

    def loading_route(self, core_type: int) -> Route | None:
        """Return the way by which a type of core loads its programs: from their staged copies, if they have any."""
        route = self.machine.program_route(core_type)
        return route.from_the_last_stop if route and self.timeline.program_addresses else route

    def memories_of(self, block: int) -> list[LocalMemories]:
        """Return the memories of each core that runs a block."""
        return [self.machine.local[core] for core in sorted({run.core for run in self.runs if run.block == block})]

    def is_io(self, stream: int, writing: bool) -> bool:
        """Return whether such a transfer writes an output of the application, or reads an input or a constant."""
        if writing:
            return stream in self.app.framed_outputs
        return all(self.app.streams[source].producer is None for source in self.app.sources(stream))

    def _skipped_steps(self, run: int) -> frozenset[int]:
        """Return the steps of its block that a run has no need of."""
        if self.merges_after[run] is not None:
            return self.held[run]
        steps = self.blocks[self.runs[run].block].steps
        return self.held[run] | {number for number, step in enumerate(steps) if step.action == Action.MERGE}

    @cached_property
    def scripts(self) -> tuple[Script, ...]:
        """Return each run's turns and their cycles. Runs that do the same share one."""

        @cache
        def script(block: int, piece: Piece, core_type: int, skipped: frozenset[int]) -> Script:
            heed_cutoff()
            return make_script(self.arrays, self.blocks[block], piece, core_type, skipped)

        return tuple(
            script(run.block, run.piece, self.machine.type_of_core[run.core], self._skipped_steps(number))
            for number, run in enumerate(self.runs)
        )


def _laid_out(
    app: Application,
    machine: Machine,
    arrays: ProblemArrays,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    tight: bool,
    ram_limit: int | None,
    for_fetches: int,
) -> Plan:
    """Return the plan, with so many bytes left free for what the fetches add to the run tables."""
    fetches_tables = arrays.fetches_tables
    resident = resident_bytes(app, machine, blocks, 1 + max(run.frame for run in runs), fetches_tables).everything
    resident[machine.run_table_memory.name] += for_fetches
    uses = lane_uses(machine, arrays, blocks, runs)
    wishes = staging_wishes(app, machine, blocks, runs) if fetches_tables else {}
    claims = claims_of(uses, wishes, is_frugal=tight and ram_limit is None)
    rings = Counter({ring_memory(machine).name: sum(ring_bytes_by_core(machine, blocks, runs))})
    resident += rings
    rooms = frame_rooms(machine, resident, claims)
    layout = lay_out_frames(app, machine, blocks, runs, rooms, tight or ram_limit is not None)

    least_ram = sum(rooms[memory.name].taken + layout.size[memory.name] for memory in machine.shared_ram)
    least_ram += sum(private_data_bytes(machine, blocks, runs).values())
    spare_ram = math.inf if ram_limit is None else ram_limit - least_ram
    sizes = arena_sizes(machine, claims, resident + layout.size, int(arrays.runtime.stack_bytes), spare_ram)
    timeline = make_timeline(app, machine, blocks, runs, layout.waits, uses, wishes, sizes, fetches_tables)
    staged_in = {place.arena.memory for place in timeline.program_addresses.values()}
    return Plan(
        app=app,
        machine=machine,
        arrays=arrays._replace(program_routes=RouteRows(machine).of_programs(staged_in)) if fetches_tables else arrays,
        blocks=tuple(blocks),
        runs=tuple(runs),
        timeline=timeline,
        merges_after=_merge_chains(blocks, runs),
        held=_held_tables(app, machine, blocks, runs, timeline),
        address=layout.address,
        frame_bytes=layout.size + rings,
        short_of_memory=layout.added_waits,
        ram_limit=ram_limit,
    )


def _overfull(plan: Plan) -> MemoryFull | None:
    for memory in plan.machine.shared_memories:
        if plan.bytes_in(memory) > memory.size:
            return MemoryFull(memory, plan.bytes_in(memory), fullest=[])
    if plan.ram_limit is not None and plan.ram_bytes > plan.ram_limit:
        return MemoryFull(all_ram(plan.ram_limit), plan.ram_bytes, fullest=[])
    return None


def make_plan(
    app: Application,
    machine: Machine,
    arrays: ProblemArrays,
    blocks: Sequence[Block],
    runs: Sequence[Run],
    tight: bool = False,
    ram_limit: int | None = None,
) -> Plan:
    """Raise MemoryFull if a shared memory is too small, or the limit. If `tight`, all takes as little room as it can.

    The fetches' own tables are known only once all has its place. If they then lack room, all is laid out again.
    """
    for_fetches = 0
    for _ in range(_MOST_LAYOUTS):
        plan = _laid_out(app, machine, arrays, blocks, runs, tight, ram_limit, for_fetches)
        error = _overfull(plan)
        if error is None:
            return plan
        if fetch_table_bytes(plan.timeline) <= for_fetches:
            break
        for_fetches = fetch_table_bytes(plan.timeline)
    assert error is not None
    raise error


def _merge_chains(blocks: Sequence[Block], runs: Sequence[Run]) -> tuple[int | None, ...]:
    """Return, for each run, the one after which it merges its results.

    That stands before it in the list, so none waits for ever.
    """
    merges = [bool(block.streams(Action.MERGE)) for block in blocks]
    last: dict[tuple[int, int, int], int] = {}  # by block, slice and frame
    merges_after = []
    for number, run in enumerate(runs):
        merges_after.append(last.get((run.block, run.slice, run.frame)) if merges[run.block] else None)
        last[run.block, run.slice, run.frame] = number
    return tuple(merges_after)


def _held_tables(
    app: Application, machine: Machine, blocks: Sequence[Block], runs: Sequence[Run], timeline: Timeline
) -> tuple[frozenset[int], ...]:
    """Return, for each run, the tables that its core still holds.

    A table is still there if the core's last run had the same content at the same address. In an arena, nothing
    else may have used that lane in between.
    """

    def tables(run: Run) -> dict[tuple[object, ...], int]:
        """Return a run's steps, by the stream, the part of it, the frame and the address that they load."""
        block = blocks[run.block]
        # With one memory, the program comes first, and the data lies against the memory's end.
        base = -block.data_bytes if machine.local[run.core].is_unified else 0
        found: dict[tuple[object, ...], int] = {}
        for number, step in enumerate(block.steps[:MOST_HELD]):
            first, end = step.spans[run.stripe]
            if step.phase == Phase.BEFORE and first < end:
                frame = run.frame if app.streams[step.subject].content is None else 0
                buffer = block.buffers[step.subject]
                part = block.pixel_part(step.subject, run.slice), buffer.pitch
                found[step.subject, part, frame, base + buffer.address] = number
        return found

    by_run = [tables(run) for run in runs]
    return tuple(
        frozenset(step for table, step in own.items() if any(table in by_run[last] for last in before) and is_intact)
        for own, before, is_intact in zip(by_run, predecessors_on_cores(runs), timeline.intact_lanes, strict=True)
    )
