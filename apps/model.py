"""A streaming application: kernels, the nodes that run them, and the streams between.

A kernel is as its file declares it, with formulas. In a node and a stream, every formula has become a number.
Nodes and streams refer to each other by their places in `Application.nodes` and `Application.streams`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

Formula = str | float  # arithmetic on params, a node's args and its inputs' shapes
SCALAR_BYTES = {"u8": 1, "i8": 1, "u16": 2, "i16": 2, "u32": 4, "i32": 4, "f32": 4, "u64": 8, "i64": 8, "f64": 8}
ANY_CORE = "default"  # in a kernel's costs, stands for the core types that are not named
LEAST_ARG = -(2**31)  # an arg is an int32_t
MOST_ARG = 2**31 - 1

_ELEMENT_TYPE = re.compile(r"(?P<scalar>[uif][0-9]+)(?:x(?P<lanes>[1-9][0-9]{0,3}))?")


def element_bytes(type_name: str) -> int | None:
    """`i16` has 2 bytes and `u8x3` has 3. None for an unknown type."""
    match = _ELEMENT_TYPE.fullmatch(type_name)
    if not match or match["scalar"] not in SCALAR_BYTES:
        return None
    return SCALAR_BYTES[match["scalar"]] * int(match["lanes"] or 1)


@dataclass(frozen=True)
class InputPort:
    """Firing f sees `window` lines from line f × consume − before on. Lines beyond the frame repeat its edge."""

    name: str
    type: str
    consume: Formula = 1
    window: Formula | None = None  # by default, `consume`
    before: Formula | None = None  # by default, half the extra lines
    width: Formula | None = None  # that the stream must have; by default, the first input's


@dataclass(frozen=True)
class OutputPort:
    name: str
    type: str
    produce: Formula = 1  # lines a firing
    width: Formula | None = None  # by default, the first input's
    lines: Formula | None = None  # a frame, if part of the last firing is dropped


@dataclass(frozen=True)
class Kernel:
    name: str
    inputs: tuple[InputPort, ...]
    outputs: tuple[OutputPort, ...]
    code_bytes: int
    cycles: Mapping[str, float]  # per element of the first output, by core type or ANY_CORE
    cycles_per_firing: Mapping[str, float] = field(default_factory=dict)  # likewise by core type
    state: Formula = 0  # bytes kept from firing to firing
    sequential: bool = False  # firings depend on earlier ones even though there is no state
    args: Mapping[str, Formula | None] = field(default_factory=dict)  # with their defaults, if any
    firings: Formula | None = None  # a frame; needed if there is no input
    core_types: tuple[str, ...] = ()  # the only ones that may run it; empty for all
    function: str | None = None  # in C
    sources: Mapping[str, str] = field(default_factory=dict)  # the text of its C files, by name


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    width: int  # elements a line
    lines: int  # a frame
    producer: int | None = None  # a node; None for an input of the application
    produce: int = 1  # lines for each firing of the producer

    @cached_property
    def line_bytes(self) -> int:
        return self.width * (element_bytes(self.type) or 0)

    @property
    def frame_bytes(self) -> int:
        return self.line_bytes * self.lines


@dataclass(frozen=True)
class Use:
    """An input port of a node. The figures are in lines, as in `InputPort`."""

    stream: int
    consume: int
    window: int
    before: int


@dataclass(frozen=True)
class Node:
    name: str
    kernel: Kernel
    inputs: tuple[Use, ...]
    outputs: tuple[int, ...]  # streams
    firings: int  # a frame
    args: tuple[int, ...]  # in the kernel's order
    state_bytes: int
    core: int | None = None  # that it is pinned to
    group: str | None = None  # nodes of one group share a block

    @property
    def stripeable(self) -> bool:
        return self.state_bytes == 0 and not self.kernel.sequential


class Net(NamedTuple):
    """A stream between nodes, as the DAH has it. The DAG has an edge of the same weight to each consumer."""

    producer: int
    consumers: tuple[int, ...]
    frame_bytes: int


@dataclass(frozen=True, eq=False)
class Application:
    name: str
    params: Mapping[str, float]
    nodes: tuple[Node, ...]  # in topological order
    streams: tuple[Stream, ...]  # the inputs, then each node's outputs in turn
    outputs: tuple[int, ...]  # the streams that a frame delivers
    periods: tuple[int, ...]  # by node: ticks between firings, such that every stream's two ends keep pace

    @cached_property
    def inputs(self) -> tuple[int, ...]:
        return tuple(number for number, stream in enumerate(self.streams) if stream.producer is None)

    @property
    def input_streams(self) -> list[Stream]:
        return [self.streams[number] for number in self.inputs]

    @property
    def output_streams(self) -> list[Stream]:
        return [self.streams[number] for number in self.outputs]

    @cached_property
    def consumers(self) -> tuple[tuple[int, ...], ...]:
        """By stream, each consuming node once."""
        users: list[list[int]] = [[] for _ in self.streams]
        for number, node in enumerate(self.nodes):
            for stream in {use.stream for use in node.inputs}:
                users[stream].append(number)
        return tuple(map(tuple, users))

    @cached_property
    def nets(self) -> tuple[Net, ...]:
        return tuple(
            Net(stream.producer, consumers, stream.frame_bytes)
            for stream, consumers in zip(self.streams, self.consumers, strict=True)
            if consumers and stream.producer is not None
        )

    def cut_bytes(self, block_of: Mapping[int, int], model: str) -> int:
        """The DAG counts a stream for each consumer in another block, and the DAH once for each such block."""
        total = 0
        for net in self.nets:
            other_blocks = [block_of[node] for node in net.consumers if block_of[node] != block_of[net.producer]]
            crossings = len(other_blocks) if model == "dag" else len(set(other_blocks))
            total += crossings * net.frame_bytes
        return total
