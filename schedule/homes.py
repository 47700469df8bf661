"""The shared memory in which each stream lies outside a block, and the way in which kernels come by its lines.

A stream's `memory` is the mapper's choice. Without one, it lies in the roomiest memory that may hold it.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.platforms.memories import STREAM_CONTENTS, WORD_BYTES, Content, Memory
from toolchain.platforms.model import Machine

_REMEMBERED = 8  # pairs of an application and a machine
_MOST_POINTERS_SHARE = 1 / 16  # of the memory for buffers: a frame in place takes a pointer for each of its lines there


class HomeGroup(NamedTuple):
    """Streams that must lie in one memory."""

    content: Content
    streams: list[int]


def _stated_home_of_first_values(machine: Machine) -> Memory | None:
    return next((memory for memory in machine.shared_memories if Content.FIRST_VALUES in memory.holds), None)


def home_groups(app: Application, machine: Machine) -> list[HomeGroup]:
    """Return all streams, in the groups that lie together.

    The inputs and outputs lie in one array. A view is read over one route, so its sources lie together. So do all
    streams with a history, with the one line of zeros that stands for their frames before the first.
    """
    callers = [*app.framed_inputs, *app.framed_outputs]
    ties = [callers, list(app.history)]
    first_values_follow = _stated_home_of_first_values(machine) is None
    for number, stream in enumerate(app.streams):
        first_values = [part.earlier for part in stream.parts if part.earlier is not None and first_values_follow]
        ties.append([number, *(part.source for part in stream.parts), *first_values])

    group_of = [[number] for number in range(len(app.streams))]
    for tied in ties:
        for member in tied[1:]:
            smaller, larger = sorted((group_of[member], group_of[tied[0]]), key=len)
            if smaller is not larger:
                larger += smaller
                for moved in smaller:
                    group_of[moved] = larger

    def content(streams: list[int]) -> Content:
        if not set(callers).isdisjoint(streams):
            return Content.IO
        return Content.CONSTANTS if all(map(app.is_constant, streams)) else Content.FRAMES

    distinct = {id(group): sorted(group) for number, group in enumerate(group_of) if group[0] == number}
    return [HomeGroup(content(streams), streams) for streams in distinct.values()]


@lru_cache(maxsize=_REMEMBERED)
def homes_of(app: Application, machine: Machine) -> tuple[Memory, ...]:
    """Return each stream's memory. A choice that this machine does not offer is passed over."""
    offered = {content: {memory.name: memory for memory in machine.homes(content)} for content in STREAM_CONTENTS}
    homes: dict[int, Memory] = {}
    for content, streams in home_groups(app, machine):
        chosen = (offered[content].get(app.streams[number].memory or "") for number in streams)
        homes |= dict.fromkeys(streams, next(filter(None, chosen), machine.home(content)))
    return tuple(homes[number] for number in range(len(app.streams)))


def home_of(app: Application, machine: Machine, stream: int) -> Memory:
    return homes_of(app, machine)[stream]


def io_home(app: Application, machine: Machine) -> Memory:
    """Return the memory of the application's inputs and outputs."""
    callers = (*app.framed_inputs, *app.framed_outputs)
    return home_of(app, machine, callers[0]) if callers else machine.home(Content.IO)


def zero_line_home(app: Application, machine: Machine) -> Memory:
    """Return the memory of the line of zeros, which stands for all frames before the first."""
    if not app.history:
        return machine.home(Content.CONSTANTS)
    return _stated_home_of_first_values(machine) or home_of(app, machine, next(iter(app.history)))


def with_homes(app: Application, homes: Mapping[int, Memory]) -> Application:
    """Return the application with these streams in these memories."""
    if not homes:
        return app
    streams = list(app.streams)
    for number, memory in homes.items():
        streams[number] = replace(streams[number], memory=memory.name)
    return replace(app, streams=tuple(streams))


def is_in_place(app: Application, machine: Machine, stream: int) -> bool:
    """Return whether kernels read this table where it lies, so that it takes no room in a core and no transfer."""
    if stream not in app.tables:
        return False
    home = home_of(app, machine, stream)
    return machine.is_at_full_speed(home) or (app.streams[stream].in_place and machine.is_addressed(home))


def _may_be_pointed_at(app: Application, stream: int) -> bool:
    """Return whether a reader's kept state may hold the address of a stream's lines, which then must never change."""
    return any(app.nodes[reader].kernel.may_keep_pointers for reader in app.consumers[stream])


def is_direct(app: Application, machine: Machine, stream: int) -> bool:
    """Return whether kernels may work on a stream's lines where they lie. A block's split may still call for a copy."""
    if stream in app.tables or stream in app.by_lines or not machine.is_at_full_speed(home_of(app, machine, stream)):
        return False
    room = min(local.buffer_room for local in machine.local_by_type)
    has_few_lines = app.streams[stream].lines * WORD_BYTES <= room * _MOST_POINTERS_SHARE
    return has_few_lines and not app.is_gathered(stream) and not _may_be_pointed_at(app, stream)


def can_fetch_tables(machine: Machine) -> bool:
    """Return whether tables can be fetched apart from their blocks.

    A core whose own memory holds both program and data has no room that is sure to be free in every block.
    """
    return not any(local.is_unified and local.buffers.is_per_core for local in machine.local_by_type)


def is_fetchable(app: Application, machine: Machine, stream: int) -> bool:
    """Return whether a stream is a table that may be fetched apart from its block."""
    return stream in app.tables and not is_in_place(app, machine, stream) and not _may_be_pointed_at(app, stream)
