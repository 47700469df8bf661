"""The records that a reader hands to `build`, and the faults that it gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from toolchain.apps.model import Kernel
from toolchain.apps.views import Part

Place = tuple[str | int, ...]  # the keys that lead to a value in the file


@dataclass(frozen=True)
class Call:
    """A node as the file states it, with loops expanded."""

    name: str
    kernel: Kernel | None  # None if an error about it has already been noted
    inputs: Sequence[str]  # the streams' names
    outputs: Sequence[str]
    args: Mapping[str, int] = field(default_factory=dict)  # only those that are given
    core: int | None = None
    group: str | None = None
    place: Place = ()
    network: str | None = None  # the path of a file whose layers take its place, instead of a kernel


@dataclass(frozen=True)
class Delay:
    """A stream as it was some frames ago. Its shape is stated, since it may be read before its source is made."""

    name: str
    of: str
    frames: int
    place: Place = ()


@dataclass(frozen=True)
class View:
    """A stream that shows lines of others. Its shape is stated, as a delay's is."""

    name: str
    parts: Sequence[Part[str]]
    first_column: int = 0
    place: Place = ()
    is_delay: bool = False  # its file lists it as one, so it must have its source's shape

    @property
    def sources(self) -> list[str]:
        """Return all streams that it names."""
        names = (name for part in self.parts for name in (part.source, part.earlier) if name is not None)
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Fault:
    cause: str
    remedy: str
    place: Place


class AppError(ValueError):
    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults[0].cause)
        self.faults = faults
