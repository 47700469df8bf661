"""What the firmware's own tables take of a core's memories. The structs are in tc_kernel.h and tc_runtime.h."""

import math

from toolchain.apps.model import Application, Node
from toolchain.platforms.memories import Content, Memory, rounded_up
from toolchain.platforms.model import Machine

ALIGNMENT = 8  # of every line and every state in a core's data memory

# In data memory, in words: each is as wide as a pointer, and counted as on a 32-bit core.
WORD_BYTES = 4
TRANSFER_WORDS = 13  # tc_transfer
_CALL_WORDS = 11  # tc_call
_CURSOR_WORDS = 6  # tc_cursor

# In program memory, in bytes on RV32IM. The platform's `runtime.glue` stands for _GLUE_UNIT of them.
_GLUE_UNIT = 128
_NODE_BYTES = 48  # tc_node_step, and the code that calls the kernel
_PORT_BYTES = 16  # tc_kernel_port
_BUFFER_BYTES = 32  # tc_buffer
_ARG_BYTES = 4
_COMBINING_BYTES = 320  # the code that fills and merges an output, and the transfer of the other stripes' part
_KEEPING_BYTES = 96  # the state's buffer, and the transfer that brings it back

_RUNTIME_STACK_BYTES = 256  # that lie below a kernel's own
_STACK_ALIGNMENT = 16


def aligned(size: int) -> int:
    return rounded_up(size, ALIGNMENT)


def home_of(app: Application, machine: Machine, stream: int) -> Memory:
    """Return the shared memory in which a stream lies when it is outside a block."""
    return machine.home(Content.CONSTANTS if app.is_constant(stream) else Content.FRAMES)


def is_in_place(app: Application, machine: Machine, stream: int) -> bool:
    """Whether kernels read this constant where it lies, so that it takes no room in a core and no transfer."""
    return app.streams[stream].in_place and machine.reads_constants_in_place and stream in app.tables


def call_words(node: Node) -> int:
    return _CALL_WORDS + _CURSOR_WORDS * (len(node.inputs) + len(node.outputs))


def edge_words(app: Application, node: Node) -> int:
    """A window that reaches beyond the frame needs a list of its own, in which the edge line repeats."""
    inside = app.firings_inside(node)
    return sum(use.window for use, firings in zip(node.inputs, inside, strict=True) if len(firings) < node.firings)


def glue_bytes(node: Node, machine: Machine) -> int:
    size = _NODE_BYTES + _ARG_BYTES * len(node.args)
    size += _PORT_BYTES * len(node.inputs) + (_PORT_BYTES + _BUFFER_BYTES) * len(node.outputs)
    size += _COMBINING_BYTES * sum(port.combine is not None for port in node.kernel.outputs)
    if node.kept_state is not None:
        size += _KEEPING_BYTES
    return math.ceil(machine.runtime.glue_bytes * max(size / _GLUE_UNIT, 1))


def stack_bytes(app: Application, machine: Machine) -> int:
    """Ports give every core the same stack, so the hungriest kernel sets it for all."""
    deepest = max(node.kernel.stack_bytes for node in app.nodes)
    size = max(machine.runtime.stack_bytes, _RUNTIME_STACK_BYTES + deepest if deepest else 0)
    return math.ceil(size / _STACK_ALIGNMENT) * _STACK_ALIGNMENT
