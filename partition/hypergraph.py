"""The directed hypergraph that callers hand in, and its two cost models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from toolchain.jit.types import Array
from toolchain.partition.errors import GraphError
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph, arcs_between, assemble, group_by
from toolchain.partition.structures.metrics import connectivity

MOST_NODES = 2**24
MOST_PINS = 2**27
MOST_WEIGHT = 2**53  # of all nodes, and of all pins: gains are held as floats

# A longer cycle is shown by its first and last nodes.
_LONGEST_CYCLE_SHOWN = 14
_FIRST_SHOWN = 10
_LAST_SHOWN = 2


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A directed acyclic hypergraph. The fields are internal.

    Build one with `read_graph`, or with `from_nets` or `from_edges`, which raise ValueError for malformed arrays.
    """

    _node_weight: Array  # nodes × kinds of weight
    _net_start: Array  # by net, and one more: its first pin
    _pins: Array  # each net's producers, then its consumers
    _producers: Array  # by net: how many it has
    _net_weight: Array
    _edge_weight: Array | None = None  # by pin, where edges to one net's consumers differ
    _names: Sequence[str] | None = None  # by node, as the file has them

    @property
    def nodes(self) -> int:
        return len(self._node_weight)

    @property
    def nets(self) -> int:
        return len(self._net_weight)

    @classmethod
    def from_nets(
        cls,
        nodes: int,
        nets: Iterable[tuple[Sequence[int], Sequence[int]]],
        *,
        node_weights: ArrayLike | None = None,
        net_weights: ArrayLike | None = None,
    ) -> "Hypergraph":
        """Each net is (producers, consumers). `node_weights` has one number, or one row of numbers, a node."""
        nets = list(nets)
        return from_arrays(
            nodes,
            sizes=[len(producers) + len(consumers) for producers, consumers in nets],
            pins=[pin for producers, consumers in nets for pin in (*producers, *consumers)],
            producers=[len(producers) for producers, _ in nets],
            node_weights=node_weights,
            net_weights=net_weights,
        )

    @classmethod
    def from_edges(
        cls,
        nodes: int,
        edges: ArrayLike,
        *,
        node_weights: ArrayLike | None = None,
        edge_weights: ArrayLike | None = None,
    ) -> "Hypergraph":
        """From (producer, consumer) pairs. A producer's edges form one net, as heavy as the heaviest of them."""
        pairs = _node_numbers(edges, nodes)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise GraphError("edges must be (producer, consumer) pairs")
        tails, heads = pairs.reshape(-1, 2).T
        weights = _weights(edge_weights, len(tails), "edge weights")
        if weights.shape != tails.shape:
            raise GraphError(f"there are {len(tails)} edges but {weights.size} edge weights")

        start, by_tail = group_by(np.ascontiguousarray(tails), nodes)
        weights = weights[by_tail]
        degree = np.diff(start)
        producers = np.flatnonzero(degree)
        first_edge = start[producers]
        graph = from_arrays(
            nodes,
            sizes=degree[producers] + 1,
            pins=np.insert(heads[by_tail], first_edge, producers),
            producers=np.ones_like(producers),
            node_weights=node_weights,
            net_weights=np.maximum.reduceat(weights, first_edge) if len(first_edge) else weights,
        )
        if edge_weights is None:
            return graph
        return replace(graph, _edge_weight=np.insert(weights, first_edge, 0))


def _weights(values: ArrayLike | None, count: int, what: str) -> Array:
    """A checked copy of the values, or `count` ones in their absence."""
    if values is None:
        return np.ones(count, np.int64)
    array = np.asarray(values)
    if array.size:
        is_numeric = array.dtype.kind in "iuf"
        if not is_numeric or not np.all((array >= 0) & (array < MOST_WEIGHT) & (array == np.floor(array))):
            raise GraphError(f"{what} must be whole numbers from 0 to 2^53")
    return np.array(array, np.int64, order="C", ndmin=1)


def _node_numbers(values: ArrayLike, nodes: int) -> Array:
    if not 0 <= nodes <= MOST_NODES:
        raise GraphError(f"a graph may have up to {MOST_NODES:,} nodes, not {nodes:,}")
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= nodes):
        raise GraphError(f"node numbers must be whole numbers from 0 to {nodes - 1}")
    return array.astype(np.int32)


def _starts(sizes: ArrayLike) -> Array:
    """Where each of some lists begins when they stand back to back, and where the last ends."""
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int32)


