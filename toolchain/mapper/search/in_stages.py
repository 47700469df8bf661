"""The search for mappings whose blocks have stages. It follows the search for those that have none.

Moves seldom find the way to stages from a good mapping without them, since a pipeline pays only once it is balanced. So
the partitioner makes the starts: it cuts each block of a few divisions into stages. The chains then add, move and
remove stages along with all else.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.candidates import Candidate, Score, scored
from toolchain.mapper.cutting.stage_cuts import StageCutter
from toolchain.mapper.job import Job
from toolchain.mapper.objectives.objective import Standings
from toolchain.mapper.search.acceptance import Prices
from toolchain.mapper.search.annealing import CoolingSchedule, anneal
from toolchain.mapper.search.chains import SharedProgress, allowed_moves, most_pieces_for
from toolchain.mapper.search.finishing import winner_again
from toolchain.mapper.search.moves import CONTENTS, JOIN_AS_STAGES, RESHAPE_TEAMS, SLICES, STAGES
from toolchain.partition.settings import Search, Settings
from toolchain.schedule.records import MOST_STAGES, MOST_TILES
from toolchain.schedule.search.block_costs import cost_block
from toolchain.schedule.search.state import group_members, new_search_state

_QUICK_CUT = Settings(orders=3, guided=1, finalists=0, cycles=1)
_TILE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_MOST_BLOCKS_CUT = 40  # of a division from which a start is made

_STRAIN_PRICE = 1.0
_LACK_PRICE = 0.5  # of the start's energy, for lacking as much as a core's memory for buffers
_HEAT = 8  # a node that changes its stage is a large change to both
_WORK_OF_A_NODE = 12  # in a step, in the units of `Effort.work_budget`
_TIME_SHARE = 0.7  # of what is left of a time limit
_FINALISTS = 3  # of each chain


class _Split(NamedTuple):
    """One way to split one block, and its estimate."""

    labels: Array  # by member
    pieces: int
    tiles: int
    slices: int
    score: Score
    lacking_bytes: float


class _Start(NamedTuple):
    candidate: Candidate  # with the sum of its blocks' scores, as if block ran after block
    energy: float


class _StartMaker:
    def __init__(self, job: Job, prices: Prices) -> None:
        self._job = job
        self._prices = prices
        self._arrays = job.lowered.arrays
        self._cutter = StageCutter(job.lowered, job.options.model)
        self._search = job.search._replace(settings=_QUICK_CUT, rng=np.random.default_rng(job.options.seed))
        self._state = new_search_state(self._arrays, frames=1, most_pieces=MOST_TILES, most_runs=0, most_blocks=2)

    def _costed(self, nodes: Array, labels: Array, pieces: int, tiles: int, slices: int = 1) -> _Split | None:
        heed_cutoff()
        state = self._state
        state.block_of[:] = 1
        state.block_of[nodes] = 0
        state.label_of[nodes] = labels
        group_members(state.block_of, state.member_start, state.members)
        state.wanted_pieces[0], state.wanted_tiles[0], state.wanted_slices[0] = pieces, tiles, slices
        if not cost_block(self._arrays, state, 0):
            return None
        summary = state.summaries[0]
        cycles = max(summary.span_cycles, summary.busy_cycles + summary.loading_busy_cycles)
        return _Split(labels, pieces, tiles, slices, Score(cycles, summary.moved_bytes), summary.lacking_bytes)

    def _energy(self, split: _Split) -> float:
        """Return a split's figure of merit. What it lacks counts as that much more of everything."""
        energy = split.score.makespan + self._prices.per_byte * split.score.moved_bytes
        return energy * (1 + _LACK_PRICE * split.lacking_bytes / _core_room(self._job))

    def _splits_in_stages(self, nodes: Array, stages: int) -> Iterator[_Split]:
        """Yield a block in so many stages, with ever more tiles until it fits. Its teams fill the cores."""
        labels = self._cutter.cut(nodes, stages, self._search)
        teams = self._arrays.most_cores // stages if self._job.options.has_stripes else 1
        for tiles in _TILE_COUNTS:
            split = self._costed(nodes, labels, math.lcm(teams, tiles), tiles)
            if split is None or tiles > self._state.workspace.need.most_tiles:
                return
            yield split
            if not split.lacking_bytes:
                return

    def start(self, division: Candidate, stages: int) -> _Start | None:
        """Return a division with each block in up to so many stages, unless it is better off as it is."""
        candidate = replace(Candidate.plain(division.block_of), label_of=int64s(len(division.block_of)))
        chosen = []
        for block in range(division.blocks):
            nodes = np.flatnonzero(division.block_of == block)
            wish = division.pieces[block], division.tiles[block], division.slices[block]
            splits = list(filter(None, [self._costed(nodes, int64s(len(nodes)), *wish)]))
            if len(nodes) > 1:
                in_stages = list(self._splits_in_stages(nodes, min(stages, len(nodes))))
                splits = in_stages if division.blocks == 1 else splits + in_stages
            if not splits:
                return None
            chosen.append(best := min(splits, key=self._energy))
            candidate.label_of[nodes] = best.labels
            candidate.pieces[block], candidate.tiles[block], candidate.slices[block] = (
                best.pieces,
                best.tiles,
                best.slices,
            )
        score = Score(sum(own.score.makespan for own in chosen), sum(own.score.moved_bytes for own in chosen))
        return _Start(replace(candidate, score=score), sum(map(self._energy, chosen))) if candidate.has_stages else None


