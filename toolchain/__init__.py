"""Map streaming applications onto embedded multiprocessors.

The names in `__all__` are the public API and stay compatible. Every submodule is internal.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toolchain.errors import InputError, MappingError, ToolchainError, ToolchainWarning

if TYPE_CHECKING:
    from toolchain.api.firmware import FirmwareRun, emit_firmware, run_firmware
    from toolchain.api.mapping import App, Mapping, Platform, load_app, load_mapping, load_platform, map_app
    from toolchain.api.partitioning import Partition, partition_graph, read_graph
    from toolchain.partition.hypergraph import Hypergraph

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
    "toolchain.api.firmware": ("FirmwareRun", "emit_firmware", "run_firmware"),
    "toolchain.api.mapping": ("App", "Mapping", "Platform", "load_app", "load_mapping", "load_platform", "map_app"),
    "toolchain.api.partitioning": ("Hypergraph", "Partition", "partition_graph", "read_graph"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
