"""A streaming application: kernels, the nodes that run them, and the streams between.

A kernel is as its file declares it, with formulas. In a node and a stream, every formula has become a number.
Nodes and streams refer to each other by their places in `Application.nodes` and `Application.streams`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from toolchain.apps.views import Origin, Part, origins_of

Formula = str | float  # arithmetic on params, a node's args and its inputs' shapes
SCALAR_BYTES = {"u8": 1, "i8": 1, "u16": 2, "i16": 2, "u32": 4, "i32": 4, "f32": 4, "u64": 8, "i64": 8, "f64": 8}
ANY_CORE = "default"  # in a kernel's costs, stands for the core types that are not named
ANY_PORT = "default"  # in a kernel's libraries, likewise for the firmware's ports
LEAST_ARG = -(2**31)  # an arg is an int32_t
MOST_ARG = 2**31 - 1
WHOLE = 0  # in place of the lines a firing: the port has all of its stream at every firing
COMBINATIONS = ("add", "min", "max", "or")
MOST_DELAY = 256  # frames
MOST_LINE_PERIOD = 2**32  # cycles
MOST_WIDTH = 2**24
MOST_LINES = 2**22
OWN_PREFIX = "tc_"  # of the names in the firmware's C, and of the shipped kernels' functions
VARIANT_MARK = "@"  # between the names of a kernel and of its variant
IMAGE_CHANNELS = (1, 3, 4)  # grey, RGB and RGBA

_ELEMENT_TYPE = re.compile(r"(?P<scalar>[uif][0-9]+)(?:x(?P<lanes>[1-9][0-9]{0,3}))?")


def scalar_of(type_name: str) -> str:
    """Return the type of one lane of an element, such as `u8` for `u8x3`."""
    return type_name.partition("x")[0]


def lanes_of(type_name: str) -> int:
    return int(type_name.partition("x")[2] or 1)


def with_lanes(scalar: str, lanes: int) -> str:
    """Return the type of an element with so many lanes, such as `u8x3`, or `u8` for one."""
    return scalar if lanes == 1 else f"{scalar}x{lanes}"


def element_bytes(type_name: str) -> int | None:
    """Return the size of an element, such as 3 for `u8x3`, or None for an unknown type."""
    match = _ELEMENT_TYPE.fullmatch(type_name)
    if not match or match["scalar"] not in SCALAR_BYTES:
        return None
    return SCALAR_BYTES[match["scalar"]] * int(match["lanes"] or 1)


@dataclass(frozen=True)
class InputPort:
    """An input of a kernel.

    Firing f sees `window` lines from line skip + f × consume − before on, rounded down. Lines beyond the frame repeat
    its edge.
    """

    name: str
    type: str
    consume: Formula = 1  # it may be a fraction
    window: Formula | None = None  # by default, `consume`
    before: Formula | None = None  # by default, half the extra lines
    width: Formula | None = None  # that the stream must have; by default, the first input's
    skip: Formula | None = None  # lines that a crop leaves out at the start
    lines: Formula | None = None  # that it consumes; by default, all the rest
    whole: bool = False
    bottom_up: bool = False  # it counts from the frame's last line
    columns: Mapping[str, Formula] | None = None  # `consume`, `window`, `before` and `width` along a line
    start: Formula | None = None  # in place of −before; it may be a fraction, and the window may then skip lines
    carry: bool = False  # the lines above the frame are the last of the frame before
    formula: Formula | None = None  # of a whole port's content, if a node lists no stream for it


@dataclass(frozen=True)
class OutputPort:
    name: str
    type: str
    produce: Formula = 1  # lines a firing
    width: Formula | None = None  # by default, the first input's
    lines: Formula | None = None  # a frame, if part of the last firing is dropped or the port is whole
    whole: bool = False  # the same memory in every firing, delivered after the last
    combine: str | None = None  # of COMBINATIONS: how the whole outputs of several stripes become one
    bottom_up: bool = False
    columns: Mapping[str, Formula] | None = None  # `produce` along a line


@dataclass(frozen=True)
class Dependencies:
    """The headers and libraries that a kernel's C needs from outside. Paths are absolute."""

    include_dirs: tuple[str, ...] = ()
    defines: Mapping[str, str] = field(default_factory=dict)
    libraries: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # paths, or names as for -l; by port


