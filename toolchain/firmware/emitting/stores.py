"""The streams in the shared memories, as the rows of tc_stores and tc_views, and the bytes of the constants."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from toolchain.apps.model import MOST_DELAY, Application, Stream
from toolchain.firmware.emitting.arrays import ArrayRow, constant_array, constants_row, written_array
from toolchain.schedule.homes import homes_of, zero_line_home
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import frame_size, stored_pitch, zero_line_bytes

NOWHERE = -1  # in place of a stream: the store of the queues' ends, which only the start of a run looks at


class StoreRow(NamedTuple):
    name: str
    frames: list[str]  # their addresses, in C
    pitch: int
    first_binding: int | None = None  # of an input's or an output's frames


class PartRow(NamedTuple):
    store: str  # in C
    earlier: str
    start: int
    first: int
    run_lines: int
    step: int
    repeat_step: int
    source_lines: int
    earlier_lines: int


class ViewRow(NamedTuple):
    name: str
    parts: list[PartRow]
    first_column: int


class Stores(NamedTuple):
    rows: dict[int, StoreRow]  # by stream
    row_of: dict[int, int]  # by stream: its place among those
    views: dict[int, ViewRow]  # by stream, for the gathered views
    constants: list[ArrayRow]  # tc_constants first
    addresses: dict[int, str]  # by constant stream, in C
    bindings: int  # their count


def first_bindings(plan: Plan) -> dict[int, int]:
    """Return the first row in `bindings` of each input and output that has frames. It has one row for each."""
    return {
        stream: place * plan.frames for place, stream in enumerate((*plan.app.framed_inputs, *plan.app.framed_outputs))
    }


def _view_row(app: Application, view: Stream, row_of: dict[int, int]) -> ViewRow:
    parts = []
    start = 0
    for part in view.parts:
        earlier = "0" if part.earlier is None else f"tc_stores + {row_of[part.earlier]}"
        earlier_lines = 0 if part.earlier is None else app.streams[part.earlier].lines
        runs = part.first, part.count, part.step, part.repeat_step
        source_lines = app.streams[part.source].lines
        parts.append(PartRow(f"tc_stores + {row_of[part.source]}", earlier, start, *runs, source_lines, earlier_lines))
        start += part.length
    return ViewRow(view.name, parts, view.first_column)


def stores_of(plan: Plan) -> Stores:
    app = plan.app
    first_binding = first_bindings(plan)
    homes = homes_of(app, plan.machine)
    frames = defaultdict(list)
    for (number, _), address in sorted(plan.address.items()):
        frames[number].append(f"{written_array(plan, homes[number])} + {address}")
    rows = {}
    addresses = {}
    contents = {zero_line_home(app, plan.machine): bytearray(zero_line_bytes(app))}
    for number, stream in enumerate(app.streams):
        pitch = stored_pitch(app, plan.machine, number)
        if number in frames:
            rows[number] = StoreRow(stream.name, frames[number], pitch, first_binding.get(number))
        elif stream.content is not None:
            constants = contents.setdefault(homes[number], bytearray())
            addresses[number] = f"{constant_array(plan, homes[number])} + {len(constants)}"
            rows[number] = StoreRow(stream.name, [f"(uint8_t *){addresses[number]}"], pitch)
            starts = range(0, stream.frame_bytes, stream.line_bytes)
            lines = (stream.content[start : start + stream.line_bytes].ljust(pitch, b"\0") for start in starts)
            constants += b"".join(lines).ljust(frame_size(app, plan.machine, number), b"\0")
    if any(step.is_queue_end for block in plan.blocks for step in block.steps):
        rows[NOWHERE] = StoreRow("for the queues", ["tc_external"], pitch=0)
    row_of = {stream: row for row, stream in enumerate(rows)}
    gathered = [number for number, readers in enumerate(app.consumers) if readers and app.is_gathered(number)]
    views = {number: _view_row(app, app.streams[number], row_of) for number in gathered}
    arrays = [constants_row(plan, home, constant_array(plan, home), bytes(own)) for home, own in contents.items()]
    return Stores(rows, row_of, views, arrays, addresses, len(first_binding) * plan.frames)


def frame_cycle(plan: Plan) -> int:
    """Return a count of frames, no less than any delay, after which every stream's ring is where it was."""
    cycle = math.lcm(plan.frames, *Counter(stream for stream, _ in plan.address).values())
    return cycle * math.ceil(MOST_DELAY / cycle)
