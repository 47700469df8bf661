"""The partitioner, applied to an application: cut on estimated sizes, then check exactly and repair.

It cuts the graph of the groups, and hands back each node's block.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array, bools, int64s
from toolchain.mapper.lowering.lowered import Lowered
from toolchain.partition.free_count import best_free_split, blocks_to_offer
from toolchain.partition.hypergraph import Hypergraph, working_graph
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.multilevel import partition_once, refine_for_weights
from toolchain.partition.request import Request
from toolchain.partition.settings import Search
from toolchain.partition.solver import solve
from toolchain.partition.structures.contraction import subgraph
from toolchain.partition.structures.graph import Graph
from toolchain.platforms.model import Machine
from toolchain.schedule.lines.fitting import usable_cores, usable_when_smallest
from toolchain.schedule.lines.node_sizes import DATA_COLUMN, PROGRAM_COLUMN, estimated_sizes
from toolchain.schedule.lines.workspace import BlockWorkspace, new_block_workspace

_IMBALANCE = 0.03

# The block counts that are tried reach this many times the fewest possible, or this many a core if that is more.
_TIMES_THE_FEWEST = 4
_BLOCKS_PER_CORE = 3
_FEWEST_WORTH_TRYING = 4  # above this, the very fewest blocks hardly ever fit without repair


def group_hypergraph(app: Application, groups_by_node: Array, node_weights: Array) -> Hypergraph:
    """Return the application's hypergraph, with one vertex for each group of nodes."""
    groups = int(groups_by_node.max()) + 1
    weights = np.zeros((groups, *node_weights.shape[1:]), np.int64)
    np.add.at(weights, groups_by_node, node_weights)
    group_of = groups_by_node.tolist()
    nets = []
    for net in app.nets:
        producer = group_of[net.producer]
        consumers = [group_of[node] for node in net.consumers if group_of[node] != producer]
        nets.append(([producer], consumers))
    net_weights = [net.frame_bytes for net in app.nets]
    return Hypergraph.from_nets(groups, nets, node_weights=weights, net_weights=net_weights)


def _program_room(machine: Machine, core_type: int) -> int:
    """Return the size at which a block's program is best cut. Code that runs in place should fit its cache."""
    local = machine.local_by_type[core_type]
    cache = machine.instruction_cache(core_type)
    return min(cache.size, local.code_room) if local.runs_in_place and cache else local.code_room


class Cutter:
    def __init__(self, lowered: Lowered, model: str, tiles: int = 1, may_slice: bool = False) -> None:
        """Set up a cutter whose blocks must fit a core in so many tiles, unless they are single groups."""
        self._tiles = tiles
        self._usable_cores = usable_when_smallest if may_slice else usable_cores
        self._lowered = lowered
        self._model = model
        self._groups = int(lowered.group_of.max()) + 1
        self._hypergraph = group_hypergraph(lowered.app, lowered.group_of, estimated_sizes(lowered.arrays))
        # Taking the subgraph of all groups drops the nets that lie within one.
        self.graph = with_arc_prices(subgraph(working_graph(self._hypergraph, model), np.arange(self._groups)))

        cores = lowered.arrays.cores
        runtime = lowered.machine.runtime
        data_room = np.minimum(cores["buffer_memory_size"], lowered.arrays.most_data_bytes) // cores["sharers"]
        data_room = data_room.max() - lowered.arrays.runtime.stack_bytes
        program_room = max(_program_room(lowered.machine, core_type) for core_type in cores["core_type"])
        program_room -= runtime.code_bytes + runtime.glue_bytes
        self._room = np.maximum([data_room * tiles, program_room], 1)  # on the roomiest core

    @property
    def fewest_blocks(self) -> int:
        """Return the fewest blocks that could fit, by the estimated sizes."""
        return min(int(np.ceil(self.graph.node_weight.sum(axis=0) / self._room).max()), self._groups)

    def block_counts(self, most: int) -> list[int]:
        """Return up to `most` block counts, evenly spread on a log scale.

        They reach from the fewest that could fit to well past one a core.
        """
        fewest = self.fewest_blocks
        highest = max(_TIMES_THE_FEWEST * fewest, _BLOCKS_PER_CORE * len(self._lowered.machine.cores))
        highest = min(highest, self._groups)
        if highest - fewest < most:
            return list(range(fewest, highest + 1))
        spread = np.geomspace(fewest, highest, most + 1)
        chosen = spread[1:] if fewest > _FEWEST_WORTH_TRYING else spread[:-1]
        return sorted({round(count) for count in chosen})

    def _block_limit(self, graph: Graph, blocks: int) -> Array:
        """Return a block's limit.

        It is balanced in data, with room for one group more so that a solution exists. Program need only fit.
        """
        weights = graph.node_weight
        even = (weights.sum(axis=0) * (1 + _IMBALANCE) / blocks).astype(np.int64) + weights.max(axis=0)
        return np.array([even[DATA_COLUMN], max(2 * even[PROGRAM_COLUMN], self._room[PROGRAM_COLUMN])])

    def _partition(self, graph: Graph, blocks: int, search: Search) -> Array:
        limit = np.tile(self._block_limit(graph, blocks), (blocks, 1))
        return partition_once(graph, limit, search)

    def cut(self, blocks: int, search: Search) -> Array:
        """Return each node's block. There may be more than `blocks`, after repair."""
        return self.repair(self._partition(self.graph, blocks, search), search)

    def cut_under_limit(self, search: Search) -> Array:
        """Return each node's block, with as many blocks as the roomiest core's memories call for."""
        graph = self.graph
        room = np.maximum(self._room, graph.node_weight.max(axis=0))
        split = best_free_split(graph, room)
        limit = np.tile(room, (blocks_to_offer(split), 1))
        return self.repair(refine_for_weights(graph, split, limit, search._replace(fills_all_blocks=False)), search)

    def evolve(self, blocks: int, search: Search, request: Request, judge: Callable[[Array], float] | None) -> Array:
        """Return each node's block from a memetic search.

        `judge` rates the blocks after repair; without it the cut counts.
        """

        def repaired(block_of_group: Array) -> Array:
            same_every_time = search._replace(rng=np.random.default_rng(0))
            return self.repair(block_of_group, same_every_time)

        request = replace(request, model=self._model, algorithm="memetic")
        if judge:
            request = replace(request, fitness=lambda block_of_group: judge(repaired(block_of_group)))
        solution = solve(self._hypergraph, blocks, self._block_limit(self.graph, blocks), request)
        return repaired(solution.block_of)

    def _fits(self, workspace: BlockWorkspace, groups: Array) -> bool:
        is_chosen = bools(self._groups)
        is_chosen[groups] = True
        members = np.flatnonzero(is_chosen[self._lowered.group_of])
        return len(self._usable_cores(self._lowered.arrays, workspace, members, self._tiles)) > 0

    def repair(self, block_of_group: Array, search: Search) -> Array:
        """Return each node's block from each group's, and bisect each block until its pieces truly fit."""
        workspace = new_block_workspace(self._lowered.arrays)
        pending = [np.flatnonzero(block_of_group == block) for block in np.unique(block_of_group)]
        repaired = int64s(self._groups)
        blocks = 0
        while pending:
            heed_cutoff()
            groups = pending.pop()
            if len(groups) == 1 or self._fits(workspace, groups):
                repaired[groups] = blocks
                blocks += 1
            else:
                side = self._partition(subgraph(self.graph, groups), 2, search)
                pending += [groups[side == 0], groups[side == 1]]
        return repaired[self._lowered.group_of]
