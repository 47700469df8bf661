"""The command `toolchain warm`."""

from toolchain.cli.console import show
from toolchain.cli.options import JsonOption, ThreadsOption
from toolchain.errors import InputError


def warm(threads: ThreadsOption = None, as_json: JsonOption = False) -> None:
    """Compile the tool's own inner loops into the cache, for a container image or a CI step."""
    from toolchain.jit.ahead import all_kernels, compile_ahead
    from toolchain.jit.cache import cache_folder, cache_is_writable

    folder = cache_folder()
    if not cache_is_writable():
        raise InputError("cannot write to the cache folder", "set NUMBA_CACHE_DIR to a writable folder", folder)
    kernels = all_kernels()
    missing = [kernel for kernel in kernels if not kernel.is_at_hand()]
    compile_ahead(missing, threads)
    for kernel in kernels:
        kernel.load()  # compiles it if no child has, or if its file is damaged
    figures = {"cache": str(folder), "kernels": len(kernels), "compiled": len(missing)}
    show(as_json, figures, f"{folder}: {len(kernels)} kernels are ready; {len(missing)} had to be compiled")
