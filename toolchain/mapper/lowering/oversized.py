"""Make room for the nodes that no core can hold: slice them, or leave their tables in place."""

import bisect
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from toolchain.apps.calls import AppError
from toolchain.apps.model import Application, Node
from toolchain.apps.slicing import alone, channels_of, sliced
from toolchain.cutoff import heed_cutoff
from toolchain.errors import InputError
from toolchain.jit.types import Array
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.lowering.tables import movable_tables, with_tables_in_place
from toolchain.platforms.model import Machine
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.lines.blocks import plan_block
from toolchain.schedule.lines.footprint import stack_bytes
from toolchain.schedule.lines.tiles import usable_cores
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.records import MOST_TILES

# Each slice reads all of the input again, and each tile its halo. Whole lines are worth up to so many times the slices.
_MORE_SLICES_FOR_WHOLE_LINES = 2


class Rewritten(NamedTuple):
    app: Application
    origin: Array  # by node: the one that it comes from


def _fits(single: Application, machine: Machine, tiles: int) -> bool:
    heed_cutoff()
    arrays = make_arrays(single, machine)
    return len(usable_cores(arrays, new_block_workspace(arrays), np.arange(1), tiles)) > 0


def _misfits(app: Application, machine: Machine, tiles: int, suspects: list[int]) -> list[int]:
    arrays = make_arrays(app, machine)
    workspace = new_block_workspace(arrays)
    return [node for node in suspects if not len(usable_cores(arrays, workspace, np.array([node]), tiles))]


def _slice_size(app: Application, node: Node, machine: Machine, tiles: int) -> int:
    """Return the channels in each of the fewest even slices that fit, or 0 if not even one channel fits."""
    channels = channels_of(app, node)
    step = node.kernel.slices.step if node.kernel.slices else 1
    sizes = [*range(1, min(step, channels)), *range(step, channels, step)]

    @cache
    def trial(size: int) -> Application:
        return alone(app, node, size)

    def largest(tiles: int) -> int:
        fitting = bisect.bisect_left(sizes, True, key=lambda size: not _fits(trial(size), machine, tiles))
        return sizes[fitting - 1] if fitting else 0

    size = largest(tiles)
    in_whole_lines = largest(1)
    if in_whole_lines >= max(step, size / _MORE_SLICES_FOR_WHOLE_LINES):
        size = in_whole_lines
    if size < step:
        return size
    slices = math.ceil(channels / size)
    return math.ceil(channels / slices / step) * step


def _refuse(app: Application, node: Node, machine: Machine, tiles: int) -> None:
    """Say what the thinnest slice lacks, which is the least that would help."""
    single = alone(app, node, channels=1)
    arrays = make_arrays(single, machine)
    error = block_error(single, machine, arrays, plan_block(arrays, new_block_workspace(arrays), [0], tiles=tiles))
    error.node = node.name
    raise error


def with_room_for_each_node(app: Application, machine: Machine, has_tiles: bool) -> Rewritten:
    """Slice each node that fits no core. Only if that is not enough do its tables stay in place, since that is slow."""
    movable = movable_tables(app, machine)
    tables_of = [movable.intersection(use.stream for use in node.inputs) for node in app.nodes]
    suspects = [number for number, node in enumerate(app.nodes) if tables_of[number] or channels_of(app, node) > 1]
    tiles = MOST_TILES if has_tiles else 1
    # A node alone must have the stack of the whole application.
    machine = replace(machine, runtime=replace(machine.runtime, stack_bytes=stack_bytes(app, machine)))

    sizes = {}
    try:
        for number in _misfits(app, machine, tiles, suspects) if suspects else []:
            node = app.nodes[number]
            size = _slice_size(app, node, machine, tiles)
            if size == 0 and tables_of[number]:
                app = with_tables_in_place(app, tables_of[number])
                if _fits(alone(app, node), machine, tiles):
                    continue
                size = _slice_size(app, node, machine, tiles)
            if size:
                sizes[number] = size
            elif channels_of(app, node) > 1:
                _refuse(app, node, machine, tiles)
        if not sizes:
            return Rewritten(app, np.arange(len(app.nodes)))
        app, origin = sliced(app, sizes)
    except AppError as error:
        raise InputError(
            f"a slice is not a valid node: {error.faults[0].cause}", "correct its kernel's `slices`"
        ) from None
    return Rewritten(app, np.array(origin))
