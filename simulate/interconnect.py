"""Carry a transfer along its route: over one link after another, each with its own queue. Times are in cycles."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import simpy

from toolchain.platforms.memories import Memory
from toolchain.platforms.model import Machine
from toolchain.platforms.routes import Route
from toolchain.schedule.costs.model import MOST_CYCLES
from toolchain.simulate.links import NOT_YET, Passage, shared_link
from toolchain.simulate.memories import Calendar

OWN_PORT = -1  # in place of a channel, for what the core itself reads


class Leg(NamedTuple):
    """What a transfer of some size asks of one link, and of the memories at its ends."""

    link: int
    latency: int
    busy: int
    memories: tuple[tuple[Calendar, int], ...]  # each with the cycles for which it is busy


@dataclass(slots=True, eq=False)
class Transfer:
    """The transfer of one line, or of one program."""

    core: int
    stream: int  # or PROGRAM
    writing: bool
    size: int  # bytes, in whole bursts
    legs: tuple[Leg, ...]  # in the order in which it takes them
    tail: int = 0  # cycles for which it holds its channel after those
    is_queued: bool = False  # it goes from one stage to another
    channel: int = NOT_YET  # this and the next are known once it has one
    start: int = NOT_YET
    end: int = NOT_YET  # may be known before that time has come
    waiter: simpy.Event | None = None  # a core that waits for its end to be known

    @property
    def end_is_known(self) -> bool:
        return self.end != NOT_YET


Settle = Callable[[Transfer], None]  # is told when a transfer's end is known


def _cycles(size: int, rate: float) -> int:
    return math.ceil(min(size / rate, MOST_CYCLES))


class Interconnect:
    """A machine's links, and those of its memories that have a bandwidth of their own."""

    def __init__(self, env: simpy.Environment, machine: Machine) -> None:
        self._env = env
        cores = len(machine.cores)
        self._links = [  # by link and core: each core sends to the others at the full bandwidth
            [shared_link(env, link) for _ in range(cores)] if link.joins_cores else [shared_link(env, link)] * cores
            for link in machine.links
        ]
        self._calendars = defaultdict[tuple[str, int | None], Calendar](Calendar)  # by memory, and whose copy
        self.passages: list[list[Passage]] = [[] for _ in machine.links]  # of the DMA, by link

    def calendar(self, memory: Memory, core: int | None = None) -> Calendar:
        return self._calendars[memory.name, core if memory.is_per_core else None]

    def legs(self, route: Route, core: int, size: int, writing: bool) -> tuple[Leg, ...]:
        """Return the legs of a core's transfer of so many bytes."""
        return tuple(
            Leg(
                link=hop.number,
                latency=hop.link.latency,
                busy=_cycles(size, hop.rate(writing)),
                memories=tuple(
                    (self.calendar(memory, core), _cycles(size, memory.bandwidth or math.inf))
                    for memory in hop.limited_memories
                ),
            )
            for hop in (reversed(route.hops) if writing else route.hops)
        )

    def serve(self, transfer: Transfer, settle: Settle, leg_number: int = 0) -> None:
        """Have a transfer set out on one of its legs now. It sets out on the next once all of it has arrived."""
        leg = transfer.legs[leg_number]

        def arrive(passage: Passage) -> None:
            if transfer.channel != OWN_PORT:
                self.passages[leg.link].append(passage)
            end = passage.end
            for calendar, cycles in leg.memories:
                end = max(end, math.ceil(calendar.book(passage.end - passage.busy, cycles)))
            if leg_number + 1 == len(transfer.legs):
                transfer.end = end + transfer.tail
                settle(transfer)
            else:
                timeout = self._env.timeout(end - self._env.now)
                timeout.callbacks.append(lambda _: self.serve(transfer, settle, leg_number + 1))

        passage = Passage(
            transfer.core, transfer.channel, transfer.writing, transfer.size, leg.busy, int(self._env.now)
        )
        self._links[leg.link][transfer.core].serve(passage, leg.latency, arrive)
