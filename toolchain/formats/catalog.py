"""Find apps, platforms, kernel libraries and ports by name: the shipped ones, and those of other packages."""

import os
from os import PathLike
from pathlib import Path

from toolchain import apps, platforms
from toolchain.errors import InputError, suggest

PACKAGE = Path(__file__).parent.parent
LIBRARY = Path(apps.__file__).parent / "kernels" / "library.yaml"
KERNEL_HEADER = LIBRARY.parent / "include" / "tc_kernel.h"
# By kind: the folder, and the pattern of the names in it.
_SHIPPED = {
    "apps": (Path(apps.__file__).parent, "*.yaml"),
    "platforms": (Path(platforms.__file__).parent, "*.yaml"),
    "ports": (PACKAGE / "firmware" / "ports", "*"),
}


def plugins(kind: str) -> dict[str, Path]:
    """Return the entry points in the group `toolchain.<kind>`. Each is a path, or a function that returns one."""
    from importlib.metadata import entry_points  # slow to import, and seldom needed

    found = {}
    for entry in sorted(entry_points(group=f"toolchain.{kind}"), key=lambda entry: entry.name):
        try:
            target = entry.load()
            found[entry.name] = Path(target() if callable(target) else target)
        except Exception as error:
            raise InputError(f"the plugin {entry.value} failed: {error!r}", "repair or uninstall its package") from None
    return found


def shipped(kind: str) -> dict[str, Path]:
    folder, pattern = _SHIPPED[kind]
    return {path.stem: path for path in sorted(folder.glob(pattern))}


def everything(kind: str) -> dict[str, Path]:
    return plugins(kind) | shipped(kind)


def _is_path_of(kind: str, path: Path) -> bool:
    if kind == "ports":
        return os.path.exists(path / "port.yaml")
    return os.path.exists(path) and not path.is_dir()


def locate(kind: str, name: str | PathLike[str]) -> Path:
    """Return the path that a name stands for.

    A path that exists wins over a name, unless it is a folder where a file is wanted.
    """
    if _is_path_of(kind, Path(name)):
        return Path(name)
    key = str(name).removesuffix(".yaml")
    if found := shipped(kind).get(key) or plugins(kind).get(key):
        return found
    cause = f"no such file, and no {kind.removesuffix('s')} of that name"
    raise InputError(cause, suggest(key, everything(kind)), name)
