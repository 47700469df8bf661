"""How often each actor fires in one iteration: the balance equations of synchronous dataflow."""

import math
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx as nx

from toolchain.errors import InputError
from toolchain.formats.sdf3.actors import Channel, Dataflow, channel_names

MOST_REPETITIONS = 1_000_000


def _links(dataflow: Dataflow) -> nx.Graph:
    """The actors' names, joined wherever a channel runs either way."""
    links = nx.Graph()
    links.add_nodes_from(dataflow.actors)
    for channel in dataflow.channels:
        if not (channel.made and channel.taken):
            cause = f"inconsistent rates: channel {channel.name!r} has a rate of 0 at one end"
            raise InputError(cause, "remove it", dataflow.path, channel.line)
        links.add_edge(channel.source.name, channel.target.name, channel=channel)
    return links


def _balance_from(root: str, links: nx.Graph, tree: nx.Graph) -> dict[str, int]:
    """Firings that balance a spanning tree of the actors connected with `root`. Its edges are added to `tree`."""
    relative = {root: Fraction(1)}
    scale = 1
    for known, new in nx.bfs_edges(links, root):
        channel = links[known][new]["channel"]
        ratio = Fraction(channel.made, channel.taken)
        relative[new] = relative[known] * ratio if channel.source.name == known else relative[known] / ratio
        tree.add_edge(known, new)
        scale = math.lcm(scale, relative[new].denominator)
        if scale > MOST_REPETITIONS or relative[new] > MOST_REPETITIONS:
            break  # before the numbers grow further; the caller refuses them
    return {name: int(count * scale) for name, count in relative.items()}


def _inconsistency(channel: Channel, links: nx.Graph, tree: nx.Graph, path: Path) -> InputError:
    """Names the whole ring of channels that disagree."""
    ring = [channel]
    if channel.source is not channel.target:
        route = nx.shortest_path(tree, channel.source.name, channel.target.name)
        ring += [links[one][other]["channel"] for one, other in pairwise(route)]
    cause = f"inconsistent rates on the channels {channel_names(ring)}"
    return InputError(cause, "make them balance", path, channel.line)


def repetition_vector(dataflow: Dataflow) -> dict[str, int]:
    """The fewest firings of each actor after which every channel holds what it did before."""
    links = _links(dataflow)
    tree = nx.Graph()
    firings: dict[str, int] = {}
    for root in dataflow.actors:
        if root in firings:
            continue
        connected = _balance_from(root, links, tree)
        busiest = max(connected, key=connected.__getitem__)
        if connected[busiest] > MOST_REPETITIONS:
            cause = f"actor {busiest!r} repeats more often than the limit of {MOST_REPETITIONS:,}"
            raise InputError(cause, "use rates with common factors", dataflow.path, dataflow.actors[busiest].line)
        firings |= connected
    for channel in dataflow.channels:
        if firings[channel.source.name] * channel.made != firings[channel.target.name] * channel.taken:
            raise _inconsistency(channel, links, tree, dataflow.path)
    return firings
