"""Turn one kernel call into a node and its output streams: evaluate the formulas, and check that all fits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from toolchain.apps.calls import Call
from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import (
    MOST_LINES,
    MOST_WIDTH,
    WHOLE,
    Application,
    Formula,
    InputPort,
    Kernel,
    Node,
    OutputPort,
    Stream,
    Use,
)
from toolchain.apps.port_types import PortTypes
from toolchain.apps.tiling import count_strides, input_columns, output_columns, scratch_when_halved
from toolchain.apps.variables import node_variables
from toolchain.apps.views import Part
from toolchain.apps.windows import TO_CROP, moving_window, with_lines_above

_MOST_STATE_BYTES = 2**31
_MOST_ELEMENTS = 2**46  # a firing
_ONE_SHAPE = "connect streams of one shape"


class NodeBuilder:
    """A builder of nodes, which takes the calls in topological order.

    A fault raises FormulaError, and leaves the call out.
    """

    def __init__(self, params: Variables, inputs: Sequence[Stream]) -> None:
        self.nodes: list[Node] = []
        self.streams = list(inputs)
        self.stream_number = {stream.name: number for number, stream in enumerate(inputs)}
        self.turned: dict[int, int] = {}  # by stream: the view that has its lines in the other order
        self._params = params
        self._calculator = Calculator()

    @classmethod
    def continuing(cls, app: Application) -> "NodeBuilder":
        """Return a builder that adds nodes to a finished application's."""
        builder = cls(app.params, app.streams)
        builder.nodes = list(app.nodes)
        builder.stream_number = dict(app.stream_numbers)
        return builder

    def declare(self, stream: Stream) -> None:
        """Add a stream that no node makes."""
        self.stream_number[stream.name] = len(self.streams)
        self.streams.append(stream)

    def has_inputs_of(self, call: Call) -> bool:
        return all(name in self.stream_number for name in call.inputs)

    def streams_named(self, names: Sequence[str]) -> list[Stream]:
        return [self.streams[self.stream_number[name]] for name in names]

    def add(self, call: Call, kernel: Kernel) -> None:
        own_inputs, above = call.inputs, call.inputs[len(kernel.inputs) :]
        if len(above) <= sum(port.carry for port in kernel.inputs):
            own_inputs = call.inputs[: len(kernel.inputs)]
        check_port_count("input", own_inputs, kernel.inputs, kernel)
        check_port_count("output", call.outputs, kernel.outputs, kernel)
        sources = self.streams_named(own_inputs)
        types = PortTypes()
        for port, stream in zip(kernel.inputs, sources, strict=True):
            types.connect(port, stream)
        args, variables = node_variables(call, kernel, sources, self._params, self._calculator)

        streaming = [stream for port, stream in zip(kernel.inputs, sources, strict=True) if not port.whole]
        usual_width = streaming[0].width if streaming else None
        for port, stream in zip(kernel.inputs, sources, strict=True):
            self._check_width(port, stream, usual_width, variables)
        uses = [self._use(port, stream, variables) for port, stream in zip(kernel.inputs, sources, strict=True)]
        firings = self._firings(kernel, sources, uses, variables)
        outputs = [
            self._output(replace(port, type=types.made_by(port)), name, usual_width, firings, variables)
            for port, name in zip(kernel.outputs, call.outputs, strict=True)
        ]
        whole = self._calculator.whole
        state_bytes = whole(kernel.state, variables, "the state", int(kernel.keep_state), _MOST_STATE_BYTES)
        scratch_bytes = whole(kernel.scratch, variables, "the scratch", 0, _MOST_STATE_BYTES)
        elements = self._elements(kernel, uses, outputs, variables)
        strides = count_strides(kernel, sources, uses, outputs)
        narrow_scratch = scratch_when_halved(kernel, uses, strides, self._calculator, variables, scratch_bytes)
        if above:
            streams_above = [self._as_seen(stream, bottom_up=False) for stream in self.streams_named(above)]
            uses = with_lines_above(kernel, uses, firings, streams_above, self.streams)

        output_numbers = range(len(self.streams), len(self.streams) + len(outputs))
        self.stream_number.update(zip(call.outputs, output_numbers, strict=True))
        self.streams += outputs
        kept_state = None
        if kernel.keep_state:
            kept_state = len(self.streams)
            self.streams.append(Stream(f"state of {call.name}", "u8", state_bytes, 1, len(self.nodes), WHOLE))
        node = Node(
            name=call.name,
            kernel=kernel,
            inputs=tuple(uses),
            outputs=tuple(output_numbers),
            firings=firings,
            args=tuple(args[name] for name in kernel.args),
            elements=elements,
            cycles=self._cycles(kernel.cycles, "cycles", variables),
            cycles_per_firing=self._cycles(kernel.cycles_per_firing, "cycles_per_firing", variables),
            state_bytes=state_bytes,
            scratch_bytes=scratch_bytes,
            strides=strides,
            narrow_scratch=narrow_scratch,
            kept_state=kept_state,
            core=call.core,
            group=call.group,
        )
        self.nodes.append(node)

    def _check_width(self, port: InputPort, stream: Stream, usual_width: int | None, variables: Variables) -> None:
        width = stream.width if port.whole else usual_width
        if port.width is not None:
            width = self._calculator.whole(port.width, variables, "the width", 1, MOST_WIDTH)
        if stream.width != width:
            mismatch = f"stream {stream.name!r} is {stream.width} wide, but port {port.name!r} needs {width}"
            raise FormulaError(f"shape mismatch: {mismatch}", _ONE_SHAPE)

    def _as_seen(self, stream: Stream, bottom_up: bool) -> int:
        """Return the stream, or the view of it, whose lines come in the order that a port wants."""
        number = self.stream_number[stream.name]
        if stream.bottom_up == bottom_up:
            return number
        if number not in self.turned:
            self.turned[number] = len(self.streams)
            parts = stream.parts or (Part(number, first=0, count=stream.lines),)
            shape = stream.name, stream.type, stream.width, stream.lines
            self.streams.append(Stream(*shape, bottom_up=bottom_up, parts=parts, first_column=stream.first_column))
        return self.turned[number]

    def _skipped(self, port: InputPort, stream: Stream, variables: Variables) -> int:
        return self._calculator.whole(port.skip or 0, variables, f"`skip` of {port.name!r}", 0, stream.lines - 1)

    def _consumed(self, port: InputPort, stream: Stream, variables: Variables) -> int:
        """Return the lines of a frame that a port takes."""
        rest = stream.lines - self._skipped(port, stream, variables)
        if port.lines is None:
            return rest
        lines = self._calculator.whole(port.lines, variables, f"`lines` of {port.name!r}", 1, MOST_LINES)
        if lines > rest or (port.whole and lines != rest):
            mismatch = f"stream {stream.name!r} has {rest} lines to give, but port {port.name!r} needs {lines}"
            raise FormulaError(f"shape mismatch: {mismatch}", _ONE_SHAPE)
        return lines

    def _use(self, port: InputPort, stream: Stream, variables: Variables) -> Use:
        seen = self._as_seen(stream, port.bottom_up)
        if port.whole:
            return Use(seen, WHOLE, window=self._consumed(port, stream, variables), before=0)
        use = moving_window(port, seen, stream.lines, self._calculator, variables)
        columns = input_columns(port, stream, self._calculator, variables)
        return replace(use, before=use.before - self._skipped(port, stream, variables), columns=columns)

    def _firings(self, kernel: Kernel, sources: list[Stream], uses: list[Use], variables: Variables) -> int:
        """Return how often a node fires in a frame.

        Every input that is not whole, and the kernel's own figure if it has one, must give the same count.
        """
        counts = []
        shapes = []
        for port, stream, use in zip(kernel.inputs, sources, uses, strict=True):
            if not port.whole:
                lines = self._consumed(port, stream, variables)
                counts.append(math.ceil(lines / use.rate))
                shapes.append(f"{stream.name!r} has {lines} lines")
        if kernel.firings is not None:
            counts.append(self._calculator.whole(kernel.firings, variables, "firings", 1, MOST_LINES))
        if not counts:
            raise FormulaError(f"kernel {kernel.name!r} has no input that sets its firings", "give it `firings`")
        if len(set(counts)) > 1:
            listed = " and ".join(map(str, counts))
            cause = f"shape mismatch: {', '.join(shapes)}, which makes {listed} firings"
            raise FormulaError(cause, f"{_ONE_SHAPE}; for a table, give its port `whole: true`; {TO_CROP}")
        return counts[0]

    def _output(self, port: OutputPort, name: str, width: int | None, firings: int, variables: Variables) -> Stream:
        whole = self._calculator.whole
        if port.width is not None:
            width = whole(port.width, variables, "the width", 1, MOST_WIDTH)
        if width is None:
            raise FormulaError(f"port {port.name!r} has no input to take its width from", "give it a `width`")
        what = f"the line count of {name!r}"
        if port.whole:
            lines = whole(port.lines or 1, variables, what, 1, MOST_LINES)
            return Stream(name, port.type, width, lines, len(self.nodes), WHOLE, port.combine)

        produce = whole(port.produce, variables, "produce", 1, MOST_LINES // firings)
        lines = firings * produce
        if port.lines is not None:
            fewest = lines - produce + 1  # the last firing keeps at least one line
            if self._calculator.number(port.lines, variables) < fewest:
                raise FormulaError(f"{what} drops more than part of the last of {firings} firings", TO_CROP)
            lines = whole(port.lines, variables, what, fewest, lines)
        columns = output_columns(port, self._calculator, variables)
        producer = len(self.nodes)
        return Stream(name, port.type, width, lines, producer, produce, columns_made=columns, bottom_up=port.bottom_up)

    def _cycles(self, by_core_type: Mapping[str, Formula], key: str, variables: Variables) -> dict[str, float]:
        cycles = {name: self._calculator.number(formula, variables) for name, formula in by_core_type.items()}
        if min(cycles.values(), default=0) < 0:
            raise FormulaError(f"its `{key}` are negative", "correct the kernel's formula")
        return cycles

    def _elements(self, kernel: Kernel, uses: list[Use], outputs: list[Stream], variables: Variables) -> int:
        """Return the elements that one firing works on.

        By default they are the first output's, or for a sink the first input's.
        """
        if kernel.elements is not None:
            return self._calculator.whole(kernel.elements, variables, "`elements`", 0, _MOST_ELEMENTS)
        if outputs:
            output = outputs[0]
            return output.width * (output.lines if output.produce == WHOLE else output.produce)
        if uses:
            use = uses[0]
            return self.streams[use.stream].width * (use.window if use.consume == WHOLE else math.ceil(use.rate))
        return 0


def check_port_count(what: str, given: Sequence[str], ports: Sequence[InputPort | OutputPort], kernel: Kernel) -> None:
    if len(given) != len(ports):
        cause = f"{len(given)} {what}s for kernel {kernel.name!r}, which has {len(ports)}"
        raise FormulaError(cause, f"list a stream for each of: {', '.join(port.name for port in ports)}")
