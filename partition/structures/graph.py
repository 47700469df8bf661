"""The graph that the algorithms work on: nets carry the cost, arcs carry the precedence."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.partition.structures.primitives import kernel, overload


class Arcs(NamedTuple):
    """Adjacency in one direction. `weight` is the price of pointing backwards while that is still allowed."""

    start: Array
    node: Array
    weight: Array


class Graph(NamedTuple):
    node_weight: Array  # nodes × constraints
    net_start: Array
    pins: Array
    net_weight: Array
    node_start: Array
    node_nets: Array
    successors: Arcs
    predecessors: Arcs

    @property
    def nodes(self) -> int:
        return len(self.node_weight)

    @property
    def nets(self) -> int:
        return len(self.net_weight)


@kernel
def _transpose(rows: Arcs, order: Array, columns: Arcs) -> None:
    for at in range(len(rows.node)):
        columns.start[rows.node[at] + 2] += 1
    for column in range(2, len(columns.start)):
        columns.start[column] += columns.start[column - 1]
    weighted = len(rows.weight) > 0
    for i in range(len(rows.start) - 1):
        row = order[i] if len(order) else i
        for at in range(rows.start[row], rows.start[row + 1]):
            to = columns.start[rows.node[at] + 1]
            columns.start[rows.node[at] + 1] += 1
            columns.node[to] = row
            if weighted:
                columns.weight[to] = rows.weight[at]


NO_WEIGHTS = np.empty(0, np.float32)


def transpose(rows: Arcs, columns: int, order: Array | None = None) -> Arcs:
    """The reverse adjacency, each list sorted as its entries are in `order`."""
    result = Arcs(int32s(columns + 2), np.empty_like(rows.node), np.empty_like(rows.weight))
    _transpose(rows, int32s(0) if order is None else order, result)
    return result._replace(start=result.start[:-1])


def assemble(node_weight: Array, net_start: Array, pins: Array, net_weight: Array, successors: Arcs) -> Graph:
    nodes = len(node_weight)
    incidence = transpose(Arcs(net_start, pins, NO_WEIGHTS), nodes)
    return Graph(node_weight, net_start, pins, net_weight, *incidence[:2], successors, transpose(successors, nodes))


@kernel
def _group(label: Array, start: Array, members: Array) -> None:
    for node in range(len(label)):
        if label[node] >= 0:
            start[label[node] + 2] += 1
    for group in range(2, len(start)):
        start[group] += start[group - 1]
    for node in range(len(label)):
        if label[node] >= 0:
            members[start[label[node] + 1]] = node
            start[label[node] + 1] += 1


def group_by(label: Array, groups: int) -> tuple[Array, Array]:
    """A stable counting sort: (start of each group, members). Negative labels are left out."""
    start, members = int32s(groups + 2), np.empty(len(label), np.int32)
    _group(label, start, members)
    return start[:-1], members[: start[-1]]


def rings(label: Array) -> tuple[Array, Array]:
    """For each node, the first node with its label, and the next one in a circle. Labels have no gaps."""
    start, members = group_by(label, int(label.max()) + 1)
    following = np.empty_like(members)
    following[members] = np.roll(members, -1)
    following[members[start[1:] - 1]] = members[start[:-1]]
    return members[start[label]], following


@kernel
def _contract_nets(graph: Graph, label: Array, members: Array, out: tuple, scratch: tuple) -> int:
    net_start, pins, net_weight = out
    seen, last_net, table = scratch
    nets, mask = 0, len(table) - 1
    for node in members:
        for at in range(graph.node_start[node], graph.node_start[node + 1]):
            net = graph.node_nets[at]
            if seen[net]:
                continue
            seen[net] = True
            end, digest = net_start[nets], 0
            for pin in range(graph.net_start[net], graph.net_start[net + 1]):
                coarse = label[graph.pins[pin]]
                if coarse >= 0 and last_net[coarse] != net:
                    last_net[coarse] = net
                    pins[end] = coarse
                    end += 1
                    mixed = (coarse + 1) * 0x2545F4914F6CDD1D
                    digest += (mixed ^ (mixed >> 29)) * 0x1CE4E5B9
            size = end - net_start[nets]
            if size < 2:
                continue
            slot, twin = (digest >> 24) & mask, -1
            while mask > 0 and table[slot] and twin < 0:
                twin = table[slot] - 1
                if net_start[twin + 1] - net_start[twin] != size:
                    twin = -1
                else:
                    for pin in range(net_start[twin], net_start[twin + 1]):
                        if last_net[pins[pin]] != net:
                            twin = -1
                            break
                slot = (slot + 1) & mask
            if twin >= 0:
                net_weight[twin] += graph.net_weight[net]
            else:
                net_weight[nets] = graph.net_weight[net]
                nets += 1
                net_start[nets] = end
                table[slot] = nets
    return nets


@kernel
def _contract_arcs(successors: Arcs, label: Array, start: Array, members: Array, out: Arcs, slot: Array) -> None:
    end = 0
    for coarse in range(len(start) - 1):
        for member in range(start[coarse], start[coarse + 1]):
            node = members[member]
            for at in range(successors.start[node], successors.start[node + 1]):
                target = label[successors.node[at]]
                if target < 0 or target == coarse:
                    continue
                if slot[target] >= out.start[coarse]:
                    out.weight[slot[target]] += successors.weight[at]
                else:
                    slot[target] = end
                    out.node[end], out.weight[end] = target, successors.weight[at]
                    end += 1
        out.start[coarse + 1] = end


@kernel
def _add_loads(node_weight: Array, label: Array, load: Array) -> None:
    for node in range(len(label)):
        if label[node] >= 0:
            for c in range(load.shape[1]):
                load[label[node], c] += node_weight[node, c]


def block_loads(graph: Graph, part: Array, blocks: int) -> Array:
    load = np.zeros((blocks, graph.node_weight.shape[1]), np.int64)
    _add_loads(graph.node_weight, part, load)
    return load


def contract(graph: Graph, label: Array, nodes: int) -> Graph:
    """Merge the nodes of each label and drop those labelled -1. Nets that become equal are merged too."""
    start, members = group_by(label, nodes)
    net_start, pins, net_weight = int32s(graph.nets + 1), np.empty_like(graph.pins), np.empty_like(graph.net_weight)
    table = int32s(1 << (graph.nets + graph.nets // 4).bit_length() if nodes < len(members) else 1)
    scratch = (np.zeros(graph.nets, np.bool_), int32s(nodes, -1), table)
    nets = _contract_nets(graph, label, members, (net_start, pins, net_weight), scratch)
    successors = Arcs(int32s(nodes + 1), np.empty_like(graph.successors.node), np.empty_like(graph.successors.weight))
    _contract_arcs(graph.successors, label, start, members, successors, int32s(nodes, -1))
    arcs = successors.start[-1]
    return assemble(
        block_loads(graph, label, nodes),
        net_start[: nets + 1],
        pins[: net_start[nets]],
        net_weight[:nets],
        Arcs(successors.start, successors.node[:arcs], successors.weight[:arcs]),
    )


def subgraph(graph: Graph, nodes: Array) -> Graph:
    """The graph on `nodes`, numbered in their order. Cut nets keep their remaining pins."""
    label = int32s(graph.nodes, -1)
    label[nodes] = np.arange(len(nodes), dtype=np.int32)
    return contract(graph, label, len(nodes))


@kernel
def _connectivity(net_start: Array, pins: Array, part: Array, last_net: Array, extra_blocks: Array) -> None:
    for net in range(len(extra_blocks)):
        blocks = 0
        for pin in range(net_start[net], net_start[net + 1]):
            block = part[pins[pin]]
            if last_net[block] != net:
                last_net[block] = net
                blocks += 1
        extra_blocks[net] = max(blocks - 1, 0)


def connectivity(net_start: Array, pins: Array, part: Array) -> Array:
    """λ − 1 of each net."""
    extra_blocks = int32s(len(net_start) - 1)
    _connectivity(net_start, pins, part, int32s(int(part.max(initial=0)) + 1, -1), extra_blocks)
    return extra_blocks


def cost(graph: Graph, part: Array) -> int:
    return int(connectivity(graph.net_start, graph.pins, part) @ graph.net_weight)


def score(graph: Graph, part: Array, limit: Array) -> tuple[float, int]:
    """What every search minimises: first the overload, then the cost."""
    return overload(block_loads(graph, part, len(limit)), limit), cost(graph, part)


def arc_tails(arcs: Arcs) -> Array:
    return np.repeat(np.arange(len(arcs.start) - 1, dtype=np.int32), np.diff(arcs.start))


def arcs_between(tails: Array, heads: Array, nodes: int) -> Arcs:
    start, order = group_by(tails, nodes)
    return Arcs(start, heads[order], np.zeros(len(order), np.float32))
