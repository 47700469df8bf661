"""Writing and running firmware."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from toolchain.api.mapping import AnyPath, Mapping
from toolchain.errors import InputError
from toolchain.firmware.build import build, execute
from toolchain.firmware.emit import firmware_files, write_firmware
from toolchain.firmware.ports import load_port


@dataclass(frozen=True)
class FirmwareRun:
    """`outputs` holds each output's raw frames by name; `transfer_bytes` is as the firmware counted them."""

    outputs: dict[str, bytes]
    transfer_bytes: dict[str, int]


def emit_firmware(mapping: Mapping, folder: AnyPath, *, port: AnyPath = "posix") -> list[Path]:
    """Write the C sources, leaving unchanged files alone. Return the files written."""
    return write_firmware(Path(folder), firmware_files(mapping._result.outcome.plan, load_port(port)))


def run_firmware(mapping: Mapping, inputs: dict[str, bytes], *, flags: Sequence[str] = ()) -> FirmwareRun:
    """Build for this computer, with extra compiler `flags`, and run on each input's raw frames, back to back."""
    plan, port = mapping._result.outcome.plan, load_port("posix")
    sources, results = ([plan.app.streams[s] for s in streams] for streams in (plan.app.inputs, plan.app.outputs))
    sizes = {stream.name: stream.frame_bytes * plan.frames for stream in sources}
    if {name: len(data) for name, data in inputs.items()} != sizes:
        raise InputError(f"expected these inputs, with these sizes in bytes: {sizes}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        frames = (
            inputs[stream.name][f * stream.frame_bytes : (f + 1) * stream.frame_bytes]
            for f in range(plan.frames)
            for stream in sources
        )
        (folder / "in.raw").write_bytes(b"".join(frames))
        figures = dict(execute(plan, port, build(plan, port, folder, flags), ["in.raw", "out.raw"]))
        with open(folder / "out.raw", "rb") as file:
            read = [[file.read(stream.frame_bytes) for stream in results] for _ in range(plan.frames)]
    moved = {kind: figures[kind][0] for kind in ("streams", "io", "program")}
    return FirmwareRun(
        {stream.name: b"".join(frame[i] for frame in read) for i, stream in enumerate(results)},
        moved | {"total": sum(moved.values())},
    )
