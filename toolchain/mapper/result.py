"""A mapping that has been planned in full and simulated."""

from dataclasses import dataclass

import numpy as np

from toolchain.errors import OverLimit
from toolchain.mapper.candidates import Candidate, search_state_of
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.search.contention import estimate_runs
from toolchain.simulate.machine import simulate
from toolchain.simulate.outcome import Outcome

MOST_STRIPES = 64
_SHARES_IN_A_TRANSFER = 8  # of an arbitrated memory: so many take about as long to simulate
MOST_TRANSFERS = 4_000_000


@dataclass(frozen=True, eq=False)
class Result:
    outcome: Outcome
    model: str  # that was asked for
    objective: str

    @property
    def estimate(self) -> int:
        """What the search's estimate says of these very runs, in cycles."""
        plan = self.outcome.plan
        candidate = Candidate.of_blocks(plan.blocks)
        roomy_cores = plan.arrays.cores.copy()  # a mapping of version 1 may be over its budget
        roomy_cores["program_bytes"] = roomy_cores["data_bytes"] = np.iinfo(np.int64).max
        state = search_state_of(plan.arrays._replace(cores=roomy_cores), candidate, plan.frames)
        return round(estimate_runs(plan.arrays, state, plan.runs, plan.waits))


def count_transfers(plan: Plan) -> int:
    """Those of lines, in all frames; a long one may count as several. The time that a simulation takes follows from this."""
    arbitration = plan.machine.external.arbitration
    count = 0
    for block in plan.blocks:
        for step in (step for step in block.steps if step.is_dma):
            shares = plan.app.streams[step.subject].line_bytes // arbitration if arbitration else 0
            count += (block.tiles + shares // _SHARES_IN_A_TRANSFER) * sum(end - first for first, end in step.spans)
    return plan.frames * count


def simulate_within_limits(plan: Plan) -> Outcome:
    if count_transfers(plan) > MOST_TRANSFERS:
        cause = f"the mapping takes more DMA transfers than the simulator's limit of {MOST_TRANSFERS:,}"
        raise OverLimit(cause, "lower --frames" if plan.frames > 1 else "give the streams fewer lines")
    return simulate(plan)
