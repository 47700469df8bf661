"""The commands `toolchain emit`, `build` and `overlays`, which write the firmware for a build system."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.mapping import checked_summary, search
from toolchain.cli.options import (
    PLATFORM,
    USUAL_OBJECTIVE,
    ByLinesOption,
    CostsOption,
    DeadlineOption,
    DefinesOption,
    FlagsOption,
    FramesOption,
    JsonOption,
    LinePeriodOption,
    MappingArgument,
    Model,
    ModelOption,
    ObjectiveOption,
    PortOption,
    Preset,
    PresetOption,
    RamOption,
    SeedOption,
    SourceArgument,
    StagesOption,
    StripesOption,
    ThreadsOption,
    TilesOption,
    TimeLimitOption,
    VariantsOption,
    assignments,
    check_is_mapping,
    refuse_for_a_mapping,
    split_flags,
)
from toolchain.errors import InputError

if TYPE_CHECKING:
    from toolchain.firmware.board_ports import BoardPort
    from toolchain.firmware.emitting.build_inputs import BuildInputs

PrefixOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Start every symbol with NAME_, to link several applications.")
]
FolderOption = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the sources.")]


def emit(
    mapping: MappingArgument,
    output: FolderOption,
    port: PortOption = "posix",
    prefix: PrefixOption = None,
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
        written = [path.name for path in emit_firmware(loaded, output, port=port, prefix=prefix)]
    news = f"{len(written)} files written" if written else "up to date"
    show(as_json, {"written": written}, f"{output}: {news}")


def overlays(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `emit` or `build` has written.")],
    command: Annotated[
        list[str], typer.Argument(metavar="-- CC FLAG... OBJECT...", help="The compiler, its flags and DIR's objects.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Link each block's overlay from the compiled firmware, into one more object for the program."""
    from toolchain.firmware.building.build import write_overlays

    written = write_overlays(folder, command)
    show(as_json, {"written": [written.name]}, f"{written}: written")


def image(
    mapping: MappingArgument,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The file to write. Its name ends in .uf2 or .elf.")
    ],
    port: Annotated[str, typer.Option(metavar="NAME", help="A port's folder or name.")],
    cflags: FlagsOption = "",
    as_json: JsonOption = False,
) -> None:
    """Build a program for a board, which runs on a test pattern and prints its checksum."""
    from toolchain.api.mapping import load_mapping
    from toolchain.errors import errors_in
    from toolchain.firmware.board_ports import load_port
    from toolchain.firmware.running.execution import self_test_image
    from toolchain.formats.atomic import write_file
    from toolchain.formats.mappings.reading import warn_of_changed_sources

    chosen_port = load_port(port)
    kind = output.suffix.lower()
    if kind not in (".uf2", ".elf"):
        raise InputError("cannot tell the format from the name", "end it in .uf2 or .elf", output)
    if kind == ".uf2" and chosen_port.spec.uf2_family is None:
        raise InputError(f"the port {chosen_port.name!r} has no `uf2_family`", "ask for an .elf file", output)
    plan = load_mapping(mapping)._result.outcome.plan
    warn_of_changed_sources(plan.app)
    with errors_in(mapping):
        content = self_test_image(plan, chosen_port, split_flags(cflags), as_uf2=kind == ".uf2")
    write_file(output, content)
    show(as_json, {"written": [output.name]}, f"{output}: written")


def _show_build_inputs(own: "BuildInputs", port: "BoardPort", inputs: list[Path], output: Path, as_json: bool) -> None:
    """Print what a build system must know before anything is generated. Only YAML and JSON can change this list."""
    from toolchain.apps.languages import COMPILED_SUFFIXES, HEADER_SUFFIXES
    from toolchain.firmware.board_ports import SOURCE_SUFFIXES
    from toolchain.firmware.emitting.build_inputs import CPP_FLAGS

    def in_output(names: list[str]) -> list[str]:
        return [(output / name).as_posix() for name in names]

    code_suffixes = SOURCE_SUFFIXES + COMPILED_SUFFIXES + HEADER_SUFFIXES
    paths_by_kind = {
        "sources": in_output(own.sources),
        "cpp_flags": list(CPP_FLAGS),
        "headers": in_output(own.headers),
        "scripts": in_output(own.scripts),
        "overlays": in_output([own.overlays_object] if own.overlays_object else []),
        "include_dirs": own.include_dirs,
        "libraries": own.libraries,
        "optional_flags": own.optional_flags,
        "port_cmake": [Path(os.path.abspath(path)).as_posix() for path in port.cmake_files],
        "inputs": [Path(os.path.abspath(path)).as_posix() for path in inputs if path.suffix not in code_suffixes],
    }
    lines = [f"{key}: {path}" for key, paths in paths_by_kind.items() for path in paths]
    show(as_json, paths_by_kind, "\n".join(lines))


def build(
    source: SourceArgument,
    output: FolderOption,
    platform: Annotated[str | None, PLATFORM] = None,
    define: DefinesOption = None,
    port: PortOption = "posix",
    prefix: PrefixOption = None,
    deadline: DeadlineOption = None,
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
    from toolchain.firmware.board_ports import load_port
    from toolchain.firmware.emitting.build_inputs import build_inputs_of
    from toolchain.firmware.emitting.kernels import possible_files, warn_of_writable_variables
    from toolchain.firmware.emitting.naming import Naming
    from toolchain.firmware.emitting.sources import make_firmware, write_firmware
    from toolchain.formats.depfile import depfile_text, makefile_text
    from toolchain.formats.mappings.reading import read_mapped_app, warn_of_changed_sources
    from toolchain.formats.mappings.writing import mapping_text
    from toolchain.report.text import summary_text

    if not platform:
        check_is_mapping(source, has_app_options=bool(define or costs or not variants))
        of_lines = {"--no-stages": not stages, "--by-lines": by_lines, "--line-period": line_period}
        refuse_for_a_mapping(source, {"--ram": ram is not None, **of_lines})
    chosen_port = load_port(port)
    naming = Naming(prefix)
    if platform:
        app = load_app(source, assignments(define, "-D"), costs=costs)
        target = load_platform(platform)
        app_file = app._file
        inputs = [*app_file.files, target._path, *chosen_port.files]
        naming = Naming(prefix, possible_files(app_file.app, target._machine))
    else:
        app_file = read_mapped_app(mapping_path(source))
        inputs = [mapping_path(source), *chosen_port.files]
    with errors_in(app_file.path):
        build_inputs = build_inputs_of(
            app_file.app, chosen_port, naming
        )  # a kernel without C should not wait for the search
    if only_list:
        _show_build_inputs(build_inputs, chosen_port, inputs, output, as_json)
        return

    if platform:
        mapping, _, could_try_harder = search(
            app,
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
            stages=stages and chosen_port.has_stage_hooks,
            variants=variants,
            by_lines=by_lines or (),
            line_period=line_period,
        )
    else:
        mapping = load_mapping(source)
        could_try_harder = False
        warn_of_changed_sources(app_file.app)
    summary = checked_summary(mapping, deadline, as_json, could_try_harder)
    warn_of_writable_variables(mapping._result.outcome.plan.app)
    stamp = output / "firmware.stamp"
    files = make_firmware(mapping._result.outcome.plan, chosen_port, naming).files
    files["firmware.d"] = depfile_text(stamp, inputs)
    files["firmware.deps"] = makefile_text(stamp, inputs)
    if platform:
        files["mapping.json"] = mapping_text(mapping._result, output)
    write_firmware(output, files)
    stamp.touch()
    show(as_json, summary, summary_text(summary))
