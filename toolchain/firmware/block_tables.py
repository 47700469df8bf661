"""One block's line schedule, as the rows of tc_blocks.c. The structs are in tc_runtime.h."""

import math
from typing import NamedTuple

from toolchain.errors import MappingError
from toolchain.firmware.kernels import symbol_of
from toolchain.schedule.blocks import Action, Block, Step
from toolchain.schedule.plan import Plan

_MOST_TICKS = 2**32 - 1  # the runtime counts in 32 bits, and this value means "finished"


class BufferRow(NamedTuple):
    name: str
    address: int
    pitch: int
    line_bytes: int
    depth: int
    width: int
    lines: int


class KernelPortRow(NamedTuple):
    name: str
    buffer: int  # a row of the buffers
    rate: int
    before: int


class StepRow(NamedTuple):
    name: str
    action: str
    period: int
    offset: int
    first_port: int
    traffic: str = "0"  # for DMA: the kind that its bytes count as
    inputs: int = 0
    function: str | None = None
    first_arg: int | None = None
    state_address: int = 0
    state_bytes: int = 0


class BlockTables:
    def __init__(self, plan: Plan, block: Block) -> None:
        self._plan = plan
        self._block = block
        self._buffer_row = {stream: row for row, stream in enumerate(block.buffers)}
        # Ticks count from the block's first, in the largest unit that keeps them whole.
        self._first_tick = min(step.offset for step in block.steps)
        self._tick_unit = math.gcd(
            *(step.period for step in block.steps), *(step.offset - self._first_tick for step in block.steps)
        )
        self.buffers = [self._buffer(stream) for stream in block.buffers]
        self.ports: list[KernelPortRow] = []
        self.args: list[int] = []
        self.steps = [self._add_transfer(step) if step.is_dma else self._add_firing(step) for step in block.steps]

    def _buffer(self, number: int) -> BufferRow:
        stream = self._plan.app.streams[number]
        ring = self._block.buffers[number]
        return BufferRow(
            stream.name, ring.address, ring.pitch, stream.line_bytes, ring.depth, stream.width, stream.lines
        )

    def _timed_row(self, step: Step, name: str) -> StepRow:
        offset = (step.offset - self._first_tick) // self._tick_unit
        period = step.period // self._tick_unit
        most_turns = max(end for _, end in step.spans) // step.chunk + 2  # with a ragged one, and one to wait
        if offset + most_turns * period >= _MOST_TICKS:
            cause = "a block's line schedule is longer than the firmware's limit of 2^32 ticks"
            raise MappingError(cause, "use rates with common factors")
        return StepRow(name, step.action.name, period, offset, first_port=len(self.ports))

    def _add_port(self, step_name: str, stream: int, rate: int, before: int = 0) -> None:
        name = f"{step_name}: {self._plan.app.streams[stream].name}"
        self.ports.append(KernelPortRow(name, self._buffer_row[stream], rate, before))

    def _add_transfer(self, step: Step) -> StepRow:
        row = self._timed_row(step, self._plan.app.streams[step.subject].name)
        self._add_port(row.name, step.subject, step.chunk)
        is_io = self._plan.is_io(step.subject, writing=step.action == Action.WRITE)
        return row._replace(traffic="TC_IO" if is_io else "TC_STREAMS")

    def _add_firing(self, step: Step) -> StepRow:
        node = self._plan.app.nodes[step.subject]
        row = self._timed_row(step, node.name)._replace(inputs=len(node.inputs), function=symbol_of(node.kernel))
        for use in node.inputs:
            self._add_port(node.name, use.stream, use.consume, use.before)
        for stream in node.outputs:
            self._add_port(node.name, stream, self._plan.app.streams[stream].produce)
        if node.args:
            row = row._replace(first_arg=len(self.args))
            self.args += node.args
        if node.state_bytes:
            row = row._replace(state_address=self._block.state_address[step.subject], state_bytes=node.state_bytes)
        return row
