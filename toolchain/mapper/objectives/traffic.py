"""The fewest bytes moved to and from the shared memories. The makespan only breaks ties, so cores may stay idle."""

from collections.abc import Iterator, Sequence

from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.cutting.first_cuts import minimum_cuts, tiled_cuts
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Objective, Standings
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.chains import CUTTING_TIME_SHARE, ChainStart, annealed, in_pieces, until_one_fits
from toolchain.mapper.search.in_stages import annealed_in_stages, job_and_divisions
from toolchain.platforms.queues import QueueWay, queue_way

_TRAFFIC_OVER_MAKESPAN = 300  # all of a cut's bytes count for so many times its makespan
_HEAT = 10  # one stream more or less is a far larger share of the traffic than of the makespan
_STARTS = 2


class LeastTraffic(Objective):
    name = "traffic"
    can_start_in_stages = True
    why_unsplit = "--objective traffic avoids the halos that more stripes would read"

    def partition(self, job: Job) -> list[Candidate]:
        return minimum_cuts(job, CUTTING_TIME_SHARE)

    def search(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        tiled = tiled_cuts(job, CUTTING_TIME_SHARE)
        yield from until_one_fits(job, tiled, lambda: standings.has_winner)
        shortest = first_cuts[0].score
        per_byte = _TRAFFIC_OVER_MAKESPAN * shortest.makespan / max(shortest.moved_bytes, 1)
        prices = Prices(per_core_cycle=0.0, per_link_cycle=0.0, per_byte=per_byte)
        unsplit = self.best_first(in_pieces(job, first_cuts + tiled, 1))
        found = annealed(job, [ChainStart(start, prices, _HEAT) for start in unsplit[:_STARTS]])
        yield self.best_first(found + unsplit)
        if queue_way(job.lowered.machine) != QueueWay.RING:  # a ring moves as much as a frame does
            job, divisions = job_and_divisions(job, first_cuts, standings)
            yield self.best_first(annealed_in_stages(job, divisions, prices, is_promising=lambda start: True))

    def ranking(self, scores: Sequence[Score]) -> list[int]:
        return sorted(range(len(scores)), key=lambda place: (scores[place].moved_bytes, scores[place].makespan))


OBJECTIVE = LeastTraffic()
