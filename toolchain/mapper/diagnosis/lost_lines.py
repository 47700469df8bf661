"""Say that a source which does not wait would lose a line, and find a pace at which it would not."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolchain.errors import MappingError
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.machine import simulate
from toolchain.simulate.outcome import Outcome

_OUTCOMES_TRIED = 2
_CLOSE_ENOUGH = 1.02  # the ratio between a period that works and one that fails


def _keeps_up(plan: Plan, period: int) -> bool:
    streams = plan.arrays.streams.copy()
    streams["line_period"][list(plan.app.paced_inputs)] = period
    return simulate(replace(plan, arrays=plan.arrays._replace(streams=streams))).first_loss is None


def _shortest_period(plan: Plan) -> int:
    """Return about the fewest cycles from line to line with which a plan that has lost a line loses none."""
    too_short = int(plan.arrays.streams["line_period"].max())
    period = 2 * too_short
    while not _keeps_up(plan, period):
        too_short, period = period, 4 * period
    while period > max(_CLOSE_ENOUGH * too_short, too_short + 1):
        middle = math.ceil(math.sqrt(period * too_short))
        too_short, period = (too_short, middle) if _keeps_up(plan, middle) else (middle, period)
    return period


def lost_line_error(outcomes: Sequence[Outcome]) -> MappingError:
    """Return the error for mappings that have all lost a line. It is about the one that comes nearest."""

    def time_for_the_lines(outcome: Outcome) -> int:
        return max(frame.last_taken - frame.start for frame in outcome.paced_frames)

    nearest = sorted(outcomes, key=time_for_the_lines)[:_OUTCOMES_TRIED]
    periods = [_shortest_period(outcome.plan) for outcome in nearest]
    outcome = nearest[periods.index(min(periods))]
    plan, loss = outcome.plan, outcome.first_loss
    assert loss is not None
    asked = int(plan.arrays.streams["line_period"].max())
    microseconds = min(periods) / plan.machine.hertz * 1e6
    return MappingError(
        f"line {loss.first_lost_line} of {plan.app.streams[loss.stream].name!r} would be lost: "
        f"a line comes every {asked:,} cycles, and the core has not taken it when the next is complete",
        f"the nearest mapping keeps up with --line-period {min(periods)}cycles, which is {microseconds:.4g} us",
    )
