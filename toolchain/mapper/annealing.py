"""Simulated annealing over blocks, stripes, priorities and cores together, driven by the makespan estimate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from toolchain.jit.random import new_random, random_below
from toolchain.jit.types import Array
from toolchain.mapper.candidates import Candidate, draft_of
from toolchain.mapper.problem import MappingProblem
from toolchain.partition.deadline import Deadline
from toolchain.partition.structures.graph import rings
from toolchain.partition.structures.primitives import kernel, subroutine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs import cost_block
from toolchain.schedule.draft import DraftMapping, group_members
from toolchain.schedule.estimate import estimate_below

MOVE_NODE, MOVE_CONE, MERGE, SPLIT, RESTRIPE, REORDER, RECORE = range(7)
CONTENTS = (MOVE_NODE,) * 9 + (MOVE_CONE,) * 4 + (MERGE,) + (SPLIT,) * 2
STRIPES = (RESTRIPE,) * 4
ORDER = (REORDER,) * 3 + (RECORE,)
_STAGES = 24
_HOTTEST, _COLDEST = 0.001, 0.00002  # as fractions of the objective


class _Chain(NamedTuple):
    moves: Array
    next_in_unit: Array  # a ring
    moved: Array
    random: Array
    pressure: Array  # the weights of the cores' time and the memory's time, beside the makespan
    objective: Array  # current, best, and the best's makespan
    best_block_of: Array
    best_stripes: Array
    best_bias: Array
    best_preferred: Array


@subroutine
def _uniform(walk: _Chain) -> float:
    return (random_below(walk.random, 2**30) + 0.5) / 2**30


@subroutine
def _take(draft: DraftMapping, walk: _Chain, node: int, source: int, target: int, count: int) -> int:
    while draft.block_of[node] == source:
        draft.block_of[node], walk.moved[count] = target, node
        node, count = walk.next_in_unit[node], count + 1
    return count


@subroutine
def _take_cone(
    arrays: ProblemArrays, draft: DraftMapping, walk: _Chain, node: int, target: int, downstream: bool
) -> int:
    """Move a node with all that follow it, or all that precede it, within its block."""
    source, done = draft.block_of[node], 0
    count = _take(draft, walk, node, source, target, done)
    while done < count:
        row, done = arrays.nodes[walk.moved[done]], done + 1
        if downstream and row.first_output < row.end_output:
            for use in range(arrays.streams[row.first_output].first_use, arrays.streams[row.end_output - 1].end_use):
                count = _take(draft, walk, arrays.ports[arrays.uses[use]].node, source, target, count)
        for p in range(row.first_port, row.first_port if downstream else row.end_port):
            if arrays.streams[arrays.ports[p].stream].producer >= 0:
                count = _take(draft, walk, arrays.streams[arrays.ports[p].stream].producer, source, target, count)
    return count


@subroutine
def _find_border(arrays: ProblemArrays, draft: DraftMapping, walk: _Chain) -> tuple[int, int]:
    """Two nodes in different blocks, usually on one stream."""
    node = other = random_below(walk.random, len(arrays.nodes))
    for _ in range(20 if len(arrays.ports) and random_below(walk.random, 10) else 0):
        port = arrays.ports[random_below(walk.random, len(arrays.ports))]
        stream, node = arrays.streams[port.stream], port.node
        other = stream.producer
        if other < 0 or random_below(walk.random, 4) == 0:
            other = arrays.ports[
                arrays.uses[stream.first_use + random_below(walk.random, stream.end_use - stream.first_use)]
            ].node
        if draft.block_of[node] != draft.block_of[other]:
            return (node, other) if random_below(walk.random, 2) else (other, node)
    return node, random_below(walk.random, len(arrays.nodes))


@subroutine
def _propose(
    arrays: ProblemArrays, draft: DraftMapping, walk: _Chain, move: int, node: int, other: int, target: int
) -> int:
    """Change the draft. Return the number of nodes moved."""
    tasks, source, count = draft.tasks, draft.block_of[node], 0
    if move == MOVE_NODE or (move == SPLIT and random_below(walk.random, 4) == 0):
        count = _take(draft, walk, node, source, target, count)
    elif move in (MOVE_CONE, SPLIT):
        count = _take_cone(arrays, draft, walk, node, target, other > node)
    elif move == MERGE:
        for member in draft.members[draft.member_start[source] : draft.member_start[source + 1]]:
            count = _take(draft, walk, member, source, target, count)
        tasks.stripes[target] = max(tasks.stripes[target], tasks.stripes[source])
    elif move == RESTRIPE:
        nearby, anywhere = (
            tasks.stripes[source] + 2 * random_below(walk.random, 2) - 1,
            1 + random_below(walk.random, draft.most_stripes[source]),
        )
        tasks.stripes[source] = max(nearby if random_below(walk.random, 2) else anywhere, 1)
    elif move == REORDER:
        tasks.bias[source] = np.exp((_uniform(walk) - 0.5) * 6)
    else:
        tasks.preferred[source] = (
            random_below(walk.random, len(tasks.type_of_core)) if random_below(walk.random, 2) else -1
        )
    if move == SPLIT:
        tasks.stripes[target], tasks.bias[target], tasks.preferred[target] = tasks.stripes[source], 1.0, -1
    return count


@subroutine
def _pressure(draft: DraftMapping, walk: _Chain) -> float:
    """A slope on the makespan's plateaus: less work and less traffic leave room for later gains."""
    tasks, work, bus = draft.tasks, 0.0, 0.0
    for block in range(len(tasks.stripes)):
        for stripe in range(tasks.stripes[block] if draft.member_start[block] < draft.member_start[block + 1] else 0):
            fastest = np.inf
            for kind in range(tasks.duration.shape[2]):
                fastest = min(fastest, tasks.duration[block, stripe, kind])
            work, bus = work + fastest + tasks.load_time[block], bus + draft.demand[block, stripe].busy_cycles
    return (walk.pressure[0] * work / len(tasks.type_of_core) + walk.pressure[1] * bus) * len(draft.unfinished)


