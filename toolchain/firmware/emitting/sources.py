"""The firmware's source files for a plan."""

import shlex
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import jinja2

from toolchain.errors import InputError, MappingError, warn
from toolchain.firmware.board_ports import BoardPort
from toolchain.firmware.emitting.areas import area_rows, burst_rows
from toolchain.firmware.emitting.arrays import written_arrays, written_bytes
from toolchain.firmware.emitting.block_code import BlockCode, block_code
from toolchain.firmware.emitting.block_tables import BlockTables, in_record_order
from toolchain.firmware.emitting.build_inputs import CPP_FLAGS, RUNTIME, make_manifest
from toolchain.firmware.emitting.c_scan import names_in
from toolchain.firmware.emitting.c_text import comment, initialiser, string_literal
from toolchain.firmware.emitting.chip import check_chip
from toolchain.firmware.emitting.fetch_tables import FetchTables, fetch_tables
from toolchain.firmware.emitting.kernels import check_function_names, kernel_files
from toolchain.firmware.emitting.linker_script import script_view
from toolchain.firmware.emitting.manifest import MANIFEST, Manifest, read_manifest
from toolchain.firmware.emitting.memories import CoreMemory, core_memories
from toolchain.firmware.emitting.naming import APP_HEADER, Naming
from toolchain.firmware.emitting.queue_tables import (
    StageView,
    check_stage_hooks,
    queue_figures,
    stage_run_rows,
    stage_view,
)
from toolchain.firmware.emitting.route_tables import RouteTables
from toolchain.firmware.emitting.run_tables import core_tables, frame_rows, run_rows
from toolchain.firmware.emitting.stores import Stores, frame_cycle, stores_of
from toolchain.formats.atomic import write_files
from toolchain.formats.catalog import KERNEL_HEADER
from toolchain.schedule.homes import io_home
from toolchain.schedule.lines.blocks import Span
from toolchain.schedule.lines.footprint import buffer_alignment
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import (
    burst_of,
    has_caches,
    image_bytes,
    needs_details,
    needs_routes,
    transfers_in_flight,
)
from toolchain.schedule.records import FIELDS, RECORDS

_TEMPLATES = Path(__file__).parent / "templates"
_MOST_BYTES = 2**31  # of one memory: addresses are 32 bits wide
_ANY_BYTES = "latin-1"  # lets a port's file pass through unchanged, whatever its encoding

Files = dict[str, str | bytes]  # by name


class Firmware(NamedTuple):
    files: Files
    manifest: Manifest


class _BlockView(NamedTuple):
    """The facts that the templates need of a block."""

    name: str
    tables: BlockTables
    stage: StageView | None
    last_tables: BlockTables | None  # of a last slice that is thinner than the others
    last_slice: int
    code: BlockCode
    has_errands: bool  # in any of its runs
    program: int  # the first block of its program
    program_bytes: int
    data_bytes: int
    image_bytes: int
    spans: list[list[Span]]  # by stripe and record


def _block_views(plan: Plan, naming: Naming, stores: Stores) -> list[_BlockView]:
    with_errands = {
        plan.runs[entry.run].block for entry in plan.timeline.entries if entry.errands and not entry.is_prologue
    }
    views = []
    for number, block in enumerate(plan.blocks):
        tables = BlockTables(plan, block, stores.row_of)
        last_slice = block.slices - 1
        unrounded = block.program_bytes - plan.machine.runtime.code_bytes  # the route that loads it rounds it up
        view = _BlockView(
            name=plan.block_name(number),
            tables=tables,
            stage=stage_view(plan, number, tables),
            last_tables=BlockTables(plan, block, stores.row_of, last_slice) if block.has_a_thinner_slice else None,
            last_slice=last_slice,
            code=block_code(plan, block, tables, naming, stores),
            has_errands=number in with_errands,
            program=plan.program_of[number],
            program_bytes=block.program_bytes,
            data_bytes=block.data_bytes,
            image_bytes=unrounded if needs_routes(plan.machine) else image_bytes(block, plan.machine),
            spans=[[step.spans[stripe] for step in in_record_order(block)] for stripe in range(block.stripes)],
        )
        views.append(view)
    return views


def _keeps_caches(plan: Plan, port: BoardPort) -> bool:
    """Return whether the firmware calls the cache hooks. Warn if it should, but the port has none."""
    if has_caches(plan.machine) and not port.has_cache_hooks and not port.spec.coherent:
        cause = f"{plan.machine.name} has a data cache, and this port cannot clean or invalidate it"
        remedy = "give it tc_cache_clean() and tc_cache_invalidate(), or `coherent: true` if its copies pass through the cache"
        warn(f"{cause}: {remedy}", port.name)
    return has_caches(plan.machine) and port.has_cache_hooks


