"""The directed hypergraph that callers hand in, and its two cost models."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from toolchain.jit.types import Array, int64s
from toolchain.partition.errors import GraphError
from toolchain.partition.nets import Nets, edges_of, normalised, starts_of
from toolchain.partition.structures import orders
from toolchain.partition.structures.graph import Graph, arcs_between, assemble, group_by
from toolchain.partition.structures.metrics import connectivity
from toolchain.partition.weights import MOST_WEIGHT, checked_weights, from_whole, needed_decimals, to_whole

MOST_NODES = 2**24
MOST_PINS = 2**27

# A longer cycle is shown by its first and last nodes.
_LONGEST_CYCLE_SHOWN = 14
_FIRST_SHOWN = 10
_LAST_SHOWN = 2


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """A directed acyclic hypergraph. The fields are internal.

    Build one with `read_graph`, or with a `from_` method. Those raise ValueError for malformed input.
    """

    _node_weight: Array  # nodes × kinds of weight
    _nets: Nets  # in normal form
    _given_nets: Nets
    _node_decimals: tuple[int, ...]  # by kind of weight: a weight of 1 stands for 10 to the minus this
    _cost_decimals: int  # likewise for the nets
    _names: Sequence[Hashable] | None = None  # by node, as the file has them

    @property
    def nodes(self) -> int:
        """Return the number of nodes."""
        return len(self._node_weight)

    @property
    def nets(self) -> int:
        """Return the number of nets."""
        return len(self._given_nets.weight)

    @classmethod
    def from_nets(
        cls,
        nodes: int,
        nets: Iterable[tuple[Sequence[int], Sequence[int]]],
        *,
        node_weights: ArrayLike | None = None,
        net_weights: ArrayLike | None = None,
    ) -> "Hypergraph":
        """Make a hypergraph from its nets.

        Each net is (producers, consumers). `node_weights` has one number, or one row of numbers, a node.
        """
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
        """Make a hypergraph from (producer, consumer) pairs.

        Repeats add up. A producer's edges form one net, as heavy as the heaviest.
        """
        pairs = _node_numbers(edges, nodes)
        if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
            raise GraphError("edges must be (producer, consumer) pairs")
        tails, heads = pairs.reshape(-1, 2).T
        return from_edge_arrays(nodes, tails, heads, node_weights, edge_weights)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, node_weight: str | Sequence[str] | None = "weight", edge_weight: str | None = "weight"
    ) -> "Hypergraph":
        """Make a hypergraph from a DiGraph or a MultiDiGraph, as `from_edges` does.

        `Partition.block_of` then has the nodes' names as its keys.

        The arguments name the attributes that hold the weights. With None, or without the attribute, a weight is 1.
        """
        if not graph.is_directed():
            raise GraphError("the graph is undirected", "pass a DiGraph or a MultiDiGraph")
        names = list(graph)
        number = {name: index for index, name in enumerate(names)}
        edges = list(graph.edges(data=True))
        attributes = [node_weight] if node_weight is None or isinstance(node_weight, str) else node_weight
        node_data = [data for _, data in graph.nodes(data=True)]
        hypergraph = cls.from_edges(
            len(names),
            [(number[tail], number[head]) for tail, head, _ in edges],
            node_weights=np.transpose([_attribute_values(node_data, attribute, "node") for attribute in attributes]),
            edge_weights=_attribute_values([data for _, _, data in edges], edge_weight, "edge"),
        )
        return replace(hypergraph, _names=names)


def _attribute_values(items: list[dict[str, Any]], attribute: str | None, what: str) -> list[Any]:
    is_chosen = attribute not in (None, "weight")
    if is_chosen and items and not any(attribute in data for data in items):
        raise GraphError(f"no {what} has the attribute {attribute!r}")
    return [data.get(attribute, 1) if attribute else 1 for data in items]


def _node_numbers(values: ArrayLike, nodes: int) -> Array:
    if not 0 <= nodes <= MOST_NODES:
        raise GraphError(f"a graph may have up to {MOST_NODES:,} nodes, not {nodes:,}")
    array = np.asarray(values)
    if array.size and (array.dtype.kind not in "iu" or array.min() < 0 or array.max() >= nodes):
        raise GraphError(f"node numbers must be whole numbers from 0 to {nodes - 1}")
    return array.astype(np.int32)


def _build(nodes: int, nets: Nets, node_weights: ArrayLike | None) -> Hypergraph:
    """Check the nets and weights, and make the hypergraph.

    Every one is made here. The nets' weights are still floats.
    """
    node_weight = checked_weights(node_weights, nodes, "node weights")
    if node_weight.ndim == 1:
        node_weight = node_weight[:, None]
    has_node_weights = node_weight.ndim == 2 and len(node_weight) == nodes and node_weight.shape[1] > 0
    if not has_node_weights or nets.weight.shape != nets.sizes.shape:
        raise GraphError(f"expected weights for {nodes} nodes and {len(nets.sizes)} nets")
    edges = nets.producers * (nets.sizes - nets.producers)
    if max(len(nets.pins), edges.sum()) > MOST_PINS:
        raise GraphError(f"a graph may have up to {MOST_PINS:,} pins, and as many producer-consumer pairs")
    highest_cost = float(nets.weight @ np.maximum(edges, nets.sizes))
    if max(node_weight.sum(), highest_cost) >= MOST_WEIGHT:
        raise GraphError("the weights sum to more than 2^53; scale them down")

    node_decimals = tuple(needed_decimals(column, node_weight.sum()) for column in node_weight.T)
    cost_decimals = needed_decimals(nets.weight if nets.edge_weight is None else nets.edge_weight, highest_cost)
    nets = nets._replace(weight=to_whole(nets.weight, cost_decimals))
    if nets.edge_weight is not None:
        nets = nets._replace(edge_weight=to_whole(nets.edge_weight, cost_decimals))
    whole_node_weight = to_whole(node_weight, np.array(node_decimals))
    return Hypergraph(whole_node_weight, normalised(nets, nodes), nets, node_decimals, cost_decimals)


def from_arrays(
    nodes: int,
    sizes: ArrayLike,
    pins: ArrayLike,
    producers: ArrayLike,
    node_weights: ArrayLike | None,
    net_weights: ArrayLike | None,
) -> Hypergraph:
    """Make a hypergraph from flat arrays.

    Net i has `sizes[i]` of the `pins`, of which the first `producers[i]` are its producers.
    """
    start = starts_of(np.asarray(sizes, np.int64))
    weight = checked_weights(net_weights, len(start) - 1, "net weights")
    return _build(nodes, Nets(start, _node_numbers(pins, nodes), np.asarray(producers, np.int64), weight), node_weights)


def from_edge_arrays(
    nodes: int,
    tails: Array,
    heads: Array,
    node_weights: ArrayLike | None,
    edge_weights: ArrayLike | None,
    net_labels: Array | None = None,
) -> Hypergraph:
    """Make a hypergraph from arrays of edges. A tail's edges form one net, or one for each of their `net_labels`."""
    tails = _node_numbers(tails, nodes)
    weights = checked_weights(edge_weights, len(tails), "edge weights")
    if weights.shape != tails.shape:
        raise GraphError(f"there are {len(tails)} edges but {weights.size} edge weights")
    if net_labels is None:
        start, by_net = group_by(tails, nodes)
    else:
        keys, net_of = np.unique(np.column_stack((tails, net_labels)), axis=0, return_inverse=True)
        start, by_net = group_by(net_of.ravel().astype(np.int32), len(keys))
    edge_counts = np.diff(start)
    first_edge = start[:-1][edge_counts > 0]
    weights = weights[by_net]
    nets = Nets(
        start=starts_of(edge_counts[edge_counts > 0] + 1),
        pins=np.insert(heads[by_net].astype(np.int32), first_edge, tails[by_net[first_edge]]),
        producers=int64s(len(first_edge), 1),
        weight=np.maximum.reduceat(weights, first_edge) if len(first_edge) else weights,
        edge_weight=np.insert(weights, first_edge, 0),
    )
    return _build(nodes, nets, node_weights)


