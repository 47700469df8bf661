"""The paper's flow: partition on estimated sizes for a range of block counts, then check exactly and repair."""

from collections.abc import Callable

import numpy as np

from toolchain.mapper.problem import MappingProblem
from toolchain.partition.hypergraph import Hypergraph, working_graph
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.multilevel import partition_once
from toolchain.partition.request import Request
from toolchain.partition.settings import Search
from toolchain.partition.solver import solve
from toolchain.partition.structures.contraction import contract, subgraph
from toolchain.schedule.arrays import COUNTER_BYTES, ProblemArrays
from toolchain.schedule.jit import Array
from toolchain.schedule.lines import BlockWorkspace, find_cores, new_block_workspace, plan_lines

_IMBALANCE = 0.03


def estimated_sizes(arrays: ProblemArrays) -> Array:
    """Nodes × (data, program). A stream's buffer counts with its producer; delay and DMA buffers are unknown as yet."""
    nodes, streams, ports = arrays.nodes, arrays.streams, arrays.ports
    lines = np.ones(len(streams), np.int64)
    np.maximum.at(lines, ports["stream"], ports["window"])
    size, made = (lines + streams["produce"] - 1) * streams["pitch"], streams["producer"] >= 0
    data = nodes["state_bytes"] + COUNTER_BYTES
    np.add.at(data, streams["producer"][made], size[made])
    np.add.at(
        data,
        ports["node"],
        np.where(made, 0, size // np.maximum(streams["end_use"] - streams["first_use"], 1))[ports["stream"]],
    )
    return np.column_stack(
        (data, nodes["glue_bytes"] + nodes["code_bytes"] // np.bincount(nodes["kernel"])[nodes["kernel"]])
    )


class Cutter:
    def __init__(self, job: MappingProblem, model: str) -> None:
        self.job, self.model, unit = job, model, job.unit_of.tolist()
        self.units, sizes = max(unit) + 1, estimated_sizes(job.arrays)
        weights = np.zeros((self.units, 2), np.int64)
        np.add.at(weights, job.unit_of, sizes)
        nets = [
            ([unit[producer]], [unit[node] for node in consumers if unit[node] != unit[producer]])
            for producer, consumers, _ in job.app.nets
        ]
        self.hypergraph = Hypergraph.from_nets(
            self.units, nets, node_weights=weights, net_weights=[net[2] for net in job.app.nets]
        )
        self.graph = with_arc_prices(
            contract(working_graph(self.hypergraph, model), np.arange(self.units, dtype=np.int32), self.units)
        )
        runtime, cores = job.machine.runtime, job.arrays.cores
        self.capacity = np.maximum(
            [cores["data_bytes"].max() - runtime.stack_bytes, cores["program_bytes"].max() - runtime.code_bytes], 1
        )

    def counts(self, most: int) -> list[int]:
        """Block counts from the fewest that could fit to well past one a core, evenly spread on a log scale."""
        fewest = min(int(np.ceil(self.graph.node_weight.sum(axis=0) / self.capacity).max()), self.units)
        highest = min(max(4 * fewest, 3 * len(self.job.machine.cores)), self.units)
        if highest - fewest < most:
            return list(range(fewest, highest + 1))
        return sorted(
            {round(count) for count in np.geomspace(fewest, highest, most + 1)[1 if fewest > 4 else 0 :][:most]}
        )

    def _limit(self, weights: Array, blocks: int) -> Array:
        """Balanced in data, with room for one node more so that a solution exists. Program need only fit."""
        even = (weights.sum(axis=0) * (1 + _IMBALANCE) / blocks).astype(np.int64) + weights.max(axis=0)
        return np.array([even[0], max(2 * even[1], self.capacity[1])])

    def cut(self, blocks: int, search: Search) -> Array:
        """Each node's block, after repair."""
        limit = np.tile(self._limit(self.graph.node_weight, blocks), (blocks, 1))
        return self.repair(partition_once(self.graph, limit, search), search)

    def evolve(
        self, blocks: int, search: Search, request: Callable[..., Request], judge: Callable[[Array], float] | None
    ) -> Array:
        """As `cut`, by memetic search. `judge` scores a repaired partition; without it the cut does."""

        def repaired(part: Array) -> Array:
            return self.repair(part, search._replace(rng=np.random.default_rng(0)))

        fitness = (lambda part: judge(repaired(part))) if judge else None
        limit = self._limit(self.graph.node_weight, blocks)
        return repaired(
            solve(self.hypergraph, blocks, limit, request(model=self.model, algorithm="memetic", fitness=fitness))[0]
        )

    def fits(self, workspace: BlockWorkspace, units: Array) -> bool:
        arrays, chosen = self.job.arrays, np.zeros(self.units, np.bool_)
        chosen[units] = True
        members = np.flatnonzero(chosen[self.job.unit_of])
        plan_lines(arrays, workspace, members)
        return find_cores(arrays, workspace.need, members, np.zeros(len(arrays.cores), np.bool_))

    def repair(self, part: Array, search: Search) -> Array:
        """From units' blocks to nodes' blocks, bisecting each block until its pieces truly fit."""
        workspace, label, done = new_block_workspace(self.job.arrays), np.zeros(self.units, np.int64), 0
        pending = [np.flatnonzero(part == block) for block in np.unique(part)]
        while pending:
            units = pending.pop()
            if len(units) == 1 or self.fits(workspace, units):
                label[units], done = done, done + 1
                continue
            piece = subgraph(self.graph, units)
            side = partition_once(piece, np.tile(self._limit(piece.node_weight, 2), (2, 1)), search)
            pending += [units[side == 0], units[side == 1]]
        return label[self.job.unit_of]