@dataclass(frozen=True)
class Slices:
    """A rule by which several runs share out a node's work, each making some of the channels."""

    of: str  # the arg that counts the channels; each has an equal share of every output pixel
    constants: tuple[str, ...] = ()  # the ports whose every line holds an equal share for each channel
    pixels: tuple[str, ...] = ()  # the ports whose every pixel holds a byte for each channel
    step: int = 1  # channels that the kernel would rather take together
    # Those of the constants that hold one share for each step, so that no step can be parted.
    packed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Variant:
    """Another implementation of a kernel, for cores with an instruction set. It gives the plain kernel's bytes.

    Its fields from `function` on take the place of the kernel's.
    """

    name: str  # unique within its kernel
    isa: str
    when: Formula | None  # it takes only the nodes for which this is true
    layout: str | None  # of its weights, if they are not as the application has them
    at_once: Formula | None  # firings of the plain kernel that one of its own does, if more than one
    function: str | None
    sources: Mapping[str, str]
    code_bytes: int
    cycles: Mapping[str, Formula]
    cycles_per_firing: Mapping[str, Formula]
    elements: Formula | None
    stack_bytes: int
    scratch: Formula


@dataclass(frozen=True)
class Plain:
    """The C that a variant has replaced. It stands in where the variant's own does not compile."""

    function: str | None
    sources: Mapping[str, str]
    scratch: Formula


@dataclass(frozen=True)
class Kernel:
    name: str
    inputs: tuple[InputPort, ...]
    outputs: tuple[OutputPort, ...]
    code_bytes: int
    cycles: Mapping[str, Formula]  # for each of `elements`, by core type or ANY_CORE
    cycles_per_firing: Mapping[str, Formula] = field(default_factory=dict)  # likewise by core type
    elements: Formula | None = None  # a firing; by default, those of the first output
    state: Formula = 0  # bytes kept from firing to firing
    keep_state: bool = False  # and from frame to frame
    scratch: Formula = 0  # bytes that last for one firing
    stack_bytes: int = 0
    tiles: bool = False  # it may be given a part of each line
    slices: Slices | None = None
    sequential: bool = False  # firings depend on earlier ones even though there is no state
    args: Mapping[str, Formula | None] = field(default_factory=dict)  # with their defaults, if any
    fixed_args: tuple[str, ...] = ()  # those that always have their defaults
    requires: Mapping[str, str] = field(default_factory=dict)  # conditions on a node, each with its remedy
    firings: Formula | None = None  # a frame; needed if there is no input
    core_types: tuple[str, ...] = ()  # the only ones that may run it; empty for all
    function: str | None = None  # in C
    sources: Mapping[str, str] = field(default_factory=dict)  # the text of its C files, by name
    dependencies: Dependencies = field(default_factory=Dependencies)
    variants: tuple[Variant, ...] = ()  # that lowering may choose from
    isa: str | None = None  # that a core must have to run it, as after that choice
    expansion: str | None = None  # the rule by which other nodes take the place of each of its own
    plain: Plain | None = None  # after that choice, if the variant reads the same weights

    @property
    def free_args(self) -> dict[str, Formula | None]:
        """Return the args that a node may set, with their defaults."""
        return {name: default for name, default in self.args.items() if name not in self.fixed_args}

    @property
    def is_the_tools(self) -> bool:
        """Return whether the kernel is one of the shipped ones."""
        return (self.function or "").startswith(OWN_PREFIX)

    @property
    def may_keep_pointers(self) -> bool:
        """Return whether the kernel's kept state may hold addresses. That of the tool's own kernels never does."""
        return self.keep_state and bool(self.sources) and not self.is_the_tools


class ImageFormat(NamedTuple):
    """The way in which an input's line holds the pixels of an image file."""

    channels: int
    black: float  # the values that stand for 0 and for 255
    white: float


