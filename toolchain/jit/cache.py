"""Machine code on disk, in files that are named after everything that the code depends on.

Numba's own cache looks at one source file and at where it is installed. So it keeps a kernel whose subroutine in
another file has changed, and loses all kernels when the package moves. Here the name covers the text of the function's
module and of all that it imports from this package, the tools' versions and the processor. A file is thus never stale,
and any number of installs and machines may share a folder.
"""

import functools
import hashlib
import os
import pickle
import re
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

_IMPORT = re.compile(rb"^\s*from (toolchain[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Return the cache's folder: under NUMBA_CACHE_DIR if that is set, and else in the user's cache folder."""
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("NUMBA_CACHE_DIR") or users_cache).absolute() / "toolchain"


def cache_is_writable() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


@functools.cache
def _source(module: str) -> bytes | None:
    """Return a module's source, or None if there is no such module in this package."""
    _, *parts = module.split(".")
    for root in sys.modules["toolchain"].__path__:
        with suppress(OSError):
            return Path(f"{Path(root, *parts)}.py").read_bytes()
    return None


@functools.cache
def _imports(module: str) -> list[str]:
    """Return the modules of this package that a module imports. Ruff keeps every import absolute."""
    candidates = []
    for origin, names in _IMPORT.findall(_source(module) or b""):
        candidates.append(origin)
        candidates += [origin + b"." + name for name in re.findall(rb"\w+", names)]
    return [name for name in map(bytes.decode, candidates) if _source(name) is not None]


@functools.cache
def _tools() -> bytes:
    """Return whatever shapes the machine code, apart from the sources."""
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT
    return repr((versions, processor, settings)).encode()


@functools.cache
def _fingerprint(module: str) -> str | None:
    """Return a digest of a module and all that it imports, or None without the source, as in a frozen program."""
    if _source(module) is None:
        return None
    modules = [module]
    for importer in modules:  # the list grows as it is walked
        modules += [name for name in dict.fromkeys(_imports(importer)) if name not in modules]
    digest = hashlib.sha256(_tools())
    for name in sorted(modules):
        digest.update(name.encode())  # a file that has moved is another, since its code refers to its module
        digest.update(_source(name) or b"")
    return digest.hexdigest()[:32]


def cache_file(function: Callable[..., Any]) -> Path | None:
    """Return where a function's machine code belongs, if it can be cached."""
    fingerprint = _fingerprint(function.__module__)
    if fingerprint is None:
        return None
    module = function.__module__.rpartition(".")[2]
    return cache_folder() / f"{module}.{function.__name__}.{fingerprint}"


class FileCache(NullCache):
    """The two calls that numba makes to a cache, for a function with one signature. A file is a digest and a pickle."""

    def __init__(self, path: Path, on_miss: Callable[[], None]) -> None:
        self._path = path
        self._on_miss = on_miss

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached machine code. If the file is missing or damaged, return None, so that numba compiles."""
        with suppress(OSError):
            content = self._path.read_bytes()
            digest, pickled = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(pickled).digest() == digest:
                return CompileResult._rebuild(context, *pickle.loads(pickled))
        self._on_miss()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Write the machine code to its file. A full or read-only disk costs only time, so it is no error."""
        if result.library.has_dynamic_globals:  # the code holds addresses that are valid in this process alone
            return
        pickled = numba.core.serialize.dumps(result._reduce())
        unfinished = self._path.with_name(f".{secrets.token_hex(8)}.tmp")
        with suppress(OSError):
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                unfinished.write_bytes(hashlib.sha256(pickled).digest() + pickled)
                os.replace(unfinished, self._path)
            finally:
                unfinished.unlink(missing_ok=True)
