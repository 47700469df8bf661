"""A streaming application: kernels, the nodes that run them, and the streams between."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

Formula = str | float  # arithmetic on params, a node's args and its inputs' shapes
SCALAR_BYTES = {"u8": 1, "i8": 1, "u16": 2, "i16": 2, "u32": 4, "i32": 4, "f32": 4, "u64": 8, "i64": 8, "f64": 8}
ANY_CORE = "default"


def element_bytes(type_name: str) -> int | None:
    """`i16` has 2 bytes and `u8x3` has 3. None for an unknown type."""
    match = re.fullmatch(r"([uif][0-9]+)(?:x([1-9][0-9]{0,3}))?", type_name)
    return SCALAR_BYTES[match[1]] * int(match[2] or 1) if match and match[1] in SCALAR_BYTES else None


@dataclass(frozen=True)
class InputPort:
    """Firing f sees `window` lines from line f × consume − before on. Lines beyond the frame repeat its edge."""

    name: str
    type: str
    consume: Formula = 1
    window: Formula | None = None
    before: Formula | None = None
    width: Formula | None = None


@dataclass(frozen=True)
class OutputPort:
    name: str
    type: str
    produce: Formula = 1
    width: Formula | None = None
    lines: Formula | None = None


@dataclass(frozen=True)
class Kernel:
    name: str
    inputs: tuple[InputPort, ...]
    outputs: tuple[OutputPort, ...]
    code_bytes: int
    cycles: Mapping[str, float]  # per element of the first output, by core type or ANY_CORE
    cycles_per_firing: Mapping[str, float] = field(default_factory=dict)
    state: Formula = 0
    sequential: bool = False  # firings depend on earlier ones even though there is no state
    args: Mapping[str, float | None] = field(default_factory=dict)
    firings: Formula | None = None
    core_types: tuple[str, ...] = ()
    function: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict)  # C files by name


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    width: int
    lines: int
    producer: int | None = None  # None for an input of the application
    produce: int = 1

    @cached_property
    def line_bytes(self) -> int:
        return self.width * (element_bytes(self.type) or 0)

    @property
    def frame_bytes(self) -> int:
        return self.line_bytes * self.lines


@dataclass(frozen=True)
class Use:
    stream: int
    consume: int
    window: int
    before: int


@dataclass(frozen=True)
class Node:
    name: str
    kernel: Kernel
    inputs: tuple[Use, ...]
    outputs: tuple[int, ...]
    firings: int
    args: tuple[int, ...]
    state_bytes: int
    core: int | None = None
    group: str | None = None  # nodes of one group share a block

    @property
    def stripeable(self) -> bool:
        return self.state_bytes == 0 and not self.kernel.sequential


@dataclass(frozen=True, eq=False)
class Application:
    """Nodes are in topological order. Streams are the inputs, then each node's outputs in turn."""

    name: str
    params: Mapping[str, float]
    nodes: tuple[Node, ...]
    streams: tuple[Stream, ...]
    outputs: tuple[int, ...]
    periods: tuple[int, ...]  # by node: ticks between firings, such that every stream's two ends keep pace

    @cached_property
    def inputs(self) -> tuple[int, ...]:
        return tuple(s for s, stream in enumerate(self.streams) if stream.producer is None)

    @cached_property
    def consumers(self) -> tuple[tuple[int, ...], ...]:
        """By stream, each consuming node once."""
        users: list[dict[int, None]] = [{} for _ in self.streams]
        for n, node in enumerate(self.nodes):
            for use in node.inputs:
                users[use.stream][n] = None
        return tuple(map(tuple, users))

    @cached_property
    def nets(self) -> tuple[tuple[int, tuple[int, ...], int], ...]:
        """The DAH: (producer, consumers, bytes per frame). The DAG has an edge of that weight to each consumer."""
        pairs = zip(self.streams, self.consumers, strict=True)
        return tuple(
            (stream.producer, users, stream.frame_bytes)
            for stream, users in pairs
            if users and stream.producer is not None
        )

    def cut_bytes(self, block_of: Mapping[int, int], model: str) -> int:
        total = 0
        for producer, consumers, weight in self.nets:
            others = [block_of[node] for node in consumers if block_of[node] != block_of[producer]]
            total += weight * len(others if model == "dag" else set(others))
        return total
