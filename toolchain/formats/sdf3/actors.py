"""The actors and channels of an SDF3 file. An actor goes through its phases in turn; a firing is all of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import listed
from toolchain.formats.sdf3.document import Element, read_xml

MOST_PHASES = 1_000_000  # in all rate and time lists together
_CHANNELS_SHOWN = 20
_CHARACTERS_QUOTED = 30
_LIST_ITEM = re.compile(r"\s*(?:(?P<repeats>[0-9]{1,9})\s*\*\s*)?\+?(?P<value>[0-9]{1,12})(?:\.0*)?\s*")

ByPhase = list[int]  # a single entry stands for every phase


class ActorPort(NamedTuple):
    direction: str  # "in" or "out"
    rates: ByPhase  # tokens


@dataclass
class Actor:
    name: str
    line: int
    ports: dict[str, ActorPort] = field(default_factory=dict)
    times: dict[str, ByPhase] = field(default_factory=dict)  # cycles, by processor type
    default_type: str | None = None  # of processor
    state_bits: int | None = None

    @cached_property
    def phases(self) -> int:
        lists = [*(port.rates for port in self.ports.values()), *self.times.values()]
        return max(map(len, lists), default=1)

    def per_firing(self, values: ByPhase) -> int:
        return values[0] * self.phases if len(values) == 1 else sum(values)


@dataclass
class Channel:
    name: str
    line: int
    source: Actor
    target: Actor
    produced: ByPhase  # tokens
    consumed: ByPhase
    initial_tokens: int
    token_bits: int | None = None

    @cached_property
    def made(self) -> int:
        """Tokens for each firing of the source."""
        return self.source.per_firing(self.produced)

    @cached_property
    def taken(self) -> int:
        """Tokens for each firing of the target."""
        return self.target.per_firing(self.consumed)


@dataclass
class Dataflow:
    name: str | None
    path: Path
    actors: dict[str, Actor]
    channels: list[Channel]  # without those that never carry a token


def channel_names(channels: Sequence[Channel]) -> str:
    return listed([repr(channel.name) for channel in channels], _CHANNELS_SHOWN)


class _Reader:
    def __init__(self) -> None:
        self.actors: dict[str, Actor] = {}
        self.channels: dict[str, Channel] = {}
        self._phases = 0

    def _numbers(self, element: Element, key: str) -> list[int]:
        """A list such as `1,0,3*2`."""
        values: list[int] = []
        for item in element.text(key).split(","):
            match = _LIST_ITEM.fullmatch(item)
            repeats = int(match["repeats"] or 1) if match else 0
            if not match or repeats == 0:
                raise element.error(f"{key} must be whole numbers below 10^12, not {item[:_CHARACTERS_QUOTED]!r}")
            self._phases += repeats
            if self._phases > MOST_PHASES:
                raise element.error(f"the file has more phases than the limit of {MOST_PHASES:,}")
            values += [int(match["value"])] * repeats
        return values

    def _number(self, element: Element, key: str) -> int:
        first, *others = self._numbers(element, key)
        if others:
            raise element.error(f"{key} must be one whole number, without commas")
        return first

    def add_actor(self, element: Element) -> None:
        actor = Actor(element.new_name(self.actors), element.line)
        self.actors[actor.name] = actor
        for port in element.find_all("port"):
            actor.ports[port.new_name(actor.ports)] = ActorPort(port.text("type").lower(), self._numbers(port, "rate"))

    def add_actor_properties(self, element: Element) -> None:
        actor = element.look_up("actor", self.actors, "actor")
        for processor in element.find_all("processor"):
            processor_type = processor.text("type")
            is_default = processor.attributes.get("default", "").strip().lower() in ("true", "1")
            for time in processor.find_all("executionTime"):
                actor.times[processor_type] = self._numbers(time, "time")
                if is_default and actor.default_type is None:
                    actor.default_type = processor_type
            for state in processor.find_all("stateSize"):
                actor.state_bits = max(actor.state_bits or 0, self._number(state, "max"))

    def _channel_end(self, element: Element, side: str, direction: str) -> tuple[Actor, ByPhase]:
        actor = element.look_up(f"{side}Actor", self.actors, "actor")
        port = element.look_up(f"{side}Port", actor.ports, f"port of {actor.name!r}:")
        if port.direction != direction or len(port.rates) not in (1, actor.phases):
            name = element.text("name")
            raise element.error(
                f"channel {name!r} needs an {direction} port with 1 or {actor.phases} rates at {actor.name!r}"
            )
        return actor, port.rates

    def add_channel(self, element: Element) -> None:
        name = element.new_name(self.channels)
        source, produced = self._channel_end(element, "src", "out")
        target, consumed = self._channel_end(element, "dst", "in")
        tokens = self._number(element, "initialTokens") if "initialTokens" in element.attributes else 0
        self.channels[name] = Channel(name, element.line, source, target, produced, consumed, tokens)

    def add_channel_properties(self, element: Element) -> None:
        for size in element.find_all("tokenSize"):
            channel = element.look_up("channel", self.channels, "channel")
            channel.token_bits = self._number(size, "sz")


def read_dataflow(path: Path) -> Dataflow:
    root = read_xml(path)
    graphs = list(root.find_all("sdf", "csdf"))
    if len(graphs) != 1:
        raise root.error(f"expected one <sdf> or <csdf> graph, found {len(graphs)}")
    [graph] = graphs
    reader = _Reader()
    for element in graph.find_all("actor"):
        reader.add_actor(element)
    for element in root.find_all("actorProperties"):
        reader.add_actor_properties(element)
    for element in graph.find_all("channel"):
        reader.add_channel(element)
    for element in root.find_all("channelProperties"):
        reader.add_channel_properties(element)
    channels = [channel for channel in reader.channels.values() if channel.made or channel.taken]
    return Dataflow(graph.attributes.get("name"), path, reader.actors, channels)
