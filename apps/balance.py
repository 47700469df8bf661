"""The balance equations of synchronous dataflow, by which both ends of every stream keep pace.

Each equation says that the pace of one item is so many times that of another. The items may be nodes, streams or
actors, and a pace may be a period or a count of firings. Line periods, column ticks and both importers solve them here.
"""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Generic, TypeVar

Item = TypeVar("Item", bound=Hashable)


class Balance(Generic[Item]):
    """A system of balance equations, which are added one by one.

    Connected items know their paces relative to each other.
    """

    def __init__(self) -> None:
        self._set_of: dict[Item, dict[Item, Fraction]] = {}  # the paces of all items that are connected with each

    def connected_with(self, item: Item) -> dict[Item, Fraction]:
        """Return the paces of an item and of all that are connected with it, relative to one of them."""
        if item not in self._set_of:
            self._set_of[item] = {item: Fraction(1)}
        return self._set_of[item]

    def pace(self, item: Item) -> Fraction:
        return self.connected_with(item)[item]

    def allows(self, item: Item, other: Item, ratio: Fraction | int) -> bool:
        """Return whether the item's pace can be `ratio` times the other's."""
        are_connected = self.connected_with(item) is self.connected_with(other)
        return not are_connected or self.pace(item) == ratio * self.pace(other)

    def require(self, item: Item, other: Item, ratio: Fraction | int) -> bool:
        """Make the item's pace `ratio` times the other's. Return False, and change nothing, if that is not allowed."""
        moving, staying = self.connected_with(item), self.connected_with(other)
        if moving is staying:
            return self.allows(item, other, ratio)
        factor = ratio * staying[other] / moving[item]
        if len(moving) > len(staying):
            moving, staying, factor = staying, moving, 1 / factor
        for member, pace in moving.items():
            staying[member] = pace * factor
            self._set_of[member] = staying
        return True


def common_denominator(paces: Iterable[Fraction], most: float = math.inf) -> int:
    """Return the least factor that makes all these paces whole, or any one above `most` if it is."""
    factor = 1
    for pace in paces:
        factor = math.lcm(factor, pace.denominator)
        if factor > most:
            break
    return factor
