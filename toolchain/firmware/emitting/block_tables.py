"""One block's descriptors, as the rows of tc_blocks.c. The structs are in tc_runtime.h."""

from typing import NamedTuple

from toolchain.apps.model import WHOLE
from toolchain.errors import MappingError
from toolchain.firmware.emitting.memories import data_bytes
from toolchain.firmware.emitting.stores import NOWHERE
from toolchain.platforms.queues import ring_memory
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.blocks import Block, Step
from toolchain.schedule.lines.footprint import aligned, call_words, edge_words
from toolchain.schedule.lines.slices import channels_in
from toolchain.schedule.lines.workspace import Action, Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import needs_routes
from toolchain.schedule.records import MOST_DMA_STREAMS, TRANSFER_WORDS

_DIRECTIONS = {
    Action.READ: "TC_READ",
    Action.WRITE: "TC_WRITE",
    Action.MERGE: "TC_MERGE_READ",
    Action.RECEIVE: "TC_READ",
    Action.SEND: "TC_WRITE",
}
_FINISHED = 2**32 - 1  # TC_FINISHED
_MOST_TICKS = _FINISHED - 1  # the runtime looks one tick ahead


class BufferRow(NamedTuple):
    name: str
    address: int
    pitch: int
    depth: int
    table: int
    element_bytes: int
    width: int
    lines: int
    columns_per_unit: int


class TransferRow(NamedTuple):
    name: str
    period: int
    offset: int
    buffer: int  # a row of the buffers
    store: int  # a row of tc_stores
    chunk: int
    frames_back: int
    direction: str
    traffic: str


class KernelPortRow(NamedTuple):
    name: str
    buffer: int
    rate: int
    before: int
    window: int


class NodeRow(NamedTuple):
    name: str
    period: int
    offset: int
    inputs: int
    outputs: int
    first_port: int
    first_arg: int
    state_address: int


def in_record_order(block: Block) -> list[Step]:
    """Return a block's steps in the order of their records: the transfers first, and then the nodes."""
    return sorted(block.steps, key=lambda step: not step.is_dma)


