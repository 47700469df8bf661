"""A block's line schedule as plain objects, for the simulator and the firmware."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.layout import Buffer, MemoryLayout, lay_out_memory
from toolchain.schedule.lines.line_schedule import BlockWorkspace
from toolchain.schedule.lines.stripes import plan_stripe
from toolchain.schedule.lines.tiles import tile_units, usable_cores

Span = tuple[int, int]  # first and end


class Action(IntEnum):
    READ = 0  # from external memory, by DMA
    FIRE = 1
    WRITE = 2
    MERGE = 3  # read what the stripes before have made of a whole output, and combine that with this one's


class Phase(IntEnum):
    BEFORE = 0  # the first tick
    DURING = 1
    AFTER = 2  # the last


@dataclass(frozen=True)
class Step:
    """A node or a DMA stream of a block. During the ticks, its turn t comes at offset + t × period."""

    action: Action
    phase: Phase
    subject: int  # a node, or for DMA a stream
    period: int
    offset: int
    chunk: int  # lines a turn; 1 for a node
    spans: tuple[Span, ...]  # by stripe: the firings, or for DMA the lines
    frames_back: int = 0  # of a read

    @property
    def is_dma(self) -> bool:
        return self.action != Action.FIRE

    def turns(self, stripe: int) -> range:
        first, end = self.spans[stripe]
        if first >= end:
            return range(0)
        end_turn = (end - 1) // self.chunk + 1
        if self.is_dma:
            end_turn += 1  # to wait for its last lines
        return range(first // self.chunk, end_turn)


class Tiling(NamedTuple):
    """The rule for a block's tiles, as tiles.py explains it. Without tiles, the whole line is one unit."""

    tiles: int
    units: int
    halo_left: int
    halo_right: int
    strides_per_unit: dict[int, int]  # by node; 0 without tiles

    def units_of(self, tile: int, with_halo: bool) -> Span:
        left, right = (self.halo_left, self.halo_right) if with_halo else (0, 0)
        return tile_units(self.units, left, right, tile, self.tiles)


@dataclass(frozen=True, eq=False)
class Block:
    nodes: tuple[int, ...]
    stripes: int
    tiling: Tiling
    steps: tuple[Step, ...]  # by phase, and within a tick in their order: reads, nodes, writes
    memory: MemoryLayout
    program_bytes: int  # with the runtime
    data_bytes: int  # with the stack
    is_possible: bool  # false if it reads one of its own streams in the other order
    cores: tuple[int, ...]  # that may run it and have room
    most_stripes: int
    most_tiles: int

    @property
    def tiles(self) -> int:
        return self.tiling.tiles

    @property
    def pieces(self) -> int:
        """The number of the block's runs in a frame."""
        return self.stripes * self.tiles

    def columns(self, step: Step, tile: int, width: int) -> Span:
        """Return the columns that a DMA stream of this width moves. The halo is read, but not written."""
        per_unit = self.buffers[step.subject].columns_per_unit
        if per_unit == 0:
            return 0, width
        first, end = self.tiling.units_of(tile, with_halo=step.action == Action.READ)
        return first * per_unit, min(end * per_unit, width)

    @property
    def buffers(self) -> dict[int, Buffer]:
        return self.memory.buffers

    def steps_that(self, action: Action) -> list[Step]:
        return [step for step in self.steps if step.action == action]

    def streams(self, action: Action) -> list[int]:
        """Return the streams that the block reads, writes or merges."""
        return [step.subject for step in self.steps_that(action)]

    def sequence(self, stripe: int, skipped: Collection[int] = ()) -> tuple[Array, Array]:
        """(place in `steps`, turn) for everything that one stripe does, in order, but for the `skipped` steps."""
        turns_by_step = [
            range(0) if number in skipped else step.turns(stripe) for number, step in enumerate(self.steps)
        ]
        turn = np.concatenate([np.arange(turns.start, turns.stop) for turns in turns_by_step])
        step_number = np.repeat(np.arange(len(self.steps)), [len(turns) for turns in turns_by_step])
        phase, offset, period = np.array([(step.phase, step.offset, step.period) for step in self.steps])[step_number].T
        tick = np.where(phase == Phase.DURING, offset + turn * period, 0)
        in_order = np.lexsort((tick, phase))  # which is stable
        return step_number[in_order], turn[in_order]


