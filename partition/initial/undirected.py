"""A bisection that ignores the arcs, from Mt-KaHyPar. The paper's section "Initial Partitioning" starts from one."""

import functools
import threading
from itertools import pairwise
from typing import Any

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.structures.graph import Graph

_LOCK = threading.Lock()  # the library's seed is global
_MOST_TOTAL_WEIGHT = 2**28  # it adds weights in 32 bits
_UNUSED_EPSILON = 0.03  # it wants one, although it is given the sides' limits


@functools.cache
def _library() -> tuple[Any, Any]:
    import mtkahypar

    threads = 1
    print_warnings = False
    return mtkahypar, mtkahypar.initialize(threads, print_warnings)


def _single_weights(graph: Graph, limit: Array) -> tuple[Array, Array]:
    """Fold the kinds of weight into the one that the library knows. Return the nodes' weights and the sides' limits."""
    total = np.maximum(graph.node_weight.sum(axis=0), 1)
    scale = min(int(total.max()), _MOST_TOTAL_WEIGHT) / len(total)
    node_weight = np.maximum(np.rint(graph.node_weight @ (scale / total)), 1).astype(np.int64)
    share = (limit / total).mean(axis=1)
    share = share / min(share.sum(), 1)  # the sides must hold everything between them
    return node_weight, np.ceil(share * node_weight.sum()) + node_weight.max()


def mtkahypar_bisection(graph: Graph, limit: Array, rng: np.random.Generator) -> Array:
    """Return each node's side in Mt-KaHyPar's bisection. Arcs will point both ways between the sides."""
    if graph.nets == 0:
        return (np.arange(graph.nodes) * 2 // graph.nodes).astype(np.int32)
    node_weight, side_limit = _single_weights(graph, limit)
    net_scale = min(1, _MOST_TOTAL_WEIGHT / (graph.net_weight.sum() + 1))
    net_weight = np.maximum(graph.net_weight * net_scale, 1).astype(np.int64)

    new_number = rng.permutation(graph.nodes)  # the deterministic preset varies with the numbering alone
    node_weight = node_weight[np.argsort(new_number)]
    pins = new_number[graph.pins].tolist()
    nets = [pins[first:end] for first, end in pairwise(graph.net_start.tolist())]

    with _LOCK:
        module, library = _library()
        module.set_seed(0)
        context = library.context_from_preset(module.PresetType.DETERMINISTIC)
        context.set_partitioning_parameters(2, _UNUSED_EPSILON, module.Objective.KM1)
        context.set_individual_target_block_weights([int(weight) for weight in side_limit])
        context.logging = False
        hypergraph = library.create_hypergraph(
            context, graph.nodes, graph.nets, nets, node_weight.tolist(), net_weight.tolist()
        )
        side = hypergraph.partition(context).get_partition()
    return np.array(side, np.int32)[new_number]
