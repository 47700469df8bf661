"""Spell out all that a node leaves to the tool, once the shapes of its inputs are known.

- A `network`, or a kernel with an `expansion`, gives way to the nodes of a small application.
- A table that a node leaves out becomes a constant, from its port's `formula`.
- A port with `carry` gets a node that keeps each frame's last lines, and a view of those a frame later.

What comes out is ordinary calls, constants and views. So no later pass knows of any of this, and a stored mapping
needs neither the network's file nor these rules.
"""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from toolchain.apps.build import in_order
from toolchain.apps.calls import Call, Place, View
from toolchain.apps.copies import keep_kernel, tail_kernel
from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import MOST_DELAY, MOST_LINES, MOST_WIDTH, Kernel, Stream
from toolchain.apps.rewriting import NewNames
from toolchain.apps.shapes import NodeBuilder, check_port_count
from toolchain.apps.variables import node_variables
from toolchain.apps.views import Part
from toolchain.apps.windows import carrying_ports
from toolchain.cutoff import heed_cutoff
from toolchain.errors import InputError
from toolchain.formats.yaml.constants import ConstantReader
from toolchain.formats.yaml.document import MOST_ERRORS, Document
from toolchain.formats.yaml.expansion import MOST_NODES, Expander, GiveUp
from toolchain.formats.yaml.library import APP_MANUAL, Library
from toolchain.formats.yaml.schema import AppSpec

_PREFIX_KEPT = 40  # characters of a node's name, in those of its parts


class Parts(NamedTuple):
    """What an application is built from."""

    streams: dict[str, Stream | None]  # those that no node makes; None for one with a fault
    views: list[View]
    calls: list[Call]


def _leaves_out_tables(call: Call, kernel: Kernel) -> bool:
    left_out = kernel.inputs[len(call.inputs) :]
    return bool(left_out) and all(port.formula is not None for port in left_out)


def _leaves_out_lines_above(call: Call, kernel: Kernel) -> bool:
    return len(call.inputs) == len(kernel.inputs) and any(port.carry for port in kernel.inputs)


def _needs_elaborating(call: Call) -> bool:
    kernel = call.kernel
    if kernel is None:
        return call.network is not None
    return bool(kernel.expansion) or _leaves_out_tables(call, kernel) or _leaves_out_lines_above(call, kernel)


