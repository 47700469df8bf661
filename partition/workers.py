"""Where offspring are made: on local threads or on a Dask cluster."""

import hashlib
import pickle
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol

from .breeding import Individual, Job, Problem, breed
from .errors import GraphError


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def submit(self, job: Job) -> Future[Individual]: ...

    def recover(self, error: BaseException) -> None:
        """Prepare for the job that failed with `error` to be submitted again, or raise."""

    def close(self) -> None: ...


class LocalWorkers:
    """Threads suffice, since the kernels release the interpreter lock."""

    def __init__(self, problem: Problem, threads: int) -> None:
        self.count, self._problem, self._pool = threads, problem, ThreadPoolExecutor(threads)

    def submit(self, job: Job) -> Future[Individual]:
        return self._pool.submit(breed, self._problem, job)

    def recover(self, error: BaseException) -> None:
        raise error

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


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
