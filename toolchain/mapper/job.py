"""The record that every pass after lowering works on, and works with."""

from dataclasses import dataclass

import numpy as np

from toolchain.mapper.lowering.lowered import Lowered
from toolchain.mapper.options import Options
from toolchain.parallel import ParallelMap
from toolchain.partition.settings import Search


@dataclass(frozen=True, eq=False)
class Job:
    lowered: Lowered
    options: Options
    search: Search  # the partitioner's settings, the random numbers and the deadline
    parallel_map: ParallelMap

    @classmethod
    def new(cls, lowered: Lowered, options: Options, parallel_map: ParallelMap) -> "Job":
        search = Search(options.effort.partitioner, np.random.default_rng(options.seed), options.deadline)
        return cls(lowered, options, search, parallel_map)
