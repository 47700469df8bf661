"""The shortest time. Among the mappings that are as good as the shortest, the one with the least traffic wins."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from toolchain.jit.types import Array
from toolchain.mapper.candidates import Candidate, Score, scheduled, shortest_first
from toolchain.mapper.cutting.first_cuts import minimum_cuts, tiled_cuts
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Objective, Standings
from toolchain.mapper.result import MOST_STRIPES
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.chains import (
    CUTTING_TIME_SHARE,
    ChainStart,
    annealed,
    in_pieces,
    reachable_cores,
    until_one_fits,
)
from toolchain.schedule.costs.bounds import lower_bounds
from toolchain.schedule.lines.blocks import Block
from toolchain.simulate.outcome import Outcome

_AS_GOOD = 1.01  # a makespan or a traffic within this factor of the least counts as equal to it

_USUAL_PRICES = Prices(per_core_cycle=0.5, per_link_cycle=0.3)
_GENTLE_PRICES = Prices(_USUAL_PRICES.per_core_cycle / 20, _USUAL_PRICES.per_link_cycle / 20)
_THRIFTY_PRICES = Prices(per_core_cycle=0.5, per_link_cycle=0.5)
_NEARLY_THE_WORK = 1.07  # times the lower bound from the kernels' work

# The estimate does not see how large the frames' memory is. But less traffic means fewer frames in it.
_FRUGAL_PRICES = [Prices(per_core_cycle=0.5, per_link_cycle=price) for price in (3.0, 20.0, 200.0)]
_FRUGAL_FINALISTS = 8  # at each of those prices

_MOST_BLOCKS_SPREAD = 4  # over cores that would be idle
_LEAST_GAIN_IN_STRIPES = 2  # as a factor


def _chain_starts(job: Job, starts: list[Candidate]) -> list[ChainStart]:
    """Return how the chains begin. The first of `starts` has the fewest blocks."""
    options = job.options
    usual = [ChainStart(start, _USUAL_PRICES) for start in starts]
    gentle = [ChainStart(start, _GENTLE_PRICES) for start in starts]
    work = lower_bounds(job.lowered.app, job.lowered.arrays, options.searched_frames).work
    if shortest_first(starts)[0].score.makespan > _NEARLY_THE_WORK * work or not options.moves_nodes:
        return usual + gentle
    # Little time is left to gain, so the first two chains go for less traffic. The blocks keep all cores busy, and
    # the rough makespan will do. Any further chains take the usual way.
    thrifty = ChainStart(starts[0], _THRIFTY_PRICES, begins_roughly=True)
    return [thrifty, thrifty, *usual, *gentle]


def _heaviest_blocks(outcome: Outcome) -> list[Block]:
    computing: Counter[Block] = Counter()
    for run, timing in zip(outcome.plan.runs, outcome.timings, strict=True):
        computing[outcome.plan.blocks[run.block]] += timing.compute
    return [block for block, _ in computing.most_common(_MOST_BLOCKS_SPREAD)]


def _spread_over_idle_cores(job: Job, standings: Standings) -> Iterator[list[Candidate]]:
    """Yield the best mapping so far, each time with one more of its heaviest blocks on all cores.

    Where a link sets the pace, a few cores keep up, but only if the kernels are as quick as their costs say. Those are
    the least certain figures, so these candidates are preferred where they cost next to nothing.
    """
    cores = len(job.lowered.machine.cores)
    if len({run.core for run in standings.best().plan.runs}) == cores:
        return
    for turn, block in enumerate(_heaviest_blocks(standings.best())):
        stripes = min(block.need.most_stripes, math.ceil(cores / block.tiles), MOST_STRIPES)
        if stripes >= block.stripes * _LEAST_GAIN_IN_STRIPES and not job.options.deadline.passed:
            candidate = Candidate.of_blocks(standings.best().plan.blocks)
            candidate.pieces[candidate.block_of[block.nodes[0]]] = stripes * block.tiles
            yield [replace(candidate, preference=turn + 1)]


class ShortestMakespan(Objective):
    name = "makespan"
    aims_at_time = True

    def partition(self, job: Job) -> list[Candidate]:
        def makespan(block_of: Array) -> float:
            frames = job.options.searched_frames
            return scheduled(job.lowered.arrays, block_of, frames, tries=1, rng=job.search.rng).score.makespan

        return minimum_cuts(job, CUTTING_TIME_SHARE, fitness=makespan)

    def search(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        tiled = tiled_cuts(job, CUTTING_TIME_SHARE)
        yield from until_one_fits(job, tiled, lambda: standings.has_winner)

        on_all_cores = in_pieces(job, first_cuts + tiled, reachable_cores(job, first_cuts[0].blocks))
        fewest_blocks = min(on_all_cores, key=lambda candidate: candidate.blocks)
        others = [candidate for candidate in shortest_first(on_all_cores) if candidate is not fewest_blocks]
        starts = [fewest_blocks, *others[:1]]

        found = annealed(job, _chain_starts(job, starts))
        candidates = found + first_cuts + on_all_cores
        yield [shortest_first(candidates)[0], *self.best_first(candidates)]  # the others are measured against the first

        if standings.short_of_memory:
            yield first_cuts
            for prices in _FRUGAL_PRICES:
                if not job.options.deadline.passed:
                    found = annealed(job, [ChainStart(start, prices) for start in starts])
                    yield found[:_FRUGAL_FINALISTS]
        if standings.has_winner and job.options.has_stripes:
            yield from _spread_over_idle_cores(job, standings)

    def ranking(self, scores: Sequence[Score]) -> list[int]:
        """Rank the mappings within 1% of the shortest by their traffic, and the others by their makespan.

        A preferred mapping wins if its traffic too is within 1% of the least.
        """
        longest_allowed = _AS_GOOD * min(score.makespan for score in scores)
        most_allowed = _AS_GOOD * min(score.moved_bytes for score in scores if score.makespan <= longest_allowed)

        def rank(place: int) -> tuple[float, ...]:
            score = scores[place]
            makespan = max(score.makespan, longest_allowed)
            return makespan, max(score.moved_bytes, most_allowed), -score.preference, score.moved_bytes, score.makespan

        return sorted(range(len(scores)), key=rank)


OBJECTIVE = ShortestMakespan()
