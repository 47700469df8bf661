"""The kernels' own C files within the firmware."""

import re
from collections import defaultdict
from collections.abc import Iterable

from toolchain.apps.model import Application, Kernel
from toolchain.errors import InputError
from toolchain.firmware.c_text import is_identifier, is_library_name

_STEM_KEPT = 40  # characters of a file's own name


def kernels_of(app: Application, nodes: Iterable[int] | None = None) -> list[Kernel]:
    """Each once, for these nodes or for all."""
    chosen = app.nodes if nodes is None else [app.nodes[number] for number in nodes]
    return list({node.kernel.name: node.kernel for node in chosen}.values())


def _check_has_c(kernel: Kernel) -> None:
    if not any(name.endswith(".c") for name in kernel.sources):
        raise InputError(f"kernel {kernel.name!r} has no C source", "give it a `source`, as in docs/firmware.md")
    if not is_identifier(kernel.function or ""):
        cause = f"kernel {kernel.name!r} cannot have a C function called {kernel.function!r}"
        raise InputError(cause, "name its function with `function`")


def kernel_units(app: Application) -> dict[str, str]:
    """For each kernel's C file, the stem that it gets in the firmware: plain ASCII, which any build tool takes."""
    kernels = kernels_of(app)
    for kernel in kernels:
        _check_has_c(kernel)
    names = sorted({name for kernel in kernels for name in kernel.sources if name.endswith(".c")})
    units = {}
    for number, name in enumerate(names):
        plain_stem = re.sub(r"[^A-Za-z0-9]", "_", name.removesuffix(".c"))
        units[name] = f"tc_kernels_{number}_{plain_stem[:_STEM_KEPT]}"
    return units


def kernel_headers(app: Application) -> list[str]:
    """They keep their names, since the kernels include them."""
    return sorted({name for kernel in kernels_of(app) for name in kernel.sources if name.endswith(".h")})


def symbol_of(kernel: Kernel) -> str:
    """The name of its function in the firmware. One that the C library has too would replace the library's."""
    function = kernel.function or ""
    return f"tc_kernel_{function}" if is_library_name(function) else function


def kernel_files(app: Application) -> dict[str, str]:
    """The text of each, by its name in the firmware."""
    units = kernel_units(app)
    texts: dict[str, str] = {}
    renamings = defaultdict[str, dict[str, None]](dict)  # by file
    for kernel in kernels_of(app):
        texts.update(kernel.sources)
        if symbol_of(kernel) != kernel.function:
            for name in kernel.sources:
                renamings[name][
                    f"#define {kernel.function} {symbol_of(kernel)} /* the C library has this name */\n"
                ] = None
    files = {}
    for name, text in texts.items():
        if name in units:
            preamble = "".join([*renamings[name], "#line 1\n"]) if renamings[name] else ""
            files[f"{units[name]}.c"] = preamble + text
        else:
            files[name] = text
    return files


def kernel_sections(kernel: Kernel, units: dict[str, str]) -> list[str]:
    """The sections of tc_blocks.ld that hold a kernel's code."""
    shared = [f".tc_source.{number}" for number, name in enumerate(units) if name in kernel.sources]
    return [f".tc_kernel.{symbol_of(kernel)}", *shared]
