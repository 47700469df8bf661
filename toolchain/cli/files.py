"""The commands that check, convert and create input files."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from toolchain.cli import common
from toolchain.errors import InputError, suggest

OutputFile = Annotated[Path, typer.Option("-o", "--output", help="The file to write.")]


class SchemaKind(StrEnum):
    app = "app"
    platform = "platform"
    library = "library"
    mapping = "mapping"


class BuildSystem(StrEnum):
    cmake = "cmake"
    make = "make"


def _check_one(name: str, defines: dict[str, str]) -> tuple[str, Any]:
    """Tell the kind of file by its keys. Return a description, and the app or the machine if it is one."""
    from toolchain.formats import catalog
    from toolchain.formats.apps import read_app
    from toolchain.formats.yaml.document import Document, raise_all
    from toolchain.formats.yaml.library import Library
    from toolchain.formats.yaml.platform import read_platform

    if name.lower().endswith(".json"):
        from toolchain.api.mapping import load_mapping

        return f"a mapping of {len(load_mapping(name).summary()['blocks'])} blocks", None
    names_platform = not Path(name).is_file() and name.removesuffix(".yaml") in catalog.everything("platforms")
    path = catalog.locate("platforms" if names_platform else "apps", name)
    tree = Document.read(path, []).tree if path.suffix.lower() in (".yaml", ".yml") else None
    keys = set(tree) if isinstance(tree, dict) else set()
    if keys & {"cores", "clock", "external_memory"} and "nodes" not in keys:
        machine = read_platform(path)
        return f"a platform with {len(machine.cores)} cores", machine
    if keys & {"kernels", "costs"} and not keys & {"nodes", "inputs", "outputs"}:
        errors: list[InputError] = []
        library = Library(errors)
        library.include(path)
        kernels = [library.kernel(kernel) for kernel in library.names]
        if errors:
            raise_all(errors)
        return f"a library of {len(kernels)} kernels", None
    app = read_app(path, defines)
    return f"an application of {len(app.app.nodes)} nodes and {len(app.app.streams)} streams", app


def check(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Applications, platforms, libraries or mappings.")
    ],
    platform: Annotated[str | None, common.PLATFORM] = None,
    define: common.Defines = None,
    as_json: common.Json = False,
) -> None:
    """Report all errors in the files at once. With --platform, also check that every node fits a core."""
    from toolchain.formats.catalog import locate
    from toolchain.formats.yaml.app import AppFile
    from toolchain.formats.yaml.document import raise_all
    from toolchain.formats.yaml.platform import read_platform

    errors: list[Any] = []
    found, machine = {}, None
    for name in [*files, None]:
        try:
            if name is not None:
                found[name] = _check_one(name, common.assignments(define, "-D"))
            elif platform:
                machine = read_platform(locate("platforms", platform))
        except InputError as error:
            errors += [error, *error.others]
    if errors:
        raise_all(errors)
    for _, app in found.values():
        if machine and isinstance(app, AppFile):
            from toolchain.api.mapping import errors_in
            from toolchain.mapper.problem import make_problem

            common.announce_compiling()
            with errors_in(app.path, app.lines):
                make_problem(app.app, machine)
    descriptions = {name: description for name, (description, _) in found.items()}
    common.show(
        as_json,
        {"errors": [], "files": descriptions},
        "\n".join(f"{name}: {text}, no errors" for name, text in descriptions.items()),
    )


def convert(app: common.App, output: OutputFile, define: common.Defines = None, as_json: common.Json = False) -> None:
    """Write an application, such as an SDF3 file, as one flat YAML file."""
    import yaml

    from toolchain.formats.apps import read_app
    from toolchain.formats.atomic import write_file
    from toolchain.formats.catalog import locate
    from toolchain.formats.yaml.flat import app_tree

    graph = read_app(locate("apps", app), common.assignments(define, "-D")).app
    tree = {key: value for key, value in app_tree(graph).items() if value or key == "outputs"}
    write_file(output, yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120))
    figures = {
        "nodes": len(graph.nodes),
        "streams": len(graph.streams),
        "firings": {node.name: node.firings for node in graph.nodes},
    }
    common.show(as_json, figures, f"{output}: {len(graph.nodes)} nodes, {len(graph.streams)} streams")


def export(app: common.App, output: OutputFile, define: common.Defines = None, as_json: common.Json = False) -> None:
    """Write an application's graph as .dot, .hgr, .hdag or .mtx, for Graphviz or a partitioner."""
    from toolchain.api.mapping import load_app, load_platform
    from toolchain.formats.atomic import write_file
    from toolchain.formats.graphs import reading
    from toolchain.report.exports import app_dot, app_hypergraph
    from toolchain.schedule.arrays import make_arrays
    from toolchain.schedule.sizes import estimated_sizes

    writers = {
        ".hgr": reading.hmetis_text,
        ".hdag": reading.hyperdag_text,
        ".txt": reading.hyperdag_text,
        ".mtx": reading.matrix_market_text,
    }
    suffix = output.suffix.lower()
    if suffix not in (".dot", ".gv", *writers):
        raise InputError("cannot tell the format from the name", suggest(suffix, [".dot", *writers]), output)
    loaded = load_app(app, common.assignments(define, "-D"))
    graph = loaded._file.app
    weights = estimated_sizes(make_arrays(graph, load_platform("gml")._machine))[
        :, 0
    ]  # data sizes depend on no platform
    write_file(
        output, writers[suffix](app_hypergraph(graph, weights)) if suffix in writers else app_dot(graph, weights)
    )
    common.show(
        as_json,
        {"nodes": loaded.nodes, "nets": len(graph.nets)},
        f"{output}: {len(graph.nodes)} nodes, {len(graph.nets)} nets",
    )


