"""A memetic search's population on disk, tied to the request that it belongs to."""

import hashlib
import io
import zipfile
import zlib
from pathlib import Path

import numpy as np

from toolchain.errors import InputError
from toolchain.formats.atomic import write_file
from toolchain.jit.types import Array
from toolchain.partition.hypergraph import Hypergraph

_UNREADABLE = (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error)
_REMEDY = "delete it, or name another file"


def _fingerprint(graph: Hypergraph, blocks: int, block_limit: Array, model: str) -> str:
    """Return a digest of a partitioning request. Stored files hold this, so what goes into it is part of the format."""
    digest = hashlib.sha256(f"{blocks} {model}".encode())
    nets = graph._given_nets
    for array in (block_limit, graph._node_weight, nets.start, nets.pins, nets.producers, nets.weight):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


class Checkpoint:
    """An `.npz` file with `request`, `generation`, and in `parts` a row of blocks for each individual."""

    def __init__(self, path: Path, graph: Hypergraph, blocks: int, block_limit: Array, model: str) -> None:
        self._path = path
        self._request = _fingerprint(graph, blocks, block_limit, model)

    def save(self, generation: int, partitions: list[Array]) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(buffer, request=self._request, generation=generation, parts=np.array(partitions))
        write_file(self._path, buffer.getvalue())

    def load(self) -> tuple[int, list[Array]]:
        """Return the generation and the population, which is empty if the file does not exist yet."""
        if not self._path.exists():
            return 0, []
        try:
            with np.load(self._path) as stored:
                if str(stored["request"]) == self._request:
                    return int(stored["generation"]), list(stored["parts"])
        except _UNREADABLE:
            raise InputError("this is not a checkpoint", _REMEDY, self._path) from None
        raise InputError("the checkpoint is for another graph, k, epsilon or model", _REMEDY, self._path)
