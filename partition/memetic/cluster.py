"""Workers on a Dask cluster."""

import hashlib
import pickle
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from toolchain.partition.errors import GraphError
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 30
_SEND_SECONDS = 60
_MOST_FAILURES = 20  # workers come and go, but this many means that they cannot run the job at all


def connect(address: str) -> Any:
    """A Dask client, once its scheduler has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise GraphError("--cluster needs Dask", 'install the extra: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"cannot reach a Dask scheduler at {address}: {error}"
        raise GraphError(cause, "start one with `dask scheduler`") from None
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        cause = f"the scheduler at {address} has no workers"
        raise GraphError(cause, f"start one with `dask worker {address}`") from None
    return client


@dataclass(frozen=True)
class _Parcel:
    """A problem as plain bytes, which Dask does not look into."""

    digest: str
    pickled: bytes


_unpacked: dict[str, Problem] = {}  # on a worker: the latest problem, by its digest


def _breed_remotely(parcel: _Parcel, job: Job) -> Individual:
    problem = _unpacked.get(parcel.digest)
    if problem is None:
        problem = pickle.loads(parcel.pickled)
        _unpacked.clear()
        _unpacked[parcel.digest] = problem
    return breed(problem, job)


class ClusterWorkers:
    """The problem goes to each worker once, and again only if every copy is lost."""

    def __init__(self, problem: Problem, address: str) -> None:
        self._client = connect(address)
        import cloudpickle  # comes with Dask, and can send a fitness that is a lambda

        pickled = cloudpickle.dumps(problem)
        self._parcel = _Parcel(hashlib.sha256(pickled).hexdigest(), pickled)
        self._failures = 0
        self._executor = self._client.get_executor(pure=False)
        self._send_problem()

    def _send_problem(self) -> None:
        [self._remote_parcel] = self._client.scatter([self._parcel], broadcast=True, hash=False, timeout=_SEND_SECONDS)

    @property
    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> Future[Individual]:
        if self._remote_parcel.status != "finished":
            self._send_problem()
        return self._executor.submit(_breed_remotely, self._remote_parcel, job)

    def recover(self, error: BaseException) -> None:
        self._failures += 1
        if self._failures > _MOST_FAILURES:
            cause = f"jobs keep failing on the cluster: {error!r}"
            raise GraphError(cause, "install the same toolchain on every worker")

    def close(self) -> None:
        self._client.close()
