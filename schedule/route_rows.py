"""Turn a machine's routes into the records of `arrays.py`, as the rules of the cost model take them."""

import math
from collections.abc import Container

import numpy as np

from toolchain.jit.types import Array
from toolchain.platforms.memories import WORD_BYTES, Memory, rounded_up
from toolchain.platforms.model import Machine
from toolchain.platforms.queues import copying_route, queue_route
from toolchain.platforms.routes import Route
from toolchain.schedule.arrays import NO_LINK, LinkRow, RouteRow

# What tc_routes.h does for each line of a cache that a transfer touches.
_UPKEEP_OF_A_SOURCE = 1  # it cleans it
_UPKEEP_OF_A_NEAR_TARGET = 2  # it invalidates it, before and after
_UPKEEP_OF_A_FAR_TARGET = 3  # and cleans it first, since it may also hold what is not the transfer's


def _queue_of(route: Route) -> int | str:
    """Return what a route's transfers queue for: the number of its slowest link, or the name of a memory as slow."""
    hop = route.slowest_hop
    shared = [memory for memory in hop.limited_memories if not memory.is_per_core]
    return next((memory.name for memory in shared if memory.bandwidth == hop.rate(writing=False)), hop.number)


def _own_work(machine: Machine, route: Route, writing: bool) -> float:
    """Return the cycles that the core itself spends on each byte of a transfer."""
    if not route.hops:
        return machine.runtime.copying_cycles / WORD_BYTES + route.source.cycles_per_byte
    if writing:
        upkeep = [(route.target, _UPKEEP_OF_A_SOURCE), (route.source, _UPKEEP_OF_A_FAR_TARGET)]
    else:
        upkeep = [(route.source, _UPKEEP_OF_A_SOURCE), (route.target, _UPKEEP_OF_A_NEAR_TARGET)]
    lines = sum(times / memory.maintained_line for memory, times in upkeep if memory.maintained_line)
    return lines * machine.runtime.maintain_cycles


def queue_sources(machine: Machine) -> dict[str, int]:
    """Return the rows of routes that follow the memories', by their fields of `RuntimeRow`."""
    return {"queue_source": len(machine.memories), "outside_source": len(machine.memories) + 1}


class RouteRows:
    """A maker of the rows of routes. It numbers the links at which they queue."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._first_route: dict[int | str, Route] = {}  # by what it queues for
        every_route = [route for memory in machine.shared_memories for route in machine.routes_to_cores(memory)]
        every_route += filter(None, map(machine.program_route, range(len(machine.core_types))))
        for route in every_route:
            for part in (route, route.from_the_last_stop, route.up_to_the_last_stop):
                if part.hops:
                    self._first_route.setdefault(_queue_of(part), part)

    def row(self, route: Route | None) -> RouteRow:
        if route is None:
            return RouteRow.new(link=NO_LINK, read_rate=math.inf, write_rate=math.inf, burst=1)
        work = {
            "read_work": _own_work(self._machine, route, False),
            "write_work": _own_work(self._machine, route, True),
        }
        if not route.hops:
            return RouteRow.new(exists=True, link=NO_LINK, read_rate=math.inf, write_rate=math.inf, burst=1, **work)
        slowest = route.slowest_hop
        others = [hop for hop in route.hops if hop is not slowest]
        return RouteRow.new(
            exists=True,
            link=NO_LINK if route.joins_cores else list(self._first_route).index(_queue_of(route)),
            joins_cores=route.joins_cores,
            read_rate=slowest.rate(writing=False),
            write_rate=slowest.rate(writing=True),
            latency=route.latency,
            burst=route.burst,
            arbitration=rounded_up(slowest.link.arbitration or 0, route.burst),
            read_delay=sum(1 / hop.rate(writing=False) for hop in others),
            write_delay=sum(1 / hop.rate(writing=True) for hop in others),
            **work,
        )

    def to_buffers(self) -> Array:
        """Return the routes from each memory to the buffers of each type of core, and then those of `queue_sources`."""
        machine = self._machine
        by_core_type = []
        for core_type in range(len(machine.core_types)):
            routes = [None if own.is_per_core else machine.route_to_core(own, core_type) for own in machine.memories]
            routes += [queue_route(machine, core_type), copying_route(machine, core_type)]
            by_core_type.append([*map(self.row, routes)])
        return np.array(by_core_type, RouteRow.dtype).T.copy()

    def of_programs(self, staged_in: Container[Memory]) -> Array:
        """Return the route of each type of core's programs. They come from their last stop if they are staged there."""
        machine = self._machine
        rows = RouteRow.zeros(len(machine.core_types))
        for core_type in range(len(rows)):
            route = machine.program_route(core_type)
            rows[core_type] = self.row(route.from_the_last_stop if route and route.last_stop in staged_in else route)
        return rows

    def links(self) -> Array:
        routes = self._first_route.values()
        return LinkRow.rows(
            len(routes),
            latency=[route.latency for route in routes],
            handover=[route.slowest_hop.link.handover for route in routes],
        )
