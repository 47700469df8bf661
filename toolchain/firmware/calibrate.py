"""Measure kernels' costs on a port: code sizes from the linked image, and cycles from the target's counter."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from elftools.elf.elffile import ELFFile

from toolchain.apps.model import Application
from toolchain.firmware.build import build, execute
from toolchain.firmware.kernels import kernel_sections, kernel_units, kernels_of
from toolchain.firmware.ports import Port
from toolchain.platforms.model import CoreType, ExternalMemory, Machine, Runtime
from toolchain.schedule.arrays import firing_elements, make_arrays
from toolchain.schedule.blocks import Action, plan_block
from toolchain.schedule.external import Run
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.plan import Plan, make_plan

_ROOMY = 2**31 - 1
_BENCH = Machine(
    "bench",
    1e8,
    (CoreType("core", 1, _ROOMY, _ROOMY, False, 1, 1, 1e8),),
    ExternalMemory(_ROOMY, 1, 1, 0, 8),
    Runtime(0, 1, 65536, 0, 0),
)


@dataclass(frozen=True)
class Profile:
    runs: list[int]  # counts by run, without the port's DMA
    nodes: dict[int, int]  # counts inside each node's kernel
    code_bytes: dict[str, int]  # by kernel


def profile(plan: Plan, port: Port) -> Profile:
    if "tc_blocks.ld" not in port.spec.link_flags:  # it is what sorts the code by kernel
        port = replace(
            port,
            spec=port.spec.model_copy(
                update={"link_flags": ["-Wl,--gc-sections", "-T", "tc_blocks.ld", *port.spec.link_flags]}
            ),
        )
    with tempfile.TemporaryDirectory() as folder:
        image = build(plan, port, Path(folder), ["-DTC_PROFILE"])
        rows = [numbers for name, numbers in execute(plan, port, image, port.spec.profile_flags) if name == "run"]
        with image.open("rb") as file:
            sizes = {section.name: section.data_size for section in ELFFile(file).iter_sections()}
    nodes = dict.fromkeys(range(len(plan.app.nodes)), 0)
    for run, (_, *counts) in zip(plan.runs, rows, strict=True):
        for step, count in zip(plan.blocks[run.block].steps, counts, strict=False):
            if step.action == Action.FIRE:
                nodes[step.subject] += count
    units = kernel_units(plan.app)
    code = {
        kernel.name: sum(sizes.get(section, 0) for section in kernel_sections(kernel, units))
        for kernel in kernels_of(plan.app)
    }
    return Profile([row[0] for row in rows], nodes, code)


def _fit(samples: Sequence[tuple[int, float]]) -> tuple[float, float]:
    """(per firing, per element) with the least relative error. One width cannot tell the two apart."""
    elements, counts = np.array(samples, float).T
    if len(set(elements)) > 1:
        per_element, per_firing = np.polyfit(elements, counts, 1, w=1 / np.maximum(counts, 1))
        if per_element > 0 and per_firing >= 0:
            return per_firing, per_element
    return (0.0, counts.sum() / elements.sum()) if elements.any() else (counts.mean(), 0.0)


def measure_costs(graphs: Sequence[Application], port: Port) -> dict[str, dict[str, float]]:
    """Run each application as one block on one core, and fit every kernel's costs over all its nodes."""
    samples: dict[str, list[tuple[int, float]]] = {}
    code: dict[str, int] = {}
    for graph in graphs:
        arrays = make_arrays(graph, _BENCH)
        block = plan_block(arrays, new_block_workspace(arrays), range(len(graph.nodes)))
        measured = profile(make_plan(graph, _BENCH, arrays, [block], [Run(0, 0, 0, 0)]), port)
        code |= {name: max(size, code.get(name, 0)) for name, size in measured.code_bytes.items()}
        for n, node in enumerate(graph.nodes):
            samples.setdefault(node.kernel.name, []).append(
                (firing_elements(graph, node), measured.nodes[n] / node.firings)
            )
    fits = {name: _fit(samples[name]) for name in sorted(samples)}
    return {
        name: {"code": code[name], "cycles": round(float(slope), 2), "cycles_per_firing": round(float(base))}
        for name, (base, slope) in fits.items()
    }
