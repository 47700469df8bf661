"""The reference for the Python API, from its signatures and docstrings."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property

from markdown_tables import table

import toolchain

_SECTION = re.compile(r"\n\n(Args|Attributes):\n")
_ENTRY = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)
_HEADINGS = {"Args": "argument", "Attributes": "attribute"}
_LONGEST_LINE = 80
# The names stand in the order in which a newcomer needs them. Any others follow.
_FIRST = (
    "load_app load_platform map_app load_mapping App Platform Mapping emit_firmware run_firmware FirmwareRun "
    "read_graph partition_graph Hypergraph Partition ToolchainError"
).split()


def _call(name: str, function: object) -> str:
    """Return a function's signature without its types, as a block of code."""
    signature = inspect.signature(function)
    parameters = [own.replace(annotation=own.empty) for own in signature.parameters.values() if own.name != "self"]
    text = name + str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    if len(text) > _LONGEST_LINE:
        text = text.replace("(", "(\n    ", 1).replace(", ", ",\n    ").removesuffix(")") + ",\n)"
    return f"```py\n{text}\n```"


def _described(item: object) -> Iterator[str]:
    """Yield a docstring's paragraphs, and a table for its `Args` or `Attributes`."""
    text, *sections = _SECTION.split(inspect.getdoc(item))
    yield text
    for heading, entries in zip(sections[::2], sections[1::2], strict=True):
        meanings = dict(_ENTRY.findall(entries))
        if heading == "Args" and list(meanings) != list(inspect.signature(item).parameters):
            raise ValueError(f"the docstring of {item.__name__} does not list its arguments")
        yield table([_HEADINGS[heading], "meaning"], ([f"`{name}`", meaning] for name, meaning in meanings.items()))


def _members(kind: type) -> Iterator[str]:
    public = {name: member for name, member in vars(kind).items() if not name.startswith("_")}
    properties = {name: member for name, member in public.items() if isinstance(member, property | cached_property)}
    if properties:
        meanings = {name: inspect.getdoc(member).removeprefix("Return ") for name, member in properties.items()}
        yield table(
            ["property", "gives"], ([f"`{name}`", text[0].upper() + text[1:]] for name, text in meanings.items())
        )
    for name, member in public.items():
        if inspect.isfunction(member) or isinstance(member, classmethod):
            yield _call(f"{kind.__name__}.{name}", getattr(kind, name))
            yield from _described(getattr(kind, name))


def python() -> str:
    parts = []
    for name in dict.fromkeys([*_FIRST, *toolchain.__all__]):
        item = getattr(toolchain, name)
        parts.append(f"## {name}")
        if inspect.isfunction(item):
            parts += [_call(f"toolchain.{name}", item), *_described(item)]
            continue
        parts += [*_described(item), *_members(item)]
        if item.__base__ is toolchain.ToolchainError:
            parts.append("It is a [`ToolchainError`](#toolchainerror).")
    return "\n\n".join(parts)
