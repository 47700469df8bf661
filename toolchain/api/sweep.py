"""A platform with some figures changed, for `toolchain compare --sweep`. Not public."""

from pathlib import Path
from typing import Any

from toolchain.errors import InputError, suggest
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.platform import build_platform, platform_tree
from toolchain.platforms.model import Machine

# By the name that a sweep uses: the key in a platform file.
_CORE_KEYS = {
    "cores": "count",
    "data_memory": "data_memory",
    "program_memory": "program_memory",
    "memory": "memory",
    "dma_channels": "dma_channels",
    "speedup": "speedup",
}
_MEMORY_KEYS = {"external_memory": "size", "bandwidth": "bandwidth", "latency": "latency", "burst": "burst"}


def _set_core_figure(tree: dict[str, Any], name: str, value: str) -> None:
    core_type, _, figure = name.rpartition(".")
    groups = [group for group in tree["cores"] if core_type in ("", group["type"])]
    if figure not in _CORE_KEYS or not groups:
        raise InputError(f"cannot sweep {name!r}", suggest(name, [*_CORE_KEYS, *_MEMORY_KEYS, "clock"]))
    key = _CORE_KEYS[figure]
    having = [group for group in groups if key in group]
    if not having:
        remedy = "sweep `memory` where one memory holds both program and data"
        raise InputError(f"no core of {tree['name']} has {figure}", remedy)
    for group in having:
        group[key] = value


def varied(machine: Machine, figures: dict[str, str]) -> Machine:
    """Return a machine with other figures. Those of cores apply to every type, or as `type.figure` to one."""
    tree = platform_tree(machine)
    for name, value in figures.items():
        if name == "clock":
            tree["clock"] = value
        elif name in _MEMORY_KEYS:
            tree["external_memory"][_MEMORY_KEYS[name]] = value
        else:
            _set_core_figure(tree, name, value)
    return build_platform(Document(Path("--sweep"), tree, []))
