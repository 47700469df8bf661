"""The starts of the search for stages.

Moves seldom find the way to stages from a good mapping without them, since a pipeline pays only once it is balanced. So
the partitioner cuts each block of a few divisions into stages, as many as fill the cores with one team or with several.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, int64s
from toolchain.mapper.candidates import Candidate, Score
from toolchain.mapper.cutting.stage_cuts import StageCutter
from toolchain.mapper.job import Job
from toolchain.mapper.options import QUICK_CUT
from toolchain.mapper.search.acceptance import Prices
from toolchain.schedule.records import MOST_STAGES, MOST_TILES
from toolchain.schedule.search.block_costs import cost_block
from toolchain.schedule.search.state import group_members, new_search_state

_TILE_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_MOST_BLOCKS_CUT = 40  # of a division from which a start is made
_LACK_PENALTY = 0.1  # of a start's energy, for lacking as much as a core's memory for buffers; a chain can mend much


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


def energy_of(score: Score, prices: Prices) -> float:
    """Return a score's makespan, plus its traffic at the price of a byte."""
    return score.makespan + prices.per_byte * score.moved_bytes


class _StartMaker:
    def __init__(self, job: Job, prices: Prices) -> None:
        self._job = job
        self._prices = prices
        self._arrays = job.lowered.arrays
        self._cutter = StageCutter(job.lowered, job.options.model)
        self._search = job.search._replace(settings=QUICK_CUT, rng=np.random.default_rng(job.options.seed))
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
        energy = energy_of(split.score, self._prices)
        return energy * (1 + _LACK_PENALTY * split.lacking_bytes / core_room(self._job))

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
        candidate = Candidate.plain(division.block_of)
        chosen = []
        for block in range(division.blocks):
            nodes = np.flatnonzero(division.block_of == block)
            wish = division.pieces[block], division.tiles[block], division.slices[block]
            splits = list(filter(None, [self._costed(nodes, int64s(len(nodes)), *wish)]))
            if (groups := len(set(self._job.lowered.stage_group_of[nodes]))) > 1:
                in_stages = list(self._splits_in_stages(nodes, min(stages, groups)))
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
        frames = self._job.options.searched_frames
        makespan = frames * sum(own.score.makespan for own in chosen)
        score = Score(makespan, frames * sum(own.score.moved_bytes for own in chosen))
        return _Start(replace(candidate, score=score), sum(map(self._energy, chosen))) if candidate.has_stages else None


def core_room(job: Job) -> int:
    """Return the most bytes for buffers that a core has to itself."""
    cores = job.lowered.arrays.cores
    return int((cores["buffer_memory_size"] // cores["sharers"]).max())


def stage_counts(job: Job) -> list[int]:
    """Return the counts of stages with which one team, two, three or four, eight and so on fill the cores."""
    cores = job.lowered.arrays.most_cores
    counts = (min(cores // teams, MOST_STAGES, len(job.lowered.app.nodes)) for teams in (1, 2, 3, 4, 8, 16, 32))
    return [count for count in dict.fromkeys(counts) if count > 1]


def starts_in_stages(job: Job, divisions: list[Candidate], prices: Prices) -> list[Candidate]:
    """Return the starts, the best first. Besides the given divisions, there is the one with all nodes in one block."""
    if job.options.moves_nodes:
        divisions = [Candidate.plain(int64s(len(job.lowered.app.nodes))), *divisions]
    distinct = {own.block_of.tobytes(): own for own in divisions if own.blocks <= _MOST_BLOCKS_CUT}
    maker = _StartMaker(job, prices)
    starts = [maker.start(division, stages) for division in distinct.values() for stages in stage_counts(job)]
    different = {start.candidate.identity: start for start in starts if start}
    return [start.candidate for start in sorted(different.values(), key=lambda start: start.energy)]


def starts_like(job: Job, models: list[Candidate], prices: Prices) -> list[Candidate]:
    """Return a start for each of these candidates, with its blocks and as many stages, but cut afresh."""
    maker = _StartMaker(job, prices)
    starts = [maker.start(model, model.most_stages) if model.blocks <= _MOST_BLOCKS_CUT else None for model in models]
    return [start.candidate if start else model for start, model in zip(starts, models, strict=True)]
