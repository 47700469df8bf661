"""A partition, and what is known about the best one."""

from typing import NamedTuple

from toolchain.jit.types import Array

NO_PARTITION = float("inf")  # the lower bound, once it is proved that no partition is balanced


class Solution(NamedTuple):
    block_of: Array
    lower_bound: float | None = None  # on the cost of any balanced partition
    generations: int = 0  # that a memetic search has reached
