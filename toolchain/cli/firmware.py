"""`toolchain emit`, `build`, `run` and `calibrate`."""

import json
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli import common
from toolchain.cli.mapping import checked_summary, search
from toolchain.errors import InputError, size_text

Folder = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the sources.")]


def emit(
    mapping: common.MappingFile,
    output: Folder,
    port: common.Port = "posix",
    deadline: common.Budget = None,
    as_json: common.Json = False,
) -> None:
    """Write the firmware's C sources for a saved mapping."""
    from toolchain.api.firmware import emit_firmware
    from toolchain.api.mapping import errors_in, load_mapping

    common.announce_compiling()
    loaded = load_mapping(mapping)
    checked_summary(loaded, deadline, as_json)
    with errors_in(mapping):
        written = [path.name for path in emit_firmware(loaded, output, port=port)]
    common.show(
        as_json, {"written": written}, f"{output}: {len(written)} files written" if written else f"{output}: up to date"
    )


def build(
    source: Annotated[
        str, typer.Argument(metavar="APP|MAPPING", help="An application, with --platform; or a mapping.json.")
    ],
    output: Folder,
    platform: Annotated[str | None, common.PLATFORM] = None,
    define: common.Defines = None,
    port: common.Port = "posix",
    deadline: common.Budget = None,
    model: common.ModelOption = common.Model.dah,
    objective: common.ObjectiveOption = common.Objective.makespan,
    frames: common.Frames = 1,
    stripes: common.Stripes = True,
    costs: common.Costs = None,
    preset: common.PresetOption = common.Preset.default,
    seed: common.Seed = 0,
    threads: common.Threads = None,
    time_limit: common.TimeLimit = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="Only list the files that it would read and write.")
    ] = False,
    as_json: common.Json = False,
) -> None:
    """Map and emit in one step for a build system, with firmware.stamp and its depfile firmware.d."""
    from toolchain.api.mapping import errors_in, load_app, load_mapping, load_platform, mapping_path
    from toolchain.firmware.emit import firmware_files, library_sources, write_firmware
    from toolchain.firmware.kernels import kernels_of
    from toolchain.firmware.ports import load_port
    from toolchain.formats.depfile import depfile_text
    from toolchain.formats.mappings import mapping_text, read_mapping_parts
    from toolchain.report.text import summary_text

    common.announce_compiling()
    if not platform and (define or costs or not mapping_path(source).name.lower().endswith(".json")):
        raise InputError("an application needs --platform, and a mapping takes neither -D nor --costs", file=source)
    chosen_port = load_port(port)
    if platform:
        app, target = load_app(source, common.assignments(define, "-D"), costs=costs), load_platform(platform)
        file, inputs = app._file, [*app._file.files, target._path]
    else:
        file, inputs = read_mapping_parts(mapping_path(source))[1], [mapping_path(source)]
    inputs += chosen_port.files
    with errors_in(file.path):
        sources = library_sources(file.app, chosen_port)
    if only_list:
        headers = {
            "tc_app.h",
            "tc_runtime.h",
            "tc_kernel.h",
            *(path.name for path in chosen_port.files if path.suffix == ".h"),
        }
        headers |= {name for kernel in kernels_of(file.app) for name in kernel.sources if name.endswith(".h")}
        names = {
            "sources": sources,
            "headers": sorted(headers),
            "scripts": [path.name for path in chosen_port.files if path.suffix == ".ld"],
        }
        listing = {key: [(output / name).as_posix() for name in own] for key, own in names.items()}
        listing["inputs"] = [
            Path(os.path.abspath(path)).as_posix() for path in inputs if path.suffix not in (".c", ".h", ".ld")
        ]
        common.show(as_json, listing, "\n".join(f"{key}: {path}" for key, paths in listing.items() for path in paths))
        return
    options = {
        "model": model.value,
        "objective": objective.value,
        "frames": frames,
        "preset": preset.value,
        "stripes": stripes,
    }
    mapping = (
        search(app, target, time_limit, seed=seed, threads=threads, **options) if platform else load_mapping(source)
    )
    summary, stamp = checked_summary(mapping, deadline, as_json), output / "firmware.stamp"
    files = firmware_files(mapping._result.outcome.plan, chosen_port) | {"firmware.d": depfile_text(stamp, inputs)}
    files |= {"mapping.json": mapping_text(mapping._result)} if platform else {}
    write_firmware(output, files)
    stamp.touch()
    common.show(as_json, summary, summary_text(summary))