class BlockTables:
    def __init__(self, plan: Plan, block: Block, store_of: dict[int, int], slice_number: int = 0) -> None:
        """Lay out a block's tables for a slice. `store_of` gives the row of tc_stores for each stream in a shared memory."""
        self._slice = slice_number
        self._plan = plan
        self._block = block
        self._store_of = store_of
        # Ticks count from the block's first, in the largest unit that keeps them whole.
        ticking = [step for step in block.steps if step.phase == Phase.DURING]
        self.first_tick = min(step.offset for step in ticking)
        self.tick_unit = int(block.need.tick_unit)

        self.words = 0  # of data memory, so far
        self.word_of = {step: self._take_words(self._record_words(step)) for step in in_record_order(block)}
        self._buffer_row = {stream: row for row, stream in enumerate(block.buffers)}
        self.buffers = [self._buffer(stream) for stream in block.buffers]
        self.transfers = [self._add_transfer(step) for step in block.steps if step.is_dma]
        if len(self.transfers) > MOST_DMA_STREAMS:
            cause = f"a block has more DMA streams than the firmware's limit of {MOST_DMA_STREAMS:,}"
            raise MappingError(cause, "give the cores less program memory, so that blocks are smaller")
        self.ports: list[KernelPortRow] = []
        self.args: list[int] = []
        self.nodes = [self._add_node(step) for step in block.steps_that(Action.FIRE)]
        edge_list = self._take_words(max(edge_words(plan.app, plan.app.nodes[node]) for node in block.nodes))
        need = block.need
        self.layout = {
            "buffer_count": len(self.buffers),
            "transfer_count": len(self.transfers),
            "step_count": len(block.steps),
            "data_bytes": aligned(data_bytes(plan, block)),
            "zeroed_address": block.memory.zeroed.start,
            "zeroed_end": block.memory.zeroed.stop,
            "scratch_address": block.memory.scratch_address,
            "words_address": block.memory.control_address,
            "edge_list": edge_list,
            "tiles": block.tiles,
            "units": int(need.units),
            "halo_left": int(min(need.halo_left, need.units)),
            "halo_right": int(min(need.halo_right, need.units + need.spare_units)),
        }

    def _take_words(self, count: int) -> int:
        """Return the first."""
        self.words += count
        return self.words - count

    def _record_words(self, step: Step) -> int:
        return TRANSFER_WORDS if step.is_dma else call_words(self._plan.app.nodes[step.subject])

    def _buffer(self, number: int) -> BufferRow:
        stream = self._plan.app.streams[number]
        ring = self._block.buffers[number]

        def in_the_slice(columns: int) -> int:
            part = self._block.pixel_part(number, self._slice)
            return columns * (part[1] - part[0]) // ring.pixel_bytes if part else columns

        return BufferRow(
            name=stream.name,
            address=ring.address,
            pitch=ring.pitch,
            depth=ring.depth,
            table=self._take_words(ring.table_words),
            element_bytes=stream.line_bytes // stream.width,
            width=in_the_slice(stream.width),
            lines=stream.lines,
            columns_per_unit=in_the_slice(ring.columns_per_unit),
        )

    def _period_and_offset(self, step: Step) -> tuple[int, int]:
        if step.phase != Phase.DURING:
            return 0, _FINISHED
        offset = (step.offset - self.first_tick) // self.tick_unit
        period = step.period // self.tick_unit
        most_turns = max(end for _, end in step.spans) // step.chunk + 2  # with a ragged one, and one to wait
        if offset + most_turns * period >= _MOST_TICKS:
            cause = "a block's line schedule is longer than the firmware's limit of 2^32 ticks"
            raise MappingError(cause, "use rates with common factors")
        return period, offset

    def _add_transfer(self, step: Step) -> TransferRow:
        app = self._plan.app
        stream = app.streams[step.subject]
        writing = step.action == Action.WRITE
        buffer = self._buffer_row[step.subject]
        if step.action == Action.MERGE:  # it arrives in a buffer of the same shape, which no port sees
            staging = self.buffers[buffer]._replace(address=self._block.memory.staging_address, table=self.words)
            buffer = len(self.buffers)
            self.buffers.append(staging._replace(name=f"{stream.name}, from the stripes before"))
        direction = _DIRECTIONS[step.action]
        period, offset = self._period_and_offset(step)
        origin = app.origins[step.subject][0]  # a gathered view has more, which tc_views lists
        traffic = "TC_IO" if not step.is_queue_end and self._plan.is_io(step.subject, writing) else "TC_STREAMS"
        machine = self._plan.machine
        if needs_routes(machine):
            memory = ring_memory(machine) if step.is_queue_end else home_of(app, machine, step.subject)
            traffic += f" | TC_IN_MEMORY({machine.memories.index(memory)})"
        return TransferRow(
            name=stream.name,
            period=period,
            offset=offset,
            buffer=buffer,
            store=self._store_of[NOWHERE if step.is_queue_end else origin.stream],
            chunk=step.chunk,
            frames_back=origin.frames_back if step.action == Action.READ else 0,
            direction=f"{direction} | TC_BOTTOM_UP" if stream.bottom_up else direction,
            traffic=traffic,
        )

    def _add_port(self, node_name: str, stream: int, rate: int, before: int, window: int) -> None:
        name = f"{node_name}: {self._plan.app.streams[stream].name}"
        self.ports.append(KernelPortRow(name, self._buffer_row[stream], rate, before, window))

    def _add_node(self, step: Step) -> NodeRow:
        app = self._plan.app
        node = app.nodes[step.subject]
        period, offset = self._period_and_offset(step)
        state_address = self._block.memory.state_address[step.subject]
        if node.kept_state is not None:
            state_address = self._block.buffers[node.kept_state].address
        row = NodeRow(
            name=node.name,
            period=period,
            offset=offset,
            inputs=len(node.inputs),
            outputs=len(node.outputs),
            first_port=len(self.ports),
            first_arg=len(self.args),
            state_address=state_address,
        )
        for use in node.inputs:
            self._add_port(node.name, use.stream, use.consume if use.is_regular else 0, use.before, use.window)
        for number in node.outputs:
            stream = app.streams[number]
            window = stream.lines if stream.produce == WHOLE else stream.produce
            self._add_port(node.name, number, stream.produce, 0, window)
        args = node.args_by_name
        if node.kernel.slices and self._block.slices > 1:
            args = {**args, node.kernel.slices.of: int(channels_in(self._block.need, self._slice))}
        self.args += args.values()
        return row
