"""Why something does not fit, and what would."""

from collections.abc import Sequence

from toolchain.apps.model import Application
from toolchain.errors import MappingError, size_text
from toolchain.platforms.model import CoreType, Machine
from toolchain.schedule.arrays import ALIGNMENT, ProblemArrays
from toolchain.schedule.blocks import Block
from toolchain.schedule.external import ExternalMemoryError


class DoesNotFit(MappingError):
    node: str | None = None  # lets the caller point at its line


def _largest(sizes: Sequence[tuple[int, str]]) -> str:
    return ", ".join(f"{name} {size_text(size)}" for size, name in sorted(sizes, key=lambda each: -each[0])[:4])


def _narrower(graph: Application, share: float) -> str:
    width = int(max((graph.streams[s].width for s in graph.inputs), default=0) * share)
    return f", or use a frame width of about {width:,} or less" if width >= 1 else ""


def overflow(block: Block, kind: CoreType) -> tuple[str, int, int]:
    """(memory, needed, available) for the memory that the block fills most."""
    if kind.unified:
        return "memory", block.program_bytes + block.data_bytes, kind.data_bytes
    memories = (
        ("program memory", block.program_bytes, kind.program_bytes),
        ("data memory", block.data_bytes, kind.data_bytes),
    )
    return max(memories, key=lambda memory: memory[1] / memory[2])


def block_error(
    graph: Application, machine: Machine, arrays: ProblemArrays, block: Block, core: int | None = None
) -> DoesNotFit:
    nodes = [graph.nodes[n] for n in block.nodes]
    names = ", ".join(repr(node.name) for node in nodes[:5]) + ", ..." * (len(nodes) > 5)
    what = f"node {names} (kernel {nodes[0].kernel.name!r})" if len(nodes) == 1 else f"the block of {names}"
    allowed = [c for c in range(len(machine.cores)) if arrays.allowed[list(block.nodes), c].all() and core in (None, c)]
    if not allowed:
        have = ", ".join(f"{kind.count} {kind.name}" for kind in machine.core_types)
        where = "any core" if core is None else f"core {core}"
        error = DoesNotFit(
            f"{what} may not run on {where} of {machine.name}, which has {have}",
            "check `core`, `core_types`, `together` and `cycles` by type",
        )
    else:
        kind = min(
            (machine.cores[c] for c in allowed), key=lambda kind: overflow(block, kind)[1] / overflow(block, kind)[2]
        )
        memory, needed, available = overflow(block, kind)
        rings = [
            (ring.depth * ring.pitch, f"{graph.streams[s].name!r} ({ring.depth} lines)")
            for s, ring in block.buffers.items()
        ]
        state = [(node.state_bytes, f"the state of {node.name!r}") for node in nodes if node.state_bytes]
        code = list(dict.fromkeys((node.kernel.code_bytes, f"the code of {node.kernel.name!r}") for node in nodes))
        parts = {"program memory": code, "data memory": rings + state, "memory": rings + state + code}[memory]
        scalable = 0 if memory == "program memory" else sum(size for size, _ in rings)
        rounding = 2 * ALIGNMENT * sum(ring.depth for ring in block.buffers.values())
        error = DoesNotFit(
            f"{what} needs {needed:,} B of {memory}, but a {kind.name} core of {machine.name} has {available:,} B: "
            f"{needed - available:,} B over. The largest parts: {_largest(parts)}",
            f"give the core {-(-needed // 1024):,} KiB of {memory}"
            + _narrower(graph, 1 - (needed - available + rounding) / max(scalable, 1)),
        )
    error.node = nodes[0].name
    return error


def external_error(graph: Application, machine: Machine, error: ExternalMemoryError) -> MappingError:
    size, frames = machine.external.size, [(slot.size, repr(graph.streams[slot.stream].name)) for slot in error.fullest]
    scalable = sum(each for each, _ in frames)
    return MappingError(
        f"the mapping needs {error.needed:,} B of external memory, but {machine.name} has {size:,} B: {error.needed - size:,} B over. "
        f"The largest frames alive at once: {_largest(frames) or 'none; the programs alone are too large'}",
        f"give it {-(-error.needed // 1024):,} KiB of external memory"
        + _narrower(graph, 0.95 - (error.needed - size) / max(scalable, 1)),
    )
