"""The pace of each node: the balance equations of synchronous dataflow.

Each stream has a number of ticks per line. A node that takes or makes n lines of it a firing must fire every n times
that many ticks, and all of the node's streams must agree on that period.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from toolchain.apps.calls import AppError, Fault, Place
from toolchain.apps.model import WHOLE, Node, Stream

MOST_TICKS = 2**40  # in a frame


class _Pace:
    def __init__(self, nodes: Sequence[Node], streams: Sequence[Stream], places: Sequence[Place]) -> None:
        self._nodes = nodes
        self._streams = streams
        self._places = places
        self.period: dict[int, Fraction] = {}  # by node
        # Each port, with its lines a firing, as seen from its node and from its stream.
        self._ports_of_node: list[list[tuple[int, int]]] = []
        self._ports_on_stream: list[list[tuple[int, int]]] = [[] for _ in streams]
        for number, node in enumerate(nodes):
            ports = [(use.stream, use.consume) for use in node.inputs]
            ports += [(stream, streams[stream].produce) for stream in node.outputs]
            ports = [(stream, lines) for stream, lines in ports if lines != WHOLE]  # those have no pace
            self._ports_of_node.append(ports)
            for stream, lines in ports:
                self._ports_on_stream[stream].append((number, lines))

    def spread_from(self, root: int) -> tuple[list[int], list[Fraction]]:
        """Give `root` the period 1. Return all nodes connected with it, and their streams' ticks per line."""
        self.period[root] = Fraction(1)
        reached = [root]
        ticks_per_line: dict[int, Fraction] = {}
        for node in reached:  # the list grows as it is walked
            for stream, lines in self._ports_of_node[node]:
                if stream in ticks_per_line:
                    continue
                ticks_per_line[stream] = self.period[node] / lines
                for other, other_lines in self._ports_on_stream[stream]:
                    needed = ticks_per_line[stream] * other_lines
                    if other not in self.period:
                        self.period[other] = needed
                        reached.append(other)
                    elif self.period[other] != needed:
                        raise self._mismatch(other, stream)
        return reached, list(ticks_per_line.values())

    def make_whole(self, connected: list[int], ticks_per_line: list[Fraction]) -> None:
        """Scale the periods of connected nodes by the least factor that leaves no fraction of a tick."""
        scale = 1
        for ticks in (*ticks_per_line, *(self.period[node] for node in connected)):
            scale = min(math.lcm(scale, ticks.denominator), MOST_TICKS + 1)
        for node in connected:
            self.period[node] *= scale
            if scale > MOST_TICKS or self.period[node] * self._nodes[node].firings > MOST_TICKS:
                cause = "the rates' common period is past the limit of 2^40 ticks"
                raise AppError([Fault(cause, "use rates with common factors", self._places[node])])

    def _mismatch(self, node: int, stream: int) -> AppError:
        cause = (
            f"node {self._nodes[node].name!r} meets stream {self._streams[stream].name!r} "
            "at another rate than its other streams"
        )
        return AppError([Fault(cause, "resample both paths by the same factor", self._places[node])])


def find_periods(nodes: Sequence[Node], streams: Sequence[Stream], places: Sequence[Place]) -> tuple[int, ...]:
    """By node, the ticks between its firings. `places` says where each node stands in its file."""
    pace = _Pace(nodes, streams, places)
    for root in range(len(nodes)):
        if root not in pace.period:
            connected, ticks_per_line = pace.spread_from(root)
            pace.make_whole(connected, ticks_per_line)
    return tuple(int(pace.period[node]) for node in range(len(nodes)))
