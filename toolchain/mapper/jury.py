"""The jury takes rounds of finalists.

It plans and estimates them, simulates those that might win, and keeps the best.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from toolchain.errors import DoesNotFit, MappingError, OverLimit
from toolchain.mapper.candidates import UNSCORED, BlockFitsNoCore, Candidate, Score
from toolchain.mapper.diagnosis.lost_lines import lost_line_error
from toolchain.mapper.diagnosis.misfits import shared_memory_error
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Objective
from toolchain.mapper.result import TradeOff, check_transfer_limit
from toolchain.schedule.plan.estimate import estimate_plan
from toolchain.schedule.plan.frames import MemoryFull
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.machine import simulate
from toolchain.simulate.outcome import Outcome

_MOST_FINALISTS = 40  # in a round
_SURE_WITHIN = 1.02  # a search's score that is at most so many times its plan's estimate
_BUDGET_FACTOR_IF_UNSURE = 6
_LEAST_DOUBT = 0.005  # a plan may turn out so much shorter than its estimate
_DOUBT_PER_ERROR = 3  # or so many times the largest error that a simulation has shown
_OVERDRAFT = 3  # times its budget, a round may simulate to get the leader's true time


@dataclass(eq=False)
class _Finalist:
    candidate: Candidate
    plan: Plan
    estimate: Score
    outcome: Outcome | None = None


class Jury:
    def __init__(self, job: Job, objective: Objective) -> None:
        self._job = job
        self._objective = objective
        self._finalists: list[_Finalist] = []
        self._seen: set[tuple[object, ...]] = set()
        self._failures: list[MemoryFull] = []
        self._too_slow: list[Outcome] = []  # for a source that does not wait
        self._corrections: list[float] = []  # of each simulated finalist: its makespan over its estimate
        self.trade_offs: list[TradeOff] = []  # of all candidates that it was shown
        self.short_of_memory = False  # a shared memory has refused a finalist, or held one back
        self.over_limit: OverLimit | None = None  # why a finalist could not be simulated

    def judge(self, candidates: Sequence[Candidate]) -> None:
        """Take one round of finalists, the most promising first."""
        options = self._job.options
        options.progress("simulating", 1)
        scale = options.frame_scale
        scores = [candidate.score for candidate in candidates if candidate.score != UNSCORED]
        self.trade_offs += [TradeOff(score.moved_bytes * scale, score.makespan * scale) for score in scores]
        self._plan_each(candidates)
        self._simulate_the_promising()

    def _is_new(self, candidate: Candidate) -> bool:
        is_new = candidate.identity not in self._seen
        self._seen.add(candidate.identity)
        return is_new

    def _plan_each(self, candidates: Sequence[Candidate]) -> None:
        """Plan candidates in turn, until the time or the budget is spent. One without a score needs no budget."""
        options = self._job.options
        planned_runs = 0
        for place, candidate in enumerate(candidates[:_MOST_FINALISTS]):
            is_over_budget = planned_runs >= self._planning_budget() and candidate.score != UNSCORED
            if self._finalists and place > 0 and (is_over_budget or options.takes_any or options.deadline.passed):
                return
            if self._is_new(candidate) and (plan := self._plan(candidate)):
                planned_runs += len(plan.runs)
                estimate = Score(*estimate_plan(plan), plan.ram_bytes, candidate.preference)
                self._finalists.append(_Finalist(candidate, plan, estimate))

    def _planning_budget(self) -> int:
        """Return how many runs a round may plan. It is more if the plans show that the search's scores are unsure.

        The search lets a piece wait for all pieces of the blocks that it reads, and a plan only for those that it
        needs.
        """
        options = self._job.options
        scale = options.frame_scale
        is_unsure = any(
            finalist.candidate.score.makespan * scale > _SURE_WITHIN * finalist.estimate.makespan
            for finalist in self._finalists
            if finalist.candidate.score != UNSCORED
        )
        return options.effort.planned_runs * (_BUDGET_FACTOR_IF_UNSURE if is_unsure else 1)

    def _plan(self, candidate: Candidate) -> Plan | None:
        """Return a candidate's plan. If it passes a limit or overfills a memory, note that and return None."""
        try:
            plan = self._objective.plan(self._job, candidate)
            self.short_of_memory |= plan.short_of_memory
            check_transfer_limit(plan)
        except MemoryFull as error:
            self._failures.append(error)
            self.short_of_memory = True
        except OverLimit as error:
            self.over_limit = error
        except BlockFitsNoCore:
            pass
        else:
            return plan
        return None

    def _score(self, finalist: _Finalist) -> Score:
        """Return a finalist's score.

        Until it is simulated, its estimate counts as being as far off as the others' were.
        """
        if finalist.outcome:
            return finalist.estimate._replace(makespan=finalist.outcome.makespan)
        return finalist.estimate._replace(makespan=finalist.estimate.makespan * fmean(self._corrections or [1]))

    def _ranked(self, finalists: Sequence[_Finalist]) -> list[_Finalist]:
        return [finalists[place] for place in self._objective.ranking([*map(self._score, finalists)])]

    def _might_win(self, hopeful: _Finalist) -> bool:
        doubt = max([_LEAST_DOUBT, *(_DOUBT_PER_ERROR * abs(correction - 1) for correction in self._corrections)])
        at_best = hopeful.estimate._replace(makespan=hopeful.estimate.makespan / (1 + doubt))
        rivals = [self._score(finalist) for finalist in self._finalists if finalist.outcome]
        return self._objective.ranking([*rivals, at_best])[0] == len(rivals)

    def _next_to_simulate(self, transfers: int) -> _Finalist | None:
        """Return the leader, or else a finalist that might overtake it. This round has simulated so many transfers."""
        options = self._job.options
        if not self._finalists or (transfers and (options.takes_any or options.deadline.passed)):
            return None
        budget = options.effort.simulated_transfers
        leader, *others = self._ranked(self._finalists)
        if leader.outcome is None and transfers < _OVERDRAFT * budget:
            return leader
        if transfers >= budget:
            return None
        return next((other for other in others if other.outcome is None and self._might_win(other)), None)

    def _simulate_the_promising(self) -> None:
        transfers = 0
        while finalist := self._next_to_simulate(transfers):
            finalist.outcome = simulate(finalist.plan)
            self._corrections.append(finalist.outcome.makespan / max(finalist.estimate.makespan, 1))
            if finalist.outcome.first_loss:
                self._finalists.remove(finalist)
                self._too_slow.append(finalist.outcome)
            else:
                transfers += 1 + check_transfer_limit(finalist.plan)

    @property
    def has_winner(self) -> bool:
        return any(finalist.outcome for finalist in self._finalists)

    @property
    def nearest_miss(self) -> MappingError | None:
        """Return what kept the finalists from winning: a lost line, the least shortage of a shared memory, or a limit."""
        if self._too_slow:
            return lost_line_error(self._too_slow)
        if not self._failures:
            return self.over_limit
        lowered = self._job.lowered
        return shared_memory_error(lowered.app, lowered.machine, min(self._failures, key=lambda error: error.needed))

    def _winner(self) -> tuple[_Finalist, Outcome]:
        for finalist in self._ranked(self._finalists) if self._finalists else ():
            if finalist.outcome:
                return finalist, finalist.outcome
        raise self.nearest_miss or DoesNotFit("no way was found to cut the application into blocks that fit")

    def best(self) -> Outcome:
        """Return the best simulated mapping. Raise a MappingError if no finalist has fitted."""
        return self._winner()[1]

    def best_candidates(self) -> list[Candidate]:
        """Return the winner's candidate, and then those of the other finalists that fitted, from the best on."""
        winner, _ = self._winner()
        return [winner.candidate, *(other.candidate for other in self._ranked(self._finalists) if other is not winner)]

    def best_score(self) -> Score:
        """Return the score of the best simulated mapping, by which the objective can compare it with another search's."""
        return self._score(self._winner()[0])

    def caveats(self) -> list[str]:
        """Return a sentence for each of the tool's limits that may have kept the winner from being better."""
        caveats = list(self._winner()[0].candidate.caveats)
        if self.over_limit:
            caveats.append(f"a candidate that might be better was passed over, since {self.over_limit.cause}")
        return caveats
