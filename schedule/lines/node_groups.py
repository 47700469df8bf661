"""The smallest pieces that a search may move: single nodes, and nodes that must share a block.

While they are being formed, a group goes by the number of one of its nodes.
"""

import numpy as np

from toolchain.apps.copies import KEEP_FUNCTION
from toolchain.apps.model import Application
from toolchain.cutoff import heed_cutoff
from toolchain.jit.types import Array
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.lines.blocks import Block, allowed_cores, plan_smallest
from toolchain.schedule.lines.fitting import usable_when_smallest
from toolchain.schedule.lines.workspace import BlockWorkspace, new_block_workspace
from toolchain.schedule.records import MOST_TILES

MOST_RESCUE_TRIES = 200  # for one group; each plans a block


class GroupTooLarge(ValueError):
    """No core can run this group, alone or with its neighbours."""

    def __init__(self, block: Block, gave_up: bool) -> None:
        super().__init__(f"no core can run the nodes {block.nodes}")
        self.block = block
        self.gave_up = gave_up  # after MOST_RESCUE_TRIES, so a larger block might still fit


def counted_from_zero(group_of: Array) -> Array:
    return np.unique(group_of, return_inverse=True)[1]


def closed_groups(arrays: ProblemArrays, group_of: Array) -> Array:
    """Return these groups with all the nodes on paths between their members."""
    return _merge_cycles(arrays, group_of) if (group_of != np.arange(len(group_of))).any() else group_of.copy()


def find_groups(arrays: ProblemArrays, machine: Machine) -> Array:
    """Return each node's group, counted from 0. Every group fits some core as a block of its own."""
    group_of = closed_groups(arrays, arrays.nodes["group"])
    workspace = new_block_workspace(arrays)
    _, first_nodes = np.unique(group_of, return_index=True)
    misfits = [
        _block_around(arrays, workspace, group_of, node)
        for node in first_nodes
        if not len(usable_when_smallest(arrays, workspace, np.flatnonzero(group_of == group_of[node]), MOST_TILES))
    ]
    for misfit in sorted(
        misfits, key=lambda block: -_fullness(arrays, machine, block)
    ):  # the worst makes the best message
        group_of = _rescue(arrays, machine, workspace, group_of, misfit.nodes[0])

    return counted_from_zero(group_of)


def find_stage_groups(app: Application, arrays: ProblemArrays) -> Array:
    """Return each node's group of those that share a stage if they share a block, counted from 0.

    Those that are `together` do. A copy for a delay stays with the node that it copies, where it can overwrite the
    frame that this node has just read.
    """
    group_of = np.arange(len(app.nodes))
    first_with_label: dict[str, int] = {}
    for number, node in enumerate(app.nodes):
        if node.group:
            group_of[number] = first_with_label.setdefault(node.group, number)
        elif node.kernel.function == KEEP_FUNCTION:
            producer = app.streams[node.inputs[0].stream].producer
            if producer is not None:
                group_of[number] = group_of[producer]
    return counted_from_zero(closed_groups(arrays, group_of))


def _block_around(arrays: ProblemArrays, workspace: BlockWorkspace, group_of: Array, node: int) -> Block:
    """Plan a node's group as a block in the split in which it needs least memory."""
    return plan_smallest(arrays, workspace, np.flatnonzero(group_of == group_of[node]))


def _merge_cycles(arrays: ProblemArrays, group_of: Array) -> Array:
    """Merge the groups that form a cycle.

    A path that leaves a group and comes back to it must be part of it, since blocks run to completion.
    """
    import networkx as nx  # slow to import, and most applications never get here

    origins = arrays.origins[["producer", "frames_back"]].tolist()
    read = arrays.streams[["first_origin", "end_origin"]][arrays.ports["stream"]].tolist()  # by port
    arcs = [
        (group_of[producer], group_of[node])
        for node, (first, end) in zip(arrays.ports["node"].tolist(), read, strict=True)
        for producer, frames_back in origins[first:end]
        if frames_back == 0
    ]
    merged_into = np.arange(len(group_of))
    for groups in nx.strongly_connected_components(nx.DiGraph(arcs)):
        merged_into[list(groups)] = min(groups)
    return merged_into[group_of]


def _fullness(arrays: ProblemArrays, machine: Machine, block: Block) -> float:
    """Return the share of its fullest memory that the block takes, on the core that suits it best.

    Infinite if none may run it.
    """
    if not block.need.is_possible:
        return np.inf
    memories = {machine.local[core] for core in allowed_cores(arrays, block)}
    return min((local.fullest(block.program_bytes, block.data_bytes).fullness for local in memories), default=np.inf)


def _neighbouring_groups(arrays: ProblemArrays, group_of: Array, block: Block) -> list[int]:
    """Return the other groups that make or read one of the block's streams."""
    streams = list(block.buffers)
    producers = arrays.streams["producer"][streams]
    consumers = arrays.ports["node"][np.isin(arrays.ports["stream"], streams)]
    nodes = np.concatenate((producers[producers != NO_PRODUCER], consumers))
    return np.setdiff1d(group_of[nodes], group_of[block.nodes[0]]).tolist()


def _rescue(arrays: ProblemArrays, machine: Machine, workspace: BlockWorkspace, group_of: Array, node: int) -> Array:
    """Grow a node's group until it fits, while that helps: a stream within a block needs no buffers for DMA.

    If it never fits, raise GroupTooLarge with the block that came nearest, which tells the least memory that would do.
    """
    block = _block_around(arrays, workspace, group_of, node)
    tries_left = MOST_RESCUE_TRIES
    while not block.cores:
        own = group_of[node]
        options = []
        for other in _neighbouring_groups(arrays, group_of, block)[:tries_left]:
            heed_cutoff()
            joined = _merge_cycles(arrays, np.where(group_of == other, own, group_of))
            options.append((_block_around(arrays, workspace, joined, node), joined))
        if not options:
            raise GroupTooLarge(block, gave_up=tries_left == 0)
        tries_left -= len(options)
        grown, joined = min(options, key=lambda option: _fullness(arrays, machine, option[0]))
        if _fullness(arrays, machine, grown) >= _fullness(arrays, machine, block):
            raise GroupTooLarge(block, gave_up=tries_left == 0)
        block = grown
        group_of = joined
    return group_of
