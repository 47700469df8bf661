"""A block's line schedule as plain objects, for the simulator and the firmware."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, bools, int64s
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.fitting import plan_splits, usable_cores, usable_when_smallest
from toolchain.schedule.lines.layout import Buffer, MemoryLayout, lay_out_memory
from toolchain.schedule.lines.slices import piece_of
from toolchain.schedule.lines.stage_order import new_stage_workspace
from toolchain.schedule.lines.stages import fit_stage, plan_stage_stripe, plan_stages
from toolchain.schedule.lines.steps import list_steps
from toolchain.schedule.lines.stripes import plan_stripe
from toolchain.schedule.lines.tiles import moved_columns, tile_units
from toolchain.schedule.lines.workspace import (
    NOBODY,
    OUTSIDE,
    Action,
    BlockNeed,
    BlockWorkspace,
    Phase,
    StepRow,
    new_block_workspace,
)
from toolchain.schedule.records import MOST_TILES

Span = tuple[int, int]  # first and end


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the places that lie in at least one of the spans, as spans that do not overlap."""
    apart: list[Span] = []
    reached = 0
    for first, end in sorted(spans):
        if end > max(first, reached):
            apart.append((max(first, reached), end))
            reached = end
    return apart


def covered(spans: Iterable[Span]) -> int:
    """Return how many places lie in at least one of the spans."""
    return sum(end - first for first, end in merged(spans))


class Piece(NamedTuple):
    """The part of a frame that one run of a block makes."""

    stripe: int = 0
    tile: int = 0
    slice: int = 0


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
    halo_left: int  # of lines: the units beyond a tile's own that move too
    halo_right: int
    peer: int  # these three are for the end of a queue, as in `StepRow`
    lag: int
    queue_lines: int

    @property
    def is_dma(self) -> bool:
        """Return whether the step moves lines, even if the core or another stage does the copying."""
        return self.action != Action.FIRE

    @property
    def is_queue_end(self) -> bool:
        return self.peer != NOBODY


@dataclass(frozen=True, eq=False)
class Block:
    """What one core runs: a block, or one stage of a block. In a list, the stages of a block follow each other."""

    nodes: tuple[int, ...]
    steps: tuple[Step, ...]  # by phase, and within a tick in their order: reads, nodes, writes
    memory: MemoryLayout
    cores: tuple[int, ...]  # that may run it and have room
    # The same block as compiled code has it.
    need: BlockNeed
    step_rows: Array  # stripes × steps
    program: int | None = None  # if it shares its program with other blocks: the number of the first of them
    stage: int = 0
    stages: int = 1  # of its block

    @property
    def program_bytes(self) -> int:
        """Return the program memory that the block takes, with the runtime."""
        return int(self.need.program_bytes)

    @property
    def data_bytes(self) -> int:
        """Return the data memory that the block takes, with the stack."""
        return int(self.need.data_bytes)

    @property
    def stripes(self) -> int:
        return len(self.step_rows)

    @property
    def tiles(self) -> int:
        return int(self.need.tiles)

    @property
    def slices(self) -> int:
        return int(self.need.slices)

    @property
    def pieces(self) -> int:
        """Return the number of the block's runs in a frame."""
        return self.stripes * self.tiles * self.slices

    def each_piece(self) -> list[Piece]:
        """Return the block's pieces, slice by slice, so that those which need the same tables follow each other."""
        numbers = itertools.product(range(self.slices), range(self.stripes), range(self.tiles))
        return [Piece(stripe, tile, slice_number) for slice_number, stripe, tile in numbers]

    @cached_property
    def meets_outside(self) -> bool:
        """Return whether it passes lines through the user's program."""
        return any(step.peer == OUTSIDE for step in self.steps)

    @property
    def has_a_thinner_slice(self) -> bool:
        """Return whether its last slice has fewer channels than the others."""
        return bool(self.need.channels % self.need.slice_channels)

    def pixel_part(self, stream: int, slice_number: int) -> Span | None:
        """Return the bytes that a slice has of each pixel of a stream, or None if it has whole lines."""
        buffer = self.buffers[stream]
        return piece_of(buffer.pixel_bytes, buffer.piece_bytes, slice_number) if buffer.piece_bytes else None

    @property
    def is_at_the_tile_limit(self) -> bool:
        """Return whether only MOST_TILES keeps its tiles from being narrower."""
        return bool(self.tiles == MOST_TILES < self.need.units)

    def columns(self, step: Step, tile: int, width: int) -> Span:
        """Return the columns that a DMA stream of this width moves."""
        units = tile_units(self.need, tile, step.halo_left, step.halo_right)
        first, end = moved_columns(units, self.buffers[step.subject].columns_per_unit, width)
        return int(first), int(end)

    @property
    def buffers(self) -> dict[int, Buffer]:
        return self.memory.buffers

    def steps_that(self, action: Action) -> list[Step]:
        return [step for step in self.steps if step.action == action]

    def streams(self, action: Action) -> list[int]:
        """Return the streams that the block reads, writes or merges."""
        return [step.subject for step in self.steps_that(action)]


