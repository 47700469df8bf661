"""Run the firmware on a port. Any number of frames pass through files, so memory sets no limit."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import CompletedProcess
from types import MappingProxyType
from typing import NamedTuple

from toolchain.errors import InputError, MappingError
from toolchain.firmware.board_ports import BoardPort
from toolchain.firmware.building.build import NO_FILE_FLAGS, FileFlags, compile_firmware, link_firmware
from toolchain.firmware.building.programs import call, failure_text
from toolchain.firmware.emitting.memories import core_memories
from toolchain.firmware.emitting.naming import MAIN_SOURCE, Naming
from toolchain.firmware.emitting.sources import Firmware, make_firmware
from toolchain.firmware.running.pattern import checksum_of, pattern_frames
from toolchain.formats.uf2 import uf2_of
from toolchain.platforms.queues import queue_route
from toolchain.rtl.building import machine_program
from toolchain.schedule.lines.blocks import Span
from toolchain.schedule.plan.plan import Plan

HARNESS = Path(__file__).parent / "harness"
INPUT_FILE = "in.raw"  # the ports and the harness know these two by name
OUTPUT_FILE = "out.raw"
COUNT_CYCLES = "-DTC_COUNT_CYCLES"
TIME_RUNS = "-DTC_TIME_RUNS"
_COUNT_LINKS = "-DTC_COUNT_LINKS"
_STREAM_MAIN = "tc_stream.c"
_TRAFFIC_KINDS = ("streams", "io", "program")  # as tc_report.h prints them
_SPARE_MEGABYTES = 64  # of an emulator's memory, for code and page tables
_FIGURES = re.compile(r"^(\w+)((?: +[0-9]+)+)\s*$", re.MULTILINE | re.ASCII)
_PRINTED_OUTPUT = re.compile(r"^output:([0-9a-f]+)\s*$", re.MULTILINE)
_OWN_LINE = re.compile(r"^(tc_(cycles|run_times|digest)( [0-9]+)+|output:[0-9a-f]+)\s*$", re.MULTILINE)
_NOT_INSTALLED = 127  # the status with which a port's `run` says that, and then prints these two lines
_MISSING = re.compile(r"^error: (.*)\nhelp: (.*)", re.MULTILINE)
# The ports leave the board's network unplugged on purpose, and QEMU warns of that.
_UNPLUGGED_NETWORK = re.compile(r"^qemu-system-\w+: warning: nic \S+ has no peer$", re.MULTILINE)
_TRAP = re.compile(r"^trap: (a stack overflowed): (.*)", re.MULTILINE)

Frames = Iterable[Sequence[bytes]]  # each has the bytes of every input


class Printed(NamedTuple):
    """A line that the firmware has printed."""

    name: str
    numbers: list[int]


class Feed(NamedTuple):
    """The inputs that the firmware runs on."""

    file: Path | None  # with the frames; None for the firmware's own test pattern
    rounds: int  # calls of tc_run_all()


class Ran(NamedTuple):
    files: dict[str, Path]  # by output: its raw frames; empty for the test pattern
    checksum: int | None  # of the outputs, for the test pattern
    rounds: int
    transfer_bytes: dict[str, int]  # as the firmware counted them
    cycles: int | None  # of the first round, if the port counts them
    run_times: list[Span]  # likewise each run's start and end, if it was built with TIME_RUNS
    link_bytes: list[int] | None  # by link, if the port counts them
    kernel_text: str  # that the kernels have printed
    dumps: Mapping[str, Path] = MappingProxyType({})  # by inner stream that was asked for: its raw frames


@contextmanager
def in_temporary_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot use the temporary folder: {error.strerror}"
        raise InputError(cause, "free some space, or set TMPDIR") from None


def write_feed(plan: Plan, frames: Frames | None, folder: Path) -> Feed:
    """Write the inputs' frames into files. There must be a multiple of the plan's frames, unless there is no input."""
    if frames is None:
        return Feed(None, rounds=1)
    count = 0
    with (folder / INPUT_FILE).open("wb") as file:
        for frame in frames:
            file.writelines(frame)
            count += 1
    return Feed(folder / INPUT_FILE, max(count // plan.frames, 1))


def build_for(
    feed: Feed,
    firmware: Firmware,
    port: BoardPort,
    folder: Path,
    flags: Sequence[str],
    more_sources: Sequence[str] = (),
    file_flags: FileFlags = NO_FILE_FLAGS,
) -> Path:
    """Return the image."""
    own_flags = [COUNT_CYCLES] if port.counts_cycles else []
    own_flags += [_COUNT_LINKS] if port.counts_links else []
    main = MAIN_SOURCE
    if feed.file:
        main = _STREAM_MAIN
        firmware = firmware._replace(files=firmware.files | {main: (HARNESS / main).read_bytes()})
        own_flags += [f"-DTC_ROUNDS={feed.rounds}", f"-Wa,-I{feed.file.parent}"]
        if folder != feed.file.parent:
            (folder / INPUT_FILE).hardlink_to(feed.file)
    mains = [main, *more_sources]
    return link_firmware(compile_firmware(firmware, port, folder, [*own_flags, *flags], mains, file_flags))


def self_test_image(plan: Plan, port: BoardPort, flags: Sequence[str], as_uf2: bool) -> bytes:
    with in_temporary_folder(), tempfile.TemporaryDirectory() as folder:
        image = build_for(Feed(None, rounds=1), make_firmware(plan, port, Naming()), port, Path(folder), flags)
        return uf2_of(image, port.spec.uf2_family or 0) if as_uf2 else image.read_bytes()


def launch(plan: Plan, port: BoardPort, image: Path, arguments: Sequence[str] = ()) -> CompletedProcess[str]:
    cores = len(plan.machine.cores)
    memories = core_memories(plan, port.has_overlays)
    memory_bytes = (
        sum(map(plan.bytes_in, plan.machine.shared_memories)) + image.stat().st_size + cores * plan.stack_bytes
    )
    memory_bytes += sum(memory.memory_bytes + memory.program_bytes for memory in memories)
    values = {"{image}": image.resolve(), "{cores}": cores, "{megabytes}": memory_bytes // 2**20 + _SPARE_MEGABYTES}
    values["{port}"] = port.folder.resolve()
    if port.spec.uf2_family is not None:
        values["{uf2}"] = uf2 = image.resolve().with_suffix(".uf2")
        uf2.write_bytes(uf2_of(image, port.spec.uf2_family))
    if port.spec.machine:
        values["{machine}"] = machine_program(port.spec.machine)
    command = list(port.spec.run)
    for placeholder, value in values.items():
        command = [word.replace(placeholder, str(value)) for word in command]
    return call([*command, *arguments], "running the firmware", image.parent)


def printed_figures(done: CompletedProcess[str]) -> list[Printed]:
    """Raise if it has failed. Lines of any other form are the kernels' own."""
    if trap := _TRAP.search(done.stdout):
        raise MappingError(trap[1], trap[2])
    if done.returncode == _NOT_INSTALLED and (missing := _MISSING.search(done.stderr)):
        raise InputError(missing[1], missing[2])
    if done.returncode:
        raise InputError(
            failure_text(done, "running the firmware"), "`toolchain run --check` finds most kernels' faults"
        )
    return [Printed(name, list(map(int, numbers.split()))) for name, numbers in _FIGURES.findall(done.stdout)]


