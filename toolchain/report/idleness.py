"""Find out whether a mapping leaves cores idle, and why.

Cores are idle while some run of the critical path keeps them waiting. So each such run is charged with the idle time
during it, and the reason that its block is on no more cores is the reason for that time. The largest sum wins.
"""

from collections import Counter
from enum import Enum, auto

import numpy as np

from toolchain.apps.model import WHOLE, Node
from toolchain.jit.types import Array
from toolchain.report.critical_path import critical_path
from toolchain.schedule.lines.blocks import allowed_cores, stage_by_node
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.outcome import Outcome

_NOTABLE_SHARE = 0.2  # of all cores' time
_NODES_NAMED = 3


class Obstacle(Enum):
    """A reason for which a block runs on no more cores than it does."""

    CONFINED = auto()
    NO_ROOM = auto()
    BY_LINES = auto()
    SEQUENTIAL = auto()
    WHOLE_RESULT = auto()
    FEW_LINES = auto()
    UNSPLIT = auto()  # though it could be split further
    WAITING = auto()  # it has a run for every core, but they do not keep all busy


# Each follows "because". The nodes are those that the obstacle applies to.
_REASONS = {
    Obstacle.CONFINED: "only some cores may run {nodes}",
    Obstacle.NO_ROOM: "the others have too little memory for the block of {nodes}",
    Obstacle.BY_LINES: "the block of {nodes} cannot be split into stripes: it passes lines from or to the outside, in order",
    Obstacle.SEQUENTIAL: "{nodes} cannot be split into stripes: a kernel with state, or a sequential one, takes its lines in order",
    Obstacle.WHOLE_RESULT: "the block of {nodes} must gather a whole result on one core",
    Obstacle.FEW_LINES: "there are too few lines in {nodes} to share out",
    Obstacle.UNSPLIT: "the block of {nodes} has too few stripes: more were turned off, or the search found no gain in them",
    Obstacle.WAITING: "they wait for the runs of {nodes} to end",
}
_NO_MORE_STAGES = "Further stages were turned off, or the search found no gain in them"


def idle_share(outcome: Outcome) -> float:
    """Return the share of all cores' time that is spent outside runs."""
    in_runs = sum(timing.end - timing.start + len(timing.prologue) for timing in outcome.timings)
    return 1 - in_runs / (len(outcome.plan.machine.cores) * outcome.makespan)


def idle_cores_text(outcome: Outcome) -> str | None:
    """Return a clause on how idle the cores are, or None if all are in use for most of the time."""
    cores = len(outcome.plan.machine.cores)
    unused = cores - len({run.core for run in outcome.plan.runs})
    share = idle_share(outcome)
    on_average = f"the cores are idle {share:.0%} of the time"
    if not unused:
        return on_average if cores > 1 and share >= _NOTABLE_SHARE else None
    counted = f"{unused} of {cores} cores {'is' if unused == 1 else 'are'} idle"
    share_of_the_used = (share * cores - unused) / (cores - unused)
    if share_of_the_used < _NOTABLE_SHARE:
        return counted
    return f"{counted} throughout, and the rest {share_of_the_used:.0%} of the time"


def _gathers(plan: Plan, node: Node) -> bool:
    return node.firings > 1 and any(plan.app.streams[stream].produce == WHOLE for stream in node.outputs)


def _obstacle(plan: Plan, place: int) -> tuple[Obstacle, list[int]]:
    """Return what keeps a block from more cores, and the nodes to blame. They may be in any of its stages."""
    nodes = plan.app.nodes
    block = plan.blocks[place]
    everyone = list(stage_by_node(plan.blocks, plan.whole_blocks[plan.block_numbers[place]]))
    if block.pieces * block.stages >= len(plan.machine.cores) == len(block.cores):
        return Obstacle.WAITING, everyone
    if len(block.cores) < len(plan.machine.cores) and block.pieces >= len(block.cores):
        if len(allowed_cores(plan.arrays, block)) > len(block.cores):
            return Obstacle.NO_ROOM, everyone
        return Obstacle.CONFINED, [number for number in everyone if not plan.arrays.allowed[number].all()]
    if block.pieces < block.need.most_stripes * block.need.most_tiles * block.need.most_slices:
        return Obstacle.UNSPLIT, everyone
    if passing := [number for number in everyone if plan.app.by_lines_at(nodes[number])]:
        return Obstacle.BY_LINES, passing
    if sequential := [number for number in everyone if nodes[number].is_sequential]:
        return Obstacle.SEQUENTIAL, sequential
    gathering = [number for number in everyone if _gathers(plan, nodes[number])]
    if gathering and block.need.most_stripes == 1:
        return Obstacle.WHOLE_RESULT, gathering
    return Obstacle.FEW_LINES, everyone


def _idle_cycles_until(outcome: Outcome, times: Array) -> Array:
    """Return, for each of these times, the cycles that all cores together have been idle by then."""
    starts = [timing.start for timing in outcome.timings]
    ends = [timing.end for timing in outcome.timings]
    moments, places = np.unique([0, *starts, *ends], return_inverse=True)
    changes = np.bincount(places, weights=[0] + [1] * len(starts) + [-1] * len(ends))
    idle_cores = len(outcome.plan.machine.cores) - changes.cumsum()[:-1]
    return np.interp(times, moments, [0, *np.cumsum(idle_cores * np.diff(moments))])


def _enumerated(names: list[str]) -> str:
    if len(names) > _NODES_NAMED + 1:
        names = [*names[:_NODES_NAMED], f"{len(names) - _NODES_NAMED} more nodes"]
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def why_idle(outcome: Outcome, why_unsplit: str | None) -> str:
    """Return the main reason for idle cores, as a clause that follows "because".

    `why_unsplit` is the reason for blocks that could have been split further, if the caller knows it.
    """
    plan = outcome.plan
    path = critical_path(outcome)
    ends = np.array([0, *(outcome.timings[run].end for run in path)])
    idle_cycles = np.diff(_idle_cycles_until(outcome, ends))
    obstacles = {block: _obstacle(plan, block) for block in {plan.runs[run].block for run in path}}

    idle_by_obstacle: Counter[Obstacle] = Counter()
    cycles_by_node: dict[Obstacle, Counter[int]] = {obstacle: Counter() for obstacle in Obstacle}
    for run, idle in zip(path, idle_cycles, strict=True):
        obstacle, nodes = obstacles[plan.runs[run].block]
        idle_by_obstacle[obstacle] += int(idle)
        in_kernels = {
            node: cycles for own in plan.team_of(run) for node, cycles in outcome.timings[own].kernels.items()
        }
        cycles_by_node[obstacle].update({node: in_kernels[node] for node in nodes})

    [(obstacle, _)] = idle_by_obstacle.most_common(1)
    if obstacle == Obstacle.UNSPLIT and why_unsplit:
        return why_unsplit
    if obstacle == Obstacle.WAITING and plan.short_of_memory:
        return "runs must wait until there is room for their frames"
    names = [repr(plan.app.nodes[node].name) for node, _ in cycles_by_node[obstacle].most_common()]
    reason = _REASONS[obstacle].format(nodes=_enumerated(names))
    blamed = (block for block, (own, _) in obstacles.items() if own == obstacle)
    could_have_stages = obstacle in (Obstacle.SEQUENTIAL, Obstacle.BY_LINES) and any(
        len(plan.blocks[block].nodes) > 1 for block in blamed
    )
    return f"{reason}. {_NO_MORE_STAGES}" if could_have_stages else reason
