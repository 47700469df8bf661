"""Map streaming applications onto embedded multiprocessors.

The names in `__all__` are the public API and stay compatible. Every submodule is internal.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .errors import InputError, MappingError, ToolchainError, ToolchainWarning

if TYPE_CHECKING:
    from .api.firmware import FirmwareRun, emit_firmware, run_firmware
    from .api.mapping import App, Mapping, Platform, load_app, load_mapping, load_platform, map_app
    from .api.partitioning import Hypergraph, Partition, partition_graph, read_graph

__all__ = [
    "App",
    "FirmwareRun",
    "Hypergraph",
    "InputError",
    "Mapping",
    "MappingError",
    "Partition",
    "Platform",
    "ToolchainError",
    "ToolchainWarning",
    "emit_firmware",
    "load_app",
    "load_mapping",
    "load_platform",
    "map_app",
    "partition_graph",
    "read_graph",
    "run_firmware",
]

# In a checkout, `partition/` and the other parts lie beside this folder, and links in it lead to them.
# Git for Windows may turn those links into plain files.
if not (Path(__file__).parent / "partition").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

# Loaded on first use, since they import numba.
_HOMES = {
    ".api.firmware": ("FirmwareRun", "emit_firmware", "run_firmware"),
    ".api.mapping": ("App", "Mapping", "Platform", "load_app", "load_mapping", "load_platform", "map_app"),
    ".api.partitioning": ("Hypergraph", "Partition", "partition_graph", "read_graph"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
