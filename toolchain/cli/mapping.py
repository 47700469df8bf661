"""The commands `toolchain map` and `toolchain simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from toolchain.cli.console import AlreadyShown, show, time_left
from toolchain.cli.interrupts import stop_on_interrupt
from toolchain.cli.options import (
    PLATFORM,
    USUAL_OBJECTIVE,
    AppArgument,
    ByLinesOption,
    CostsOption,
    DeadlineOption,
    DefinesOption,
    FramesOption,
    JsonOption,
    LinePeriodOption,
    MappingArgument,
    Model,
    ModelOption,
    ObjectiveOption,
    Preset,
    PresetOption,
    RamOption,
    SeedOption,
    StagesOption,
    StripesOption,
    ThreadsOption,
    TilesOption,
    TimeLimitOption,
    VariantsOption,
    assignments,
)
from toolchain.errors import InputError
from toolchain.progress import progress_bar

if TYPE_CHECKING:
    from toolchain.api.mapping import App, Mapping, Platform

TraceOption = Annotated[Path | None, typer.Option(help="Write Chrome trace JSON, for Perfetto.")]
ReportOption = Annotated[
    bool, typer.Option("--report", help="Also write report.html and blocks.dot into the output folder.")
]
OutputOption = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write mapping.json into this folder.")
]


def deadline_cycles(deadline: str, hertz: float) -> int:
    from toolchain.formats.yaml import quantities

    if deadline.strip()[-1:].isdigit():
        raise InputError(f"--deadline: {deadline} needs a unit, as in 33ms or 1e6cycles")
    try:
        return quantities.cycles(deadline, hertz)
    except ValueError as error:
        raise InputError(f"--deadline: {error}") from None


class Searched(NamedTuple):
    mapping: "Mapping"
    time_left: float | None  # in seconds, for further searches
    could_try_harder: bool


def search(app: "App", platform: "Platform", time_limit: float | None, **options: Any) -> Searched:
    """Call `map_app`, with a progress bar and Ctrl-C."""
    from toolchain.api.mapping import map_app

    with stop_on_interrupt() as interruptible, progress_bar("mapping") as update:
        stop = interruptible.stop
        mapping = map_app(app, platform, time_limit=time_left(time_limit), progress=update, stop=stop, **options)
    could_try_harder = options["preset"] != Preset.strong and mapping._result.objective.aims_at_time
    return Searched(mapping, 0 if stop.is_set() else time_left(time_limit), could_try_harder)


def checked_summary(
    mapping: "Mapping", deadline: str | None, as_json: bool, could_try_harder: bool = False
) -> dict[str, Any]:
    """Return a mapping's summary. If the deadline is missed, print it and fail before anything is written."""
    from toolchain.report.text import summary_text

    summary = mapping.summary()
    if deadline is None:
        return summary
    budget = deadline_cycles(deadline, mapping._result.outcome.plan.machine.hertz)
    summary["deadline_cycles"] = budget
    summary["deadline_met"] = mapping.makespan_cycles <= budget
    if summary["deadline_met"]:
        return summary

    show(as_json, summary, summary_text(summary))
    makespan = f"{summary['makespan_ms']:.4g} ms ({mapping.makespan_cycles:,} cycles)"
    if summary["lower_bound_cycles"] > budget:
        remedy = "no mapping can meet it: use a faster platform or less work"
    elif could_try_harder:
        remedy = "try --preset strong, or a faster platform"
    elif not mapping._result.objective.aims_at_time:
        remedy = f"map for --objective {USUAL_OBJECTIVE}, or use a faster platform"
    else:
        remedy = "use a faster platform or less work"
    raise AlreadyShown(f"the makespan of {makespan} misses the deadline of {deadline}", remedy)


def _deliver(
    searched: Searched, output: Path | None, report: bool, trace: Path | None, deadline: str | None, as_json: bool
) -> None:
    """Write the files that were asked for, and print the summary."""
    from toolchain.formats.atomic import write_files
    from toolchain.formats.mappings.writing import mapping_text
    from toolchain.report.exports import blocks_dot
    from toolchain.report.text import summary_text
    from toolchain.report.trace import chrome_trace

    mapping = searched.mapping
    summary = checked_summary(mapping, deadline, as_json, searched.could_try_harder)
    outcome = mapping._result.outcome
    files = {}
    if output:
        files[output / "mapping.json"] = mapping_text(mapping._result, output)
    if output and report:
        from toolchain.partition.deadline import Deadline
        from toolchain.report.page import report_page

        files[output / "report.html"] = report_page(
            mapping._result, summary, deadline=Deadline.after(searched.time_left)
        )
        files[output / "blocks.dot"] = blocks_dot(outcome.plan)
    if trace:
        files[trace] = chrome_trace(outcome)
    write_files(files)
    show(as_json, summary, summary_text(summary))


def _check_report(report: bool, output: Path | None) -> None:
    if report and not output:
        raise InputError("--report needs a folder", "add -o DIR")


def map_command(
    app: AppArgument,
    platform: Annotated[str, PLATFORM],
    define: DefinesOption = None,
    output: OutputOption = None,
    model: ModelOption = Model.dah,
    objective: ObjectiveOption = USUAL_OBJECTIVE,
    ram: RamOption = None,
    frames: FramesOption = 1,
    stripes: StripesOption = True,
    tiles: TilesOption = True,
    stages: StagesOption = True,
    variants: VariantsOption = True,
    by_lines: ByLinesOption = None,
    line_period: LinePeriodOption = None,
    deadline: DeadlineOption = None,
    report: ReportOption = False,
    trace: TraceOption = None,
    partition: Annotated[
        Path | None,
        typer.Option(help="Use these blocks: one number a line in `export`'s order, or CSV with node,block."),
    ] = None,
    repair: Annotated[bool, typer.Option("--repair", help="Split the blocks of --partition that do not fit.")] = False,
    costs: CostsOption = None,
    preset: PresetOption = Preset.default,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Cut an application into blocks that fit the cores, schedule them, and simulate the result."""
    _check_report(report, output)
    from toolchain.api.mapping import load_app, load_platform
    from toolchain.formats.graphs.partitions import read_partition

    loaded = load_app(app, assignments(define, "-D"), costs=costs)
    target = load_platform(platform)
    if deadline is not None:
        deadline_cycles(deadline, target._machine.hertz)  # a typing error should not wait for the search
    searched = search(
        loaded,
        target,
        time_limit,
        model=model.value,
        objective=objective.value,
        ram=ram,
        frames=frames,
        preset=preset.value,
        seed=seed,
        threads=threads,
        stripes=stripes,
        tiles=tiles,
        stages=stages,
        variants=variants,
        by_lines=by_lines or (),
        line_period=line_period,
        partition=read_partition(partition, loaded.nodes) if partition else None,
        repair=repair,
    )
    _deliver(searched, output, report, trace, deadline, as_json)


def simulate(
    mapping: MappingArgument,
    platform: Annotated[str | None, PLATFORM] = None,
    output: OutputOption = None,
    deadline: DeadlineOption = None,
    report: ReportOption = False,
    trace: TraceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate a saved mapping, on its own platform or another."""
    _check_report(report, output)
    from toolchain.api.mapping import load_mapping, load_platform

    other_platform = load_platform(platform) if platform else None
    stored = Searched(load_mapping(mapping, other_platform), time_left=None, could_try_harder=False)
    _deliver(stored, output, report, trace, deadline, as_json)
