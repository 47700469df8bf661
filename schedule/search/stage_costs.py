"""Plan and cost one block of a search's state that has several stages.

One piece from the middle stands for all. Its runs go on together, so each takes as long as the whole team.

Such a block has exactly the tiles that the search asks for, and may overfill its memories. There is seldom a way from
one division into stages to another on which all fit, so the search pays for each byte that is lacking instead.
"""

import numpy as np

from toolchain.jit.decorators import inlined, rule, subroutine
from toolchain.jit.types import Floats, Int64s
from toolchain.platforms.memories import spare_bytes
from toolchain.schedule.arrays import CoreRow, ProblemArrays
from toolchain.schedule.costs.model import firing_cycles
from toolchain.schedule.costs.run_costs import PARTS, Part, PieceCosts, cost_start
from toolchain.schedule.costs.sums import TableLoads, stripe_overhead, sum_piece
from toolchain.schedule.lines.fitting import lane_bytes
from toolchain.schedule.lines.stages import fit_stage, plan_stages, take_stage_in_stripe
from toolchain.schedule.lines.stripes import plan_firings
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.search.state import SearchState
from toolchain.schedule.search.teams import can_form_team

_STRAIN_POWER = 6  # the higher, the more the slowest stage outweighs the others

_spare_bytes = rule(spare_bytes)


@inlined
def _span_of_ticks(arrays: ProblemArrays, state: SearchState, members: Int64s) -> tuple[float, float]:
    """Return when the first firing of the planned stripe begins and the last one ends, on the clock of stage_delays.py."""
    first, end = np.inf, -np.inf
    for member in members:
        planned = state.workspace.nodes[member]
        row = state.stages.rows[planned.stage]
        period = arrays.nodes[member].period
        if planned.first < planned.end:
            first = min(first, planned.offset + planned.first * period + row.delay)
            end = max(end, planned.offset + (planned.end - 1) * period + row.delay + row.burst)
    return first, max(end, first + 1)


@inlined
def _spread_over_phases(
    arrays: ProblemArrays, state: SearchState, stage: int, core_type: int, ticks: tuple[float, float], shares: Floats
) -> None:
    """Find the share of the fitted stage's work that falls into each phase of these ticks."""
    part = state.stages.part
    row = state.stages.rows[stage]
    phases_a_tick = len(shares) / (ticks[1] - ticks[0])
    for phase in range(len(shares)):
        shares[phase] = 0.0
    total = 0.0
    for step in part.steps[: part.need.step_count]:
        if step.action != Action.FIRE or step.first >= step.end:
            continue
        first = (step.offset + step.first * step.period + row.delay - ticks[0]) * phases_a_tick
        length = max(((step.end - step.first - 1) * step.period + row.burst) * phases_a_tick, 1e-9)
        cycles = (step.end - step.first) * float(firing_cycles(arrays, part.need, step, 0, 0, core_type))
        total += cycles
        for phase in range(max(int(first), 0), min(int(first + length) + 1, len(shares))):
            shares[phase] += cycles * (min(first + length, phase + 1.0) - max(first, float(phase))) / length
    for phase in range(len(shares)):
        shares[phase] /= max(total, 1.0)


@inlined
def _lack(arrays: ProblemArrays, core: CoreRow, program_bytes: int, data_bytes: int) -> int:
    """Return the bytes by which so much overfills a core's memories."""
    spare_for_code, spare_for_buffers = _spare_bytes(
        core.code_memory_size, core.buffer_memory_size, core.is_unified, program_bytes, data_bytes
    )
    lack_for_code = 0 if core.is_unified else max(-spare_for_code, 0)
    return lack_for_code + max(-spare_for_buffers, data_bytes - arrays.most_data_bytes, 0)


@inlined
def _note_cores(arrays: ProblemArrays, state: SearchState, block: int, stage: int) -> float:
    """Note the cores that may run the fitted stage. If none has room, those that lack least count. Return that lack.

    A block runs only on cores that all its nodes allow, with stages too. Readers of the JSON's `runs` may rely on that.
    """
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    need = state.stages.part.need
    usable = state.tasks.usable[block]
    is_restricted = False
    for member in members:
        is_restricted |= arrays.nodes[member].is_restricted
    least_lack = np.inf
    for core in range(len(usable)):
        usable[core] = True
        for member in members[: len(members) if is_restricted else 0]:
            usable[core] &= arrays.allowed[member, core]
        if usable[core]:
            least_lack = min(least_lack, float(_lack(arrays, arrays.cores[core], need.program_bytes, need.data_bytes)))
    for core in range(len(usable)):
        if usable[core] and _lack(arrays, arrays.cores[core], need.program_bytes, need.data_bytes) <= least_lack:
            state.tasks.usable_for[block, core] |= 1 << stage
    return least_lack


@inlined
def _lack_in_a_shared_memory(arrays: ProblemArrays, program_bytes: int, data_bytes: int) -> int:
    """Return the bytes by which so much overfills a memory that cores share. It is that of all runs at once."""
    lack = 0
    for core in arrays.cores:
        if core.sharers > 1:
            lack = max(lack, _lack(arrays, core, program_bytes * core.is_unified, data_bytes))
    return lack


@inlined
def _quickest_type(state: SearchState, block: int, stage: int) -> int:
    tasks = state.tasks
    cycles = state.costs.cycles[block, stage]
    chosen = -1
    for core in range(len(tasks.type_of_core)):
        core_type = tasks.type_of_core[core]
        is_quicker = chosen < 0 or cycles[core_type, Part.LINES.value] < cycles[chosen, Part.LINES.value]
        if is_quicker and tasks.usable_for[block, core] >> stage & 1:
            chosen = core_type
    return max(chosen, 0)


