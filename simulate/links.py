"""The two ways in which a link's time is shared out among the transfers that ask for it. Times are in cycles."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from toolchain.platforms.memories import Link, rounded_up

PROGRAM = -1  # in place of a stream: a block's program is loaded
TABLES = -2  # likewise: the core itself reads a word of its run tables
NOT_YET = -1
OWN_PORT = -1  # in place of a channel, for what the core itself reads
_ROUNDING_SLACK = 1e-4  # cycles: shares that add up to a whole number must not gain one


@dataclass(slots=True, eq=False)
class Transfer:
    """The transfer of one line, or of one program."""

    core: int
    stream: int  # or PROGRAM, or TABLES
    link: int
    writing: bool
    size: int  # bytes, in whole bursts
    busy: int  # cycles for which it occupies the link
    channel: int = NOT_YET  # this and the next are known once it has one
    start: int = NOT_YET
    end: int = NOT_YET  # may be known before that time has come
    waiter: simpy.Event | None = None  # a core that waits for its end to be known

    @property
    def end_is_known(self) -> bool:
        return self.end != NOT_YET


Settle = Callable[[Transfer], None]  # is told when a transfer's end is known


class FifoLink:
    """A link that serves one whole transfer at a time, at its full bandwidth, in the order in which they arrive."""

    def __init__(self, link: Link) -> None:
        self._handover = round(link.handover)
        self._free_at = 0
        self._last_core = NOT_YET

    def serve(self, transfer: Transfer, latency: int, settle: Settle) -> None:
        # All of the DMA's requests take as long to arrive, so their order is already known when they set out.
        arrival = transfer.start + latency
        if arrival < self._free_at and transfer.core != self._last_core:
            self._free_at += self._handover
        self._free_at = max(arrival, self._free_at) + transfer.busy
        self._last_core = transfer.core
        transfer.end = self._free_at
        settle(transfer)


@dataclass(slots=True)
class _Request:
    transfer: Transfer
    settle: Settle
    bytes_left: int


_Port = tuple[int, int]  # a core, and a channel of it


class ArbitratedLink:
    """A link that goes round the ports that ask for it, and serves a share of each one's transfer.

    The ports come in the order of their numbers.
    """

    def __init__(self, env: simpy.Environment, link: Link, share_bytes: int) -> None:
        self._env = env
        self._handover = link.handover
        self._share_bytes = rounded_up(share_bytes, link.burst)
        self._requests: dict[_Port, _Request] = {}
        self._owner: _Port = (NOT_YET, NOT_YET)  # that it served last
        self._free_at = 0.0  # a share need not take whole cycles
        self._is_serving = False

    def serve(self, transfer: Transfer, latency: int, settle: Settle) -> None:
        def arrive(_: simpy.Event) -> None:
            self._requests[transfer.core, transfer.channel] = _Request(transfer, settle, transfer.size)
            if not self._is_serving:
                self._is_serving = True
                self._free_at = self._env.now
                self._go_round(was_idle=True)

        self._env.timeout(latency).callbacks.append(arrive)

    def _go_round(self, _: simpy.Event | None = None, was_idle: bool = False) -> None:
        """Serve until anything else may happen, and come back then."""
        if not self._requests:
            self._is_serving = False
            return
        next_event = self._env.peek()
        ports = sorted(self._requests, key=lambda port: (port <= self._owner, port))
        for port in itertools.cycle(ports):
            request = self._requests[port]
            transfer = request.transfer
            if port != self._owner and not was_idle:
                self._free_at += self._handover
            was_idle = False
            self._owner = port
            share = min(request.bytes_left, self._share_bytes)
            request.bytes_left -= share
            self._free_at += transfer.busy * share / max(transfer.size, 1)
            if request.bytes_left == 0:
                del self._requests[port]
                transfer.end = math.ceil(self._free_at - _ROUNDING_SLACK)
                request.settle(transfer)
                break
            if self._free_at >= next_event:
                break
        whole_cycles = math.ceil(self._free_at - _ROUNDING_SLACK) - self._env.now
        self._env.timeout(whole_cycles).callbacks.append(self._go_round)


SharedLink = FifoLink | ArbitratedLink


def shared_link(env: simpy.Environment, link: Link) -> SharedLink:
    if link.arbitration is None:
        return FifoLink(link)
    return ArbitratedLink(env, link, link.arbitration)
