"""The command `toolchain compare`."""

from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli.console import show, time_left
from toolchain.cli.options import (
    PLATFORM,
    ClusterOption,
    CostsOption,
    JsonOption,
    Preset,
    PresetOption,
    SeedOption,
    ThreadsOption,
    TimeLimitOption,
    value_lists,
)
from toolchain.errors import InputError
from toolchain.mapper.objectives import BASELINE_OBJECTIVE, DEFAULT_OBJECTIVE, OBJECTIVE_NAMES
from toolchain.progress import progress_bar

_USUAL_SEEDS = 3
_BASELINES = ("dag", "dah", "dag-split", "dah-split")
_OWN_MAPPERS = tuple(name for name in OBJECTIVE_NAMES if name != BASELINE_OBJECTIVE)


def compare(
    sources: Annotated[
        list[str], typer.Argument(metavar="APP|MAPPING...", help="Applications, saved mappings, or both.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the page, the CSV and the charts.")
    ],
    platform: Annotated[list[str] | None, PLATFORM] = None,
    define: Annotated[
        list[str] | None, typer.Option("-D", "--define", metavar="NAME=A,B", help="Try each value of a param.")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIGURE=A,B", help="Try each value of a platform figure, such as cores, data_memory or bandwidth."
        ),
    ] = None,
    target_fps: Annotated[
        float | None, typer.Option(min=0, help="Name the smallest chip that reaches this many frames a second.")
    ] = None,
    mappers: Annotated[
        str | None,
        typer.Option(
            help=f"The mappers to run, of {', '.join((*_BASELINES, *_OWN_MAPPERS))}. Default: the first five, or {DEFAULT_OBJECTIVE} in a sweep."
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, max=100, help="Seeds for each point. Default: 3, or 1 in a sweep.")
    ] = None,
    frames: Annotated[int, typer.Option(min=1, max=256, help="Overlap this many successive frames.")] = 1,
    costs: CostsOption = None,
    cluster: ClusterOption = None,
    preset: PresetOption = Preset.default,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare the cut baselines with the default mapper, or sweep platform figures."""
    from toolchain.api import study
    from toolchain.formats.atomic import write_files
    from toolchain.report.findings import findings, mark_pareto, smallest_chips
    from toolchain.report.study import study_files
    from toolchain.report.study_text import study_table

    saved = [source for source in sources if study.is_saved_mapping(source)]
    apps = [source for source in dict.fromkeys(sources) if source not in saved]
    mapper_names = study.mapper_names(
        mappers or (DEFAULT_OBJECTIVE if sweep else ",".join((*_BASELINES, DEFAULT_OBJECTIVE)))
    )
    workloads = study.load_workloads(apps, value_lists(define, "-D"), costs)
    if bool(apps) != bool(platform) or (not apps and (define or sweep)):
        cause = "applications need --platform; saved mappings take no --platform, -D or --sweep"
        raise InputError(cause, "see docs/guides/comparing.md")
    chips = study.load_chips(platform or [], value_lists(sweep, "--sweep"))
    seed_count = seeds or (1 if sweep else _USUAL_SEEDS)
    points = study.all_points(workloads, chips, mapper_names, range(seed, seed + seed_count), preset.value, frames)
    saved_rows = [study.saved_row(source) for source in saved]

    rows = []
    with progress_bar("comparing") as update:
        for row in study.evaluate_all(points, threads, cluster, time_left(time_limit)):
            rows.append(row)
            update(row["case"], len(rows) / len(points))
    if len(chips) > 1:
        mark_pareto(rows)
    rows += saved_rows

    sentences = findings(rows, target_fps)
    result = {"rows": rows, "findings": sentences, "smallest": smallest_chips(rows, target_fps) if target_fps else {}}
    write_files({output / name: content for name, content in study_files(result, target_fps).items()})
    show(as_json, result, "\n".join([*study_table(rows), *sentences, f"See {output / 'compare.html'}"]))
