"""Plan and cost one block of a search's state."""

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Bools, Int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.run_costs import PARTS, Part, PieceCosts, cost_start
from toolchain.schedule.costs.sums import stripe_overhead, sum_piece
from toolchain.schedule.lines.line_schedule import plan_lines
from toolchain.schedule.lines.steps import list_steps
from toolchain.schedule.lines.stripes import plan_stripe
from toolchain.schedule.lines.tiles import divided_up, fit_tiles, plan_tiles
from toolchain.schedule.lines.workspace import BlockWorkspace
from toolchain.schedule.search.state import SearchState


@subroutine
def _choose_tiles(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, pieces: int, fewest: int, usable: Bools
) -> int:
    """Return the fewest tiles from `fewest` on with which the block fits a core, or 0 if none do.

    Only counts are tried that leave the pieces as even as they were.
    """
    most = workspace.need.most_tiles
    is_known_to_fit = False  # with the most
    for tiles in range(min(fewest, most), most + 1):
        if tiles < most and pieces % tiles and tiles % pieces:
            continue
        if fit_tiles(arrays, workspace, members, tiles, usable):
            return tiles
        is_known_to_fit = is_known_to_fit or fit_tiles(arrays, workspace, members, most, usable)
        if not is_known_to_fit:
            break
    return 0


@inlined
def _costed_stripe(state: SearchState, stripe: int, stripes: int) -> int:
    """Return the stripe whose costs stand for this one's. In a rough state, that is the middle one or the last."""
    if not state.is_rough:
        return stripe
    is_outer = stripe in (0, stripes - 1)  # so it has a halo on one side only
    return stripes - 1 if is_outer else stripes // 2


@inlined
def _summarise(state: SearchState, block: int) -> None:
    """Add up the costs of a block's pieces, for the list scheduler and for the objective."""
    tasks = state.tasks
    summary = state.summaries[block]
    cores = len(tasks.type_of_core)
    pieces = tasks.pieces[block]
    tiles = summary.tiles
    summary.core_cycles = summary.least_cycles = summary.span_cycles = 0.0
    summary.busy_cycles = summary.loading_busy_cycles = summary.moved_bytes = 0.0
    quickest_load = np.inf
    for core_type in range(tasks.duration.shape[2]):
        cycles = state.costs.cycles[block, pieces - 1, core_type]
        tasks.load_time[block, core_type] = cycles[Part.PROGRAM.value] + cycles[Part.TABLES.value]
        quickest_load = min(quickest_load, tasks.load_time[block, core_type])

    for piece in range(pieces):
        costed = _costed_stripe(state, piece // tiles, pieces // tiles) * tiles + piece % tiles
        quickest = np.inf
        for core_type in range(tasks.duration.shape[2]):
            cycles = state.costs.cycles[block, costed, core_type]
            duration = cycles[Part.PREPARING.value] + cycles[Part.LINES.value] + cycles[Part.RESULTS.value]
            tasks.duration[block, piece, core_type] = duration
            quickest = min(quickest, duration)
        summary.core_cycles += quickest + quickest_load
        summary.least_cycles += quickest
        summary.span_cycles = max(summary.span_cycles, quickest)
        for part in range(PARTS):
            for demand in state.costs.demand[block, costed, part]:
                if part not in (Part.PROGRAM.value, Part.TABLES.value):
                    summary.busy_cycles += demand.busy_cycles
                    summary.moved_bytes += demand.moved_bytes
                elif piece < cores:  # a core that has a second piece most likely still has the program
                    summary.loading_busy_cycles += demand.busy_cycles
                    summary.moved_bytes += demand.moved_bytes
    summary.span_cycles = summary.span_cycles * divided_up(pieces, cores) + quickest_load


@kernel
def cost_block(arrays: ProblemArrays, state: SearchState, block: int) -> bool:
    """Give a block its tiles, its pieces and their costs, after `group_members`. Return whether it fits some core."""
    members = state.members[state.member_start[block] : state.member_start[block + 1]]
    if len(members) == 0:
        return True
    tasks = state.tasks
    workspace = state.workspace
    need = workspace.need
    plan_lines(arrays, workspace, members)
    plan_tiles(arrays, workspace, members)
    wanted = state.wanted_pieces[block]
    tiles = _choose_tiles(arrays, workspace, members, wanted, state.wanted_tiles[block], tasks.usable[block])
    if tiles == 0:
        return False

    stripes = max(min(wanted // tiles, need.most_stripes), 1)
    state.summaries[block].tiles = tiles
    state.summaries[block].most_pieces = need.most_stripes * need.most_tiles
    tasks.pieces[block] = stripes * tiles
    tasks.is_settled[block] = False
    for member in members:
        tasks.is_settled[block] |= arrays.nodes[member].keeps_state  # it may hold pointers into this core's memory

    list_steps(arrays, workspace, members)
    steps = workspace.steps[: need.step_count]
    tasks.merges[block] = need.staging_bytes > 0
    for stripe in range(stripes):
        if _costed_stripe(state, stripe, stripes) != stripe:
            continue
        plan_stripe(arrays, workspace, members, stripe, stripes)
        overhead = stripe_overhead(arrays, need, steps)
        for piece in range(stripe * tiles, (stripe + 1) * tiles):
            costs = PieceCosts(state.costs.cycles[block, piece], state.costs.demand[block, piece])
            cost_start(arrays, need, costs)
            sum_piece(arrays, need, steps, overhead, piece, costs)
    _summarise(state, block)
    return True


@inlined
def has_same_split(state: SearchState, row: int, other_row: int) -> bool:
    has_same_tiles = state.summaries[row].tiles == state.summaries[other_row].tiles
    return has_same_tiles and state.tasks.pieces[row] == state.tasks.pieces[other_row]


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
    tasks.merges[target] = tasks.merges[source]
    for core in range(len(tasks.type_of_core)):
        tasks.usable[target, core] = tasks.usable[source, core]
    for core_type in range(tasks.duration.shape[2]):
        tasks.load_time[target, core_type] = tasks.load_time[source, core_type]
    for piece in range(tasks.pieces[source]):
        for core_type in range(tasks.duration.shape[2]):
            tasks.duration[target, piece, core_type] = tasks.duration[source, piece, core_type]
            for part in range(PARTS):
                costs.cycles[target, piece, core_type, part] = costs.cycles[source, piece, core_type, part]
        for part in range(PARTS):
            for link in range(costs.demand.shape[3]):
                costs.demand[target, piece, part, link] = costs.demand[source, piece, part, link]
