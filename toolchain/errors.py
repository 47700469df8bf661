"""The errors that users see, and the wording that they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class ToolchainError(Exception):
    """`cause` says what is wrong, `remedy` what to do; `file` and `line` say where, if known."""

    exit_status = 2

    def __init__(self, cause: str, remedy: str = "", file: object = None, line: int | None = None) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.line = cause, remedy, line
        self.file = None if file is None else str(file)
        self.others: Sequence[ToolchainError] = ()  # further errors found in the same input

    def __str__(self) -> str:
        where = "".join(f"{part}:" for part in (self.file, self.line) if part)
        return f"{where} error: {self.cause}".lstrip() + (f"\n  help: {self.remedy}" if self.remedy else "")


class InputError(ToolchainError):
    """A file or an argument is malformed."""


class MappingError(ToolchainError):
    """The input is valid, but does not fit or misses a budget."""

    exit_status = 1


class ToolchainWarning(UserWarning):
    """Something was assumed that the input did not say."""


def suggest(word: object, known: Iterable[str]) -> str:
    """A remedy for a name that is not among the known ones."""
    names = list(known)
    if close := get_close_matches(str(word)[:100], names[:5000], 1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}" if names else "none is defined"


def size_text(size: float) -> str:
    for unit, factor in (("GiB", 2**30), ("MiB", 2**20), ("KiB", 2**10)):
        if size >= factor:
            return f"{size / factor:.1f}".removesuffix(".0") + f" {unit}"
    return f"{size:.0f} B"
