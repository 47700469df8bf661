"""The runs that decide a mapping's makespan."""

from toolchain.schedule.plan.runs import predecessors_on_cores
from toolchain.simulate.outcome import Outcome


def critical_path(outcome: Outcome) -> list[int]:
    """Return runs from the start to the end, each held up by the one before. A stage is held up by its whole team's."""
    plan = outcome.plan
    before_on_core = predecessors_on_cores(plan.runs)
    path = []
    candidates = list(range(len(plan.runs)))
    while candidates:
        last_to_end = max(candidates, key=lambda run: outcome.timings[run].end)
        path.append(last_to_end)
        candidates = [
            earlier for own in plan.team_of(last_to_end) for earlier in (*plan.waits[own], *before_on_core[own])
        ]
        start = outcome.timings[last_to_end].start
        merged = plan.merges_after[last_to_end]
        if merged is not None and outcome.timings[merged].end > start + outcome.timings[last_to_end].compute:
            candidates.append(merged)
    return path[::-1]
