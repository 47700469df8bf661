"""Find the line on which a value stands in a JSON text. Python's parser does not say."""

import bisect
import json
import re

from toolchain.apps.calls import Place

_KEY_OR_BRACE = re.compile(r'(?P<string>"(?:[^"\\]|\\.)*+")(?P<colon>\s*:)?|[{}]')
_BETWEEN_VALUES = re.compile(r"[\s,:]*")


class JsonLines:
    """A finder of lines in valid JSON. Only the objects and arrays on the way to a value are walked."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
        self._decode = json.JSONDecoder().raw_decode
        self._members: dict[int, dict[str | int, int]] = {}  # by where a container starts: where each member does

    def _skip(self, at: int) -> int:
        gap = _BETWEEN_VALUES.match(self._text, at)
        return gap.end() if gap else at

    def _walk(self, start: int) -> dict[str | int, int]:
        members: dict[str | int, int] = {}
        if self._text[start] not in "[{":
            return members
        at = self._skip(start + 1)
        while self._text[at] not in "]}":
            key: str | int = len(members)
            if self._text[start] == "{":
                key, at = self._decode(self._text, at)
                at = self._skip(at)
            members[key] = at
            _, at = self._decode(self._text, at)
            at = self._skip(at)
        return members

    def line_of(self, place: Place) -> int:
        """Return the line of the value that these keys lead to, or of the nearest one above it."""
        at = self._skip(0)
        for key in place:
            if at not in self._members:
                self._members[at] = self._walk(at)
            if key not in self._members[at]:
                break
            at = self._members[at][key]
        return bisect.bisect(self._line_starts, at)


def line_of_repeated_key(text: str) -> int | None:
    """Return the line of the first key that its object has had before."""
    keys_by_depth: list[set[str]] = []
    for match in _KEY_OR_BRACE.finditer(text):
        if match[0] == "{":
            keys_by_depth.append(set())
        elif match[0] == "}":
            keys_by_depth.pop()
        elif match["colon"]:
            key = json.loads(match["string"])
            if key in keys_by_depth[-1]:
                return text.count("\n", 0, match.start()) + 1
            keys_by_depth[-1].add(key)
    return None


def path_text(place: Place) -> str:
    """Return a place as text, such as `runs[3].core`."""
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in place).removeprefix(".")
