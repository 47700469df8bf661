"""Annealing on one graph, and on the levels of a hierarchy."""

import numpy as np

from toolchain.jit.random import new_random
from toolchain.jit.types import Array
from toolchain.partition.annealing.state import new_state
from toolchain.partition.annealing.steps import JOURNAL_SIZE, Best, Pace, take_steps
from toolchain.partition.coarsening.hierarchy import coarsen, on_coarsest
from toolchain.partition.refinement.v_cycle import refine
from toolchain.partition.settings import Search
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.metrics import score
from toolchain.partition.structures.quotient import in_topological_order, with_gaps

# Temperatures are in units of the mean weight of a cut net.
_FIRST_HEAT = (-1.5, 2)  # a range of powers of two
_REFINING_HEAT = 0.5  # keeps the blocks where they are, and only settles their borders
_COOLING = 0.1  # the last temperature over the first

_SPARE_CUT_NETS = 10  # are counted on top, so that a small cut gets some steps too
_MOST_MOVED_PINS = 4e6  # steps times a node's mean number of nets; about a third of a second
_MOST_TABLE_ENTRIES = 2**24  # nets times blocks
_STAGES = 1000  # prices need this many to settle
_SHORTEST_STAGE = 30  # steps

_COARSEST_NODES_PER_BLOCK = 4
_MOST_FINENESS = 0.8  # of the coarsest level: 0 is as coarse as can be, and 1 the graph itself
_ODDS_OF_SKIPPING_A_LEVEL = 0.5


def anneal(
    graph: Graph, block_of: Array, limit: Array, search: Search, steps_per_cut_net: int, heat: float | None = None
) -> Array:
    """Return a partition that annealing reaches from `block_of`.

    The result may cut more than `block_of`, but is no more overloaded. Without a `heat`, one is drawn.
    """
    blocks = len(limit)
    rng = search.rng
    if search.deadline.passed or graph.nets * blocks > _MOST_TABLE_ENTRIES or graph.nodes < 2:
        return block_of
    block_of = with_gaps(in_topological_order(graph, block_of, blocks), blocks, rng)
    first_price = (graph.net_weight.sum() + 1) / np.maximum(graph.node_weight.sum(axis=0), 1)
    state = new_state(graph, block_of, limit, first_price, JOURNAL_SIZE, new_random(rng))

    cut_nets = state.cut_nets[: state.totals.cut_nets]
    affordable = _MOST_MOVED_PINS / (len(graph.pins) / graph.nodes + 1)
    steps = int(min(steps_per_cut_net * (len(cut_nets) + _SPARE_CUT_NETS), affordable))
    steps_per_stage = max(steps // _STAGES, _SHORTEST_STAGE)
    typical_net = max(graph.net_weight[cut_nets].sum(), 1) / max(len(cut_nets), 1)
    hottest = typical_net * (heat or 2 ** rng.uniform(*_FIRST_HEAT))
    pace = Pace.new(
        stages=steps // steps_per_stage,
        steps_per_stage=steps_per_stage,
        hottest=hottest,
        coldest=hottest * _COOLING,
        fewest_nodes=1 if search.fills_all_blocks else 0,
    )
    annealed = block_of.copy()
    take_steps(graph, state, pace, first_price, Best.new(overload=np.inf), annealed)
    if score(graph, annealed, limit).overload > score(graph, block_of, limit).overload:
        return block_of
    return annealed


def annealing_cycle(
    graph: Graph, block_of: Array, limit: Array, search: Search, steps_per_cut_net: int, other: Array | None = None
) -> Array:
    """Coarsen a partition to a random depth, and anneal it on the way back.

    Unlike `v_cycle`, this may make it worse.
    """
    blocks = len(limit)
    group_of = block_of if other is None else block_of * np.int32(blocks) + other
    fewest = min(_COARSEST_NODES_PER_BLOCK * blocks, graph.nodes)
    fineness = search.rng.uniform(0, _MOST_FINENESS)
    hierarchy, coarsest = coarsen(graph, group_of, int(fewest ** (1 - fineness) * graph.nodes**fineness), search)
    block_of = anneal(coarsest, on_coarsest(block_of, hierarchy), limit, search, steps_per_cut_net)
    while hierarchy:
        finer, coarse_of = hierarchy.pop()
        block_of = block_of[coarse_of]
        if not hierarchy or search.rng.random() >= _ODDS_OF_SKIPPING_A_LEVEL:
            block_of = anneal(finer, block_of, limit, search, steps_per_cut_net // 2, _REFINING_HEAT)
    if not search.deadline.passed:
        refine(graph, block_of, limit, search)
    return block_of
