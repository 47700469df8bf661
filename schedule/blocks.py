"""A block's line schedule and memory layout as plain objects, for the simulator and the firmware."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from toolchain.jit.types import Array
from toolchain.schedule.arrays import COUNTER_BYTES, ProblemArrays
from toolchain.schedule.lines import BlockWorkspace, plan_stripe, usable_cores

Span = tuple[int, int]  # first and end


class Action(IntEnum):
    READ = 0  # from external memory, by DMA
    FIRE = 1
    WRITE = 2


@dataclass(frozen=True)
class Buffer:
    """A ring in the core's data memory: line l lies at address + (l mod depth) × pitch."""

    depth: int  # lines
    pitch: int  # bytes
    address: int


@dataclass(frozen=True)
class Step:
    """A node or a DMA stream of a block. Its turn t comes at tick offset + t × period."""

    action: Action
    subject: int  # a node, or for DMA a stream
    period: int
    offset: int
    chunk: int  # lines a turn; 1 for a node
    spans: tuple[Span, ...]  # by stripe: the firings, or for DMA the lines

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


@dataclass(frozen=True, eq=False)
class Block:
    nodes: tuple[int, ...]
    stripes: int
    steps: tuple[Step, ...]  # in their order within a tick: reads, nodes, writes
    buffers: dict[int, Buffer]  # by stream
    state_address: dict[int, int]  # by node
    program_bytes: int  # with the runtime
    data_bytes: int  # with the stack
    cores: tuple[int, ...]  # that may run it and have room
    most_stripes: int

    def streams(self, action: Action) -> list[int]:
        """Those that it reads, or those that it writes."""
        return [step.subject for step in self.steps if step.action == action]

    def sequence(self, stripe: int) -> tuple[Array, Array]:
        """(place in `steps`, turn) for everything that one stripe does, in order."""
        turns_by_step = [step.turns(stripe) for step in self.steps]
        turn = np.concatenate([np.arange(turns.start, turns.stop) for turns in turns_by_step])
        step_number = np.repeat(np.arange(len(self.steps)), [len(turns) for turns in turns_by_step])
        offset = np.array([step.offset for step in self.steps])
        period = np.array([step.period for step in self.steps])
        by_tick = np.argsort(offset[step_number] + turn * period[step_number], kind="stable")
        return step_number[by_tick], turn[by_tick]


def _steps(arrays: ProblemArrays, workspace: BlockWorkspace, members: Array, stripes: int) -> tuple[Step, ...]:
    """After `plan_lines`."""
    streams = workspace.streams[: workspace.need.buffer_count]
    reads = streams[workspace.buffers["is_read"][streams]]
    writes = streams[workspace.buffers["is_written"][streams]]

    spans_by_stripe = []
    for stripe in range(stripes):
        plan_stripe(arrays, workspace, members, stripe, stripes)
        in_step_order = (workspace.buffers[reads], workspace.nodes[members], workspace.buffers[writes])
        spans_by_stripe.append([span for rows in in_step_order for span in rows[["first", "end"]].tolist()])
    spans_by_step = zip(*spans_by_stripe, strict=True)

    def transfer(action: Action, stream: int) -> Step:
        buffer = workspace.buffers[stream]
        period = int(buffer["period"])
        return Step(action, stream, period, int(buffer["offset"]), int(buffer["chunk"]), next(spans_by_step))

    def firing(node: int) -> Step:
        period = int(arrays.nodes["period"][node])
        return Step(Action.FIRE, node, period, int(workspace.nodes["offset"][node]), 1, next(spans_by_step))

    return (
        *(transfer(Action.READ, stream) for stream in reads.tolist()),
        *(firing(node) for node in members.tolist()),
        *(transfer(Action.WRITE, stream) for stream in writes.tolist()),
    )


def plan_block(
    arrays: ProblemArrays, workspace: BlockWorkspace, nodes: Sequence[int] | Array, stripes: int = 1
) -> Block:
    """The data memory holds a counter for each step, then the buffers, then the states. The stack is the port's."""
    members = np.sort(np.asarray(nodes, np.int64))
    cores = usable_cores(arrays, workspace, members)
    steps = _steps(arrays, workspace, members, stripes)
    need = workspace.need

    address = len(steps) * COUNTER_BYTES
    buffers = {}
    for stream in workspace.streams[: need.buffer_count].tolist():
        depth = int(workspace.buffers["depth"][stream])
        pitch = int(arrays.streams["pitch"][stream])
        buffers[stream] = Buffer(depth, pitch, address)
        address += depth * pitch
    state_address = {}
    for node in members.tolist():
        state_address[node] = address
        address += int(arrays.nodes["state_bytes"][node])

    return Block(
        nodes=tuple(members.tolist()),
        stripes=stripes,
        steps=steps,
        buffers=buffers,
        state_address=state_address,
        program_bytes=int(need.program_bytes),
        data_bytes=int(need.data_bytes),
        cores=tuple(cores.tolist()),
        most_stripes=int(need.most_stripes),
    )
