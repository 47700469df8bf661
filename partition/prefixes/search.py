"""Find prefixes that cut little, choose as many as there is time for, and chain them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int64s
from toolchain.partition.prefixes.beam import Beam, members_of, sweep
from toolchain.partition.prefixes.chains import block_counts, cheapest_chain
from toolchain.partition.prefixes.node_sets import as_sets
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph, arc_tails
from toolchain.partition.structures.quotient import in_topological_order

# The usual limits on the work, each worth a few hundredths of a second.
_MOST_BEAM_PINS = 1e7  # visited while ready nodes are tried
_MOST_LISTED_PINS = 2e7  # visited while the chosen prefixes' cut nets are listed
_MOST_PAIRED_NETS = 3e7  # cut nets, over all pairs of prefixes that could follow each other

_WIDEST_BEAM = 2000
_MOST_BEAM_ENTRIES = 400_000  # of all sizes together
_MOST_CHAIN_ENTRIES = 4_000_000  # prefixes times block counts
_BINS_PER_BORDER = 24  # ranges of weight, each of which gets its share of the prefixes

_MOST_NODES = 20_000  # on more, the limits leave too few prefixes to find anything
_REACH = (3, 8)  # a range of powers of two
_ODDS_OF_FOLLOWING_THE_BLOCKS = 0.6  # or else the beam follows the nodes' own order


class Chained(NamedTuple):
    block_of: Array | None  # None if no chain is balanced
    is_complete: bool  # every prefix was tried, so no partition is better


def _beam_width(graph: Graph, reach: int, work: float) -> int:
    """Return the beam's width that the work allows.

    It judges by how long each node is ready along the nodes' own order.
    """
    position = np.arange(graph.nodes)
    ready_at = np.maximum(position - reach, 0)
    np.maximum.at(ready_at, graph.successors.node, arc_tails(graph.successors) + 1)
    net_size = np.diff(graph.net_start)
    pins_of_its_nets = np.bincount(graph.pins, np.repeat(net_size, net_size), graph.nodes)
    pins_per_place = float((position - ready_at + 1) @ (pins_of_its_nets + 1))
    affordable = min(_MOST_BEAM_PINS / pins_per_place, _MOST_BEAM_ENTRIES / graph.nodes)
    return int(np.clip(work * affordable, 1, _WIDEST_BEAM))


def _usable_entries(graph: Graph, beam: Beam, limit: Array) -> Array:
    """Return the beam's entries that can be a border in a balanced partition."""
    entries = np.flatnonzero(np.arange(beam.growth.shape[1]) < beam.filled[:, None])
    fewest_blocks, most_blocks = block_counts(graph, beam.weight[entries], limit)
    return entries[fewest_blocks <= most_blocks]


def _most_prefixes(graph: Graph, blocks: int, work: float) -> int:
    by_pins = work * _MOST_LISTED_PINS / (len(graph.pins) + graph.nodes)
    counted = graph._replace(net_weight=int64s(graph.nets, 1))
    typical_cut_nets = orders.crossing(counted, np.arange(graph.nodes, dtype=np.int32)).mean()
    by_pairs = np.sqrt(work * _MOST_PAIRED_NETS / (typical_cut_nets + 1) * blocks)
    return int(min(by_pins, by_pairs, _MOST_CHAIN_ENTRIES / blocks))


def _best_of_each_weight(graph: Graph, beam: Beam, entries: Array, limit: Array) -> Array:
    """Order the entries: first the one that cuts least in each range of weight, then the second ones, and so on."""
    room = int(limit[0, 0])
    slack = len(limit) * room - int(graph.node_weight[:, 0].sum())  # how far a border can lie from its last place
    bin_of = beam.weight[entries, 0] // max(min(slack, room) // _BINS_PER_BORDER, 1)
    cut = beam.growth["cut"].ravel()[entries]
    by_bin = np.lexsort((cut, bin_of))
    sorted_bins = bin_of[by_bin]
    rank_in_bin = np.arange(len(entries)) - np.searchsorted(sorted_bins, sorted_bins)
    return entries[by_bin[np.lexsort((cut[by_bin], rank_in_bin))]]


def _borders(block_of: Array, blocks: int) -> Array:
    return as_sets(block_of <= np.arange(blocks - 1)[:, None])


def chain_prefixes(
    graph: Graph, limit: Array, search: Search, reach: int, known: Sequence[Array] = (), work: float = 1
) -> Chained:
    """Find good prefixes, and the best chain through them.

    The graph must be numbered in a topological order. The borders of the `known` partitions are tried too.
    """
    blocks = len(limit)
    width = _beam_width(graph, reach, work)
    beam = sweep(graph, width, reach, search.rng)
    entries = _usable_entries(graph, beam, limit)
    chosen = _best_of_each_weight(graph, beam, entries, limit)[: _most_prefixes(graph, blocks, work)]
    prefixes = np.concatenate([members_of(beam, chosen), *(_borders(block_of, blocks) for block_of in known)])
    is_complete = reach >= graph.nodes and beam.filled.max() < width and len(chosen) == len(entries)
    return Chained(cheapest_chain(graph, prefixes, limit, search.fills_all_blocks), bool(is_complete))


def rechain(
    graph: Graph, block_of: Array, limit: Array, search: Search, others: Sequence[Array] = (), work: float = 1
) -> Array:
    """Return the best chain through new prefixes and these partitions' borders.

    If none is balanced, return `block_of`.
    """
    blocks = len(limit)
    rng = search.rng
    if graph.nodes > _MOST_NODES or blocks**2 > _MOST_CHAIN_ENTRIES or search.deadline.passed:
        return block_of
    known = [in_topological_order(graph, partition, blocks) for partition in (block_of, *others)]
    order = orders.kahn(graph, priority=-np.arange(graph.nodes))
    if rng.random() < _ODDS_OF_FOLLOWING_THE_BLOCKS:
        order = order[np.argsort(known[0][order], kind="stable")]
    is_backwards = rng.integers(2) == 1
    if is_backwards:
        graph = graph._replace(successors=graph.predecessors, predecessors=graph.successors)
        order = order[::-1]
        known = [blocks - 1 - partition for partition in known]

    reach = int(2 ** rng.uniform(*_REACH))
    known = [partition[order] for partition in known]
    chained = chain_prefixes(subgraph(graph, order), limit, search, reach, known, work).block_of
    if chained is None:
        return block_of
    if is_backwards:
        chained = chained.max() - chained
    return chained[orders.positions(np.ascontiguousarray(order))]
