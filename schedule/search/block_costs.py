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
from toolchain.schedule.lines.tiles import fit_tiles, plan_tiles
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
def _summarise(state: SearchState, block: int) -> None:
    """Add up the costs of a block's pieces, for the list scheduler and for the objective."""
    tasks = state.tasks
    summary = state.summaries[block]
    summary.core_cycles = summary.least_cycles = summary.busy_cycles = summary.moved_bytes = 0.0
    for piece in range(tasks.pieces[block]):
        quickest = quickest_load = np.inf
        for core_type in range(tasks.duration.shape[2]):
            cycles = state.costs.cycles[block, piece, core_type]
            duration = cycles[Part.PREPARING.value] + cycles[Part.LINES.value] + cycles[Part.RESULTS.value]
            tasks.duration[block, piece, core_type] = duration
            quickest = min(quickest, duration)
            if piece == 0:
                tasks.load_time[block, core_type] = cycles[Part.PROGRAM.value] + cycles[Part.TABLES.value]
            quickest_load = min(quickest_load, tasks.load_time[block, core_type])
        summary.core_cycles += quickest + quickest_load
        summary.least_cycles += quickest
        for part in range(PARTS):
            is_load = part in (Part.PROGRAM.value, Part.TABLES.value)
            if is_load and piece >= len(tasks.type_of_core):
                continue  # some core has two pieces, and most likely one after the other
            for demand in state.costs.demand[block, piece, part]:
                summary.busy_cycles += 0.0 if is_load else demand.busy_cycles
                summary.moved_bytes += demand.moved_bytes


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
        plan_stripe(arrays, workspace, members, stripe, stripes)
        overhead = stripe_overhead(arrays, need, steps)
        for piece in range(stripe * tiles, (stripe + 1) * tiles):
            costs = PieceCosts(state.costs.cycles[block, piece], state.costs.demand[block, piece])
            cost_start(arrays, need, costs)
            sum_piece(arrays, need, steps, overhead, piece, costs)
    _summarise(state, block)
    return True


@subroutine
def copy_costs(state: SearchState, source: int, target: int) -> None:
    """Give one row all that `cost_block` has put into another. That is far quicker than costing it again."""
    tasks = state.tasks
    costs = state.costs
    state.summaries[target] = state.summaries[source]
    tasks.pieces[target] = tasks.pieces[source]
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
