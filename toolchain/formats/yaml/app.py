"""Application files: params and loops are expanded here, and `apps.build` does the rest."""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from toolchain.apps.build import build
from toolchain.apps.calls import AppError, Call, Fault, Place
from toolchain.apps.formulas import Calculator, FormulaError, literal
from toolchain.apps.model import Application, Stream
from toolchain.apps.shapes import MOST_LINES, MOST_WIDTH
from toolchain.errors import InputError, suggest
from toolchain.formats import catalog
from toolchain.formats.yaml.document import MOST_ERRORS, Document, raise_all
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.library import Library, check_type, kernel_tree
from toolchain.formats.yaml.schema import AppSpec, LibrarySpec, NodeSpec
from toolchain.formats.yaml.tree import line_of

MOST_NODES = 20_000
MOST_PORTS = 100_000
MOST_LOOP_TURNS = 200_000
Names = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class AppFile:
    app: Application
    path: Path
    lines: dict[str, int | None]  # by node name
    files: list[Path]  # all that it was made from


class _GiveUp(Exception):
    """Errors are noted that make it useless to go on."""


class _Expander:
    def __init__(self, document: Document, library: Library) -> None:
        self.document, self.library, self.calculator = document, library, Calculator()
        self.calls: list[Call] = []
        self.turns = self.ports = 0
        self.failed: set[Place] = set()  # a fault in a loop is reported once
        self.incomplete = False

    def note(self, place: Place, cause: str, remedy: str) -> None:
        if place not in self.failed:
            self.failed.add(place)
            self.document.note(place, cause, remedy)
        if len(self.failed) > MOST_ERRORS or self.calculator.exhausted:
            raise _GiveUp

    def params(self, spec: AppSpec, overrides: Mapping[str, float | str]) -> dict[str, float]:
        for name in overrides:
            if name not in spec.params:
                raise InputError(f"there is no param {name!r} to set", suggest(name, spec.params), self.document.path)
        params: dict[str, float] = {}
        for name, formula in spec.params.items():
            try:
                params[name] = self.calculator.number(overrides.get(name, formula), params)
            except FormulaError as error:
                self.note(("params", name), f"{'-D ' * (name in overrides)}{name}: {error.cause}", error.remedy)
                raise _GiveUp from None
        return params

    def inputs(self, spec: AppSpec, params: Names) -> dict[str, Stream | None]:
        streams: dict[str, Stream | None] = dict.fromkeys(spec.inputs)
        for name, stream in spec.inputs.items():
            sizes = []
            for key, most in (("width", MOST_WIDTH), ("lines", MOST_LINES)):
                try:
                    sizes.append(self.calculator.whole(getattr(stream, key), params, f"`{key}` of {name!r}", 1, most))
                except FormulaError as error:
                    self.note(("inputs", name, key), error.cause, error.remedy)
            if check_type(self.document, ("inputs", name, "type"), stream.type) and len(sizes) == 2:
                streams[name] = Stream(name, stream.type, *sizes)
        return streams

    def _values(self, loop: Any, names: Names) -> Sequence[float]:
        if isinstance(loop, list) and not any(isinstance(item, list | dict | None) for item in loop):
            return [self.calculator.number(item, names) for item in loop]
        if not isinstance(loop, str) or loop.count("..") != 1:
            raise FormulaError("a loop needs a range", "write `first..last`, both included, or a list of numbers")
        first, last = (
            self.calculator.whole(end, names, "the range's end", -(2**31), 2**31) for end in loop.split("..")
        )
        return range(first, last + 1)

    def _scopes(self, loops: list[tuple[str, Any]], names: Names, place: Place) -> Iterator[Names]:
        values = self._values(loops[0][1], names) if loops else [0]
        self.turns += len(values)
        if self.turns > MOST_LOOP_TURNS:
            self.document.note(
                place, f"the loops take more turns than the limit of {MOST_LOOP_TURNS:,}", "check the ranges"
            )
            raise _GiveUp
        if not loops:
            yield names
            return
        indices, params = names.maps if isinstance(names, ChainMap) else ({}, dict(names))
        for value in values:
            yield from self._scopes(loops[1:], ChainMap({**indices, loops[0][0]: value}, params), place)

    def nodes(self, specs: list[NodeSpec], outer: Names, at: Place) -> None:
        for i, spec in enumerate(specs):
            place = (*at, "nodes", i)
            try:
                if spec.nodes is not None and spec.model_fields_set - {"nodes", "loops", "condition"}:
                    raise FormulaError(
                        "a group with `nodes` takes only `for` and `if`", "move the other keys into its nodes"
                    )
                for names in self._scopes(list(spec.loops.items()), outer, place):
                    if spec.condition is not None and not self.calculator.number(spec.condition, names):
                        continue
                    if spec.nodes is not None:
                        self.nodes(spec.nodes, names, place)
                    else:
                        self._node(spec, names, place)
            except FormulaError as error:
                self.incomplete = True
                self.note(place, error.cause, error.remedy)

    def _node(self, spec: NodeSpec, names: Names, place: Place) -> None:
        if spec.name is None or spec.kernel is None:
            raise FormulaError("a node needs `name` and `kernel`", "add them, or `nodes` for a group")
        text, whole = self.calculator.text, self.calculator.whole
        name, kernel_name, kernel = text(spec.name, names), text(spec.kernel, names), None
        if kernel_name in self.library:
            kernel = self.library.kernel(kernel_name)
        elif (*place, "kernel") not in self.failed:
            self.note((*place, "kernel"), f"unknown kernel {kernel_name!r}", suggest(kernel_name, self.library.names))
        outputs = (
            [text(each, names) for each in spec.out]
            if spec.out is not None
            else []
            if kernel and not kernel.outputs
            else [name]
        )
        args = {
            arg: whole(formula, names, f"the arg {arg!r}", -(2**31), 2**31 - 1) for arg, formula in spec.args.items()
        }
        core = None if spec.core is None else whole(spec.core, names, "the core", 0, 2**16)
        group = spec.together and text(spec.together, names)
        self.calls.append(
            Call(name, kernel, [text(each, names) for each in spec.inputs], outputs, args, core, group, place)
        )
        self.ports += len(spec.inputs) + len(outputs) + (len(kernel.args) // 8 if kernel else 0)
        if len(self.calls) > MOST_NODES or self.ports > MOST_PORTS:
            self.document.note(
                place,
                f"there are more than the limit of {MOST_NODES:,} nodes or {MOST_PORTS:,} ports",
                "check the ranges",
            )
            raise _GiveUp

    def outputs(self, spec: AppSpec, params: Names) -> Iterator[tuple[str, Place]]:
        for i, name in enumerate(spec.outputs):
            try:
                yield self.calculator.text(name, params), ("outputs", i)
            except FormulaError as error:
                self.note(("outputs", i), error.cause, error.remedy)


def build_app(
    document: Document, overrides: Mapping[str, float | str], costs: Path | None = None, with_library: bool = True
) -> AppFile:
    """Raise all errors that can be found at once."""
    spec, library = document.validate(AppSpec, "docs/applications.md"), Library(document.errors)
    if with_library:
        library.include(catalog.LIBRARY)
    library.add(spec, document)
    library.check_costs(spec, document)
    if costs:
        extra = Document.read(costs, document.errors)
        extra_spec = extra.validate(LibrarySpec, "docs/applications.md")
        library.add(extra_spec, extra)
        library.files.append(costs)
    expander = _Expander(document, library)
    try:
        params = expander.params(spec, overrides)
        inputs = expander.inputs(spec, params)
        expander.nodes(spec.nodes, params, ())
        outputs = list(expander.outputs(spec, params))
        if expander.incomplete:  # missing nodes would only cause false reports of unknown streams
            raise _GiveUp
        graph = build(spec.name or document.path.stem, params, inputs, expander.calls, outputs)
    except AppError as error:
        problems: dict[Place, Fault] = {}
        for problem in error.faults:
            problems.setdefault(problem.place, problem)
        for problem in problems.values():
            document.note(problem.place, problem.cause, problem.remedy)
    except _GiveUp:
        pass
    if document.errors:
        raise_all(document.errors)
    lines = {call.name: line_of(document.tree, call.place) for call in expander.calls}
    return AppFile(graph, document.path, lines, [document.path, *library.files])


def read_app(path: Path, overrides: Mapping[str, float | str], costs: Path | None = None) -> AppFile:
    if path.name.lower().removesuffix(".gz").endswith((".xml", ".sdf3")):
        from toolchain.formats.sdf3.app import read_sdf3

        return build_app(Document(path, read_sdf3(path), []), overrides, costs, with_library=False)
    return build_app(Document.read(path, []), overrides, costs)


def app_tree(graph: Application) -> dict[str, Any]:
    """The file form, with loops expanded and everything included, down to the C."""

    def names(streams: Sequence[int]) -> list[str]:
        return [literal(graph.streams[s].name) for s in streams]

    nodes = []
    for node in graph.nodes:
        optional = {
            "in": names([use.stream for use in node.inputs]),
            "out": names(node.outputs) if names(node.outputs) != [literal(node.name)] else None,
            "args": dict(zip(node.kernel.args, node.args, strict=True)),
            "together": node.group and literal(node.group),
        }
        pinned = {} if node.core is None else {"core": node.core}
        nodes.append(
            {"name": literal(node.name), "kernel": literal(node.kernel.name)}
            | {key: value for key, value in optional.items() if value}
            | pinned
        )
    kernels = {node.kernel.name: node.kernel for node in graph.nodes}
    inputs = (graph.streams[s] for s in graph.inputs)
    return {
        "version": VERSION,
        "name": graph.name,
        "params": dict(graph.params),
        "kernels": {name: kernel_tree(kernel) for name, kernel in kernels.items()},
        "inputs": {
            stream.name: {"type": stream.type, "width": stream.width, "lines": stream.lines} for stream in inputs
        },
        "nodes": nodes,
        "outputs": names(graph.outputs),
        "files": {name: text for kernel in kernels.values() for name, text in kernel.sources.items()},
    }
