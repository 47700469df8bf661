"""The four ways to mark a function as compiled: `kernel`, `subroutine`, `inlined` and `rule`.

Each function is compiled once, for the types in its annotations, when it is first needed. None may allocate: Python
makes the arrays. That lets them all run without reference counts and without the interpreter lock.
"""

import dis
import functools
import logging
import math
import os
import time
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from toolchain.jit.cache import FileCache, cache_file
from toolchain.jit.linking import KernelCompiler, SubroutineCompiler
from toolchain.jit.types import machine_type

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON_OPTIONS = {
    "nogil": True,
    "_nrt": False,  # no reference counts, which would cost an atomic operation for each array in a tuple
    "error_model": "numpy",  # no check for a division by zero
    "no_cfunc_wrapper": True,
}


@functools.cache
def announce_compiling() -> None:
    """Say once in a process that kernels are being compiled. The command line shows this logger's messages."""
    logging.getLogger("toolchain").info("compiling kernels for this machine; later runs reuse them")


class Compiling:
    """A note of when this process last compiled, so that a time limit can leave that out."""

    ended_at = -math.inf  # on the clock of `time.monotonic`; infinite while it goes on

    @classmethod
    @contextmanager
    def going_on(cls) -> Iterator[None]:
        is_nested = cls.ended_at == math.inf
        cls.ended_at = math.inf
        try:
            yield
        finally:
            if not is_nested:
                cls.ended_at = time.monotonic()


class CompiledFunction:
    """A stand-in for a function, which loads or compiles its machine code at the first call."""

    everything: typing.ClassVar[dict[str, "CompiledFunction"]] = {}  # those imported so far, by full name

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.full_name = f"{function.__module__}.{function.__name__}"
        self.is_kernel = not options.get("no_cpython_wrapper")
        self._options = _COMMON_OPTIONS | options
        self._dispatcher: Any = None
        self.everything[self.full_name] = self

    def __call__(self, *arguments: Any) -> Any:
        if not self.is_kernel:
            raise TypeError(f"only compiled code may call {self.full_name}; make it a kernel")
        return (self._dispatcher or self.load())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Return the function's type. Numba asks for it when it meets the function in the code that it compiles."""
        return numba.typeof(self.load())

    def load(self) -> Any:
        """Return numba's dispatcher, with its machine code from the cache or else compiled now."""
        with global_compiler_lock:
            if self._dispatcher is None:
                dispatcher = numba.njit(**self._options)(self.function)
                path = cache_file(self.function)
                if path is not None:
                    dispatcher._cache = FileCache(path, on_miss=announce_compiling)
                with nullcontext() if self.is_at_hand() else Compiling.going_on():
                    dispatcher.compile(self._signature())
                dispatcher.disable_compile()  # other number types are converted, and other array types refused
                self._dispatcher = dispatcher
        return self._dispatcher

    def _signature(self) -> tuple[Any, ...]:
        annotations = typing.get_type_hints(self.function, include_extras=True)
        return tuple(machine_type(kind) for name, kind in annotations.items() if name != "return")

    def is_at_hand(self) -> bool:
        """Return whether `load` has nothing to compile."""
        path = cache_file(self.function)
        return self._dispatcher is not None or (path is not None and os.path.exists(path))

    def callees(self) -> list["CompiledFunction"]:
        """Return the compiled functions that this one names."""
        names = {step.argval: None for step in dis.get_instructions(self.function) if step.opname == "LOAD_GLOBAL"}
        named = map(self.function.__globals__.get, names)
        return [value for value in named if isinstance(value, CompiledFunction)]


def kernel(function: Function) -> Function:
    """Compile a function that Python may call, with positional arguments."""
    return cast(Function, CompiledFunction(function, pipeline_class=KernelCompiler))


def subroutine(function: Function) -> Function:
    """Compile a function that only compiled code calls. Leaving out its Python entry halves the compile time."""
    return cast(Function, CompiledFunction(function, no_cpython_wrapper=True, pipeline_class=SubroutineCompiler))


def inlined(function: Function) -> Function:
    """Compile a subroutine that is copied into its callers, because the call would cost more than its work."""
    return cast(
        Function,
        CompiledFunction(function, no_cpython_wrapper=True, pipeline_class=SubroutineCompiler, forceinline=True),
    )


class _Rule(CompiledFunction):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def rule(function: Function) -> Function:
    """Mark a short formula that both sides need. Compiled code inlines it, and Python runs the same source itself."""
    return cast(Function, _Rule(function, no_cpython_wrapper=True, pipeline_class=SubroutineCompiler, forceinline=True))
