"""The command `toolchain explain`."""

from typing import Annotated

import typer

from toolchain.cli.console import show
from toolchain.cli.options import JsonOption, MappingArgument
from toolchain.errors import errors_in


def explain(
    mapping: MappingArgument,
    block: Annotated[int | None, typer.Option(metavar="N", help="Show only this block.")] = None,
    node: Annotated[str | None, typer.Option(metavar="NAME", help="Show only this node, in its block.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show each block of a saved mapping: its nodes, its buffers, and what takes its memory and its time."""
    from toolchain.api.mapping import load_mapping, mapping_path
    from toolchain.report.explanation import explanation
    from toolchain.report.explanation_text import explanation_text

    outcome = load_mapping(mapping)._result.outcome
    with errors_in(mapping_path(mapping)):
        explained = explanation(outcome, block, node)
    show(as_json, explained, explanation_text(explained))