def _figures(
    plan: Plan, port: BoardPort, memories: list[CoreMemory], stores: Stores, fetches: FetchTables
) -> dict[str, int]:
    """Return the figures for the macros of tc_app.h. C has no arrays of length 0."""
    machine = plan.machine
    program_bytes = [memory.memory_bytes if memory.is_shared else memory.program_bytes for memory in memories]
    of_the_caller = io_home(plan.app, machine)
    return {
        "frames": plan.frames,
        "keeps_inputs": int(plan.keeps_inputs),
        "external_bytes": max(written_bytes(plan, of_the_caller), 1),
        "burst": burst_of(machine, of_the_caller),
        "cores": len(machine.cores),
        "memories": len(machine.memories),
        "runs": len(plan.timeline.entries),
        "frame_cycle": frame_cycle(plan),
        "stack_bytes": plan.stack_bytes,
        "most_steps": _most_steps(plan) + fetches.tags,
        "most_words": max(memory.most_words for memory in memories),
        "most_in_flight": max(max(map(transfers_in_flight, plan.blocks)) + fetches.most_lines, 1),
        "buffer_alignment": buffer_alignment(machine),
        "overlay_address": port.spec.overlay_address or 0,
        "most_program_bytes": max(program_bytes) if port.has_overlays else 0,
        "runs_in_place": int(machine.runs_in_place),
        "has_details": int(needs_details(machine, plan.blocks, plan.arrays.fetches_tables)),
        "has_routes": int(needs_routes(machine)),
        "has_caches": int(_keeps_caches(plan, port)),
        "has_fetches": int(plan.arrays.fetches_tables),
        "shares_programs": int(plan.shares_programs),
        "has_read_only_zeros": int(stores.constants[0].is_const),
        **queue_figures(plan),
    }


def _most_steps(plan: Plan) -> int:
    return max(len(block.steps) for block in plan.blocks)


def _make_word(word: str) -> str:
    """Quote text as one word for the shell, in the value of a variable of Make's."""
    return shlex.quote(word).replace("$", "$$").replace("#", "\\#")


@cache
def _templates() -> jinja2.Environment:
    """Return the one environment of templates. It is shared, since compiling them takes longer than filling them in."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters.update(
        comment=comment, string_literal=string_literal, initialiser=initialiser, make_word=_make_word
    )
    return templates


def _generated_files(
    plan: Plan, port: BoardPort, naming: Naming, manifest: Manifest, copied: dict[str, str]
) -> dict[str, str]:
    app = plan.app
    stores = stores_of(plan)
    memories = core_memories(plan, port.has_overlays)
    own_sources = {name: text for name, text in copied.items() if name.endswith(".c")}
    routes = RouteTables(plan)
    fetches = fetch_tables(plan, stores, routes, _most_steps(plan), port.has_overlays)
    written = written_arrays(plan)
    constants = [*stores.constants, *fetches.stand_ins]
    runs = run_rows(plan, memories)
    cores = core_tables(plan, memories)
    context = {
        "banner": f"Generated by toolchain for {app.name} on {plan.machine.name}. Do not edit.",
        "figures": _figures(plan, port, memories, stores, fetches),
        "has_overlays": port.has_overlays,
        "manifest": manifest,
        "cpp_flags": CPP_FLAGS,
        "script": script_view(plan, port, naming, memories, own_sources),
        "blocks": _block_views(plan, naming, stores),
        "runs": runs,
        "table_lists": {tables: place for place, tables in enumerate(dict.fromkeys(row.tables for row in runs))},
        "routes": routes,
        "fetches": fetches.rows,
        "written_arrays": written,
        "constant_arrays": constants,
        "areas": area_rows(plan, written, constants, memories),
        "bursts": burst_rows(plan.machine),
        "cores": cores,
        "stage_runs": stage_run_rows(plan, runs, cores),
        "inputs": frame_rows(plan, app.inputs),
        "outputs": frame_rows(plan, app.outputs),
        "stores": stores,
        "records": RECORDS,
        "fields": FIELDS,
    }
    templates = _templates()
    return {
        name.removesuffix(".j2"): templates.get_template(name).render(context) for name in templates.list_templates()
    }


def make_firmware(plan: Plan, port: BoardPort, naming: Naming) -> Firmware:
    if (
        max(*(array.size for array in written_arrays(plan)), *(block.data_bytes for block in plan.blocks))
        >= _MOST_BYTES
    ):
        cause = "the firmware addresses up to 2 GiB, and this mapping needs more"
        raise MappingError(cause, "lower --frames" if plan.frames > 1 else "make the streams smaller")
    check_chip(plan, port)
    check_stage_hooks(plan, port)
    manifest = make_manifest(plan, port, naming)
    copied_paths = [KERNEL_HEADER, *sorted(RUNTIME.iterdir()), *port.files]
    copied = {path.name: path.read_bytes().decode(_ANY_BYTES) for path in copied_paths}
    generated = _generated_files(plan, port, naming, manifest, copied)
    own_c = [text for name, text in copied.items() if name.endswith((".c", ".h"))]
    check_function_names(plan.app, naming, [*own_c, (_TEMPLATES / f"{APP_HEADER}.j2").read_text()])

    files: Files = {MANIFEST: manifest.model_dump_json(indent=1) + "\n"}
    for name, text in generated.items():
        files[naming.file(name)] = text if name.endswith(".mk") else naming.renamed(text, has_users_text=True)
    for name, text in copied.items():
        files[naming.file(name)] = naming.renamed(text).encode(_ANY_BYTES)
    headers = [generated[APP_HEADER], *(text for name, text in copied.items() if name.endswith(".h"))]
    for name, text in kernel_files(plan.app, naming, set().union(*map(names_in, headers))).items():
        if name in files:
            raise InputError(f"the header {name!r} has the name of one of the firmware's own files", "rename it")
        files[name] = text
    return Firmware(files, manifest)


def write_firmware(folder: Path, files: Files) -> list[Path]:
    """Write what has changed, and remove the sources that an earlier mapping, port or prefix left there."""
    earlier = {path.name for path in folder.glob("tc_kernels_[0-9]*_*.c")}  # the first release wrote no manifest
    with suppress(InputError):
        earlier.update(Path(name).name for name in read_manifest(folder).files)
    written = write_files({folder / name: content for name, content in files.items()})
    for name in earlier - files.keys():
        (folder / name).unlink(missing_ok=True)
    return written