def json_schema(kind: str) -> dict[str, Any]:
    from toolchain.formats.yaml.schema import AppSpec, LibrarySpec, PlatformSpec

    if kind == "mapping":
        from toolchain.formats.mappings import MappingSpec

        body = MappingSpec.model_json_schema()
    else:
        body = {"app": AppSpec, "platform": PlatformSpec, "library": LibrarySpec}[kind].model_json_schema()  # type: ignore[attr-defined]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **body}


def schema(kind: SchemaKind, as_json: common.Json = False) -> None:
    """Print the JSON Schema of a file format, for an editor."""
    print(json.dumps(json_schema(kind.value), indent=1))


def init(
    folder: Annotated[Path, typer.Argument(help="Where to start the project.")] = Path(), as_json: common.Json = False
) -> None:
    """Start a project: an application with a C kernel of its own, a platform, and their schemas."""
    from toolchain.formats.atomic import write_files
    from toolchain.formats.catalog import PACKAGE

    files = {folder / path.name: path.read_text() for path in sorted((PACKAGE / "starter").iterdir())}
    files |= {
        folder / f"{kind}.schema.json": json.dumps(json_schema(kind), indent=1) + "\n" for kind in ("app", "platform")
    }
    for path in filter(Path.exists, files):
        raise InputError("the file exists already", "choose another folder", path)
    write_files(files)
    next_step = f"toolchain map {folder / 'app.yaml'} --platform {folder / 'platform.yaml'}"
    common.show(
        as_json, {"files": list(map(str, files))}, f"Wrote {', '.join(path.name for path in files)}.\nNext: {next_step}"
    )


def list_command(as_json: common.Json = False) -> None:
    """List the applications, platforms, kernels and ports that can be used by name."""
    from toolchain.formats import catalog
    from toolchain.formats.yaml.library import Library

    library = Library([])
    library.include(catalog.LIBRARY)
    kernels = {}
    for kernel in filter(None, map(library.kernel, library.names)):
        ins, outs = (
            ", ".join(f"{port.name}: {port.type}" for port in ports) for ports in (kernel.inputs, kernel.outputs)
        )
        kernels[kernel.name] = f"({ins}) -> ({outs})" + f"  args: {', '.join(kernel.args)}" * bool(kernel.args)
    found = {
        kind: {name: str(path) for name, path in catalog.everything(kind).items()}
        for kind in ("apps", "platforms", "ports")
    }
    lines = [f"{kind}: {', '.join(names)}" for kind, names in found.items()]
    common.show(
        as_json,
        found | {"kernels": kernels},
        "\n".join([*lines, "kernels:", *(f"  {name:<16}{text}" for name, text in kernels.items())]),
    )


def integration(system: BuildSystem, as_json: common.Json = False) -> None:
    """Print the path of the file that a CMake or Make build includes."""
    path = (
        Path(__file__).parent.parent
        / "integration"
        / {"cmake": "Toolchain.cmake", "make": "toolchain.mk"}[system.value]
    ).as_posix()
    common.show(as_json, {"path": path}, path)
