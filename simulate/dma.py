"""The external memory, and the DMA engine through which a core reaches it. Times are in cycles."""

import heapq
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, field

import simpy

from toolchain.platforms.model import ExternalMemory

Process = Generator[simpy.Event, None, None]

PROGRAM = -1  # in place of a stream: a block's program is loaded
_NOT_YET = -1


@dataclass(slots=True, eq=False)
class Transfer:
    """One line, or one program."""

    core: int
    stream: int  # or PROGRAM
    writing: bool
    size: int  # bytes, in whole bursts
    busy: int  # cycles for which it occupies the memory
    # These three are known once it has a channel.
    channel: int = _NOT_YET
    start: int = _NOT_YET
    end: int = _NOT_YET
    waiter: simpy.Event | None = None  # a core that waits for it to get a channel

    @property
    def has_channel(self) -> bool:
        return self.channel != _NOT_YET


@dataclass
class Memory:
    """Serves one transfer at a time, at its full bandwidth, in the order in which they arrive."""

    figures: ExternalMemory
    free_at: int = 0
    served: list[Transfer] = field(default_factory=list)

    def serve(self, transfer: Transfer, now: int) -> None:
        # All requests take the same latency to arrive, so their order is already known when they set out.
        arrival = now + self.figures.latency
        self.free_at = max(arrival, self.free_at) + transfer.busy
        transfer.start = now
        transfer.end = self.free_at
        self.served.append(transfer)


class DmaEngine:
    """A transfer holds a channel from its request until its last burst. Others queue for one in order."""

    def __init__(self, env: simpy.Environment, memory: Memory, channels: int) -> None:
        self._env = env
        self._memory = memory
        self._channels = [(0, channel) for channel in range(channels)]  # a heap by the time at which each is free
        self._queue: deque[Transfer] = deque()

    def start(self, transfer: Transfer) -> None:
        self._queue.append(transfer)
        if len(self._queue) == 1:  # otherwise a dispatch is due already
            self._dispatch()

    def _dispatch(self, _: simpy.Event | None = None) -> None:
        """Hand out the free channels, and come back when the next one is free."""
        now = int(self._env.now)
        while self._queue:
            free_at, channel = self._channels[0]
            if free_at > now:
                self._env.timeout(free_at - now).callbacks.append(self._dispatch)
                return
            transfer = self._queue.popleft()
            transfer.channel = channel
            self._memory.serve(transfer, now)
            heapq.heapreplace(self._channels, (transfer.end, channel))
            if transfer.waiter:
                transfer.waiter.succeed()

    def wait(self, transfer: Transfer) -> Process:
        """Until the transfer has ended."""
        if not transfer.has_channel:
            transfer.waiter = self._env.event()
            yield transfer.waiter
        if transfer.end > self._env.now:
            yield self._env.timeout(transfer.end - self._env.now)
