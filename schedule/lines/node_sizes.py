"""A guess at what each node adds to a block's memories, for a partitioner that needs a weight for each node."""

import numpy as np

from toolchain.apps.model import WHOLE
from toolchain.jit.types import Array
from toolchain.schedule.arrays import NO_PRODUCER, ProblemArrays
from toolchain.schedule.records import WORD_BYTES

DATA_COLUMN = 0
PROGRAM_COLUMN = 1


def estimated_sizes(arrays: ProblemArrays) -> Array:
    """Estimate each node's data and program, in bytes.

    Buffers for delay and for DMA depend on the block, and are left out.
    """
    nodes, streams, ports = arrays.nodes, arrays.streams, arrays.ports
    widest_window = np.ones(len(streams), np.int64)
    np.maximum.at(widest_window, ports["stream"], ports["window"])
    depth = np.where(streams["produce"] == WHOLE, streams["lines"], widest_window + streams["produce"] - 1)
    buffer_bytes = np.where(streams["is_in_place"], 0, depth * streams["pitch"])

    # A stream's buffer counts with its producer. An input, a constant or a delay has none, so its readers share it.
    is_input = streams["producer"] == NO_PRODUCER
    readers = np.maximum(streams["end_use"] - streams["first_use"], 1)
    reader_share = np.where(is_input, buffer_bytes // readers, 0)
    data = nodes["state_bytes"] + nodes["call_words"] * WORD_BYTES
    np.add.at(data, streams["producer"][~is_input], buffer_bytes[~is_input])
    np.add.at(data, ports["node"], reader_share[ports["stream"]])

    nodes_with_same_kernel = np.bincount(nodes["kernel"])[nodes["kernel"]]
    program = nodes["glue_bytes"] + nodes["code_bytes"] // nodes_with_same_kernel
    return np.column_stack((data, program))
