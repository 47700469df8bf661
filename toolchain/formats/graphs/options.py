"""A caller's choices about how a graph file is read."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import InputError

ROW_TO_COLUMN = "row-to-column"
COLUMN_TO_ROW = "column-to-row"


class ReadOptions(NamedTuple):
    node_weight: tuple[str, ...] = ()  # DOT attributes, one for each kind of weight
    edge_weight: str | None = None  # a DOT attribute, or for a matrix "value"
    direction: str | None = None  # of a matrix's entries

    def allow_only(self, allowed: Collection[str], format_name: str, path: Path) -> None:
        """Refuse the options that do not apply to a format, since none may pass in silence."""
        for name, value in self._asdict().items():
            if value and name not in allowed:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} does not apply to {format_name} files", "leave it out", path)
