"""The flow of Popp et al.: the least cut for each of several block counts, and of those the shortest schedule."""

from collections.abc import Sequence

from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.cutting.first_cuts import minimum_cuts
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Objective

_CUTTING_TIME_SHARE = 0.5  # under a time limit; the rest is for the simulator


class LeastCut(Objective):
    name = "cut"
    why_unsplit = "--objective cut splits no block into stripes"

    def partition(self, job: Job) -> list[Candidate]:
        return minimum_cuts(job, _CUTTING_TIME_SHARE)

    def ranking(self, scores: Sequence[Score]) -> list[int]:
        return sorted(range(len(scores)), key=lambda place: (scores[place].makespan, scores[place].moved_bytes))


OBJECTIVE = LeastCut()
