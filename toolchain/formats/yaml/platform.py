"""Platform files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from toolchain.formats.yaml import quantities
from toolchain.formats.yaml.document import Document, raise_all
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.schema import PlatformSpec
from toolchain.platforms.model import CoreType, ExternalMemory, Machine, Runtime

MOST_CORES = 256


def read_platform(path: Path) -> Machine:
    return build_platform(Document.read(path, []))


def build_platform(document: Document) -> Machine:
    spec = document.validate(PlatformSpec, "docs/platforms.md")

    def figure(section: str, key: str, parse: Callable[[str, float], Any], least: float, most: float) -> Any:
        text = getattr(getattr(spec, section), key)
        try:
            if least <= (value := parse(text, spec.clock)) <= most:
                return value
            document.note(
                (section, key), f"{key}: {text} is outside the limits of {least:,} to {most:,}", "check the unit"
            )
        except ValueError as error:
            document.note((section, key), f"{key}: {error}", "see docs/platforms.md")
        return least

    types = []
    for i, core in enumerate(spec.cores):
        if [core.memory is None] * 2 != [core.program_memory is not None, core.data_memory is not None]:
            document.note(
                ("cores", i),
                "the memories of these cores are unclear",
                "give either `memory`, or `program_memory` and `data_memory`",
            )
        if core.type == "default" or core.type in (earlier.type for earlier in spec.cores[:i]):
            document.note(
                ("cores", i), f"the core type {core.type!r} is taken", "give each group of cores its own `type`"
            )
        memories = (
            core.memory or core.program_memory or 0,
            core.memory or core.data_memory or 0,
            core.memory is not None,
        )
        energy = core.active_energy, core.idle_energy
        types.append(
            CoreType(
                core.type, core.count, *memories, core.dma_channels, core.speedup, core.clock or spec.clock, *energy
            )
        )
        if sum(kind.count for kind in types) > MOST_CORES:
            document.note(("cores", i), f"there are more cores than the limit of {MOST_CORES}", "model one cluster")
            break
    memory = spec.external_memory
    keys = "bandwidth", "write_bandwidth" if memory.write_bandwidth else "bandwidth"
    read_rate, write_rate = (figure("external_memory", key, quantities.bytes_per_cycle, 0.0001, 2**30) for key in keys)
    latency = figure("external_memory", "latency", quantities.cycles, 0, 2**30)
    step, setup = (figure("runtime", key, quantities.cycles, 0, 2**30) for key in ("step", "dma_setup"))
    if document.errors:
        raise_all(document.errors)
    external = ExternalMemory(memory.size, read_rate, write_rate, latency, memory.burst, memory.energy_per_byte)
    runtime = Runtime(spec.runtime.code, spec.runtime.glue, spec.runtime.stack, step, setup)
    return Machine(spec.name or document.path.stem, spec.clock, tuple(types), external, runtime)


def platform_tree(machine: Machine) -> dict[str, Any]:
    """The file form, with every default spelt out."""

    def energy(**figures: float | None) -> dict[str, str]:
        return {key: f"{value!r} J" for key, value in figures.items() if value is not None}

    cores = [
        {"type": kind.name, "count": kind.count, "speedup": kind.speedup, "dma_channels": kind.dma_channels}
        | ({} if kind.hertz == machine.hertz else {"clock": kind.hertz})
        | (
            {"memory": kind.data_bytes}
            if kind.unified
            else {"program_memory": kind.program_bytes, "data_memory": kind.data_bytes}
        )
        | energy(active_energy=kind.active_joules, idle_energy=kind.idle_joules or None)
        for kind in machine.core_types
    ]
    memory, runtime = machine.external, machine.runtime
    return {
        "version": VERSION,
        "name": machine.name,
        "clock": machine.hertz,
        "cores": cores,
        "external_memory": {
            "size": memory.size,
            "bandwidth": memory.read_rate,
            "latency": memory.latency,
            "burst": memory.burst,
        }
        | ({} if memory.write_rate == memory.read_rate else {"write_bandwidth": memory.write_rate})
        | energy(energy_per_byte=memory.joules_per_byte),
        "runtime": {
            "code": runtime.code_bytes,
            "glue": runtime.glue_bytes,
            "stack": runtime.stack_bytes,
            "step": runtime.step_cycles,
            "dma_setup": runtime.dma_setup_cycles,
        },
    }
