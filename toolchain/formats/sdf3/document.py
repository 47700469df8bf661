"""The actors and channels in an SDF3 file. Entities are refused, and nothing is ever fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from toolchain.errors import InputError, suggest
from toolchain.formats.text import decode, read_bytes

MOST_BYTES = 16 * 2**20
MOST_DEPTH = 40
MOST_ELEMENTS = 200_000
MOST_PHASES = 1_000_000  # in all rate and time lists together


@dataclass
class Actor:
    name: str
    line: int
    rates: dict[str, tuple[str, list[int]]] = field(default_factory=dict)  # by port: direction, tokens by phase
    times: dict[str, list[int]] = field(default_factory=dict)  # by processor type
    default_type: str | None = None
    state_bits: int | None = None

    @cached_property
    def phases(self) -> int:
        return max(
            (len(values) for values in (*(rates for _, rates in self.rates.values()), *self.times.values())), default=1
        )


@dataclass
class Channel:
    name: str
    line: int
    source: str
    target: str
    produced: list[int]
    consumed: list[int]
    tokens: int
    token_bits: int | None = None


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["_Element"]:
        for child in self.children:
            yield from [child] if child.tag in tags else child.all(*tags)


class _Reader(ContentHandler):
    _locator: Any

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.open, self.elements, self.phases = path, [_Element("", {}, 1)], 0, 0

    def error(self, element: _Element, cause: str, remedy: str = "see docs/sdf3.md") -> InputError:
        return InputError(cause, remedy, self.path, element.line)

    def startElement(self, name: str, attrs: Any) -> None:
        element = _Element(name.rpartition(":")[2], dict(attrs), self._locator.getLineNumber())
        self.open[-1].children.append(element)
        self.open.append(element)
        self.elements += 1
        if len(self.open) > MOST_DEPTH or self.elements > MOST_ELEMENTS:
            raise self.error(element, f"the XML passes the limit of {MOST_DEPTH} levels or {MOST_ELEMENTS:,} elements")

    def endElement(self, name: str) -> None:
        self.open.pop()

    def text(self, element: _Element, key: str) -> str:
        if not element.attributes.get(key, "").strip():
            raise self.error(element, f"<{element.tag}> lacks {key!r}")
        return element.attributes[key].strip()

    def numbers(self, element: _Element, key: str) -> list[int]:
        """A list such as `1,0,3*2`."""
        values: list[int] = []
        for item in self.text(element, key).split(","):
            match = re.fullmatch(r"\s*(?:([0-9]{1,9})\s*\*\s*)?\+?([0-9]{1,12})(?:\.0*)?\s*", item)
            if not match or int(match[1] or 1) == 0:
                raise self.error(element, f"{key} must be whole numbers below 10^12, not {item[:30]!r}")
            self.phases += int(match[1] or 1)
            if self.phases > MOST_PHASES:
                raise self.error(element, f"the file has more phases than the limit of {MOST_PHASES:,}")
            values += [int(match[2])] * int(match[1] or 1)
        return values

    def number(self, element: _Element, key: str) -> int:
        first, *others = self.numbers(element, key)
        if others:
            raise self.error(element, f"{key} must be one whole number, without commas")
        return first

    def lookup(self, element: _Element, key: str, known: dict[str, Any], what: str) -> Any:
        name = self.text(element, key)
        if name not in known:
            raise self.error(element, f"unknown {what} {name!r}", suggest(name, known))
        return known[name]

    def new_name(self, element: _Element, known: dict[str, Any]) -> str:
        if self.text(element, "name") in known:
            raise self.error(
                element, f"the {element.tag} {self.text(element, 'name')!r} is defined twice", "rename one"
            )
        return self.text(element, "name")

    def channel(self, element: _Element, name: str, actors: dict[str, Actor]) -> Channel:
        ends = []
        for side, direction in (("src", "out"), ("dst", "in")):
            actor = self.lookup(element, f"{side}Actor", actors, "actor")
            actual, rates = self.lookup(element, f"{side}Port", actor.rates, f"port of {actor.name!r}:")
            if actual != direction or len(rates) not in (1, actor.phases):
                raise self.error(
                    element,
                    f"channel {name!r} needs an {direction} port with 1 or {actor.phases} rates at {actor.name!r}",
                )
            ends.append((actor.name, rates))
        tokens = self.number(element, "initialTokens") if "initialTokens" in element.attributes else 0
        return Channel(name, element.line, ends[0][0], ends[1][0], ends[0][1], ends[1][1], tokens)

    def add_properties(self, element: _Element, actor: Actor) -> None:
        for processor in element.all("processor"):
            kind = self.text(processor, "type")
            for time in processor.all("executionTime"):
                actor.times[kind] = self.numbers(time, "time")
                if actor.default_type is None and processor.attributes.get("default", "").strip().lower() in (
                    "true",
                    "1",
                ):
                    actor.default_type = kind
            for state in processor.all("stateSize"):
                actor.state_bits = max(actor.state_bits or 0, self.number(state, "max"))


def read_actors(path: Path) -> tuple[str | None, dict[str, Actor], list[Channel]]:
    data, reader = read_bytes(path, MOST_BYTES), _Reader(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    try:
        parseString(
            re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", decode(data, path, encoding)).encode(errors="replace"), reader
        )
    except SAXParseException as error:
        raise InputError(
            f"not valid XML: {error.getMessage()}", "repair it; the file may be cut short", path, error.getLineNumber()
        ) from None
    except DefusedXmlException:
        raise InputError(
            "XML entities and external references are not allowed", "remove the DOCTYPE", path, 1
        ) from None
    root = reader.open[0]
    graphs = list(root.all("sdf", "csdf"))
    if len(graphs) != 1:
        raise reader.error(root, f"expected one <sdf> or <csdf> graph, found {len(graphs)}")
    actors: dict[str, Actor] = {}
    for element in graphs[0].all("actor"):
        actor = Actor(reader.new_name(element, actors), element.line)
        actors[actor.name] = actor
        for port in element.all("port"):
            actor.rates[reader.new_name(port, actor.rates)] = (
                reader.text(port, "type").lower(),
                reader.numbers(port, "rate"),
            )
    for element in root.all("actorProperties"):
        reader.add_properties(element, reader.lookup(element, "actor", actors, "actor"))
    channels: dict[str, Channel] = {}
    for element in graphs[0].all("channel"):
        name = reader.new_name(element, channels)
        channels[name] = reader.channel(element, name, actors)
    for element in root.all("channelProperties"):
        for size in element.all("tokenSize"):
            reader.lookup(element, "channel", channels, "channel").token_bits = reader.number(size, "sz")
    return graphs[0].attributes.get("name"), actors, list(channels.values())
