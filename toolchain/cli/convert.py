"""The commands `toolchain convert` and `toolchain export`, which write an application in another form."""

from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.options import AppArgument, DefinesOption, JsonOption, assignments

OutputFileOption = Annotated[Path, typer.Option("-o", "--output", help="The file to write.")]


def convert(
    app: AppArgument, output: OutputFileOption, define: DefinesOption = None, as_json: JsonOption = False
) -> None:
    """Write an application, such as an SDF3 file or a network, as one flat YAML file."""
    from toolchain.formats.apps import is_network, read_app
    from toolchain.formats.atomic import write_files
    from toolchain.formats.catalog import locate
    from toolchain.formats.yaml.flat import app_files

    source = locate("apps", app)
    model = read_app(source, assignments(define, "-D")).app
    write_files(app_files(model, output, with_kernels=not is_network(source)))  # a network has only the library's
    figures = {
        "nodes": len(model.nodes),
        "streams": len(model.streams),
        "firings": {node.name: node.firings for node in model.nodes},
    }
    show(as_json, figures, f"{output}: {len(model.nodes)} nodes, {len(model.streams)} streams")


def export(
    app: AppArgument, output: OutputFileOption, define: DefinesOption = None, as_json: JsonOption = False
) -> None:
    """Write an application's graph as .dot, .hgr, .hdag or .mtx, for Graphviz or a partitioner."""
    from toolchain.api.mapping import load_app, load_platform
    from toolchain.formats.atomic import write_file
    from toolchain.report.exports import app_writer
    from toolchain.schedule.flatten import make_arrays
    from toolchain.schedule.lines.node_sizes import DATA_COLUMN, estimated_sizes

    writer = app_writer(output)
    loaded = load_app(app, assignments(define, "-D"))
    model = loaded._file.app
    any_machine = load_platform("gml")._machine  # data sizes depend on no platform
    data_bytes = estimated_sizes(make_arrays(model, any_machine))[:, DATA_COLUMN]
    write_file(output, writer(model, data_bytes.tolist()))
    text = f"{output}: {len(model.nodes)} nodes, {len(model.nets)} nets"
    show(as_json, {"nodes": loaded.nodes, "nets": len(model.nets)}, text)
