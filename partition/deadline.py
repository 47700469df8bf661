"""The time at which a search must end."""

import time
from dataclasses import dataclass, field, replace
from threading import Event

from toolchain.cutoff import heed_cutoff

NEVER = float("inf")


@dataclass(frozen=True)
class Deadline:
    """A time at which a search must end.

    Once it has passed, every algorithm skips its refinement and returns something valid.
    """

    at: float = NEVER  # on the clock of `time.monotonic`
    interrupted: Event = field(default_factory=Event)  # set by Ctrl-C, or by the caller

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def is_timed(self) -> bool:
        """Return whether there is a time limit. Without one, effort is counted in work, and results repeat."""
        return self.at != NEVER

    @property
    def remaining(self) -> float:
        heed_cutoff()  # wherever a search looks at the clock, it can also be abandoned
        if self.interrupted.is_set():
            return 0.0
        return max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    @property
    def is_due(self) -> bool:
        """Return whether the time is up. Unlike `passed`, this heeds no cutoff, so that a cutoff may ask."""
        return self.interrupted.is_set() or time.monotonic() >= self.at

    def share(self, fraction: float) -> "Deadline":
        """Return an earlier deadline, for a step that may take this fraction of the remaining time."""
        if not self.is_timed:
            return self
        return replace(self, at=self.at - self.remaining * (1 - fraction))

    def __reduce__(self) -> tuple:
        return Deadline.after, (self.remaining,)  # another machine has another clock
