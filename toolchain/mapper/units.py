"""The smallest pieces that the search moves: single nodes, and nodes that must share a block."""

from dataclasses import dataclass

import numpy as np

from toolchain.apps.model import Application
from toolchain.mapper.explain import block_error, overflow
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays, make_arrays
from toolchain.schedule.blocks import Block, plan_block
from toolchain.schedule.jit import Array
from toolchain.schedule.lines import new_block_workspace

_MOST_RESCUE_TRIES = 200


@dataclass(frozen=True, eq=False)
class MappingProblem:
    app: Application
    machine: Machine
    arrays: ProblemArrays
    unit_of: Array  # by node


def _convex(graph: Application, label: Array) -> Array:
    """Merge the labels that lie on a cycle, and number the result in the order of first nodes."""
    import networkx as nx

    quotient = nx.DiGraph((label[producer], label[node]) for producer, consumers, _ in graph.nets for node in consumers)
    merged = np.arange(len(label))
    for labels in nx.strongly_connected_components(quotient):
        merged[list(labels)] = min(labels)
    return merged[label]


def _excess(block: Block, machine: Machine, arrays: ProblemArrays) -> float:
    kinds = {machine.cores[c] for c in np.flatnonzero(arrays.allowed[list(block.nodes)].all(axis=0))}
    return min(
        (needed / available for _, needed, available in (overflow(block, kind) for kind in kinds)), default=np.inf
    )


def _rescue(graph: Application, machine: Machine, arrays: ProblemArrays, label: Array, block: Block) -> Array | None:
    """A node may fit together with a neighbour although it does not alone, as a stream between them needs no DMA buffers."""
    workspace, tries = new_block_workspace(arrays), 0
    while not block.cores:
        own = label[block.nodes[0]]
        ends = {
            node for s in block.buffers for node in (graph.streams[s].producer, *graph.consumers[s]) if node is not None
        }
        options = []
        for other in sorted({int(label[node]) for node in ends} - {own})[: _MOST_RESCUE_TRIES - tries]:
            joined, tries = _convex(graph, np.where(label == other, own, label)), tries + 1
            options.append((plan_block(arrays, workspace, np.flatnonzero(joined == joined[block.nodes[0]])), joined))
        best = min(options, key=lambda option: _excess(option[0], machine, arrays), default=None)
        if best is None or _excess(best[0], machine, arrays) >= _excess(block, machine, arrays):
            return None
        block, label = best
    return label


def make_problem(graph: Application, machine: Machine) -> MappingProblem:
    """Raise a MappingError if some unit fits no core."""
    arrays, first_of_group = make_arrays(graph, machine), dict[str, int]()
    label = np.array(
        [first_of_group.setdefault(node.group, n) if node.group else n for n, node in enumerate(graph.nodes)]
    )
    label, workspace = _convex(graph, label) if first_of_group else label, new_block_workspace(arrays)

    def unit(node: int) -> Block:
        return plan_block(arrays, workspace, np.flatnonzero(label == label[node]))

    misfits = [block for block in map(unit, np.unique(label, return_index=True)[1]) if not block.cores]
    for misfit in sorted(misfits, key=lambda block: -_excess(block, machine, arrays)):
        rescued = _rescue(graph, machine, arrays, label, unit(misfit.nodes[0]))
        if rescued is None:
            raise block_error(graph, machine, arrays, misfit)
        label = rescued
    return MappingProblem(graph, machine, arrays, np.unique(label, return_inverse=True)[1])