def from_arrays(
    nodes: int,
    sizes: ArrayLike,
    pins: ArrayLike,
    producers: ArrayLike,
    node_weights: ArrayLike | None,
    net_weights: ArrayLike | None,
) -> Hypergraph:
    """Net i has `sizes[i]` of the `pins`, of which the first `producers[i]` are its producers."""
    pins = _node_numbers(pins, nodes)
    sizes = np.asarray(sizes, np.int64)
    producers = np.asarray(producers, np.int64)
    node_weight = _weights(node_weights, nodes, "node weights")
    net_weight = _weights(net_weights, len(sizes), "net weights")
    if node_weight.ndim == 1:
        node_weight = node_weight[:, None]
    has_node_weights = node_weight.ndim == 2 and len(node_weight) == nodes and node_weight.shape[1] > 0
    if not has_node_weights or net_weight.shape != sizes.shape:
        raise GraphError(f"expected weights for {nodes} nodes and {len(sizes)} nets")

    edges = producers * (sizes - producers)
    if max(len(pins), edges.sum()) > MOST_PINS:
        raise GraphError(f"a graph may have up to {MOST_PINS:,} pins, and as many producer-consumer pairs")
    highest_cost = (net_weight * np.maximum(edges, sizes).astype(np.float64)).sum()
    if max(node_weight.sum(dtype=np.float64), highest_cost) >= MOST_WEIGHT:
        raise GraphError("the weights sum to more than 2^53; scale them down")
    return Hypergraph(node_weight, _starts(sizes), pins, producers, net_weight)


def node_name(hypergraph: Hypergraph, node: int) -> str:
    return hypergraph._names[node] if hypergraph._names else str(node)


def edges_of(hypergraph: Hypergraph) -> tuple[Array, Array, Array]:
    """(producer, consumer, weight) for every such pair of every net."""
    producers = hypergraph._producers
    consumers = np.diff(hypergraph._net_start) - producers
    edge_counts = producers * consumers
    net = np.repeat(np.arange(hypergraph.nets), edge_counts)
    index_in_net = np.arange(len(net)) - _starts(edge_counts)[net]
    first_pin = hypergraph._net_start[net]
    if producers.max(initial=0) > 1:
        producer, consumer = np.divmod(index_in_net, consumers[net])
        tail_pin = first_pin + producer
        head_pin = first_pin + producers[net] + consumer
    else:  # the usual case needs no division
        tail_pin = first_pin
        head_pin = first_pin + 1 + index_in_net
    if hypergraph._edge_weight is None:
        weights = hypergraph._net_weight[net]
    else:
        weights = hypergraph._edge_weight[head_pin]
    return hypergraph._pins[tail_pin], hypergraph._pins[head_pin], weights


def _cycle_text(hypergraph: Hypergraph, cycle: list[int]) -> str:
    names = [node_name(hypergraph, node) for node in (*cycle, cycle[0])]
    if len(names) > _LONGEST_CYCLE_SHOWN:
        hidden = len(names) - _FIRST_SHOWN - _LAST_SHOWN
        names = [*names[:_FIRST_SHOWN], f"... {hidden} more", *names[-_LAST_SHOWN:]]
    return " -> ".join(names)


def working_graph(hypergraph: Hypergraph, model: str) -> Graph:
    """The DAH keeps the nets; the DAG has a net for each edge, so that connectivity is the edge cut."""
    tails, heads, edge_weights = edges_of(hypergraph)
    arcs = arcs_between(tails, heads, hypergraph.nodes)
    if model == "dag":
        net_start = np.arange(0, 2 * len(tails) + 1, 2, dtype=np.int32)
        pins = np.column_stack((tails, heads)).ravel()
        graph = assemble(hypergraph._node_weight, net_start, pins, edge_weights, arcs)
    else:
        graph = assemble(hypergraph._node_weight, hypergraph._net_start, hypergraph._pins, hypergraph._net_weight, arcs)
    if cycle := orders.find_cycle(graph):
        raise GraphError(f"the graph has a cycle: {_cycle_text(hypergraph, cycle)}", "remove one of these edges")
    return graph


def costs(hypergraph: Hypergraph, block_of: Array) -> tuple[int, int]:
    """(connectivity, edge cut)."""
    km1 = connectivity(hypergraph._net_start, hypergraph._pins, block_of) @ hypergraph._net_weight
    tails, heads, weights = edges_of(hypergraph)
    is_cut = block_of[tails] != block_of[heads]
    return int(km1), int(weights[is_cut].sum())