@dataclass(frozen=True)
class Stream:
    """An input, a constant, a node's output, or a view of other streams.

    A view has no frames of its own, and is read from those of its sources. A delay is a view, and so is a stream with
    its lines in the other order.
    """

    name: str
    type: str
    width: int  # elements a line
    lines: int  # a frame
    producer: int | None = None  # the node that makes it
    produce: int = 1  # lines for each firing of the producer, or WHOLE
    combine: str | None = None
    columns_made: int = 1  # for each stride of the producer
    bottom_up: bool = False  # its lines come last to first; in external memory they lie in the usual order
    content: bytes | None = field(default=None, repr=False)  # of a constant, little-endian
    in_place: bool = False  # a constant that whole ports read where it lies, if the cores can address that memory
    image: ImageFormat | None = None  # of an input
    parts: tuple[Part[int], ...] = ()  # of a view, from the top down; no source is a view itself
    first_column: int = 0  # of a view, in its sources' lines
    memory: str | None = None  # the shared one in which the mapper has put it; None for the usual one

    @property
    def is_input(self) -> bool:
        return self.producer is None and self.content is None and not self.parts

    @cached_property
    def line_bytes(self) -> int:
        return self.width * (element_bytes(self.type) or 0)

    @property
    def frame_bytes(self) -> int:
        return self.line_bytes * self.lines


class Columns(NamedTuple):
    """The columns that one stride along a line takes of an input, and the further ones that it sees on either side."""

    consume: int = 1
    before: int = 0
    after: int = 0
    width: int | None = None  # that all strides together take, if that is less than the line


def first_line_of(firing: int, consume: int, per: int, phase: int, before: int) -> int:
    """Return the line at which a firing's window begins, from the fields of a `Use`. It may lie outside the frame."""
    return (firing * consume + phase) // per - before


