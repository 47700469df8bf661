"""YAML as plain maps, lists and strings that remember their lines.

Every scalar stays a string, and its field decides what it means. So `on`, `no` and `010` are names where names go.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from toolchain.errors import InputError
from toolchain.formats.text import decode, read_bytes

MOST_BYTES = 4 * 2**20
MOST_DEPTH = 40
MOST_VALUES = 400_000  # with aliases expanded
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Map(dict[str, Any]):
    def __init__(self) -> None:
        self.lines: dict[Any, int] = {}


class List(list[Any]):
    def __init__(self) -> None:
        self.lines: dict[Any, int] = {}


def line_of(tree: Any, place: Sequence[str | int]) -> int | None:
    """The line of the value that these keys lead to, or of the nearest one above it."""
    line = 1 if isinstance(tree, Map) else None
    for key in place:
        if key not in getattr(tree, "lines", ()):
            break
        line, tree = tree.lines[key], tree[key]
    return line


class _Composer:
    def __init__(self, events: Iterator[yaml.Event], path: Path, errors: list[InputError]) -> None:
        self.events, self.path, self.errors = events, path, errors
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.values = self.deepest = 0

    def error(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, event.start_mark.line + 1)

    def value(self, event: Any, depth: int) -> Any:
        values_before, deepest_before = self.values, self.deepest
        value, size, height = None, 1, 0
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(
                    event, f"the alias *{event.anchor} has no complete anchor before it", "define it first"
                )
            value, size, height = self.anchors[event.anchor]
        elif event.tag not in _HARMLESS_TAGS:
            raise self.error(event, f"the tag {event.tag} is not supported", "remove it")
        self.values, self.deepest = self.values + size + len(getattr(event, "value", "")) // 64, depth + height
        if self.deepest > MOST_DEPTH:
            raise self.error(event, f"values nest deeper than the limit of {MOST_DEPTH}", "flatten them")
        if self.values > MOST_VALUES:
            raise self.error(
                event,
                f"the file expands to more than the limit of {MOST_VALUES:,} values",
                "use loops, and fewer aliases",
            )
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = List()
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.lines[len(value)] = item.start_mark.line + 1  # type: ignore[union-attr]
                value.append(self.value(item, depth + 1))
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.mapping(depth + 1)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.values - values_before, self.deepest - depth
        self.deepest = max(self.deepest, deepest_before)
        return value

    def mapping(self, depth: int) -> Map:
        result, merged = Map(), list[Any]()
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key, value = self.value(event, depth), self.value(next(self.events), depth)
            if not isinstance(key, str):
                raise self.error(event, "a key must be plain text", 'quote names that hold braces, as in "level{j}"')
            if key == "<<":
                merged += value if isinstance(value, List) else [value]
                if not all(isinstance(each, Map) for each in merged):
                    raise self.error(event, "`<<` merges maps only", "point it at an anchored map")
            elif key in result:
                lines = f"lines {result.lines[key]} and {event.start_mark.line + 1}"  # type: ignore[union-attr]
                self.errors.append(self.error(event, f"the key {key!r} appears twice, on {lines}", "remove one"))
            else:
                result[key], result.lines[key] = value, event.start_mark.line + 1  # type: ignore[union-attr]
        for other in merged:
            for key in other:
                result.setdefault(key, other[key])
                result.lines.setdefault(key, other.lines[key])
        return result


def read_yaml(path: Path, errors: list[InputError]) -> Any:
    """Faults that do not stop the reading are added to `errors`."""
    text = decode(read_bytes(path, MOST_BYTES), path).replace("\xa0", " ")
    documents = []
    try:
        composer = _Composer(yaml.parse(text, _LOADER), path, errors)
        for event in composer.events:
            if isinstance(event, yaml.NodeEvent):
                documents.append(composer.value(event, 0))
                if len(documents) > 1 and documents[-1] is not None:
                    raise composer.error(event, "the file holds a second document", "remove the `---` before it")
    except yaml.MarkedYAMLError as error:
        line = min(error.problem_mark.line if error.problem_mark else 0, text.count("\n"))
        source = text.split("\n")[line]
        remedy = "check the indentation and the brackets"
        if "\t" in source or re.search(r"\w\{", source):
            remedy = (
                "indent with spaces, not tabs" if "\t" in source else 'quote names that hold braces, as in "level{j}"'
            )
        raise InputError(f"not valid YAML: {error.problem}", remedy, path, line + 1) from None
    except (yaml.YAMLError, UnicodeError) as error:
        control = re.search(r"[^\t\n -~\x85\xa0-\ufffd\U00010000-\U0010ffff]", text)
        line = text.count("\n", 0, control.start()) + 1 if control else 1
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", "remove that character", path, line) from None
    return documents[0] if documents else None
