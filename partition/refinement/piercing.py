"""Turn a minimum cut into a balanced one, as Hamann and Strasser's FlowCutter does.

A side that is too light is pierced: nodes beyond its border become terminals of its own, and the flow grows again.
"""

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Int32s, Int64Table
from toolchain.partition.refinement.max_flow import (
    FREE,
    SINKS,
    SOURCES,
    TERMINAL,
    Network,
    Trees,
    make_terminal,
    saturate,
)

_NONE_FOUND = -1
_SHORTFALL_AFTER_PIERCING = 0.75  # each round makes up a quarter, so that large graphs need few rounds


@subroutine
def _shortfall(tree_weight: Int64Table, limit: Int64Table, tree: int) -> float:
    """Return the share of all weight that this tree lacks before the rest fits the other side."""
    worst = 0.0
    for kind in range(limit.shape[1]):
        rest = tree_weight[1 - tree, kind] + tree_weight[FREE, kind]
        total = rest + tree_weight[tree, kind]
        worst = max(worst, (rest - limit[1 - tree, kind]) / (total + 1))
    return worst


@subroutine
def _fits(tree_weight: Int64Table, limit: Int64Table, tree: int) -> bool:
    fits = True
    for kind in range(limit.shape[1]):
        fits &= tree_weight[tree, kind] <= limit[tree, kind]
    return fits


@inlined
def _nearest_to_balance(tree_weight: Int64Table, limit: Int64Table) -> int:
    """Return the tree that is not too heavy and lacks the least."""
    if not _fits(tree_weight, limit, SOURCES):
        return SINKS
    sinks_lack_less = _shortfall(tree_weight, limit, SINKS) < _shortfall(tree_weight, limit, SOURCES)
    return SINKS if sinks_lack_less and _fits(tree_weight, limit, SINKS) else SOURCES


@inlined
def _from_own_end(order: Int32s, tree: int, index: int) -> int:
    return order[len(order) - 1 - index] if tree == SINKS else order[index]


@inlined
def _pierce(network: Network, trees: Trees, order: Int32s, limit: Int64Table, tree: int) -> bool:
    """Fix all that the tree holds, and add the next nodes of the order. Return False if there are none."""
    trees.progress.work += len(trees.tree)
    for node in range(len(trees.tree)):
        if trees.tree[node] == tree:
            trees.parent[node] = TERMINAL
            trees.depth[node] = 0
    goal = _shortfall(trees.tree_weight, limit, tree) * _SHORTFALL_AFTER_PIERCING
    pierced = False
    for index in range(len(order)):
        node = _from_own_end(order, tree, index)
        if trees.parent[node] != TERMINAL:
            make_terminal(network, trees, node, tree)
            pierced = True
            if _shortfall(trees.tree_weight, limit, tree) <= goal:
                break
    return pierced


@kernel
def _pierce_until_balanced(
    network: Network, trees: Trees, order: Int32s, limit: Int64Table, most_flow: int, work_budget: int
) -> int:
    """Return the tree that is one side of a balanced minimum cut, or _NONE_FOUND."""
    weight = trees.tree_weight
    while saturate(network, trees, most_flow, work_budget):
        tree = _nearest_to_balance(weight, limit)
        for index in range(len(order)):  # free nodes join at no cost
            if _shortfall(weight, limit, tree) == 0:
                break
            node = _from_own_end(order, tree, index)
            if trees.tree[node] == FREE:
                make_terminal(network, trees, node, tree)
                saturate(network, trees, most_flow, work_budget)
        for side in range(2):
            if _fits(weight, limit, side) and _shortfall(weight, limit, side) == 0:
                return side
        lighter = SOURCES if _fits(weight, limit, SOURCES) else SINKS
        if not _pierce(network, trees, order, limit, lighter) or trees.progress.work > work_budget:
            break
    return _NONE_FOUND


def balanced_cut(
    network: Network, trees: Trees, order: Array, limit: Array, most_flow: int, work_budget: int
) -> Array | None:
    """Return the side of each weighted node in a balanced cut of at most `most_flow`.

    Return None if there is none within `work_budget`.

    `order` lists the nodes that may be pierced, from those nearest the sources to those nearest the sinks.
    """
    tree = _pierce_until_balanced(network, trees, order, limit, most_flow, work_budget)
    if tree == _NONE_FOUND:
        return None
    in_tree = trees.tree[: len(trees.weight)] == tree
    return np.where(in_tree, tree, 1 - tree).astype(np.int32)
