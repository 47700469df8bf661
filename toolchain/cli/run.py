"""The command `toolchain run`: compile the firmware and execute it."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.mapping import search
from toolchain.cli.options import (
    PLATFORM,
    ByLinesOption,
    CostsOption,
    DefinesOption,
    FlagsOption,
    JsonOption,
    LinePeriodOption,
    Preset,
    SourceArgument,
    StagesOption,
    VariantsOption,
    assignments,
    check_is_mapping,
    refuse_for_a_mapping,
    split_flags,
)
from toolchain.errors import InputError, size_text

if TYPE_CHECKING:
    from toolchain.api.mapping import Mapping
    from toolchain.apps.model import Application, Stream
    from toolchain.firmware.board_ports import BoardPort
    from toolchain.firmware.running.execution import Ran
    from toolchain.simulate.outcome import Outcome


def _pair_up(paths: list[Path], streams: list["Stream"], flag: str, source: str) -> list[tuple[Path, "Stream"]]:
    if len(paths) != len(streams):
        names = ", ".join(stream.name for stream in streams) or "nothing"
        raise InputError(f"expected {flag} once for each of: {names}", file=source)
    return list(zip(paths, streams, strict=True))


def _dumped(texts: list[str], app: "Application") -> list[tuple[Path, "Stream"]]:
    """Read the values of --dump. A stream's name may hold `=` too, so the first cut that gives a stream counts."""
    from toolchain.firmware.running.dumping import stream_named

    pairs = []
    for text in texts:
        cuts = [(text[:place], text[place + 1 :]) for place, sign in enumerate(text[:-1]) if sign == "="]
        if not cuts:
            raise InputError(f"--dump {text} names no stream and file", "write it as --dump STREAM=FILE")
        name, path = next((cut for cut in cuts if cut[0] in app.stream_numbers), cuts[0])
        pairs.append((Path(path).expanduser(), stream_named(app, name)))  # a shell leaves a `~` after `=` alone
    return pairs


def _check_own_files(dumps: list[Path], others: list[Path]) -> None:
    """Refuse a dump that another result would overwrite."""
    taken = {path.resolve() for path in others}
    for path in dumps:
        if path.resolve() in taken:
            raise InputError("the file is to hold two results", "give each a file of its own", path)
        taken.add(path.resolve())


def run(
    source: SourceArgument,
    inputs: Annotated[
        list[Path] | None,
        typer.Option("--input", "-i", help="An image, a sound, or a .npy, .csv or raw file for each input, in order."),
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="A file for each output, in order. Its name sets its format."),
    ] = None,
    dump: Annotated[
        list[str] | None,
        typer.Option(metavar="STREAM=FILE", help="Also write an inner stream, in any format that --output takes."),
    ] = None,
    resize: Annotated[bool, typer.Option("--resize", help="Scale an image to the mapping's frame size.")] = False,
    rate: Annotated[
        int | None,
        typer.Option(min=1, max=10**8, help="An output sound's samples a second. Default: as the input gives."),
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="NAME", help="A port's folder or name. Default: posix, on this computer.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Look for faults in the kernels, and fail on one.")] = False,
    trace: Annotated[
        Path | None, typer.Option(help="Write Chrome trace JSON with each run's predicted and measured times.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the HTML report, with each run's predicted and measured times."),
    ] = None,
    platform: Annotated[str | None, PLATFORM] = None,
    define: DefinesOption = None,
    costs: CostsOption = None,
    stages: StagesOption = True,
    variants: VariantsOption = True,
    by_lines: ByLinesOption = None,
    line_period: LinePeriodOption = None,
    cflags: FlagsOption = "",
    as_json: JsonOption = False,
) -> None:
    """Build the firmware, and run it on an image, a sound or any number of raw frames.

    With --check or --port, and no files, it runs on a test pattern. An application is first mapped, as `map` does by default.
    """
    from toolchain.api.firmware import run_plan
    from toolchain.api.mapping import load_app, load_mapping, load_platform
    from toolchain.errors import errors_in
    from toolchain.firmware.board_ports import load_port
    from toolchain.formats.atomic import Content, write_files
    from toolchain.formats.frames import FrameReader, check_output, output_content

    chosen_port = load_port(port or "posix")
    if platform:
        app = load_app(source, assignments(define, "-D"), costs=costs)
        loaded, _, _ = search(
            app,
            load_platform(platform),
            None,
            preset=Preset.default.value,
            stages=stages and chosen_port.has_stage_hooks,
            variants=variants,
            by_lines=by_lines or (),
            line_period=line_period,
        )
    else:
        check_is_mapping(source, has_app_options=bool(define or costs or not variants))
        refuse_for_a_mapping(source, {"--no-stages": not stages, "--by-lines": by_lines, "--line-period": line_period})
        loaded = load_mapping(source)
    outcome = loaded._result.outcome
    plan = outcome.plan
    time_runs = bool(trace or report)
    if time_runs and not chosen_port.counts_cycles:
        cause = f"--trace and --report need a port that counts cycles, and {chosen_port.name!r} does not"
        raise InputError(cause, "use one such as --port vex4, or `toolchain simulate` for the prediction alone")
    on_pattern = (check or port is not None) and not inputs and not outputs
    sources = [] if on_pattern else _pair_up(inputs or [], plan.app.input_streams, "--input", source)
    results = _pair_up(outputs, plan.app.output_streams, "--output", source) if outputs else []
    with errors_in(source):
        dumps = _dumped(dump or [], plan.app)
    for path, stream in (*results, *dumps):
        check_output(path, stream)
    _check_own_files([path for path, _ in dumps], [*(outputs or []), *filter(None, (trace, report))])
    dumped_names = [stream.name for _, stream in dumps]
    flags = split_flags(cflags)
    reader = FrameReader(sources, plan.frames, resize)

    with tempfile.TemporaryDirectory() as folder:
        with errors_in(source):
            frames = None if on_pattern else reader.frames()
            ran = run_plan(plan, chosen_port, frames, Path(folder), flags, check, time_runs, dumped_names)
        raw_files = {**ran.dumps, **ran.files}
        files: dict[Path, Content] = {
            path: output_content(path, stream, raw_files[stream.name], reader.sound, rate)
            for path, stream in (*results, *dumps)
        }
        write_files({**files, **_timing_files(loaded, ran, chosen_port, trace, report)})
    _show_run(outcome, ran, chosen_port, check, as_json)


