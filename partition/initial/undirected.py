"""Bisections that ignore or only discourage backward arcs, and their repair."""

import functools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.coarsening.hierarchy import NODES_PER_BLOCK, Level, coarsen, on_coarsest
from toolchain.partition.initial.growing import grow_bisection
from toolchain.partition.refinement import two_way
from toolchain.partition.settings import Search
from toolchain.partition.structures.graph import Arcs, Graph, arc_tails, transpose
from toolchain.partition.structures.orders import levels
from toolchain.partition.structures.primitives import kernel

_MTKAHYPAR_LOCK = threading.Lock()  # its seed is global
_DEEP = 8


def with_arc_prices(graph: Graph) -> Graph:
    """Price each arc by how hard it is to turn round: its share of its tail's nets, less near a source or sink."""
    tails, heads = arc_tails(graph.successors), graph.successors.node
    depth = np.minimum(np.minimum(levels(graph.successors)[tails], levels(graph.predecessors)[heads]), _DEEP)
    per_pin = graph.net_weight / (np.diff(graph.net_start) - 1)
    typical = np.add.reduceat(np.append(per_pin[graph.node_nets], 0), graph.node_start[:-1]) / np.maximum(
        np.diff(graph.node_start), 1
    )
    price = np.minimum(typical[tails], typical[heads]) * (depth + 0.5) / _DEEP
    successors = graph.successors._replace(weight=price.astype(np.float32))
    return graph._replace(successors=successors, predecessors=transpose(successors, graph.nodes))


def guided_bisection(graph: Graph, limit: Array, search: Search, penalty: float) -> Array:
    """A multilevel bisection, free to cluster across cycles, in which a backward arc costs `penalty` times its price."""
    hierarchy, coarsest = coarsen(graph, int32s(graph.nodes), 2 * NODES_PER_BLOCK, search, acyclic=False)
    tries = int(np.clip(2 * len(graph.pins) // (len(coarsest.pins) + 1), 4, 16))
    side = grow_bisection(coarsest, limit, search.rng, penalty, tries, search.deadline)
    return _uncoarsen_at_a_price(graph, hierarchy, side, limit, search, penalty)


def guided_cycle(graph: Graph, side: Array, limit: Array, search: Search, penalty: float) -> Array:
    """As `guided_bisection`, but starting from `side`. It makes moves that no acyclic V-cycle can."""
    fewest = int(NODES_PER_BLOCK * search.rng.choice((0.5, 2, 8)))
    hierarchy, coarsest = coarsen(graph, side, fewest, search, acyclic=False)
    side = on_coarsest(side, hierarchy)
    two_way.refine(coarsest, side, limit, search.rng, penalty)
    return _uncoarsen_at_a_price(graph, hierarchy, side, limit, search, penalty)


def _uncoarsen_at_a_price(
    graph: Graph, hierarchy: list[Level], side: Array, limit: Array, search: Search, penalty: float
) -> Array:
    while hierarchy:
        finer, label = hierarchy.pop()
        side = side[label]
        if not search.deadline.passed:
            two_way.refine(finer, side, limit, search.rng, penalty)
    two_way.refine(graph, side, limit, search.rng, penalty * 16)
    return side


@functools.cache
def _mtkahypar() -> tuple[Any, Any]:
    import mtkahypar

    return mtkahypar, mtkahypar.initialize(1, False)


def mtkahypar_bisection(graph: Graph, limit: Array, rng: np.random.Generator) -> Array:
    """Mt-KaHyPar's deterministic bisection. It knows one 32-bit weight, so weights are folded and scaled."""
    if graph.nets == 0:
        return (np.arange(graph.nodes) * 2 // graph.nodes).astype(np.int32)
    total = np.maximum(graph.node_weight.sum(axis=0), 1)
    scale = min(int(total.max()), 2**28) / len(total)
    node_weight = np.maximum(np.rint(graph.node_weight @ (scale / total)), 1).astype(np.int64)
    share = (limit / total).mean(axis=1)
    most = np.ceil(share / min(share.sum(), 1) * node_weight.sum()) + node_weight.max()
    net_weight = np.maximum(graph.net_weight * min(1, 2**28 / (graph.net_weight.sum() + 1)), 1).astype(np.int64)
    number = rng.permutation(graph.nodes)  # the deterministic preset varies with the numbering alone
    pins, start = number[graph.pins].tolist(), graph.net_start.tolist()
    nets = [pins[start[net] : start[net + 1]] for net in range(graph.nets)]
    with _MTKAHYPAR_LOCK:
        module, library = _mtkahypar()
        module.set_seed(0)
        context = library.context_from_preset(module.PresetType.DETERMINISTIC)
        context.set_partitioning_parameters(2, 0.03, module.Objective.KM1)
        context.set_individual_target_block_weights([int(weight) for weight in most])
        context.logging = False
        weights = node_weight[np.argsort(number)].tolist(), net_weight.tolist()
        hypergraph = library.create_hypergraph(context, graph.nodes, graph.nets, nets, *weights)
        return np.array(hypergraph.partition(context).get_partition(), np.int32)[number]


@kernel
def _close(arcs: Arcs, side: Array, closed: int, stack: Array) -> int:
    size = moved = 0
    for root in range(len(side)):
        if side[root] == closed:
            stack[0], size = root, 1
        while size:
            size -= 1
            node = stack[size]
            for at in range(arcs.start[node], arcs.start[node + 1]):
                if side[arcs.node[at]] != closed:
                    side[arcs.node[at]], stack[size] = closed, arcs.node[at]
                    size += 1
                    moved += 1
    return moved


def fix_cyclic(graph: Graph, side: Array, either_direction: bool) -> Iterator[tuple[int, Array]]:
    """The paper's FixCyclic variants: pull predecessors early or push successors late. Yield (nodes moved, sides)."""
    for oriented in (side, 1 - side) if either_direction else (side,):
        for closed, arcs in enumerate((graph.predecessors, graph.successors)):
            repaired = oriented.copy()
            yield _close(arcs, repaired, closed, int32s(graph.nodes + 1)), repaired
