"""YAML as plain maps, lists and strings that remember their lines.

Every scalar stays a string, and its field decides what it means. So `on`, `no` and `010` are names where names go.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from toolchain.errors import InputError
from toolchain.formats.text import read_text

MOST_BYTES = 4 * 2**20
MOST_DEPTH = 40
MOST_VALUES = 400_000  # with aliases expanded
_CHARACTERS_PER_VALUE = 64  # a long scalar counts as several values
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MERGE_KEY = "<<"
_NOT_ALLOWED_IN_YAML = re.compile(r"[^\t\n -~\x85\xa0-\ufffd\U00010000-\U0010ffff]")
_QUOTE_BRACES = 'quote names that hold braces, as in "level{j}"'


class Map(dict[str, Any]):
    def __init__(self) -> None:
        self.lines: dict[Any, int] = {}  # by key


class List(list[Any]):
    def __init__(self) -> None:
        self.lines: dict[Any, int] = {}  # by index


def line_of(tree: Any, place: Sequence[str | int]) -> int | None:
    """Return the line of the value that these keys lead to, or of the nearest one above it."""
    line = 1 if isinstance(tree, Map) else None
    for key in place:
        if key not in getattr(tree, "lines", ()):
            break
        line = tree.lines[key]
        tree = tree[key]
    return line


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Anchor(NamedTuple):
    value: Any
    size: int  # the values in it, itself included
    height: int  # the levels below it


class _Composer:
    """A composer of values from the parser's events, which counts what they would be with all aliases written out."""

    def __init__(self, events: Iterator[yaml.Event], path: Path, errors: list[InputError]) -> None:
        self._events = events
        self._path = path
        self._errors = errors
        self._anchors: dict[str, _Anchor] = {}
        self._values = 0
        self._deepest = 0  # the lowest level reached within the value in hand

    def first_document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                documents.append(self._value(event, depth=0))
                if len(documents) > 1 and documents[-1] is not None:
                    raise self._error(event, "the file holds a second document", "remove the `---` before it")
        return documents[0] if documents else None

    def _error(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self._path, _line(event))

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MOST_DEPTH:
            raise self._error(event, f"values nest deeper than the limit of {MOST_DEPTH}", "flatten them")
        if self._values > MOST_VALUES:
            cause = f"the file expands to more than the limit of {MOST_VALUES:,} values"
            raise self._error(event, cause, "use loops, and fewer aliases")

    def _value(self, event: Any, depth: int) -> Any:
        """Return the value that begins with this event."""
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, depth)
        if event.tag not in _HARMLESS_TAGS:
            raise self._error(event, f"the tag {event.tag} is not supported", "remove it")
        values_before = self._values
        deepest_before = self._deepest
        self._deepest = depth
        self._count(event, 1 + len(getattr(event, "value", "")) // _CHARACTERS_PER_VALUE, depth)

        value: Any
        if isinstance(event, yaml.SequenceStartEvent):
            value = self._list(depth + 1)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._map(depth + 1)
        else:
            is_absent = not event.value and not event.style  # unlike "", which has quotes as its style
            value = None if is_absent else event.value

        if event.anchor:
            self._anchors[event.anchor] = _Anchor(value, self._values - values_before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _alias(self, event: Any, depth: int) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"the alias *{event.anchor} has no complete anchor before it", "define it first")
        anchor = self._anchors[event.anchor]
        self._count(event, anchor.size, depth + anchor.height)
        return anchor.value

    def _list(self, depth: int) -> List:
        result = List()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            result.lines[len(result)] = _line(event)
            result.append(self._value(event, depth))
        return result

    def _map(self, depth: int) -> Map:
        result = Map()
        merged: list[Any] = []
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            key = self._value(event, depth)
            value = self._value(next(self._events), depth)
            if not isinstance(key, str):
                raise self._error(event, "a key must be plain text", _QUOTE_BRACES)
            if key == _MERGE_KEY:
                merged += value if isinstance(value, List) else [value]
                if not all(isinstance(other, Map) for other in merged):
                    raise self._error(event, "`<<` merges maps only", "point it at an anchored map")
            elif key in result:
                cause = f"the key {key!r} appears twice, on lines {result.lines[key]} and {_line(event)}"
                self._errors.append(self._error(event, cause, "remove one"))
            else:
                result[key] = value
                result.lines[key] = _line(event)
        for other in merged:
            for key in other:
                result.setdefault(key, other[key])
                result.lines.setdefault(key, other.lines[key])
        return result


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if "\t" in lines[index]:
        remedy = "indent with spaces, not tabs"
    elif re.search(r"\w\{", lines[index]):
        remedy = _QUOTE_BRACES
    else:
        remedy = "check the indentation and the brackets"
    return InputError(f"not valid YAML: {error.problem}", remedy, path, index + 1)


def read_yaml(path: Path, errors: list[InputError]) -> Any:
    """Read a YAML file. Faults that do not stop the reading are added to `errors`."""
    text = read_text(path, MOST_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    try:
        return _Composer(yaml.parse(text, _LOADER), path, errors).first_document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except (yaml.YAMLError, UnicodeError) as error:
        character = _NOT_ALLOWED_IN_YAML.search(text)
        line = text.count("\n", 0, character.start()) + 1 if character else 1
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", "remove that character", path, line) from None
