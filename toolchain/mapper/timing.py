"""The mapper's overtime after its deadline, and its error if that brought no mapping."""

import time
from contextlib import AbstractContextManager

from toolchain.cutoff import cutoff
from toolchain.errors import MappingError
from toolchain.jit.decorators import Compiling
from toolchain.partition.deadline import Deadline

OVERTIME_SECONDS = 3.0  # in which a search that has no mapping yet may still finish its first


def with_overtime(deadline: Deadline) -> AbstractContextManager[None]:
    """Return the cutoff for a whole job. Compiling the kernels, which happens once on a machine, does not count."""
    passed_at: float | None = None

    def is_late() -> bool:
        nonlocal passed_at
        now = time.monotonic()
        if passed_at is None and deadline.is_due:
            passed_at = min(now, deadline.at)
        return passed_at is not None and now > max(passed_at, Compiling.ended_at) + OVERTIME_SECONDS

    return cutoff(is_late)


def no_mapping_in_time(deadline: Deadline, nearest: MappingError | None = None) -> MappingError:
    """Return the error of a search that was cut off. `nearest` is what its best attempt lacked."""
    if deadline.interrupted.is_set():
        cause = "the search was stopped before it had found a mapping"
        remedy = "let it run longer"
    else:
        cause = "the time limit was reached before a mapping had been found"
        remedy = "raise --time-limit, or leave it out"
    if nearest is None:
        return MappingError(cause, remedy)
    return MappingError(
        f"{cause}. In the nearest attempt, {nearest.cause}",
        f"{remedy}; the search will then find a mapping, or a memory size that works",
    )
