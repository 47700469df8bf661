"""A block's line schedule and memory layout as plain objects, for the simulator and the firmware."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from toolchain.schedule.arrays import COUNTER_BYTES, ProblemArrays
from toolchain.schedule.jit import Array
from toolchain.schedule.lines import BlockWorkspace, find_cores, plan_lines, plan_stripe


class Action(IntEnum):
    READ = 0
    FIRE = 1
    WRITE = 2


@dataclass(frozen=True)
class Buffer:
    """A ring: line l lies at address + (l mod depth) × pitch."""

    depth: int
    pitch: int
    address: int


@dataclass(frozen=True)
class Step:
    action: Action
    subject: int  # a node, or for DMA a stream
    period: int
    offset: int
    chunk: int  # lines a turn; 1 for a node
    spans: tuple[tuple[int, int], ...]  # by stripe: the firings, or for DMA the lines

    def turns(self, stripe: int) -> range:
        """DMA takes one turn more, to wait for its last lines."""
        first, end = self.spans[stripe]
        return (
            range(first // self.chunk, (end - 1) // self.chunk + 1 + (self.action != Action.FIRE))
            if first < end
            else range(0)
        )


@dataclass(frozen=True, eq=False)
class Block:
    nodes: tuple[int, ...]
    stripes: int
    steps: tuple[Step, ...]
    buffers: dict[int, Buffer]  # by stream
    state_address: dict[int, int]  # by node
    program_bytes: int
    data_bytes: int
    cores: tuple[int, ...]  # that may run it and have room
    most_stripes: int

    def streams(self, action: Action) -> list[int]:
        return [step.subject for step in self.steps if step.action == action]

    def sequence(self, stripe: int) -> tuple[Array, Array]:
        """(step, turn) for everything that one stripe does, in order."""
        ranges = [step.turns(stripe) for step in self.steps]
        turn = np.concatenate([np.arange(turns.start, turns.stop) for turns in ranges])
        index = np.repeat(np.arange(len(ranges)), [len(turns) for turns in ranges])
        offset, period = np.array([(step.offset, step.period) for step in self.steps]).T
        order = np.argsort(offset[index] + turn * period[index], kind="stable")
        return index[order], turn[order]


def plan_block(
    arrays: ProblemArrays, workspace: BlockWorkspace, nodes: Sequence[int] | Array, stripes: int = 1
) -> Block:
    members, usable = np.sort(np.asarray(nodes, np.int64)), np.zeros(len(arrays.cores), np.bool_)
    plan_lines(arrays, workspace, members)
    find_cores(arrays, workspace, members, usable)
    need = workspace.need[0]
    streams = workspace.listed[: need["buffers"]]
    reads, writes = (streams[workspace.buffers[flag][streams] > 0] for flag in ("is_read", "is_written"))
    spans = []
    for stripe in range(stripes):
        plan_stripe(arrays, workspace, members, stripe, stripes)
        rows = workspace.buffers[reads], workspace.firings[members], workspace.buffers[writes]
        spans.append([span for row in rows for span in row[["first", "end"]].tolist()])

    def transfers(action: Action, subjects: Array) -> list[tuple]:
        return [
            (action, s, *row)
            for s, row in zip(
                subjects.tolist(), workspace.buffers[subjects][["period", "offset", "chunk"]].tolist(), strict=True
            )
        ]

    firings = [
        (Action.FIRE, n, int(arrays.nodes["period"][n]), int(workspace.firings["offset"][n]), 1)
        for n in members.tolist()
    ]
    timing = transfers(Action.READ, reads) + firings + transfers(Action.WRITE, writes)
    steps = tuple(
        Step(action, subject, period, offset, chunk, span)
        for (action, subject, period, offset, chunk), span in zip(timing, zip(*spans, strict=True), strict=True)
    )
    address, buffers, states = len(steps) * COUNTER_BYTES, {}, {}
    for s in streams.tolist():
        buffers[s] = Buffer(int(workspace.buffers["depth"][s]), int(arrays.streams["pitch"][s]), address)
        address += buffers[s].depth * buffers[s].pitch
    for n in members.tolist():
        states[n] = address
        address += int(arrays.nodes["state"][n])
    sizes = int(need["program"]), int(need["data"])
    return Block(
        tuple(members.tolist()),
        stripes,
        steps,
        buffers,
        states,
        *sizes,
        tuple(np.flatnonzero(usable).tolist()),
        int(need["most_stripes"]),
    )
