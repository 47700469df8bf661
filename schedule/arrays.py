"""An application on a machine, as arrays for the kernels."""

import math
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import ANY_CORE, Application, Node
from toolchain.platforms.model import CoreType, Machine
from toolchain.schedule.jit import Array

ALIGNMENT = 8
COUNTER_BYTES = 24  # of data memory for each step of a line schedule


def record(fields: str) -> np.dtype:
    return np.dtype([(name, np.int64) for name in fields.split()])


NODE = record("firings period first_port end_port first_output end_output kernel code glue state stripeable")
PORT = record("node stream consume window before")
STREAM = record("producer produce lines pitch is_output first_use end_use read_cycles write_cycles")
CORE = record("kind program data unified")
FIGURES = record("runtime_code glue stack step_cycles setup latency burst")


class ProblemArrays(NamedTuple):
    nodes: Array
    ports: Array
    streams: Array
    uses: Array  # ports, grouped by stream
    cycles: Array  # nodes × core types: one firing
    allowed: Array  # nodes × cores
    cores: Array
    channels: Array  # by core type
    figures: Array  # one record
    read_rate: float


def aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def glue_units(node: Node) -> int:
    """One unit has room for 21 words of descriptors: 3 an input, 9 an output and 1 an arg."""
    return -(-(3 * len(node.inputs) + 9 * len(node.outputs) + len(node.args)) // 21) or 1


def firing_elements(graph: Application, node: Node) -> int:
    """What `cycles` is counted per: the first output's elements, or for a sink the first input's."""
    if node.outputs:
        return graph.streams[node.outputs[0]].width * graph.streams[node.outputs[0]].produce
    return graph.streams[node.inputs[0].stream].width * node.inputs[0].consume if node.inputs else 0


def firing_cycles(graph: Application, node: Node, machine: Machine, kind: CoreType) -> int | None:
    """None if the kernel cannot run on this type of core."""
    kernel = node.kernel
    if kind.name not in (kernel.core_types or [kind.name]) or not {kind.name, ANY_CORE} & set(kernel.cycles):
        return None
    per_element = kernel.cycles[kind.name] if kind.name in kernel.cycles else kernel.cycles[ANY_CORE] / kind.speedup
    per_firing = kernel.cycles_per_firing.get(kind.name, kernel.cycles_per_firing.get(ANY_CORE, 0))
    own_cycles = per_firing + per_element * firing_elements(graph, node)
    return min(math.ceil(own_cycles * machine.hertz / kind.hertz - 1e-9), 2**38) + machine.runtime.step_cycles


def make_arrays(graph: Application, machine: Machine) -> ProblemArrays:
    kernels = {name: k for k, name in enumerate(dict.fromkeys(node.kernel.name for node in graph.nodes))}
    runtime, external = machine.runtime, machine.external
    nodes, ports = [], list[tuple[int, ...]]()
    for n, node in enumerate(graph.nodes):
        first_port = len(ports)
        ports += [(n, use.stream, use.consume, use.window, use.before) for use in node.inputs]
        outputs = (node.outputs[0], node.outputs[-1] + 1) if node.outputs else (0, 0)
        sizes = node.kernel.code_bytes, runtime.glue_bytes * glue_units(node), aligned(node.state_bytes)
        nodes.append(
            (
                node.firings,
                graph.periods[n],
                first_port,
                len(ports),
                *outputs,
                kernels[node.kernel.name],
                *sizes,
                node.stripeable,
            )
        )
    port_table = np.array(ports, PORT)
    uses = np.argsort(port_table["stream"], kind="stable")
    first_use, wanted = (
        np.searchsorted(port_table["stream"][uses], np.arange(len(graph.streams) + 1)),
        set(graph.outputs),
    )
    streams = [
        (
            -1 if stream.producer is None else stream.producer,
            *(stream.produce, stream.lines, aligned(stream.line_bytes), s in wanted, first_use[s], first_use[s + 1]),
            *(min(external.busy_cycles(stream.line_bytes, writing), 2**38) for writing in (False, True)),
        )
        for s, stream in enumerate(graph.streams)
    ]
    costs = [[firing_cycles(graph, node, machine, kind) for kind in machine.core_types] for node in graph.nodes]
    allowed = np.array([[cost is not None for cost in row] for row in costs])[:, list(machine.type_of_core)]
    for n, node in enumerate(graph.nodes):
        if node.core is not None:
            allowed[n] &= np.arange(len(machine.cores)) == node.core
    cores = [
        (t, kind.program_bytes, kind.data_bytes, kind.unified)
        for t, kind in zip(machine.type_of_core, machine.cores, strict=True)
    ]
    figures = runtime.code_bytes, runtime.glue_bytes, runtime.stack_bytes, runtime.step_cycles, runtime.dma_setup_cycles
    return ProblemArrays(
        *(np.array(nodes, NODE), port_table, np.array(streams, STREAM), uses),
        np.array([[cost or 0 for cost in row] for row in costs], np.int64),
        np.ascontiguousarray(allowed),
        np.array(cores, CORE),
        np.array([kind.dma_channels for kind in machine.core_types], np.int64),
        np.array([(*figures, external.latency, external.burst)], FIGURES),
        float(external.read_rate),
    )
