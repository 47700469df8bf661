"""`toolchain map` and `toolchain simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toolchain.cli import common
from toolchain.errors import InputError, MappingError

if TYPE_CHECKING:
    from toolchain.api.mapping import App, Mapping, Platform

Trace = Annotated[Path | None, typer.Option(help="Write Chrome trace JSON, for Perfetto.")]
Report = Annotated[bool, typer.Option("--report", help="Also write report.html and blocks.dot into the output folder.")]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="Write mapping.json into this folder.")
]


def budget_cycles(deadline: str | None, hertz: float) -> int | None:
    from toolchain.formats.yaml import quantities

    try:
        if deadline is not None and deadline.strip()[-1:].isdigit():
            raise ValueError(f"{deadline} needs a unit, as in 33ms or 1e6cycles")
        return None if deadline is None else quantities.cycles(deadline, hertz)
    except ValueError as error:
        raise InputError(f"--deadline: {error}") from None


def search(app: "App", platform: "Platform", time_limit: float | None, **options: Any) -> "Mapping":
    from toolchain.api.mapping import map_app

    with common.stop_on_interrupt() as stop, common.progress_bar("mapping") as update:
        return map_app(app, platform, time_limit=common.time_left(time_limit), progress=update, stop=stop, **options)


def checked_summary(mapping: "Mapping", deadline: str | None, as_json: bool) -> dict[str, Any]:
    """The summary. If the deadline is missed, print it and fail before anything is written."""
    from toolchain.report.text import summary_text

    summary, budget = mapping.summary(), budget_cycles(deadline, mapping._result.outcome.plan.machine.hertz)
    if budget is None:
        return summary
    summary |= {"deadline_cycles": budget, "deadline_met": mapping.makespan_cycles <= budget}
    if not summary["deadline_met"]:
        common.show(as_json, summary, summary_text(summary))
        hopeless = summary["lower_bound_cycles"] > budget
        raise MissedDeadline(
            f"the makespan of {summary['makespan_ms']:.4g} ms ({mapping.makespan_cycles:,} cycles) misses the deadline of {deadline}",
            "no mapping can meet it: use a faster platform or less work"
            if hopeless
            else "try --preset strong, or a faster platform",
        )
    return summary


class MissedDeadline(MappingError):
    """The summary is already on stdout."""


def _deliver(
    mapping: "Mapping", output: Path | None, report: bool, trace: Path | None, deadline: str | None, as_json: bool
) -> None:
    from toolchain.formats.atomic import write_files
    from toolchain.formats.mappings import mapping_text
    from toolchain.report.exports import blocks_dot
    from toolchain.report.text import summary_text
    from toolchain.report.trace import chrome_trace

    summary, outcome = checked_summary(mapping, deadline, as_json), mapping._result.outcome
    files = {output / "mapping.json": mapping_text(mapping._result)} if output else {}
    if report and output:
        from toolchain.report.page import report_page

        files |= {
            output / "report.html": report_page(outcome, summary),
            output / "blocks.dot": blocks_dot(outcome.plan),
        }
    if trace:
        files[trace] = chrome_trace(outcome)
    write_files(files)
    common.show(as_json, summary, summary_text(summary))


def _check_report(report: bool, output: Path | None) -> None:
    if report and not output:
        raise InputError("--report needs a folder", "add -o DIR")


def map_command(
    app: common.App,
    platform: Annotated[str, common.PLATFORM],
    define: common.Defines = None,
    output: Output = None,
    model: common.ModelOption = common.Model.dah,
    objective: common.ObjectiveOption = common.Objective.makespan,
    frames: common.Frames = 1,
    stripes: common.Stripes = True,
    deadline: common.Budget = None,
    report: Report = False,
    trace: Trace = None,
    partition: Annotated[
        Path | None, typer.Option(help="Use these blocks: one number a line, in `export`'s order.")
    ] = None,
    repair: Annotated[bool, typer.Option("--repair", help="Split the blocks of --partition that do not fit.")] = False,
    costs: common.Costs = None,
    preset: common.PresetOption = common.Preset.default,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    time_limit: common.TimeLimit = None,
    as_json: common.Json = False,
) -> None:
    """Cut an application into blocks that fit the cores, schedule them, and simulate the result."""
    _check_report(report, output)
    from toolchain.api.mapping import load_app, load_platform
    from toolchain.formats.graphs.reading import read_partition

    common.announce_compiling()
    loaded, target = load_app(app, common.assignments(define, "-D"), costs=costs), load_platform(platform)
    budget_cycles(deadline, target._machine.hertz)
    blocks = read_partition(partition, len(loaded.nodes)) if partition else None
    mapping = search(
        loaded, target, time_limit, model=model.value, objective=objective.value, frames=frames, preset=preset.value,
        seed=seed, threads=threads, stripes=stripes, partition=blocks, repair=repair,
    )  # fmt: skip
    _deliver(mapping, output, report, trace, deadline, as_json)


def simulate(
    mapping: common.MappingFile,
    platform: Annotated[str | None, common.PLATFORM] = None,
    output: Output = None,
    deadline: common.Budget = None,
    report: Report = False,
    trace: Trace = None,
    as_json: common.Json = False,
) -> None:
    """Simulate a saved mapping, on its own platform or another."""
    _check_report(report, output)
    from toolchain.api.mapping import load_mapping, load_platform

    common.announce_compiling()
    _deliver(
        load_mapping(mapping, load_platform(platform) if platform else None), output, report, trace, deadline, as_json
    )
