"""The quickest cuts in which block runs after block, each on all cores, and which fit the memories.

The frames that wait between blocks and the blocks' own data may compete for one room: a memory that holds both, or a limit
on the RAM. Then several ways to divide that room are tried. What else takes room is known only from a plan. So a cut that
overfills something is made again, with so much less room.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from toolchain.errors import OverLimit
from toolchain.jit.types import Array
from toolchain.mapper.candidates import BlockFitsNoCore, Candidate, scored, shortest_first
from toolchain.mapper.job import Job
from toolchain.mapper.lowering.placement import lasting_bytes
from toolchain.mapper.search.sequences import NodeOrder, node_orders
from toolchain.platforms.memories import Content
from toolchain.schedule.homes import home_of
from toolchain.schedule.plan.frames import MemoryFull
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.rooms import all_ram

_MOST_SEGMENTS = 3000  # of an order
_MOST_SEGMENTS_WITHIN_RAM = 12_000  # long blocks save most
_DIVISIONS = 6  # of a room, between frames and data
_FEWER_CORES = (48, 32, 24, 16, 12, 8, 6, 4, 3, 2, 1)
_MOST_TRIES = 5  # for each order and each count of cores

_TABLE_BYTES_OF_A_RUN = 100  # roughly, with its prologue and its fetch
_CROWDING = 0.1  # of a memory, that run tables take
_TIME_FOR_FEWER_RUNS = (0.05, 0.25)  # of the quickest cut's, that all its runs are priced at

Planner = Callable[[Candidate], Plan]


class _Pool(NamedTuple):
    """A room that a cut must keep within."""

    name: str  # of the memory
    size: int  # bytes, without what is there whatever the blocks are
    frames: Array  # by segment: its bytes of that
    holds_data: bool


def _pools(job: Job, order: NodeOrder) -> list[_Pool]:
    """Return the shared memories, and then any limit on the RAM. Frames that could move to a roomier memory count as none."""
    app, machine = job.lowered.app, job.lowered.machine
    taken = lasting_bytes(app, machine, job.options.frames)
    for stream in {*app.framed_inputs, *app.framed_outputs}:  # the segments count one frame of these
        taken[home_of(app, machine, stream).name] -= app.streams[stream].frame_bytes
    last_homes = {machine.home(Content.FRAMES), machine.home(Content.IO)}
    pools = []
    for memory in machine.shared_memories:
        if memory in last_homes:
            holds_data = any(local.buffers == memory for local in machine.local_by_type)
            pools.append(_Pool(memory.name, memory.size - taken[memory.name], order.frame_bytes([memory]), holds_data))
    if (limit := job.options.ram_limit) is not None:
        lasting = sum(taken[memory.name] for memory in machine.shared_ram)
        pools.append(_Pool(all_ram(limit).name, limit - lasting, order.frames, holds_data=True))
    return pools


def _divisions(job: Job, order: NodeOrder, pools: list[_Pool], cores: int) -> Iterator[tuple[Array, int]]:
    """Yield the segments whose frames fit, and the data that those leave a block, for a few divisions of the room."""
    arrays = job.lowered.arrays
    allowed = np.logical_and.reduce([pool.frames <= pool.size for pool in pools])
    shared = [pool for pool in pools if pool.holds_data]
    if not shared:
        yield allowed, arrays.most_data_bytes
        return
    frames = shared[-1].frames
    peaks = np.unique(frames[allowed & (frames >= order.least(frames, allowed))])
    if len(peaks) > _DIVISIONS:
        peaks = np.unique(peaks[np.searchsorted(peaks, np.linspace(peaks[0], peaks[-1], _DIVISIONS))])
    for peak in peaks:
        chosen = allowed & (frames <= peak)
        room = int(min(pool.size - pool.frames[chosen].max() for pool in shared))
        # Where cores share a memory, their stacks are among what lasts, and a block's data counts one again.
        yield (
            chosen,
            room + int(arrays.runtime.stack_bytes) if job.lowered.machine.has_shared_buffers else room // cores,
        )


def _quickest(job: Job, order: NodeOrder, pools: list[_Pool], cores: int) -> tuple[Candidate | None, float]:
    best, least_cycles = None, math.inf
    for allowed, data_bytes in _divisions(job, order, pools, cores):
        candidate, cycles = order.quickest(allowed, data_bytes, cores) or (None, math.inf)
        if candidate and cycles < least_cycles:
            is_as_usual = data_bytes == job.lowered.arrays.most_data_bytes and cores == job.lowered.arrays.most_cores
            best = candidate if is_as_usual else replace(candidate, lowered=job.lowered.limited_to(data_bytes, cores))
            least_cycles = cycles
    return best, least_cycles


def _cuts_that_fit(
    job: Job, order: NodeOrder, pools: list[_Pool], cores: int, plan: Planner | None
) -> Iterator[Candidate]:
    """Yield the quickest cut that fits. If that leaves too little room for staging, go on with one that leaves more."""
    lacking: Counter[str] = Counter()
    for attempt in range(_MOST_TRIES):
        candidate, _ = _quickest(
            job, order, [pool._replace(size=pool.size - lacking[pool.name]) for pool in pools], cores
        )
        if candidate is None:
            return
        try:
            lack = plan(candidate).lack_for_staging() if plan else Counter()
        except MemoryFull as error:
            lack = Counter({error.memory.name: error.excess})
        except (OverLimit, BlockFitsNoCore):
            return
        else:
            yield candidate
        if all(pool.name not in lack for pool in pools):
            return
        # The cut may have left part of its room unused, so that a little less changes nothing.
        lacking += Counter({name: size * 2**attempt for name, size in lack.items()})


def _core_counts(job: Job) -> list[int]:
    """Return the counts of cores to try. Each core takes RAM, so under a limit fewer may be quicker."""
    cores = len(job.lowered.machine.cores)
    fewer = [count for count in _FEWER_CORES if count < cores] if job.options.ram_limit else []
    return [cores, *fewer]


def _run_prices(job: Job, order: NodeOrder, pools: list[_Pool]) -> list[float]:
    """Return the prices of a run to try. There are more than one if the quickest cut's run tables crowd their memory."""
    machine = job.lowered.machine
    crowded = [pool.size for pool in pools if pool.name == machine.run_table_memory.name]
    candidate, cycles = _quickest(job, order, pools, len(machine.cores)) if crowded else (None, 0)
    if candidate is None:
        return [0]
    runs = int((candidate.pieces * candidate.slices).sum())
    if runs * job.options.frames * _TABLE_BYTES_OF_A_RUN < _CROWDING * crowded[0]:
        return [0]
    return [0, *(share * cycles / runs for share in _TIME_FOR_FEWER_RUNS)]


