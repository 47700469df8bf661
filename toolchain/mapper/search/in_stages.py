"""The search for mappings whose blocks have stages. It follows the search for those that have none.

Chains of annealing add, move and remove stages along with all else. How good a start is shows only once it fits and is
balanced, so many get a short trial. The best are then cut afresh for several longer chains, since one chain's luck varies much.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

from toolchain.mapper.candidates import Candidate, Score, scored
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Standings
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.annealing import CoolingSchedule, anneal
from toolchain.mapper.search.chains import SharedProgress, allowed_moves, most_pieces_for
from toolchain.mapper.search.finishing import winner_again
from toolchain.mapper.search.moves import CONTENTS, JOIN_AS_STAGES, RESHAPE_TEAMS, SLICES, STAGES
from toolchain.mapper.search.stage_starts import core_room, energy_of, stage_counts, starts_in_stages, starts_like
from toolchain.mapper.search.starts import USUAL_PRICES
from toolchain.partition.settings import Search

_STRAIN_PRICE = 1.0
_LACK_PRICE = 0.5  # of the start's energy, for lacking as much as a core's memory for buffers
_HEAT = 8  # a node that changes its stage is a large change to both
_WORK_OF_A_NODE = 12  # in a step, in the units of `Effort.work_budget`

_TRIAL_STEPS = 1 / 3  # of a long chain's
_NEARLY_AS_GOOD = 1.1  # times the best trial's energy: such a start gets longer chains too

# Shares of the time that is left under a time limit.
_TRIAL_TIME_SHARE = 0.25
_CHAIN_TIME_SHARE = 0.6


def job_and_divisions(job: Job, first_cuts: list[Candidate], standings: Standings) -> tuple[Job, list[Candidate]]:
    """Return the job with its streams where the best mapping has them, and the divisions that are worth cutting further."""
    divisions = [min(first_cuts, key=lambda cut: cut.blocks)] if first_cuts else []
    if not standings.has_winner:
        return job, divisions
    winner = winner_again(job, standings)
    own = job.lowered.arrays
    lowered = (winner.lowered or job.lowered).limited_to(own.most_data_bytes, own.most_cores)
    return replace(job, lowered=lowered), [*divisions, winner]


def _moves(job: Job, keeps_blocks: bool) -> tuple[int, ...]:
    barred = SLICES + ((*CONTENTS, JOIN_AS_STAGES) if keeps_blocks or not job.options.moves_nodes else ())
    barred += () if job.options.has_stripes else (RESHAPE_TEAMS,)
    return tuple(move for move in allowed_moves(job) + STAGES if move not in barred)


def _run_chains(
    job: Job, starts: list[Candidate], schedule: CoolingSchedule, time_share: float, activity: str
) -> list[Candidate]:
    """Run a chain from each start. Return the last mapping with stages that each has found, scored, the best first."""
    options = job.options
    deadline = options.deadline.share(time_share)
    progress = SharedProgress(options.progress, activity, parts=len(starts))

    def run_chain(task: tuple[Candidate, Search]) -> list[Candidate]:
        start, fork = task
        lack_price = _LACK_PRICE * energy_of(start.score, schedule.prices) / core_room(job)
        own = schedule._replace(
            most_pieces=most_pieces_for(job, start.blocks), prices=schedule.prices._replace(per_lacking_byte=lack_price)
        )
        path = anneal(job.lowered, start, own, fork.rng, deadline, progress.advance)
        last = [candidate for candidate in path if candidate.has_stages][-1:]
        return [scored(job.lowered.arrays, candidate, schedule.frames) for candidate in last]

    found = itertools.chain(*job.parallel_map(run_chain, zip(starts, job.search.fork(len(starts)), strict=True)))
    return sorted(found, key=lambda candidate: energy_of(candidate.score, schedule.prices))


def annealed_in_stages(
    job: Job,
    divisions: list[Candidate],
    prices: Prices,
    is_promising: Callable[[Score], bool],
    keeps_blocks: bool = False,
) -> list[Candidate]:
    """Return scored candidates that have stages, the best first. No chain begins with one that is not promising."""
    options = job.options
    if not options.stages or options.deadline.passed or not stage_counts(job):
        return []
    effort = options.effort
    nodes = len(job.lowered.app.nodes)
    schedule = CoolingSchedule(
        moves=_moves(job, keeps_blocks),
        steps=int(min(effort.steps_per_node * nodes, effort.work_budget / (_WORK_OF_A_NODE * nodes))),
        frames=options.searched_frames,
        most_pieces=1,
        prices=prices._replace(per_strain_cycle=_STRAIN_PRICE),
        heat=_HEAT,
        is_rough=True,
    )
    starts = [start for start in starts_in_stages(job, divisions, prices) if is_promising(start.score)]
    trial = schedule._replace(steps=int(schedule.steps * _TRIAL_STEPS))
    found = _run_chains(job, starts[: effort.stage_chains], trial, _TRIAL_TIME_SHARE, "trying stages")
    if found and is_promising(found[0].score) and not options.takes_any and not options.deadline.passed:
        most_energy = _NEARLY_AS_GOOD * energy_of(found[0].score, prices)
        leaders = itertools.cycle(own for own in found if energy_of(own.score, prices) <= most_energy)
        starts = [found[0], *starts_like(job, list(itertools.islice(leaders, effort.stage_chains - 1)), prices)]
        found += _run_chains(job, starts, schedule, _CHAIN_TIME_SHARE, "searching for stages")
    found.sort(key=lambda candidate: energy_of(candidate.score, prices))
    return [replace(candidate, lowered=job.lowered) for candidate in found]


def in_stages_alone(job: Job) -> list[Candidate]:
    """Return candidates with stages for an application that has no mapping without them."""
    groups = Candidate.plain(job.lowered.group_of)
    return annealed_in_stages(job, [groups], USUAL_PRICES, is_promising=lambda start: True)
