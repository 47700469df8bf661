"""Remove the backward arcs of a bisection: FixCyclic, from the paper's section "Initial Partitioning"."""

from collections.abc import Iterator
from typing import NamedTuple

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Int32s, int32s
from toolchain.partition.structures.graph import Arcs, Graph


class Repair(NamedTuple):
    moved: int  # nodes
    side: Array


@kernel
def _close(arcs: Arcs, side: Int32s, closed: int, stack: Int32s) -> int:
    """Bring all that the arcs reach from the side `closed` into it. Return the number of nodes moved."""
    moved = 0
    for root in range(len(side)):
        if side[root] != closed:
            continue
        stack[0] = root
        depth = 1
        while depth:
            depth -= 1
            node = stack[depth]
            for at in range(arcs.start[node], arcs.start[node + 1]):
                other = arcs.node[at]
                if side[other] != closed:
                    side[other] = closed
                    stack[depth] = other
                    depth += 1
                    moved += 1
    return moved


def fix_cyclic(graph: Graph, side: Array, either_direction: bool) -> Iterator[Repair]:
    """Pull predecessors early, or push successors late. With `either_direction`, do both with the sides swapped too."""
    orientations = (side, 1 - side) if either_direction else (side,)
    for oriented in orientations:
        for closed, arcs in ((0, graph.predecessors), (1, graph.successors)):
            repaired = oriented.copy()
            moved = _close(arcs, repaired, closed, int32s(graph.nodes + 1))
            yield Repair(moved, repaired)