def _core_room(job: Job) -> int:
    cores = job.lowered.arrays.cores
    return int((cores["buffer_memory_size"] // cores["sharers"]).max())


def _stage_counts(job: Job) -> list[int]:
    """Return the counts of stages with which one team, two, three or four, eight and so on fill the cores."""
    cores = job.lowered.arrays.most_cores
    counts = (min(cores // teams, MOST_STAGES, len(job.lowered.app.nodes)) for teams in (1, 2, 3, 4, 8, 16, 32))
    return [count for count in dict.fromkeys(counts) if count > 1]


def _starts(job: Job, divisions: list[Candidate], prices: Prices) -> list[_Start]:
    """Return the starts, the best first. Besides the given divisions, there is the one with all nodes in one block."""
    if job.options.moves_nodes:
        divisions = [Candidate.plain(int64s(len(job.lowered.app.nodes))), *divisions]
    distinct = {own.block_of.tobytes(): own for own in divisions if own.blocks <= _MOST_BLOCKS_CUT}
    maker = _StartMaker(job, prices)
    starts = [maker.start(division, stages) for division in distinct.values() for stages in _stage_counts(job)]
    different = {start.candidate.identity: start for start in starts if start}
    return sorted(different.values(), key=lambda start: start.energy)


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


def annealed_in_stages(
    job: Job,
    divisions: list[Candidate],
    prices: Prices,
    is_promising: Callable[[Score], bool],
    keeps_blocks: bool = False,
) -> list[Candidate]:
    """Return scored candidates that have stages. Chains begin only with starts whose score for a frame is promising."""
    options = job.options
    if not options.stages or options.deadline.passed or not _stage_counts(job):
        return []
    starts = [start for start in _starts(job, divisions, prices) if is_promising(start.candidate.score)]
    starts = starts[: options.effort.stage_chains]
    nodes = len(job.lowered.app.nodes)
    steps = int(min(options.effort.steps_per_node * nodes, options.effort.work_budget / (_WORK_OF_A_NODE * nodes)))
    deadline = options.deadline.share(_TIME_SHARE)
    progress = SharedProgress(options.progress, "searching for stages", parts=len(starts))

    def run_chain(task: tuple[_Start, Search]) -> list[Candidate]:
        (candidate, energy), fork = task
        lack_price = _LACK_PRICE * energy * options.searched_frames / _core_room(job)
        schedule = CoolingSchedule(
            moves=_moves(job, keeps_blocks),
            steps=steps,
            frames=options.searched_frames,
            most_pieces=most_pieces_for(job, candidate.blocks),
            prices=prices._replace(per_strain_cycle=_STRAIN_PRICE, per_lacking_byte=lack_price),
            heat=_HEAT,
            is_rough=True,
        )
        found = anneal(job.lowered, candidate, schedule, fork.rng, deadline, progress.advance)[-_FINALISTS:]
        return [scored(job.lowered.arrays, own, options.searched_frames) for own in found if own.has_stages]

    paths = job.parallel_map(run_chain, zip(starts, job.search.fork(len(starts)), strict=True))
    return [replace(candidate, lowered=job.lowered) for path in paths for candidate in path]
