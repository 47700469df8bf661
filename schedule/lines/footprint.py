"""The room that the firmware's own tables take in a core's memories."""

import math

from toolchain.apps.model import Application, Node
from toolchain.platforms.memories import Content, Memory, rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.records import ALIGNMENT, ARG, BUFFER, CALL, CURSOR, KERNEL_PORT, NODE_STEP, TRANSFER_STEP

# In program memory, in bytes on RV32IM. The platform's `runtime.glue` stands for _GLUE_UNIT of them.
# The parts that are code have no size in C. The link checks their sum for each block.
_GLUE_UNIT = 128
_CALLING_CODE_BYTES = 24
_COMBINING_CODE_BYTES = 264  # that fills and merges an output
_KEEPING_CODE_BYTES = 40  # that brings a kept state back
_GATHERING_CODE_BYTES = 896  # tc_gathering_turn, with the port's start of a transfer
_GATHERING_CALL_BYTES = 32
_NODE_BYTES = NODE_STEP.size + _CALLING_CODE_BYTES
_COMBINING_BYTES = BUFFER.size + TRANSFER_STEP.size + _COMBINING_CODE_BYTES
_KEEPING_BYTES = BUFFER.size + TRANSFER_STEP.size + _KEEPING_CODE_BYTES

_RUNTIME_STACK_BYTES = 256  # that lie below a kernel's own
_STACK_ALIGNMENT = 16


def aligned(size: int) -> int:
    return rounded_up(size, ALIGNMENT)


def home_of(app: Application, machine: Machine, stream: int) -> Memory:
    """Return the shared memory in which a stream lies when it is outside a block."""
    return machine.home(Content.CONSTANTS if app.is_constant(stream) else Content.FRAMES)


def is_in_place(app: Application, machine: Machine, stream: int) -> bool:
    """Return whether kernels read this constant where it lies, so that it takes no room in a core and no transfer."""
    return app.streams[stream].in_place and machine.reads_constants_in_place and stream in app.tables


def call_words(node: Node) -> int:
    return CALL.words + CURSOR.words * (len(node.inputs) + len(node.outputs))


def edge_words(app: Application, node: Node) -> int:
    """Return the words of a node's lists for the frame's edges.

    A window that reaches beyond the frame needs a list of its own, in which the edge line repeats.
    """
    inside = app.firings_inside(node)
    return sum(use.window for use, firings in zip(node.inputs, inside, strict=True) if len(firings) < node.firings)


def glue_bytes(node: Node, machine: Machine) -> int:
    size = _NODE_BYTES + ARG.size * len(node.args)
    size += KERNEL_PORT.size * len(node.inputs) + (KERNEL_PORT.size + BUFFER.size) * len(node.outputs)
    size += _COMBINING_BYTES * sum(port.combine is not None for port in node.kernel.outputs)
    if node.kept_state is not None:
        size += _KEEPING_BYTES
    return math.ceil(machine.runtime.glue_bytes * max(size / _GLUE_UNIT, 1))


def gathering_bytes(machine: Machine) -> int:
    """Return the code with which a block finds the lines of all its gathered views."""
    return math.ceil(machine.runtime.glue_bytes * _GATHERING_CODE_BYTES / _GLUE_UNIT)


def gathered_glue_bytes(machine: Machine) -> int:
    """Return what a gathered view adds to a block's program, beyond any other DMA stream."""
    return math.ceil(machine.runtime.glue_bytes * _GATHERING_CALL_BYTES / _GLUE_UNIT)


def stack_bytes(app: Application, machine: Machine) -> int:
    """Return the size of a core's stack.

    Ports give every core the same stack, so the hungriest kernel sets it for all.
    """
    deepest = max(node.kernel.stack_bytes for node in app.nodes)
    size = max(machine.runtime.stack_bytes, _RUNTIME_STACK_BYTES + deepest if deepest else 0)
    return math.ceil(size / _STACK_ALIGNMENT) * _STACK_ALIGNMENT
