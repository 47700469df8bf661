"""`toolchain run --check`: find the faults in kernels that would otherwise show only on the chip, or only at times.

Everything runs on this computer, through harness/tc_check.c. First each node runs alone on whole frames. Then it runs
alone again, in stripes and tiles, whether or not this mapping splits it. Last the mapping itself runs.
"""

import filecmp
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from toolchain.apps.model import WHOLE, Application, Node
from toolchain.errors import MappingError, listed
from toolchain.firmware.building.audit import writable_globals
from toolchain.firmware.building.bench import node_by_node
from toolchain.firmware.building.build import compile_firmware
from toolchain.firmware.building.faults import kernel_error, raise_any_fault
from toolchain.firmware.building.running import HARNESS, Feed, Ran, build_for, gather, launch, printed_figures
from toolchain.firmware.c_text import initialiser
from toolchain.firmware.emit import Firmware, make_firmware
from toolchain.firmware.kernels import GLOBALS_REMEDY
from toolchain.firmware.naming import Naming
from toolchain.firmware.ports import load_port
from toolchain.mapper.candidates import MOST_RUNS
from toolchain.schedule.plan import Plan

# Odd, so that the borders fall on all kinds of line and column.
_STRIPES_TRIED = 3
_TILES_TRIED = 7
_KERNELS_SHOWN = 5
_CHECKER = "tc_check.c"
_NODE_TABLES = "tc_checked_nodes.c"


class _Checked(NamedTuple):
    ran: Ran
    digests: list[list[int]]  # a node's number and what it wrote, in the order in which they ran


def _rows(app: Application, node: Node) -> int:
    outputs = [app.streams[number] for number in node.outputs]
    rows = sum(stream.lines if stream.produce == WHOLE else stream.produce for stream in outputs)
    return rows + sum(use.window for use in node.inputs)


def _node_tables(plan: Plan) -> str:
    lines = ['#include "tc_runtime.h"']
    for number, block in enumerate(plan.blocks):
        scratch_room = block.memory.control_address - block.memory.scratch_address  # a tile may have less
        nodes = {place: plan.app.nodes[place] for place in block.nodes}
        rows = [
            initialiser([place, len(node.args), node.state_bytes, min(node.scratch_bytes, scratch_room)])
            for place, node in nodes.items()
        ]
        lines.append(f"static const tc_checked_node block_{number}[] = {initialiser(rows)};")
    names = [f"block_{number}" for number in range(len(plan.blocks))]
    lines.append(f"const tc_checked_node *const tc_checked_nodes[] = {initialiser(names)};")
    return "\n".join(lines) + "\n"


def _guarded_firmware(plan: Plan) -> Firmware:
    firmware = make_firmware(plan, load_port("posix"), Naming())
    files = dict(firmware.files)
    files[_CHECKER] = (HARNESS / _CHECKER).read_bytes()
    files[_NODE_TABLES] = _node_tables(plan)
    for header, addition in (("tc_kernel.h", "tc_check.h"), ("tc_runtime.h", "tc_check_runtime.h")):
        original = files[header]
        assert isinstance(original, bytes)
        files[header] = original + (HARNESS / addition).read_bytes()
    return firmware._replace(files=files)


def _run_guarded(plan: Plan, feed: Feed, parent: Path, flags: Sequence[str], twice: bool, digests: bool) -> _Checked:
    app = plan.app
    macros = {
        "TWICE": int(twice),
        "DIGESTS": int(digests),
        "MOST_ROWS": max(_rows(app, node) for node in app.nodes) + 1,
        "MOST_LINE_BYTES": max((stream.line_bytes for stream in app.streams), default=0),
        "MOST_STATE_BYTES": max(node.state_bytes for node in app.nodes),
        "MOST_SCRATCH_BYTES": max(node.scratch_bytes for node in app.nodes),
    }
    all_flags = [*(f"-DTC_CHECK_{name}={value}" for name, value in macros.items()), *flags]
    port = load_port("posix")
    folder = Path(tempfile.mkdtemp(dir=parent))
    image = build_for(feed, _guarded_firmware(plan), port, folder, all_flags, [_CHECKER, _NODE_TABLES])
    done = launch(plan, port, image)
    raise_any_fault(app, done.stderr)
    printed = [line.numbers for line in printed_figures(done) if line.name == "tc_digest"]
    return _Checked(gather(plan, feed, done, folder), printed)


