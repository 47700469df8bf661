"""Fill the blocks as bins, with no regard for the cut. For weights so uneven that balance is the hard part."""

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Floats, Int32s, Int64Table, int32s
from toolchain.partition.structures.graph import Graph
from toolchain.partition.structures.heap import Heap, heap_remove, heap_set, new_heap


@kernel
def _pack(
    graph: Graph, priority: Floats, room: Int64Table, ready: Heap, waiting: Int32s, deferred: Int32s, block_of: Int32s
) -> None:
    """Fill the blocks in turn with ready nodes. `deferred` lists those that wait for the next block."""
    deferred_count = 0
    for node in range(len(block_of)):
        if waiting[node] == 0:
            deferred[deferred_count] = node
            deferred_count += 1
    for block in range(len(room)):
        for index in range(deferred_count):
            heap_set(ready, deferred[index], priority[deferred[index]])
        deferred_count = 0
        while ready.size[0]:
            node = ready.node[0]
            heap_remove(ready, node)
            fits = True
            for kind in range(room.shape[1]):
                fits &= graph.node_weight[node, kind] <= room[block, kind]
            if not fits:
                deferred[deferred_count] = node
                deferred_count += 1
                continue
            block_of[node] = block
            for kind in range(room.shape[1]):
                room[block, kind] -= graph.node_weight[node, kind]
            for at in range(graph.successors.start[node], graph.successors.start[node + 1]):
                target = graph.successors.node[at]
                waiting[target] -= 1
                if waiting[target] == 0:
                    heap_set(ready, target, priority[target])


def pack(graph: Graph, priority: Array, limit: Array) -> Array:
    """Fill block after block with whichever ready nodes still fit, by priority. The last block takes what is left."""
    block_of = int32s(graph.nodes, len(limit) - 1)
    waiting = np.diff(graph.predecessors.start)
    _pack(graph, priority, limit.copy(), new_heap(graph.nodes), waiting, int32s(graph.nodes), block_of)
    return block_of
