"""The reference for the command line, from the commands' own options and help."""

import enum
import inspect
import typing
from collections.abc import Iterator
from pathlib import Path

import typer
from markdown_tables import table

from toolchain.cli import app

_PLACEHOLDERS = {int: "N", float: "NUMBER", str: "TEXT", Path: "PATH"}
_EVERYWHERE = "--json"  # the top of the page describes it


def _types_in(annotation: object) -> Iterator[object]:
    """Yield a type and all types inside it, as for `list[str] | None`."""
    yield typing.get_origin(annotation) or annotation
    for inner in typing.get_args(annotation):
        yield from _types_in(inner)


def _row(parameter: typing.Any, declared: inspect.Parameter, annotation: object) -> list[str]:
    types = list(_types_in(annotation))
    choices = [member.value for kind in types if isinstance(kind, enum.EnumMeta) for member in kind]
    meaning, _, default = parameter.help.partition("Default: ")
    if choices:
        meaning += f" It is one of {', '.join(f'`{choice}`' for choice in choices)}."

    is_option = parameter.opts[0].startswith("-")
    if list in types and is_option:
        meaning += " It may be repeated."
    names = [*parameter.opts, *parameter.secondary_opts] if is_option else [parameter.metavar or parameter.name.upper()]
    if is_option and bool not in types:
        names[-1] += (
            f" {parameter.metavar or next((_PLACEHOLDERS[kind] for kind in types if kind in _PLACEHOLDERS), 'NAME')}"
        )

    if declared.default is declared.empty:
        default = "required"
    elif declared.default is True:
        default = f"`{names[0]}`"
    elif declared.default is not False and declared.default not in (None, ""):
        default = f"`{declared.default}`"
    shown_names = [name.replace("|", " or ") for name in names]  # a bar would end the table's cell
    return [", ".join(f"`{name}`" for name in shown_names), meaning, default.removesuffix(".")]


def commands() -> str:
    parsers = typer.main.get_command(app).commands
    overview = []
    sections = []
    for command in app.registered_commands:
        declared = inspect.signature(command.callback).parameters
        annotations = typing.get_type_hints(command.callback)
        rows = [
            _row(parameter, declared[parameter.name], annotations[parameter.name])
            for parameter in parsers[command.name].params
            if _EVERYWHERE not in parameter.opts
        ]
        text = inspect.getdoc(command.callback)
        overview.append([f"[`{command.name}`](#{command.name})", text.splitlines()[0]])
        sections += [f"## {command.name}", text, *([table(["argument", "meaning", "default"], rows)] if rows else [])]
    return "\n\n".join([table(["command", "what it does"], overview), *sections])
