"""Plan and cost one block of a search's state."""

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.run_costs import PARTS, Part, PieceCosts, cost_start
from toolchain.schedule.costs.sums import TableLoads, stripe_overhead, sum_piece
from toolchain.schedule.lines.fitting import plan_splits
from toolchain.schedule.lines.steps import list_steps
from toolchain.schedule.lines.stripes import plan_stripe
from toolchain.schedule.lines.tiles import divided_up
from toolchain.schedule.search.splits import Wish, choose_split
from toolchain.schedule.search.stage_costs import cost_stages
from toolchain.schedule.search.state import SearchState


@inlined
def _costed_stripe(state: SearchState, stripe: int, stripes: int) -> int:
    """Return the stripe whose costs stand for this one's. In a rough state, that is the middle one or the last."""
    if not state.is_rough:
        return stripe
    is_outer = stripe in (0, stripes - 1)  # so it has a halo on one side only
    return stripes - 1 if is_outer else stripes // 2


@inlined
def _summarise(state: SearchState, block: int, cores: int) -> None:
    """Add up the costs of a block's pieces, for the list scheduler and for the objective. So many cores take them."""
    tasks = state.tasks
    summary = state.summaries[block]
    shapes = tasks.shapes[block]
    tiles = summary.tiles
    summary.core_cycles = summary.least_cycles = summary.span_cycles = 0.0
    summary.busy_cycles = summary.loading_busy_cycles = summary.moved_bytes = 0.0
    quickest_load = np.inf
    for core_type in range(tasks.duration.shape[2]):
        cycles = state.costs.cycles[block, shapes - 1, core_type]
        tasks.load_time[block, core_type] = cycles[Part.PROGRAM.value] + cycles[Part.TABLES.value]
        quickest_load = min(quickest_load, tasks.load_time[block, core_type])

    for shape in range(shapes):
        costed = _costed_stripe(state, shape // tiles, shapes // tiles) * tiles + shape % tiles
        quickest = np.inf
        for core_type in range(tasks.duration.shape[2]):
            cycles = state.costs.cycles[block, costed, core_type]
            duration = cycles[Part.PREPARING.value] + cycles[Part.LINES.value] + cycles[Part.RESULTS.value]
            tasks.duration[block, shape, core_type] = duration
            quickest = min(quickest, duration)
        # A core that has a second piece most likely still has the program.
        loads = min(max(divided_up(cores - shape, shapes), 0), summary.slices)
        summary.core_cycles += quickest * summary.slices + quickest_load * max(loads, 1)
        summary.least_cycles += quickest * summary.slices
        summary.span_cycles = max(summary.span_cycles, quickest)
        for part in range(PARTS):
            for demand in state.costs.demand[block, costed, 0, part]:
                if part not in (Part.PROGRAM.value, Part.TABLES.value):
                    summary.busy_cycles += demand.busy_cycles * summary.slices
                    summary.moved_bytes += demand.moved_bytes * summary.slices
                else:
                    summary.loading_busy_cycles += demand.busy_cycles * loads
                    summary.moved_bytes += demand.moved_bytes * loads
    summary.span_cycles = summary.span_cycles * divided_up(tasks.pieces[block], cores) + quickest_load
    summary.strain_cycles = summary.span_cycles - quickest_load


@inlined
def _table_loads(arrays: ProblemArrays, slices: int, shapes: int, cores: int) -> TableLoads:
    loading_cores = min(cores, shapes)
    copies = divided_up(loading_cores, arrays.cores[0].sharers)
    if slices == 1:  # then only a core's first run of the block is charged, which the list scheduler sees to
        return TableLoads(1.0, copies / loading_cores)
    return TableLoads(loading_cores / shapes, copies / shapes)


@kernel
def cost_block(arrays: ProblemArrays, state: SearchState, block: int) -> bool:
    """Give a block its split, its pieces and their costs, after `group_members`. Return whether it fits some core."""
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    if len(members) == 0:
        return True
    tasks = state.tasks
    workspace = state.workspace
    need = workspace.need
    plan_splits(arrays, workspace, members)
    tasks.is_settled[block] = False
    has_stages = False
    for member in members:
        tasks.is_settled[block] |= arrays.nodes[member].keeps_state  # it may hold pointers into this core's memory
        has_stages |= state.label_of[member] != state.label_of[members[0]]
    if has_stages:
        return cost_stages(arrays, state, block)
    wish = Wish(state.wanted_pieces[block], state.wanted_tiles[block], state.wanted_slices[block])
    stripes = choose_split(arrays, workspace, members, wish, tasks.usable[block])
    if stripes == 0:
        return False

    tiles = need.tiles
    summary = state.summaries[block]
    summary.stages = tasks.stages[block] = 1
    summary.lacking_bytes = 0.0
    summary.stripes = stripes
    summary.tiles = tiles
    summary.slices = need.slices
    summary.most_pieces = need.most_stripes * need.most_tiles * need.most_slices
    summary.most_slices = need.most_slices
    tasks.shapes[block] = stripes * tiles
    tasks.pieces[block] = stripes * tiles * need.slices
    cores = 0
    for is_usable in tasks.usable[block]:
        cores += is_usable

    list_steps(arrays, workspace, members)
    steps = workspace.steps[: need.step_count]
    tasks.merges[block] = need.staging_bytes > 0
    loads = _table_loads(arrays, need.slices, stripes * tiles, cores)
    for stripe in range(stripes):
        if _costed_stripe(state, stripe, stripes) != stripe:
            continue
        plan_stripe(arrays, workspace, members, stripe, stripes)
        overhead = stripe_overhead(arrays, need, steps)
        for shape in range(stripe * tiles, (stripe + 1) * tiles):
            costs = PieceCosts(state.costs.cycles[block, shape], state.costs.demand[block, shape])
            cost_start(arrays, need, costs)
            sum_piece(arrays, need, steps, overhead, shape, loads, costs)
    _summarise(state, block, cores)
    return True


@inlined
def has_same_split(state: SearchState, row: int, other_row: int) -> bool:
    has_same_tiles = state.summaries[row].tiles == state.summaries[other_row].tiles
    has_same_slices = state.summaries[row].slices == state.summaries[other_row].slices
    return has_same_tiles and has_same_slices and state.tasks.pieces[row] == state.tasks.pieces[other_row]


@subroutine
def copy_costs(state: SearchState, source: int, target: int) -> None:
    """Give one row all that `cost_block` has put into another. That is far quicker than costing it again."""
    tasks = state.tasks
    costs = state.costs
    state.summaries[target] = state.summaries[source]
    tasks.pieces[target] = tasks.pieces[source]
    if state.is_rough:
        return
    tasks.is_settled[target] = tasks.is_settled[source]
    tasks.stages[target] = tasks.stages[source]
    tasks.merges[target] = tasks.merges[source]
    for core in range(len(tasks.type_of_core)):
        tasks.usable[target, core] = tasks.usable[source, core]
        tasks.usable_for[target, core] = tasks.usable_for[source, core]
    for core_type in range(tasks.duration.shape[2]):
        tasks.load_time[target, core_type] = tasks.load_time[source, core_type]
    tasks.shapes[target] = tasks.shapes[source]
    for shape in range(tasks.shapes[source]):
        for core_type in range(tasks.duration.shape[2]):
            tasks.duration[target, shape, core_type] = tasks.duration[source, shape, core_type]
            for part in range(PARTS):
                costs.cycles[target, shape, core_type, part] = costs.cycles[source, shape, core_type, part]
                for link in range(costs.demand.shape[4]):
                    demand = costs.demand[source, shape, core_type, part, link]
                    costs.demand[target, shape, core_type, part, link] = demand
