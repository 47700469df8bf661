"""Changes to the best mappings whose worth only a plan can show, since the annealer's estimate does not see it.

Each *touch* yields rounds of candidates for the jury, and may look at the standings after each.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace

from toolchain.mapper.candidates import UNSCORED, Candidate
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.placement import nearer
from toolchain.mapper.objectives.objective import Standings
from toolchain.mapper.result import MOST_STRIPES
from toolchain.schedule.homes import can_fetch_tables, is_fetchable
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.plan.fetches import PROGRAM
from toolchain.simulate.outcome import Outcome

_WORTH_HIDING = 0.02  # of the time in runs, for which tables or programs are on their way
_CANDIDATES_TOUCHED = 3
_MOST_BLOCKS_SPREAD = 4  # over cores that would be idle
_LEAST_GAIN_IN_STRIPES = 2  # as a factor
_THINNER_SLICES = (2, 4)  # times as many
_ROUNDS_OF_THINNING = 3  # it may plan as many runs as so many usual rounds of finalists
_BUSY_ENOUGH = 0.8  # of all cores' time, for which they compute

Rounds = Iterator[list[Candidate]]


def _heaviest_first(outcome: Outcome) -> list[Block]:
    computing: Counter[Block] = Counter()
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        computing[outcome.plan.blocks[run.block]] += timing.compute
    return [block for block, _ in computing.most_common()]


def winner_again(job: Job, standings: Standings) -> Candidate:
    """Return the best mapping's blocks as they are split, for its streams as they lie."""
    plan = standings.best().plan
    winner = standings.best_candidates()[0]
    lowered = winner.lowered or job.lowered
    return replace(
        Candidate.of_blocks(plan.blocks),
        shares_programs=winner.shares_programs,
        lowered=lowered if plan.app is lowered.app else lowered.placed_as(plan.app),
    )


def _are_long_on_their_way(outcome: Outcome, streams: Collection[int]) -> bool:
    on_their_way = sum(transfer.end - transfer.start for transfer in outcome.transfers if transfer.stream in streams)
    return on_their_way >= _WORTH_HIDING * sum(timing.end - timing.start for timing in outcome.timings)


def _with_nearer_streams(job: Job, standings: Standings) -> Rounds:
    outcome = standings.best()
    moved_bytes: Counter[int] = Counter()
    for (stream, _), size in outcome.bytes_by_stream.items():
        moved_bytes[stream] += size
    winner = standings.best_candidates()[0]
    lowered = winner.lowered or job.lowered
    yield [replace(winner, lowered=lowered.placed_as(app), score=UNSCORED) for app in nearer(outcome.plan, moved_bytes)]


def _with_tables_fetched(job: Job, standings: Standings) -> Rounds:
    """Yield the best candidates with their tables fetched ahead of time, if the winner waits much for its own."""
    outcome = standings.best()
    app, machine = outcome.plan.app, outcome.plan.machine
    if outcome.plan.arrays.fetches_tables or not can_fetch_tables(machine):
        return
    tables = {table for table in app.tables if is_fetchable(app, machine, table)}
    can_overlap = not all(core.copies_itself for core in machine.cores)
    if not can_overlap or not _are_long_on_their_way(outcome, tables):
        return
    yield [
        replace(
            candidate, lowered=(candidate.lowered or job.lowered).placed_as(app, fetches_tables=True), score=UNSCORED
        )
        for candidate in standings.best_candidates()[:_CANDIDATES_TOUCHED]
    ]


def _with_shared_programs(job: Job, standings: Standings) -> Rounds:
    """Yield the best candidates with programs that their blocks share, if the winner waits much for its own."""
    outcome = standings.best()
    if len(outcome.plan.blocks) > 1 and _are_long_on_their_way(outcome, [PROGRAM]):
        best = standings.best_candidates()[:_CANDIDATES_TOUCHED]
        yield [replace(candidate, shares_programs=True, score=UNSCORED) for candidate in best]


def _with_thinner_slices(job: Job, standings: Standings) -> Rounds:
    """Yield the best mapping so far, each time with one more of its blocks in more slices.

    A core can then work on one slice while the tables of its next are on their way.
    """
    outcome = standings.best()
    core_cycles = outcome.makespan * len(outcome.plan.machine.cores)
    is_busy = sum(timing.compute for timing in outcome.timings) >= _BUSY_ENOUGH * core_cycles
    if is_busy or not outcome.plan.arrays.fetches_tables or not job.options.has_slices:
        return
    runs_left = _ROUNDS_OF_THINNING * job.options.effort.planned_runs
    for block in _heaviest_first(outcome):
        if runs_left <= 0 or job.options.deadline.passed:
            return
        counts = {min(block.slices * factor, int(block.need.most_slices)) for factor in _THINNER_SLICES}
        candidates = []
        for slices in sorted(counts - {block.slices}):
            candidates.append(candidate := winner_again(job, standings))
            candidate.slices[candidate.block_of[block.nodes[0]]] = slices
            runs_left -= len(standings.best().plan.runs)
        yield candidates


def _spread_over_idle_cores(job: Job, standings: Standings) -> Rounds:
    """Yield the best mapping so far, each time with one more of its heaviest blocks on all cores.

    Where a link sets the pace, a few cores keep up, but only if the kernels are as quick as their costs say. Those are
    the least certain figures, so these candidates are preferred where they cost next to nothing.
    """
    cores = len(job.lowered.machine.cores)
    if not job.options.has_stripes or len({run.core for run in standings.best().plan.runs}) == cores:
        return
    for turn, block in enumerate(_heaviest_first(standings.best())[:_MOST_BLOCKS_SPREAD]):
        stripes = min(block.need.most_stripes, math.ceil(cores / block.tiles), MOST_STRIPES)
        if block.stages == 1 and stripes >= block.stripes * _LEAST_GAIN_IN_STRIPES and not job.options.deadline.passed:
            candidate = winner_again(job, standings)
            candidate.pieces[candidate.block_of[block.nodes[0]]] = stripes * block.tiles
            yield [replace(candidate, preference=turn + 1)]


FINISHING_TOUCHES = (
    _with_nearer_streams,
    _with_tables_fetched,
    _with_shared_programs,
    _with_thinner_slices,
    _spread_over_idle_cores,
)