def run_guarded(plan: Plan, feed: Feed, folder: Path, flags: Sequence[str]) -> Ran:
    """Only guard the kernels' memory. A sanitizer cannot, since all of a core's buffers lie in one array."""
    return _run_guarded(plan, feed, folder, flags, twice=False, digests=False).ran


def _check_globals(plan: Plan, parent: Path, flags: Sequence[str]) -> None:
    port = load_port("posix")
    folder = Path(tempfile.mkdtemp(dir=parent))
    compiled = compile_firmware(make_firmware(plan, port, Naming()), port, folder, flags, mains=[])
    errors = [
        MappingError(variable.cause, GLOBALS_REMEDY, variable.source)
        for variable in writable_globals(compiled.manifest, compiled.objects)
    ]
    if errors:
        errors[0].others = errors[1:]
        raise errors[0]


def _first_that_differs(app: Application, unsplit: _Checked, split: _Checked) -> Node | None:
    """All nodes before it agree, so its inputs do too."""
    pairs = zip(unsplit.digests, split.digests, strict=True)
    return next((app.nodes[ours[0]] for ours, theirs in pairs if ours != theirs), None)


def _check_same_outputs(plan: Plan, unsplit: Ran, mapped: Ran) -> None:
    differing = [
        name for name, path in mapped.files.items() if not filecmp.cmp(path, unsplit.files[name], shallow=False)
    ]
    if not differing and mapped.checksum == unsplit.checksum:
        return
    split = [plan.app.nodes[node] for block in plan.blocks if block.pieces > 1 for node in block.nodes]
    kernels = list(dict.fromkeys(repr(node.kernel.name) for node in split or plan.app.nodes))
    raise MappingError(
        f"the mapping gives other bytes than an unsplit run; the kernels that it splits are {listed(kernels, _KERNELS_SHOWN)}",
        "check their `columns`, `combine` and `sequential`",
    )


def check_kernels(plan: Plan, feed: Feed, folder: Path, flags: Sequence[str]) -> Ran:
    """Raise a MappingError at the first fault. Otherwise return the mapping's own run."""
    app = plan.app
    _check_globals(plan, folder, flags)

    def run_alone(stripes: int, tiles: int) -> _Checked:
        most_pieces = max(MOST_RUNS // (plan.frames * len(app.nodes)), 1)
        alone = node_by_node(app, plan.frames, min(stripes, most_pieces), min(tiles, most_pieces))
        return _run_guarded(alone, feed, folder, flags, twice=True, digests=True)

    unsplit = run_alone(stripes=1, tiles=1)
    if node := _first_that_differs(app, unsplit, run_alone(_STRIPES_TRIED, tiles=1)):
        remedy = "its firings depend on each other: correct its `combine`, or declare it `sequential`"
        raise kernel_error(node, "gives other bytes in stripes than in an unsplit run", remedy)
    if node := _first_that_differs(app, unsplit, run_alone(stripes=1, tiles=_TILES_TRIED)):
        remedy = "declare the `columns` that it reads, use tc_in_column() for positions, or remove `tiles`"
        raise kernel_error(node, "gives other bytes in tiles than in an unsplit run: its `columns` are too few", remedy)
    mapped = _run_guarded(plan, feed, folder, flags, twice=True, digests=False).ran
    _check_same_outputs(plan, unsplit.ran, mapped)
    return mapped
