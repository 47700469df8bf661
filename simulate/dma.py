"""The external memory, and the DMA engine through which a core reaches it."""

import heapq
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass, field

import simpy

from toolchain.platforms.model import ExternalMemory

Process = Generator[simpy.Event, None, None]


class Transfer:
    __slots__ = ("busy", "channel", "core", "end", "size", "start", "stream", "waiter", "writing")

    def __init__(self, core: int, stream: int, writing: bool, size: int, busy: int) -> None:
        self.core, self.stream, self.writing, self.size, self.busy = (
            core,
            stream,
            writing,
            size,
            busy,
        )  # stream -1: a program
        self.start = self.end = self.channel = -1  # known once it has a channel
        self.waiter: simpy.Event | None = None


@dataclass
class Memory:
    """Serves one transfer at a time, at its full bandwidth, in the order in which they arrive."""

    figures: ExternalMemory
    free_at: int = 0
    log: list[Transfer] = field(default_factory=list)

    def serve(self, transfer: Transfer, now: int) -> None:
        # All requests take the same latency to arrive, so their order is already known when they set out.
        transfer.start = now
        transfer.end = self.free_at = max(now + self.figures.latency, self.free_at) + transfer.busy
        self.log.append(transfer)


class DmaEngine:
    """A transfer holds a channel from its request until its last burst. Others queue for one in order."""

    def __init__(self, env: simpy.Environment, memory: Memory, channels: int) -> None:
        self._env, self._memory = env, memory
        self._channels = [(0, channel) for channel in range(channels)]  # a heap by the time at which each is free
        self._queue = deque[Transfer]()

    def start(self, transfer: Transfer) -> None:
        self._queue.append(transfer)
        if len(self._queue) == 1:
            self._dispatch()

    def _dispatch(self, _: simpy.Event | None = None) -> None:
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
        if transfer.end < 0:
            transfer.waiter = self._env.event()
            yield transfer.waiter
        if transfer.end > self._env.now:
            yield self._env.timeout(transfer.end - self._env.now)
