"""The memetic operators: the paper's, and ours, which re-cut runs of adjacent blocks.

Each takes (graph, limit, search, *parents) and returns an offspring. None changes its parents.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.annealing.cooling import anneal, annealing_cycle
from toolchain.partition.initial.bisection import bisect_recursively
from toolchain.partition.initial.guided import guided_cycle
from toolchain.partition.initial.portfolio import best_repair
from toolchain.partition.multilevel import partition_once
from toolchain.partition.prefixes.search import rechain
from toolchain.partition.refinement import flows, two_way
from toolchain.partition.refinement.pairs import refine_pairs
from toolchain.partition.refinement.v_cycle import refine_by_flows, v_cycle
from toolchain.partition.settings import Search
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph, group_by
from toolchain.partition.structures.metrics import block_loads, score
from toolchain.partition.structures.quotient import in_topological_order, with_gaps

# (graph of the run, block_of, limit, search), as `v_cycle` takes them.
Recut = Callable[[Graph, Array, Array, Search], Array]

# An operator draws its strength anew each time. These ranges are of powers of two.
_RELAX_PENALTY = (-2, 3)  # times a backward arc's price
_SHIFT_STEP = (-6, -2.5)  # of the pair's weight
_LOOSEN_ROOM = (-5, -2)  # of the limit

# Annealing steps for each cut net.
_STEPS_ON_ONE_LEVEL = 1000
_STEPS_ON_EACH_LEVEL = 500

_MOST_RUNS = 16  # for one offspring, so that its time does not grow with the block count

_PAIR_FLOW_SHARES = (0.1, 0.3, 0.6)
_SHIFT_FLOW_SHARE = 0.5
_ODDS_OF_SHIFTING_BY_V_CYCLE = 0.5  # or else by flows


def _recombine(graph: Graph, limit: Array, search: Search, better: Array, other: Array) -> Array:
    """Recombine two parents, as in the paper's section "Recombination Operators"."""
    return v_cycle(graph, better, limit, search, other)


