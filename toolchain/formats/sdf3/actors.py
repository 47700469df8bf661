"""The actors and channels of an SDF3 file. An actor goes through its phases in turn; a firing is all of them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import InputError, listed, warn
from toolchain.formats.sdf3.document import Element, read_xml

MOST_PHASES = 1_000_000  # in all rate and time lists together
_LONGEST_PERIOD = 2**61  # cycles; any mapping meets a longer one
_CHANNELS_SHOWN = 20
_CHARACTERS_QUOTED = 30
_LIST_ITEM = re.compile(r"\s*(?:(?P<repeats>[0-9]{1,9})\s*\*\s*)?\+?(?P<value>[0-9]{1,12})(?:\.0*)?\s*")

_START_UP_MARK = ";"  # kiter's; the phases before it run only once
_THINGS_SHOWN = 8

# What says nothing by itself, so that passing over it needs no warning.
_WRAPPERS = {
    "sdf3",
    "applicationGraph",
    "sdfProperties",
    "csdfProperties",
    "graphProperties",
    "timeConstraints",
    "memory",
}
_LABELS = {"name", "type", "version"}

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
        """Return the tokens for each firing of the source."""
        return self.source.per_firing(self.produced)

    @cached_property
    def taken(self) -> int:
        """Return the tokens for each firing of the target."""
        return self.target.per_firing(self.consumed)


@dataclass
class Dataflow:
    name: str | None
    path: Path
    actors: dict[str, Actor]
    channels: list[Channel]  # without those that never carry a token
    max_period: int | None  # cycles an iteration, from the throughput constraint


def channel_names(channels: Sequence[Channel]) -> str:
    return listed([repr(channel.name) for channel in channels], _CHANNELS_SHOWN)


class _Reader:
    def __init__(self) -> None:
        self.actors: dict[str, Actor] = {}
        self.channels: dict[str, Channel] = {}
        self._phases = 0

    def _numbers(self, element: Element, key: str) -> list[int]:
        """Parse a list such as `1,0,3*2`."""
        if _START_UP_MARK in element.text(key):
            raise element.error(
                f"the {key} has start-up phases, before kiter's `;`, but here every frame runs the same phases",
                "remove them, and add the tokens that they leave to each channel's initialTokens",
            )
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
            is_default = (processor.get("default") or "").lower() in ("true", "1")
            for time in processor.find_all("executionTime"):
                if processor_type in actor.times:
                    raise time.error(f"actor {actor.name!r} has two times for {processor_type!r}", "remove one")
                actor.times[processor_type] = self._numbers(time, "time")
                if is_default and actor.default_type is None:
                    actor.default_type = processor_type
            for state in processor.find_all("stateSize"):
                actor.state_bits = max(actor.state_bits or 0, self._number(state, "max"))

    def check_phases(self, path: Path) -> None:
        for actor in self.actors.values():
            lists = {f"rates at port {name!r}": port.rates for name, port in actor.ports.items()}
            lists |= {f"times for {processor!r}": times for processor, times in actor.times.items()}
            for what, values in lists.items():
                if len(values) not in (1, actor.phases):
                    cause = f"actor {actor.name!r} has {actor.phases} phases, but {len(values)} {what}"
                    raise InputError(cause, "give one for each phase, or one for all", path, actor.line)

    def _channel_end(self, element: Element, side: str, direction: str) -> tuple[Actor, ByPhase]:
        actor = element.look_up(f"{side}Actor", self.actors, "actor")
        port = element.look_up(f"{side}Port", actor.ports, f"port of {actor.name!r}:")
        if port.direction != direction:
            raise element.error(f"channel {element.text('name')!r} needs an {direction} port at {actor.name!r}")
        return actor, port.rates

    def add_channel(self, element: Element) -> None:
        name = element.new_name(self.channels)
        source, produced = self._channel_end(element, "src", "out")
        target, consumed = self._channel_end(element, "dst", "in")
        tokens = self._number(element, "initialTokens") if "initialTokens" in element.attributes else 0
        channel = Channel(name, element.line, source, target, produced, consumed, tokens)
        # This is kiter's token size. It has no unit there, and its default of 1 suggests bytes.
        if "size" in element.attributes:
            channel.token_bits = 8 * self._number(element, "size")
        self.channels[name] = channel

    def add_channel_properties(self, element: Element) -> None:
        channel = element.look_up("channel", self.channels, "channel")
        for size in element.find_all("tokenSize"):
            bits = self._number(size, "sz")
            if channel.token_bits not in (None, bits):
                cause = f"channel {channel.name!r} has tokens of {channel.token_bits} bits, and of {bits}"
                raise size.error(cause, "remove one of the sizes")
            channel.token_bits = bits


def _max_period(root: Element) -> int | None:
    """Return the period of the strictest throughput constraint.

    They are in iterations a cycle, and one of 0 asks for nothing.
    """
    periods = []
    for element in root.find_all("throughput"):
        try:
            throughput = float(element.content or 0)
        except ValueError:
            throughput = math.nan
        if not 0 <= throughput < math.inf:
            raise element.error(f"the throughput must be a number, not {element.content[:_CHARACTERS_QUOTED]!r}")
        if throughput * _LONGEST_PERIOD > 1:
            periods.append(max(math.floor(1 / Fraction(str(throughput))), 1))
    return min(periods, default=None)


def _warn_of_the_unread(root: Element) -> None:
    """Warn of the figures in a file that the tool does not read.

    An element without any figure is only a placeholder, as SDF3's own tools write them.
    """
    first_line: dict[str, int] = {}
    for element in root.descendants():
        if element.is_found:
            for key in element.attributes.keys() - element.asked_for - _LABELS:
                first_line.setdefault(f"{key} of <{element.tag}>", element.line)
        elif element.tag not in _WRAPPERS and (element.attributes or element.content):
            first_line.setdefault(f"<{element.tag}>", element.line)
    if first_line:
        warn(f"these are not used: {listed(sorted(first_line), _THINGS_SHOWN)}", root.path, min(first_line.values()))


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
    reader.check_phases(path)
    for element in graph.find_all("channel"):
        reader.add_channel(element)
    for element in root.find_all("channelProperties"):
        reader.add_channel_properties(element)
    max_period = _max_period(root)
    _warn_of_the_unread(root)
    channels = [channel for channel in reader.channels.values() if channel.made or channel.taken]
    return Dataflow(graph.attributes.get("name"), path, reader.actors, channels, max_period)
