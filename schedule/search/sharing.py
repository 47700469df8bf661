"""Estimate how much the cores that use a link at the same time slow each other down.

Each core goes to the link a number of times, one trip after another, and each trip queues equally long. A core is held
up only once its trips take longer than its part would anyway. The queue has the least length at which two things hold:

- The link is not asked for more time than it has.
- A trip waits for what it finds of the other cores' transfers: those in the queue, and on average half of one that is
  being served. This is Schweitzer's approximation in the mean value analysis of closed queueing networks.
"""

from typing import Annotated

import numpy as np

from toolchain.jit.decorators import inlined, subroutine
from toolchain.jit.types import Array, Floats, Record
from toolchain.schedule.arrays import LinkRow

_MOST_ITERATIONS = 12
_TOLERANCE = 1e-4


class CoreActivity(Record):
    """A core during the estimate."""

    run: int  # that it is running or waiting to start, or NO_RUN
    next_part: int  # of that run
    is_running: bool
    is_cold: bool  # the run has to load its program
    resident: int  # the task whose program it holds
    resident_stage: int
    free_since: float  # the end of its last run
    left: float  # the fraction of the part that is still to do
    cycles_alone: float  # that the whole part would take, had it the links to itself
    speed_alone: float  # the fraction of the part that it would then do in a cycle
    speed: float  # and that it does at present


class LinkUse(Record):
    """The demand on one link of the part that a core is in."""

    busy_cycles: float  # 0 if the core does not use the link, and then the rest means nothing
    grants: float
    trips: float  # the times that it queues at the link, one after another
    chain_cycles: float  # that those trips take without any queue
    # The rest follows from those.
    service_cycles: float  # of one grant
    grants_in_a_trip: float
    slack: float  # the cycles that each trip may queue before the core is held up


Cores = Annotated[Array, CoreActivity]
Uses = Annotated[Array, LinkUse]  # of one link, by core


@inlined
def _part_cycles(activity: CoreActivity, use: LinkUse, queueing: float) -> float:
    return max(activity.cycles_alone, use.chain_cycles + use.trips * queueing)


@subroutine
def _surplus(cores: Cores, uses: Uses, handover: float, others: float, queueing: float) -> float:
    """Return the fraction by which a queue of so many cycles is longer than it need be. It is negative if too short.

    `others` is the share of the link's users that are not a given one.
    """
    load = 0.0  # the fraction of the link's time
    grant_rate = 0.0
    backlog = 0.0  # the cycles of work that are waiting for the link, or being served
    for core in range(len(cores)):
        use = uses[core]
        if use.busy_cycles:
            speed = 1 / _part_cycles(cores[core], use, queueing)
            load += use.busy_cycles * speed
            grant_rate += use.grants * speed
            backlog += use.busy_cycles * speed * (queueing + use.service_cycles / 2)
    with_handovers = load + grant_rate * handover * min(load, 1.0) * others
    return min(1 / with_handovers, queueing * load / (backlog * with_handovers * others)) - 1


@inlined
def _queueing(cores: Cores, uses: Uses, handover: float) -> float:
    """Return how long each trip queues at one link."""
    users = 0
    unhindered_load = 0.0
    in_service = 0.0  # the cycles that a trip finds left of another's transfer
    slack = np.inf  # the longest queue that holds up no core
    high = 0.0  # a queue that is surely long enough: one trip of every core
    for core in range(len(cores)):
        use = uses[core]
        if use.busy_cycles:
            users += 1
            load = (use.busy_cycles + use.grants * handover) * cores[core].speed_alone
            unhindered_load += load
            in_service += load * use.service_cycles / 2
            slack = min(slack, use.slack)
            high += (use.service_cycles + handover) * use.grants_in_a_trip
    if users < 2:
        return 0.0
    others = (users - 1) / users
    if unhindered_load <= 1 and in_service * others <= slack * (1 - unhindered_load * others):
        return in_service * others / (1 - unhindered_load * others)

    # The Illinois method: false position, which halves the value at an end that stays twice.
    low, at_low = 0.0, -1.0
    at_high = _surplus(cores, uses, handover, others, high)
    queueing, at_last = high, at_high
    for _ in range(_MOST_ITERATIONS):
        if at_high <= 0 or abs(at_last) < _TOLERANCE:
            break
        queueing = (low * at_high - high * at_low) / (at_high - at_low)
        surplus = _surplus(cores, uses, handover, others, queueing)
        staying_end_factor = 0.5 if surplus * at_last > 0 else 1.0
        if surplus > 0:
            high, at_high, at_low = queueing, surplus, at_low * staying_end_factor
        else:
            low, at_low, at_high = queueing, surplus, at_high * staying_end_factor
        at_last = surplus
    return queueing


@inlined
def share_links(
    links: Annotated[Array, LinkRow], cores: Cores, uses: Annotated[Array, LinkUse, 2], queueing: Floats
) -> None:
    """Set how long a trip queues at each link, and from that each running core's speed."""
    for activity in cores:
        activity.speed = activity.speed_alone
    for link in range(len(links)):
        queueing[link] = _queueing(cores, uses[link], links[link].handover)
        for core in range(len(cores)):
            use = uses[link, core]
            if use.busy_cycles and queueing[link] > use.slack:
                cores[core].speed = min(cores[core].speed, 1 / _part_cycles(cores[core], use, queueing[link]))