def node_names(hypergraph: Hypergraph) -> Sequence[Hashable]:
    return range(hypergraph.nodes) if hypergraph._names is None else hypergraph._names


def node_name(hypergraph: Hypergraph, node: int) -> str:
    return str(node_names(hypergraph)[node])


def _cycle_text(hypergraph: Hypergraph, cycle: list[int]) -> str:
    names = [node_name(hypergraph, node) for node in (*cycle, cycle[0])]
    if len(names) > _LONGEST_CYCLE_SHOWN:
        hidden = len(names) - _FIRST_SHOWN - _LAST_SHOWN
        names = [*names[:_FIRST_SHOWN], f"... {hidden} more", *names[-_LAST_SHOWN:]]
    return " -> ".join(names)


def working_graph(hypergraph: Hypergraph, model: str) -> Graph:
    """Return the graph that the partitioner works on, for a model.

    The DAH keeps the nets; the DAG has a net for each edge, so that connectivity is the edge cut.
    """
    nets = hypergraph._nets
    tails, heads, edge_weights = edges_of(nets)
    arcs = arcs_between(tails, heads, hypergraph.nodes)
    if model == "dag":
        net_start = np.arange(0, 2 * len(tails) + 1, 2, dtype=np.int32)
        pins = np.column_stack((tails, heads)).ravel()
        graph = assemble(hypergraph._node_weight, net_start, pins, edge_weights, arcs)
    else:
        graph = assemble(hypergraph._node_weight, nets.start, nets.pins, nets.weight, arcs)
    if cycle := orders.find_cycle(graph):
        raise GraphError(f"the graph has a cycle: {_cycle_text(hypergraph, cycle)}", "remove one of these edges")
    return graph


def costs(hypergraph: Hypergraph, block_of: Array) -> tuple[float, float]:
    """Return a partition's connectivity and its edge cut, in the caller's units."""
    nets = hypergraph._nets
    km1 = int(connectivity(nets.start, nets.pins, block_of) @ nets.weight)
    tails, heads, weights = edges_of(nets)
    cut = weights[block_of[tails] != block_of[heads]].sum()
    return from_whole(km1, hypergraph._cost_decimals), from_whole(cut, hypergraph._cost_decimals)


def weight_text(hypergraph: Hypergraph, weight: int, kind: int) -> str:
    """Return a node's or a block's weight as text, in the caller's units."""
    return str(from_whole(weight, hypergraph._node_decimals[kind]))
