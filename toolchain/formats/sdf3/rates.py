"""Find how often each actor fires in one iteration, by the balance equations of synchronous dataflow."""

from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx as nx

from toolchain.apps.balance import Balance, common_denominator
from toolchain.errors import InputError
from toolchain.formats.sdf3.actors import Channel, Dataflow, channel_names

MOST_REPETITIONS = 1_000_000


def _inconsistency(channel: Channel, agreeing: list[Channel], path: Path) -> InputError:
    """Return the error that names a whole ring of channels which disagree."""
    links = nx.Graph((other.source.name, other.target.name, {"channel": other}) for other in agreeing)
    ring = [channel]
    if channel.source is not channel.target:
        route = nx.shortest_path(links, channel.source.name, channel.target.name)
        ring += [links[one][other]["channel"] for one, other in pairwise(route)]
    cause = f"inconsistent rates on the channels {channel_names(ring)}"
    return InputError(cause, "make them balance", path, channel.line)


def _too_many_repetitions(actor: str, dataflow: Dataflow) -> InputError:
    cause = f"actor {actor!r} repeats more often than the limit of {MOST_REPETITIONS:,}"
    return InputError(cause, "use rates with common factors", dataflow.path, dataflow.actors[actor].line)


def _balance(dataflow: Dataflow) -> Balance[str]:
    """Return the actors' firings relative to each other."""
    balance = Balance[str]()
    for number, channel in enumerate(dataflow.channels):
        if not (channel.made and channel.taken):
            cause = f"inconsistent rates: channel {channel.name!r} has a rate of 0 at one end"
            raise InputError(cause, "remove it", dataflow.path, channel.line)
        if not balance.require(channel.target.name, channel.source.name, Fraction(channel.made, channel.taken)):
            raise _inconsistency(channel, dataflow.channels[:number], dataflow.path)
        paces = balance.connected_with(channel.source.name)
        if any(max(paces[end.name].as_integer_ratio()) > MOST_REPETITIONS for end in (channel.source, channel.target)):
            raise _too_many_repetitions(max(paces, key=paces.__getitem__), dataflow)  # before the numbers grow further
    return balance


def repetition_vector(dataflow: Dataflow) -> dict[str, int]:
    """Return the fewest firings of each actor after which every channel holds what it did before."""
    balance = _balance(dataflow)
    firings: dict[str, int] = {}
    for first in dataflow.actors:
        if first in firings:
            continue
        paces = balance.connected_with(first)
        scale = common_denominator(paces.values(), MOST_REPETITIONS)  # one of them has the pace 1
        busiest = max(paces, key=paces.__getitem__)
        if paces[busiest] * scale > MOST_REPETITIONS:
            raise _too_many_repetitions(busiest, dataflow)
        firings |= {actor: int(pace * scale) for actor, pace in paces.items()}
    return firings
