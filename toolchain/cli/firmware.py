"""`toolchain emit` and `toolchain build`: the commands that write the firmware's sources."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.mapping import checked_summary, search
from toolchain.cli.options import (
    PLATFORM,
    CostsOption,
    DeadlineOption,
    DefinesOption,
    FramesOption,
    JsonOption,
    MappingArgument,
    Model,
    ModelOption,
    Objective,
    ObjectiveOption,
    PortOption,
    Preset,
    PresetOption,
    SeedOption,
    StripesOption,
    ThreadsOption,
    TilesOption,
    TimeLimitOption,
    assignments,
)
from toolchain.errors import InputError

if TYPE_CHECKING:
    from toolchain.apps.model import Application
    from toolchain.firmware.ports import Port

FolderOption = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the sources.")]


def emit(
    mapping: MappingArgument,
    output: FolderOption,
    port: PortOption = "posix",
    deadline: DeadlineOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the firmware's C sources for a saved mapping."""
    from toolchain.api.firmware import emit_firmware
    from toolchain.api.mapping import load_mapping
    from toolchain.errors import errors_in

    loaded = load_mapping(mapping)
    checked_summary(loaded, deadline, as_json)
    with errors_in(mapping):
        written = [path.name for path in emit_firmware(loaded, output, port=port)]
    news = f"{len(written)} files written" if written else "up to date"
    show(as_json, {"written": written}, f"{output}: {news}")


def _show_listing(app: "Application", port: "Port", inputs: list[Path], output: Path, as_json: bool) -> None:
    """What a build system must know before anything is generated. Only YAML and JSON can change this list."""
    from toolchain.firmware.emit import library_headers, library_sources
    from toolchain.firmware.ports import SOURCE_SUFFIXES

    def in_output(names: list[str]) -> list[str]:
        return [(output / name).as_posix() for name in names]

    listing = {
        "sources": in_output(library_sources(app, port)),
        "headers": in_output(library_headers(app, port)),
        "scripts": in_output(port.names(".ld")),
        "inputs": [Path(os.path.abspath(path)).as_posix() for path in inputs if path.suffix not in SOURCE_SUFFIXES],
    }
    lines = [f"{key}: {path}" for key, paths in listing.items() for path in paths]
    show(as_json, listing, "\n".join(lines))


def build(
    source: Annotated[
        str, typer.Argument(metavar="APP|MAPPING", help="An application, with --platform; or a mapping.json.")
    ],
    output: FolderOption,
    platform: Annotated[str | None, PLATFORM] = None,
    define: DefinesOption = None,
    port: PortOption = "posix",
    deadline: DeadlineOption = None,
    model: ModelOption = Model.dah,
    objective: ObjectiveOption = Objective.makespan,
    frames: FramesOption = 1,
    stripes: StripesOption = True,
    tiles: TilesOption = True,
    costs: CostsOption = None,
    preset: PresetOption = Preset.default,
    seed: SeedOption = 0,
    threads: ThreadsOption = None,
    time_limit: TimeLimitOption = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="Only list the files that it would read and write.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Map and emit in one step for a build system, with firmware.stamp and its depfile firmware.d."""
    from toolchain.api.mapping import load_app, load_mapping, load_platform, mapping_path
    from toolchain.errors import errors_in
    from toolchain.firmware.emit import firmware_files, write_firmware
    from toolchain.firmware.kernels import kernel_units
    from toolchain.firmware.ports import load_port
    from toolchain.formats.depfile import depfile_text
    from toolchain.formats.mappings import mapping_text, read_mapped_app
    from toolchain.report.text import summary_text

    is_mapping = mapping_path(source).name.lower().endswith(".json")
    if not platform and (define or costs or not is_mapping):
        raise InputError("an application needs --platform, and a mapping takes neither -D nor --costs", file=source)
    chosen_port = load_port(port)
    if platform:
        app = load_app(source, assignments(define, "-D"), costs=costs)
        target = load_platform(platform)
        app_file = app._file
        inputs = [*app_file.files, target._path, *chosen_port.files]
    else:
        app_file = read_mapped_app(mapping_path(source))
        inputs = [mapping_path(source), *chosen_port.files]
    with errors_in(app_file.path):
        kernel_units(app_file.app)  # a kernel without C should not wait for the search
    if only_list:
        _show_listing(app_file.app, chosen_port, inputs, output, as_json)
        return

    if platform:
        mapping = search(
            app,
            target,
            time_limit,
            model=model.value,
            objective=objective.value,
            frames=frames,
            preset=preset.value,
            seed=seed,
            threads=threads,
            stripes=stripes,
            tiles=tiles,
        )
    else:
        mapping = load_mapping(source)
    summary = checked_summary(mapping, deadline, as_json)
    stamp = output / "firmware.stamp"
    files = firmware_files(mapping._result.outcome.plan, chosen_port)
    files["firmware.d"] = depfile_text(stamp, inputs)
    if platform:
        files["mapping.json"] = mapping_text(mapping._result, output)
    write_firmware(output, files)
    stamp.touch()
    show(as_json, summary, summary_text(summary))
