"""The arguments and options that several commands share."""

import re
import shlex
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toolchain.errors import InputError
from toolchain.mapper.objectives import DEFAULT_OBJECTIVE, OBJECTIVE_NAMES


class Model(StrEnum):
    dah = "dah"
    dag = "dag"


Objective = StrEnum("Objective", OBJECTIVE_NAMES)  # type: ignore[misc]
USUAL_OBJECTIVE = Objective(DEFAULT_OBJECTIVE)


class Preset(StrEnum):
    fast = "fast"
    default = "default"
    strong = "strong"


# What to work on.
AppArgument = Annotated[
    str, typer.Argument(metavar="APP", help="A YAML, SDF3 or .tflite file, or a name from `toolchain list`.")
]
MappingArgument = Annotated[Path, typer.Argument(metavar="MAPPING", help="A mapping.json, or its folder.")]
SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="APP|MAPPING", help="A mapping.json or its folder, or an application, which also needs --platform."
    ),
]
PLATFORM = typer.Option("--platform", "-p", metavar="PLATFORM", help="A YAML file, or a name from `toolchain list`.")
DefinesOption = Annotated[list[str] | None, typer.Option("-D", "--define", metavar="NAME=VALUE", help="Set a param.")]
CostsOption = Annotated[Path | None, typer.Option(help="Kernel costs from `toolchain calibrate`.")]
PortOption = Annotated[str, typer.Option(metavar="NAME", help="A port's folder, or a name from `toolchain list`.")]

# What to aim for.
ModelOption = Annotated[Model, typer.Option(help="Count a cut stream once per block (dah) or once per edge (dag).")]
ObjectiveOption = Annotated[
    Objective, typer.Option(help="Minimise the makespan, the bytes moved, the RAM, or the cut as the paper does.")
]
RamOption = Annotated[
    str | None, typer.Option(metavar="SIZE", help="Find the best mapping within so much RAM, such as 24KiB.")
]
FramesOption = Annotated[int, typer.Option(help="Overlap this many successive frames.")]
StripesOption = Annotated[
    bool, typer.Option(help="Let a block run as stripes of the frame. Without, it has no tiles either.")
]
TilesOption = Annotated[bool, typer.Option(help="Let a block run on a part of each line at a time.")]
StagesOption = Annotated[bool, typer.Option(help="Let a block run as a pipeline of stages, on several cores at once.")]
ByLinesOption = Annotated[
    list[str] | None,
    typer.Option("--by-lines", metavar="NAME", help="Pass this input or output through your program, line by line."),
]
LinePeriodOption = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="The source sends a line so often, as in 64us, and does not wait. Fail if one is lost."
    ),
]
VariantsOption = Annotated[bool, typer.Option(help="Let a kernel run as its variant for the cores' instruction sets.")]
DeadlineOption = Annotated[
    str | None, typer.Option("--deadline", metavar="TIME", help="Fail if the makespan is longer, as in 33ms.")
]

# How to search.
PresetOption = Annotated[Preset, typer.Option(help="How hard to search.")]
SeedOption = Annotated[int, typer.Option(min=0, help="The same seed and inputs give the same bytes.")]
ThreadsOption = Annotated[
    int | None, typer.Option(min=1, max=1024, help="How many threads to use. Default: all cores.")
]
TimeLimitOption = Annotated[
    float | None,
    typer.Option(min=0, metavar="SECONDS", help="Stop by then, or a few seconds later. Results may then vary."),
]
ClusterOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]

FlagsOption = Annotated[
    str, typer.Option("--cflags", envvar="CFLAGS", help="Extra compiler flags, such as -I, -l or a sanitizer.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout, and all else on stderr.")]

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^()]*\))")


def assignments(words: list[str] | None, flag: str) -> dict[str, str]:
    """Parse words of the form `NAME=VALUE`."""
    values = {}
    for word in words or []:
        name, _, value = map(str.strip, word.partition("="))
        if not name or not value:
            raise InputError(f"{flag} expects NAME=VALUE, not {word!r}")
        values[name] = value
    return values


def value_lists(words: list[str] | None, flag: str) -> dict[str, list[str]]:
    """Parse words of the form `NAME=A,B,C`, and drop repeats. Commas inside a formula's brackets do not count."""
    return {
        name: list(dict.fromkeys(value.strip() for value in _COMMA_OUTSIDE_BRACKETS.split(values)))
        for name, values in assignments(words, flag).items()
    }


def check_is_mapping(source: str, has_app_options: bool) -> None:
    """Refuse an application that comes without a platform, and a mapping that comes with the options of one."""
    from toolchain.formats import catalog
    from toolchain.formats.apps import is_named_as_app

    path = Path(source)
    is_apps_file = is_named_as_app(path) and not path.is_dir()
    is_shipped_app = source in catalog.shipped("apps") and not path.exists()
    if has_app_options or is_apps_file or is_shipped_app:
        cause = "an application needs --platform, and a mapping takes neither -D, --costs nor --no-variants"
        raise InputError(cause, file=source)


def refuse_for_a_mapping(source: str, given: Mapping[str, object]) -> None:
    """Refuse the flags that only a search can follow. Each has a true value if it was given."""
    for flag in filter(given.get, given):
        raise InputError(f"{flag} cannot change a stored mapping", "give the application and --platform", file=source)


def split_flags(cflags: str) -> list[str]:
    try:
        return shlex.split(cflags)
    except ValueError as error:
        raise InputError(f"--cflags: {error}") from None
