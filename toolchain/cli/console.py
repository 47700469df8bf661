"""A command's dealings with the terminal: output and the clock."""

import json
import time
from typing import Any

from toolchain.errors import MappingError

STARTED = time.monotonic()
_INTERPRETER_SECONDS = 0.25  # starting before this module, and exiting


class AlreadyShown(MappingError):
    """A failure whose result is on stdout already, so that no second JSON object may follow."""


def show(as_json: bool, data: dict[str, Any], text: str) -> None:
    print(json.dumps(data, indent=1) if as_json else text)


def time_left(limit: float | None) -> float | None:
    """Return what is left of a time limit, which counts from the start of the process."""
    if limit is None:
        return None
    spent = _INTERPRETER_SECONDS + time.monotonic() - STARTED
    return max(limit - spent, 0.0)
