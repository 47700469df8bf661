"""The directed hypergraph that callers hand in, and its two cost models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from toolchain.jit.types import Array
from toolchain.partition.errors import GraphError
from toolchain.partition.structures.graph import Graph, arcs_between, assemble
from toolchain.partition.structures.metrics import connectivity
from toolchain.partition.structures.orders import find_cycle

MOST_NODES = 2**24
MOST_PINS = 2**27
MOST_WEIGHT = 2**53  # of all nodes, and of all pins: gains are held as floats


def _whole_numbers(values: ArrayLike, what: str) -> Array:
    array = np.asarray(values)
    if array.size and (
        array.dtype.kind not in "iuf" or not np.all((array >= 0) & (array < MOST_WEIGHT) & (array == np.floor(array)))
    ):
        raise GraphError(f"{what} must be whole numbers from 0 to 2^53")
    return np.ascontiguousarray(array, np.int64)


def _starts(sizes: ArrayLike) -> Array:
    return np.concatenate(([0], np.cumsum(sizes))).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A directed acyclic hypergraph. The fields are internal.

    Build one with `read_graph`, or with `from_nets` or `from_edges`, which raise ValueError for malformed arrays.
    """

    _node_weight: Array
    _net_start: Array
    _pins: Array  # each net's producers, then its consumers
    _producers: Array
    _net_weight: Array
    _edge_weight: Array | None = None  # by pin, where edges to one net's consumers differ
    _names: Sequence[str] | None = None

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
        pins = [pin for producers, consumers in nets for pin in (*producers, *consumers)]
        sizes = [len(producers) + len(consumers) for producers, consumers in nets]
        return from_arrays(nodes, sizes, pins, [len(producers) for producers, _ in nets], node_weights, net_weights)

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
        weights = (
            np.ones(len(tails), np.int64) if edge_weights is None else _whole_numbers(edge_weights, "edge weights")
        )
        if weights.shape != tails.shape:
            raise GraphError(f"there are {len(tails)} edges but {weights.size} edge weights")
        arcs = arcs_between(np.ascontiguousarray(tails), np.arange(len(tails), dtype=np.int32), nodes)
        producers = np.flatnonzero(np.diff(arcs.start))
        first, weights = arcs.start[producers], weights[arcs.node]
        net_weights = np.maximum.reduceat(weights, first) if len(first) else weights
        pins = np.insert(heads[arcs.node], first, producers)
        graph = from_arrays(
            nodes, np.diff(arcs.start)[producers] + 1, pins, np.ones_like(producers), node_weights, net_weights
        )
        by_pin = None if edge_weights is None else np.insert(weights, first, 0)
        return cls(graph._node_weight, graph._net_start, graph._pins, graph._producers, graph._net_weight, by_pin)


def _node_numbers(values: ArrayLike, nodes: int) -> Array:
    if not 0 <= nodes <= MOST_NODES:
        raise GraphError(f"a graph may have up to {MOST_NODES:,} nodes, not {nodes:,}")
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= nodes):
        raise GraphError(f"node numbers must be whole numbers from 0 to {nodes - 1}")
    return array.astype(np.int32)


def from_arrays(
    nodes: int,
    sizes: ArrayLike,
    pins: ArrayLike,
    producers: ArrayLike,
    node_weights: ArrayLike | None,
    net_weights: ArrayLike | None,
) -> Hypergraph:
    pins, sizes, producers = _node_numbers(pins, nodes), np.asarray(sizes, np.int64), np.asarray(producers, np.int64)
    node_weight = np.ones(nodes, np.int64) if node_weights is None else _whole_numbers(node_weights, "node weights")
    net_weight = np.ones(len(sizes), np.int64) if net_weights is None else _whole_numbers(net_weights, "net weights")
    if (
        node_weight.ndim not in (1, 2)
        or len(node_weight) != nodes
        or net_weight.shape != sizes.shape
        or 0 in node_weight.shape[1:]
    ):
        raise GraphError(f"expected weights for {nodes} nodes and {len(sizes)} nets")
    edges = producers * (sizes - producers)
    if max(len(pins), edges.sum()) > MOST_PINS:
        raise GraphError(f"a graph may have up to {MOST_PINS:,} pins, and as many producer-consumer pairs")
    if (
        max(node_weight.sum(dtype=np.float64), (net_weight * np.maximum(edges, sizes).astype(np.float64)).sum())
        >= MOST_WEIGHT
    ):
        raise GraphError("the weights sum to more than 2^53; scale them down")
    node_weight = node_weight[:, None] if node_weight.ndim == 1 else node_weight
    return Hypergraph(np.ascontiguousarray(node_weight), _starts(sizes), pins, producers, net_weight)


def edges_of(hypergraph: Hypergraph) -> tuple[Array, Array, Array]:
    """(producer, consumer, weight) for every such pair of every net."""
    h = hypergraph
    consumers = np.diff(h._net_start) - h._producers
    net = np.repeat(np.arange(h.nets), h._producers * consumers)
    index = np.arange(len(net)) - _starts(h._producers * consumers)[net]
    first = h._net_start[net]
    if h._producers.max(initial=0) > 1:
        producer, index = np.divmod(index, consumers[net])
        tail_pin, head_pin = first + producer, first + h._producers[net] + index
    else:
        tail_pin, head_pin = first, first + 1 + index
    return (
        h._pins[tail_pin],
        h._pins[head_pin],
        h._net_weight[net] if h._edge_weight is None else h._edge_weight[head_pin],
    )


def working_graph(hypergraph: Hypergraph, model: str) -> Graph:
    """The DAH keeps the nets; the DAG has a net for each edge, so that connectivity is the edge cut."""
    h = hypergraph
    tails, heads, weights = edges_of(h)
    if model == "dag":
        nets = np.arange(0, 2 * len(tails) + 1, 2, dtype=np.int32), np.column_stack((tails, heads)).ravel(), weights
    else:
        nets = h._net_start, h._pins, h._net_weight
    graph = assemble(h._node_weight, *nets, arcs_between(tails, heads, h.nodes))
    if cycle := find_cycle(graph):
        names = [h._names[node] if h._names else str(node) for node in (*cycle, cycle[0])]
        shown = names if len(names) <= 14 else [*names[:10], f"... {len(names) - 12} more", *names[-2:]]
        raise GraphError(f"the graph has a cycle: {' -> '.join(shown)}", remedy="remove one of these edges")
    return graph


def costs(hypergraph: Hypergraph, part: Array) -> tuple[int, int]:
    """(connectivity, edge cut)."""
    tails, heads, weights = edges_of(hypergraph)
    km1 = connectivity(hypergraph._net_start, hypergraph._pins, part) @ hypergraph._net_weight
    return int(km1), int(weights[part[tails] != part[heads]].sum())
