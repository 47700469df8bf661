"""Writing and running firmware."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from toolchain.api.mapping import AnyPath, Mapping
from toolchain.apps.model import Stream
from toolchain.errors import InputError
from toolchain.firmware.emit import firmware_files, write_firmware
from toolchain.firmware.ports import load_port
from toolchain.firmware.streaming import stream_through


@dataclass(frozen=True)
class FirmwareRun:
    """`outputs` holds each output's raw frames by name; `transfer_bytes` is as the firmware counted them."""

    outputs: dict[str, bytes]
    transfer_bytes: dict[str, int]


def emit_firmware(mapping: Mapping, folder: AnyPath, *, port: AnyPath = "posix") -> list[Path]:
    """Write the C sources, leaving unchanged files alone. Return the files written."""
    return write_firmware(Path(folder), firmware_files(mapping._result.outcome.plan, load_port(port)))


def _frames(data: bytes, stream: Stream) -> Iterator[bytes]:
    return (data[start : start + stream.frame_bytes] for start in range(0, len(data), stream.frame_bytes))


def run_firmware(mapping: Mapping, inputs: dict[str, bytes], *, flags: Sequence[str] = ()) -> FirmwareRun:
    """Build for this computer, with extra compiler `flags`, and run on each input's raw frames, back to back.

    There may be any multiple of the mapping's frames. Delays and kept states go on from one to the next.
    """
    plan = mapping._result.outcome.plan
    app = plan.app
    sizes = {stream.name: stream.frame_bytes * plan.frames for stream in app.input_streams}
    rounds = max([1, *(len(inputs.get(name, b"")) // size for name, size in sizes.items())])
    if {name: len(data) for name, data in inputs.items()} != {name: size * rounds for name, size in sizes.items()}:
        raise InputError(f"expected these inputs, with these sizes in bytes or one multiple of them all: {sizes}")

    frames = zip(*(_frames(inputs[stream.name], stream) for stream in app.input_streams), strict=True)
    with tempfile.TemporaryDirectory() as folder:
        streamed = stream_through(plan, frames, Path(folder), flags)
        outputs = {stream.name: streamed.files[stream.name].read_bytes() for stream in app.output_streams}
    return FirmwareRun(outputs, streamed.transfer_bytes)
