"""Dependency files for Make, Ninja and CMake."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from toolchain.errors import InputError


def _escaped(path: Path | str) -> str:
    if re.search(r"[\n\r\t;]", str(path)):
        raise InputError(
            "build tools cannot depend on a path that holds a semicolon, a tab or a line break",
            "rename it",
            repr(str(path)),
        )
    with_backslashes = re.sub(r"([ #]|:(?!/))", r"\\\1", Path(path).as_posix())  # but not the colon in C:/
    return with_backslashes.replace("$", "$$")


def depfile_text(target: Path, inputs: Iterable[Path]) -> str:
    """Each input also gets an empty rule, so that deleting one regenerates rather than stops the build."""
    names = list(dict.fromkeys(_escaped(os.path.abspath(path)) for path in inputs))
    rule = " \\\n  ".join([f"{_escaped(target)}:", *names])
    may_be_targets = [name for name in names if not re.search(r"[=%]", name)]  # Make would misread the others
    empty_rules = "".join(f"\n{name}:\n" for name in may_be_targets)
    return f"{rule}\n{empty_rules}"