def _cycle(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    """Apply the first mutation of the paper's section "Mutation Operations and Diversification"."""
    return v_cycle(graph, parent, limit, search)


def _cycle_from_new(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    """Apply the paper's second mutation, whose result may be worse than the parent."""
    fresh = partition_once(graph, limit, search)
    return v_cycle(graph, fresh, limit, search, parent)


def _pairs(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    settings = replace(search.settings, flow_share=search.rng.choice(_PAIR_FLOW_SHARES))
    return refine_pairs(graph, parent, limit, search._replace(settings=settings))


def _recut_runs(
    recut: Recut, lengths: tuple[int, ...], graph: Graph, limit: Array, search: Search, parent: Array
) -> Array:
    """Re-cut runs of blocks that are adjacent in a topological order, and keep each result that is no worse.

    One of `lengths` is drawn, and so is the block at which the first run begins.
    """
    blocks = len(limit)
    block_of = with_gaps(in_topological_order(graph, parent, blocks, search.rng), blocks, search.rng)
    start, members = group_by(block_of, blocks)
    length = min(blocks, int(search.rng.choice(lengths)))
    offset = int(search.rng.integers(min(length, blocks - length + 1)))
    firsts = np.arange(offset, blocks - 1, length)
    if len(firsts) > _MOST_RUNS:
        firsts = search.rng.choice(firsts, _MOST_RUNS, replace=False)
    for first in firsts.tolist():
        if search.deadline.passed:
            break
        count = min(length, blocks - first)
        nodes = np.sort(members[start[first] : start[first + count]])
        if len(nodes) < 2:
            continue
        run = subgraph(graph, nodes)
        run_limit = limit[:count]
        old = block_of[nodes] - np.int32(first)
        new = recut(run, old, run_limit, search)
        if score(run, new, run_limit) <= score(run, old, run_limit):
            block_of[nodes] = new + first
    return block_of


def _from_scratch(run: Graph, old: Array, limit: Array, search: Search) -> Array:
    """Partition the run anew, and recombine that with the old cut."""
    fresh = bisect_recursively(run, len(limit), limit[0], search)
    better, other = sorted((fresh, old), key=lambda block_of: score(run, block_of, limit))
    merged = v_cycle(run, better, limit, search, other)
    if len(limit) == 2:
        refine_by_flows(run, merged, limit, search)
    return merged


def _relax(pair: Graph, side: Array, limit: Array, search: Search) -> Array:
    """Let arcs point backwards for one V-cycle, and repair."""
    penalty = 2 ** search.rng.uniform(*_RELAX_PENALTY)
    side = guided_cycle(pair, side, limit, search, penalty)
    side = best_repair(pair, side, limit, search).side
    refine_by_flows(pair, side, limit, search)
    return side


def _shift(pair: Graph, side: Array, limit: Array, search: Search) -> Array:
    """Force the border away from where it is, and let it come back by another way."""
    rng = search.rng
    side = side.copy()
    load = block_loads(pair, side, 2)
    step = (load.sum(axis=0) * 2 ** rng.uniform(*_SHIFT_STEP)).astype(np.int64)
    one_up_one_down = np.outer(rng.permutation((1, -1)), step)
    shifted_limit = np.maximum(load + one_up_one_down + step // 2, 0)
    for current_limit in (shifted_limit, limit):
        if rng.random() < _ODDS_OF_SHIFTING_BY_V_CYCLE:
            side = v_cycle(pair, side, current_limit, search)
        elif not search.deadline.passed:
            flows.refine(pair, side, current_limit, _SHIFT_FLOW_SHARE)
            two_way.refine(pair, side, current_limit, rng)
    refine_by_flows(pair, side, limit, search)
    return side


def _loosen(run: Graph, block_of: Array, limit: Array, search: Search) -> Array:
    """Refine with more room in every block, and then take the room away."""
    roomy = (limit * (1 + 2 ** search.rng.uniform(*_LOOSEN_ROOM))).astype(np.int64)
    block_of = refine_pairs(run, block_of, roomy, search)
    block_of = v_cycle(run, block_of, limit, search)
    return refine_pairs(run, block_of, limit, search)


_anneal_one_level = partial(anneal, steps_per_cut_net=_STEPS_ON_ONE_LEVEL)
_anneal_each_level = partial(annealing_cycle, steps_per_cut_net=_STEPS_ON_EACH_LEVEL)


def _anneal(graph: Graph, limit: Array, search: Search, parent: Array) -> Array:
    return _anneal_one_level(graph, parent, limit, search)


def _anneal_levels(graph: Graph, limit: Array, search: Search, parent: Array, other: Array | None = None) -> Array:
    return _anneal_each_level(graph, parent, limit, search, other=other)


def _chain(graph: Graph, limit: Array, search: Search, better: Array, other: Array) -> Array:
    return rechain(graph, better, limit, search, [other])


WITH_TWO_PARENTS = ("recombine", "anneal together", "chain")

OPERATORS: dict[str, Callable[..., Array]] = {
    "create": partition_once,
    "recombine": _recombine,
    "cycle": _cycle,
    "cycle from new": _cycle_from_new,
    "pairs": _pairs,
    "runs": partial(_recut_runs, _from_scratch, (2, 3, 3, 4, 4, 6)),
    "relax": partial(_recut_runs, _relax, (2,)),
    "shift": partial(_recut_runs, _shift, (2,)),
    "loosen": partial(_recut_runs, _loosen, (4, 8)),
    "anneal": _anneal,
    "anneal runs": partial(_recut_runs, _anneal_one_level, (2, 3, 4, 6)),
    "anneal levels": _anneal_levels,
    "anneal levels of runs": partial(_recut_runs, _anneal_each_level, (2, 3, 4, 6)),
    "anneal together": _anneal_levels,
    "chain": _chain,
    "chain runs": partial(_recut_runs, rechain, (4, 6, 8)),
}
