"""Writing and running firmware."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from toolchain.api.mapping import AnyPath, Mapping
from toolchain.apps.model import Stream
from toolchain.errors import InputError
from toolchain.firmware.build import build, execute
from toolchain.firmware.emit import firmware_files, write_firmware
from toolchain.firmware.ports import load_port

_TRAFFIC_KINDS = ("streams", "io", "program")  # as tc_main.c prints them


@dataclass(frozen=True)
class FirmwareRun:
    """`outputs` holds each output's raw frames by name; `transfer_bytes` is as the firmware counted them."""

    outputs: dict[str, bytes]
    transfer_bytes: dict[str, int]


def emit_firmware(mapping: Mapping, folder: AnyPath, *, port: AnyPath = "posix") -> list[Path]:
    """Write the C sources, leaving unchanged files alone. Return the files written."""
    return write_firmware(Path(folder), firmware_files(mapping._result.outcome.plan, load_port(port)))


def _write_frames(path: Path, streams: list[Stream], frames: int, data: dict[str, bytes]) -> None:
    """In the order that tc_main.c reads: frame by frame, and within each, stream by stream."""
    with open(path, "wb") as file:
        for frame in range(frames):
            for stream in streams:
                start = frame * stream.frame_bytes
                file.write(data[stream.name][start : start + stream.frame_bytes])


def _read_frames(path: Path, streams: list[Stream], frames: int) -> dict[str, bytes]:
    pieces: dict[str, list[bytes]] = {stream.name: [] for stream in streams}
    with open(path, "rb") as file:
        for _ in range(frames):
            for stream in streams:
                pieces[stream.name].append(file.read(stream.frame_bytes))
    return {name: b"".join(own) for name, own in pieces.items()}


def run_firmware(mapping: Mapping, inputs: dict[str, bytes], *, flags: Sequence[str] = ()) -> FirmwareRun:
    """Build for this computer, with extra compiler `flags`, and run on each input's raw frames, back to back."""
    plan = mapping._result.outcome.plan
    app = plan.app
    sizes = {stream.name: stream.frame_bytes * plan.frames for stream in app.input_streams}
    if {name: len(data) for name, data in inputs.items()} != sizes:
        raise InputError(f"expected these inputs, with these sizes in bytes: {sizes}")

    port = load_port("posix")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_frames(folder / "in.raw", app.input_streams, plan.frames, inputs)
        image = build(plan, port, folder, flags)
        printed = dict(execute(plan, port, image, ["in.raw", "out.raw"]))
        outputs = _read_frames(folder / "out.raw", app.output_streams, plan.frames)
    moved = {kind: printed[kind][0] for kind in _TRAFFIC_KINDS}
    return FirmwareRun(outputs, moved | {"total": sum(moved.values())})
