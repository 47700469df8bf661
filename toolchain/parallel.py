"""Use several cores: threads for compiled work, and child processes for work that holds the interpreter lock."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from typing import IO, Any, cast

from toolchain.cutoff import cutoff

# Either the built-in `map` or a thread pool's. Both give the results in the order of the arguments.
ParallelMap = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):  # a container may allow fewer cores than the machine has
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thread_map(threads: int | None) -> Iterator[ParallelMap]:
    """Give a `map` that runs on this many threads, or by default on all cores."""
    if threads == 1:
        yield map
        return
    pool = ThreadPoolExecutor(threads or available_threads())
    is_abandoned = False

    def parallel_map(function: Callable[[Any], Any], arguments: Iterable[Any]) -> Iterable[Any]:
        with cutoff(lambda: is_abandoned):
            context = copy_context()
        return pool.map(lambda argument: context.copy().run(function, argument), arguments)

    try:
        yield parallel_map
    finally:
        is_abandoned = True  # after an error or Ctrl-C, nobody waits for what is still under way
        pool.shutdown(cancel_futures=True)


def can_start_children() -> bool:
    """Return whether child processes can be started. In a frozen program, `sys.executable` is not Python."""
    return not getattr(sys, "frozen", False)


# What talking to a dead child raises.
CHILD_LOST = (OSError, EOFError, ValueError, pickle.UnpicklingError)


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


class ChildProcess:
    """A module of this package, run as a program that calls `serve`. It ends when its parent does.

    `multiprocessing` would fork a parent that has threads, or else run the caller's script again in each child.
    """

    def __init__(self, module: str) -> None:
        same_imports = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # failed work is done again in the parent, which reports the error
            env=os.environ | same_imports,
            start_new_session=True,  # Ctrl-C is for the parent
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)

    def ask(self, request: object) -> Any:
        """Wait for the child's answer. Only one thread may ask at a time."""
        _send(self._requests, request)
        return pickle.load(self._replies)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._requests, self._replies):
            with suppress(OSError):
                stream.close()


def serve(answer: Callable[[Any], object]) -> None:
    """Reply to each of the parent's requests with `answer(request)`, until the parent is gone."""
    replies = sys.stdout.buffer
    sys.stdout = sys.stderr  # a stray print must not end up among the replies
    with suppress(EOFError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            _send(replies, answer(request))
