"""Platform files, read and written."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from toolchain.apps.model import ANY_CORE
from toolchain.formats.yaml import quantities
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.schema import CoreSpec, PlatformSpec
from toolchain.platforms.model import CoreType, ExternalMemory, Machine, Runtime

MOST_CORES = 256
_MOST_CYCLES = 2**30
_LEAST_BYTES_PER_CYCLE = 0.0001
_MOST_BYTES_PER_CYCLE = 2**30


class _ClockedFigures:
    """Reads the figures that may be given in seconds, and so need the clock. Faults are noted in the document."""

    def __init__(self, spec: PlatformSpec, document: Document) -> None:
        self._spec = spec
        self._document = document

    def cycles(self, section: str, key: str) -> int:
        return int(self._read(section, key, quantities.cycles, 0, _MOST_CYCLES))

    def rate(self, section: str, key: str) -> float:
        return self._read(section, key, quantities.bytes_per_cycle, _LEAST_BYTES_PER_CYCLE, _MOST_BYTES_PER_CYCLE)

    def _read(self, section: str, key: str, parse: Callable[[str, float], float], least: float, most: float) -> float:
        text = getattr(getattr(self._spec, section), key)
        try:
            figure = parse(text, self._spec.clock)
        except ValueError as error:
            self._document.note((section, key), f"{key}: {error}", "see docs/platforms.md")
            return least
        try:
            quantities.check_limits(figure, text, least, most)
        except ValueError as error:
            self._document.note((section, key), f"{key}: {error}", "check the unit")
        return figure


def _has_clear_memories(core: CoreSpec) -> bool:
    separate = (core.program_memory, core.data_memory)
    if core.memory is not None:
        return separate == (None, None)
    return None not in separate


def _core_types(spec: PlatformSpec, document: Document) -> tuple[CoreType, ...]:
    core_types: list[CoreType] = []
    for number, core in enumerate(spec.cores):
        place = ("cores", number)
        if not _has_clear_memories(core):
            remedy = "give either `memory`, or `program_memory` and `data_memory`"
            document.note(place, "the memories of these cores are unclear", remedy)
        if core.type == ANY_CORE or any(earlier.name == core.type for earlier in core_types):
            document.note(place, f"the core type {core.type!r} is taken", "give each group of cores its own `type`")
        core_type = CoreType(
            name=core.type,
            count=core.count,
            program_bytes=core.memory or core.program_memory or 0,
            data_bytes=core.memory or core.data_memory or 0,
            unified=core.memory is not None,
            dma_channels=core.dma_channels,
            speedup=core.speedup,
            hertz=core.clock or spec.clock,
            active_joules=core.active_energy,
            idle_joules=core.idle_energy,
        )
        core_types.append(core_type)
        if sum(earlier.count for earlier in core_types) > MOST_CORES:
            document.note(place, f"there are more cores than the limit of {MOST_CORES}", "model one cluster")
            break
    return tuple(core_types)


def build_platform(document: Document) -> Machine:
    spec = document.validate(PlatformSpec, "docs/platforms.md")
    core_types = _core_types(spec, document)
    clocked = _ClockedFigures(spec, document)
    memory = spec.external_memory
    external = ExternalMemory(
        size=memory.size,
        read_rate=clocked.rate("external_memory", "bandwidth"),
        write_rate=clocked.rate("external_memory", "write_bandwidth" if memory.write_bandwidth else "bandwidth"),
        latency=clocked.cycles("external_memory", "latency"),
        burst=memory.burst,
        joules_per_byte=memory.energy_per_byte,
    )
    runtime = Runtime(
        code_bytes=spec.runtime.code,
        glue_bytes=spec.runtime.glue,
        stack_bytes=spec.runtime.stack,
        step_cycles=clocked.cycles("runtime", "step"),
        dma_setup_cycles=clocked.cycles("runtime", "dma_setup"),
        prepare_cycles=clocked.cycles("runtime", "prepare"),
    )
    document.raise_if_faulty()
    return Machine(spec.name or document.path.stem, spec.clock, core_types, external, runtime)


def read_platform(path: Path) -> Machine:
    return build_platform(Document.read(path, []))


def _core_tree(core_type: CoreType, machine: Machine) -> dict[str, Any]:
    tree: dict[str, Any] = {
        "type": core_type.name,
        "count": core_type.count,
        "speedup": core_type.speedup,
        "dma_channels": core_type.dma_channels,
    }
    if core_type.hertz != machine.hertz:
        tree["clock"] = core_type.hertz
    if core_type.unified:
        tree["memory"] = core_type.data_bytes
    else:
        tree["program_memory"] = core_type.program_bytes
        tree["data_memory"] = core_type.data_bytes
    if core_type.active_joules is not None:
        tree["active_energy"] = f"{core_type.active_joules!r} J"
    if core_type.idle_joules:
        tree["idle_energy"] = f"{core_type.idle_joules!r} J"
    return tree


def _memory_tree(memory: ExternalMemory) -> dict[str, Any]:
    tree: dict[str, Any] = {
        "size": memory.size,
        "bandwidth": memory.read_rate,
        "latency": memory.latency,
        "burst": memory.burst,
    }
    if memory.write_rate != memory.read_rate:
        tree["write_bandwidth"] = memory.write_rate
    if memory.joules_per_byte is not None:
        tree["energy_per_byte"] = f"{memory.joules_per_byte!r} J"
    return tree


def platform_tree(machine: Machine) -> dict[str, Any]:
    """The file form, with every default spelt out."""
    runtime = machine.runtime
    return {
        "version": VERSION,
        "name": machine.name,
        "clock": machine.hertz,
        "cores": [_core_tree(core_type, machine) for core_type in machine.core_types],
        "external_memory": _memory_tree(machine.external),
        "runtime": {
            "code": runtime.code_bytes,
            "glue": runtime.glue_bytes,
            "stack": runtime.stack_bytes,
            "step": runtime.step_cycles,
            "dma_setup": runtime.dma_setup_cycles,
            "prepare": runtime.prepare_cycles,
        },
    }
