"""The candidates and the prices with which the chains of a search for the shortest time begin."""

from collections.abc import Callable

from toolchain.mapper.candidates import (
    Candidate,
    shortest_first,
)
from toolchain.mapper.job import Job
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.chains import (
    ChainStart,
    in_pieces,
    reachable_cores,
)
from toolchain.mapper.search.in_sequence import cuts_in_sequence
from toolchain.schedule.costs.bounds import lower_bounds
from toolchain.schedule.plan.plan import Plan

USUAL_PRICES = Prices(per_core_cycle=0.5, per_link_cycle=0.3)
_GENTLE_PRICES = Prices(USUAL_PRICES.per_core_cycle / 20, USUAL_PRICES.per_link_cycle / 20)
_THRIFTY_PRICES = Prices(per_core_cycle=0.5, per_link_cycle=0.5)
_NEARLY_THE_WORK = 1.07  # times the lower bound from the kernels' work

_ORDERS_IN_SEQUENCE = 1


def starts_in_sequence(job: Job, plan: Callable[[Candidate], Plan] | None = None) -> list[Candidate]:
    return [] if job.options.deadline.passed else cuts_in_sequence(job, _ORDERS_IN_SEQUENCE, plan)


def chain_starts(job: Job, starts: list[Candidate]) -> list[ChainStart]:
    """Return how the chains begin. The first of `starts` has the least traffic, as far as that is known."""
    options = job.options
    usual = [ChainStart(start, USUAL_PRICES) for start in starts]
    gentle = [ChainStart(start, _GENTLE_PRICES) for start in starts]
    work = lower_bounds(job.lowered.app, job.lowered.machine, job.lowered.arrays, options.searched_frames).work
    if shortest_first(starts)[0].score.makespan > _NEARLY_THE_WORK * work or not options.moves_nodes:
        return usual + gentle
    # Little time is left to gain, so the first two chains go for less traffic. The blocks keep all cores busy, and
    # the rough makespan will do. Any further chains take the usual way.
    thrifty = ChainStart(starts[0], _THRIFTY_PRICES, begins_roughly=True)
    return [thrifty, thrifty, *usual, *gentle]


def starts_on_all_cores(job: Job, cuts: list[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    """Return the cuts with their blocks on all cores. Before them, return the two of them that chains start from."""
    on_all_cores = in_pieces(job, cuts, reachable_cores(job, cuts[0].blocks))
    fewest_blocks = min(on_all_cores, key=lambda candidate: candidate.blocks)
    others = [candidate for candidate in shortest_first(on_all_cores) if candidate is not fewest_blocks]
    return [fewest_blocks, *others[:1]], on_all_cores
