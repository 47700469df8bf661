"""`toolchain run` and `toolchain calibrate`: the commands that compile the firmware and execute it."""

import shlex
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.options import JsonOption, MappingArgument, PortOption, value_lists
from toolchain.errors import InputError, size_text

if TYPE_CHECKING:
    from toolchain.apps.model import Application, Stream
    from toolchain.firmware.building.running import Ran
    from toolchain.firmware.ports import Port
    from toolchain.simulate.outcome import Outcome

FlagsOption = Annotated[
    str, typer.Option("--cflags", envvar="CFLAGS", help="Extra compiler flags, such as -I, -l or a sanitizer.")
]


def _pair_up(paths: list[Path], streams: list["Stream"], flag: str, mapping: Path) -> list[tuple[Path, "Stream"]]:
    if len(paths) != len(streams):
        names = ", ".join(stream.name for stream in streams) or "nothing"
        raise InputError(f"expected {flag} once for each of: {names}", file=mapping)
    return list(zip(paths, streams, strict=True))


def _split_flags(cflags: str) -> list[str]:
    try:
        return shlex.split(cflags)
    except ValueError as error:
        raise InputError(f"--cflags: {error}") from None


def run(
    mapping: MappingArgument,
    inputs: Annotated[
        list[Path] | None, typer.Option("--input", "-i", help="A PNG, JPEG, WAV or raw file for each input, in order.")
    ] = None,
    outputs: Annotated[list[Path] | None, typer.Option("--output", "-o", help="Likewise for the outputs.")] = None,
    resize: Annotated[bool, typer.Option("--resize", help="Scale an image to the mapping's frame size.")] = False,
    rate: Annotated[
        int | None, typer.Option(min=1, max=10**8, help="A WAV output's samples a second. Default: as the input gives.")
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="NAME", help="A port's folder or name. Default: posix, on this computer.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Look for faults in the kernels, and fail on one.")] = False,
    cflags: FlagsOption = "",
    as_json: JsonOption = False,
) -> None:
    """Build the firmware, and run it on an image, a sound or any number of raw frames.

    With --check or --port, and no files, it runs on a test pattern.
    """
    from toolchain.api.firmware import run_plan
    from toolchain.api.mapping import load_mapping
    from toolchain.errors import errors_in
    from toolchain.firmware.ports import load_port
    from toolchain.formats.atomic import write_files
    from toolchain.formats.frames import FrameReader, check_file_type, output_content

    outcome = load_mapping(mapping)._result.outcome
    plan = outcome.plan
    chosen_port = load_port(port or "posix")
    on_pattern = (check or port is not None) and not inputs and not outputs
    sources = [] if on_pattern else _pair_up(inputs or [], plan.app.input_streams, "--input", mapping)
    results = _pair_up(outputs, plan.app.output_streams, "--output", mapping) if outputs else []
    for path, stream in [*sources, *results]:
        check_file_type(path, stream)
    flags = _split_flags(cflags)
    reader = FrameReader(sources, plan.frames, resize)

    with tempfile.TemporaryDirectory() as folder:
        with errors_in(mapping):
            ran = run_plan(plan, chosen_port, None if on_pattern else reader.frames(), Path(folder), flags, check)
        write_files(
            {path: output_content(path, stream, ran.files[stream.name], reader.sound, rate) for path, stream in results}
        )
    _show_run(outcome, ran, chosen_port, check, as_json)


def _show_run(outcome: "Outcome", ran: "Ran", port: "Port", was_checked: bool, as_json: bool) -> None:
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
    if ran.checksum is not None:
        figures["checksum"] = ran.checksum
        lines.append(f"checksum {ran.checksum}")
    if ran.cycles is not None:
        figures |= {"measured_cycles": ran.cycles, "counter": port.spec.counter}
        lines.append(f"Predicted {outcome.makespan:,} cycles; measured {ran.cycles:,} {port.spec.counter}")
    if was_checked:
        lines.append("The check found no fault in the kernels on this input")
    show(as_json, figures, "\n".join(lines))


def _variants(names: list[str], values: dict[str, list[str]]) -> list["Application"]:
    """Each application with each choice of values for the params that it has."""
    from toolchain.api.mapping import load_app
    from toolchain.api.study import combinations

    variants = []
    for name in names:
        params = load_app(name)._file.app.params
        own_values = {param: values[param] for param in values if param in params}
        variants += [load_app(name, choice)._file.app for choice, _ in combinations(own_values)]
    for param in values:
        if not any(param in app.params for app in variants):
            raise InputError(f"no application has the param {param!r}")
    return variants


def calibrate(
    apps: Annotated[list[str], typer.Argument(metavar="APP...", help="Applications whose kernels to measure.")],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the costs here, for `include` or --costs.")
    ] = None,
    define: Annotated[
        list[str] | None,
        typer.Option("-D", "--define", metavar="NAME=A,B", help="Set a param where it exists. Give two widths."),
    ] = None,
    port: PortOption = "riscv-virt",
    core_type: Annotated[str | None, typer.Option(help="Record the cycles for this core type only.")] = None,
    cflags: FlagsOption = "",
    as_json: JsonOption = False,
) -> None:
    """Measure kernels' code, stack and cycles on a port."""
    from toolchain.firmware.building.calibrate import costs_text, measure_costs
    from toolchain.firmware.ports import load_port
    from toolchain.formats.atomic import write_file

    chosen_port = load_port(port)
    variants = _variants(apps, value_lists(define, "-D"))
    keep_elements = core_type is not None  # the other types' cycles count them too
    costs = measure_costs(variants, chosen_port, _split_flags(cflags), keep_elements)
    text = costs_text(costs, chosen_port, core_type)
    if output:
        write_file(output, text + "\n")
    show(as_json, {"port": chosen_port.name, "unit": chosen_port.spec.counter, "costs": costs}, text)