def _separate_outputs(plan: Plan, frames: int, path: Path) -> dict[str, Path]:
    streams = plan.app.output_streams
    if path.stat().st_size != frames * sum(stream.frame_bytes for stream in streams):
        raise InputError("the firmware did not deliver all its output", "free some space, or check the port")
    paths = {stream.name: path.with_name(f"output{number}.raw") for number, stream in enumerate(streams)}
    with path.open("rb") as all_outputs, ExitStack() as stack:
        files = [stack.enter_context(own.open("wb")) for own in paths.values()]
        for _ in range(frames):
            for stream, file in zip(streams, files, strict=True):
                file.write(all_outputs.read(stream.frame_bytes))
    return paths


def _kernel_text(done: CompletedProcess[str]) -> str:
    """Return what is left of both outputs without the firmware's own lines. Its traffic comes after all runs."""
    during_the_runs, _, _ = done.stdout.rpartition(f"\n{_TRAFFIC_KINDS[0]} ")
    lines = [*_OWN_LINE.sub("", during_the_runs).splitlines(), *_UNPLUGGED_NETWORK.sub("", done.stderr).splitlines()]
    return "".join(f"{line}\n" for line in lines if line)


def _link_bytes(plan: Plan, printed: Sequence[Printed]) -> list[int]:
    """Share out to the links what tc_links.h has counted: between two memories, and in each core's loads."""
    machine = plan.machine
    sizes = [0] * len(machine.links)
    for name, numbers in printed:
        route = None
        if name == "tc_moved":
            far, near = (machine.memories[number] for number in numbers[:2])
            route = queue_route(machine, 0) if far == near else machine.route(far, near)
        elif name == "tc_loaded":
            route = plan.loading_route(machine.type_of_core[numbers[0]])
        for hop in route.hops if route else ():
            sizes[hop.number] += numbers[-1]
    return sizes


def gather(plan: Plan, feed: Feed, done: CompletedProcess[str], folder: Path) -> Ran:
    printed = printed_figures(done)
    figures = dict(printed)
    cycles = [line.numbers[0] for line in printed if line.name == "tc_cycles"]
    run_times = [(line.numbers[0], line.numbers[-1]) for line in printed if line.name == "tc_run_times"]
    if not all(kind in figures for kind in _TRAFFIC_KINDS):
        raise InputError(failure_text(done, "reading the firmware's figures"), "check the port's tc_print() and `run`")
    files = {}
    if feed.file:
        output = folder / OUTPUT_FILE
        if not output.exists():  # the port has no files, so the harness has printed it
            output.write_bytes(bytes.fromhex("".join(_PRINTED_OUTPUT.findall(done.stdout))))
        files = _separate_outputs(plan, feed.rounds * plan.frames, output)
    moved = {kind: figures[kind][0] for kind in _TRAFFIC_KINDS}
    return Ran(
        files=files,
        checksum=None if feed.file else figures["checksum"][0],
        rounds=feed.rounds,
        transfer_bytes=moved | {"total": sum(moved.values())},
        cycles=cycles[0] if cycles else None,
        run_times=[run_times[entry] for entry in plan.entry_of] if run_times else [],
        link_bytes=_link_bytes(plan, printed) if "tc_loaded" in figures else None,
        kernel_text=_kernel_text(done),
    )


def run_on(plan: Plan, port: BoardPort, feed: Feed, folder: Path, flags: Sequence[str]) -> Ran:
    if port.spec.machine and not feed.file:  # its cores would spend most of their time on the pattern
        ran = run_on(plan, port, write_feed(plan, pattern_frames(plan), folder), folder, flags)
        return ran._replace(files={}, checksum=checksum_of(folder / OUTPUT_FILE))
    image = build_for(feed, make_firmware(plan, port, Naming()), port, folder, flags)
    return gather(plan, feed, launch(plan, port, image, port.spec.profile_flags if port.counts_cycles else []), folder)
