"""The streams in external memory, as the rows of tc_stores, and the bytes of tc_constants."""

import math
from collections import defaultdict
from typing import NamedTuple

from toolchain.apps.model import MOST_DELAY
from toolchain.errors import MappingError
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import frame_size, stored_pitch, zero_line_bytes

_MOST_FRAME_CYCLE = 2**30  # the runtime counts to twice this, and a little more, in 32 bits


class StoreRow(NamedTuple):
    name: str
    frames: list[str]  # their addresses, in C
    pitch: int
    first_binding: int | None = None  # of an input's or an output's frames


class Stores(NamedTuple):
    rows: dict[int, StoreRow]  # by stream
    constants: bytes
    offsets: dict[int, int]  # by constant stream: its first byte among those


def first_bindings(plan: Plan) -> dict[int, int]:
    """Return the first row in `bindings` of each input and output, which has one for each of its frames."""
    return {stream: place * plan.frames for place, stream in enumerate((*plan.app.inputs, *plan.app.outputs))}


def stores_of(plan: Plan) -> Stores:
    app = plan.app
    first_binding = first_bindings(plan)
    addresses = defaultdict(list)
    for (number, _), address in sorted(plan.address.items()):
        addresses[number].append(f"tc_external + {address}")
    rows = {}
    offsets = {}
    constants = bytearray(zero_line_bytes(app))
    for number, stream in enumerate(app.streams):
        pitch = stored_pitch(app, plan.machine, number)
        if number in addresses:
            rows[number] = StoreRow(stream.name, addresses[number], pitch, first_binding.get(number))
        elif stream.content is not None:
            offsets[number] = len(constants)
            rows[number] = StoreRow(stream.name, [f"(uint8_t *)tc_constants + {len(constants)}"], pitch)
            starts = range(0, stream.frame_bytes, stream.line_bytes)
            lines = (stream.content[start : start + stream.line_bytes].ljust(pitch, b"\0") for start in starts)
            constants += b"".join(lines).ljust(frame_size(app, plan.machine, number), b"\0")
    return Stores(rows, bytes(constants), offsets)


def frame_cycle(plan: Plan) -> int:
    """Return a count of frames, no less than any delay, after which every stream's ring is where it was."""
    cycle = math.lcm(plan.frames, *(plan.frames + frames_back for frames_back in plan.app.history.values()))
    if cycle > _MOST_FRAME_CYCLE:
        raise MappingError("the delays have too many different lengths for the firmware", "give some the same `frames`")
    return cycle * math.ceil(MOST_DELAY / cycle)
