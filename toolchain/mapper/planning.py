"""The plan pass: from a candidate to its blocks, its runs and its layout in memory."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.errors import OverLimit
from toolchain.mapper.candidates import BlockFitsNoCore, Candidate, score_of, search_state_of
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.lowering.placement import farther
from toolchain.schedule.lines.blocks import Block, Piece, plan_in_stages, whole_blocks
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.frames import MemoryFull
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.plan.programs import fewest_loaded_bytes, in_programs
from toolchain.schedule.plan.runs import Run
from toolchain.schedule.records import MOST_RUNS

# If the frames do not fit in the scheduler's order, frugal orders are tried, with so much noise each.
_FRUGAL_NOISES = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5)  # times the largest frame
_CAUTIOUS_MOVES = 6  # each of which takes only as much out of a memory as it lacked


class Schedule(NamedTuple):
    blocks: list[Block]
    runs: list[Run]  # each after all that it waits for


def too_many_runs(frames: int) -> OverLimit:
    remedy = "lower --frames" if frames > 1 else "give the cores more memory, so that blocks and tiles are fewer"
    return OverLimit(f"the mapping has more runs than the limit of {MOST_RUNS:,}", remedy)


def _list_scheduled(lowered: Lowered, candidate: Candidate, frames: int) -> Schedule:
    """Return the blocks and the runs, both in the order of their estimated start."""
    arrays = lowered.arrays
    state = search_state_of(arrays, candidate, frames)
    if len(state.timetable.runs) > MOST_RUNS:
        raise too_many_runs(frames)
    if state.summaries["lacking_bytes"][: candidate.blocks].any():
        raise BlockFitsNoCore
    score_of(arrays, state)
    timed = state.timetable.runs[: state.timetable.run_count[0]]
    timed = timed[np.argsort(timed["start"], kind="stable")]
    blocks: list[Block] = []
    # By task, as the list scheduler counts them. Each has the place of its stage in `blocks`.
    pieces: dict[int, list[tuple[int, Piece]]] = {}
    for task in dict.fromkeys(timed["task"].tolist()):
        label_of = {node: int(state.label_of[node]) for node in np.flatnonzero(state.block_of == task).tolist()}
        split = state.summaries[["stripes", "tiles", "slices"]][task].tolist()
        stages = plan_in_stages(arrays, state.workspace, label_of, *split)
        pieces[task] = [(len(blocks) + own.stage, piece) for piece in stages[0].each_piece() for own in stages]
        blocks += stages
    runs = []
    for task, number, frame, core in timed[["task", "piece", "frame", "core"]].tolist():
        place, piece = pieces[task][number]
        runs.append(Run.of(place, piece, frame, core))
    if candidate.shares_programs:
        program_of = fewest_loaded_bytes(lowered.app, lowered.machine, blocks, runs)
        blocks = in_programs(lowered.app, lowered.machine, blocks, program_of)
    return Schedule(blocks, runs)


def _frugal_order(
    app: Application, blocks: list[Block], runs: list[Run], rng: np.random.Generator, noise: float
) -> list[Run]:
    """Order the runs frame by frame, each time taking the block that adds the least to the frames that are alive."""
    size = [stream.frame_bytes for stream in app.streams]
    noise_bytes = noise * max(size)
    wholes = whole_blocks(blocks)
    reads = [
        {
            origin.stream
            for place in whole
            for stream in blocks[place].streams(Action.READ)
            for origin in app.origins[stream]
            if not origin.frames_back
        }
        for whole in wholes
    ]
    writes = [{stream for place in whole for stream in blocks[place].streams(Action.WRITE)} for whole in wholes]
    readers_left = Counter(stream for streams in reads for stream in streams)
    readers_left.update([*app.framed_outputs, *app.history])  # the caller reads those, or a later frame does

    written = [sum(size[stream] for stream in streams) for streams in writes]

    def growth(block: int) -> float:
        freed = sum(size[stream] for stream in reads[block] if readers_left[stream] == 1)
        return written[block] - freed + noise_bytes * rng.random()

    available = {number for number, stream in enumerate(app.streams) if stream.producer is None}
    place_of: dict[int, int] = {}
    while len(place_of) < len(wholes):
        heed_cutoff()
        ready = [block for block in range(len(wholes)) if block not in place_of and reads[block] <= available]
        chosen = min(ready, key=growth)
        place_of[chosen] = len(place_of)
        available |= writes[chosen]
        readers_left.subtract(reads[chosen])
    rank_of = [place_of[number] for number, whole in enumerate(wholes) for _ in whole]
    return sorted(runs, key=lambda run: (run.frame, rank_of[run.block]))


def quick_then_frugal(lowered: Lowered, candidate: Candidate, frames: int) -> Iterator[Schedule]:
    """Yield the list scheduler's order of the runs, and then orders that keep fewer frames alive."""
    blocks, runs = _list_scheduled(lowered, candidate, frames)
    yield Schedule(blocks, runs)
    rng = np.random.default_rng(0)
    tried = [runs]
    for noise in _FRUGAL_NOISES:
        frugal = _frugal_order(lowered.app, blocks, runs, rng, noise)
        if frugal not in tried:
            tried.append(frugal)
            yield Schedule(blocks, frugal)


def first_plan_that_fits(
    lowered: Lowered, schedules: Callable[[Lowered], Iterator[Schedule]], tight: bool, ram_limit: int | None
) -> Plan:
    """Plan a candidate's schedules in turn. While a memory is too full, streams first move from there to farther ones.

    If none fits the shared memories, raise the MemoryFull of the one that came nearest.
    """
    failures: list[MemoryFull] = []
    moves = 0
    pending = schedules(lowered)
    with suppress(BlockFitsNoCore):
        while schedule := next(pending, None):
            try:
                plan = make_plan(lowered.app, lowered.machine, lowered.arrays, *schedule, tight, ram_limit)
            except MemoryFull as error:
                failures.append(error)
                if app := farther(lowered.app, lowered.machine, error, takes_all=moves >= _CAUTIOUS_MOVES):
                    lowered = lowered.placed_as(app)
                    pending = schedules(lowered)
                    moves += 1
            else:
                return replace(plan, short_of_memory=True) if len(failures) > moves else plan
    if not failures:
        raise BlockFitsNoCore
    raise min(failures[moves:] or failures, key=lambda error: error.needed)
