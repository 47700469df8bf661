"""The program of a child process that breeds. Its first request is the problem, and each later one a job."""

import numpy as np

from toolchain.parallel import serve
from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic.breeding import Individual, Job, Problem, breed
from toolchain.partition.settings import OFFSPRING
from toolchain.partition.structures.contraction import subgraph

# A graph this large, cut into so many blocks, goes through every phase.
_SAMPLE_NODES = 500
_SAMPLE_BLOCKS = 3


def _load_kernels(problem: Problem) -> None:
    """Partition a small piece of the graph, so that no job has to wait for kernels."""
    sample = subgraph(problem.graph, np.arange(min(problem.graph.nodes, _SAMPLE_NODES)))
    block_limit = sample.node_weight.sum(axis=0) // _SAMPLE_BLOCKS + sample.node_weight.max(axis=0)
    limit = np.tile(block_limit, (min(sample.nodes, _SAMPLE_BLOCKS), 1))
    job = Job("create", parents=(), settings=OFFSPRING, seed=(0, 0), deadline=Deadline())
    breed(Problem(sample, limit), job)


class _Breeder:
    _problem: Problem

    def answer(self, request: Problem | Job) -> Individual | None:
        if isinstance(request, Job):
            return breed(self._problem, request)
        self._problem = request
        _load_kernels(request)
        return None


if __name__ == "__main__":
    serve(_Breeder().answer)
