"""The kernels that an application can name: its own, those it includes, the shipped ones and those of plugins."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from toolchain.apps.calls import Place
from toolchain.apps.languages import COMPILED_SUFFIXES, HEADER_SUFFIXES, is_compiled
from toolchain.apps.model import (
    ANY_CORE,
    SCALAR_BYTES,
    VARIANT_MARK,
    InputPort,
    Kernel,
    OutputPort,
    Plain,
    Variant,
    element_bytes,
)
from toolchain.apps.port_types import is_port_type
from toolchain.apps.variants import variant_name
from toolchain.errors import InputError, listed, suggest, warn
from toolchain.formats import catalog
from toolchain.formats.text import read_text
from toolchain.formats.yaml.dependencies import absolute_path, read_dependencies
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.kernel_keys import (
    arg_defaults,
    check_keys_agree,
    check_layout,
    read_slices,
    size_or_formula,
)
from toolchain.formats.yaml.schema import CostSpec, ImplementationSpec, KernelSpec, LibrarySpec, VariantSpec

MOST_FILES = 64
MOST_SOURCE_BYTES = 4 * 2**20
APP_MANUAL = "docs/reference/application.md"
_NAMES_SHOWN = 5
_LATER_THAN_PLUGINS = ("pixels.yaml", "signals.yaml")
_SOURCE_REMEDY = f"list only files that end in {', '.join(COMPILED_SUFFIXES + HEADER_SUFFIXES)}"
_BESIDE_THIS_FILE = "give its path from this file's folder"


def check_type(document: Document, place: Place, name: str) -> bool:
    """Return whether this is an element type. If not, that is noted."""
    if element_bytes(name) is None:
        remedy = f"choose from {', '.join(SCALAR_BYTES)}; lanes are written u8x3"
        document.note(place, f"unknown element type {name!r}", remedy)
        return False
    return True


def _is_shipped(path: Path) -> bool:
    return path.is_relative_to(catalog.LIBRARY.parent)


def _read_file(path: Path, errors: list[InputError]) -> tuple[LibrarySpec, Document]:
    document = Document.read(path, errors)
    return document.validate(LibrarySpec, APP_MANUAL), document


@cache
def _read_shipped_file(path: Path, changed_at: int) -> tuple[LibrarySpec, Document]:
    """Parse a shipped file once, and again only if it changes. The library takes longer than most applications."""
    spec, document = _read_file(path, [])
    document.raise_if_faulty()
    return spec, document


class _Definition(NamedTuple):
    """A kernel's entry, and the file that it stands in."""

    spec: KernelSpec
    library: LibrarySpec
    document: Document


class _VariantDefinition(NamedTuple):
    """A variant's entry, and where it stands."""

    spec: VariantSpec
    library: LibrarySpec
    document: Document
    place: Place

    @property
    def name(self) -> str:
        return self.spec.name or self.spec.isa


def _gives_way(definition: _Definition) -> bool:
    """Return whether a plugin's kernel hides this one. Plugins may have had names such as `fft` before the library did."""
    return definition.document.path.name in _LATER_THAN_PLUGINS and _is_shipped(definition.document.path)


