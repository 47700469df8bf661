"""Check the objects of C++ kernels for what C, and a chip without a C++ runtime, cannot use."""

from collections.abc import Mapping
from pathlib import Path

from toolchain.apps.languages import is_cpp
from toolchain.errors import InputError
from toolchain.firmware.building.objects import defined_functions, has_constructors, is_elf, source_name
from toolchain.firmware.emitting.manifest import Manifest


def check_cpp_objects(manifest: Manifest, objects: Mapping[str, Path]) -> None:
    """Raise an InputError if a kernel lacks C linkage, or needs code to run before `main()` where none does."""
    for unit, source in manifest.original_names.items():
        if not is_cpp(unit) or not is_elf(objects[unit]):
            continue
        functions = defined_functions(objects[unit])
        last_names = {source_name(function).rpartition("::")[2] for function in functions}
        for kernel in manifest.kernels_of(unit):
            is_defined = any(kernel.symbol in defined_functions(objects[own]) for own in kernel.units)
            if not is_defined and kernel.symbol in last_names:
                cause = f"the function of kernel {kernel.name!r} has C++ linkage, so the firmware cannot call it"
                raise InputError(cause, 'write extern "C" before it', source)
        if manifest.is_bare_metal and has_constructors(objects[unit]):
            cause = "a global object here is set up by code before main(), and this port runs no such code"
            raise InputError(cause, "make it constexpr, or keep it in the kernel's `state`", source)
