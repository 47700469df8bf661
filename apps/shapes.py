"""From one kernel call to a node and its output streams: evaluate the kernel's formulas, and check that all fits."""

import math
from collections import ChainMap
from collections.abc import Sequence

from toolchain.apps.calls import Call
from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import LEAST_ARG, MOST_ARG, InputPort, Kernel, Node, OutputPort, Stream, Use

MOST_LINES = 2**22
MOST_WIDTH = 2**24
_MOST_STATE_BYTES = 2**31
_ONE_SHAPE = "connect streams of one shape"


class NodeBuilder:
    """Takes the calls in topological order. A fault raises FormulaError, and leaves the call out."""

    def __init__(self, params: Variables, inputs: Sequence[Stream]) -> None:
        self.nodes: list[Node] = []
        self.streams = list(inputs)
        self.stream_number = {stream.name: number for number, stream in enumerate(inputs)}
        self._params = params
        self._calculator = Calculator()

    def add(self, call: Call, kernel: Kernel) -> None:
        _check_port_count("input", call.inputs, kernel.inputs, kernel)
        _check_port_count("output", call.outputs, kernel.outputs, kernel)
        sources = [self.streams[self.stream_number[name]] for name in call.inputs]
        args = dict(call.args)
        variables: Variables = ChainMap(_shapes(kernel, sources), args, self._params)  # type: ignore[arg-type]
        self._add_default_args(args, kernel, variables)

        uses = [
            self._use(port, stream, sources[0], variables) for port, stream in zip(kernel.inputs, sources, strict=True)
        ]
        firings = self._firings(kernel, sources, uses, variables)
        outputs = [
            self._output(port, name, sources, firings, variables)
            for port, name in zip(kernel.outputs, call.outputs, strict=True)
        ]
        state_bytes = self._calculator.whole(kernel.state, variables, "the state", 0, _MOST_STATE_BYTES)

        output_numbers = range(len(self.streams), len(self.streams) + len(outputs))
        self.stream_number.update(zip(call.outputs, output_numbers, strict=True))
        self.streams += outputs
        node = Node(
            name=call.name,
            kernel=kernel,
            inputs=tuple(uses),
            outputs=tuple(output_numbers),
            firings=firings,
            args=tuple(args[name] for name in kernel.args),
            state_bytes=state_bytes,
            core=call.core,
            group=call.group,
        )
        self.nodes.append(node)

    def _add_default_args(self, args: dict[str, int], kernel: Kernel, variables: Variables) -> None:
        """`variables` includes `args`, so a default sees the args that are given and the defaults before it."""
        for name in args:
            if name not in kernel.args:
                known = ", ".join(kernel.args) or "none"
                raise FormulaError(f"kernel {kernel.name!r} has no arg {name!r}", f"its args are: {known}")
        for name, default in kernel.args.items():
            if name in args:
                continue
            if default is None:
                raise FormulaError(f"kernel {kernel.name!r} needs the arg {name!r}", f"add `args: {{{name}: ...}}`")
            args[name] = self._calculator.whole(default, variables, f"the default of {name!r}", LEAST_ARG, MOST_ARG)

    def _use(self, port: InputPort, stream: Stream, first_input: Stream, variables: Variables) -> Use:
        whole = self._calculator.whole
        if stream.type != port.type:
            cause = f"stream {stream.name!r} holds {stream.type}, but port {port.name!r} takes {port.type}"
            raise FormulaError(cause, "convert it with another kernel")
        width = first_input.width
        if port.width is not None:
            width = whole(port.width, variables, "the width", 1, MOST_WIDTH)
        if stream.width != width:
            mismatch = f"stream {stream.name!r} is {stream.width} wide, but port {port.name!r} needs {width}"
            raise FormulaError(f"shape mismatch: {mismatch}", _ONE_SHAPE)

        consume = whole(port.consume, variables, "consume", 1, MOST_LINES)
        window = consume
        if port.window is not None:
            window = whole(port.window, variables, "the window", consume, MOST_LINES)
        extra_lines = window - consume
        before = extra_lines // 2
        if port.before is not None:
            before = whole(port.before, variables, "before", 0, extra_lines)
        return Use(self.stream_number[stream.name], consume, window, before)

    def _firings(self, kernel: Kernel, sources: list[Stream], uses: list[Use], variables: Variables) -> int:
        """Every input, and the kernel's own figure if it has one, must give the same count."""
        counts = [math.ceil(stream.lines / use.consume) for stream, use in zip(sources, uses, strict=True)]
        if kernel.firings is not None:
            counts.append(self._calculator.whole(kernel.firings, variables, "firings", 1, MOST_LINES))
        if not counts:
            raise FormulaError(f"kernel {kernel.name!r} has no input", "give it `firings`")
        if len(set(counts)) > 1:
            shapes = ", ".join(f"{stream.name!r} has {stream.lines} lines" for stream in sources)
            listed = " and ".join(map(str, counts))
            raise FormulaError(f"shape mismatch: {shapes}, which makes {listed} firings", _ONE_SHAPE)
        return counts[0]

    def _output(self, port: OutputPort, name: str, sources: list[Stream], firings: int, variables: Variables) -> Stream:
        whole = self._calculator.whole
        if port.width is None and not sources:
            raise FormulaError(f"port {port.name!r} has no input to take its width from", "give it a `width`")
        produce = whole(port.produce, variables, "produce", 1, MOST_LINES // firings)
        if port.width is None:
            width = sources[0].width
        else:
            width = whole(port.width, variables, "the width", 1, MOST_WIDTH)
        lines = firings * produce
        if port.lines is not None:
            fewest = lines - produce + 1  # the last firing keeps at least one line
            lines = whole(port.lines, variables, f"the line count of {name!r}", fewest, lines)
        return Stream(name, port.type, width, lines, producer=len(self.nodes), produce=produce)


def _check_port_count(what: str, given: Sequence[str], ports: Sequence[InputPort | OutputPort], kernel: Kernel) -> None:
    if len(given) != len(ports):
        cause = f"{len(given)} {what}s for kernel {kernel.name!r}, which has {len(ports)}"
        raise FormulaError(cause, f"list a stream for each of: {', '.join(port.name for port in ports)}")


def _shapes(kernel: Kernel, sources: list[Stream]) -> dict[str, float]:
    """The names by which a kernel's formulas see its inputs."""
    shapes: dict[str, float] = {}
    for port, stream in zip(kernel.inputs, sources, strict=True):
        shapes[f"{port.name}.width"] = stream.width
        shapes[f"{port.name}.lines"] = stream.lines
    return shapes