def _spans(
    arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, streams: Array, stripes: int
) -> tuple[dict[int, tuple[Span, ...]], dict[int, tuple[Span, ...]]]:
    """For each node, and for each stream, its span in every stripe."""
    of_nodes = []
    of_streams = []
    for stripe in range(stripes):
        heed_cutoff()
        plan_stripe(arrays, workspace, members, stripe, stripes)
        of_nodes.append(workspace.nodes[members][["first", "end"]].tolist())
        of_streams.append(workspace.buffers[streams][["first", "end"]].tolist())
    by_node = dict(zip(members.tolist(), zip(*of_nodes, strict=True), strict=True))
    by_stream = dict(zip(streams.tolist(), zip(*of_streams, strict=True), strict=True))
    return by_node, by_stream


def _steps(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, stripes: int) -> tuple[Step, ...]:
    """Return the block's steps. Call `plan_lines` first."""
    streams = workspace.streams[: workspace.need.buffer_count]
    firings, lines = _spans(arrays, workspace, members, streams, stripes)

    def transfer(action: Action, stream: int) -> Step:
        is_whole, period, offset, chunk = workspace.buffers[["is_whole", "period", "offset", "chunk"]][stream].tolist()
        outside_the_ticks = Phase.BEFORE if action == Action.READ else Phase.AFTER
        phase = outside_the_ticks if is_whole else Phase.DURING
        frames_back = int(arrays.streams["frames_back"][stream]) if action == Action.READ else 0
        return Step(action, phase, stream, period, offset, chunk, lines[stream], frames_back)

    def firing(node: int) -> Step:
        period = int(arrays.nodes["period"][node])
        return Step(Action.FIRE, Phase.DURING, node, period, int(workspace.nodes["offset"][node]), 1, firings[node])

    buffers = workspace.buffers[streams]
    is_kept_state = arrays.streams["frames_back"][streams] > 0
    is_fetched = buffers["is_read"] & ~arrays.streams["is_in_place"][streams]
    steps = [transfer(Action.READ, stream) for stream in streams[is_fetched | is_kept_state].tolist()]
    steps += [firing(node) for node in members.tolist()]
    steps += [transfer(Action.MERGE, stream) for stream in streams[buffers["is_merged"]].tolist()]
    steps += [transfer(Action.WRITE, stream) for stream in streams[buffers["is_written"]].tolist()]
    return tuple(sorted(steps, key=lambda step: step.phase))


def plan_block(
    arrays: ProblemArrays, workspace: BlockWorkspace, nodes: Sequence[int] | Array, stripes: int = 1, tiles: int = 1
) -> Block:
    """With so many tiles, or as many as it can have."""
    members = np.sort(np.asarray(nodes, np.int64))
    cores = usable_cores(arrays, workspace, members, tiles)
    need = workspace.need
    tiling = Tiling(
        tiles=min(tiles, int(need.most_tiles)),
        units=int(need.units),
        halo_left=int(need.halo_left),
        halo_right=int(min(need.halo_right, need.units + need.spare_units)),
        strides_per_unit=dict(
            zip(members.tolist(), workspace.nodes["strides_per_unit"][members].tolist(), strict=True)
        ),
    )
    return Block(
        nodes=tuple(members.tolist()),
        stripes=stripes,
        tiling=tiling,
        steps=_steps(arrays, workspace, members, stripes),
        memory=lay_out_memory(arrays, workspace, members),
        program_bytes=int(need.program_bytes),
        data_bytes=int(need.data_bytes),
        is_possible=bool(need.is_possible),
        cores=tuple(cores.tolist()),
        most_stripes=int(need.most_stripes),
        most_tiles=int(need.most_tiles),
    )