@inlined
def _team_cycles(state: SearchState, stages: int) -> float:
    """Return how long a team's ticks take: in each phase, as long as the stage that has most to do in it."""
    total = 0.0
    for phase in range(state.stage_cycles.shape[1]):
        slowest = 0.0
        for stage in range(stages):
            slowest = max(slowest, state.stage_cycles[stage, phase])
        total += slowest
    return total


@inlined
def _summarise(state: SearchState, block: int, teams_at_once: int) -> None:
    """Give each stage the time of the team, and add up the block's costs."""
    tasks = state.tasks
    summary = state.summaries[block]
    pieces = summary.stripes * summary.tiles
    in_ticks = _team_cycles(state, summary.stages)
    summary.busy_cycles = summary.loading_busy_cycles = summary.moved_bytes = 0.0
    longest = loading = strain = 0.0
    for stage in range(summary.stages):
        quickest = _quickest_type(state, block, stage)
        strain += (state.costs.cycles[block, stage, quickest, Part.LINES.value] / max(in_ticks, 1.0)) ** _STRAIN_POWER
        for core_type in range(tasks.duration.shape[2]):
            cycles = state.costs.cycles[block, stage, core_type]
            cycles[Part.LINES.value] = max(cycles[Part.LINES.value], in_ticks)
            duration = cycles[Part.PREPARING.value] + cycles[Part.LINES.value] + cycles[Part.RESULTS.value]
            tasks.duration[block, stage, core_type] = duration
            if core_type == quickest:
                longest = max(longest, duration)
                loading = max(loading, cycles[Part.PROGRAM.value] + cycles[Part.TABLES.value])
        for part in range(PARTS):
            for demand in state.costs.demand[block, stage, quickest, part]:
                if part not in (Part.PROGRAM.value, Part.TABLES.value):
                    summary.busy_cycles += demand.busy_cycles * pieces
                    summary.moved_bytes += demand.moved_bytes * pieces
                else:
                    summary.loading_busy_cycles += demand.busy_cycles * teams_at_once
                    summary.moved_bytes += demand.moved_bytes * teams_at_once
    for core_type in range(tasks.duration.shape[2]):
        tasks.load_time[block, core_type] = loading
    waves = divided_up(pieces, teams_at_once)
    summary.least_cycles = longest * pieces * summary.stages
    summary.core_cycles = summary.least_cycles + loading * teams_at_once * summary.stages
    summary.span_cycles = longest * waves + loading
    summary.strain_cycles = in_ticks * waves * (strain / summary.stages) ** (1 / _STRAIN_POWER)


@subroutine
def cost_stages(arrays: ProblemArrays, state: SearchState, block: int) -> bool:
    """Give a block with several labels its stages and their costs, after `plan_splits`.

    Return False if they form a cycle, or if they cannot each have a core.
    """
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    tasks = state.tasks
    whole = state.workspace.need
    stages = plan_stages(arrays, state.workspace, state.stages, members, state.label_of, state.wanted_tiles[block])
    cores = min(len(arrays.cores), arrays.most_cores)
    if not 0 < stages <= cores or not whole.is_possible:
        return False
    summary = state.summaries[block]
    summary.stages = tasks.stages[block] = tasks.shapes[block] = stages
    summary.tiles = tiles = whole.tiles
    summary.stripes = stripes = max(min(state.wanted_pieces[block] // tiles, whole.most_stripes), 1)
    summary.slices = summary.most_slices = 1
    summary.most_pieces = whole.most_stripes * whole.most_tiles
    summary.lacking_bytes = 0.0
    tasks.pieces[block] = stripes * tiles * stages
    tasks.merges[block] = False
    for core in range(len(arrays.cores)):
        tasks.usable_for[block, core] = 0

    plan_firings(arrays, state.workspace, members, stripes // 2, stripes)
    ticks = _span_of_ticks(arrays, state, members)
    part = state.stages.part
    program_bytes = lanes_bytes = fetched_bytes = 0
    for stage in range(stages):
        fit_stage(arrays, state.workspace, state.stages, stage, tasks.usable[block])
        summary.lacking_bytes += _note_cores(arrays, state, block, stage)
        program_bytes += part.need.program_bytes
        lanes_bytes += lane_bytes(arrays, part.need)
        fetched_bytes += part.need.fetched_bytes

        take_stage_in_stripe(arrays, state.workspace, part, stage)
        steps = part.steps[: part.need.step_count]
        costs = PieceCosts(state.costs.cycles[block, stage], state.costs.demand[block, stage])
        cost_start(arrays, part.need, costs)
        overhead = stripe_overhead(arrays, part.need, steps)
        sum_piece(arrays, part.need, steps, overhead, stripes // 2 * tiles + tiles // 2, TableLoads(1.0, 1.0), costs)
        core_type = _quickest_type(state, block, stage)
        _spread_over_phases(arrays, state, stage, core_type, ticks, state.stage_cycles[stage])
        for phase in range(state.stage_cycles.shape[1]):
            state.stage_cycles[stage, phase] *= costs.cycles[core_type, Part.LINES.value]

    teams = min(stripes * tiles, cores // stages)
    data_bytes = arrays.runtime.stack_bytes + teams * lanes_bytes + fetched_bytes
    summary.lacking_bytes += _lack_in_a_shared_memory(arrays, teams * program_bytes, data_bytes)
    for core in range(len(arrays.cores)):
        tasks.usable[block, core] = tasks.usable_for[block, core] != 0
    _summarise(state, block, teams)
    return can_form_team(tasks, state.timetable, block)
