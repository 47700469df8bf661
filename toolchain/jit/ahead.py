"""Compile what the cache lacks on all cores, before the work that needs it begins.

Numba compiles one function at a time in a process, so child processes help. They hand over their results through the
cache. Nothing depends on them: whatever is still missing afterwards is compiled at its first call.
"""

import gc
import importlib
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from graphlib import TopologicalSorter

from toolchain.jit.cache import cache_is_writable
from toolchain.jit.decorators import CompiledFunction, Compiling, announce_compiling
from toolchain.parallel import CHILD_LOST, ChildProcess, available_threads, can_start_children, serve

_MODULES_THAT_IMPORT_ALL_KERNELS = (
    "toolchain.api.mapping",
    "toolchain.api.partitioning",
    "toolchain.mapper.search.chains",
    "toolchain.mapper.search.sequences",
)
_MOST_PROCESSES = 6  # the longest chain of callers leaves further ones idle


def kernels_in(packages: Iterable[str], but: Iterable[str] = ()) -> list[CompiledFunction]:
    """Return the kernels of these packages that are imported so far.

    Both arguments hold full names of packages or modules.
    """
    wanted = tuple(f"{name}." for name in packages)
    unwanted = tuple(f"{name}." for name in but)
    return [
        function
        for name, function in CompiledFunction.everything.items()
        if function.is_kernel and name.startswith(wanted) and not name.startswith(unwanted)
    ]


def all_kernels() -> list[CompiledFunction]:
    for module in _MODULES_THAT_IMPORT_ALL_KERNELS:
        importlib.import_module(module)
    return kernels_in(["toolchain"])


def _missing_with_callees(kernels: list[CompiledFunction]) -> dict[CompiledFunction, list[CompiledFunction]]:
    """Return each function that must be compiled, with those that must be compiled before it."""
    callees_of = {}
    pending = [function for function in kernels if not function.is_at_hand()]
    while pending:
        function = pending.pop()
        if function not in callees_of:
            callees_of[function] = [callee for callee in function.callees() if not callee.is_at_hand()]
            pending += callees_of[function]
    return callees_of


def _compiling_work(function: CompiledFunction) -> int:
    """Return the bytes of bytecode that compiling a function goes through. A kernel takes in all that it calls."""
    included = [function]
    if function.is_kernel:
        for caller in included:  # the list grows as it is walked
            included += [callee for callee in caller.callees() if callee not in included]
    return sum(len(part.function.__code__.co_code) for part in included)


class _Queue:
    """A queue that hands out a function once its callees are done.

    The one with the most work still waiting on it comes first.
    """

    def __init__(self, callees_of: dict[CompiledFunction, list[CompiledFunction]]) -> None:
        self._work_above = dict.fromkeys(callees_of, 0)  # bytes of bytecode, along the longest chain of callers
        for function in reversed(list(TopologicalSorter(callees_of).static_order())):
            self._work_above[function] += _compiling_work(function)
            for callee in callees_of[function]:
                self._work_above[callee] = max(self._work_above[callee], self._work_above[function])
        self._sorter = TopologicalSorter(callees_of)
        self._sorter.prepare()
        self._ready = list(self._sorter.get_ready())
        self._is_abandoned = False
        self._changed = threading.Condition()

    def work(self, compile_function: Callable[[CompiledFunction], object]) -> None:
        """Compile functions until nothing is left. Any number of threads may do this at once."""
        while function := self._take():
            try:
                compile_function(function)
            finally:
                self._finish(function)

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._changed.notify_all()

    def _take(self) -> CompiledFunction | None:
        with self._changed:
            self._changed.wait_for(lambda: self._ready or self._is_abandoned or not self._sorter.is_active())
            if self._is_abandoned or not self._ready:
                return None
            self._ready.sort(key=self._work_above.__getitem__)
            return self._ready.pop()

    def _finish(self, function: CompiledFunction) -> None:
        with self._changed:
            self._sorter.done(function)
            self._ready += self._sorter.get_ready()
            self._changed.notify_all()


def _help(queue: _Queue, child: ChildProcess) -> None:
    with suppress(*CHILD_LOST):
        child.ask(None)  # it takes no work until it has started
        queue.work(lambda function: child.ask(function.full_name))


def compile_ahead(kernels: list[CompiledFunction], threads: int | None) -> None:
    """Use so many cores, or by default all."""
    callees_of = _missing_with_callees(kernels)
    helpers = min(threads or available_threads(), available_threads(), _MOST_PROCESSES, len(callees_of)) - 1
    if helpers < 1 or not can_start_children() or not cache_is_writable():
        return
    announce_compiling()
    queue = _Queue(callees_of)
    with Compiling.going_on(), ThreadPoolExecutor(helpers) as pool, ExitStack() as cleanup:
        cleanup.callback(queue.abandon)
        with suppress(OSError):  # the system may allow no more processes
            for _ in range(helpers):
                pool.submit(_help, queue, cleanup.enter_context(closing(ChildProcess(__name__))))
        queue.work(CompiledFunction.load)


def _compile_in_child(full_name: str | None) -> None:
    if full_name:
        importlib.import_module(full_name.rpartition(".")[0])
        CompiledFunction.everything[full_name].load()


if __name__ == "__main__":
    gc.disable()  # compiling makes many objects, and this process is short-lived
    serve(_compile_in_child)
