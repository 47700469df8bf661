"""The interface of an objective, with what happens unless the objective says otherwise."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from typing import Protocol

from toolchain.apps.model import Application
from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.cutting.first_cuts import plainest_cuts
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.planning import Schedule, first_plan_that_fits, quick_then_frugal
from toolchain.platforms.model import Machine
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.outcome import Outcome


class Standings(Protocol):
    """The state of the jury, as far as a search may learn of it between its rounds."""

    short_of_memory: bool  # a shared memory has refused a finalist, or held one back

    @property
    def has_winner(self) -> bool: ...

    def best(self) -> Outcome: ...

    def best_candidates(self) -> list[Candidate]: ...


class Objective(ABC):
    """A goal of the mapper. Its methods stand in the order in which the flow calls them."""

    name: str
    packs_frames_tightly = False  # frames share all the space that they can, even if runs must then wait
    saves_ram = False  # constants stay in the roomiest memory, which is seldom RAM
    variant_slowdown = 0.0  # the share of their time that kernels may lose, where leaner variants save data
    has_last_resort = True
    can_start_in_stages = False  # where the nodes that must share a block fit no core
    aims_at_time = False  # no other objective is quicker
    verdict: str | None = None  # what keeps its mappings from being quicker, if that is the objective itself
    why_unsplit: str | None = None  # why it leaves cores idle that could share a block's work; it follows "because"

    def tables_in_place(self, app: Application, machine: Machine) -> Collection[int]:
        """Return the tables that lowering must leave in place."""
        return ()

    @abstractmethod
    def partition(self, job: Job) -> list[Candidate]:
        """Return the first candidates, the most promising first."""

    def search(self, job: Job, first_cuts: list[Candidate], standings: Standings) -> Iterator[list[Candidate]]:
        """Yield rounds of finalists, each with the most promising first.

        A round is judged before the next is asked for.
        """
        yield first_cuts

    def last_resort(self, job: Job) -> list[Candidate]:
        """Return the candidates to try if no finalist fits.

        If one of these does, so does a search with any seed or preset.
        """
        return plainest_cuts(job) if self.has_last_resort else []

    def schedules(self, job: Job, candidate: Candidate, lowered: Lowered) -> Iterator[Schedule]:
        """Yield a candidate's runs in several orders. The first whose frames fit is taken."""
        return quick_then_frugal(lowered, candidate, job.options.frames)

    def plan(self, job: Job, candidate: Candidate) -> Plan:
        schedules = partial(self.schedules, job, candidate)
        lowered = candidate.lowered or job.lowered
        return first_plan_that_fits(lowered, schedules, self.packs_frames_tightly, job.options.ram_limit)

    def stand_ins_within(self, ram_limit: int | None) -> Sequence["Objective"]:
        """Return the objectives that search in its place, if its best mapping takes more RAM than this.

        Those with the quickest variants come first. None asks for a few that suit any limit.
        """
        return ()

    @abstractmethod
    def ranking(self, scores: Sequence[Score]) -> list[int]:
        """Return the places of these scores, from the best to the worst."""

    def best_first(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        scores = [candidate.score for candidate in candidates]
        return [candidates[place] for place in self.ranking(scores)] if scores else []