@subroutine
def _judge(arrays: ProblemArrays, draft: DraftMapping, walk: _Chain, threshold: float) -> bool:
    pressure = _pressure(draft, walk)
    makespan = estimate_below(arrays, draft, threshold - pressure)
    if not makespan + pressure < threshold:
        return False
    walk.objective[0] = makespan + pressure
    if walk.objective[0] < walk.objective[1]:
        walk.objective[1], walk.objective[2] = walk.objective[0], makespan
        for node in range(len(draft.block_of)):
            walk.best_block_of[node] = draft.block_of[node]
        for block in range(len(walk.best_stripes)):
            walk.best_stripes[block], walk.best_bias[block] = draft.tasks.stripes[block], draft.tasks.bias[block]
            walk.best_preferred[block] = draft.tasks.preferred[block]
    return True


@kernel
def _anneal(arrays: ProblemArrays, draft: DraftMapping, walk: _Chain, steps: int, temperature: float) -> None:
    tasks = draft.tasks
    _judge(arrays, draft, walk, np.inf)
    for _ in range(steps):
        move = walk.moves[random_below(walk.random, len(walk.moves))]
        node, other = _find_border(arrays, draft, walk)
        if move >= SPLIT:
            node, other = random_below(walk.random, len(arrays.nodes)), random_below(walk.random, len(arrays.nodes))
        source, target = draft.block_of[node], draft.block_of[other if move < SPLIT else node]
        for block in range(len(tasks.stripes) if move == SPLIT else 0):
            if draft.member_start[block] == draft.member_start[block + 1]:
                target = block
        if move <= SPLIT and source == target:
            continue
        before = tasks.stripes[source], tasks.stripes[target], tasks.bias[source], tasks.preferred[source]
        count = _propose(arrays, draft, walk, move, node, other, target)
        if count:
            group_members(draft.block_of, draft.member_start, draft.members)
        target_fits = move > RESTRIPE or cost_block(arrays, draft, target)
        threshold = walk.objective[0] * (1 - temperature * np.log(_uniform(walk)))
        if target_fits and (not count or cost_block(arrays, draft, source)) and _judge(arrays, draft, walk, threshold):
            continue
        tasks.stripes[source], tasks.stripes[target], tasks.bias[source], tasks.preferred[source] = before
        for moved in walk.moved[:count]:
            draft.block_of[moved] = source
        if count:
            group_members(draft.block_of, draft.member_start, draft.members)
        if move <= RESTRIPE:
            cost_block(arrays, draft, target)
        if count and target_fits:
            cost_block(arrays, draft, source)


class CoolingSchedule(NamedTuple):
    moves: tuple[int, ...]
    steps: int
    frames: int
    most_stripes: int
    pressure: tuple[float, float]


def anneal(
    job: MappingProblem,
    start: Candidate,
    course: CoolingSchedule,
    rng: np.random.Generator,
    deadline: Deadline,
    tick: Callable[[float], None],
) -> list[Candidate]:
    """The best candidate after each stage that found a better one."""
    nodes, arrays = len(job.unit_of), job.arrays
    draft = draft_of(arrays, start, course.frames, course.most_stripes, spare_blocks=8 + min(start.blocks, 64))
    ring = rings(job.unit_of.astype(np.int32))[1].astype(np.int64)
    best = draft.block_of.copy(), draft.tasks.stripes.copy(), draft.tasks.bias.copy(), draft.tasks.preferred.copy()
    walk = _Chain(
        np.array(course.moves),
        ring,
        np.zeros(nodes, np.int64),
        new_random(rng),
        np.array(course.pressure),
        np.full(3, np.inf),
        *best,
    )
    found, record, seconds = [], np.inf, deadline.remaining
    hottest = _HOTTEST * max(1, 300 / nodes)  # in a small application, every move is a large change
    for stage in range(_STAGES):
        temperature, left = hottest * (_COLDEST / _HOTTEST) ** (stage / (_STAGES - 1)), course.steps // _STAGES
        while True:
            _anneal(arrays, draft, walk, 0 if deadline.passed else min(left, 500), temperature)
            left -= 500
            if left <= 0 or deadline.remaining <= seconds * (1 - (stage + 1) / _STAGES) < np.inf or deadline.passed:
                break
        if walk.objective[1] < record:
            record, (used, block_of) = walk.objective[1], np.unique(walk.best_block_of, return_inverse=True)
            stripes, bias, preferred = (values[used] for values in best[1:])
            found.append(Candidate(block_of, stripes, bias, preferred, walk.objective[2]))
        tick(1 / _STAGES)
    return found
