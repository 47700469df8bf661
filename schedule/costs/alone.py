"""A run's exact costs with no other core about: its script, played against one core's DMA channels and the links."""

from typing import NamedTuple

from toolchain.jit.decorators import inlined, kernel
from toolchain.jit.types import Array, Int64s, int64s
from toolchain.schedule.arrays import ProblemArrays, RouteRow
from toolchain.schedule.costs.model import TransferCost, line_arrival
from toolchain.schedule.costs.run_costs import Part, PieceCosts, add_dma_stream, cost_start, part_of
from toolchain.schedule.costs.script import POSTING, DmaTurn, Script, StepCost
from toolchain.schedule.lines.workspace import NOBODY, OUTSIDE, Action


class _FreeAt(NamedTuple):
    """The times at which a core's resources are free again."""

    channels: Int64s
    links: Int64s  # the last is the core's own link to the other cores


@inlined
def _start_transfer(free_at: _FreeAt, route: RouteRow, cost: StepCost, now: int) -> int:
    """Queue a transfer for the first free channel and then for its link, and return when it ends."""
    channel = 0
    for other in range(1, len(free_at.channels)):
        if free_at.channels[other] < free_at.channels[channel]:
            channel = other
    arrival = max(now, free_at.channels[channel]) + route.latency
    link = len(free_at.links) - 1 if route.joins_cores else route.link
    free_at.links[link] = max(arrival, free_at.links[link]) + cost.busy_cycles
    free_at.channels[channel] = free_at.links[link] + cost.tail_cycles
    return int(free_at.channels[channel])


@inlined
def _add_demand(arrays: ProblemArrays, script: Script, core_type: int, costs: PieceCosts) -> None:
    for number in range(len(script.steps)):
        step = script.steps[number]
        cost = script.costs[number]
        cost.last_end = 0
        if cost.line_bytes and step.first < step.end:
            route = arrays.routes[step.source, core_type]
            line = TransferCost(cost.line_bytes, cost.setup_cycles, cost.busy_cycles, cost.tail_cycles)
            add_dma_stream(costs.demand[core_type, part_of(step)], route, step, line, 1.0)


@inlined
def _move_lines(
    arrays: ProblemArrays, script: Script, free_at: _FreeAt, core_type: int, turn: DmaTurn, start: int
) -> int:
    """Take a turn that begins at this time. Return when the core goes on."""
    step = script.steps[turn.step]
    cost = script.costs[turn.step]
    stream = arrays.streams[step.subject]
    route = arrays.routes[step.source, core_type]
    is_paced = step.peer == OUTSIDE and stream.line_period > 0
    if is_paced and turn.first_line == 0:
        cost.first_asked = start
    now = start if step.peer != NOBODY else max(start, cost.last_end)
    for line in range(turn.first_line, turn.first_line + turn.lines):
        if is_paced:
            now = max(now, cost.first_asked + line_arrival(stream, line))
        now += cost.setup_cycles
        cost.last_end = _start_transfer(free_at, route, cost, now) if cost.line_bytes else now
        if arrays.core_types[core_type].copies_itself:
            now = cost.last_end
    return max(now, cost.last_end) if step.action == Action.RECEIVE else now


@kernel
def _play(
    arrays: ProblemArrays, script: Script, free_at: _FreeAt, core_type: int, costs: PieceCosts, times: Int64s
) -> None:
    cost_start(arrays, script.need, costs)
    _add_demand(arrays, script, core_type, costs)
    cycles = costs.cycles[core_type]
    cycles[Part.PREPARING.value] += script.totals.preparing_cycles
    now = 0
    all_sent = 0  # when the last line has arrived that the run has sent to another stage
    part = Part.TABLES.value
    for number in range(len(script.turns)):
        turn = script.turns[number]
        next_part = Part.LINES.value if turn.step == POSTING else part_of(script.steps[turn.step])
        # The firings after the last turn of a DMA stream still belong to the ticks.
        cycles[Part.LINES.value if part != next_part != Part.TABLES.value else part] += turn.cycles
        part = next_part
        began = now + turn.cycles
        if turn.step == POSTING:
            times[number] = now = max(began, all_sent)
        else:
            times[number] = began
            now = _move_lines(arrays, script, free_at, core_type, turn, began)
            if script.steps[turn.step].action == Action.SEND:
                all_sent = max(all_sent, script.costs[turn.step].last_end)
        cycles[part] += now - began
    cycles[Part.LINES.value] += script.totals.final_cycles


def cost_alone(arrays: ProblemArrays, script: Script, core_type: int, costs: PieceCosts) -> Array:
    """Fill in the costs of the run that has this script, as if no other stage held it up.

    Return the cycles from the end of its preparation to each of its turns.
    """
    free_at = _FreeAt(int64s(arrays.core_types[core_type].dma_channels), int64s(len(arrays.links) + 1))
    times = int64s(len(script.turns))
    _play(arrays, script, free_at, core_type, costs, times)
    return times
