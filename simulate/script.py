"""A run as its core sees it: compute, then a DMA stream's turn, and so on.

Firings touch nothing that another core can see, so all that lie between two turns are added up beforehand.
"""

from typing import NamedTuple

import numpy as np

from toolchain.apps.model import WHOLE
from toolchain.schedule.costs.model import preparing_cycles
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.tiles import tile_cycles
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.turns import timed_turns


class Script(NamedTuple):
    preparing_cycles: int  # before the first turn
    turns: list[tuple[int, int, int]]  # the cycles since the last turn, the step's number, and the lines to start
    final_cycles: int  # after the last turn
    compute_cycles: int  # of the whole run, with the set-up of its transfers
    dma_cycles: int
    kernel_cycles: dict[int, int]


def _fill_cycles(plan: Plan, block: Block) -> int:
    """To give the whole outputs their first content."""
    streams = plan.arrays.streams[[stream for node in block.nodes for stream in plan.app.nodes[node].outputs]]
    return int(streams["fill_cycles"][streams["produce"] == WHOLE].sum())


def _preparing_cycles(plan: Plan, block: Block) -> int:
    nodes = [plan.app.nodes[node] for node in block.nodes]
    ports = sum(len(node.inputs) + len(node.outputs) for node in nodes)
    table_words = sum(buffer.table_words for buffer in block.buffers.values())
    cycles = preparing_cycles(plan.arrays.figures, len(nodes), len(block.steps) - len(nodes), ports, table_words)
    return int(cycles) + _fill_cycles(plan, block)


def make_script(plan: Plan, block: Block, stripe: int, tile: int, core_type: int, skipped: frozenset[int]) -> Script:
    steps = block.steps
    step_number, turn, cycles = timed_turns(plan, block, stripe, tile, core_type, skipped)
    preparing = _preparing_cycles(plan, block) if len(cycles) else 0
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

    runtime = plan.machine.runtime
    units = block.tiling.units_of(tile, with_halo=True)
    kernel_cycles = {
        step.subject: len(step.turns(stripe))
        * (
            tile_cycles(plan.arrays, step.subject, core_type, block.tiling.strides_per_unit[step.subject], *units)
            - runtime.step_cycles
        )
        for step in steps
        if not step.is_dma
    }
    return Script(
        dma_cycles=len(turn) * runtime.dma_turn_cycles + int(lines.sum()) * runtime.dma_setup_cycles,
        kernel_cycles=kernel_cycles,
        preparing_cycles=preparing,
        turns=list(zip(cycles_between.tolist(), step_number.tolist(), lines.tolist(), strict=True)),
        final_cycles=total_cycles - int(elapsed.max(initial=0)),
        compute_cycles=preparing + total_cycles + int(lines.sum()) * plan.machine.runtime.dma_setup_cycles,
    )
