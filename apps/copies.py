"""The nodes that only copy a stream: for a view or a dump that cannot have the stream itself, or into another type."""

from collections.abc import Container
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from toolchain.apps.calls import Call
from toolchain.apps.model import ANY_CORE, InputPort, Kernel, OutputPort, Stream, element_bytes
from toolchain.apps.shapes import NodeBuilder

KEEP_FUNCTION = "tc_keep"
_KEEP_SOURCE = Path(__file__).parent / "kernels" / "keep.c"

# Measured as the library's costs are.
_KEEP_CODE_BYTES = 132
_KEEP_CYCLES_PER_BYTE = {ANY_CORE: 1.0, "cortex_m33": 0.5, "cortex_m55": 0.375}
_KEEP_CYCLES_PER_FIRING = {ANY_CORE: 19, "cortex_m33": 26, "cortex_m55": 26}


def keep_kernel(element_type: str) -> Kernel:
    """Return a kernel that copies a stream of this type, line by line."""
    size = element_bytes(element_type) or 0
    return Kernel(
        name=f"keep {element_type}",
        inputs=(InputPort("src", element_type, consume="1"),),
        outputs=(OutputPort("dst", element_type, produce="1"),),
        code_bytes=_KEEP_CODE_BYTES,
        cycles={core_type: cycles * size for core_type, cycles in _KEEP_CYCLES_PER_BYTE.items()},
        cycles_per_firing=_KEEP_CYCLES_PER_FIRING,
        args={"element_bytes": size},
        tiles=True,
        function=KEEP_FUNCTION,
        sources={_KEEP_SOURCE.name: _KEEP_SOURCE.read_text()},
    )


def retyping_kernel(source_type: str, new_type: str) -> Kernel:
    """Return a kernel that copies a stream's bytes into elements of another type. One size divides the other."""
    rate = Fraction(element_bytes(source_type) or 1, element_bytes(new_type) or 1)
    made, taken = rate.as_integer_ratio()
    return replace(
        keep_kernel(new_type),
        name=f"keep {source_type} as {new_type}",
        inputs=(InputPort("src", source_type, consume="1", columns={"consume": str(taken)}),),
        outputs=(OutputPort("dst", new_type, "1", f"src.width * {made} // {taken}", columns={"produce": str(made)}),),
    )


def tail_kernel(element_type: str) -> Kernel:
    """Return a kernel that copies the last lines of each frame, as many as its arg `lines` says."""
    kernel = keep_kernel(element_type)
    source = InputPort("src", element_type, consume="1", skip="src.lines - lines")
    return replace(
        kernel, name=f"keep the end of {element_type}", inputs=(source,), args={**kernel.args, "lines": None}
    )


def copy_name(name: str, taken: Container[str]) -> str:
    """Return a name for the copy of a stream, and for the node that makes it."""
    name = f"{name}_kept"
    while name in taken:
        name += "_"
    return name


def add_copy(builder: NodeBuilder, stream: Stream) -> int:
    """Add a node that copies the stream. Return the copy."""
    name = copy_name(stream.name, {*builder.stream_number, *(node.name for node in builder.nodes)})
    kernel = keep_kernel(stream.type)
    builder.add(Call(name, kernel, [stream.name], [name]), kernel)
    return builder.stream_number[name]
