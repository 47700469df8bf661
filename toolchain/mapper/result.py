"""A mapping that has been planned in full and simulated, and the limits within which that is possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.errors import OverLimit
from toolchain.mapper.objectives.objective import Objective
from toolchain.platforms.model import Machine
from toolchain.schedule.costs.script import most_postings
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.blocks import Block
from toolchain.schedule.lines.workspace import Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.queues import progress_counts
from toolchain.schedule.records import MOST_FETCHES, MOST_PROGRESS
from toolchain.simulate.outcome import Outcome

MOST_STRIPES = 64
MOST_TRANSFERS = 4_000_000
_SHARES_IN_A_TRANSFER = 8  # on an arbitrated link: so many take about as long to simulate


class TradeOff(NamedTuple):
    """The traffic and the time of one candidate, for all frames."""

    moved_bytes: float
    makespan: float  # cycles


@dataclass(frozen=True, eq=False)
class Result:
    outcome: Outcome
    model: str  # that was asked for
    objective: Objective
    trade_offs: Sequence[TradeOff] | None = None  # of the search that found it; None for a stored mapping
    app: Application | None = None  # as it was before lowering; likewise


def count_transfers(app: Application, machine: Machine, blocks: Sequence[Block], frames: int) -> int:
    """Return the transfers of lines, from which a simulation's time follows. A long one may count as several."""
    count = 0
    for block in blocks:
        for step in (step for step in block.steps if step.is_dma and step.phase != Phase.IN_PLACE):
            hops = machine.routes_to_cores(home_of(app, machine, step.subject))[0].hops
            line_bytes = app.streams[step.subject].line_bytes
            shares = sum(line_bytes // hop.link.arbitration for hop in hops if hop.link.arbitration)
            of_a_line = block.tiles * block.slices * max(len(hops), 1) + shares // _SHARES_IN_A_TRANSFER
            count += of_a_line * sum(end - first for first, end in step.spans)
        count += block.tiles * sum(most_postings(block, stripe) for stripe in range(block.stripes))
    return frames * count


def check_transfer_limit(plan: Plan) -> int:
    """Return the count of a plan's transfers, or raise OverLimit if the simulator would take too long for them."""
    transfers = count_transfers(plan.app, plan.machine, plan.blocks, plan.frames)
    transfers += sum(fetch.cargo.lines for fetch in plan.timeline.fetches)
    if len(plan.timeline.fetches) > MOST_FETCHES:
        remedy = "lower --frames" if plan.frames > 1 else "give the cores more memory, so that slices are fewer"
        raise OverLimit(f"the mapping fetches tables more often than the limit of {MOST_FETCHES:,} times", remedy)
    if plan.has_stages and progress_counts(plan.blocks, plan.runs)[-1].stop > MOST_PROGRESS:
        raise OverLimit(f"the stages' runs have more ticks than the limit of {MOST_PROGRESS:,}", "map with --no-stages")
    if transfers > MOST_TRANSFERS:
        cause = f"the mapping takes more DMA transfers than the simulator's limit of {MOST_TRANSFERS:,}"
        raise OverLimit(cause, "lower --frames" if plan.frames > 1 else "give the streams fewer lines")
    return transfers
