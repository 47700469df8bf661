"""Recursive bisection with a portfolio of starting points."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array, int32s
from toolchain.parallel import ParallelMap
from toolchain.partition.initial.guided import guided_bisection, guided_cycle
from toolchain.partition.initial.repair import fix_cyclic
from toolchain.partition.initial.splitting import split_best, split_evenly
from toolchain.partition.initial.undirected import mtkahypar_bisection
from toolchain.partition.refinement import two_way
from toolchain.partition.refinement.v_cycle import improve_bisection, refine_by_flows
from toolchain.partition.settings import Search
from toolchain.partition.structures import orders
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import score

_PENALTIES = (2.0, 0.5, 8.0, 1.0)
_WORTH_MTKAHYPAR = 1000  # on fewer nodes the guided bisections do as well


class _Piece(NamedTuple):
    graph: Graph
    nodes: Array  # in the whole graph
    first_block: int
    blocks: int
    search: Search


class _Candidate(NamedTuple):
    score: tuple[float, float]
    side: Array


class _Division(NamedTuple):
    early_blocks: int
    limit: Array


def _divide(piece: _Piece, block_limit: Array) -> _Division:
    """Share out the blocks, and spread the slack over the bisections still to come."""
    blocks, early, greed = piece.blocks, piece.blocks // 2, 0.0
    if piece.search.settings.uneven:
        early = int(piece.search.rng.integers(max(early - 2, 1), min(early + 3, blocks)))
        greed = piece.search.rng.choice((0.5, 1.0))
    total = piece.graph.node_weight.sum(axis=0)
    slack = np.maximum(block_limit * float(blocks) / np.maximum(total, 1), 1)
    limits = []
    for share in (early, blocks - early):
        allowed = np.ceil(total * (share / blocks) * slack ** (greed or 1 / (1 + np.ceil(np.log2(share)))))
        limits.append(block_limit if share == 1 else np.minimum(allowed, block_limit * float(share)))
    return _Division(early, np.array(limits, np.int64))


def _refined(graph: Graph, sides: Iterable[Array], limit: Array, search: Search) -> _Candidate:
    return min(
        (_Candidate(two_way.refine(graph, side, limit, search.rng), side) for side in sides), key=lambda c: c.score
    )


def _repaired(graph: Graph, side: Array, limit: Array, search: Search) -> _Candidate:
    repairs_by_size = sorted(fix_cyclic(graph, side, either_direction=False), key=lambda repair: repair[0])
    worthwhile = 1 if repairs_by_size[0][0] * 4 <= repairs_by_size[1][0] else 2
    return _refined(graph, (side for _, side in repairs_by_size[:worthwhile]), limit, search)


def _start(graph: Graph, limit: Array, search: Search, attempt: int) -> _Candidate | None:
    """Attempt 0 cuts topological orders, and always answers. The others repair a bisection with backward arcs."""
    settings = search.settings
    if attempt == 0 and search.deadline.passed:
        return _Candidate((0, 0), split_evenly(graph, orders.as_numbered(graph), limit))
    if attempt == 0 and not settings.orders:
        order = orders.kahn(graph, search.rng.random(graph.nodes))
        return _refined(graph, [split_evenly(graph, order, limit)], limit, search)
    if attempt == 0:
        sides = [split_best(graph, order, limit) for order in islice(orders.portfolio(graph), settings.orders)]
        sides.sort(key=lambda side: score(graph, side, limit))
        return _refined(graph, sides[: 2 if settings.finalists else 1], limit, search)
    if search.deadline.passed or (attempt > settings.guided and settings.guided and graph.nodes < _WORTH_MTKAHYPAR):
        return None
    if attempt > settings.guided:
        repairs = fix_cyclic(graph, mtkahypar_bisection(graph, limit, search.rng), either_direction=True)
        return _refined(graph, (side for _, side in repairs), limit, search)
    side = guided_bisection(
        graph, limit, search, _PENALTIES[(attempt - 1) % len(_PENALTIES)] * 2 ** search.rng.uniform(-1, 1)
    )
    return None if search.deadline.passed else _repaired(graph, side, limit, search)


def relax_bisection(graph: Graph, side: Array, limit: Array, search: Search) -> Array:
    """Let arcs point backwards for one V-cycle, and repair. The result may be worse than `side`."""
    side = guided_cycle(graph, side, limit, search, 2 ** search.rng.uniform(-2, 3))
    side = _repaired(graph, side, limit, search).side
    refine_by_flows(graph, side, limit, search)
    return side


def _bisect_all(pieces: list[_Piece], limits: list[Array], attempts: int, parallel_map: ParallelMap) -> list[Array]:
    """Bisect every piece. All pieces take each step together, so that any number of threads has work."""
    settings = pieces[0].search.settings
    jobs = [
        (i, search, attempt)
        for i, piece in enumerate(pieces)
        for attempt, search in enumerate(piece.search.fork(attempts))
    ]
    started = list(parallel_map(lambda job: _start(pieces[job[0]].graph, limits[job[0]], *job[1:]), jobs))
    finals = []
    for i, piece in enumerate(pieces):
        distinct = {found.score: found.side for found in started[i * attempts : (i + 1) * attempts] if found}
        ranked = sorted(distinct)[: max(settings.finalists, 1)]
        finals += [
            (i, distinct[key], search) for key, search in zip(ranked, piece.search.fork(len(ranked)), strict=True)
        ]

    def finish(final: tuple[int, Array, Search]) -> _Candidate:
        i, side, search = final
        if settings.finalists:
            side = improve_bisection(pieces[i].graph, side, limits[i], search)
        return _Candidate(score(pieces[i].graph, side, limits[i]), side)

    best: dict[int, _Candidate] = {}
    for (i, _, _), candidate in zip(finals, parallel_map(finish, finals), strict=True):
        if i not in best or candidate.score < best[i].score:
            best[i] = candidate
    return [best[i].side for i in range(len(pieces))]


def _half(job: tuple[_Piece, int, Array, int, Search]) -> _Piece:
    piece, early, side, which, search = job
    members = np.flatnonzero(side == which)
    blocks = piece.blocks - early if which else early
    graph = subgraph(piece.graph, members) if blocks > 1 else piece.graph
    return _Piece(graph, piece.nodes[members], piece.first_block + which * early, blocks, search)


def bisect_recursively(
    graph: Graph, blocks: int, block_limit: Array, search: Search, parallel_map: ParallelMap = map
) -> Array:
    """Blocks in topological order. Some may be empty or, with lumpy weights, overloaded."""
    part = int32s(graph.nodes)
    attempts = 1 + search.settings.guided + (len(graph.pins) <= search.settings.undirected_pins)
    pieces = [_Piece(graph, np.arange(graph.nodes, dtype=np.int32), 0, blocks, search)]
    while True:
        unfinished = []
        for piece in pieces:
            if piece.blocks == 1 or len(piece.nodes) == 0:
                part[piece.nodes] = piece.first_block
            elif len(piece.nodes) <= piece.blocks:
                part[piece.nodes] = piece.first_block + orders.positions(orders.as_numbered(piece.graph))
            elif search.deadline.passed:
                limit = np.tile(block_limit, (piece.blocks, 1))
                part[piece.nodes] = piece.first_block + split_evenly(
                    piece.graph, orders.as_numbered(piece.graph), limit
                )
            else:
                unfinished.append(piece)
        if not unfinished:
            return part
        divisions = [_divide(piece, block_limit) for piece in unfinished]
        sides = _bisect_all(unfinished, [division.limit for division in divisions], attempts, parallel_map)
        halves = [
            (piece, division.early_blocks, side, which, fork)
            for piece, division, side in zip(unfinished, divisions, sides, strict=True)
            for which, fork in enumerate(piece.search.fork(2))
        ]
        pieces = list(parallel_map(_half, halves))
