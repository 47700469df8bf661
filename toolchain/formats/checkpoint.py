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


def fingerprint(graph: Hypergraph, blocks: int, limit: Array, model: str) -> str:
    digest = hashlib.sha256(f"{blocks} {model}".encode())
    for array in (limit, graph._node_weight, graph._net_start, graph._pins, graph._producers, graph._net_weight):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def save_checkpoint(path: Path, request: str, generation: int, parts: list[Array]) -> None:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, request=request, generation=generation, parts=np.array(parts))
    write_file(path, buffer.getvalue())


def load_checkpoint(path: Path, request: str) -> tuple[int, list[Array]]:
    """(generation, population); empty if the file does not exist yet."""
    if not path.exists():
        return 0, []
    try:
        with np.load(path) as stored:
            if str(stored["request"]) == request:
                return int(stored["generation"]), list(stored["parts"])
    except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile, zlib.error):
        raise InputError("this is not a checkpoint", "delete it, or name another file", path) from None
    raise InputError(
        "the checkpoint is for another graph, k, epsilon or model", "delete it, or name another file", path
    )
