"""The partitioner, applied to one block: cut it into stages that take about the same time, with few lines between them."""

import numpy as np

from toolchain.jit.types import Array
from toolchain.mapper.cutting.cutter import group_hypergraph
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.partition.hypergraph import working_graph
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.multilevel import partition_once
from toolchain.partition.settings import Search
from toolchain.partition.structures.contraction import subgraph

_IMBALANCE = 0.05
_TOTAL_WEIGHT = 2**24  # to which the nodes' cycles are scaled


class StageCutter:
    def __init__(self, lowered: Lowered, model: str) -> None:
        arrays = lowered.arrays
        on_each_core = np.where(arrays.allowed, arrays.cycles[:, arrays.cores["core_type"]], np.inf)
        cycles = on_each_core.min(axis=1) * arrays.nodes["firings"]
        weights = np.ceil(cycles / max(cycles.sum(), 1) * _TOTAL_WEIGHT).astype(np.int64)
        self._group_of = lowered.stage_group_of
        self._graph = working_graph(group_hypergraph(lowered.app, self._group_of, np.maximum(weights, 1)), model)

    def cut(self, nodes: Array, stages: int, search: Search) -> Array:
        """Return the stage of each of these nodes, whose groups are at least as many as the stages."""
        groups, place_of = np.unique(self._group_of[nodes], return_inverse=True)
        graph = with_arc_prices(subgraph(self._graph, groups))
        limit = np.maximum(graph.node_weight.sum(axis=0) * (1 + _IMBALANCE) // stages, graph.node_weight.max(axis=0))
        return partition_once(graph, np.tile(limit.astype(np.int64), (stages, 1)), search)[place_of]
