"""An application's formulas, loops and conditions become plain numbers and a list of kernel calls."""

from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NoReturn

from toolchain.apps.calls import Call, Delay, Place, View
from toolchain.apps.formulas import Calculator, FormulaError, UnknownNameError, Variables, is_formula
from toolchain.apps.model import (
    IMAGE_CHANNELS,
    LEAST_ARG,
    MOST_ARG,
    MOST_DELAY,
    MOST_LINES,
    MOST_WIDTH,
    Duration,
    ImageFormat,
    Kernel,
    Stream,
)
from toolchain.apps.views import MOST_PARTS, Part
from toolchain.errors import InputError, suggest
from toolchain.formats.yaml.constants import ConstantReader
from toolchain.formats.yaml.document import MOST_ERRORS, Document
from toolchain.formats.yaml.library import Library, check_type
from toolchain.formats.yaml.quantities import split_time_unit
from toolchain.formats.yaml.schema import AppSpec, ImageSpec, NodeSpec, PartSpec, StreamSpec

MOST_NODES = 20_000
MOST_PORTS = 100_000
MOST_LOOP_TURNS = 200_000
_MOST_INDEX = 2**31  # of a loop, either side of zero
_MOST_CORE = 2**16
_MOST_PERIOD = 2**62  # cycles
_LEAST_SECONDS = 1e-9  # of a period
_MOST_SECONDS = 1e6
_ARGS_PER_PORT = 8  # args take time and room too, so they count towards the ports' limit
_BLACK_AND_WHITE = {"u8": (0, 255), "i8": (-128, 127), "f32": (0, 1)}  # by default
_GROUP_KEYS = {"nodes", "loops", "condition"}

Loop = tuple[str, Any]  # the index's name, and its range or list


class GiveUp(Exception):
    """An error that says that the noted faults make it useless to go on."""


