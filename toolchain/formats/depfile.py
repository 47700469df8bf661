"""Dependency files for Make, Ninja and CMake."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from toolchain.errors import InputError


def check_path(path: Path | str) -> None:
    if re.search(r"[\n\r\t;]", str(path)):
        raise InputError(
            "build tools cannot depend on a path that holds a semicolon, a tab or a line break",
            "rename it",
            repr(str(path)),
        )


def _escaped(path: Path | str) -> str:
    check_path(path)
    with_backslashes = re.sub(r"([ #]|:(?!/))", r"\\\1", Path(path).as_posix())  # but not the colon in C:/
    return with_backslashes.replace("$", "$$")


def _rules(target: Path, inputs: Iterable[Path], as_target: Callable[[str], str | None]) -> str:
    """Return the rules that make a target depend on its inputs.

    Each input also gets an empty rule, so that deleting one regenerates rather than stops the build.
    """
    names = list(dict.fromkeys(_escaped(os.path.abspath(path)) for path in inputs))
    rule = " \\\n  ".join([f"{_escaped(target)}:", *names])
    empty_rules = "".join(f"\n{name}:\n" for name in map(as_target, names) if name)
    return f"{rule}\n{empty_rules}"


def depfile_text(target: Path, inputs: Iterable[Path]) -> str:
    """Return the rules for Ninja and CMake.

    They know no way to escape the signs that Make would misread in a target.
    """
    return _rules(target, inputs, as_target=lambda name: None if re.search(r"[=%]", name) else name)


def makefile_text(target: Path, inputs: Iterable[Path]) -> str:
    """Return the rules for Make, which takes a line with a plain equals sign for an assignment."""
    return _rules(target, inputs, as_target=lambda name: name.replace("%", "\\%")).replace("=", "$(strip =)")