def cuts_in_sequence(job: Job, orders: int, plan: Planner | None) -> list[Candidate]:
    """Return the quickest cut of each of so many orders, scored, the shortest first. With `plan`, each is sure to fit."""
    most_segments = _MOST_SEGMENTS_WITHIN_RAM // orders if job.options.ram_limit else _MOST_SEGMENTS
    found: list[Candidate] = []
    for order in node_orders(job, orders, max(most_segments, _MOST_SEGMENTS)):
        pools = _pools(job, order)
        for run_price in _run_prices(job, order, pools):
            if run_price:
                order.set_run_price(run_price)
            for cores in _core_counts(job):
                if found and job.options.deadline.passed:
                    break
                for candidate in _cuts_that_fit(job, order, pools, cores, plan):
                    arrays = (candidate.lowered or job.lowered).arrays
                    found.append(scored(arrays, candidate, job.options.searched_frames))
    return shortest_first(found)


def plan_within(job: Job, order: NodeOrder, plan: Planner) -> Plan | None:
    """Return a quick plan within the job's limit on the RAM, or None. It tries less than `cuts_in_sequence` does."""
    pools = _pools(job, order)
    cycles = {cores: _quickest(job, order, pools, cores)[1] for cores in _core_counts(job)}
    plan = cache(plan)
    for cores in sorted(cycles, key=cycles.__getitem__):
        if candidate := next(_cuts_that_fit(job, order, pools, cores, plan), None):
            return plan(candidate)
    return None


def with_fewest_frames(job: Job) -> list[Candidate]:
    """Return the cut that keeps the fewest bytes of frames alive. If even that does not fit, it shows what is needed."""
    data_bytes = int(job.lowered.arrays.cores["buffer_memory_size"].max())
    on_one_core = job.lowered.limited_to(data_bytes, cores=1)
    order = first_order(replace(job, lowered=on_one_core))
    fewest = order.least(order.frames, order.fit_in(data_bytes))
    found = order.quickest(order.frames <= fewest, data_bytes)
    return [replace(found[0], lowered=on_one_core)] if found else []


def first_order(job: Job) -> NodeOrder:
    return next(node_orders(job, 1, _MOST_SEGMENTS))
