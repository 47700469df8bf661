"""The way that data takes from a far memory to a near one, over one link or several."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from toolchain.platforms.memories import Link, Memory


@dataclass(frozen=True)
class Hop:
    """One link of a route, with the memories at its ends."""

    number: int  # the link's place in the machine's list
    link: Link
    far: Memory
    near: Memory

    @property
    def limited_memories(self) -> list[Memory]:
        """Return those of the two memories that have a bandwidth of their own."""
        return [memory for memory in dict.fromkeys((self.far, self.near)) if memory.bandwidth is not None]

    def rate(self, writing: bool) -> float:
        """Return the bytes a cycle that a transfer moves here if it is alone."""
        of_the_link = self.link.write_rate if writing else self.link.read_rate
        return min([of_the_link, *(memory.bandwidth or math.inf for memory in self.limited_memories)])


@dataclass(frozen=True)
class Route:
    """The hops from a far memory to a near one. A transfer takes one after the other.

    Without any hop, a core that addresses both memories does the copying itself.
    """

    source: Memory
    target: Memory
    hops: tuple[Hop, ...] = ()

    @cached_property
    def burst(self) -> int:
        """Return the bytes of which every transfer moves a multiple: whole bursts of each link."""
        return math.lcm(*(hop.link.burst for hop in self.hops))

    @property
    def latency(self) -> int:
        return sum(hop.link.latency for hop in self.hops)

    def cycles_per_byte(self, writing: bool) -> float:
        return sum(1 / hop.rate(writing) for hop in self.hops)

    @property
    def joins_cores(self) -> bool:
        return any(hop.link.joins_cores for hop in self.hops)

    @property
    def slowest_hop(self) -> Hop:
        return min(self.hops, key=lambda hop: hop.rate(writing=False))

    @property
    def last_stop(self) -> Memory | None:
        """Return the last memory that the data passes through, if it passes through any."""
        return self.hops[-1].far if len(self.hops) > 1 else None

    @property
    def up_to_the_last_stop(self) -> "Route":
        return Route(self.source, self.last_stop, self.hops[:-1]) if self.last_stop else self

    @property
    def from_the_last_stop(self) -> "Route":
        return Route(self.last_stop, self.target, self.hops[-1:]) if self.last_stop else self


def find_route(memories: Sequence[Memory], links: Sequence[Link], source: Memory, target: Memory) -> Route | None:
    """Return the route on which a byte takes least time, or None if no links lead from the source to the target.

    Data passes only through memories that are shared and writable. This is Dijkstra's algorithm.
    """
    by_name = {memory.name: memory for memory in memories}
    reached: set[str] = set()
    found = [Route(source, source)]
    pending = [(0.0, 0, 0)]  # the cycles a byte and the latency of a route, and its place in `found`
    while pending:
        route = found[heapq.heappop(pending)[-1]]
        here = route.target
        if here == target:
            return route if route.hops else None
        is_a_dead_end = here != source and (here.is_per_core or here.is_read_only)
        if here.name in reached or is_a_dead_end:
            continue
        reached.add(here.name)
        for number, link in enumerate(links):
            for near in link.near if link.far == here.name else ():
                longer = Route(source, by_name[near], (*route.hops, Hop(number, link, here, by_name[near])))
                heapq.heappush(pending, (longer.cycles_per_byte(writing=False), longer.latency, len(found)))
                found.append(longer)
    return None
