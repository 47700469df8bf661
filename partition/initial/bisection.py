"""Recursive bisection. All pieces of one depth take each step together, so that any number of threads has work."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap
from toolchain.partition.initial.portfolio import Bisection, Start, starts_for
from toolchain.partition.initial.splitting import split_evenly
from toolchain.partition.refinement.v_cycle import improve_bisection
from toolchain.partition.settings import Search, Settings
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import score

# An uneven division gives side 0 up to so many blocks more or fewer than half, and one of these parts of the slack.
_UNEVEN_BLOCKS = 2
_UNEVEN_SLACK_SHARES = (0.5, 1.0)


class _Piece(NamedTuple):
    """A part of the graph that is to become a run of blocks."""

    graph: Graph
    nodes: Array  # their numbers in the whole graph
    first_block: int
    blocks: int
    search: Search


class _Division(NamedTuple):
    """The request for one bisection."""

    piece: _Piece
    early_blocks: int  # that side 0 is to become
    limit: Array  # by side


def _divide(piece: _Piece, block_limit: Array) -> _Division:
    """Share out the blocks, and spread the slack over the bisections still to come."""
    rng = piece.search.rng
    early_blocks = piece.blocks // 2
    uneven_share = None
    if piece.search.settings.uneven:
        fewest = max(early_blocks - _UNEVEN_BLOCKS, 1)
        most = min(early_blocks + _UNEVEN_BLOCKS, piece.blocks - 1)
        early_blocks = int(rng.integers(fewest, most + 1))
        uneven_share = rng.choice(_UNEVEN_SLACK_SHARES)

    total = piece.graph.node_weight.sum(axis=0)
    slack = np.maximum(block_limit * float(piece.blocks) / np.maximum(total, 1), 1)  # a factor
    limits = []
    for blocks in (early_blocks, piece.blocks - early_blocks):
        if blocks == 1:
            limits.append(block_limit)
            continue
        bisections = 1 + np.ceil(np.log2(blocks))  # this one, and those below it
        slack_share = uneven_share or 1 / bisections
        allowed = np.ceil(total * (blocks / piece.blocks) * slack**slack_share)
        limits.append(np.minimum(allowed, block_limit * float(blocks)))
    return _Division(piece, early_blocks, np.array(limits, np.int64))


def _try_start(task: tuple[_Division, Start, Search]) -> Bisection | None:
    division, start, search = task
    return start(division.piece.graph, division.limit, search)


def _finalists(started: Iterable[Bisection | None], settings: Settings) -> list[Array]:
    """Return the best sides, one for each score."""
    side_by_score = {found.score: found.side for found in started if found}
    best_scores = sorted(side_by_score)[: max(settings.finalists, 1)]
    return [side_by_score[best] for best in best_scores]


def _improve(task: tuple[_Division, Array, Search]) -> Bisection:
    division, side, search = task
    graph = division.piece.graph
    if search.settings.finalists:
        side = improve_bisection(graph, side, division.limit, search)
    return Bisection(score(graph, side, division.limit), side)


def _map_groups(function: Callable[[Any], Any], groups: list[list[Any]], parallel_map: ParallelMap) -> list[list[Any]]:
    """Run the tasks of all groups together, and return their results in the same groups."""
    results = iter(parallel_map(function, [task for group in groups for task in group]))
    return [list(islice(results, len(group))) for group in groups]


def _bisect_all(divisions: list[_Division], starts: list[Start], parallel_map: ParallelMap) -> list[Array]:
    """Return the best sides for each division: try every start, and improve the finalists."""
    tries = []
    for division in divisions:
        forks = division.piece.search.fork(len(starts))
        tries.append([(division, start, fork) for start, fork in zip(starts, forks, strict=True)])
    started = _map_groups(_try_start, tries, parallel_map)

    finals = []
    for division, found in zip(divisions, started, strict=True):
        sides = _finalists(found, division.piece.search.settings)
        forks = division.piece.search.fork(len(sides))
        finals.append([(division, side, fork) for side, fork in zip(sides, forks, strict=True)])
    improved = _map_groups(_improve, finals, parallel_map)
    return [min(bisections, key=lambda bisection: bisection.score).side for bisections in improved]


def _half(task: tuple[_Division, Array, int, Search]) -> _Piece:
    """Return the piece that side `which` of a bisection becomes."""
    division, side, which, search = task
    piece = division.piece
    if which == 0:
        first_block = piece.first_block
        blocks = division.early_blocks
    else:
        first_block = piece.first_block + division.early_blocks
        blocks = piece.blocks - division.early_blocks
    members = np.flatnonzero(side == which)
    graph = subgraph(piece.graph, members) if blocks > 1 else piece.graph  # a single block's graph is never looked at
    return _Piece(graph, piece.nodes[members], first_block, blocks, search)


def _without_search(piece: _Piece, block_limit: Array) -> Array | None:
    """Return each node's block within the piece, if there is nothing to choose or no time left."""
    if piece.blocks == 1 or len(piece.nodes) == 0:
        return int32s(len(piece.nodes))
    if len(piece.nodes) <= piece.blocks:
        return orders.positions(orders.as_numbered(piece.graph))
    if piece.search.deadline.passed:
        limit = np.tile(block_limit, (piece.blocks, 1))
        return split_evenly(piece.graph, orders.as_numbered(piece.graph), limit)
    return None


def bisect_recursively(
    graph: Graph, blocks: int, block_limit: Array, search: Search, parallel_map: ParallelMap = map
) -> Array:
    """Return blocks in topological order. Some may be empty or, with very uneven weights, overloaded."""
    block_of = int32s(graph.nodes)
    starts = starts_for(graph, search.settings)
    pieces = [_Piece(graph, np.arange(graph.nodes, dtype=np.int32), 0, blocks, search)]
    while pieces:
        divisions = []
        for piece in pieces:
            settled = _without_search(piece, block_limit)
            if settled is None:
                divisions.append(_divide(piece, block_limit))
            else:
                block_of[piece.nodes] = piece.first_block + settled
        sides = _bisect_all(divisions, starts, parallel_map)
        halves = [
            (division, side, which, fork)
            for division, side in zip(divisions, sides, strict=True)
            for which, fork in enumerate(division.piece.search.fork(2))
        ]
        pieces = list(parallel_map(_half, halves))
    return block_of
