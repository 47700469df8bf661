"""An application as one machine will run it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import Application
from toolchain.errors import DoesNotFit
from toolchain.jit.types import Array
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.lowering.fit import arrays_for
from toolchain.mapper.lowering.placement import frames_of_one_node, lasting_bytes, with_near_constants, with_near_frames
from toolchain.mapper.lowering.tables import tables_without_room, with_tables_in_place
from toolchain.mapper.lowering.variants import with_chosen_variants
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.homes import home_of
from toolchain.schedule.lines.fitting import least_data_bytes
from toolchain.schedule.lines.node_groups import (
    MOST_RESCUE_TRIES,
    GroupTooLarge,
    closed_groups,
    counted_from_zero,
    find_groups,
    find_stage_groups,
)
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.records import MOST_TILES

_MOST_FOR_FRAMES = 3 / 4  # of what is free in a memory that also holds the buffers
_LEAST_FOR_DATA = 1 / 16  # of its size; with less, blocks would be so small that more frames lie between them


@dataclass(frozen=True, eq=False)
class Lowered:
    app: Application
    machine: Machine
    arrays: ProblemArrays  # the same two, for the compiled kernels
    group_of: Array  # by node: the nodes of one group always share a block
    misfit: DoesNotFit | None = None  # of the readers of an input by lines, if they can fit only in stages
    _placed: dict[tuple[object, ...], "Lowered"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def stage_group_of(self) -> Array:
        """Return each node's group of those that share a stage, if they share a block."""
        return find_stage_groups(self.app, self.arrays)

    @property
    def can_be_sliced(self) -> bool:
        return bool(self.arrays.nodes["channels"].any())

    @property
    def choices(self) -> tuple[object, ...]:
        """Return what is equal for two lowerings of one application that have come out alike."""
        kernels = tuple(node.kernel.name for node in self.app.nodes)
        homes = tuple(
            (home_of(self.app, self.machine, number), own.in_place) for number, own in enumerate(self.app.streams)
        )
        return kernels, homes

    def limited_to(self, data_bytes: int, cores: int) -> "Lowered":
        """Return the same, but for blocks that have at most so much data, and run on at most so many cores."""
        return replace(self, arrays=self.arrays._replace(most_data_bytes=data_bytes, most_cores=cores))

    def in_even_shares(self) -> "Lowered":
        """Return the same, but as if each core had its even share of a shared memory for buffers to itself."""
        cores = self.arrays.cores.copy()
        stack_bytes = self.arrays.runtime.stack_bytes
        for_lanes = np.minimum(cores["buffer_memory_size"], self.arrays.most_data_bytes) - stack_bytes
        cores["buffer_memory_size"] = stack_bytes + for_lanes // cores["sharers"] - self.arrays.runtime.alignment
        cores["sharers"] = 1
        cores["rank"] = 0
        return replace(self, arrays=self.arrays._replace(cores=cores))

    def placed_as(self, app: Application, fetches_tables: bool = False) -> "Lowered":
        """Return the same for an application that differs only in its streams' memories, or with its tables fetched."""
        own = self.arrays
        fetches_tables |= own.fetches_tables
        key = fetches_tables, *(stream.memory for stream in app.streams)
        if key not in self._placed:
            arrays = arrays_for(app, self.machine, own.most_tiles > 1, fetches_tables)
            self._placed[key] = replace(self, app=app, arrays=arrays).limited_to(own.most_data_bytes, own.most_cores)
        return self._placed[key]


class Placement(NamedTuple):
    """What is put near the cores. All else lies in the roomiest memory that may hold it."""

    constants: bool = False
    frames: bool = False


ALL_FAR = Placement()
TableChoice = Callable[[Application, Machine], Collection[int]]


def _no_tables(app: Application, machine: Machine) -> Collection[int]:
    return ()


def _leaving_room_for_the_rest(lowered: Lowered, frames: int) -> Lowered:
    """Keep the blocks from filling a shared memory that holds more than their buffers. Each group must still fit."""
    app, machine, arrays = lowered.app, lowered.machine, lowered.arrays
    taken = lasting_bytes(app, machine, frames)
    rooms = []
    for memory in {local.buffers for local in machine.local_by_type if not local.buffers.is_per_core}:
        free = memory.size - taken[memory.name]
        for_frames = min(frames_of_one_node(app, machine, memory), int(free * _MOST_FOR_FRAMES))
        for_data = max(free - for_frames, int(memory.size * _LEAST_FOR_DATA))
        rooms.append(for_data + int(arrays.runtime.stack_bytes))  # a block's data counts one stack
    if not rooms:
        return lowered
    workspace = new_block_workspace(arrays)
    groups = (np.flatnonzero(lowered.group_of == group) for group in np.unique(lowered.group_of))
    least = max(least_data_bytes(arrays, workspace, nodes) or 0 for nodes in groups)
    return lowered.limited_to(max(*rooms, least + int(arrays.runtime.alignment)), arrays.most_cores)


def lower(
    app: Application,
    machine: Machine,
    tiles: bool = True,
    in_place: TableChoice = _no_tables,
    isas: Collection[str] = (),
    placement: Placement = ALL_FAR,
    frames: int = 1,
    variant_slowdown: float = 0,
    stages: bool = False,
) -> Lowered:
    """Rewrite an application for a machine, with the chosen tables in place and with variants for these instruction sets.

    The kernels may take `variant_slowdown` more of their time, as a share, where leaner variants then save data.
    Raise a MappingError if some node fits no core. With `stages`, the readers of an input by lines need not fit one.
    """
    most_tiles = MOST_TILES if tiles else 1
    if placement.constants:
        app = with_near_constants(app, machine, frames)
    app = with_tables_in_place(app, in_place(app, machine))
    app = with_tables_in_place(app, tables_without_room(app, machine, most_tiles))
    app = with_chosen_variants(app, machine, most_tiles, isas, variant_slowdown)
    if placement.frames:
        app = with_near_frames(app, machine, frames)
    arrays = arrays_for(app, machine, tiles)
    try:
        group_of = find_groups(arrays, machine)
    except GroupTooLarge as error:
        misfit = block_error(app, machine, arrays, error.block)
        if error.gave_up:
            misfit.cause += f". Only the limit of {MOST_RESCUE_TRIES} blocks with its neighbours were tried"
        by_lines = app.by_lines.intersection(app.inputs, error.block.buffers)
        for stream in sorted(own for own in by_lines if len(app.consumers[own]) > 1):
            name = app.streams[stream].name
            misfit.cause += (
                f". The lines of {name!r} come only once, so its readers and the nodes between share a block"
            )
            if stages:
                group_of = counted_from_zero(closed_groups(arrays, arrays.nodes["group"]))
                return _leaving_room_for_the_rest(Lowered(app, machine, arrays, group_of, misfit), frames)
        raise misfit from None
    return _leaving_room_for_the_rest(Lowered(app, machine, arrays, group_of), frames)
