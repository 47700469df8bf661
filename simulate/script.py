"""A stripe as its core sees it: compute, then a DMA stream's turn, and so on.

Firings touch nothing that another core can see, so all that lie between two turns are added up beforehand.
"""

from typing import NamedTuple

import numpy as np

from toolchain.schedule.blocks import Block
from toolchain.schedule.plan import Plan


class Script(NamedTuple):
    turns: list[tuple[int, int, int]]  # the cycles since the last turn, the step's number, and the lines to start
    final_cycles: int  # after the last turn
    compute_cycles: int  # of the whole stripe, with the set-up of its transfers


def make_script(plan: Plan, block: Block, stripe: int, core_type: int) -> Script:
    runtime = plan.machine.runtime
    steps = block.steps
    step_cycles = [
        runtime.step_cycles if step.is_dma else plan.arrays.cycles[step.subject, core_type] for step in steps
    ]
    step_number, turn = block.sequence(stripe)
    elapsed = np.cumsum(np.array(step_cycles)[step_number])
    total_cycles = int(elapsed[-1])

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
