"""The way that lines take from one stage of a block to another, which runs on another core.

A block is sized before its stages have their cores, so one way must serve for any two cores of a machine.
"""

from enum import Enum, auto

from toolchain.platforms.memories import Content, Memory
from toolchain.platforms.model import Machine
from toolchain.platforms.routes import Hop, Route


class QueueWay(Enum):
    SHARED = auto()  # the sender copies each line into the receiver's buffer, in the memory that they share
    LINK = auto()  # its DMA does, over a link between the cores
    RING = auto()  # its DMA writes each line into a small ring in a shared memory, and the receiver's DMA reads it


def _hop_between_cores(machine: Machine) -> Hop | None:
    """Return the link that joins all cores' buffers. It is of no use behind a cache, which would hide what arrives."""
    memory, *others = {local.buffers for local in machine.local_by_type}
    if others or memory.maintained_line:
        return None
    links = enumerate(machine.links)
    return next(
        (Hop(number, link, memory, memory) for number, link in links if link.far == memory.name and link.joins_cores),
        None,
    )


def queue_way(machine: Machine) -> QueueWay:
    memory, *others = {local.buffers for local in machine.local_by_type}
    if not others and not memory.is_per_core:
        return QueueWay.SHARED
    return QueueWay.LINK if _hop_between_cores(machine) else QueueWay.RING


def ring_memory(machine: Machine) -> Memory:
    """Return the memory that holds the queues if they are rings: the nearest that frames may lie in."""
    return machine.homes(Content.FRAMES)[0]


def copying_route(machine: Machine, core_type: int) -> Route:
    """Return the route on which a core copies a line itself, within the memory of its buffers."""
    memory = machine.local_by_type[core_type].buffers
    return Route(memory, memory)


def queue_route(machine: Machine, core_type: int) -> Route:
    """Return the route of the lines that a type of core sends to another stage, or reads from a ring."""
    if queue_way(machine) == QueueWay.RING:
        route = machine.route_to_core(ring_memory(machine), core_type)
        assert route is not None
        return route
    hop = _hop_between_cores(machine)
    return Route(hop.far, hop.near, (hop,)) if hop else copying_route(machine, core_type)
