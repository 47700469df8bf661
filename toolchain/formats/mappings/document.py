"""A JSON file whose errors have a line, and the keys that lead to the fault."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toolchain.apps.calls import Place
from toolchain.errors import InputError
from toolchain.formats.mappings.json_lines import JsonLines, line_of_repeated_key, path_text
from toolchain.formats.text import read_text
from toolchain.formats.yaml.document import Document

MOST_BYTES = 32 * 2**20


@dataclass(frozen=True)
class JsonDocument(Document):
    """A part of a JSON file.

    Since tools may write all JSON on one line, an error also names the keys that lead to it.
    """

    lines: JsonLines
    place: Place = ()

    def part(self, key: str) -> "JsonDocument":
        return replace(self, tree=self.tree[key], place=(*self.place, key))

    def line(self, place: Place) -> int:
        return self.lines.line_of((*self.place, *place))

    def note(self, place: Place, cause: str, remedy: str = "") -> None:
        super().note(place, self.located(place, cause), remedy)

    def located(self, place: Place, cause: str) -> str:
        path = path_text((*self.place, *place))
        return f"{cause} (at {path})" if path else cause


def read_json(path: Path) -> JsonDocument:
    text = read_text(path, MOST_BYTES)
    remedy = "give a mapping.json from `toolchain map -o DIR`"

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(
                f"the key {key!r} appears twice in one object", "remove one", path, line_of_repeated_key(text)
            )
        return members

    try:
        return JsonDocument(path, json.loads(text, object_pairs_hook=without_repeats), [], JsonLines(text))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", remedy, path, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON: it nests too deeply or holds too long a number", remedy, path) from None
