"""A child process that breeds. It speaks pickle over its standard streams, and ends when they close.

`multiprocessing` would fork a parent that has threads, or else run the caller's script again in each child.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from typing import IO, Any, cast

import numpy as np

from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed
from toolchain.partition.settings import OFFSPRING
from toolchain.partition.structures.contraction import subgraph

LOST = (OSError, EOFError, ValueError, pickle.UnpicklingError)  # what talking to a dead process raises
_SAMPLE_NODES = 500


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()


class BreedingProcess:
    """`prepare` it once, and then let it `breed` one job at a time."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # a failed job runs again in the parent, which reports the error
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent
        )
        self._requests, self._replies = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def _ask(self, request: object) -> Any:
        _send(self._requests, request)
        return pickle.load(self._replies)

    def prepare(self, problem: Problem) -> None:
        self._ask(problem)

    def breed(self, job: Job) -> Individual:
        return self._ask(job)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                stream.close()


def _load_kernels(problem: Problem) -> None:
    sample = subgraph(problem.graph, np.arange(min(problem.graph.nodes, _SAMPLE_NODES)))
    limit = sample.node_weight.sum(axis=0) // 3 + sample.node_weight.max(axis=0)
    breed(Problem(sample, np.tile(limit, (min(sample.nodes, 3), 1))), Job("create", (), OFFSPRING, (0, 0), Deadline()))


def _serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    problem = pickle.load(requests)
    _load_kernels(problem)  # before answering, so that no job waits for the compiler
    _send(replies, None)
    with contextlib.suppress(EOFError):
        while True:
            _send(replies, breed(problem, pickle.load(requests)))


if __name__ == "__main__":
    _serve(sys.stdin.buffer, sys.stdout.buffer)