class Expander:
    """An expander of an application's params, loops and conditions.

    Call `params` first. Faults are noted in the document, and the rest is still expanded where that is of use.
    """

    def __init__(self, document: Document, library: Library, constants: ConstantReader | None = None) -> None:
        self.calls: list[Call] = []
        self.lacks_nodes = False  # a fault has kept some node out of `calls`
        self._document = document
        self._library = library
        self._calculator = Calculator()
        self._params: dict[str, float] = {}
        self.constants = constants or ConstantReader(self._params, document.path.parent, library.files)
        self._turns = 0
        self._ports = 0
        self._failed: set[Place] = set()  # a fault in a loop is reported once

    def _note(self, place: Place, cause: str, remedy: str) -> None:
        if place not in self._failed:
            self._failed.add(place)
            self._document.note(place, cause, remedy)
        if len(self._failed) > MOST_ERRORS or self._calculator.exhausted:
            raise GiveUp

    def _give_up(self, place: Place, cause: str) -> NoReturn:
        self._document.note(place, cause, "check the ranges")
        raise GiveUp

    def params(self, spec: AppSpec, overrides: Mapping[str, float | str]) -> dict[str, float]:
        """Evaluate the params, each of which may use those before it."""
        for name in overrides:
            if name not in spec.params:
                raise InputError(f"there is no param {name!r} to set", suggest(name, spec.params), self._document.path)
        for name, formula in spec.params.items():
            try:
                self._params[name] = self._calculator.number(overrides.get(name, formula), self._params)
            except FormulaError as error:
                origin = f"-D {name}" if name in overrides else name
                self._note(("params", name), f"{origin}: {error.cause}", error.remedy)
                raise GiveUp from None
        return self._params

    def inputs(self, spec: AppSpec) -> dict[str, Stream | None]:
        """Return the inputs, the constants, the delays and the views, with None for one that has a fault."""
        streams: dict[str, Stream | None] = {}
        for key in ("inputs", "constants", "delays", "views"):
            for name, shape in getattr(spec, key).items():
                if name in streams:
                    self._note((key, name), f"stream {name!r} is defined twice", "rename one")
                    raise GiveUp
                streams[name] = self._stream((key, name), name, shape)

        for name, declared in spec.inputs.items():
            if declared.image and (stream := streams[name]):
                try:
                    streams[name] = replace(stream, image=self._image_format(declared.image, stream))
                except FormulaError as error:
                    self._note(("inputs", name, "image"), f"input {name!r}: {error.cause}", error.remedy)

        for name, constant in spec.constants.items():
            if stream := streams[name]:
                try:
                    content = self.constants.content(constant, stream)
                    streams[name] = replace(stream, content=content, in_place=constant.in_place)
                except FormulaError as error:
                    self._note(("constants", name), f"constant {name!r}: {error.cause}", error.remedy)
                    streams[name] = None
        return streams

    def _image_format(self, spec: ImageSpec, stream: Stream) -> ImageFormat:
        if stream.type not in _BLACK_AND_WHITE:
            raise FormulaError(f"an `image` cannot be held in {stream.type}", "use u8, i8 or f32")
        if spec.channels not in IMAGE_CHANNELS or stream.width % spec.channels:
            raise FormulaError("its `channels` must be 1, 3 or 4, and divide its width", "correct one of them")
        least, most = _BLACK_AND_WHITE[stream.type]
        black = least if spec.black is None else self._calculator.number(spec.black, self._params)
        white = most if spec.white is None else self._calculator.number(spec.white, self._params)
        if stream.type != "f32" and not (least <= black <= most and least <= white <= most):
            raise FormulaError(f"its `black` and `white` must fit {stream.type}", f"keep them from {least} to {most}")
        return ImageFormat(spec.channels, black, white)

    def delays(self, spec: AppSpec) -> list[Delay]:
        delays = []
        for name, delay in spec.delays.items():
            place = ("delays", name)
            try:
                frames = self._calculator.whole(delay.frames, self._params, f"`frames` of {name!r}", 1, MOST_DELAY)
                delays.append(Delay(name, self._calculator.text(delay.of, self._params), frames, place))
            except FormulaError as error:
                self._note(place, error.cause, error.remedy)
        return delays

    def views(self, spec: AppSpec) -> list[View]:
        if sum(len(view.parts) for view in spec.views.values()) > MOST_PARTS:
            self._note(("views",), f"the views have more parts than the limit of {MOST_PARTS:,}", "use `repeats`")
            raise GiveUp
        views = []
        for name, view in spec.views.items():
            place = ("views", name)
            try:
                column = self._calculator.whole(view.first_column, self._params, "`first_column`", 0, MOST_WIDTH)
                views.append(View(name, [self._part(part) for part in view.parts], column, place))
            except FormulaError as error:
                self._note(place, f"view {name!r}: {error.cause}", error.remedy)
        return views

    def _part(self, spec: PartSpec) -> Part[str]:
        def whole(key: str, least: int, most: int) -> int:
            return self._calculator.whole(getattr(spec, key), self._params, f"`{key}`", least, most)

        furthest = MOST_DELAY * MOST_LINES
        return Part(
            source=self._calculator.text(spec.of, self._params),
            first=whole("first", -furthest, MOST_LINES),
            count=whole("count", 1, MOST_LINES),
            step=whole("step", -furthest, furthest),
            repeats=whole("repeats", 1, MOST_LINES),
            repeat_step=whole("repeat_step", -furthest, furthest),
            earlier=spec.earlier and self._calculator.text(spec.earlier, self._params),
        )

    def max_period(self, spec: AppSpec) -> Duration | None:
        """Read a formula that may have a unit after it, as in `1000 / FPS ms`."""
        if spec.max_period is None:
            return None
        place = ("max_period",)
        formula, unit = (spec.max_period, None) if is_formula(spec.max_period) else split_time_unit(spec.max_period)
        try:
            if unit is None:
                cycles = self._calculator.whole(formula, self._params, "`max_period`", 1, _MOST_PERIOD)
                return Duration(cycles, is_in_seconds=False)
            seconds = float(Fraction(self._calculator.number(formula, self._params)) * unit)
            if not _LEAST_SECONDS <= seconds <= _MOST_SECONDS:
                raise FormulaError(f"`max_period` is {seconds:g} s, outside the limits of 1 ns to 10^6 s")
            return Duration(seconds, is_in_seconds=True)
        except FormulaError as error:
            remedy = (
                error.remedy if isinstance(error, UnknownNameError) else "give a time such as 10 ms, or whole cycles"
            )
            self._note(place, error.cause, remedy)
            return None

    def _stream(self, place: Place, name: str, shape: StreamSpec) -> Stream | None:
        width = self._size((*place, "width"), shape.width, f"`width` of {name!r}", MOST_WIDTH)
        lines = self._size((*place, "lines"), shape.lines, f"`lines` of {name!r}", MOST_LINES)
        has_type = check_type(self._document, (*place, "type"), shape.type)
        if width is None or lines is None or not has_type:
            return None
        return Stream(name, shape.type, width, lines)

    def _size(self, place: Place, formula: str, what: str, most: int) -> int | None:
        try:
            return self._calculator.whole(formula, self._params, what, 1, most)
        except FormulaError as error:
            self._note(place, error.cause, error.remedy)
            return None

    def outputs(self, spec: AppSpec) -> list[tuple[str, Place]]:
        outputs: list[tuple[str, Place]] = []
        for number, template in enumerate(spec.outputs):
            place = ("outputs", number)
            try:
                outputs.append((self._calculator.text(template, self._params), place))
            except FormulaError as error:
                self._note(place, error.cause, error.remedy)
        return outputs

    def add_nodes(self, specs: list[NodeSpec], outer_indices: Variables, parent: Place) -> None:
        """Add to `calls`. `outer_indices` has the values of the loops around these nodes."""
        for number, spec in enumerate(specs):
            place = (*parent, "nodes", number)
            try:
                self._add_entry(spec, outer_indices, place)
            except FormulaError as error:
                self.lacks_nodes = True
                self._note(place, error.cause, error.remedy)

    def _add_entry(self, spec: NodeSpec, outer_indices: Variables, place: Place) -> None:
        if spec.nodes is not None and spec.model_fields_set - _GROUP_KEYS:
            raise FormulaError("a group with `nodes` takes only `for` and `if`", "move the other keys into its nodes")
        for indices in self._turns_of(list(spec.loops.items()), outer_indices, place):
            variables = self._variables(indices)
            if spec.condition is not None and not self._calculator.number(spec.condition, variables):
                continue
            if spec.nodes is not None:
                self.add_nodes(spec.nodes, indices, place)
            else:
                self._add_call(spec, variables, place)

    def _variables(self, indices: Variables) -> Variables:
        return ChainMap(dict(indices), self._params)

    def _turns_of(self, loops: list[Loop], indices: Variables, place: Place) -> Iterator[Variables]:
        """Yield the values of all indices, for each turn of these nested loops. No loop at all has one turn."""
        if not loops:
            self._count_turns(1, place)
            yield indices
            return
        (name, extent), *inner_loops = loops
        values = self._loop_values(extent, self._variables(indices))
        self._count_turns(len(values), place)
        for value in values:
            yield from self._turns_of(inner_loops, {**indices, name: value}, place)

    def _count_turns(self, turns: int, place: Place) -> None:
        self._turns += turns
        if self._turns > MOST_LOOP_TURNS:
            self._give_up(place, f"the loops take more turns than the limit of {MOST_LOOP_TURNS:,}")

    def _loop_values(self, extent: Any, variables: Variables) -> Sequence[float]:
        if isinstance(extent, list) and not any(isinstance(item, list | dict | None) for item in extent):
            return [self._calculator.number(item, variables) for item in extent]
        if not isinstance(extent, str) or extent.count("..") != 1:
            raise FormulaError("a loop needs a range", "write `first..last`, both included, or a list of numbers")
        first, last = (
            self._calculator.whole(end, variables, "the range's end", -_MOST_INDEX, _MOST_INDEX)
            for end in extent.split("..")
        )
        return range(first, last + 1)

    def _kernel(self, name: str, place: Place) -> Kernel | None:
        if name in self._library:
            return self._library.kernel(name)
        if place not in self._failed:  # finding a suggestion is slow
            self._note(place, f"unknown kernel {name!r}", suggest(name, self._library.names))
        return None

    def _add_call(self, spec: NodeSpec, variables: Variables, place: Place) -> None:
        if spec.name is None or (spec.kernel is None and spec.network is None):
            raise FormulaError("a node needs `name` and `kernel`", "add them; or `network`, or `nodes` for a group")
        if spec.network is not None and (spec.kernel is not None or spec.args):
            raise FormulaError("a node with a `network` has no `kernel` and no `args`", "remove them")
        text = self._calculator.text
        whole = self._calculator.whole
        name = text(spec.name, variables)
        kernel = None if spec.kernel is None else self._kernel(text(spec.kernel, variables), (*place, "kernel"))
        if spec.out is not None:
            outputs = [text(template, variables) for template in spec.out]
        elif kernel and not kernel.outputs:
            outputs = []
        else:
            outputs = [name]
        args = {
            arg: whole(formula, variables, f"the arg {arg!r}", LEAST_ARG, MOST_ARG)
            for arg, formula in spec.args.items()
        }
        core = None if spec.core is None else whole(spec.core, variables, "the core", 0, _MOST_CORE)
        group = None if spec.together is None else text(spec.together, variables)
        inputs = [text(template, variables) for template in spec.inputs]
        self.calls.append(Call(name, kernel, inputs, outputs, args, core, group, place, spec.network))

        self._ports += len(inputs) + len(outputs)
        if kernel:
            self._ports += len(kernel.args) // _ARGS_PER_PORT
        if len(self.calls) > MOST_NODES or self._ports > MOST_PORTS:
            self._give_up(place, f"there are more than the limit of {MOST_NODES:,} nodes or {MOST_PORTS:,} ports")