class Library:
    """The kernels that an application can name.

    What is added later wins. A kernel is built, and its C read, only when it is asked for.
    """

    def __init__(self, errors: list[InputError]) -> None:
        self.files: list[Path] = []  # all that were read
        self.source_paths: dict[str, str] = {}  # of the C files that are not shipped, by name
        self._errors = errors
        self._definitions: dict[str, _Definition] = {}
        self._variant_definitions: dict[str, list[_VariantDefinition]] = {}  # by kernel
        self._costs: dict[str, list[CostSpec]] = {}  # by kernel, in the order in which they were added
        self._shipped_for_one_core: list[CostSpec] = []
        self._shipped_costs: set[int] = set()  # by identity
        self._costs_origin: dict[str, Document] = {}
        self._kernels: dict[str, Kernel | None] = {}
        self._sources: dict[str, str] = {}  # the text of each C file, by its name without the folder
        self._defines: dict[tuple[str, str], str] = {}  # by C file and macro
        self._has_plugins = False

    @property
    def names(self) -> list[str]:
        self._add_plugins()
        return list(self._definitions)

    def __contains__(self, name: str) -> bool:
        return name in self._definitions or name in self.names  # looking for plugins is slow, so it comes last

    def include(self, path: Path) -> None:
        if os.path.realpath(path) in map(os.path.realpath, self.files):
            return
        if sum(not _is_shipped(file) for file in self.files) >= MOST_FILES:
            raise InputError(f"more files are included than the limit of {MOST_FILES}", "merge some", path)
        self.add_file(path)

    def add_file(self, path: Path) -> None:
        """Add a library file. Unlike `include`, this also adds one again that was added before."""
        self.files.append(path)
        if _is_shipped(path) and path.is_file():
            spec, document = _read_shipped_file(path, path.stat().st_mtime_ns)
        else:
            spec, document = _read_file(path, self._errors)
        self.add(spec, replace(document, errors=self._errors))

    def add(self, spec: LibrarySpec, document: Document) -> None:
        for number, name in enumerate(spec.include):
            path = document.path.parent / name
            if os.path.isfile(path):
                self.include(path)
            else:
                document.note(("include", number), f"cannot find the included file {name!r}", _BESIDE_THIS_FILE)
        for name, kernel in spec.kernels.items():
            if name in self._definitions:
                self._hide(name)
            self._definitions[name] = _Definition(kernel, spec, document)
            self._add_variants(name, kernel.variants, spec, document, ("kernels", name, "variants"))
            for key, ports in (("in", kernel.inputs), ("out", kernel.out)):
                for port_name, port in ports.items():
                    if not is_port_type(port.type):
                        check_type(document, ("kernels", name, key, port_name, "type"), port.type)
        for name, variants in spec.variants.items():
            if name in self:
                self._add_variants(name, variants, spec, document, ("variants", name))
            else:
                document.note(("variants", name), f"unknown kernel {name!r}", suggest(name, self.names))
        is_shipped = _is_shipped(document.path)
        for name, cost in spec.costs.items():
            layers = self._costs.setdefault(name, [])
            if not is_shipped and ANY_CORE in (cost.cycles or {}):
                # The user's figure for every core would otherwise lose to the shipped one for a particular core.
                layers[:] = [layer for layer in layers if layer not in self._shipped_for_one_core]
            elif is_shipped and ANY_CORE not in (cost.cycles or {}):
                self._shipped_for_one_core.append(cost)
            if is_shipped:
                self._shipped_costs.add(id(cost))
            layers.append(cost)
            self._costs_origin[name] = document

    def _add_variants(
        self, kernel: str, variants: Sequence[VariantSpec], library: LibrarySpec, document: Document, place: Place
    ) -> None:
        """Add variants of a kernel. Each hides one of the same name from an earlier list."""
        added: dict[str, _VariantDefinition] = {}
        for number, spec in enumerate(variants):
            variant = _VariantDefinition(spec, library, document, (*place, number))
            if added.setdefault(variant.name, variant) is not variant:
                document.note(variant.place, f"two variants are called {variant.name!r}", "give one of them a `name`")
        earlier = self._variant_definitions.get(kernel, [])
        for hidden in (variant for variant in earlier if variant.name in added):
            self._costs.pop(variant_name(kernel, hidden.name), None)
        kept = [variant for variant in earlier if variant.name not in added]
        self._variant_definitions[kernel] = [*kept, *added.values()]

    def _hide(self, name: str) -> None:
        """Drop the costs and the variants of a kernel, since they do not describe the next of its name."""
        self._costs.pop(name, None)
        for variant in self._variant_definitions.pop(name, []):
            self._costs.pop(variant_name(name, variant.name), None)

    def _takes_costs(self, name: str) -> bool:
        """Return whether this is the name of a kernel, or of one of its variants."""
        kernel, _, own_name = name.rpartition(VARIANT_MARK)
        if kernel and kernel in self and own_name in (variant.name for variant in self._variant_definitions[kernel]):
            return True
        return name in self

    def check_costs(self, spec: LibrarySpec, document: Document) -> None:
        """Note the costs that belong to no kernel."""
        for name in spec.costs:
            if not self._takes_costs(name):
                document.note(("costs", name), f"unknown kernel {name!r}", suggest(name, self.names))

    def warn_of_unused_costs(self) -> None:
        """Warn of costs that no kernel takes.

        A shared costs file may hold more kernels than one application has, but a name may also be misspelt.
        """
        unknown = [name for name in list(self._costs) if not self._takes_costs(name)]
        if unknown and not self._errors:
            document = self._costs_origin[unknown[0]]
            names = listed(list(map(repr, unknown)), _NAMES_SHOWN)
            warn(
                f"these costs are not used, since no kernel is called {names}",
                document.path,
                document.line(("costs", unknown[0])),
            )

    def kernel(self, name: str) -> Kernel | None:
        """Return a kernel, or None if it has errors, which are noted."""
        if _gives_way(self._definitions[name]):
            self._add_plugins()
        if name not in self._kernels:
            self._kernels[name] = self._build(name, self._definitions[name])
        return self._kernels[name]

    def _add_plugins(self) -> None:
        """Put the plugins' kernels underneath all that has been added, but for the shipped ones that give way."""
        if self._has_plugins:
            return
        self._has_plugins = True
        own_definitions = self._definitions
        own_variants = self._variant_definitions
        own_costs = self._costs
        self._definitions = {}
        self._variant_definitions = {}
        self._costs = {}
        for path in catalog.plugins("kernels").values():
            self.include(path)
        given_way = set()
        for name, definition in own_definitions.items():
            if name in self._definitions and _gives_way(definition):
                given_way.add(name)
                self._variant_definitions[name] += [
                    own for own in own_variants[name] if not _is_shipped(own.document.path)
                ]
                continue
            self._hide(name)
            self._definitions[name] = definition
            self._variant_definitions[name] = own_variants[name]
        for name, costs in own_costs.items():
            has_given_way = name.partition(VARIANT_MARK)[0] in given_way
            if kept := [cost for cost in costs if not (has_given_way and id(cost) in self._shipped_costs)]:
                self._costs.setdefault(name, []).extend(kept)

    def _merged_costs(self, name: str, spec: CostSpec) -> dict[str, Any]:
        """Return a kernel's costs, by key of `CostSpec`.

        Cycles for one core type leave those for the others in place.
        """
        merged: dict[str, Any] = {}
        for layer in (spec, *self._costs.get(name, [])):
            for key in CostSpec.model_fields:
                value = getattr(layer, key)
                if isinstance(value, dict):
                    merged[key] = merged.get(key, {}) | value
                elif value is not None:
                    merged[key] = value
        return merged

    def _build(self, name: str, definition: _Definition) -> Kernel | None:
        spec, library, document = definition
        place = ("kernels", name)
        errors_before = len(self._errors)
        costs = self._merged_costs(name, spec)
        per_firing = costs.get("cycles_per_firing", {})
        per_element = costs.get("cycles") or dict.fromkeys(per_firing, 0.0)
        if not spec.expansion and ("code" not in costs or not per_element):
            remedy = "give a guess; `toolchain calibrate` can then measure both"
            document.note(place, f"kernel {name!r} lacks `code` or `cycles`", remedy)
        defaults = arg_defaults(spec, document, place)
        check_keys_agree(spec, document, place)
        slices = read_slices(spec, document, (*place, "slices"))
        sources = self._read_sources(definition, spec.source, (*place, "source"))
        dependencies = read_dependencies(spec, document, place)
        self._check_defines_agree(sources, dependencies.defines, document, (*place, "defines"))
        types = [port.type for ports in (spec.inputs, spec.out) for port in ports.values()]
        if len(self._errors) > errors_before or not all(map(is_port_type, types)):
            return None
        kernel = Kernel(
            name=name,
            inputs=tuple(
                InputPort(port, **fields.model_dump(exclude_none=True)) for port, fields in spec.inputs.items()
            ),
            outputs=tuple(
                OutputPort(port, **fields.model_dump(exclude_none=True)) for port, fields in spec.out.items()
            ),
            code_bytes=costs.get("code", 0),
            cycles=per_element,
            cycles_per_firing=per_firing,
            elements=costs.get("elements"),
            state=size_or_formula(spec.state),
            tiles=spec.tiles,
            slices=slices,
            keep_state=spec.keep_state,
            scratch=size_or_formula(spec.scratch),
            stack_bytes=costs.get("stack", 0),
            sequential=spec.sequential,
            args=defaults,
            fixed_args=tuple(spec.fixed_args),
            requires=spec.requires,
            firings=spec.firings,
            core_types=tuple(spec.core_types),
            function=spec.function or library.function_prefix + name,
            sources=sources,
            dependencies=dependencies,
            isa=spec.isa,
            expansion=spec.expansion,
        )
        variants = tuple(self._variant(kernel, variant) for variant in self._variant_definitions[name])
        plain = self._implementation(kernel, spec.plain, definition, (*place, "plain")) if spec.plain else None
        return replace(kernel, variants=variants, plain=plain) if len(self._errors) == errors_before else None

    def _implementation(
        self, kernel: Kernel, spec: ImplementationSpec, origin: _Definition | _VariantDefinition, place: Place
    ) -> Plain:
        """Return some other C for a kernel. What its entry leaves out is as in the kernel."""
        sources = kernel.sources
        if spec.source is not None:
            sources = self._read_sources(origin, spec.source, (*place, "source"))
        scratch = kernel.scratch if spec.scratch is None else size_or_formula(spec.scratch)
        return Plain(spec.function or kernel.function, sources, scratch)

    def _variant(self, kernel: Kernel, definition: _VariantDefinition) -> Variant:
        spec, _, document, place = definition
        check_layout(spec.layout, kernel, document, (*place, "layout"))
        if spec.at_once is not None and kernel.firings is not None:
            document.note((*place, "at_once"), "the kernel states its `firings`", "remove `at_once`")
        costs = self._merged_costs(variant_name(kernel.name, definition.name), spec)
        return Variant(
            name=definition.name,
            isa=spec.isa,
            when=spec.when,
            layout=spec.layout,
            at_once=spec.at_once,
            code_bytes=costs.get("code", kernel.code_bytes),
            cycles=costs.get("cycles", kernel.cycles),
            cycles_per_firing=costs.get("cycles_per_firing", kernel.cycles_per_firing),
            elements=costs.get("elements", kernel.elements),
            stack_bytes=costs.get("stack", kernel.stack_bytes),
            **vars(self._implementation(kernel, spec, definition, place)),
        )

    def _check_defines_agree(
        self, sources: Iterable[str], defines: Mapping[str, str], document: Document, place: Place
    ) -> None:
        """Check that kernels which share a C file have the same defines, since it is compiled once for all of them."""
        for source in filter(is_compiled, sources):
            for macro, value in defines.items():
                if self._defines.setdefault((source, macro), value) != value:
                    cause = f"another kernel of {source!r} gives {macro!r} a different value"
                    document.note((*place, macro), cause, "use an arg instead, or a source of its own")

    def _read_sources(
        self, definition: _Definition | _VariantDefinition, names: Iterable[str], place: Place
    ) -> dict[str, str]:
        document = definition.document
        sources = {}
        for name in names:
            path = document.path.parent / name
            if path.suffix not in COMPILED_SUFFIXES + HEADER_SUFFIXES or any(sign in path.name for sign in "\0\\:"):
                document.note(place, f"the source {name!r} is no C or C++ file", _SOURCE_REMEDY)
                continue
            if name in definition.library.files:
                text = definition.library.files[name]
            elif os.path.isfile(path):
                text = read_text(path, MOST_SOURCE_BYTES)
                if path not in self.files:
                    self.files.append(path)
                if not _is_shipped(document.path):
                    self.source_paths[path.name] = absolute_path(name, document.path.parent)
            else:
                document.note(place, f"cannot find the source {name!r}", _BESIDE_THIS_FILE)
                continue
            if self._sources.setdefault(path.name, text) != text:  # the firmware has all in one folder
                document.note(place, f"another kernel has a different source called {path.name!r}", "rename this one")
            sources[path.name] = text
        return sources
