"""Check the kernels' objects for writable globals, and for stacks that are too small."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from toolchain.errors import MappingError, warn
from toolchain.firmware.building.compiler import Compiler
from toolchain.firmware.building.objects import is_elf, writable_variables
from toolchain.firmware.building.stack import CallGraph, Depth
from toolchain.firmware.emitting.kernels import GLOBALS_REMEDY, global_cause
from toolchain.firmware.emitting.manifest import KernelEntry, Manifest

UNBOUNDED_REMEDY = "use a loop and `scratch` instead, or give the kernel the `stack` that it needs at most"

Objects = Mapping[str, Path]  # by C file


class WritableGlobal(NamedTuple):
    unit: str
    source: str  # as its author calls it
    cause: str


def writable_globals(manifest: Manifest, objects: Objects) -> list[WritableGlobal]:
    found = []
    for unit, source in manifest.original_names.items():
        if not is_elf(objects[unit]):
            warn("cannot look for writable globals, since the compiler's objects are not ELF files", source)
            continue
        kernels = manifest.kernels_of(unit)
        for variable in writable_variables(objects[unit]):
            users = [kernel for kernel in kernels if kernel.symbol in variable.users] or kernels
            found.append(WritableGlobal(unit, source, global_cause((kernel.name for kernel in users), variable.name)))
    return found


def warn_of_globals(found: Iterable[WritableGlobal]) -> None:
    for variable in found:
        warn(f"{variable.cause}: {GLOBALS_REMEDY}", variable.source)


def libraries_on_core(manifest: Manifest, objects: Objects, compiler: Compiler) -> list[object]:
    """Return the libraries whose routines take a core's memory. An operating system shares its own between programs."""
    libraries: list[object] = [objects[manifest.routines_source]] if manifest.routines_source else []
    libraries += [*manifest.libraries, *compiler.libraries]
    return [*libraries, *compiler.standard_libraries()] if manifest.is_bare_metal else libraries


def stack_depths(manifest: Manifest, graph: CallGraph) -> dict[str, Depth]:
    """Return each kernel's depth of stack. The result is empty if the compiler writes no call graphs."""
    entry_points = {kernel.symbol for kernel in manifest.kernels}
    return {
        kernel.name: graph.depth(kernel.symbol, entry_points) for kernel in manifest.kernels if kernel.symbol in graph
    }


def source_of(kernel: KernelEntry, manifest: Manifest) -> str:
    return manifest.original_names[kernel.units[0]]


def check_stacks(manifest: Manifest, objects: Objects, compiler: Compiler) -> None:
    """Raise a MappingError if a kernel's deepest calls overflow the stack."""
    if manifest.stack_bytes is None:
        return
    graph = CallGraph(objects.values(), compiler, libraries_on_core(manifest, objects, compiler))
    runtime_bytes = graph.frame_bytes(manifest.core_function)
    runtime_bytes += max(graph.frame_bytes(block.function) for block in manifest.blocks)
    depths = stack_depths(manifest, graph)
    for kernel in (kernel for kernel in manifest.kernels if kernel.name in depths):
        depth = depths[kernel.name]
        source = source_of(kernel, manifest)
        if depth.obstacle and not kernel.stack_bytes:
            warn(
                f"the stack of kernel {kernel.name!r} has no bound, since {depth.obstacle}: {UNBOUNDED_REMEDY}", source
            )
        if runtime_bytes + depth.stack_bytes <= manifest.stack_bytes:
            continue
        cause = (
            f"kernel {kernel.name!r} needs {depth.stack_bytes:,} B of stack and the runtime {runtime_bytes:,} B, "
            f"but the mapping reserves {manifest.stack_bytes:,} B"
        )
        remedy = f"run toolchain calibrate, give the kernel `stack: {depth.stack_bytes}`, or raise `runtime.stack`; then map again"
        if not manifest.may_overfill:
            raise MappingError(cause, remedy, source)
        warn(f"{cause}: {remedy}", source)
