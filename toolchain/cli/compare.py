"""`toolchain compare`."""

from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli import common
from toolchain.errors import InputError, suggest


def compare(
    sources: Annotated[
        list[str], typer.Argument(metavar="APP|MAPPING...", help="Applications, saved mappings, or both.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the page, the CSV and the charts.")
    ],
    platform: Annotated[list[str] | None, common.PLATFORM] = None,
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
        str | None, typer.Option(help="Of dag, dah and makespan. Default: all, or makespan in a sweep.")
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(min=1, max=100, help="Seeds for each point. Default: 3, or 1 in a sweep.")
    ] = None,
    frames: Annotated[int, typer.Option(min=1, max=256, help="Overlap this many successive frames.")] = 1,
    costs: common.Costs = None,
    cluster: common.Cluster = None,
    preset: common.PresetOption = common.Preset.default,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    time_limit: common.TimeLimit = None,
    as_json: common.Json = False,
) -> None:
    """Compare the cut baselines with the default mapper, or sweep platform figures."""
    from toolchain.api.mapping import load_app, load_mapping, load_platform, mapping_path
    from toolchain.api.study import MAPPERS, MOST_POINTS, Point, combinations, evaluate_all, row_of, varied
    from toolchain.formats.atomic import write_files
    from toolchain.report.findings import findings, mark_pareto, smallest_chips
    from toolchain.report.study import study_files

    common.announce_compiling()
    saved = [
        source for source in sources if mapping_path(source).suffix.lower() == ".json" and mapping_path(source).exists()
    ]
    apps = [source for source in dict.fromkeys(sources) if source not in saved]
    chosen = [name.strip() for name in (mappers or ("makespan" if sweep else "dag,dah,makespan")).split(",")]
    for name in set(chosen) - set(MAPPERS):
        raise InputError(f"unknown mapper {name!r}", suggest(name, MAPPERS))
    graphs = [
        (app, label, load_app(app, params, costs=costs)._file.app)
        for app in apps
        for params, label in combinations(common.value_lists(define, "-D"))
    ]
    if bool(apps) != bool(platform) or (not apps and (define or sweep)):
        raise InputError(
            "applications need --platform; saved mappings take no --platform, -D or --sweep", "see docs/reports.md"
        )
    targets = {name: load_platform(name)._machine for name in platform or []}
    chips = [
        (" ".join(filter(None, (name * (len(targets) > 1), label))), varied(machine, figures))
        for name, machine in targets.items()
        for figures, label in combinations(common.value_lists(sweep, "--sweep"))
    ]
    all_seeds = range(seed, seed + (seeds or (1 if sweep else 3)))
    if len(graphs) * len(chips) * len(chosen) * len(all_seeds) > MOST_POINTS:
        raise InputError(f"there are more points than the limit of {MOST_POINTS:,}", "list fewer values")
    points = []
    for app, label, graph in graphs:
        workload = f"{app if len(apps) > 1 else graph.name} {label}".strip()
        for chip, machine in chips:
            case = f"{workload if len(apps) > 1 else label} {chip}".strip() or graph.name
            points += [
                Point(case, workload, graph, machine, mapper, each, preset.value, frames)
                for mapper in chosen
                for each in all_seeds
            ]
    saved_rows, rows = [], []
    for source in saved:
        result = load_mapping(source)._result
        plan = result.outcome.plan
        saved_rows.append(row_of(Point(source, plan.app.name, plan.app, plan.machine, "saved", None), result))
    with common.progress_bar("comparing") as update:
        for row in evaluate_all(points, threads, cluster, common.time_left(time_limit)) if points else ():
            rows.append(row)
            update(row["case"], len(rows) / len(points))
    if len(chips) > 1:
        mark_pareto(rows)
    rows += saved_rows
    sentences = findings(rows, target_fps)
    study = {
        "rows": rows,
        "findings": sentences,
        "smallest": smallest_chips(rows, target_fps) if target_fps else {},
    }
    write_files({output / name: content for name, content in study_files(study, target_fps).items()})
    common.show(as_json, study, "\n".join([*sentences, f"See {output / 'compare.html'}"]))
