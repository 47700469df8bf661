"""Give each block an image of its own, with a copy of every kernel, table and library routine that it calls.

One link can place a function only once. So each block is first linked by itself, and all its symbols but one are made
local. The blocks then go into one object, which tc_blocks.ld links for the cores' program memory.
"""

from collections.abc import Collection, Sequence
from pathlib import Path

from toolchain.errors import warn
from toolchain.firmware.building.audit import Objects, libraries_on_core
from toolchain.firmware.building.compiler import Compiler
from toolchain.firmware.building.objects import program_sections
from toolchain.firmware.building.programs import build_error, call
from toolchain.firmware.emitting.manifest import BlockEntry, Manifest
from toolchain.parallel import thread_map

# Code and constants stay apart, since the last link may still shorten the code, and that would misalign what follows.
_OVERLAY_SECTIONS = """
    .{overlay}.text : {{ *(.text .text.*) }}
    .{overlay}.rodata : {{ *(.rodata .rodata.* .srodata .srodata.* .data.rel.ro .data.rel.ro.*) }}
    /DISCARD/ : {{ *(.eh_frame .ARM.exidx* .ARM.extab*) }}
"""
# A linker keeps one copy of a C++ template's or inline function's section group, but each overlay needs its own.
_OWN_COPIES = "-Wl,--force-group-allocation"


def _link_block(block: BlockEntry, inputs: Sequence[object], compiler: Compiler, objcopy: str) -> Path:
    sections = _OVERLAY_SECTIONS.format(overlay=block.overlay)
    linked = compiler.link_partly(f"{block.overlay}.o", [_OWN_COPIES, *inputs], [block.function], sections)
    # The block's function takes the name that tc_blocks.c has as a weak alias, and so replaces the one in place.
    command = [
        objcopy,
        f"--redefine-sym={block.overlay}={block.overlay}_in_place",
        f"--redefine-sym={block.function}={block.overlay}",
        f"--keep-global-symbol={block.overlay}",
        linked,
    ]
    doing = "linking the overlays"
    done = call(command, doing)
    if done.returncode:
        raise build_error(done, doing, "overlays need the GNU linker and objcopy")
    return linked


def _warn_of_excess(manifest: Manifest, runtime: Path, overlays: Sequence[Path]) -> None:
    """Warn of an overlay that is too large, where tc_blocks.ld lets it pass."""
    runtime_bytes = sum(program_sections(runtime).values())
    for number, (block, overlay) in enumerate(zip(manifest.blocks, overlays, strict=True)):
        size = runtime_bytes + sum(program_sections(overlay).values())
        if size > block.room:
            cause = f"block {number} takes about {size:,} B of its {block.room:,} B of program memory"
            warn(f"{cause}: run toolchain calibrate, and map again", "mapping.json")


def link_overlays(manifest: Manifest, objects: Objects, compiler: Compiler, in_place: Collection[str]) -> Path:
    """Return an object in the compiler's scratch folder. The C files that are to stay `in_place` get no copies."""
    sources = [manifest.blocks_source, *(unit for unit in manifest.original_names if unit not in in_place)]
    inputs = [*(objects[source] for source in sources), *libraries_on_core(manifest, objects, compiler)]
    objcopy = compiler.tool("objcopy")
    with thread_map(threads=None) as parallel_map:
        overlays = list(parallel_map(lambda block: _link_block(block, inputs, compiler, objcopy), manifest.blocks))
    if manifest.may_overfill:
        _warn_of_excess(manifest, objects[manifest.runtime_source], overlays)
    return compiler.link_partly("overlays.o", [*overlays, f"-Wl,--defsym={manifest.overlays_symbol}=1"])
