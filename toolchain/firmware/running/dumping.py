"""A twin of a plan whose firmware also delivers inner streams. This is `toolchain run --dump`.

The twin keeps the mapping's blocks and their splits, so a fault that shows only at their borders shows in a dump
too. It needs more memory and moves more bytes than the mapping, so it is built and run beside it, not instead.
"""

import graphlib
import itertools
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from toolchain.apps.copies import add_copy
from toolchain.apps.model import Application, Outside, Stream
from toolchain.apps.periods import find_periods
from toolchain.apps.shapes import NodeBuilder
from toolchain.errors import InputError, ToolchainWarning, listed, suggest
from toolchain.firmware.board_ports import BoardPort
from toolchain.firmware.emitting.chip import check_chip
from toolchain.firmware.running.bench import blocks_for_twin
from toolchain.firmware.running.execution import Feed, run_on, write_feed
from toolchain.firmware.running.pattern import pattern_frames
from toolchain.schedule.lines.blocks import Block, stage_by_node, whole_blocks
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.plan.runs import Run

_STREAMS_SHOWN = 8


class Dumping(NamedTuple):
    plan: Plan
    output_of: dict[str, str]  # by dumped stream: the name of the output that delivers it


def stream_named(app: Application, name: str) -> Stream:
    """Return a stream that may be dumped, or raise an InputError."""
    if name in app.stream_numbers:
        return app.streams[app.stream_numbers[name]]
    outputs = [repr(app.streams[stream].name) for node in app.nodes if node.name == name for stream in node.outputs]
    remedy = f"that is a node, which makes {listed(outputs, _STREAMS_SHOWN)}"
    raise InputError(f"there is no stream {name!r}", remedy if outputs else suggest(name, app.stream_numbers))


def _with_outputs(app: Application, names: Sequence[str]) -> tuple[Application, dict[str, int]]:
    """Return the application with these streams as further outputs, and each one's output.

    An output must come from a node, and no delay may read it. Any other stream gets a node that copies it.
    """
    builder = NodeBuilder.continuing(app)
    delivered = {}
    for name in dict.fromkeys(names):
        stream = stream_named(app, name)
        number = app.stream_numbers[name]
        needs_copy = stream.producer is None or number in app.history
        delivered[name] = add_copy(builder, stream) if needs_copy else number
    extended = replace(
        app,
        nodes=tuple(builder.nodes),
        streams=tuple(builder.streams),
        outputs=tuple(dict.fromkeys([*app.outputs, *delivered.values()])),
        periods=find_periods(builder.nodes, builder.streams, places=[()] * len(builder.nodes)),
        outside=Outside(tuple(name for name in app.outside.names if name not in names)),  # a copy needs the frame
    )
    return extended, delivered


def _in_order(app: Application, blocks: Sequence[Block]) -> list[range]:
    """Return the places of each block's stages, each block after those that make its inputs."""
    block_of = {node: whole for whole in whole_blocks(blocks) for node in stage_by_node(blocks, whole)}
    before: dict[range, set[range]] = {whole: set() for whole in whole_blocks(blocks)}
    for net in app.nets:
        for reader in {block_of[node] for node in net.consumers} - {block_of[net.producer]}:
            before[reader].add(block_of[net.producer])
    return list(graphlib.TopologicalSorter(before).static_order())


def dumping_plan(plan: Plan, names: Sequence[str], port: BoardPort) -> Dumping:
    """Return a plan that delivers these streams too. Raise a MappingError if that outgrows the port's chip."""
    app, delivered = _with_outputs(plan.app, names)
    machine, arrays, blocks = blocks_for_twin(plan, app, port)

    # A block may now need lines that a crop left out, so the mapping's order of the runs need not hold.
    core_of = {(run.block, run.piece, run.frame): run.core for run in plan.runs}
    runs = [
        Run.of(number, piece, frame, core_of.get((number, piece, frame), 0))
        for frame, whole in itertools.product(range(plan.frames), _in_order(app, blocks))
        for piece in blocks[whole.start].each_piece()
        for number in whole
    ]
    twin = make_plan(app, machine, arrays, blocks, runs, tight=port.chip is not None)
    check_chip(twin, port, "dump fewer streams, or leave out --port to dump them on this computer")
    output_of = {name: app.streams[number].name for name, number in delivered.items()}
    return Dumping(replace(twin, may_overfill=plan.may_overfill), output_of)


def run_dumping(dumping: Dumping, port: BoardPort, feed: Feed, parent: Path, flags: Sequence[str]) -> dict[str, Path]:
    """Run the twin on a feed that the mapping has run on. Return the file of each dumped stream's raw frames."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    if feed.file is None:  # on its own test pattern, the firmware would give only a checksum
        feed = write_feed(dumping.plan, pattern_frames(dumping.plan), folder)
    with warnings.catch_warnings(action="ignore", category=ToolchainWarning):  # the mapping's own run has given them
        ran = run_on(dumping.plan, port, feed, folder, flags)
    return {name: ran.files[output] for name, output in dumping.output_of.items()}