@dataclass(frozen=True)
class Use:
    """An input port of a node. It takes `consume` lines in `per` firings. The figures are in lines, as in `InputPort`."""

    stream: int
    consume: int  # or WHOLE
    window: int
    before: int  # less what a crop skips, so it may be negative
    columns: Columns = field(default_factory=Columns)
    per: int = 1  # it has no common factor with `consume`
    phase: int = 0  # the part of a line by which the first window begins later, in 1 / `per`
    above: int | None = None  # the node's input that holds the lines above the frame, if the port carries them over

    @property
    def rate(self) -> Fraction:
        """Return the lines that it takes in a firing."""
        return Fraction(self.consume, self.per)

    @property
    def is_regular(self) -> bool:
        """Return whether it takes a whole number of lines in each firing, and sees all of them."""
        return self.per == 1 and self.window >= self.consume

    def first_line(self, firing: int) -> int:
        return first_line_of(firing, self.consume, self.per, self.phase, self.before)

    def moves_unevenly(self, firings: int) -> bool:
        """Return whether its window moves on by fractions of lines or skips some, so that each firing must find it anew."""
        return not self.is_regular and self.first_line(firings - 1) != self.first_line(0)

    def lines_seen(self, first_firing: int, end_firing: int, lines: int) -> range:
        """Return the lines that these firings see of a stream with so many lines."""
        first = min(max(self.first_line(first_firing), 0), lines - 1)
        return range(first, min(self.first_line(end_firing - 1) + self.window, lines))

    def firings_inside(self, firings: int, lines: int) -> range:
        """Return those of so many firings whose window does not reach beyond a frame of so many lines."""
        if self.consume == WHOLE:
            return range(firings)

        def first_from(line: int) -> int:
            return -((self.phase - (line + self.before) * self.per) // self.consume)

        return range(max(first_from(0), 0), min(first_from(lines - self.window + 1), firings))


@dataclass(frozen=True)
class Node:
    name: str
    kernel: Kernel
    inputs: tuple[Use, ...]  # those of its kernel's ports, and then those that hold lines above the frame
    outputs: tuple[int, ...]  # streams
    firings: int  # a frame
    args: tuple[int, ...]  # in the kernel's order
    elements: int  # that its kernel's `cycles` are counted for, in a firing
    cycles: Mapping[str, float]  # these two as in its kernel
    cycles_per_firing: Mapping[str, float]
    state_bytes: int
    scratch_bytes: int = 0
    strides: int = 0  # across a line; 0 if it needs whole lines
    narrow_scratch: tuple[int, ...] = ()  # bytes, for a half of the strides, a quarter, and so on
    kept_state: int | None = None  # a whole stream that holds its state, and begins as it ended a frame ago
    core: int | None = None  # that it is pinned to
    group: str | None = None  # nodes of one group share a block

    @property
    def args_by_name(self) -> dict[str, int]:
        return dict(zip(self.kernel.args, self.args, strict=True))

    @property
    def free_args(self) -> dict[str, int]:
        """Return the args that a call of its kernel may give."""
        return {name: value for name, value in self.args_by_name.items() if name not in self.kernel.fixed_args}

    @property
    def uneven_inputs(self) -> list[int]:
        """Return the numbers of the inputs whose windows each firing must find anew."""
        return [number for number, use in enumerate(self.inputs) if use.moves_unevenly(self.firings)]

    @property
    def made(self) -> tuple[int, ...]:
        """Return the streams of the node's outputs and its kept state, which have consecutive numbers."""
        return self.outputs if self.kept_state is None else (*self.outputs, self.kept_state)

    @property
    def is_sequential(self) -> bool:
        """Return whether a firing depends on those before it."""
        return self.state_bytes > 0 or self.kernel.sequential

    @property
    def stripeable(self) -> bool:
        gathers = any(port.whole and not port.combine for port in self.kernel.outputs)
        return not self.is_sequential and not (gathers and self.firings > 1)


class Net(NamedTuple):
    """A stream between nodes, as the DAH has it. The DAG has an edge of the same weight to each consumer."""

    producer: int
    consumers: tuple[int, ...]
    frame_bytes: int
    stream: int = 0  # that the consumers read; a view has a net for each of its sources


class Duration(NamedTuple):
    """A time that an application states before the platform, and so its clock, is known."""

    amount: float
    is_in_seconds: bool  # or else in cycles

    def cycles(self, hertz: float) -> int:
        return max(round(self.amount * hertz), 1) if self.is_in_seconds else int(self.amount)


class Outside(NamedTuple):
    """The inputs and outputs whose lines pass through the user's program one by one, so that they have no frames."""

    names: tuple[str, ...] = ()
    line_period: Duration | None = None  # from one line of an input to the next, if its source does not wait


@dataclass(frozen=True, eq=False)
class Application:
    name: str
    params: Mapping[str, float]
    nodes: tuple[Node, ...]  # in topological order
    streams: tuple[Stream, ...]  # the inputs, constants, delays and views, and then those of each node in turn
    outputs: tuple[int, ...]  # the streams that a frame delivers
    periods: tuple[int, ...]  # by node: ticks between firings, such that every stream's two ends keep pace
    max_period: Duration | None = None  # the most time from frame to frame that its author allows
    source_paths: Mapping[str, str] = field(default_factory=dict)  # by name: where its author's C files were read
    outside: Outside = field(default_factory=Outside)

    @cached_property
    def inputs(self) -> tuple[int, ...]:
        return tuple(number for number, stream in enumerate(self.streams) if stream.is_input)

    @cached_property
    def by_lines(self) -> frozenset[int]:
        """Return the inputs and outputs that pass line by line."""
        return frozenset(self.stream_numbers[name] for name in self.outside.names)

    def by_lines_at(self, node: Node) -> frozenset[int]:
        """Return the inputs by lines that a node reads, and the outputs by lines that it makes."""
        read = (use.stream for use in node.inputs if self.streams[use.stream].is_input)
        return self.by_lines.intersection((*read, *node.outputs))

    @cached_property
    def framed_inputs(self) -> tuple[int, ...]:
        """Return the inputs that lie in a shared memory as whole frames."""
        return tuple(number for number in self.inputs if number not in self.by_lines)

    @cached_property
    def framed_outputs(self) -> tuple[int, ...]:
        """Return the outputs that are delivered as whole frames in a shared memory."""
        return tuple(number for number in self.outputs if number not in self.by_lines)

    @cached_property
    def paced_inputs(self) -> tuple[int, ...]:
        """Return the inputs whose source does not wait: of those by lines, the ones with the most lines."""
        if self.outside.line_period is None:
            return ()
        lines = {number: self.streams[number].lines for number in self.inputs if number in self.by_lines}
        return tuple(number for number, count in lines.items() if count == max(lines.values()))

    @cached_property
    def stream_numbers(self) -> dict[str, int]:
        """Return the streams by the names that a file can use. A kept state, or a view that is turned over, has none."""
        numbers: dict[str, int] = {}
        for number, stream in enumerate(self.streams):
            if number not in self.kept_states:
                numbers.setdefault(stream.name, number)  # a turned view comes later, with its source's name
        return numbers

    @cached_property
    def kept_states(self) -> frozenset[int]:
        return frozenset(node.kept_state for node in self.nodes if node.kept_state is not None)

    def origins_of_lines(self, number: int, first: int, end: int) -> list[Origin]:
        """Return the stored frames from which some lines of a stream are read. The lines count as a block sees them."""
        stream = self.streams[number]
        if stream.bottom_up:
            first, end = stream.lines - end, stream.lines - first
        if not stream.parts:
            return [Origin(number, int(number in self.kept_states), range(first, end), end - first)]
        return origins_of(stream.parts, [self.streams[part.source].lines for part in stream.parts], first, end)

    @cached_property
    def origins(self) -> tuple[list[Origin], ...]:
        """Return, for each stream, the stored frames from which it is read."""
        return tuple(self.origins_of_lines(number, 0, stream.lines) for number, stream in enumerate(self.streams))

    def sources(self, stream: int) -> list[int]:
        """Return the streams whose frames in a shared memory hold this one's lines."""
        return list(dict.fromkeys(origin.stream for origin in self.origins[stream]))

    def frames_back(self, stream: int) -> int:
        """Return how many frames ago the oldest line was made that is read of a stream."""
        return max(origin.frames_back for origin in self.origins[stream])

    def is_gathered(self, number: int) -> bool:
        """Return whether a stream is a view whose lines must be found one by one, as it shows no frame just as it is."""
        stream = self.streams[number]
        if not stream.parts:
            return False
        part = stream.parts[0]
        source = self.streams[part.source]
        whole_frame = Part(part.source, first=part.first - part.first % source.lines, count=source.lines)
        return stream.parts != (whole_frame,) or stream.width != source.width

    @cached_property
    def shown(self) -> frozenset[int]:
        """Return the streams that views read, which are therefore stored whatever the blocks are."""
        parts = [part for stream in self.streams for part in stream.parts]
        return frozenset(number for part in parts for number in (part.source, part.earlier) if number is not None)

    def firings_inside(self, node: Node) -> list[range]:
        """Return, for each of a node's inputs, the firings whose window does not reach beyond the frame."""
        return [use.firings_inside(node.firings, self.streams[use.stream].lines) for use in node.inputs]

    def is_constant(self, stream: int) -> bool:
        """Return whether a stream is a constant, or a view of constants."""
        return self.streams[self.origins[stream][0].stream].content is not None

    @cached_property
    def tables(self) -> frozenset[int]:
        """Return the constants that only whole ports read."""
        by_lines = self.shown.union(use.stream for node in self.nodes for use in node.inputs if use.consume != WHOLE)
        return frozenset(number for number, stream in enumerate(self.streams) if stream.content is not None) - by_lines

    @cached_property
    def history(self) -> dict[int, int]:
        """Return, for each stream that is read in later frames, how many frames later it is read at most."""
        frames: dict[int, int] = {}
        for origins in self.origins:
            for stream, frames_back, _, _ in origins:
                if frames_back:
                    frames[stream] = max(frames.get(stream, 0), frames_back)
        return frames

    @property
    def input_streams(self) -> list[Stream]:
        return [self.streams[number] for number in self.inputs]

    @property
    def output_streams(self) -> list[Stream]:
        return [self.streams[number] for number in self.outputs]

    @cached_property
    def consumers(self) -> tuple[tuple[int, ...], ...]:
        """Return the nodes that read each stream, each of them once."""
        users: list[list[int]] = [[] for _ in self.streams]
        for number, node in enumerate(self.nodes):
            for stream in {use.stream for use in node.inputs}:
                users[stream].append(number)
        return tuple(map(tuple, users))

    def nets_of(self, stream: int) -> list[Net]:
        """Return the nets by which a stream's readers depend on nodes of the same frame."""
        return [
            Net(producer, self.consumers[stream], origin.taken * self.streams[stream].line_bytes, stream)
            for origin in self.origins[stream]
            if not origin.frames_back and (producer := self.streams[origin.stream].producer) is not None
        ]

    @cached_property
    def nets(self) -> tuple[Net, ...]:
        return tuple(net for stream, readers in enumerate(self.consumers) if readers for net in self.nets_of(stream))

    def cut_bytes(self, block_of: Mapping[int, int], model: str) -> int:
        """Return the bytes a frame that cross between blocks.

        The DAG counts a stream for each consumer in another block, and the DAH once for each such block.
        """
        total = 0
        for net in self.nets:
            other_blocks = [block_of[node] for node in net.consumers if block_of[node] != block_of[net.producer]]
            crossings = len(other_blocks) if model == "dag" else len(set(other_blocks))
            total += crossings * net.frame_bytes
        return total