class _Elaborator:
    """A walk through the calls in topological order, which builds each node only to learn its shapes."""

    def __init__(
        self,
        parts: Parts,
        spec: AppSpec,
        params: Variables,
        reader: ConstantReader,
        library: Library,
        document: Document,
    ) -> None:
        self.streams = dict(parts.streams)
        self.views = list(parts.views)
        self.builder = NodeBuilder(params, [stream for stream in parts.streams.values() if stream])
        self._names = NewNames([*parts.streams, *(name for call in parts.calls for name in (call.name, *call.outputs))])
        self._unstored = {*spec.delays, *spec.views}
        self._constants: dict[Stream, str] = {}  # the names of the new ones, by their shapes and contents
        self._calculator = Calculator()
        self._params = params
        self._reader = reader
        self._library = library
        self._document = document

    def _sources(self, call: Call) -> list[Stream]:
        return self.builder.streams_named(call.inputs)

    def _name_within(self, call: Call, part: str) -> str:
        return self._names.take(f"{call.name[:_PREFIX_KEPT]}.{part}")

    def _declare(self, stream: Stream) -> str:
        self.streams[stream.name] = stream
        self.builder.declare(stream)
        return stream.name

    def _constant(self, call: Call, stream: Stream) -> str:
        """Return the name of a new constant. Nodes that need the same one share it."""
        unnamed = replace(stream, name="")
        if unnamed not in self._constants:
            self._constants[unnamed] = self._declare(replace(stream, name=self._name_within(call, stream.name)))
        return self._constants[unnamed]

    def _with_tables(self, call: Call, kernel: Kernel) -> Call:
        _, variables = node_variables(call, kernel, self._sources(call), self._params, self._calculator)
        tables = []
        for port in kernel.inputs[len(call.inputs) :]:
            width = self._calculator.whole(port.width or 1, variables, "the width", 1, MOST_WIDTH)
            lines = self._calculator.whole(port.lines or 1, variables, f"`lines` of {port.name!r}", 1, MOST_LINES)
            table = Stream(port.name, port.type, width, lines)
            content = self._reader.from_formula(str(port.formula), table, variables)
            tables.append(self._constant(call, replace(table, content=content)))
        return replace(call, inputs=[*call.inputs, *tables])

    def _with_lines_above(self, call: Call, kernel: Kernel) -> list[Call]:
        """Return a call that reads the lines above its frames, and the calls that keep them. Its node is the newest."""
        uses = self.builder.nodes[-1].inputs
        sources = self._sources(call)
        tails = []
        views = []
        for number in carrying_ports(kernel, uses):
            port, source, lines = kernel.inputs[number].name, sources[number], uses[number].before
            if lines > MOST_DELAY * source.lines:
                cause = f"port {port!r} carries {lines:,} lines over, which is past the limit of {MOST_DELAY} frames"
                raise FormulaError(cause, f"give stream {source.name!r} longer frames")
            tail = self._name_within(call, f"{port}_end")
            args = {"lines": min(lines, source.lines)}
            tails.append(Call(tail, tail_kernel(source.type), [source.name], [tail], args, place=call.place))
            views.append(
                self._declare(Stream(self._name_within(call, f"{port}_above"), source.type, source.width, lines))
            )
            self.views.append(View(views[-1], [Part(tail, first=-lines, count=lines)], place=call.place))
        return [replace(call, inputs=[*call.inputs, *views]), *tails]

    def _network_tree(self, call: Call, name: str) -> dict[str, Any]:
        from toolchain.formats.tflite.app import read_tflite_behind  # it is slow to import

        path = self._document.path.parent / name
        if not os.path.isfile(path):
            raise FormulaError(f"cannot find the network {name!r}", "give its path from this file's folder")
        if path not in self._library.files:
            self._library.files.append(path)
        tree = read_tflite_behind(path, self._sources(call))
        if len(call.outputs) != len(tree["outputs"]):
            cause = f"{len(call.outputs)} outputs for a network that has {len(tree['outputs'])}"
            raise FormulaError(cause, f"give `out` a name for each of: {', '.join(tree['outputs'])}")
        return tree

    def _expansion_tree(self, call: Call, kernel: Kernel) -> dict[str, Any]:
        from toolchain.formats.subgraphs.rotation import rotation  # likewise

        check_port_count("input", call.inputs, kernel.inputs, kernel)
        check_port_count("output", call.outputs, kernel.outputs, kernel)
        args, _ = node_variables(call, kernel, self._sources(call), self._params, self._calculator)
        return rotation(self._sources(call), args)

    def _read_tree(self, tree: dict[str, Any]) -> tuple[Parts, list[str]]:
        """Return the parts of a small application that the tool has written, and its outputs."""
        document = Document(self._document.path, tree, [])
        spec = document.validate(AppSpec, APP_MANUAL)
        self._library.add(spec, document)
        expander = Expander(document, self._library, self._reader)
        with suppress(GiveUp):
            streams = expander.inputs(spec)
            expander.add_nodes(spec.nodes, outer_indices={}, parent=())
            read = Parts(streams, expander.views(spec), expander.calls), [name for name, _ in expander.outputs(spec)]
        if document.errors:
            raise FormulaError(document.errors[0].cause, document.errors[0].remedy)
        return read

    def _stored(self, call: Call, source: Stream, copies: list[Call]) -> str:
        """Return the name of a stream that a view can show in place of this one. It may take a new copy."""
        if source.name not in self._unstored:
            return source.name
        copy = self._name_within(call, "input")
        copies.append(Call(copy, keep_kernel(source.type), [source.name], [copy], place=call.place))
        return copy

    def _in_its_place(self, call: Call, tree: dict[str, Any]) -> list[Call]:
        """Return the calls of a small application, which reads this call's inputs and makes its outputs."""
        inner, outputs = self._read_tree(tree)
        shown = {source for view in inner.views for source in view.sources}
        calls: list[Call] = []
        names = dict(zip(outputs, call.outputs, strict=True))
        for own, source in zip(tree["inputs"], self._sources(call), strict=True):
            names[own] = self._stored(call, source, calls) if own in shown else source.name
        for own, stream in inner.streams.items():
            if stream and stream.content is not None:
                names[own] = self._constant(call, stream)
            elif stream and own not in names:
                names[own] = self._declare(replace(stream, name=self._name_within(call, own)))
        for own_call in inner.calls:
            name = self._name_within(call, own_call.name)
            made = [names.setdefault(own, name) for own in own_call.outputs]  # each makes one stream
            inputs = [names[own] for own in own_call.inputs]
            calls.append(Call(name, own_call.kernel, inputs, made, own_call.args, call.core, call.group, call.place))
        for view in inner.views:
            parts = [part.of(names[part.source], part.earlier and names[part.earlier]) for part in view.parts]
            self.views.append(View(names[view.name], parts, view.first_column, call.place))
        for new in calls:
            self._learn_shapes(new)
        return calls

    def _learn_shapes(self, call: Call) -> bool:
        """Build a call's node, and return whether that has worked. If not, `build` says why."""
        if call.kernel is None or not self.builder.has_inputs_of(call):
            return False
        try:
            self.builder.add(call, call.kernel)
        except FormulaError:
            return False
        return True

    def streams_in_a_files_order(self) -> dict[str, Stream | None]:
        """Return the streams that no node makes with the delays and views last, as a stored mapping will list them."""
        last = self._unstored.union(view.name for view in self.views)
        return dict(sorted(self.streams.items(), key=lambda item: item[0] in last))

    def calls_for(self, call: Call) -> list[Call]:
        """Return the ordinary calls that stand for one. A fault raises FormulaError, or in a network's file InputError."""
        kernel = call.kernel
        if call.network is not None:
            return self._in_its_place(call, self._network_tree(call, call.network))
        if kernel is None:
            return [call]
        if kernel.expansion:
            return self._in_its_place(call, self._expansion_tree(call, kernel))
        if _leaves_out_tables(call, kernel):
            call = self._with_tables(call, kernel)
        if self._learn_shapes(call) and _leaves_out_lines_above(call, kernel):
            return self._with_lines_above(call, kernel)
        return [call]


