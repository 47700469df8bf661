"""The pace of a node along a line, by which it can be given a tile of the frame in place of whole lines.

Across, a node takes *strides*, as it fires downwards: each consumes so many columns of every input, and produces so
many of every output. Paces come from balance equations, as the periods do, and are counted in *column ticks*.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from toolchain.apps.balance import Balance, common_denominator
from toolchain.apps.model import WHOLE, Node, Stream

MOST_TICKS = 2**36  # above and below the line of a node's fraction


class ColumnPace(NamedTuple):
    of_nodes: list[Fraction]  # ticks a stride; 0 for a node that gets no tiles
    past_the_limit: list[int]  # the nodes that get none only because of MOST_TICKS


def _ports(node: Node, streams: Sequence[Stream]) -> list[tuple[int, int]]:
    """Return the stream of each port that is not whole, with its columns a stride."""
    if node.strides == 0:
        return []
    ports = [(use.stream, use.columns.consume) for use in node.inputs if use.consume != WHOLE]
    return ports + [
        (stream, streams[stream].columns_made) for stream in node.outputs if streams[stream].produce != WHOLE
    ]


class _Walk:
    """A walk that gives paces to one set of connected nodes at a time. A node that cannot have one passes none on."""

    def __init__(self, nodes: Sequence[Node], streams: Sequence[Stream]) -> None:
        self.pace = ColumnPace([Fraction(0)] * len(nodes), [])
        self._nodes = nodes
        self._seen: set[int] = set()
        self._ports_of_node = [_ports(node, streams) for node in nodes]
        self._ports_on_stream: list[list[tuple[int, int]]] = [[] for _ in streams]
        for number, ports in enumerate(self._ports_of_node):
            for stream, columns in ports:
                self._ports_on_stream[stream].append((number, columns))

    def spread_from(self, root: int) -> None:
        """Give a pace to this node and to all that are connected with it, unless it has had its turn."""
        if root in self._seen or not self._ports_of_node[root]:
            return
        self._seen.add(root)
        balance = Balance[int | None]()  # of the streams' ticks a column, and None for the root's stride
        of_nodes: dict[int, Fraction] = {}
        reached = [(root, Fraction(1))]
        for node, ticks in reached:  # the list grows as it is walked
            if max(ticks.numerator, ticks.denominator) > MOST_TICKS:
                self.pace.past_the_limit.append(node)
                continue
            ports = sorted(set(self._ports_of_node[node]))
            has_two_rates = len(dict(ports)) < len(ports)
            if has_two_rates or not all(balance.allows(stream, None, ticks / columns) for stream, columns in ports):
                continue  # its rates disagree; the shapes agree only because its lines are very short
            of_nodes[node] = ticks
            for stream, columns in ports:
                balance.require(stream, None, ticks / columns)
                for other, other_columns in self._ports_on_stream[stream]:
                    if other not in self._seen:
                        self._seen.add(other)
                        reached.append((other, ticks / columns * other_columns))
                self._ports_on_stream[stream] = []

        # Unconnected nodes that share a block line up by these ticks, and stored mappings rely on this scale.
        scale = common_denominator(pace / balance.pace(None) for pace in balance.connected_with(None).values())
        if any(ticks * scale * self._nodes[node].strides > MOST_TICKS for node, ticks in of_nodes.items()):
            scale = 1
        for node, ticks in of_nodes.items():
            self.pace.of_nodes[node] = ticks * scale


def column_pace(nodes: Sequence[Node], streams: Sequence[Stream]) -> ColumnPace:
    """Find each node's ticks a stride. They may stay fractions, since only a block needs a common multiple of them."""
    walk = _Walk(nodes, streams)
    for root in range(len(nodes)):
        walk.spread_from(root)
    return walk.pace
