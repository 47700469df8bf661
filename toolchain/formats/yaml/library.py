"""The kernels that an application can name: its own, those it includes, the shipped ones and those of plugins."""

import os
from pathlib import Path
from typing import Any

from toolchain.apps.calls import Place
from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.model import ANY_CORE, SCALAR_BYTES, InputPort, Kernel, OutputPort, element_bytes
from toolchain.errors import InputError, suggest
from toolchain.formats import catalog
from toolchain.formats.text import decode, read_bytes
from toolchain.formats.yaml import quantities
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.schema import CostSpec, KernelSpec, LibrarySpec

MOST_FILES = 64
MOST_SOURCE_BYTES = 4 * 2**20


def check_type(document: Document, place: Place, name: str) -> bool:
    if element_bytes(name) is None:
        document.note(
            place, f"unknown element type {name!r}", f"choose from {', '.join(SCALAR_BYTES)}; lanes are written u8x3"
        )
    return element_bytes(name) is not None


class Library:
    """What is added later wins."""

    def __init__(self, errors: list[InputError]) -> None:
        self.files: list[Path] = []  # all that were read
        self._errors = errors
        self._specs: dict[str, tuple[KernelSpec, LibrarySpec, Document]] = {}
        self._costs: dict[str, list[CostSpec]] = {}
        self._kernels: dict[str, Kernel | None] = {}
        self._sources: dict[str, str] = {}
        self._has_plugins = False

    @property
    def names(self) -> list[str]:
        self._add_plugins()
        return list(self._specs)

    def include(self, path: Path) -> None:
        if os.path.realpath(path) in map(os.path.realpath, self.files):
            return
        if len(self.files) > MOST_FILES:
            raise InputError(f"more files are included than the limit of {MOST_FILES}", "merge some", path)
        self.files.append(path)
        document = Document.read(path, self._errors)
        self.add(document.validate(LibrarySpec, "docs/applications.md"), document)

    def add(self, spec: LibrarySpec, document: Document) -> None:
        for i, name in enumerate(spec.include):
            if os.path.isfile(document.path.parent / name):
                self.include(document.path.parent / name)
            else:
                document.note(
                    ("include", i), f"cannot find the included file {name!r}", "give its path from this file's folder"
                )
        for name, kernel in spec.kernels.items():
            if name in self._specs:  # the old kernel's costs do not describe this one
                self._costs.pop(name, None)
            self._specs[name] = kernel, spec, document
            for key, ports in (("in", kernel.inputs), ("out", kernel.out)):
                for port_name, port in ports.items():
                    check_type(document, ("kernels", name, key, port_name, "type"), port.type)
        for name, cost in spec.costs.items():
            self._costs.setdefault(name, []).append(cost)

    def check_costs(self, spec: LibrarySpec, document: Document) -> None:
        for name in spec.costs:
            if name not in self._specs and name not in self.names:
                document.note(("costs", name), f"unknown kernel {name!r}", suggest(name, self.names))

    def _add_plugins(self) -> None:
        if not self._has_plugins:
            self._has_plugins, specs, costs = True, dict(self._specs), dict(self._costs)
            self._specs, self._costs = {}, {}
            for path in catalog.plugins("kernels").values():
                self.include(path)
            self._costs = {
                name: costs.get(name, []) if name in specs else self._costs.get(name, []) + costs.get(name, [])
                for name in self._costs | costs
            }
            self._specs |= specs

    def __contains__(self, name: str) -> bool:
        return name in self._specs or name in self.names

    def kernel(self, name: str) -> Kernel | None:
        """None if the kernel has errors, which are noted."""
        if name not in self._kernels:
            self._kernels[name] = self._make(name, *self._specs[name])
        return self._kernels[name]

    def _make(self, name: str, spec: KernelSpec, library: LibrarySpec, document: Document) -> Kernel | None:
        place, errors_before = ("kernels", name), len(self._errors)
        costs: dict[str, Any] = {}
        for layer in (spec, *self._costs.get(name, [])):
            for key in CostSpec.model_fields:
                value = getattr(layer, key)
                if value is not None:
                    costs[key] = costs.get(key, {}) | value if isinstance(value, dict) else value
        if "code" not in costs or not (costs.get("cycles") or costs.get("cycles_per_firing")):
            document.note(
                place,
                f"kernel {name!r} lacks `code` or `cycles`",
                "give a guess; `toolchain calibrate` can then measure both",
            )
        defaults: dict[str, int | None] = dict.fromkeys(spec.args)
        for arg, formula in spec.args.items():
            try:
                defaults[arg] = (
                    None
                    if formula is None
                    else Calculator().whole(formula, {}, f"the default of {arg!r}", -(2**31), 2**31 - 1)
                )
            except FormulaError as error:
                document.note((*place, "args", arg), error.cause, error.remedy)
        sources = dict(
            filter(None, (self._source(file, library, document, (*place, "source")) for file in spec.source))
        )
        if len(self._errors) > errors_before or any(
            element_bytes(port.type) is None for ports in (spec.inputs, spec.out) for port in ports.values()
        ):
            return None
        try:
            state: str | float = quantities.size(spec.state)
        except ValueError:
            state = spec.state
        per_firing = costs.get("cycles_per_firing", {})
        return Kernel(
            name,
            tuple(InputPort(port, **fields.model_dump()) for port, fields in spec.inputs.items()),
            tuple(OutputPort(port, **fields.model_dump()) for port, fields in spec.out.items()),
            costs["code"],
            costs.get("cycles") or dict.fromkeys(per_firing, 0.0),
            per_firing,
            state,
            spec.sequential,
            defaults,
            spec.firings,
            tuple(spec.core_types),
            spec.function or library.function_prefix + name,
            sources,
        )

    def _source(self, name: str, library: LibrarySpec, document: Document, place: Place) -> tuple[str, str] | None:
        path = document.path.parent / name
        if path.suffix not in (".c", ".h") or any(sign in path.name for sign in "\0\\:"):
            document.note(place, f"the source {name!r} is not a .c or .h file", "list C files only")
            return None
        if name in library.files:
            text = library.files[name]
        elif os.path.isfile(path):
            text = decode(read_bytes(path, MOST_SOURCE_BYTES), path)
            self.files += [] if path in self.files else [path]
        else:
            document.note(place, f"cannot find the source {name!r}", "give its path from this file's folder")
            return None
        if self._sources.setdefault(path.name, text) != text:
            document.note(place, f"another kernel has a different source called {path.name!r}", "rename this one")
        return path.name, text


def kernel_tree(kernel: Kernel) -> dict[str, Any]:
    """The file form, without what is default."""

    def ports(all_ports: tuple[InputPort, ...] | tuple[OutputPort, ...]) -> dict[str, Any]:
        return {
            port.name: {key: value for key, value in vars(port).items() if key != "name" and value is not None}
            for port in all_ports
        }

    def cycles(by_type: Any) -> Any:
        return by_type[ANY_CORE] if list(by_type) == [ANY_CORE] else dict(by_type)

    optional = {
        "in": ports(kernel.inputs),
        "out": ports(kernel.outputs),
        "args": dict(kernel.args),
        "cycles_per_firing": cycles(kernel.cycles_per_firing),
        "state": kernel.state,
        "sequential": kernel.sequential,
        "firings": kernel.firings,
        "core_types": list(kernel.core_types),
        "source": list(kernel.sources),
        "function": kernel.sources and kernel.function,
    }
    return {"code": kernel.code_bytes, "cycles": cycles(kernel.cycles)} | {
        key: value for key, value in optional.items() if value
    }