def elaborated(
    parts: Parts, spec: AppSpec, params: Variables, reader: ConstantReader, library: Library, document: Document
) -> Parts:
    """Return an application's parts with only ordinary calls. Faults are noted, and such a call loses its kernel."""
    if not any(map(_needs_elaborating, parts.calls)):
        return parts
    elaborator = _Elaborator(parts, spec, params, reader, library, document)
    producer_of = {stream: number for number, call in enumerate(parts.calls) for stream in call.outputs}
    replaced: dict[int, list[Call]] = {}  # by the identity of a call
    failed: set[Place] = set()  # a fault in a loop is reported once
    count = 0
    for call in in_order(parts.calls, producer_of, views=(), faults=[]):
        heed_cutoff()
        if not elaborator.builder.has_inputs_of(call):
            continue
        replaced[id(call)] = [replace(call, kernel=None)]
        if call.place in failed or len(failed) > MOST_ERRORS:
            continue
        try:
            replaced[id(call)] = elaborator.calls_for(call)
        except FormulaError as error:
            failed.add(call.place)
            document.note(call.place, f"node {call.name!r}: {error.cause}", error.remedy)
        except InputError as error:
            failed.add(call.place)
            document.errors.extend(own for own in (error, *error.others) if isinstance(own, InputError))
        if (count := count + len(replaced[id(call)])) > MOST_NODES:
            document.note(call.place, f"there are more than the limit of {MOST_NODES:,} nodes", "check the ranges")
            raise GiveUp
    calls = [new for call in parts.calls for new in replaced.get(id(call), [call])]
    return Parts(elaborator.streams_in_a_files_order(), elaborator.views, calls)