def run(
    mapping: common.MappingFile,
    inputs: Annotated[
        list[Path] | None, typer.Option("--input", "-i", help="A PNG, JPEG or raw file for each input, in order.")
    ] = None,
    outputs: Annotated[list[Path] | None, typer.Option("--output", "-o", help="Likewise for the outputs.")] = None,
    resize: Annotated[bool, typer.Option("--resize", help="Scale an image to the mapping's frame size.")] = False,
    cflags: Annotated[str, typer.Option(envvar="CFLAGS", help="Extra compiler flags, such as a sanitizer.")] = "",
    as_json: common.Json = False,
) -> None:
    """Build the firmware for this computer, and run it on an image or on raw data."""
    from toolchain.api.firmware import run_firmware
    from toolchain.api.mapping import errors_in, load_mapping
    from toolchain.formats.atomic import write_files
    from toolchain.formats.frames import check_file_type, frames_file, read_frames

    common.announce_compiling()
    loaded, inputs, outputs = load_mapping(mapping), inputs or [], outputs or []
    outcome = loaded._result.outcome
    graph = outcome.plan.app
    sources, results = ([graph.streams[s] for s in streams] for streams in (graph.inputs, graph.outputs))
    for flag, given, streams in (("--input", inputs, sources), ("--output", outputs or results, results)):
        if len(given) != len(streams):
            raise InputError(
                f"expected {flag} once for each of: {', '.join(stream.name for stream in streams) or 'nothing'}",
                file=mapping,
            )
    for path, stream in zip(outputs, results, strict=False):
        check_file_type(path, stream)
    try:
        flags = shlex.split(cflags)
    except ValueError as error:
        raise InputError(f"--cflags: {error}") from None
    data = {
        stream.name: read_frames(path, stream, outcome.plan.frames, resize)
        for path, stream in zip(inputs, sources, strict=True)
    }
    with errors_in(mapping):
        done = run_firmware(loaded, data, flags=flags)
    write_files(
        {
            path: frames_file(path, stream, done.outputs[stream.name])
            for path, stream in zip(outputs, results, strict=False)
        }
    )
    moved = done.transfer_bytes
    common.show(
        as_json,
        {"transfer_bytes": moved, "simulated_transfer_bytes": outcome.transfer_bytes, "frames": outcome.plan.frames},
        f"DMA moved {size_text(moved['streams'])} of streams and {size_text(moved['io'])} of I/O, "
        + ("exactly as simulated" if moved == outcome.transfer_bytes else "which differs from the simulation"),
    )


def calibrate(
    apps: Annotated[list[str], typer.Argument(metavar="APP...", help="Applications whose kernels to measure.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the costs here, for `include` or --costs.")
    ] = None,
    define: Annotated[
        list[str] | None,
        typer.Option("-D", "--define", metavar="NAME=A,B", help="Set a param where it exists. Give two widths."),
    ] = None,
    port: common.Port = "riscv-virt",
    core_type: Annotated[str | None, typer.Option(help="Record the cycles for this core type only.")] = None,
    as_json: common.Json = False,
) -> None:
    """Measure kernels' code sizes and cycles on a port."""
    from toolchain.api.mapping import load_app
    from toolchain.api.study import combinations
    from toolchain.firmware.calibrate import measure_costs
    from toolchain.firmware.ports import load_port
    from toolchain.formats.atomic import write_file

    common.announce_compiling()
    chosen_port, axes, graphs = load_port(port), common.value_lists(define, "-D"), []
    for app in apps:
        params = load_app(app)._file.app.params
        graphs += [
            load_app(app, choice)._file.app
            for choice, _ in combinations({name: axes[name] for name in axes if name in params})
        ]
    for name in set(axes).difference(*(graph.params for graph in graphs)):
        raise InputError(f"no application has the param {name!r}")
    costs = measure_costs(graphs, chosen_port)
    lines = [
        f"# Measured by `toolchain calibrate` on the {chosen_port.name!r} port. Unit: {chosen_port.spec.counter!r}.",
        "version: 1",
        "costs:",
    ]
    for name, cost in costs.items():
        figures = {key: {core_type: value} if core_type and key != "code" else value for key, value in cost.items()}
        lines.append(f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps(figures)}")
    if output:
        write_file(output, "\n".join([*lines, ""]))
    common.show(as_json, {"port": chosen_port.name, "unit": chosen_port.spec.counter, "costs": costs}, "\n".join(lines))
