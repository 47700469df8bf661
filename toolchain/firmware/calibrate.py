"""Measure kernels' costs on a port: code sizes from the linked image, and cycles from the target's counter."""

import json
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from elftools.elf.elffile import ELFFile

from toolchain.apps.delays import KEEP_FUNCTION
from toolchain.apps.model import Application
from toolchain.firmware.build import build, execute
from toolchain.firmware.kernels import kernel_sections, kernel_units, kernels_of
from toolchain.firmware.ports import Port
from toolchain.platforms.model import CoreType, ExternalMemory, Machine, Runtime
from toolchain.schedule.arrays import make_arrays
from toolchain.schedule.blocks import plan_block
from toolchain.schedule.external import Run
from toolchain.schedule.lines import new_block_workspace
from toolchain.schedule.plan import Plan, make_plan

_AMPLE = 2**31 - 1
_BENCH_HERTZ = 1e8
# One core that any node fits. Its times are never used.
_BENCH = Machine(
    name="bench",
    hertz=_BENCH_HERTZ,
    core_types=(CoreType("core", 1, _AMPLE, _AMPLE, unified=False, dma_channels=1, speedup=1, hertz=_BENCH_HERTZ),),
    external=ExternalMemory(_AMPLE, read_rate=1, write_rate=1, latency=0, burst=8),
    runtime=Runtime(code_bytes=0, glue_bytes=1, stack_bytes=65536, step_cycles=0, dma_setup_cycles=0),
)


@dataclass(frozen=True)
class Profile:
    runs: list[int]  # counts by run, without the port's DMA
    nodes: dict[int, int]  # counts inside each node's kernel
    code_bytes: dict[str, int]  # by kernel


class _Sample(NamedTuple):
    """One node's mean firing."""

    elements: int
    cycles: float


class _Fit(NamedTuple):
    per_firing: float
    per_element: float


def _with_block_script(port: Port) -> Port:
    """tc_blocks.ld is what sorts the code by kernel."""
    if "tc_blocks.ld" in port.spec.link_flags:
        return port
    link_flags = ["-Wl,--gc-sections", "-T", "tc_blocks.ld", *port.spec.link_flags]
    return replace(port, spec=port.spec.model_copy(update={"link_flags": link_flags}))


def _code_bytes(app: Application, image: Path) -> dict[str, int]:
    with image.open("rb") as file:
        sizes = {section.name: section.data_size for section in ELFFile(file).iter_sections()}
    units = kernel_units(app)
    return {
        kernel.name: sum(sizes.get(section, 0) for section in kernel_sections(kernel, units))
        for kernel in kernels_of(app)
    }


def profile(plan: Plan, port: Port, only_runs: bool = False) -> Profile:
    """Run the firmware with TC_PROFILE, which prints each run's count and then those of its nodes.

    With `only_runs`, nothing within a run is counted, so the port's DMA is not taken off either.
    """
    port = _with_block_script(port)
    roomy = [replace(core, program_bytes=_AMPLE) for core in plan.machine.core_types]  # for the code that counts
    plan = replace(plan, machine=replace(plan.machine, core_types=tuple(roomy)))
    with tempfile.TemporaryDirectory() as folder:
        image = build(plan, port, Path(folder), [f"-DTC_PROFILE={int(not only_runs)}"])
        printed = execute(plan, port, image, port.spec.profile_flags)
        code_bytes = _code_bytes(plan.app, image)
    counts_by_run = [line.numbers for line in printed if line.name == "run"]
    run_counts = []
    node_counts = dict.fromkeys(range(len(plan.app.nodes)), 0)
    for run, (total, *step_counts) in zip(plan.runs, counts_by_run, strict=True):
        run_counts.append(total)
        for node, count in zip(plan.blocks[run.block].nodes, step_counts, strict=False):
            node_counts[node] += count
    return Profile(run_counts, node_counts, code_bytes)


def _fit(samples: Sequence[_Sample]) -> _Fit:
    """The line with the least relative error. One width cannot tell its two parts apart."""
    elements, cycles = np.array(samples, float).T
    if len(set(elements)) > 1:
        per_element, per_firing = np.polyfit(elements, cycles, deg=1, w=1 / np.maximum(cycles, 1))
        if per_element > 0 and per_firing >= 0:
            return _Fit(float(per_firing), float(per_element))
    if elements.any():
        return _Fit(per_firing=0.0, per_element=float(cycles.sum() / elements.sum()))
    return _Fit(per_firing=float(cycles.mean()), per_element=0.0)


def _node_by_node(app: Application) -> Plan:
    """Each in a block of its own, so that it fires as often as it says."""
    arrays = make_arrays(app, _BENCH)
    workspace = new_block_workspace(arrays)
    blocks = [plan_block(arrays, workspace, [node]) for node in range(len(app.nodes))]
    runs = [Run(block=number, stripe=0, frame=0, core=0) for number in range(len(blocks))]
    return make_plan(app, _BENCH, arrays, blocks, runs)


def measure_costs(apps: Sequence[Application], port: Port) -> dict[str, dict[str, float]]:
    """By kernel, its entry in a costs file, fitted over all its nodes in all the applications."""
    samples = defaultdict(list)
    code_bytes: Counter[str] = Counter()
    for app in apps:
        measured = profile(_node_by_node(app), port)
        code_bytes |= Counter(measured.code_bytes)  # keeps the larger
        for number, node in enumerate(app.nodes):
            if node.kernel.function == KEEP_FUNCTION:
                continue  # the tool adds these itself, so a costs file cannot name them
            samples[node.kernel.name].append(_Sample(node.elements, measured.nodes[number] / node.firings))
    costs = {}
    for name in sorted(samples):
        fit = _fit(samples[name])
        costs[name] = {
            "code": code_bytes[name],
            "cycles": round(fit.per_element, 2),
            "cycles_per_firing": round(fit.per_firing),
        }
    return costs


def costs_text(costs: dict[str, dict[str, float]], port: Port, core_type: str | None) -> str:
    """A costs file. With a core type, the cycles are for that type only."""
    lines = [
        f"# Measured by `toolchain calibrate` on the {port.name!r} port. Unit: {port.spec.counter!r}.",
        "version: 1",
        "costs:",
    ]
    for name, cost in costs.items():
        entry: dict[str, object] = dict(cost)
        if core_type:
            entry |= {key: {core_type: cost[key]} for key in ("cycles", "cycles_per_firing")}
        lines.append(f"  {json.dumps(name, ensure_ascii=False)}: {json.dumps(entry)}")
    return "\n".join(lines)
