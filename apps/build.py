"""From a list of kernel calls to a checked graph: order, shapes and rates."""

import graphlib
import heapq
import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fractions import Fraction

from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.model import Application, InputPort, Kernel, Node, OutputPort, Stream, Use

MOST_LINES = 2**22
MOST_WIDTH = 2**24
MOST_FIRINGS = 2**24  # of all nodes in one frame
MOST_TICKS = 2**40
_MOST_PROBLEMS = 50

Place = tuple[str | int, ...]  # the keys that lead to a value in the file


@dataclass(frozen=True)
class Problem:
    cause: str
    remedy: str
    place: Place


class AppError(ValueError):
    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems[0].cause)
        self.problems = problems


@dataclass(frozen=True)
class Call:
    """A node as the file states it. `kernel` is None if an error about it has already been noted."""

    name: str
    kernel: Kernel | None
    inputs: Sequence[str]
    outputs: Sequence[str]
    args: Mapping[str, int] = field(default_factory=dict)
    core: int | None = None
    group: str | None = None
    place: Place = ()


class _Builder:
    def __init__(self, params: Mapping[str, float], inputs: Sequence[Stream]) -> None:
        self.params, self.calculator = params, Calculator()
        self.streams, self.nodes = list(inputs), list[Node]()
        self.number = {stream.name: s for s, stream in enumerate(inputs)}

    def add(self, call: Call, kernel: Kernel) -> None:
        for what, given, ports in (("input", call.inputs, kernel.inputs), ("output", call.outputs, kernel.outputs)):
            if len(given) != len(ports):
                listed = ", ".join(port.name for port in ports)
                raise FormulaError(
                    f"{len(given)} {what}s for kernel {kernel.name!r}, which has {len(ports)}",
                    f"list a stream for each of: {listed}",
                )
        sources = [self.streams[self.number[name]] for name in call.inputs]
        args = self._args(call, kernel)
        shapes = {
            f"{port.name}.{figure}": getattr(stream, figure)
            for port, stream in zip(kernel.inputs, sources, strict=True)
            for figure in ("width", "lines")
        }
        names: Mapping[str, float] = ChainMap(shapes, args, self.params)  # type: ignore[arg-type]
        uses = [self._use(port, stream, sources[0], names) for port, stream in zip(kernel.inputs, sources, strict=True)]
        firings = self._firings(kernel, sources, uses, names)
        made = [
            self._output(port, name, sources, firings, names)
            for port, name in zip(kernel.outputs, call.outputs, strict=True)
        ]
        state = self.calculator.whole(kernel.state, names, "the state", 0, 2**31)
        outputs = range(len(self.streams), len(self.streams) + len(made))
        self.number.update(zip(call.outputs, outputs, strict=True))
        self.streams += made
        self.nodes.append(
            Node(
                call.name,
                kernel,
                tuple(uses),
                tuple(outputs),
                firings,
                tuple(args.values()),
                state,
                call.core,
                call.group,
            )
        )

    def _args(self, call: Call, kernel: Kernel) -> dict[str, int]:
        for name in call.args:
            if name not in kernel.args:
                raise FormulaError(
                    f"kernel {kernel.name!r} has no arg {name!r}", f"its args are: {', '.join(kernel.args) or 'none'}"
                )
        args = {}
        for name, default in kernel.args.items():
            value = call.args.get(name, default)
            if value is None:
                raise FormulaError(f"kernel {kernel.name!r} needs the arg {name!r}", f"add `args: {{{name}: ...}}`")
            args[name] = int(value)
        return args

    def _use(self, port: InputPort, stream: Stream, first: Stream, names: Mapping[str, float]) -> Use:
        whole = self.calculator.whole
        if stream.type != port.type:
            raise FormulaError(
                f"stream {stream.name!r} holds {stream.type}, but port {port.name!r} takes {port.type}",
                "convert it with another kernel",
            )
        width = first.width if port.width is None else whole(port.width, names, "the width", 1, MOST_WIDTH)
        if stream.width != width:
            raise FormulaError(
                f"shape mismatch: stream {stream.name!r} is {stream.width} wide, but port {port.name!r} needs {width}",
                "connect streams of one shape",
            )
        consume = whole(port.consume, names, "consume", 1, MOST_LINES)
        window = consume if port.window is None else whole(port.window, names, "the window", consume, MOST_LINES)
        before = (
            (window - consume) // 2 if port.before is None else whole(port.before, names, "before", 0, window - consume)
        )
        return Use(self.number[stream.name], consume, window, before)

    def _firings(self, kernel: Kernel, sources: list[Stream], uses: list[Use], names: Mapping[str, float]) -> int:
        counts = [-(-stream.lines // use.consume) for stream, use in zip(sources, uses, strict=True)]
        if kernel.firings is not None:
            counts.append(self.calculator.whole(kernel.firings, names, "firings", 1, MOST_LINES))
        if not counts:
            raise FormulaError(f"kernel {kernel.name!r} has no input", "give it `firings`")
        if len(set(counts)) > 1:
            shapes = ", ".join(f"{stream.name!r} has {stream.lines} lines" for stream in sources)
            raise FormulaError(
                f"shape mismatch: {shapes}, which makes {' and '.join(map(str, counts))} firings",
                "connect streams of one shape",
            )
        return counts[0]

    def _output(
        self, port: OutputPort, name: str, sources: list[Stream], firings: int, names: Mapping[str, float]
    ) -> Stream:
        whole = self.calculator.whole
        if port.width is None and not sources:
            raise FormulaError(f"port {port.name!r} has no input to take its width from", "give it a `width`")
        produce = whole(port.produce, names, "produce", 1, MOST_LINES // firings)
        width = sources[0].width if port.width is None else whole(port.width, names, "the width", 1, MOST_WIDTH)
        most = firings * produce
        lines = (
            most
            if port.lines is None
            else whole(port.lines, names, f"the line count of {name!r}", most - produce + 1, most)
        )
        return Stream(name, port.type, width, lines, len(self.nodes), produce)


def _unknown_stream(name: str, known: Sequence[str], place: Place) -> Problem:
    close = get_close_matches(name, known[:2000], 1)
    return Problem(
        f"unknown stream {name!r}",
        f"did you mean {close[0]!r}?" if close else "name an input or a node's output",
        place,
    )


def _in_order(calls: Sequence[Call], inputs: Sequence[str], problems: list[Problem]) -> list[Call]:
    """Topological, and otherwise as in the file."""
    producer: dict[str, int | None] = dict.fromkeys(inputs)
    names: set[str] = set()
    for c, call in enumerate(calls):
        taken = [f"node {call.name!r}"] if call.name in names else []
        for name in call.outputs:
            taken += [f"stream {name!r}"] if name in producer else []
            producer.setdefault(name, c)
        names.add(call.name)
        problems += [
            Problem(f"{what} is defined twice", "rename one; in a loop, put the index in the name", call.place)
            for what in taken[:1]
        ]
    sorter = graphlib.TopologicalSorter[int]()
    for c, call in enumerate(calls):
        sorter.add(c, *(source for name in call.inputs if (source := producer.get(name)) is not None))
        for name in call.inputs:
            if name not in producer and len(problems) < _MOST_PROBLEMS:
                problems.append(_unknown_stream(name, list(producer), (*call.place, "in")))
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = [calls[c].name for c in error.args[1]]
        shown = " -> ".join(cycle if len(cycle) < 30 else [*cycle[:25], "...", cycle[-1]])
        problems.append(
            Problem(
                f"the nodes form a cycle: {shown}",
                "keep feedback inside one kernel, as state",
                calls[error.args[1][0]].place,
            )
        )
    order, ready = list[Call](), list[int]()
    while True:
        for c in sorter.get_ready():
            heapq.heappush(ready, c)
        if not ready:
            return order
        order.append(calls[ready[0]])
        sorter.done(heapq.heappop(ready))


def _periods(nodes: Sequence[Node], streams: Sequence[Stream], places: Sequence[Place]) -> tuple[int, ...]:
    """Solve the balance equations: a node's period is its lines per firing times each stream's ticks per line."""
    ports = [
        [(use.stream, use.consume) for use in node.inputs] + [(s, streams[s].produce) for s in node.outputs]
        for node in nodes
    ]
    ends: list[list[tuple[int, int]]] = [[] for _ in streams]
    for n, own in enumerate(ports):
        for s, lines in own:
            ends[s].append((n, lines))
    period: dict[int, Fraction] = {}
    for root in range(len(nodes)):
        if root in period:
            continue
        period[root], reached, followed = Fraction(1), [root], dict[int, Fraction]()
        for n in reached:
            for s, lines in ports[n]:
                if s in followed:
                    continue
                followed[s] = period[n] / lines
                for other, rate in ends[s]:
                    reached += [] if other in period else [other]
                    if period.setdefault(other, followed[s] * rate) != followed[s] * rate:
                        cause = f"node {nodes[other].name!r} meets stream {streams[s].name!r} at another rate than its other streams"
                        raise AppError([Problem(cause, "resample both paths by the same factor", places[other])])
        scale = 1
        for ticks in (*followed.values(), *(period[n] for n in reached)):
            scale = min(math.lcm(scale, ticks.denominator), MOST_TICKS + 1)
        for n in reached:
            period[n] *= scale
            if scale > MOST_TICKS or period[n] * nodes[n].firings > MOST_TICKS:
                raise AppError(
                    [
                        Problem(
                            "the rates' common period is past the limit of 2^40 ticks",
                            "use rates with common factors",
                            places[n],
                        )
                    ]
                )
    return tuple(int(period[n]) for n in range(len(nodes)))


def build(
    name: str,
    params: Mapping[str, float],
    inputs: Mapping[str, Stream | None],
    calls: Sequence[Call],
    outputs: Sequence[tuple[str, Place]],
) -> Application:
    """Raise an AppError with all problems. Where an input or a kernel is None, what depends on it is left out."""
    problems: list[Problem] = []
    builder, places = _Builder(params, [stream for stream in inputs.values() if stream]), []
    for call in _in_order(calls, list(inputs), problems):
        if call.kernel and all(source in builder.number for source in call.inputs) and len(problems) < _MOST_PROBLEMS:
            try:
                builder.add(call, call.kernel)
                places.append(call.place)
            except FormulaError as error:
                problems.append(Problem(f"node {call.name!r}: {error.cause}", error.remedy, call.place))
    produced = dict.fromkeys(stream for call in calls for stream in call.outputs)
    for stream, place in outputs:
        if stream in inputs:
            problems.append(Problem(f"output {stream!r} is an input", "name a node's output", place))
        elif stream not in produced and len(problems) < _MOST_PROBLEMS:
            problems.append(_unknown_stream(stream, list(produced), place))
    if not calls and not problems:
        problems.append(Problem("the application has no nodes", "add one, or check the loops' ranges", ("nodes",)))
    firings = sum(node.firings for node in builder.nodes)
    if max(firings, sum(stream.lines for stream in builder.streams)) > MOST_FIRINGS:
        problems.append(
            Problem(
                f"a frame has more firings or lines than the limit of {MOST_FIRINGS:,}",
                "use fewer, longer lines",
                ("nodes",),
            )
        )
    if sum(stream.frame_bytes for stream in builder.streams) > 2**44:
        problems.append(Problem("a frame's streams hold more than the limit of 16 TiB", "check the sizes", ("nodes",)))
    if problems:
        raise AppError(problems)
    wanted = tuple(dict.fromkeys(builder.number[stream] for stream, _ in outputs if stream in builder.number))
    return Application(
        name,
        params,
        tuple(builder.nodes),
        tuple(builder.streams),
        wanted,
        _periods(builder.nodes, builder.streams, places),
    )
