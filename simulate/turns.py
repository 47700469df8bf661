"""The cycles of each turn of a run, as tc_runtime.c and the block's function spend them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import WHOLE
from toolchain.jit.types import Array
from toolchain.platforms.model import CoreType, Runtime
from toolchain.schedule.costs.model import block_code_bytes, evicted_in_a_tick
from toolchain.schedule.lines.blocks import Action, Block, Phase, Step
from toolchain.schedule.lines.tiles import tile_cycles
from toolchain.schedule.plan.plan import Plan


class Turns(NamedTuple):
    """In their order."""

    step_number: Array
    turn: Array
    cycles: Array  # without the set-up of transfers


def code_bytes(plan: Plan, block: Block) -> int:
    kernels = {plan.app.nodes[node].kernel.name: plan.app.nodes[node].kernel.code_bytes for node in block.nodes}
    return block_code_bytes(sum(kernels.values()), len(block.steps))


def _cursor_cycles(plan: Plan, block: Block, step: Step, firings: Array) -> Array:
    """A firing moves its ports on. The first, the last and those near the frame's edges set them from scratch."""
    runtime = plan.machine.runtime
    node = plan.app.nodes[step.subject]
    rates = [(use.stream, use.consume) for use in node.inputs]
    rates += [(stream, plan.app.streams[stream].produce) for stream in node.outputs]
    moving = sum(rate % block.buffers[stream].depth != 0 for stream, rate in rates)

    listed_lines = np.zeros(len(firings))  # of the windows that reach beyond the frame
    for use in (use for use in node.inputs if use.consume != WHOLE):
        first_line = firings * use.consume - use.before
        listed_lines += use.window * ((first_line < 0) | (first_line + use.window > plan.app.streams[use.stream].lines))
    seeks = listed_lines > 0
    seeks[1:] |= listed_lines[:-1] > 0
    seeks[[0, -1]] = True
    seeking = len(rates) * runtime.seek_cycles + listed_lines * runtime.line_cycles
    return np.where(seeks, seeking, moving * runtime.port_cycles)


def _tick_cycles(block: Block, runtime: Runtime, step_number: Array, turn: Array) -> Array:
    """The first turn of each tick pays for that: every step is asked whether it is due."""
    ticking = [step for step in block.steps if step.phase == Phase.DURING]
    first_tick = min(step.offset for step in ticking)
    unit = np.gcd.reduce([*(step.period for step in ticking), *(step.offset - first_tick for step in ticking)])
    phase, offset, period = np.array([(step.phase, step.offset, step.period) for step in block.steps])[step_number].T
    during = np.flatnonzero(phase == Phase.DURING)
    tick = (offset + turn * period)[during]
    ticks, first_turn = np.unique(tick, return_index=True)

    # One step that has a turn in every tick sets the pace. Without one, all are searched for the next tick.
    is_paced = np.isin(ticks - unit, tick[period[during] == unit])
    cycles = np.zeros(len(turn))
    cycles[during[first_turn]] = runtime.tick_cycles + len(ticking) * runtime.poll_cycles
    cycles[during[first_turn[~is_paced]]] += len(block.steps) * runtime.scan_cycles
    return cycles


def _refill_cycles(plan: Plan, block: Block, core: CoreType) -> list[float]:
    """By step, for each turn. A block that outgrows the cache spreads that loss over its steps, by their code."""
    if core.cache is None:
        return [0.0] * len(block.steps)
    kernels = [None if step.is_dma else plan.app.nodes[step.subject].kernel for step in block.steps]
    own_bytes = [kernel.code_bytes if kernel else 0 for kernel in kernels]
    lost = evicted_in_a_tick(code_bytes(plan, block), core.cache.size)
    # What a kernel loses on its own is part of its calibrated cycles.
    lost_alone = [evicted_in_a_tick(block_code_bytes(size, 1), core.cache.size) for size in own_bytes]
    return [
        max(lost * size / max(sum(own_bytes), 1) - alone, 0) / core.cache.refill_rate
        for size, alone in zip(own_bytes, lost_alone, strict=True)
    ]


def timed_turns(plan: Plan, block: Block, stripe: int, tile: int, core_type: int, skipped: Collection[int]) -> Turns:
    runtime = plan.machine.runtime
    steps = block.steps
    units = block.tiling.units_of(tile, with_halo=True)

    def own_cycles(step: Step) -> int:
        if step.is_dma:
            return runtime.dma_turn_cycles
        return tile_cycles(plan.arrays, step.subject, core_type, block.tiling.strides_per_unit[step.subject], *units)

    step_number, turn = block.sequence(stripe, skipped)
    cycles = np.array([own_cycles(step) for step in steps])[step_number]

    # A merge computes once its second turn has waited for the lines, and a write always follows.
    merge_cycles = [
        plan.arrays.streams["merge_cycles"][step.subject] if step.action == Action.MERGE else 0 for step in steps
    ]
    cycles[1:] += np.where(turn == 1, np.array(merge_cycles)[step_number], 0)[:-1]

    details = np.array(_refill_cycles(plan, block, plan.machine.core_types[core_type]))[step_number]
    if runtime.has_tick_costs:
        details += _tick_cycles(block, runtime, step_number, turn)
        for number, step in enumerate(steps):
            if not step.is_dma and step.turns(stripe):
                own = step_number == number
                details[own] += _cursor_cycles(plan, block, step, turn[own])
    cycles += np.diff(np.cumsum(details).round(), prepend=0).astype(np.int64)
    return Turns(step_number, turn, cycles)
