"""A partition whose cost and loads are kept up to date as nodes move. No arc leads to a lower block number."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.random import Random
from toolchain.jit.types import Array, FloatTable, Int32s, Int32Table, Int64Table, Record, int32s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import block_loads

NOT_CUT = -1


class Totals(Record):
    cost: int
    cut_nets: int  # in use at the start of `State.cut_nets`
    moved: int  # entries in the journal


class State(NamedTuple):
    block_of: Int32s
    limit: Int64Table  # these three: blocks × kinds of weight
    load: Int64Table
    price: FloatTable  # of each unit of weight beyond the limit
    node_count: Int32s  # by block
    pins_in: Int32Table  # nets × blocks
    blocks_touched: Int32s  # by net
    cut_nets: Int32s  # those that touch several blocks, and perhaps some that did until the step in hand
    place_in_cut: Int32s  # by net, or NOT_CUT
    # The journal of the step in hand.
    moved_node: Int32s
    moved_from: Int32s
    moved_to: Int32s
    totals: Totals
    random: Random


def new_state(graph: Graph, block_of: Array, limit: Array, price: Array, journal_size: int, random: Random) -> State:
    """Return the annealer's state for a partition. `price` has an entry for each kind of weight."""
    blocks = len(limit)
    net_of_pin = np.repeat(np.arange(graph.nets), np.diff(graph.net_start))
    pins_in = np.bincount(net_of_pin * blocks + block_of[graph.pins], minlength=graph.nets * blocks)
    pins_in = pins_in.reshape(graph.nets, blocks).astype(np.int32)
    blocks_touched = np.count_nonzero(pins_in, axis=1).astype(np.int32)
    cut = np.flatnonzero(blocks_touched > 1)
    cut_nets = int32s(graph.nets)
    cut_nets[: len(cut)] = cut
    place_in_cut = int32s(graph.nets, NOT_CUT)
    place_in_cut[cut] = np.arange(len(cut))
    return State(
        block_of=block_of.copy(),
        limit=np.array(limit),
        load=block_loads(graph, block_of, blocks),
        price=np.tile(price, (blocks, 1)),
        node_count=np.bincount(block_of, minlength=blocks).astype(np.int32),
        pins_in=pins_in,
        blocks_touched=blocks_touched,
        cut_nets=cut_nets,
        place_in_cut=place_in_cut,
        moved_node=int32s(journal_size),
        moved_from=int32s(journal_size),
        moved_to=int32s(journal_size),
        totals=Totals.new(cost=(blocks_touched - 1) @ graph.net_weight, cut_nets=len(cut)),
        random=random,
    )


@inlined
def shift_weight(node_weight: Int64Table, state: State, node: int, source: int, target: int) -> float:
    """Update the loads, and return the change in the price of all overloads."""
    change = 0.0
    for kind in range(node_weight.shape[1]):
        weight = node_weight[node, kind]
        source_excess = state.load[source, kind] - state.limit[source, kind]
        target_excess = state.load[target, kind] - state.limit[target, kind]
        change -= state.price[source, kind] * min(max(source_excess, 0), weight)
        change += state.price[target, kind] * min(max(target_excess + weight, 0), weight)
        state.load[source, kind] -= weight
        state.load[target, kind] += weight
    state.node_count[source] -= 1
    state.node_count[target] += 1
    return change


@inlined
def shift_pins(graph: Graph, state: State, node: int, source: int, target: int) -> None:
    """Update the nets and the cost."""
    change = 0
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        more_blocks = int(state.pins_in[net, target] == 0) - int(state.pins_in[net, source] == 1)
        state.pins_in[net, source] -= 1
        state.pins_in[net, target] += 1
        state.blocks_touched[net] += more_blocks
        change += more_blocks * graph.net_weight[net]
    state.totals.cost += change


@inlined
def update_cut_nets(graph: Graph, state: State, node: int) -> None:
    """Update the list of cut nets for a node that has moved for good."""
    totals = state.totals
    for at in range(graph.node_start[node], graph.node_start[node + 1]):
        net = graph.node_nets[at]
        place = state.place_in_cut[net]
        if state.blocks_touched[net] > 1 and place == NOT_CUT:
            state.cut_nets[totals.cut_nets] = net
            state.place_in_cut[net] = totals.cut_nets
            totals.cut_nets += 1
        elif state.blocks_touched[net] == 1 and place != NOT_CUT:
            totals.cut_nets -= 1
            last = state.cut_nets[totals.cut_nets]
            state.cut_nets[place] = last
            state.place_in_cut[last] = place
            state.place_in_cut[net] = NOT_CUT
