"""`toolchain convert` and `toolchain export`: an application in another form."""

from pathlib import Path
from typing import Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.options import AppArgument, DefinesOption, JsonOption, assignments

OutputFileOption = Annotated[Path, typer.Option("-o", "--output", help="The file to write.")]
_YAML_WIDTH = 120


def convert(
    app: AppArgument, output: OutputFileOption, define: DefinesOption = None, as_json: JsonOption = False
) -> None:
    """Write an application, such as an SDF3 file, as one flat YAML file."""
    import yaml

    from toolchain.formats.apps import read_app
    from toolchain.formats.atomic import write_file
    from toolchain.formats.catalog import locate
    from toolchain.formats.yaml.flat import app_tree

    model = read_app(locate("apps", app), assignments(define, "-D")).app
    tree = {
        key: value for key, value in app_tree(model, output.parent).items() if value or key == "outputs"
    }  # that key is required
    text = yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=_YAML_WIDTH)
    write_file(output, text)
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
    from toolchain.schedule.arrays import make_arrays
    from toolchain.schedule.sizes import DATA_COLUMN, estimated_sizes

    writer = app_writer(output)
    loaded = load_app(app, assignments(define, "-D"))
    model = loaded._file.app
    any_machine = load_platform("gml")._machine  # data sizes depend on no platform
    data_bytes = estimated_sizes(make_arrays(model, any_machine))[:, DATA_COLUMN]
    write_file(output, writer(model, data_bytes.tolist()))
    text = f"{output}: {len(model.nodes)} nodes, {len(model.nets)} nets"
    show(as_json, {"nodes": loaded.nodes, "nets": len(model.nets)}, text)
