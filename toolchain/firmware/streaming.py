"""Run any number of frames through the firmware on this computer. They pass through files, so memory sets no limit."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import InputError
from toolchain.firmware.build import build, execute
from toolchain.firmware.ports import load_port
from toolchain.schedule.plan import Plan

_TRAFFIC_KINDS = ("streams", "io", "program")  # as tc_main.c prints them


class Streamed(NamedTuple):
    files: dict[str, Path]  # by output: its raw frames
    rounds: int  # calls of tc_run_all()
    transfer_bytes: dict[str, int]  # as the firmware counted them


def _write_inputs(frames: Iterable[Sequence[bytes]], path: Path) -> int:
    """In the order that tc_main.c reads: frame by frame, and within each, stream by stream. Return their count."""
    count = 0
    with path.open("wb") as file:
        for frame in frames:
            file.writelines(frame)
            count += 1
    return count


def _separate_outputs(plan: Plan, frames: int, path: Path) -> dict[str, Path]:
    streams = plan.app.output_streams
    paths = {stream.name: path.with_name(f"output{number}.raw") for number, stream in enumerate(streams)}
    with path.open("rb") as all_outputs, ExitStack() as stack:
        files = [stack.enter_context(own.open("wb")) for own in paths.values()]
        for _ in range(frames):
            for stream, file in zip(streams, files, strict=True):
                file.write(all_outputs.read(stream.frame_bytes))
    return paths


def stream_through(plan: Plan, frames: Iterable[Sequence[bytes]], folder: Path, flags: Sequence[str]) -> Streamed:
    """Each of `frames` has the bytes of every input. There must be a multiple of the plan's, unless there is no input."""
    port = load_port("posix")
    try:
        rounds = max(_write_inputs(frames, folder / "in.raw") // plan.frames, 1)
        image = build(plan, port, folder, flags)
        printed = dict(execute(plan, port, image, ["in.raw", "out.raw"]))
        files = _separate_outputs(plan, rounds * plan.frames, folder / "out.raw")
    except OSError as error:
        raise InputError(
            f"cannot use the temporary folder: {error.strerror}", "free some space, or set TMPDIR"
        ) from None
    moved = {kind: printed[kind][0] for kind in _TRAFFIC_KINDS}
    return Streamed(files, rounds, moved | {"total": sum(moved.values())})
