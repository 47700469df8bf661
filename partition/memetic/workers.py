"""The workers that make offspring: their interface, and those on this machine."""

import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Protocol

from toolchain.parallel import CHILD_LOST, ChildProcess, available_threads, can_start_children
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed

CHILD_PROGRAM = "toolchain.partition.memetic.child"


class Workers(Protocol):
    @property
    def count(self) -> int:
        """Return how many jobs can run at once."""

    def submit(self, job: Job) -> Future[Individual]: ...

    def recover(self, error: BaseException) -> None:
        """Prepare for the job that failed with `error` to be submitted again, or raise."""

    def close(self) -> None: ...


class LocalWorkers:
    """The workers on this machine.

    They are threads, of which all but one hand their jobs to child processes in a long search.

    The kernels release the interpreter lock, but passing it back and forth costs a fifth of the time on small graphs.
    """

    _SECONDS_ON_THREADS = 1.0  # about what a process takes to start
    _JOBS_ON_THREADS = 8  # a search with fewer jobs has nothing to gain

    def __init__(self, problem: Problem, threads: int, may_be_long: bool = True) -> None:
        self.count = threads
        self._problem = problem
        self._pool = ThreadPoolExecutor(threads)
        self._began = time.monotonic()
        self._finished_on_threads = 0
        self._children: list[ChildProcess] = []
        self._idle_children: SimpleQueue[ChildProcess] = SimpleQueue()
        self._closed = False
        # A fitness may have state, so it stays in this process.
        if problem.fitness or not may_be_long or not can_start_children():
            self._children_to_start = 0
        else:
            self._children_to_start = min(threads, available_threads()) - 1

    def submit(self, job: Job) -> Future[Individual]:
        seconds = time.monotonic() - self._began
        if self._finished_on_threads >= self._JOBS_ON_THREADS and seconds >= self._SECONDS_ON_THREADS:
            self._start_children()
        return self._pool.submit(self._breed, job)

    def _start_children(self) -> None:
        while self._children_to_start:
            self._children_to_start -= 1
            with suppress(OSError):
                child = ChildProcess(CHILD_PROGRAM)
                self._children.append(child)
                Thread(target=self._enlist, args=[child], daemon=True).start()

    def _enlist(self, child: ChildProcess) -> None:
        """Hand a new child the problem. It takes jobs once it has answered."""
        with suppress(*CHILD_LOST):
            child.ask(self._problem)
            self._idle_children.put(child)

    def _breed(self, job: Job) -> Individual:
        """Do a job in an idle child if there is one and it survives, or else on this thread."""
        with suppress(Empty, *CHILD_LOST):
            child = self._idle_children.get_nowait()
            offspring = child.ask(job)
            self._idle_children.put(child)
            return offspring
        if self._closed:
            raise CancelledError
        offspring = breed(self._problem, job)
        self._finished_on_threads += 1
        return offspring

    def recover(self, error: BaseException) -> None:
        raise error  # a job that fails on a thread would fail again

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.close()
