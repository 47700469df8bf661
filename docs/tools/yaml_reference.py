"""The reference for the files' keys, from their schemas, and for the library's kernels, from their declarations."""

import re

from markdown_tables import table
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from toolchain.apps.model import Kernel
from toolchain.firmware import board_ports
from toolchain.formats import catalog
from toolchain.formats.mappings import schema as mapping_schema
from toolchain.formats.platforms import schema as platform_schema
from toolchain.formats.yaml import schema
from toolchain.formats.yaml.library import Library

_DESCRIBED_KERNEL = re.compile(r"^  # (.*)\n  (\w+):", re.MULTILINE)
# These come first in a table, in this order. A schema has the keys that it inherits before its own.
_FIRST_KEYS = (
    "version",
    "name",
    "kernel",
    "network",
    "params",
    "inputs",
    "constants",
    "delays",
    "source",
    "in",
    "out",
    "args",
)
_FIRST_AT_THE_TOP_LEVEL = ("nodes", "outputs")


def _default_text(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    return f"`{field.default}`" if isinstance(field.default, str | int | float) and field.default != "" else ""


def _fields(spec_name: str) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in _spec(spec_name).model_fields.items()}


def _spec(name: str) -> type[BaseModel]:
    modules = (schema, platform_schema, mapping_schema, board_ports)
    return next(getattr(module, name) for module in modules if hasattr(module, name))


def keys(spec_name: str, shown_before: str | None = None) -> str:
    """Return a table of a schema's keys, without those of a schema that the page has shown before.

    A description may end in a sentence `Default: ...`.
    """
    spec = _spec(spec_name)
    known = _fields(shown_before) if shown_before else {}
    fields = {key: field for key, field in _fields(spec_name).items() if key not in known}
    first = {
        schema.AppSpec: _FIRST_KEYS + _FIRST_AT_THE_TOP_LEVEL,
        schema.KernelSpec: _FIRST_KEYS,
        schema.NodeSpec: _FIRST_KEYS,
        schema.VariantSpec: ("isa", "source", "function"),
        platform_schema.PlatformSpec: ("version", "name", "clock", "cores", "memories", "links"),
    }
    rows = []
    for key in dict.fromkeys([*(key for key in first.get(spec, ()) if key in fields), *fields]):
        field = fields[key]
        if not field.description:
            raise ValueError(f"the key {key!r} of {spec_name} has no description")
        meaning, _, default = field.description.partition(" Default: ")
        rows.append([f"`{key}`", meaning, default.removesuffix(".") or _default_text(field)])
    return table(["key", "meaning", "default"], rows)


def _ports(ports: tuple) -> str:
    return ", ".join(f"{port.name}: {'whole ' if port.whole else ''}`{port.type}`" for port in ports)


def _args(kernel: Kernel) -> str:
    return ", ".join(
        f"`{name}`" if value is None else f"`{name}` = {value}" for name, value in kernel.free_args.items()
    )


def _isas(kernel: Kernel) -> str:
    return ", ".join(dict.fromkeys(f"`{variant.isa}`" for variant in kernel.variants))


def library(folder: str, file: str) -> str:
    """Return a table of the kernels in one file of the library. The comment above each says what it does."""
    path = catalog.LIBRARY.parent / folder / f"{file}.yaml"
    own = Library([])
    own.add_file(path)
    with_costs = Library([])
    with_costs.include(catalog.LIBRARY)
    meanings = {name: meaning for meaning, name in _DESCRIBED_KERNEL.findall(path.read_text(encoding="utf-8"))}
    rows = []
    for name in own.names:
        kernel = with_costs.kernel(name)
        meaning = meanings[name].replace("*", r"\*")
        rows.append(
            [f"`{name}`", meaning, f"{_ports(kernel.inputs)} → {_ports(kernel.outputs)}", _args(kernel), _isas(kernel)]
        )
    return table(["kernel", "what it does", "ports", "args", "variants"], rows)
