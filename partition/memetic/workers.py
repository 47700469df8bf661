"""Where offspring are made: on this machine's cores or on a Dask cluster."""

import hashlib
import pickle
import sys
import time
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Protocol

from toolchain.parallel import available_threads
from toolchain.partition.errors import GraphError
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed
from toolchain.partition.memetic.processes import LOST, BreedingProcess


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def submit(self, job: Job) -> Future[Individual]: ...

    def recover(self, error: BaseException) -> None:
        """Prepare for the job that failed with `error` to be submitted again, or raise."""

    def close(self) -> None: ...


class LocalWorkers:
    """Threads, of which all but one hand their jobs to child processes once the search has proved to be long.

    The kernels release the interpreter lock, but passing it back and forth costs a fifth of the time on small graphs.
    """

    # A process takes about a second to start. By the last of these jobs the kernels that it needs are in the cache.
    _SECONDS_ON_THREADS, _JOBS_ON_THREADS = 1.0, 8

    def __init__(self, problem: Problem, threads: int) -> None:
        self.count, self._problem, self._pool = threads, problem, ThreadPoolExecutor(threads)
        self._began, self._finished = time.monotonic(), 0
        self._processes, self._idle = list[BreedingProcess](), SimpleQueue[BreedingProcess]()
        self._closed = False
        # A fitness may have state, so it stays here. In a frozen program, sys.executable is not Python.
        self._missing = 0 if problem.fitness or getattr(sys, "frozen", False) else min(threads, available_threads()) - 1

    def submit(self, job: Job) -> Future[Individual]:
        if self._finished >= self._JOBS_ON_THREADS and time.monotonic() - self._began >= self._SECONDS_ON_THREADS:
            self._start_processes()
        return self._pool.submit(self._breed, job)

    def _start_processes(self) -> None:
        def enlist(process: BreedingProcess) -> None:
            with suppress(*LOST):
                process.prepare(self._problem)
                self._idle.put(process)

        while self._missing:
            self._missing -= 1
            with suppress(OSError):
                self._processes.append(BreedingProcess())
                Thread(target=enlist, args=self._processes[-1:], daemon=True).start()

    def _breed(self, job: Job) -> Individual:
        """On an idle process if there is one and it survives, or else on this thread."""
        with suppress(Empty, *LOST):
            process = self._idle.get_nowait()
            offspring = process.breed(job)
            self._idle.put(process)
            return offspring
        if self._closed:
            raise CancelledError
        offspring = breed(self._problem, job)
        self._finished += 1
        return offspring

    def recover(self, error: BaseException) -> None:
        raise error

    def close(self) -> None:
        self._closed = True
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.close()


@dataclass(frozen=True)
class _Parcel:
    digest: str
    pickled: bytes


_unpacked: dict[str, Problem] = {}


def _breed_remotely(parcel: _Parcel, job: Job) -> Individual:
    problem = _unpacked.get(parcel.digest)
    if problem is None:
        _unpacked.clear()
        problem = _unpacked[parcel.digest] = pickle.loads(parcel.pickled)
    return breed(problem, job)


def connect(address: str):  # type: ignore[no-untyped-def]  # Dask is optional, and so are its types
    try:
        from distributed import Client
    except ImportError:
        raise GraphError("--cluster needs Dask", 'install the extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GraphError(
            f"cannot reach a Dask scheduler at {address}: {error}", "start one with `dask scheduler`"
        ) from None
    try:
        client.wait_for_workers(1, timeout=30)
    except TimeoutError:
        client.close()
        raise GraphError(
            f"the scheduler at {address} has no workers", f"start one with `dask worker {address}`"
        ) from None
    return client


class ClusterWorkers:
    """The problem goes to each worker once, and again only if every copy is lost."""

    _MOST_FAILURES = 20

    def __init__(self, problem: Problem, address: str) -> None:
        self._client = connect(address)
        import cloudpickle

        pickled = cloudpickle.dumps(problem)
        self._parcel, self._failures = _Parcel(hashlib.sha256(pickled).hexdigest(), pickled), 0
        self._executor = self._client.get_executor(pure=False)
        self._send()

    def _send(self) -> None:
        [self._remote] = self._client.scatter([self._parcel], broadcast=True, hash=False, timeout=60)

    @property
    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> Future[Individual]:
        if self._remote.status != "finished":
            self._send()
        return self._executor.submit(_breed_remotely, self._remote, job)

    def recover(self, error: BaseException) -> None:
        self._failures += 1
        if self._failures > self._MOST_FAILURES:
            raise GraphError(
                f"jobs keep failing on the cluster: {error!r}", "install the same toolchain on every worker"
            )

    def close(self) -> None:
        self._client.close()
