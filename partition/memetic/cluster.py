"""Workers on a Dask cluster."""

import pickle
import secrets
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from toolchain.partition.errors import GraphError
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 30
_SAME_VERSION = "install the same toolchain on every worker"
_MOST_FAILURES = 20  # workers come and go, but this many means that they cannot run the job at all


def connect(address: str) -> Any:
    """Return a Dask client, once its scheduler has a worker."""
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


_problems: dict[str, Problem] = {}  # on a worker, by the name of their search


def _breed_remotely(search_name: str, job: Job) -> Individual:
    return breed(_problems[search_name], job)


def _hold_problem(search_name: str, pickled: bytes | None) -> None:
    """Keep a search's problem on this worker, or let it go if it is None."""
    if pickled is None:
        _problems.pop(search_name, None)
    else:
        _problems[search_name] = pickle.loads(pickled)


def _problem_plugin(search_name: str, problem: Problem) -> Any:
    """Return a plugin that brings the problem to the workers.

    Dask installs a plugin once on each worker, even on one that joins later. Scattered data it may drop again.
    """
    import cloudpickle  # comes with Dask, and can send a fitness that is a lambda
    from distributed import WorkerPlugin

    pickled = cloudpickle.dumps(problem)

    class ProblemPlugin(WorkerPlugin):
        def setup(self, worker: object) -> None:
            _hold_problem(search_name, pickled)

        def teardown(self, worker: object) -> None:
            _hold_problem(search_name, None)

    return ProblemPlugin()


class ClusterWorkers:
    """The workers of a Dask cluster. The problem goes to each once, and a job only names it."""

    def __init__(self, problem: Problem, address: str) -> None:
        self._client = connect(address)
        self._name = f"toolchain-{secrets.token_hex(8)}"
        self._failures = 0
        self._executor = self._client.get_executor(pure=False)
        try:
            self._client.register_plugin(_problem_plugin(self._name, problem), name=self._name)
        except Exception as error:  # whatever a worker raised
            self.close()
            raise GraphError(f"a worker cannot take the graph: {error!r}", _SAME_VERSION) from None

    @property
    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def submit(self, job: Job) -> Future[Individual]:
        return self._executor.submit(_breed_remotely, self._name, job)

    def recover(self, error: BaseException) -> None:
        self._failures += 1
        if self._failures > _MOST_FAILURES:
            cause = f"jobs keep failing on the cluster: {error!r}"
            raise GraphError(cause, _SAME_VERSION)

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone, and the result must not be lost for that
            self._client.unregister_worker_plugin(self._name)
        self._client.close()
