"""The commands that hand out what comes with the tool: `init`, `list`, `schema` and `integration`."""

import json
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toolchain.cli.console import show
from toolchain.cli.options import JsonOption
from toolchain.errors import InputError

if TYPE_CHECKING:
    from toolchain.apps.model import Kernel

_INTEGRATION_FILES = {"cmake": "Toolchain.cmake", "make": "toolchain.mk"}


class SchemaKind(StrEnum):
    app = "app"
    platform = "platform"
    library = "library"
    mapping = "mapping"


class BuildSystem(StrEnum):
    cmake = "cmake"
    make = "make"


def json_schema(kind: str) -> dict[str, Any]:
    from toolchain.formats.platforms.schema import platform_json_schema
    from toolchain.formats.yaml.schema import AppSpec, LibrarySpec

    makers: dict[str, Callable[[], dict[str, Any]]] = {
        "app": AppSpec.model_json_schema,
        "library": LibrarySpec.model_json_schema,
        "platform": platform_json_schema,
    }
    if kind == "mapping":
        from toolchain.formats.mappings.schema import MappingSpec  # it imports numba

        makers[kind] = MappingSpec.model_json_schema
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **makers[kind]()}


def schema(kind: Annotated[SchemaKind, typer.Argument(help="The format.")], as_json: JsonOption = False) -> None:
    """Print the JSON Schema of a file format, for an editor."""
    print(json.dumps(json_schema(kind.value), indent=1))


def init(
    folder: Annotated[Path, typer.Argument(help="Where to start the project.")] = Path(), as_json: JsonOption = False
) -> None:
    """Start a project: an application with a C kernel of its own, a platform, and their schemas."""
    from toolchain.formats.atomic import write_files
    from toolchain.formats.catalog import PACKAGE

    files = {folder / path.name: path.read_text() for path in sorted((PACKAGE / "starter").iterdir())}
    for kind in ("app", "platform"):
        files[folder / f"{kind}.schema.json"] = json.dumps(json_schema(kind), indent=1) + "\n"
    for path in files:
        if path.exists():
            raise InputError("the file exists already", "choose another folder", path)
    write_files(files)
    names = ", ".join(path.name for path in files)
    next_step = f"toolchain map {folder / 'app.yaml'} --platform {folder / 'platform.yaml'}"
    show(as_json, {"files": list(map(str, files))}, f"Wrote {names}.\nNext: {next_step}")


def _signature(kernel: "Kernel") -> str:
    inputs, outputs = (
        ", ".join(f"{port.name}: {'whole ' if port.whole else ''}{port.type}" for port in ports)
        for ports in (kernel.inputs, kernel.outputs)
    )
    args = f"  args: {', '.join(kernel.free_args)}" if kernel.free_args else ""
    return f"({inputs}) -> ({outputs}){args}"


def list_command(as_json: JsonOption = False) -> None:
    """List the applications, platforms, kernels and ports that can be used by name."""
    from toolchain.formats import catalog
    from toolchain.formats.yaml.library import Library

    listing = {}
    lines = []
    for kind in ("apps", "platforms", "ports"):
        listing[kind] = {name: str(path) for name, path in catalog.everything(kind).items()}
        lines.append(f"{kind}: {', '.join(listing[kind])}")
    library = Library([])
    library.include(catalog.LIBRARY)
    kernels = [library.kernel(name) for name in library.names]
    listing["kernels"] = {kernel.name: _signature(kernel) for kernel in kernels if kernel}
    lines.append("kernels:")
    lines += [f"  {name:<15} {signature}" for name, signature in listing["kernels"].items()]
    show(as_json, listing, "\n".join(lines))


def integration(
    system: Annotated[BuildSystem, typer.Argument(help="The build system.")], as_json: JsonOption = False
) -> None:
    """Print the path of the file that a CMake or Make build includes."""
    from toolchain.formats.catalog import PACKAGE

    path = (PACKAGE / "integration" / _INTEGRATION_FILES[system.value]).as_posix()
    show(as_json, {"path": path}, path)