def _timing_files(
    mapping: "Mapping", ran: "Ran", port: "BoardPort", trace: Path | None, report: Path | None
) -> dict[Path, str]:
    from toolchain.report.trace import chrome_trace
    from toolchain.simulate.outcome import Measured

    outcome = mapping._result.outcome
    measured = Measured(port.name, port.spec.counter, ran.cycles or 0, ran.run_times)
    files = {}
    if trace:
        files[trace] = chrome_trace(outcome, measured)
    if report:
        from toolchain.report.page import report_page

        files[report] = report_page(mapping._result, mapping.summary(), measured)
    return files


def _show_run(outcome: "Outcome", ran: "Ran", port: "BoardPort", was_checked: bool, as_json: bool) -> None:
    moved = ran.transfer_bytes
    simulated = {kind: size * ran.rounds for kind, size in outcome.transfer_bytes.items()}
    figures: dict[str, object] = {
        "transfer_bytes": moved,
        "simulated_transfer_bytes": simulated,
        "frames": outcome.plan.frames * ran.rounds,
        "port": port.name,
        "checked": was_checked,
        "makespan_cycles": outcome.makespan,
    }
    verdict = "exactly as simulated" if moved == simulated else "which differs from the simulation"
    lines = [f"DMA moved {size_text(moved['streams'])} of streams and {size_text(moved['io'])} of I/O, {verdict}"]
    if moved["program"] > simulated["program"]:
        lines.append("The overlays are larger than planned: run toolchain calibrate, and map again")
    if ran.link_bytes is not None:
        figures["links"] = [
            {"between": [link.far, *link.near], "bytes": counted, "simulated_bytes": predicted * ran.rounds}
            for link, counted, predicted in zip(
                outcome.plan.machine.links, ran.link_bytes, outcome.link_bytes, strict=True
            )
        ]
    if ran.checksum is not None:
        figures["checksum"] = ran.checksum
        lines.append(f"checksum {ran.checksum}")
    if ran.cycles is not None:
        figures |= {"measured_cycles": ran.cycles, "counter": port.spec.counter}
        lines.append(f"Predicted {outcome.makespan:,} cycles; measured {ran.cycles:,} {port.spec.counter}")
        if port.spec.counter == "cycles" and ran.cycles:
            lines[-1] += f", so the error is {outcome.makespan / ran.cycles - 1:+.1%}"
    if ran.run_times:
        figures["runs"] = [
            outcome.plan.run_keys(run)
            | {"start": timing.start, "end": timing.end, "measured_start": start, "measured_end": end}
            for run, timing, (start, end) in zip(outcome.plan.runs, outcome.timings, ran.run_times, strict=True)
        ]
    if was_checked:
        lines.append("The check found no fault in the kernels on this input")
    show(as_json, figures, "\n".join(lines))
