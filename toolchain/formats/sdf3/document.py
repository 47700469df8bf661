"""An XML file as elements that know their lines. Entities are refused, and nothing is ever fetched."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from toolchain.errors import InputError, suggest
from toolchain.formats.text import decode, read_bytes

MOST_BYTES = 16 * 2**20
MOST_DEPTH = 40
MOST_ELEMENTS = 200_000
_CONTENT_KEPT = 100  # characters; no element holds more than a number
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")

Value = TypeVar("Value")


@dataclass
class Element:
    tag: str  # without a namespace
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list)
    content: str = ""  # its own text, without blanks
    asked_for: set[str] = field(default_factory=set)  # the attributes that a reader has looked at
    is_found: bool = False  # by `find_all`

    def find_all(self, *tags: str) -> Iterator["Element"]:
        """Yield the outermost elements with these tags, at any depth below this one."""
        for child in self.children:
            if child.tag in tags:
                child.is_found = True
                yield child
            else:
                yield from child.find_all(*tags)

    def error(self, cause: str, remedy: str = "see docs/guides/sdf3.md") -> InputError:
        return InputError(cause, remedy, self.path, self.line)

    def descendants(self) -> Iterator["Element"]:
        for child in self.children:
            yield child
            yield from child.descendants()

    def get(self, key: str) -> str | None:
        self.asked_for.add(key)
        return self.attributes[key].strip() if key in self.attributes else None

    def text(self, key: str) -> str:
        """Return an attribute that must be there."""
        value = self.get(key)
        if not value:
            raise self.error(f"<{self.tag}> lacks {key!r}")
        return value

    def look_up(self, key: str, known: Mapping[str, Value], what: str) -> Value:
        """Return the thing that an attribute names."""
        name = self.text(key)
        if name not in known:
            raise self.error(f"unknown {what} {name!r}", suggest(name, known))
        return known[name]

    def new_name(self, taken: Collection[str]) -> str:
        name = self.text("name")
        if name in taken:
            raise self.error(f"the {self.tag} {name!r} is defined twice", "rename one")
        return name


class _TreeBuilder(ContentHandler):
    _locator: Any  # set by the parser

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.root = Element("", {}, path, line=1)
        self._open = [self.root]
        self._elements = 0

    def startElement(self, name: str, attrs: Any) -> None:
        element = Element(name.rpartition(":")[2], dict(attrs), self.root.path, self._locator.getLineNumber())
        self._open[-1].children.append(element)
        self._open.append(element)
        self._elements += 1
        if len(self._open) > MOST_DEPTH or self._elements > MOST_ELEMENTS:
            raise element.error(f"the XML passes the limit of {MOST_DEPTH} levels or {MOST_ELEMENTS:,} elements")

    def characters(self, content: str) -> None:
        element = self._open[-1]
        element.content = (element.content + content.strip())[:_CONTENT_KEPT]

    def endElement(self, name: str) -> None:
        self._open.pop()


def _as_utf8(data: bytes, path: Path) -> bytes:
    """Return XML as UTF-8, without the declaration, whose encoding would no longer be true.

    Files that claim a UTF often lie.
    """
    declared = _DECLARED_ENCODING.match(data)
    encoding = None
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    return _DECLARATION.sub(r"\1", decode(data, path, encoding)).encode(errors="replace")


def read_xml(path: Path) -> Element:
    """Return a nameless element whose child is the file's root."""
    builder = _TreeBuilder(path)
    try:
        parseString(_as_utf8(read_bytes(path, MOST_BYTES), path), builder)
    except SAXParseException as error:
        cause = f"not valid XML: {error.getMessage()}"
        raise InputError(cause, "repair it; the file may be cut short", path, error.getLineNumber()) from None
    except DefusedXmlException:
        raise builder.root.error("XML entities and external references are not allowed", "remove the DOCTYPE") from None
    return builder.root
