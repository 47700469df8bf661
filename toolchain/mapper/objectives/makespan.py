"""The shortest time. Among the mappings that are as good as the shortest, the one with the least traffic wins."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.mapper.candidates import (
    Candidate,
    Score,
    scheduled,
    shortest_first,
)
from toolchain.mapper.cutting.first_cuts import minimum_cuts, plainest_job, tiled_cuts
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.tables import movable_tables
from toolchain.mapper.objectives.objective import Objective, Standings
from toolchain.mapper.search.chains import (
    CUTTING_TIME_SHARE,
    annealed,
    until_one_fits,
)
from toolchain.mapper.search.crowding import in_even_shares, sure_to_fit, with_less_traffic
from toolchain.mapper.search.finishing import FINISHING_TOUCHES
from toolchain.mapper.search.in_sequence import cuts_in_sequence, with_fewest_frames
from toolchain.mapper.search.in_stages import annealed_in_stages, job_and_divisions
from toolchain.mapper.search.starts import USUAL_PRICES, chain_starts, starts_in_sequence, starts_on_all_cores
from toolchain.platforms.model import Machine
from toolchain.schedule.costs.bounds import lower_bounds

_AS_GOOD = 1.01  # a makespan or a traffic within this factor of the least counts as equal to it

_WORTH_STAGES = 1.03  # the least gain, as a factor
_ROOM_FOR_STAGES = 1.05  # times the lower bound; pipelines hardly come nearer, as they must fill and drain
_GAIN_BY_ANNEALING = 1.3  # at most, from a start with stages

_LARGEST_COPIES = (math.inf, 1 / 8, 0)  # of a table that could stay in place, as shares of a limit on the RAM
_VARIANT_SLOWDOWNS = (0, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6, 4)
_WAYS_FOR_ANY_LIMIT = ((math.inf, 0), (0, 0), (0, 0.03), (0, 0.4))  # the largest copy, and the slowdown


def _finished(job: Job, standings: Standings) -> Iterator[list[Candidate]]:
    for touch in FINISHING_TOUCHES:
        if standings.has_winner and not job.options.deadline.passed:
            yield from touch(job, standings)


class ShortestMakespan(Objective):
    name = "makespan"
    can_start_in_stages = True
    aims_at_time = True

    def partition(self, job: Job) -> list[Candidate]:
        def makespan(block_of: Array) -> float:
            frames = job.options.searched_frames
            return scheduled(job.lowered.arrays, block_of, frames, tries=1, rng=job.search.rng).score.makespan

        return minimum_cuts(job, CUTTING_TIME_SHARE, fitness=makespan)

    def search(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        tiled = tiled_cuts(job, CUTTING_TIME_SHARE)
        yield from until_one_fits(job, tiled, lambda: standings.has_winner)

        starts, on_all_cores = starts_on_all_cores(job, first_cuts + tiled)
        # Slices and shared memories make the right split of each block hard to come across.
        in_sequence = (
            starts_in_sequence(job) if job.lowered.can_be_sliced or job.lowered.machine.has_shared_buffers else []
        )
        yield from until_one_fits(job, in_sequence, lambda: standings.has_winner)
        starts = [*in_sequence[:1], *starts]

        found = annealed(job, chain_starts(job, starts))
        candidates = found + in_sequence + first_cuts + on_all_cores
        yield [shortest_first(candidates)[0], *self.best_first(candidates)]  # the others are measured against the first

        unhindered = shortest_first(candidates)[0].score.makespan * job.options.frame_scale
        if standings.short_of_memory:
            yield [*sure_to_fit(job, partial(self.plan, job)), *first_cuts]
            yield from with_less_traffic(job, starts, standings, unhindered)
        yield from in_even_shares(job, standings, unhindered)
        yield from _finished(job, standings)
        yield from self._in_stages(job, first_cuts, standings)

    def _in_stages(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        """Yield mappings with stages that promise to be clearly quicker than the best so far. Not every port has them."""
        if not job.options.stages:
            return
        to_beat = standings.best().makespan / _WORTH_STAGES if standings.has_winner else math.inf
        lowered, frames = job.lowered, job.options.frames
        if to_beat < _ROOM_FOR_STAGES * max(lower_bounds(lowered.app, lowered.machine, lowered.arrays, frames)):
            return
        job, divisions = job_and_divisions(job, first_cuts, standings)

        def is_promising(start: Score) -> bool:
            return start.makespan * job.options.frame_scale < _GAIN_BY_ANNEALING * to_beat

        for keeps_blocks in (False, True):  # further blocks have frames between them, for which there may be no room
            found = annealed_in_stages(job, divisions, USUAL_PRICES, is_promising, keeps_blocks)
            quicker = [own for own in found if own.score.makespan * job.options.frame_scale < to_beat]
            yield shortest_first(quicker)
            if standings.has_winner and standings.best().plan.has_stages:
                yield from _finished(job, standings)
                return
            if not quicker:
                return

    def last_resort(self, job: Job) -> list[Candidate]:
        plain = plainest_job(job)
        in_sequence = starts_in_sequence(plain, plan=partial(self.plan, plain)) or with_fewest_frames(plain)
        return super().last_resort(job) + in_sequence

    def stand_ins_within(self, ram_limit: int | None) -> Sequence[Objective]:
        if ram_limit is None:
            return [ShortestWithinRam(*way) for way in _WAYS_FOR_ANY_LIMIT]
        return [
            ShortestWithinRam(share * ram_limit, slowdown)
            for slowdown in _VARIANT_SLOWDOWNS
            for share in _LARGEST_COPIES
        ]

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


class ShortestWithinRam(ShortestMakespan):
    """The shortest time within a limit on the RAM. The annealer knows nothing of that, so blocks run in sequence."""

    saves_ram = True
    can_start_in_stages = False
    has_last_resort = False

    def __init__(self, largest_copy: float, variant_slowdown: float) -> None:
        self.variant_slowdown = variant_slowdown
        self._largest_copy = largest_copy  # bytes of a table

    def tables_in_place(self, app: Application, machine: Machine) -> Collection[int]:
        return [table for table in movable_tables(app, machine) if app.streams[table].frame_bytes > self._largest_copy]

    def partition(self, job: Job) -> list[Candidate]:
        return cuts_in_sequence(job, job.options.effort.orders, partial(self.plan, job))

    def search(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        yield first_cuts
        yield from self._in_stages(job, first_cuts, standings)

    def last_resort(self, job: Job) -> list[Candidate]:
        return []


OBJECTIVE = ShortestMakespan()
