"""The period of each node, from the balance equations of its lines.

Each stream has a number of ticks per line. A node that takes or makes n lines of it a firing must fire every n times
that many ticks, and all of the node's streams must agree on that period.
"""

from collections.abc import Sequence
from fractions import Fraction

from toolchain.apps.balance import Balance, common_denominator
from toolchain.apps.calls import AppError, Fault, Place
from toolchain.apps.model import WHOLE, Node, Stream

MOST_TICKS = 2**40  # in a frame

_Item = tuple[str, int]  # "node" or "stream", and its number


def _balance(nodes: Sequence[Node], streams: Sequence[Stream], places: Sequence[Place]) -> Balance[_Item]:
    balance = Balance[_Item]()
    for number, node in enumerate(nodes):
        ports: list[tuple[int, Fraction | int]] = [(use.stream, use.rate) for use in node.inputs]
        ports += [(stream, streams[stream].produce) for stream in node.outputs]
        for stream, lines in ports:
            if lines != WHOLE and not balance.require(("node", number), ("stream", stream), lines):
                cause = (
                    f"node {node.name!r} meets stream {streams[stream].name!r} at another rate than its other streams"
                )
                raise AppError([Fault(cause, "resample both paths by the same factor", places[number])])
    return balance


def find_periods(nodes: Sequence[Node], streams: Sequence[Stream], places: Sequence[Place]) -> tuple[int, ...]:
    """Return the ticks between each node's firings. `places` says where each node stands in its file."""
    balance = _balance(nodes, streams, places)
    periods: dict[int, int] = {}
    for first in range(len(nodes)):
        if first in periods:
            continue
        unit = balance.pace(("node", first))
        ticks = {item: pace / unit for item, pace in balance.connected_with(("node", first)).items()}
        scale = common_denominator(ticks.values(), MOST_TICKS)
        for node in sorted(number for kind, number in ticks if kind == "node"):
            periods[node] = int(ticks["node", node] * scale)
            if scale > MOST_TICKS or periods[node] * nodes[node].firings > MOST_TICKS:
                cause = "the rates' common period is past the limit of 2^40 ticks"
                raise AppError([Fault(cause, "use rates with common factors", places[node])])
    return tuple(periods[node] for node in range(len(nodes)))
