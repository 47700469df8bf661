"""A run as its core sees it: compute, then a DMA stream's turn, and so on.

Firings touch nothing that another core can see, so all that lie between two turns are added up beforehand.
"""

from typing import NamedTuple

import numpy as np

from toolchain.apps.model import WHOLE
from toolchain.schedule.blocks import Action, Block
from toolchain.schedule.plan import Plan
from toolchain.schedule.tiles import tile_cycles


class Script(NamedTuple):
    turns: list[tuple[int, int, int]]  # the cycles since the last turn, the step's number, and the lines to start
    final_cycles: int  # after the last turn
    compute_cycles: int  # of the whole run, with the set-up of its transfers


def _fill_cycles(plan: Plan, block: Block) -> int:
    """To give the whole outputs their first content."""
    streams = plan.arrays.streams[[stream for node in block.nodes for stream in plan.app.nodes[node].outputs]]
    return int(streams["fill_cycles"][streams["produce"] == WHOLE].sum())


def make_script(plan: Plan, block: Block, stripe: int, tile: int, core_type: int, skipped: frozenset[int]) -> Script:
    runtime = plan.machine.runtime
    steps = block.steps
    units = block.tiling.units_of(tile, with_halo=True)

    def firing_cycles(node: int) -> int:
        return tile_cycles(plan.arrays, node, core_type, block.tiling.unit_ticks, *units)

    step_cycles = [runtime.step_cycles if step.is_dma else firing_cycles(step.subject) for step in steps]
    merge_cycles = [
        plan.arrays.streams["merge_cycles"][step.subject] if step.action == Action.MERGE else 0 for step in steps
    ]
    step_number, turn = block.sequence(stripe, skipped)
    cycles = np.array(step_cycles)[step_number]
    # A merge computes once its second turn has waited for the lines, and a write always follows.
    cycles[1:] += np.where(turn == 1, np.array(merge_cycles)[step_number], 0)[:-1]
    cycles[:1] += runtime.prepare_cycles * len(steps) + _fill_cycles(plan, block)
    elapsed = np.cumsum(cycles)
    total_cycles = int(cycles.sum())

    # From here on, only the turns of DMA streams.
    is_dma = np.array([step.is_dma for step in steps])[step_number]
    elapsed = elapsed[is_dma]
    step_number = step_number[is_dma]
    turn = turn[is_dma]
    chunk = np.array([step.chunk for step in steps])[step_number]
    first, end = np.array([step.spans[stripe] for step in steps])[step_number].T
    first_line = np.maximum(turn * chunk, first)
    end_line = np.minimum((turn + 1) * chunk, end)
    lines = np.maximum(end_line - first_line, 0)
    cycles_between = np.diff(elapsed, prepend=0)

    return Script(
        turns=list(zip(cycles_between.tolist(), step_number.tolist(), lines.tolist(), strict=True)),
        final_cycles=total_cycles - int(elapsed.max(initial=0)),
        compute_cycles=total_cycles + int(lines.sum()) * runtime.dma_setup_cycles,
    )
