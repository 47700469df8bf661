"""The contents of tc_blocks.ld, which sorts the code by its owner and adds it up for each block.

An overlay holds exactly what its block needs. Where the code stays in place, a linker script cannot follow calls, so it
errs on the safe side: a block is charged with all helpers of its kernels' files, and with each group of library
routines that those files may call.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from toolchain.apps.languages import is_cpp
from toolchain.apps.model import Kernel
from toolchain.firmware.board_ports import BoardPort
from toolchain.firmware.emitting.arrays import arena_address
from toolchain.firmware.emitting.c_scan import definitions_in, has_fractions, names_in, statics_in, variables_of
from toolchain.firmware.emitting.c_text import is_identifier
from toolchain.firmware.emitting.kernels import external_names, kernel_file_names, kernels_of, libraries_of, symbol_of
from toolchain.firmware.emitting.memories import CoreMemory, overlay_rooms, platform_rooms
from toolchain.firmware.emitting.naming import Naming
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.programs import members_by_program

_FLOAT = ".routines.float"
_INTEGER = ".routines.integer"
_MATH = ".routines.math"
_STANDARD_ROUTINES = {  # the linker takes the first pattern that matches
    _FLOAT: ["*libgcc.a:*[sdt]f[0-9.sd]*", "*libgcc.a:_clz*"],
    _INTEGER: ["*libgcc.a:*"],
    _MATH: ["*libm.a:*", "*libc.a:libm_*"],
}
_FLOAT_WORDS = frozenset(("float", "double"))
_WIDE_WORDS = frozenset(("long", "int64_t", "uint64_t"))
_MATH_HEADER = re.compile(r"#\s*include\s*[<\"]((tg)?math\.h|cmath)")
# Compilers put these into the names of sections, where they must not be taken for a kernel's names.
_COMPILERS_WORDS = frozenset("cold constprop hot isra lto_priv part start startup str1 unlikely".split())


class Source(NamedTuple):
    """A C file whose code has a section of its own."""

    section: str
    stem: str
    names: list[str]  # that its functions and tables may have


class ProgramBudget(NamedTuple):
    name: str  # of its first block
    blocks: list[int]  # more than one, if they share it
    sections: list[str]  # of its kernels, if they are in place
    routines: list[str]  # likewise of the library routines that they may call
    room: int  # for the runtime and the program
    planned_bytes: int  # of its image
    staged: tuple[str, int] | None  # the address from which cores load it, and the room there


class ScriptView(NamedTuple):
    stems_of: dict[str, list[str]]  # by kernel's function: the files that may hold it
    sources: list[Source]
    runtime: Source
    routines: dict[str, list[str]]  # by section: patterns of archives' members
    sections_of: dict[str, list[str]]  # by kernel's function
    programs: dict[int, ProgramBudget]  # by their first blocks
    overlay_address: int | None
    code_gap: int | None  # bytes between an overlay's code and its tables
    may_overfill: bool

    @property
    def functions(self) -> list[str]:
        return list(self.stems_of)


def uses_math(kernel: Kernel) -> bool:
    return any(_MATH_HEADER.search(text) for text in kernel.sources.values())


def _archive_section(library: str) -> tuple[str, list[str]]:
    """Return a library's section, and the patterns for it.

    Any sign that a linker script might misread becomes a wildcard.
    """
    name = Path(library).name if "/" in library else f"lib{library}.a"
    pattern = re.sub(r"[^A-Za-z0-9_.]+", "*", name)
    return f".routines.{pattern.replace('*', '_')}", [f"*{pattern}:*" if name.endswith(".a") else f"*{pattern}"]


def _routines_of(kernel: Kernel, port: BoardPort) -> dict[str, list[str]]:
    """Return the groups of library routines that a kernel may call."""
    names = {name for text in kernel.sources.values() for name in names_in(text)}
    archives = dict(map(_archive_section, libraries_of(kernel, port.name)))
    has_unseen_code = bool(archives or kernel.dependencies.include_dirs or uses_math(kernel))
    may_call = {
        _FLOAT: has_unseen_code or names & _FLOAT_WORDS or any(map(has_fractions, kernel.sources.values())),
        _INTEGER: has_unseen_code or names & _WIDE_WORDS or any(name.startswith("__builtin") for name in names),
        _MATH: has_unseen_code,
    }
    return archives | {section: _STANDARD_ROUTINES[section] for section in may_call if may_call[section]}


def _possible_names(kernel: Kernel) -> set[str]:
    """Return the names that a kernel's functions and tables may have.

    A user's macros may make one of any word. The library's sources have hundreds of words, and a linker's time grows
    quickly with the names. So of those, only what is defined counts.
    """
    if not kernel.is_the_tools:
        return {word for text in kernel.sources.values() for word in names_in(text) if is_identifier(word)}
    return set().union(*map(_defined_names, kernel.sources.values()))


@cache
def _defined_names(text: str) -> frozenset[str]:
    tables = {variable.name for declaration in statics_in(text) for variable in variables_of(declaration)}
    return frozenset(definitions_in(text) | tables)


def script_view(
    plan: Plan, port: BoardPort, naming: Naming, memories: Sequence[CoreMemory], own_sources: Mapping[str, str]
) -> ScriptView:
    """Return what the linker script's template needs.

    `own_sources` has the text of the runtime's and the port's C files.
    """
    kernels = kernels_of(plan.app)
    taken = _COMPILERS_WORDS.union(*map(definitions_in, own_sources.values()))
    sources = {}
    for number, (name, unit) in enumerate(kernel_file_names(plan.app, naming).items()):
        words = {word for kernel in kernels if name in kernel.sources for word in _possible_names(kernel)} - taken
        external = {word for kernel in kernels if name in kernel.sources for word in external_names(kernel)}
        names = {word for word in words if not word.startswith("tc_")} | set(map(naming.kernel_name, external))
        if is_cpp(name):  # a mangled name holds each of its words after that word's length
            names |= {f"_Z*{len(word)}{word}*" for word in names}
        sources[name] = Source(f".tc_source.{number}", Path(unit).stem, sorted(names))

    def sources_of(kernel: Kernel) -> list[Source]:
        return [source for name, source in sources.items() if name in kernel.sources]

    def sections_of(kernel: Kernel) -> list[str]:
        return [f".tc_kernel.{symbol_of(kernel, naming)}", *(source.section for source in sources_of(kernel))]

    routines_of = {kernel.name: _routines_of(kernel, port) for kernel in kernels}
    rooms = overlay_rooms(plan, memories) if port.has_overlays else platform_rooms(plan)
    programs = {}
    for number, members in members_by_program(plan.program_of).items():
        own = kernels_of(plan.app, [node for member in members for node in plan.blocks[member].nodes])
        room = min(rooms[member] for member in members)
        sections = dict.fromkeys(section for kernel in own for section in sections_of(kernel))
        routines = dict.fromkeys(section for kernel in own for section in routines_of[kernel.name])
        planned_bytes = plan.blocks[number].program_bytes - plan.machine.runtime.code_bytes
        place = plan.timeline.program_addresses.get(number)
        staged = (arena_address(plan, place.arena, place.address), place.pitch) if place else None
        programs[number] = ProgramBudget(
            plan.block_name(number), members, list(sections), list(routines), room, planned_bytes, staged
        )

    all_routines = {section: patterns for own in routines_of.values() for section, patterns in own.items()}
    return ScriptView(
        stems_of={symbol_of(kernel, naming): [source.stem for source in sources_of(kernel)] for kernel in kernels},
        sources=list(sources.values()),
        runtime=Source(".tc_runtime", "tc_runtime", sorted(definitions_in(own_sources["tc_runtime.c"]))),
        routines=(_STANDARD_ROUTINES if all_routines else {}) | all_routines,
        sections_of={symbol_of(kernel, naming): sections_of(kernel) for kernel in kernels},
        programs=programs,
        overlay_address=port.spec.overlay_address,
        code_gap=port.spec.code_gap,
        may_overfill=plan.may_overfill,
    )