def _steps(rows: Array) -> tuple[Step, ...]:
    steps = []
    all_spans = rows[["first", "end"]].T.tolist()
    first_fields = rows[0][["action", "phase", "subject", "period", "offset", "chunk"]].tolist()
    last_fields = rows[0][["halo_left", "halo_right", "peer", "lag", "queue_lines"]].tolist()
    for (action, phase, *first), spans, last in zip(first_fields, all_spans, last_fields, strict=True):
        subject, period, offset, chunk = first
        steps.append(Step(Action(action), Phase(phase), subject, period, offset, chunk, tuple(spans), *last))
    return tuple(steps)


def _copied_block(
    arrays: ProblemArrays,
    workspace: BlockWorkspace,
    members: Array,
    cores: Array,
    stripes: int,
    plan_one_stripe: Callable[[int, int], None],
) -> Block:
    """Return the block or the stage that a workspace describes, once that has its steps."""
    step_rows = StepRow.zeros((stripes, workspace.need.step_count))
    for stripe in range(stripes):
        heed_cutoff()
        plan_one_stripe(stripe, stripes)
        step_rows[stripe] = workspace.steps[: workspace.need.step_count]
    return Block(
        nodes=tuple(members.tolist()),
        steps=_steps(step_rows),
        memory=lay_out_memory(arrays, workspace, members),
        cores=tuple(cores.tolist()),
        need=BlockNeed.copy_of(workspace.need),
        step_rows=step_rows,
    )


def plan_block(
    arrays: ProblemArrays,
    workspace: BlockWorkspace,
    nodes: Sequence[int] | Array,
    stripes: int = 1,
    tiles: int = 1,
    slices: int = 1,
) -> Block:
    """Plan a block of these nodes in so many stripes, and in so many tiles and slices or as many as it can have."""
    members = np.sort(np.asarray(nodes, np.int64))
    cores = usable_cores(arrays, workspace, members, tiles, slices)
    list_steps(arrays, workspace, members)
    return _copied_block(arrays, workspace, members, cores, stripes, partial(plan_stripe, arrays, workspace, members))


def plan_in_stages(
    arrays: ProblemArrays,
    workspace: BlockWorkspace,
    label_of: Mapping[int, int],
    stripes: int = 1,
    tiles: int = 1,
    slices: int = 1,
) -> list[Block]:
    """Plan a block with a stage for each label that its nodes have, and return those in their order.

    With one label, it is the block itself. Only then can it have slices.
    """
    if len(set(label_of.values())) == 1:
        return [plan_block(arrays, workspace, list(label_of), stripes, tiles, slices)]
    members = np.array(sorted(label_of), np.int64)
    labels = int64s(len(arrays.nodes))
    labels[list(label_of)] = list(label_of.values())
    stages = new_stage_workspace(arrays)
    plan_splits(arrays, workspace, members)
    count = plan_stages(arrays, workspace, stages, members, labels, tiles)
    assert count, "the stages form a cycle"
    planned = []
    usable = bools(len(arrays.cores))
    for stage, (first, end) in enumerate(stages.rows[["first_member", "end_member"]][:count].tolist()):
        fit_stage(arrays, workspace, stages, stage, usable)
        plan_one_stripe = partial(plan_stage_stripe, arrays, workspace, stages.part, members, stage)
        own = _copied_block(
            arrays, stages.part, stages.members[first:end], np.flatnonzero(usable), stripes, plan_one_stripe
        )
        planned.append(replace(own, stage=stage, stages=count))
    return planned


def whole_blocks(blocks: Sequence[Block]) -> list[range]:
    """Return, for each block as the user counts them, the places of its stages in this list."""
    return [range(place, place + block.stages) for place, block in enumerate(blocks) if block.stage == 0]


def block_name(number: int, stage: int, stages: int) -> str:
    """Return the words for a block, or for one stage of a block that has several."""
    return f"stage {stage} of block {number}" if stages > 1 else f"block {number}"


def stage_by_node(blocks: Sequence[Block], whole: range) -> dict[int, int]:
    """Return the stage of each node of one of the `whole_blocks`, in the order of the nodes."""
    return dict(sorted((node, blocks[place].stage) for place in whole for node in blocks[place].nodes))


def plan_smallest(arrays: ProblemArrays, workspace: BlockWorkspace, nodes: Sequence[int] | Array) -> Block:
    """Plan a block of these nodes in its narrowest tiles, and in its thinnest slices if it fits no core without."""
    usable_when_smallest(arrays, workspace, np.sort(np.asarray(nodes, np.int64)), MOST_TILES)
    return plan_block(arrays, workspace, nodes, tiles=MOST_TILES, slices=workspace.need.slices)


def planned_again(arrays: ProblemArrays, blocks: Sequence[Block]) -> list[Block]:
    """Return blocks with the same nodes and the same splits, for other arrays."""
    workspace = new_block_workspace(arrays)
    planned = []
    for whole in whole_blocks(blocks):
        first = blocks[whole.start]
        planned += plan_in_stages(
            arrays, workspace, stage_by_node(blocks, whole), first.stripes, first.tiles, first.slices
        )
    return planned


def allowed_cores(arrays: ProblemArrays, block: Block) -> list[int]:
    """Return the cores that may run all of a block's nodes, whether or not they have room for it."""
    return np.flatnonzero(arrays.allowed[list(block.nodes)].all(axis=0)).tolist()
