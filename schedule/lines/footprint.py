"""The room that the firmware's own tables take in a core's memories."""

import math
from dataclasses import replace

from toolchain.apps.model import Application, Node
from toolchain.platforms.memories import rounded_up
from toolchain.platforms.model import Machine
from toolchain.schedule.records import (
    ALIGNMENT,
    ARG,
    BUFFER,
    CALL,
    CURSOR,
    KERNEL_PORT,
    NODE_STEP,
    QUEUE,
    TRANSFER_STEP,
)

# In program memory, in bytes on RV32IM. The platform's `runtime.glue` stands for _GLUE_UNIT of them.
# The parts that are code have no size in C. The link checks their sum for each block.
_GLUE_UNIT = 128
_CALLING_CODE_BYTES = 24
_COMBINING_CODE_BYTES = 264  # that fills and merges an output
_KEEPING_CODE_BYTES = 40  # that brings a kept state back
_GATHERING_CODE_BYTES = 896  # tc_gathering_turn, with the port's start of a transfer
_GATHERING_CALL_BYTES = 32
_SLICING_CALL_BYTES = 48  # that finds the run's slice of a stream
_SLICING_CODE_BYTES = 576  # tc_slicing_turn, likewise
_FETCHING_CODE_BYTES = 80  # that starts the fetches for later runs
_POINTING_CODE_BYTES = 48  # that points a buffer at a fetched table
_QUEUEING_CODE_BYTES = 1024  # tc_queue_turn and the end of a tick, with the port's functions
_OUTSIDE_CODE_BYTES = 320  # tc_outside_turn
_QUEUE_CALL_BYTES = 16
_UNEVEN_WINDOW_CODE_BYTES = 256  # tc_find_uneven_window
_CARRYING_CODE_BYTES = 160  # tc_show_lines_above
_NODE_BYTES = NODE_STEP.size + _CALLING_CODE_BYTES
_COMBINING_BYTES = BUFFER.size + TRANSFER_STEP.size + _COMBINING_CODE_BYTES
_KEEPING_BYTES = BUFFER.size + TRANSFER_STEP.size + _KEEPING_CODE_BYTES

_RUNTIME_STACK_BYTES = 256  # that lie below a kernel's own
_STACK_ALIGNMENT = 16


def aligned(size: int) -> int:
    return rounded_up(size, ALIGNMENT)


def buffer_alignment(machine: Machine) -> int:
    """Return the alignment of each line and state in a core's data. No line of a cache may hold parts of two."""
    return max([ALIGNMENT, *(local.buffers.cache.line for local in machine.local_by_type if local.buffers.cache)])


def call_words(node: Node) -> int:
    return CALL.words + CURSOR.words * (len(node.inputs) + len(node.outputs))


def edge_words(app: Application, node: Node) -> int:
    """Return the words of a node's lists for the frame's edges.

    A window that reaches beyond the frame needs a list of its own, in which the edge line repeats. One that moves
    unevenly is found after the others, so it has a further list at the end.
    """
    inside = app.firings_inside(node)
    listed = [use.window for use, firings in zip(node.inputs, inside, strict=True) if len(firings) < node.firings]
    return sum(listed) + sum(node.inputs[number].window for number in node.uneven_inputs)


def glue_bytes(node: Node, machine: Machine) -> int:
    size = _NODE_BYTES + ARG.size * len(node.args)
    size += KERNEL_PORT.size * len(node.inputs) + (KERNEL_PORT.size + BUFFER.size) * len(node.outputs)
    size += _COMBINING_BYTES * sum(port.combine is not None for port in node.kernel.outputs)
    size += _UNEVEN_WINDOW_CODE_BYTES * len(node.uneven_inputs)
    size += _CARRYING_CODE_BYTES * sum(use.above is not None for use in node.inputs)
    if node.kept_state is not None:
        size += _KEEPING_BYTES
    return math.ceil(machine.runtime.glue_bytes * max(size / _GLUE_UNIT, 1))


def optional_code_bytes(machine: Machine, fetches_tables: bool) -> dict[str, int]:
    """Return the sizes of the code that only some blocks have, by their fields of `RuntimeRow`."""
    on_rv32 = {
        "gathering_bytes": _GATHERING_CODE_BYTES,
        "gathered_glue_bytes": _GATHERING_CALL_BYTES,
        "slicing_bytes": _SLICING_CODE_BYTES,
        "sliced_glue_bytes": _SLICING_CALL_BYTES,
        "queueing_bytes": _QUEUEING_CODE_BYTES,
        "outside_bytes": _OUTSIDE_CODE_BYTES,
        "queue_glue_bytes": QUEUE.size + _QUEUE_CALL_BYTES,
        "fetching_bytes": _FETCHING_CODE_BYTES if fetches_tables else 0,
        "fetched_glue_bytes": BUFFER.size + _POINTING_CODE_BYTES,
    }
    return {name: math.ceil(machine.runtime.glue_bytes * size / _GLUE_UNIT) for name, size in on_rv32.items()}


def stack_bytes(app: Application, machine: Machine) -> int:
    """Return the size of a core's stack.

    Ports give every core the same stack, so the hungriest kernel sets it for all.
    """
    deepest = max(node.kernel.stack_bytes for node in app.nodes)
    size = max(machine.runtime.stack_bytes, _RUNTIME_STACK_BYTES + deepest if deepest else 0)
    return math.ceil(size / _STACK_ALIGNMENT) * _STACK_ALIGNMENT


def with_stack_for(app: Application, machine: Machine) -> Machine:
    """Return the machine with the stack that an application needs, which may be larger than the platform's."""
    size = stack_bytes(app, machine)
    return (
        machine
        if size == machine.runtime.stack_bytes
        else replace(machine, runtime=replace(machine.runtime, stack_bytes=size))
    )
